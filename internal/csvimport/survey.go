package csvimport

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

// decimalMarks are the two readings of a number.
const decimalMarks = ".,"

// A profile sums up the values of one column, NULLs apart.
type profile struct {
	values    int
	maxChars  int
	maxBytes  int
	numbers   [len(decimalMarks)]numberProfile
	dates     [yearFirst + 1]dateProfile
	times     dateProfile
	truths    reading
	amounts   bool // the column exists, and holds numbers
	code      bool // some value would lose something as a number
	twoValues cell // the first that is one number with a decimal point and another with a comma
	twoDates  cell // the first that is one date by day and another by month
}

// A reading is one way to understand a column.
type reading struct {
	misfits     int
	firstMisfit cell
}

// maxMisfits is where a reading is given up, which makes text columns cheap to survey.
const maxMisfits = 100

func (r *reading) open() bool { return r.misfits < maxMisfits }

func (r *reading) note(c cell, fits bool) bool {
	if !fits {
		if r.misfits++; r.misfits == 1 {
			r.firstMisfit = c
		}
	}
	return fits
}

type numberProfile struct {
	reading
	digits, scale int // the most before and after the mark
	significant   int
	exponent      bool
	marked        bool // some value has the decimal mark
	beyondInt64   bool
	beyondDouble  bool // a DOUBLE would change some whole number
}

type dateProfile struct {
	reading
	scale                              int
	hasClock, shortYear, zoned, dotted bool
}

func (p *profile) add(c cell) {
	p.values++
	p.maxBytes = max(p.maxBytes, len(c.text))
	if len(c.text) > p.maxChars {
		p.maxChars = max(p.maxChars, utf8.RuneCountInString(c.text))
	}
	c.text = trim(c.text)
	if number := c; p.amounts {
		number.text = undress(c.text)
		p.addNumber(number)
	} else {
		p.addNumber(c)
	}
	p.addDate(c)
	if p.times.open() {
		t, ok := parseClock(c.text)
		p.times.note(c, ok && t.certain && !t.zoned)
		p.times.scale = max(p.times.scale, t.scale)
	}
	if p.truths.open() {
		_, ok := parseTruth(c.text)
		p.truths.note(c, ok)
	}
}

func (p *profile) addNumber(c cell) {
	var plain [len(decimalMarks)]string
	for i := range p.numbers {
		as := &p.numbers[i]
		if !as.open() {
			continue
		}
		n, ok := parseNumber(c.text, decimalMarks[i])
		if !as.note(c, ok) {
			continue
		}
		plain[i] = n.plain
		as.digits, as.scale = max(as.digits, n.digits), max(as.scale, n.scale)
		as.significant = max(as.significant, len(strings.TrimLeft(n.plain, "-0."))-min(n.scale, 1))
		as.exponent = as.exponent || n.exponent
		as.marked = as.marked || n.scale > 0
		as.beyondInt64 = as.beyondInt64 || n.digits > 19 || n.digits == 19 && strings.TrimPrefix(n.plain, "-") > "9223372036854775807"
		as.beyondDouble = as.beyondDouble || n.beyondDouble()
		p.code = p.code || looksLikeCode(c.text, n)
	}
	if p.twoValues.empty() && plain[0] != "" && plain[1] != "" && plain[0] != plain[1] {
		p.twoValues = c
	}
}

func (p *profile) addDate(c cell) {
	var moments [len(p.dates)]moment
	var fits [len(p.dates)]bool
	for order := range p.dates {
		as := &p.dates[order]
		if !as.open() {
			continue
		}
		m, ok := parseMoment(c.text, dateOrder(order))
		if moments[order], fits[order] = m, ok; as.note(c, ok) {
			as.scale = max(as.scale, m.scale)
			as.hasClock, as.shortYear = as.hasClock || m.hasClock, as.shortYear || m.shortYear
			as.zoned, as.dotted = as.zoned || m.zoned, as.dotted || m.dotted
		}
	}
	if p.twoDates.empty() && fits[dayFirst] && fits[monthFirst] && !moments[dayFirst].Equal(moments[monthFirst].Time) {
		p.twoDates = c
	}
}

// A leaning is what the values of a column, or a file, say about a choice between two readings.
type leaning struct{ first, second bool }

func lean(first, second reading) leaning {
	return leaning{first.misfits < second.misfits, second.misfits < first.misfits}
}

func (l leaning) decided() bool { return l.first != l.second }

// add takes the word of a column only if the reading that it leans to fits all of it.
func (l *leaning) add(first, second reading) {
	column := lean(first, second)
	l.first = l.first || column.first && first.misfits == 0
	l.second = l.second || column.second && second.misfits == 0
}

// A style holds what the options and the whole file say about numbers and dates.
type style struct {
	opts      Options
	separator byte
	marks     leaning // point, comma
	orders    leaning // day first, month first
}

func newStyle(profiles []profile, separator byte, opts Options) style {
	s := style{opts: opts, separator: separator}
	for _, p := range profiles {
		if p.numbers[0].marked || p.numbers[1].marked {
			s.marks.add(p.numbers[0].reading, p.numbers[1].reading)
		}
		s.orders.add(p.dates[dayFirst].reading, p.dates[monthFirst].reading)
	}
	return s
}

// mark returns the column's decimal mark, as an index into decimalMarks. The
// error says that the file leaves it open, and that the choice matters.
func (s style) mark(p *profile) (int, error) {
	if s.opts.DecimalMark != 0 {
		return strings.IndexByte(decimalMarks, s.opts.DecimalMark), nil
	}
	l := lean(p.numbers[0].reading, p.numbers[1].reading)
	if l.second && !p.numbers[1].marked && s.separator != ';' && !s.marks.second {
		return 0, nil // with no decimal comma in sight, 192.168.100.200 is no number
	}
	if !l.decided() {
		l = s.marks
	}
	switch {
	case l.decided() && l.second:
		return 1, nil
	case l.decided() || p.twoValues.empty():
		return 0, nil
	case s.separator != ';' && !l.second && !strings.Contains(p.twoValues.text, ","):
		return 0, nil // 1.234 is what it seems
	}
	withPoint, _ := parseNumber(p.twoValues.text, '.')
	withComma, _ := parseNumber(p.twoValues.text, ',')
	return 0, &placeError{line: p.twoValues.line, err: fmt.Errorf("%q is ambiguous: pass --decimal point to read it as %s, or --decimal comma for %s",
		p.twoValues.text, withPoint.plain, withComma.plain)}
}

// order is for dates what mark is for numbers.
func (s style) order(p *profile) (dateOrder, error) {
	if s.opts.DateOrder != "" {
		return dateOrder(slices.Index(dateOrders, s.opts.DateOrder)), nil
	}
	l := lean(p.dates[dayFirst].reading, p.dates[monthFirst].reading)
	if !l.decided() {
		l = s.orders
	}
	switch {
	case l.decided() && l.second:
		return monthFirst, nil
	case l.decided() || p.twoDates.empty() || p.dates[dayFirst].dotted:
		return dayFirst, nil
	}
	byDay, _ := parseMoment(p.twoDates.text, dayFirst)
	byMonth, _ := parseMoment(p.twoDates.text, monthFirst)
	const spelled = "2 January 2006"
	return dayFirst, &placeError{line: p.twoDates.line, err: fmt.Errorf("%q is ambiguous: pass --date-order dmy to read it as %s, or --date-order mdy for %s",
		p.twoDates.text, byDay.Format(spelled), byMonth.Format(spelled))}
}
