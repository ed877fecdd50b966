package builtin

import (
	"strconv"
	"strings"
	"time"

	"github.com/minidb/minidb/internal/calendar"
	"github.com/minidb/minidb/internal/sqlerr"
	"github.com/minidb/minidb/sql/value"
)

// typeOfFormat returns the type of the values that a format of STR_TO_DATE describes.
func typeOfFormat(format string) value.Type {
	var t value.Type
	var hasDate, hasTime bool
	for i := 0; i+1 < len(format); i++ {
		if format[i] == '%' {
			i++
			hasDate = hasDate || strings.IndexByte(dateSpecifiers, format[i]) >= 0
			hasTime = hasTime || strings.IndexByte(timeSpecifiers, format[i]) >= 0
			if format[i] == 'f' {
				t.Scale = value.MaxSecondDigits
			}
		}
	}
	switch {
	case hasDate && hasTime:
		t.Class = value.TypeDateTime
	case hasTime:
		t.Class = value.TypeTime
	default:
		t.Class = value.TypeDate
	}
	return t
}

func parsedType(args []Arg) value.Type {
	if args[1].Const {
		return typeOfFormat(args[1].Value.Str())
	}
	return value.Type{Class: value.TypeDateTime, Scale: value.MaxSecondDigits}
}

// dateScanner reads text as a format describes it.
type dateScanner struct {
	value.Civil
	rest        string
	yearDay     int
	twelveHours bool
	afternoon   bool
	unsupported byte

	// A date may also be given as a day of a week of a year.
	weekSpecifier byte
	week, weekday int // weekday is 1 for Sunday, and 0 if not given
}

func parseDate(s *site, args []value.Value) (value.Value, error) {
	d := dateScanner{rest: args[0].Str()}
	ok := d.scan(args[1].Str())
	if d.unsupported != 0 {
		return null, sqlerr.Unsupported("%%%c in STR_TO_DATE", d.unsupported)
	}
	if d.twelveHours {
		ok = ok && d.Hour >= 1 && d.Hour <= 12
		if d.Hour %= 12; d.afternoon {
			d.Hour += 12
		}
	}
	if d.weekSpecifier != 0 && d.weekday > 0 {
		mode := strings.IndexByte("UuVv", d.weekSpecifier)
		c := dateOfDay(firstWeek(d.Year, mode) + int64((d.week-1)*7+(d.weekday+6-mode&weeksFromMonday)%7)).Civil()
		d.Year, d.Month, d.Day = c.Year, c.Month, c.Day
	}
	if d.yearDay > 0 {
		t := time.Date(d.Year, 1, d.yearDay, 0, 0, 0, 0, time.UTC)
		d.Year, d.Month, d.Day = t.Year(), int(t.Month()), t.Day()
	}
	v := d.DateTime(value.MaxSecondDigits)
	if !ok || v.IsNull() || v.IsZeroDate() && s.Type.Class != value.TypeTime {
		return null, s.env.warn(s.wrongValue("datetime", args[0]))
	}
	if strings.TrimSpace(d.rest) != "" {
		if err := s.env.warnIncorrect("datetime", args[0]); err != nil {
			return null, err
		}
	}
	return s.typed(v)
}

// scan reads until the format or the text ends. Spaces in either are skipped.
func (d *dateScanner) scan(format string) bool {
	for i := 0; i < len(format); i++ {
		if d.rest = strings.TrimLeft(d.rest, " \t\r\n"); d.rest == "" {
			break
		}
		switch c := format[i]; {
		case c == '%' && i+1 < len(format):
			if i++; !d.field(format[i]) {
				return false
			}
		case c == d.rest[0]:
			d.rest = d.rest[1:]
		case c > ' ':
			return false
		}
	}
	return true
}

func (d *dateScanner) field(specifier byte) bool {
	switch specifier {
	case 'X', 'x':
		return d.number(&d.Year, 4) > 0
	case 'U', 'u', 'V', 'v':
		d.weekSpecifier = specifier
		return d.number(&d.week, 2) > 0 && d.week <= 53
	case 'Y', 'y':
		digits := d.number(&d.Year, 4-2*strings.IndexByte("Yy", specifier))
		if digits <= 2 {
			d.Year = calendar.FullYear(d.Year)
		}
		return digits > 0
	case 'm', 'c':
		return d.number(&d.Month, 2) > 0
	case 'M', 'b':
		d.Month = 1 + d.name(12, specifier == 'b', func(i int) string { return time.Month(i + 1).String() })
		return d.Month > 0
	case 'W', 'a':
		d.weekday = 1 + d.name(7, specifier == 'a', func(i int) string { return time.Weekday(i).String() })
		return d.weekday > 0
	case 'w':
		digits := d.number(&d.weekday, 1)
		d.weekday++
		return digits > 0 && d.weekday <= 7
	case 'd', 'e':
		return d.number(&d.Day, 2) > 0
	case 'D':
		digits := d.number(&d.Day, 2)
		d.rest = d.rest[min(len("th"), len(d.rest)):]
		return digits > 0
	case 'j':
		return d.number(&d.yearDay, 3) > 0
	case 'H', 'k', 'h', 'I', 'l':
		d.twelveHours = specifier != 'H' && specifier != 'k'
		return d.number(&d.Hour, 2) > 0
	case 'i':
		return d.number(&d.Minute, 2) > 0
	case 's', 'S':
		return d.number(&d.Second, 2) > 0
	case 'f':
		digits := d.number(&d.Micro, value.MaxSecondDigits)
		for range value.MaxSecondDigits - digits {
			d.Micro *= 10
		}
		return digits > 0
	case 'p':
		half := d.name(2, false, func(i int) string { return [...]string{"AM", "PM"}[i] })
		d.afternoon = half == 1
		return half >= 0 && d.twelveHours
	case 'r', 'T':
		return d.scan(compoundSpecifiers[specifier])
	case '%':
		return d.name(1, false, func(int) string { return "%" }) == 0
	}
	d.unsupported = specifier
	return false
}

// number reads at most the given digits, and returns how many there were.
func (d *dateScanner) number(into *int, most int) int {
	n := 0
	for n < min(most, len(d.rest)) && d.rest[n]-'0' <= 9 {
		n++
	}
	*into, _ = strconv.Atoi(d.rest[:n])
	d.rest = d.rest[n:]
	return n
}

// name reads one of count names, or its first three letters if short, and returns its index or -1.
func (d *dateScanner) name(count int, short bool, nameOf func(int) string) int {
	for i := range count {
		name := nameOf(i)
		if short {
			name = name[:3]
		}
		if len(d.rest) >= len(name) && strings.EqualFold(d.rest[:len(name)], name) {
			d.rest = d.rest[len(name):]
			return i
		}
	}
	return -1
}
