package csvimport

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

const (
	sampleBytes   = 1 << 20
	sampleRecords = 200
	maxTitleRows  = 20
)

// separators are tried in this order, and the earlier wins a tie: a comma turns
// up inside cells far more often than a tab does.
const separators = "\t;|,"

// separatorHint is the first line by which a file tells Excel its separator.
var separatorHint = regexp.MustCompile(`^"?(?i:sep)=([^\r\n"])"?[,;\t]*[\r\n]`)

// A layout says where in the file the table stands.
type layout struct {
	dialect
	header    []cell // nil if there is none
	firstLine int    // rows start at this line or later
	width     int    // cells that every row has
}

// readLayout finds the separator and the header from the start of the file.
// isColumn knows the columns of the table, and is nil if that is yet to be made.
func readLayout(src *source, opts Options, isColumn func(name string) bool) (layout, error) {
	text, err := src.open(nil)
	if err != nil {
		return layout{}, err
	}
	head, err := io.ReadAll(io.LimitReader(text, sampleBytes))
	if err != nil {
		return layout{}, &placeError{line: 1 + bytes.Count(head, []byte{'\n'}), err: err}
	}
	if firstLine, _, _ := bytes.Cut(head, []byte{'\n'}); bytes.IndexByte(firstLine, 0) >= 0 {
		return layout{}, errors.New("the file is not text: its first line holds a zero byte")
	}

	l := layout{dialect: dialect{opts.Separator, opts.BackslashEscapes, opts.KeepSpaces}, firstLine: max(1, opts.HeaderLine)}
	if hint := separatorHint.FindSubmatch(head); hint != nil {
		if l.firstLine = max(2, l.firstLine); l.separator == 0 {
			l.separator = hint[1][0]
		}
	}
	if l.separator == 0 {
		l.separator = l.guessSeparator(head)
	}
	records, err := l.sample(head)
	if len(records) == 0 && len(head) == sampleBytes { // a first row longer than the sample
		if text, err = src.open(nil); err == nil {
			records, err = l.readRecords(text, 1)
		}
	}
	switch {
	case len(records) == 0 && err != nil:
		return l, err
	case len(records) == 0 && opts.HeaderLine > 0:
		return l, fmt.Errorf("the file has no header at line %d", opts.HeaderLine)
	case len(records) == 0:
		return l, errors.New("the file is empty")
	case opts.NoHeader:
		l.width = len(records[0])
		return l, nil
	}

	at := 0
	if opts.HeaderLine == 0 {
		if at, err = findHeader(records, isColumn); err != nil {
			return l, err
		}
	}
	l.header = records[at]
	l.width, l.firstLine = len(l.header), l.header[len(l.header)-1].line+1
	if at > 0 {
		opts.Notice(fmt.Sprintf("line %d is the header, and what stands above it is skipped; --header-line names another", l.header[0].line))
	}
	return l, nil
}

// sample returns the first records of head that are not empty.
func (l layout) sample(head []byte) ([][]cell, error) {
	if len(head) == sampleBytes {
		head = head[:bytes.LastIndexAny(head, "\r\n")+1]
	}
	return l.readRecords(bytes.NewReader(head), sampleRecords)
}

func (l layout) readRecords(text io.Reader, limit int) (records [][]cell, err error) {
	for r := newReader(text, l.dialect); len(records) < limit; {
		record, err := l.nextRow(r)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return records, err
		}
		records = append(records, slices.Clone(record))
	}
	return records, nil
}

// nextRow passes over empty rows, and all that stands above the first line.
func (l layout) nextRow(r *reader) ([]cell, error) {
	for {
		record, err := r.next()
		if err != nil {
			return nil, err
		}
		if record[0].line >= l.firstLine && !l.isEmpty(record) {
			return record, nil
		}
	}
}

// isEmpty reports whether a row is only spacing. "" is a value in a file of one
// column, and beside a cell without quotes, which shows that quotes mean something.
func (l layout) isEmpty(record []cell) bool {
	if filled(record) > 0 || l.width == 1 && record[0].quoted {
		return false
	}
	within := record[:min(len(record), l.width)]
	return !slices.ContainsFunc(within, func(c cell) bool { return c.quoted != record[0].quoted })
}

// guessSeparator picks the one that gives the most rows the same number of cells.
func (l layout) guessSeparator(head []byte) byte {
	best, bestRows, bestWidth := byte(','), 0, 1
	for _, l.separator = range []byte(separators) {
		records, _ := l.sample(head) // a wrong separator often ends in an error, and so has few rows
		width, rows := usualWidth(records)
		if width == 1 {
			continue
		}
		if rows > bestRows || rows == bestRows && width > 2*bestWidth {
			best, bestRows, bestWidth = l.separator, rows, width
		}
	}
	if l.separator = best; bestRows == 0 {
		return l.separatorOfFirstRow(head)
	}
	if records, _ := l.sample(head); isOneColumn(records, best) {
		return '\t'
	}
	return best
}

