package csvimport

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
)

// Bounds on one record, so that a missing quote cannot swallow memory.
const (
	maxRecordBytes = 64 << 20
	maxCells       = 16384
)

// blanks are trimmed from cells that have no quotes.
const blanks = " \t\u00a0\u200b\ufeff\x1a"

// A cell is one field of a record.
type cell struct {
	text   string
	quoted bool
	line   int
}

func (c cell) empty() bool { return c.text == "" }

// A dialect says how a file is cut into cells.
type dialect struct {
	separator  byte
	escapes    bool // a backslash escapes the next character
	keepSpaces bool
}

// A reader cuts text into records. It exists because encoding/csv rewrites line
// ends inside quotes, cannot tell "" from nothing, and has no bound on a record.
//
// A record ends at LF, CRLF or CR. A quote is special only at the start of a cell.
type reader struct {
	dialect
	in    *bufio.Reader
	err   error // what ended the input
	line  int
	text  []byte // of the whole record
	ends  []int  // of each cell in text
	cells []cell
}

func newReader(r io.Reader, d dialect) *reader {
	return &reader{dialect: d, in: bufio.NewReaderSize(r, 64<<10), line: 1}
}

// A placeError is a fault at one place in the file. Columns count from 1.
type placeError struct {
	line, column int
	name         string // of the column, if known
	err          error
}

func (e *placeError) Unwrap() error { return e.err }

func (e *placeError) Error() string {
	place := fmt.Sprintf("line %d", e.line)
	if e.column > 0 {
		place += fmt.Sprintf(", column %d", e.column)
	}
	if e.name != "" {
		place += fmt.Sprintf(" (%s)", e.name)
	}
	return fmt.Sprintf("%s: %v", place, e.err)
}

// next returns a record of one cell or more, valid until the next call, or io.EOF.
func (r *reader) next() ([]cell, error) {
	r.text, r.ends, r.cells = r.text[:0], r.ends[:0], r.cells[:0]
	if r.peek() < 0 && errors.Is(r.err, io.EOF) {
		return nil, io.EOF
	}
	for more := true; more; {
		r.cells = append(r.cells, cell{line: r.line})
		c := &r.cells[len(r.cells)-1]
		var err error
		more, err = r.readCell(c)
		switch {
		case r.err != nil && !errors.Is(r.err, io.EOF):
			return nil, &placeError{line: r.line, err: r.err}
		case len(r.text) > maxRecordBytes:
			err = fmt.Errorf("the row is longer than %d MiB; is a closing quote missing?", maxRecordBytes>>20)
		case len(r.cells) > maxCells:
			err = fmt.Errorf("the row has more than %d cells", maxCells)
		}
		if err != nil {
			return nil, &placeError{line: c.line, column: len(r.cells), err: err}
		}
		r.ends = append(r.ends, len(r.text))
	}

	text, start := string(r.text), 0
	for i, end := range r.ends {
		c := &r.cells[i]
		if c.text, start = text[start:end], end; !c.quoted && !r.keepSpaces {
			c.text = trim(c.text)
		}
	}
	return r.cells, nil
}

// readCell appends a cell to r.text, and reports whether another follows in the record.
func (r *reader) readCell(c *cell) (more bool, err error) {
	start := len(r.text)
	for r.isSpace(r.peek()) && len(r.text) <= maxRecordBytes {
		r.text = append(r.text, byte(r.read()))
	}
	if r.peek() == '"' {
		r.read()
		r.text, c.quoted = r.text[:start], true
		if err := r.readQuoted(); err != nil {
			return false, err
		}
	}
	for len(r.text) <= maxRecordBytes {
		switch b := r.read(); {
		case b == int(r.separator):
			return true, nil
		case b < 0:
			return false, nil
		case b == '\n' || b == '\r':
			if b == '\r' && r.peek() == '\n' {
				r.read()
			}
			r.line++
			return false, nil
		case c.quoted && (r.isSpace(b) || b == 0x1a):
		case c.quoted:
			return false, errors.New(`text follows the closing quote; inside quotes a quote is written "" (for \", pass --backslash-escapes)`)
		case b == '\\' && r.escapes:
			r.readEscape()
		default:
			r.text = append(r.text, byte(b))
		}
	}
	return false, nil
}

func (r *reader) readQuoted() error {
	for len(r.text) <= maxRecordBytes {
		b := r.read()
		switch {
		case b < 0:
			return errors.New("the quote that opens this cell is never closed")
		case b == '"' && r.peek() != '"':
			return nil
		case b == '"':
			r.read()
		case b == '\\' && r.escapes:
			r.readEscape()
			continue
		case b == '\n' || b == '\r' && r.peek() != '\n':
			r.line++
		}
		r.text = append(r.text, byte(b))
	}
	return nil
}

// readEscape reads what follows a backslash. \N stays as it is, since it marks NULL.
func (r *reader) readEscape() {
	b := r.read()
	if b == '\n' {
		r.line++
	}
	switch i := strings.IndexByte("0bnrtZ", byte(b)); {
	case b < 0:
		r.text = append(r.text, '\\')
	case b == 'N':
		r.text = append(r.text, `\N`...)
	case i >= 0:
		r.text = append(r.text, "\x00\b\n\r\t\x1a"[i])
	default:
		r.text = append(r.text, byte(b))
	}
}

func (r *reader) isSpace(b int) bool { return (b == ' ' || b == '\t') && b != int(r.separator) }

// read returns the next byte, or -1 once r.err is set.
func (r *reader) read() int {
	if r.err != nil {
		return -1
	}
	b, err := r.in.ReadByte()
	if err != nil {
		r.err = err
		return -1
	}
	return int(b)
}

func (r *reader) peek() int {
	b := r.read()
	if b >= 0 {
		_ = r.in.UnreadByte() // cannot fail right after a read
	}
	return b
}

func trim(text string) string {
	if plain := func(c byte) bool { return c > ' ' && c < 0x80 }; text == "" || plain(text[0]) && plain(text[len(text)-1]) {
		return text
	}
	return strings.Trim(text, blanks)
}

// filled returns the number of cells up to the last one that is not empty.
func filled(record []cell) int {
	n := len(record)
	for n > 0 && record[n-1].empty() {
		n--
	}
	return n
}
