package builtin

import (
	"math"
	"strings"
	"time"

	"github.com/minidb/minidb/internal/calendar"
	"github.com/minidb/minidb/internal/sqlerr"
	"github.com/minidb/minidb/sql/value"
)

var (
	toDate = returns(value.Type{Class: value.TypeDate})
	toName = returns(value.VarChar(len("September")))
)

var dateFunctions = map[string]function{
	"now":           clock(value.TypeDateTime, false),
	"curdate":       clock(value.TypeDate, false),
	"curtime":       clock(value.TypeTime, false),
	"utc_timestamp": clock(value.TypeDateTime, true),
	"utc_date":      clock(value.TypeDate, true),
	"utc_time":      clock(value.TypeTime, true),

	"dateliteral":      {1, 1, toDate, temporalLiteral, plain},
	"timeliteral":      {1, 1, precise(value.TypeTime), temporalLiteral, plain},
	"timestampliteral": {1, 1, precise(value.TypeDateTime), temporalLiteral, plain},
	"date":             {1, 1, toDate, castTemporal, plain},
	"time":             {1, 1, precise(value.TypeTime), castTemporal, plain},

	"year":        datePart(func(c value.Civil) int { return c.Year }),
	"quarter":     datePart(quarter),
	"month":       datePart(func(c value.Civil) int { return c.Month }),
	"day":         datePart(func(c value.Civil) int { return c.Day }),
	"hour":        timePart(func(c value.Civil) int { return c.Hour }),
	"minute":      timePart(func(c value.Civil) int { return c.Minute }),
	"second":      timePart(func(c value.Civil) int { return c.Second }),
	"microsecond": timePart(func(c value.Civil) int { return c.Micro }),

	"dayofweek":  dayNumber(func(t time.Time) int64 { return int64(t.Weekday()) + 1 }),
	"weekday":    dayNumber(func(t time.Time) int64 { return int64(t.Weekday()+6) % 7 }),
	"dayofyear":  dayNumber(func(t time.Time) int64 { return int64(t.YearDay()) }),
	"weekofyear": dayNumber(func(t time.Time) int64 { _, week := t.ISOWeek(); return int64(week) }),
	"to_days":    dayNumber(days),
	"to_seconds": dayNumber(seconds),
	"week": {1, 2, toInteger, onDate(func(_ *site, t time.Time, args []value.Value) (value.Value, error) {
		_, week := yearWeek(t, count(optional(args, 1, null)))
		return integer(week)
	}), plain},
	"yearweek": {1, 2, toInteger, onDate(func(_ *site, t time.Time, args []value.Value) (value.Value, error) {
		year, week := yearWeek(t, count(optional(args, 1, null))|weeksFromOne)
		return integer(year*100 + week)
	}), plain},
	"dayname": {1, 1, toName, onDate(func(s *site, t time.Time, _ []value.Value) (value.Value, error) {
		return s.text(t.Weekday().String())
	}), plain},
	"monthname": {1, 1, toName, inMonth(func(c value.Civil) value.Value { return value.Text(time.Month(c.Month).String()) }), plain},
	"last_day": {1, 1, toDate, inMonth(func(c value.Civil) value.Value {
		c.Day = calendar.DaysIn(c.Year, c.Month)
		return c.Date()
	}), plain},

	"from_days":      {1, 1, toDate, fromDays, plain},
	"makedate":       {2, 2, toDate, makeDate, plain},
	"maketime":       {3, 3, func(args []Arg) value.Type { return fromSecondsType(value.TypeTime, args[2]) }, makeTime, plain},
	"time_to_sec":    {1, 1, toInteger, timeToSeconds, plain},
	"sec_to_time":    {1, 1, func(args []Arg) value.Type { return fromSecondsType(value.TypeTime, args[0]) }, secondsToTime, plain},
	"unix_timestamp": {0, 1, unixTimeType, unixTime, volatile},
	"from_unixtime":  {1, 2, fromUnixTimeType, fromUnixTime, volatile},
	"convert_tz":     {3, 3, func(args []Arg) value.Type { return precise(value.TypeDateTime)(args[:1]) }, convertZone, volatile},
}