// separatorOfFirstRow serves when most rows are one cell, so that short rows are reported as such.
func (l layout) separatorOfFirstRow(head []byte) byte {
	for _, l.separator = range []byte(separators) {
		if records, _ := l.sample(head); len(records) > 0 && len(records[0]) > 1 {
			return l.separator
		}
	}
	return '\t'
}

// isOneColumn spots a heading over values that hold commas, such as 1,5 or
// "Doe, Jane", which would otherwise pass for a title over a table.
func isOneColumn(records [][]cell, separator byte) bool {
	if separator != ',' || len(records[0]) > 1 {
		return false
	}
	first := records[slices.IndexFunc(records, func(record []cell) bool { return len(record) > 1 })]
	return len(first) == 2 && !slices.ContainsFunc(first, isLabel)
}

// usualWidth returns the commonest number of cells, the greater in a tie, and how many records have it.
func usualWidth(records [][]cell) (width, count int) {
	counts := map[int]int{}
	width = 1
	for _, record := range records {
		n := len(record)
		if counts[n]++; counts[n] > count || counts[n] == count && n > width {
			width, count = n, counts[n]
		}
	}
	return width, count
}

// findHeader returns the place of the header among the first records.
func findHeader(records [][]cell, isColumn func(name string) bool) (int, error) {
	top := records[:min(len(records), maxTitleRows)]
	if isColumn != nil {
		best, bestCount := 0, 0
		for i, record := range top {
			count := 0
			for _, c := range record {
				if isColumn(c.text) {
					count++
				}
			}
			if count > bestCount {
				best, bestCount = i, count
			}
		}
		return best, nil
	}

	at := 0
	if first := slices.IndexFunc(top, startsTable(records)); first > 0 && isHeaderBelowTitle(records, first) {
		at = first
	} else if isGroupHeading(records) {
		at = 1
	}
	if header := records[at]; !slices.ContainsFunc(header, isLabel) {
		return 0, &placeError{line: header[0].line, err: fmt.Errorf(
			"the first row holds values, not column names; pass --no-header, or --header-line %d if these are the names", header[0].line)}
	}
	return at, nil
}

// isGroupHeading reports whether the first row only names groups of columns: it
// has gaps, and the second is all labels where the third holds values.
func isGroupHeading(records [][]cell) bool {
	isValue := func(c cell) bool { return !c.empty() && !isLabel(c) }
	if len(records) < 3 || slices.ContainsFunc(records[1][:filled(records[1])], func(c cell) bool { return !isLabel(c) }) {
		return false
	}
	groups := records[0][:min(len(records[0]), filled(records[1]))]
	return len(groups) > 1 && slices.ContainsFunc(groups[1:], cell.empty) && slices.ContainsFunc(records[2], isValue)
}

// startsTable returns a test for a row that is as wide as the table.
func startsTable(records [][]cell) func(record []cell) bool {
	width, _ := usualWidth(records)
	used := 0
	for _, record := range records {
		if len(record) == width {
			used = max(used, filled(record))
		}
	}
	return func(record []cell) bool { return filled(record) >= used }
}

// isHeaderBelowTitle reports whether records[at] is a header, and all above it
// titles. The alternative is a header with too few names, over rows of values.
func isHeaderBelowTitle(records [][]cell, at int) bool {
	header := records[at][:filled(records[at])]
	labels := 0
	for _, c := range header {
		if isLabel(c) {
			labels++
		}
	}
	above := records[at-1]
	setApart := above[len(above)-1].line+1 < header[0].line
	narrow := !slices.ContainsFunc(records[:at], func(title []cell) bool { return filled(title) > max(1, len(header)/2) })
	oneCell := !slices.ContainsFunc(records[:at], func(title []cell) bool { return filled(title) > 1 })
	if labels == len(header) {
		return narrow || setApart
	}
	return labels > 0 && oneCell && (setApart || len(header) > 2) // a header may hold years
}

// isLabel reports whether a cell could name a column, being no number or date.
func isLabel(c cell) bool {
	_, withPoint := parseNumber(c.text, '.')
	_, withComma := parseNumber(c.text, ',')
	_, byDay := parseMoment(c.text, dayFirst)
	_, byMonth := parseMoment(c.text, monthFirst)
	return strings.TrimSpace(c.text) != "" && !withPoint && !withComma && !byDay && !byMonth
}
