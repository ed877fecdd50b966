package builtin

import (
	"slices"
	"strings"
	"time"

	"github.com/minidb/minidb/internal/calendar"
	"github.com/minidb/minidb/sql/value"
)

var dateFormatFunctions = map[string]function{
	"date_format": {2, 2, formattedType, formatter((*site).dateTime), plain},
	"time_format": {2, 2, formattedType, formatter((*site).time), plain},
	"str_to_date": {2, 2, parsedType, parseDate, plain},
	"get_format":  {2, 2, returns(value.VarChar(17)), standardFormat, plain},
}

// standardFormats are the formats of a DATE, a TIME and a DATETIME in each style of GET_FORMAT.
var standardFormats = map[string][3]string{
	"USA":      {"%m.%d.%Y", "%h:%i:%s %p", "%Y-%m-%d %H.%i.%s"},
	"JIS":      {"%Y-%m-%d", "%H:%i:%s", "%Y-%m-%d %H:%i:%s"},
	"ISO":      {"%Y-%m-%d", "%H:%i:%s", "%Y-%m-%d %H:%i:%s"},
	"EUR":      {"%d.%m.%Y", "%H.%i.%s", "%Y-%m-%d %H.%i.%s"},
	"INTERNAL": {"%Y%m%d", "%H%i%s", "%Y%m%d%H%i%s"},
}

func standardFormat(s *site, args []value.Value) (value.Value, error) {
	formats, ok := standardFormats[strings.ToUpper(args[1].Str())]
	if i := slices.Index([]string{"DATE", "TIME", "DATETIME"}, args[0].Str()); ok && i >= 0 {
		return s.text(formats[i])
	}
	return null, nil
}

// The specifiers by what they need.
const (
	timeSpecifiers = "fHhIiklprSsT"
	dateSpecifiers = "bcDdeMmYy" + daySpecifiers
	daySpecifiers  = "ajUuVvWwXx" // a complete date
)

// compoundSpecifiers stand for several others.
var compoundSpecifiers = map[byte]string{'r': "%h:%i:%s %p", 'T': "%H:%i:%s"}

func formattedType(args []Arg) value.Type { return stringOf(6*totalChars(args[1:]), nil) }

func formatter(read func(*site, value.Value) (value.Value, error)) evaluator {
	return func(s *site, args []value.Value) (value.Value, error) {
		v, err := read(s, args[0])
		if err != nil || v.IsNull() {
			return null, err
		}
		return s.formatDate(v, args[1].Str())
	}
}

func (s *site) formatDate(v value.Value, format string) (value.Value, error) {
	out := s.buf[:0]
	if v.Civil().Negative {
		out = append(out, '-')
	}
	if out, ok := appendFormatted(out, v, format); ok && format != "" {
		return s.built(out)
	}
	return null, nil
}

// appendFormatted reports false if the format asks for something that v lacks.
func appendFormatted(out []byte, v value.Value, format string) ([]byte, bool) {
	c := v.Civil()
	for i := 0; i < len(format) && len(out) <= value.MaxStringBytes; i++ {
		if format[i] != '%' || i+1 == len(format) {
			out = append(out, format[i])
			continue
		}
		i++
		switch specifier := format[i]; {
		case specifier == 'r' || specifier == 'T':
			out, _ = appendFormatted(out, v, compoundSpecifiers[specifier])
		case strings.IndexByte(daySpecifiers, specifier) >= 0:
			if c.Month == 0 || c.Day == 0 {
				return out, false
			}
			out = appendDayField(out, v.Time(), specifier)
		case c.Month == 0 && (specifier == 'b' || specifier == 'M'):
			return out, false
		default:
			out = appendField(out, c, specifier)
		}
	}
	return out, true
}

func appendField(out []byte, c value.Civil, specifier byte) []byte {
	number := func(n, digits int) []byte { return calendar.AppendPadded(out, n, digits) }
	hour12 := (c.Hour+11)%12 + 1
	switch specifier {
	case 'Y':
		return number(c.Year, 4)
	case 'y':
		return number(c.Year%100, 2)
	case 'M':
		return append(out, time.Month(c.Month).String()...)
	case 'b':
		return append(out, time.Month(c.Month).String()[:3]...)
	case 'm':
		return number(c.Month, 2)
	case 'c':
		return number(c.Month, 1)
	case 'd':
		return number(c.Day, 2)
	case 'e':
		return number(c.Day, 1)
	case 'D':
		if c.Day/10 == 1 || c.Day%10 > 3 {
			return append(number(c.Day, 1), "th"...)
		}
		return append(number(c.Day, 1), [...]string{"th", "st", "nd", "rd"}[c.Day%10]...)
	case 'H':
		return number(c.Hour, 2)
	case 'k':
		return number(c.Hour, 1)
	case 'h', 'I':
		return number(hour12, 2)
	case 'l':
		return number(hour12, 1)
	case 'p':
		return append(out, [...]string{"AM", "PM"}[c.Hour/12%2]...)
	case 'i':
		return number(c.Minute, 2)
	case 's', 'S':
		return number(c.Second, 2)
	case 'f':
		return number(c.Micro, 6)
	}
	return append(out, specifier)
}

func appendDayField(out []byte, t time.Time, specifier byte) []byte {
	switch specifier {
	case 'W':
		return append(out, t.Weekday().String()...)
	case 'a':
		return append(out, t.Weekday().String()[:3]...)
	case 'w':
		return calendar.AppendPadded(out, int(t.Weekday()), 1)
	case 'j':
		return calendar.AppendPadded(out, t.YearDay(), 3)
	case 'X', 'x':
		year, _ := yearWeek(t, weeksFromOne|strings.IndexByte("Xx", specifier))
		return calendar.AppendPadded(out, max(year, 0), 4)
	}
	_, week := yearWeek(t, strings.IndexByte("UuVv", specifier))
	return calendar.AppendPadded(out, week, 2)
}