// secondDigits returns how many digits of a second a date or time read from the argument may have.
func secondDigits(arg Arg) int {
	switch t := arg.Type; {
	case t.IsTemporal(), t.IsInteger(), t.Class == value.TypeDecimal:
		return min(t.Scale, value.MaxSecondDigits)
	case arg.Const:
		v, _ := arg.Value.AsTime()
		return v.Scale()
	}
	return value.MaxSecondDigits
}

// precise makes the rule for a date or time as precise as the most precise argument.
func precise(class value.Class) typeRule {
	return func(args []Arg) value.Type {
		t := value.Type{Class: class}
		for _, arg := range args {
			t.Scale = max(t.Scale, secondDigits(arg))
		}
		return t
	}
}

func fromSecondsType(class value.Class, seconds Arg) value.Type {
	t := numberType(seconds)
	if t.Class == value.TypeDouble {
		t.Scale = value.MaxSecondDigits
	}
	return value.Type{Class: class, Scale: min(t.Scale, value.MaxSecondDigits)}
}

// fromSeconds gives a time made from a number of seconds the call's type. A parameter brings its own digits.
func (s *site) fromSeconds(v, seconds value.Value) value.Value {
	t := s.Type
	t.Scale = max(t.Scale, fromSecondsType(t.Class, Arg{Type: seconds.Type()}).Scale)
	v, _ = t.Cast(v)
	return v
}

func clock(class value.Class, utc bool) function {
	typeOf := func(args []Arg) value.Type {
		t := value.Type{Class: class}
		if len(args) > 0 && class != value.TypeDate {
			t.Scale = min(max(count(args[0].Value), 0), value.MaxSecondDigits)
		}
		return t
	}
	return function{0, 1, typeOf, func(s *site, args []value.Value) (value.Value, error) {
		if digits := count(optional(args, 0, null)); digits > value.MaxSecondDigits {
			return null, sqlerr.PrecisionTooBig.New("Too-big precision %d specified for '%s'. Maximum is 6.", digits, s.Name)
		}
		now := s.env.Now
		if utc {
			now = now.UTC()
		}
		c := value.CivilOf(now)
		c.Micro -= c.Micro % int(math.Pow10(value.MaxSecondDigits-s.Type.Scale)) // the present is never rounded up
		return s.typed(c.DateTime(s.Type.Scale))
	}, volatile}
}

func temporalLiteral(s *site, args []value.Value) (value.Value, error) {
	v, problem := s.Type.Assign(args[0])
	if problem != value.OK {
		return null, sqlerr.WrongLiteral.New("Incorrect %s value: '%s'", strings.ToUpper(s.Type.Name()), sqlerr.Excerpt(args[0].Str()))
	}
	return v, nil
}

func castTemporal(s *site, args []value.Value) (value.Value, error) {
	read := s.dateTime
	if s.Type.Class == value.TypeTime {
		read = s.time
	}
	v, err := read(args[0])
	if err != nil {
		return null, err
	}
	return s.typed(v)
}

// dateTime reads a DATE or DATETIME, or else gives NULL and a warning. A TIME counts from the start of today.
func (s *site) dateTime(v value.Value) (value.Value, error) {
	if v.Kind() == value.KindTime {
		today := value.CivilOf(s.env.Now).Date().Time()
		return value.CivilOf(today.Add(v.Duration())).DateTime(v.Scale()), nil
	}
	d, whole := v.AsDateTime()
	if !whole {
		return d, s.env.warnIncorrect("datetime", v)
	}
	return d, nil
}

// completeDate is dateTime for functions that need a real day.
func (s *site) completeDate(v value.Value) (value.Value, error) {
	d, err := s.dateTime(v)
	if err == nil && d.IsZeroDate() {
		err = s.env.warnIncorrect("datetime", v)
	}
	if err != nil || d.IsZeroDate() {
		return null, err
	}
	return d, nil
}

