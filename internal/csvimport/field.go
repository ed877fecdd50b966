package csvimport

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/minidb/minidb"
	"github.com/minidb/minidb/sql/value"
)

// A field joins a column of the file to a column of the table.
type field struct {
	position int // in the file, from 0
	column   minidb.Column
	mark     byte
	order    dateOrder
	rounded  int // values that had more decimals than the column
}

// matchFields finds the table's column for each column of the file that is in use.
func matchFields(l layout, profiles []profile, table string, columns []minidb.Column, opts Options) ([]*field, error) {
	var fields []*field
	if l.header == nil {
		if l.width < len(columns) || slices.ContainsFunc(profiles[len(columns):], func(p profile) bool { return p.values > 0 }) {
			return nil, fmt.Errorf("the file has %d columns and table %s has %d; without a header they must agree", l.width, table, len(columns))
		}
		for i, column := range columns {
			fields = append(fields, &field{position: i, column: column})
		}
		return fields, nil
	}

	for i, heading := range l.header {
		if heading.empty() && profiles[i].values == 0 {
			continue
		}
		at := findColumn(columns, heading.text)
		place := &placeError{line: heading.line, column: i + 1}
		if at < 0 && opts.SkipUnknown {
			opts.Notice(fmt.Sprintf("column %d, %.80q, is not in table %s, and is left out", i+1, heading.text, table))
			continue
		}
		if at < 0 {
			var names []string
			for _, column := range columns {
				names = append(names, column.Name)
			}
			place.err = fmt.Errorf("table %s has no column %.80q, only %s; pass --skip-unknown-columns to leave it out, or --no-header if the file has none",
				table, heading.text, strings.Join(names, ", "))
			return nil, place
		}
		if slices.ContainsFunc(fields, func(f *field) bool { return f.column.Name == columns[at].Name }) {
			place.err = fmt.Errorf("the header names column %s twice", columns[at].Name)
			return nil, place
		}
		fields = append(fields, &field{position: i, column: columns[at]})
	}
	if fields == nil {
		return nil, fmt.Errorf("no heading of the file names a column of table %s", table)
	}
	return fields, nil
}

// findColumn prefers the exact name, and then one that differs in case, spaces and signs.
func findColumn(columns []minidb.Column, heading string) int {
	if at := slices.IndexFunc(columns, func(c minidb.Column) bool { return strings.EqualFold(c.Name, heading) }); at >= 0 {
		return at
	}
	loose := looseName(heading)
	return slices.IndexFunc(columns, func(c minidb.Column) bool { return loose != "" && looseName(c.Name) == loose })
}

// settle decides how the field's numbers or dates are read, and tells of what it assumed.
func (f *field) settle(s style, p *profile) (err error) {
	switch t := f.column.Type; {
	case t.IsNumeric():
		var mark int
		mark, err = s.mark(p)
		f.mark = decimalMarks[mark]
	case isDate(t):
		if f.order, err = s.order(p); err != nil {
			break
		}
		if p.dates[f.order].shortYear {
			s.opts.Notice(fmt.Sprintf("column %s has years of two digits, which are read as 1970 to 2069, with --date-order %s", f.column.Name, dateOrders[f.order]))
		}
		if p.dates[f.order].zoned {
			s.opts.Notice(fmt.Sprintf("column %s has times with a zone, which are stored in UTC", f.column.Name))
		}
	}
	if place, ok := errors.AsType[*placeError](err); ok {
		place.column, place.name = f.position+1, f.column.Name
	}
	return err
}

// convert returns the value for a cell that is not marked NULL. What it does not
// recognise goes to the table as text, to be accepted or refused as in any INSERT.
func (f *field) convert(c cell) (minidb.Value, error) {
	t := f.column.Type
	if t.IsString() || t.Class == value.TypeEnum || t.Class == value.TypeSet {
		if c.empty() && !c.quoted && !f.column.NotNull {
			return minidb.Null(), nil
		}
		if t.IsBinary() {
			return fromHex(c.text), nil
		}
		return minidb.Text(c.text), nil
	}

	text := trim(c.text)
	switch {
	case text == "":
		return minidb.Null(), nil
	case t.Class == value.TypeBit:
		if n, err := strconv.ParseUint(text, 10, 64); err == nil {
			return minidb.Uint(n), nil
		}
		return minidb.Null(), fmt.Errorf("%.80q is not a whole number", text)
	case t.IsNumeric():
		return f.convertNumber(text)
	case isDate(t):
		return f.convertDate(text)
	case t.Class == value.TypeTime:
		if c, ok := parseClock(text); ok && !c.zoned {
			return value.Duration(c.sinceMidnight), nil
		}
	}
	return minidb.Text(text), nil
}

func (f *field) convertNumber(text string) (minidb.Value, error) {
	t := f.column.Type
	n, ok := parseNumber(text, f.mark)
	if !ok {
		n, ok = parseNumber(undress(text), f.mark)
	}
	if !ok {
		if truth, ok := parseTruth(text); ok && t.IsInteger() {
			return value.Bool(truth), nil
		}
		if _, ok := parseNumber(text, '.'+','-f.mark); ok {
			return minidb.Null(), fmt.Errorf("%.80q is not a number with the decimal mark %q; see --decimal", text, f.mark)
		}
		if _, err := strconv.ParseFloat(text, 64); err == nil && strings.ContainsAny(text, "eE") && isDigit(text[len(text)-1]) {
			return minidb.Text(text), nil // at the very edge of DOUBLE's range
		}
		return minidb.Null(), fmt.Errorf("%.80q is not a number; if it stands for NULL, say so with --null", text)
	}
	decimals := 0
	if n.scale > 0 && !n.exponent {
		decimals = len(strings.TrimRight(n.plain[len(n.plain)-n.scale:], "0"))
	}
	switch {
	case t.IsInteger() && decimals > 0:
		return minidb.Null(), fmt.Errorf("%.80q is not a whole number", text)
	case t.Class == value.TypeDecimal && decimals > t.Scale:
		f.rounded++
	}
	return minidb.Text(n.plain), nil
}

func (f *field) convertDate(text string) (minidb.Value, error) {
	m, ok := parseMoment(text, f.order)
	switch {
	case ok && f.column.Type.Class == value.TypeDate && !m.Equal(m.Truncate(24*time.Hour)):
		return minidb.Null(), fmt.Errorf("%q has a time of day, which a DATE cannot hold", text)
	case ok:
		return minidb.Time(m.Time), nil
	}
	// MySQL reads 20250304 and zero dates, but it would also read 31/02/25 as a day in 2031.
	if digits, rest := cutDigits(text); len(digits) == 4 && rest != "" || rest == "" && (len(digits) == 8 || len(digits) == 14) {
		return minidb.Text(text), nil
	}
	return minidb.Null(), fmt.Errorf("%.80q is not a date; see --date-order, and --null if it stands for NULL", text)
}

// fromHex reads bytes as the shell's CSV output writes them.
func fromHex(text string) minidb.Value {
	if digits, ok := strings.CutPrefix(text, "0x"); ok {
		if bytes, err := hex.DecodeString(digits); err == nil {
			return minidb.Bytes(bytes)
		}
	}
	return minidb.Bytes([]byte(text))
}

func isDate(t value.Type) bool {
	return t.Class == value.TypeDate || t.Class == value.TypeDateTime || t.Class == value.TypeTimestamp
}