// time reads a TIME, or else gives NULL and a warning.
func (s *site) time(v value.Value) (value.Value, error) {
	t, whole := v.AsTime()
	if !whole {
		return t, s.env.warnIncorrect("time", v)
	}
	return t, nil
}

func part(read func(*site, value.Value) (value.Value, error), f func(value.Civil) int) function {
	return function{1, 1, toInteger, func(s *site, args []value.Value) (value.Value, error) {
		v, err := read(s, args[0])
		if err != nil || v.IsNull() {
			return null, err
		}
		return integer(f(v.Civil()))
	}, plain}
}

func datePart(f func(value.Civil) int) function { return part((*site).dateTime, f) }
func timePart(f func(value.Civil) int) function { return part((*site).time, f) }

func quarter(c value.Civil) int { return (c.Month + 2) / 3 }

// onDate makes a function whose first argument is a complete date.
func onDate(f func(s *site, t time.Time, args []value.Value) (value.Value, error)) evaluator {
	return func(s *site, args []value.Value) (value.Value, error) {
		v, err := s.completeDate(args[0])
		if v.IsNull() {
			return null, err
		}
		return f(s, v.Time(), args)
	}
}

// inMonth makes a function of a date whose day may be zero.
func inMonth(f func(value.Civil) value.Value) evaluator {
	return func(s *site, args []value.Value) (value.Value, error) {
		v, err := s.dateTime(args[0])
		if err != nil || v.Civil().Month == 0 {
			return null, err
		}
		return f(v.Civil()), nil
	}
}

func dayNumber(f func(time.Time) int64) function {
	return function{1, 1, toInteger, onDate(func(_ *site, t time.Time, _ []value.Value) (value.Value, error) {
		return value.Int(f(t)), nil
	}), plain}
}

const (
	secondsPerDay = 24 * 60 * 60
	daysTo1970    = 719528
	lastDay       = 3652424 // 9999-12-31
)

// seconds and days count from the start of the year 0.
func seconds(t time.Time) int64 { return t.Unix() + daysTo1970*secondsPerDay }
func days(t time.Time) int64    { return seconds(t) / secondsPerDay }

func dateOfDay(day int64) value.Value {
	return value.CivilOf(time.Unix((day-daysTo1970)*secondsPerDay, 0).UTC()).Date()
}

func fromDays(_ *site, args []value.Value) (value.Value, error) {
	if day := count(args[0]); day > 365 && day <= lastDay {
		return dateOfDay(int64(day)), nil
	}
	return value.Civil{}.Date(), nil
}

func makeDate(_ *site, args []value.Value) (value.Value, error) {
	year, day := count(args[0]), count(args[1])
	if year < 0 || year > 9999 || day < 1 {
		return null, nil
	}
	if year < 100 {
		year = calendar.FullYear(year)
	}
	return dateOfDay(days(time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC)) + int64(day) - 1), nil
}

// timeOf returns microseconds as a TIME, which stops at 838:59:59 with a warning.
func (s *site) timeOf(micros int64) (value.Value, error) {
	const limit = math.MaxInt64 / int64(time.Microsecond)
	return s.time(value.Duration(time.Duration(min(max(micros, -limit), limit)) * time.Microsecond))
}

func makeTime(s *site, args []value.Value) (value.Value, error) {
	hour, minute, micros := int64(count(args[0])), int64(count(args[1])), args[2].Scaled(value.MaxSecondDigits)
	if minute < 0 || minute > 59 || micros < 0 || micros >= 60e6 {
		return null, nil
	}
	if micros += (max(hour, -hour)*60 + minute) * 60e6; hour < 0 {
		micros = -micros
	}
	v, err := s.timeOf(micros)
	return s.fromSeconds(v, args[2]), err
}

func timeToSeconds(s *site, args []value.Value) (value.Value, error) {
	v, err := s.time(args[0])
	if v.IsNull() {
		return null, err
	}
	return value.Int(int64(v.Duration() / time.Second)), err
}

func secondsToTime(s *site, args []value.Value) (value.Value, error) {
	v, err := s.timeOf(args[0].Scaled(value.MaxSecondDigits))
	return s.fromSeconds(v, args[0]), err
}
