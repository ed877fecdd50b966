package render

import (
	"bufio"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/minidb/minidb"
	"github.com/minidb/minidb/sql/value"
)

// A delimited prints a header line, and a line for each row.
type delimited struct {
	w         *bufio.Writer
	columns   []minidb.Column
	opts      Options
	separator byte
	cell      cellFunc
	line      []byte
}

type cellFunc func(d *delimited, v minidb.Value, column *minidb.Column) string

func newDelimited(w *bufio.Writer, columns []minidb.Column, opts Options, separator byte, cell cellFunc) *delimited {
	d := &delimited{w: w, columns: make([]minidb.Column, len(columns)), opts: opts, separator: separator, cell: cell}
	names := make([]minidb.Value, len(columns))
	for i, column := range columns {
		names[i] = minidb.Text(column.Name)
	}
	d.row(names) // before the columns have types, which do not apply to their names
	d.columns = columns
	return d
}

func (d *delimited) row(values []minidb.Value) {
	d.line = d.line[:0]
	for i, v := range values {
		if i > 0 {
			d.line = append(d.line, d.separator)
		}
		if isNumber(v) {
			d.line = v.AppendText(d.line)
		} else if cell := d.cell(d, v, &d.columns[i]); d.opts.Terminal {
			d.line = append(d.line, Printable(cell)...)
		} else {
			d.line = append(d.line, cell...)
		}
	}
	d.line = append(d.line, '\n')
	_, _ = d.w.Write(d.line) // the writer keeps the error
}

func (*delimited) end() {}

var tsvEscapes = strings.NewReplacer("\\", `\\`, "\t", `\t`, "\n", `\n`, "\r", `\r`, "\x00", `\0`)

// tsvCell writes as mysql --batch does.
func (*delimited) tsvCell(v minidb.Value, column *minidb.Column) string {
	if v.IsNull() {
		return "NULL"
	}
	return tsvEscapes.Replace(text(v, column))
}

// csvCell writes RFC 4180, with nothing for NULL and "" for the empty string.
func (d *delimited) csvCell(v minidb.Value, column *minidb.Column) string {
	switch {
	case v.IsNull() && len(d.columns) == 1:
		return `""` // readers skip an empty line
	case v.IsNull():
		return ""
	}
	s := text(v, column)
	if !d.opts.NoFormulaGuard && v.Kind() != value.KindTime && looksLikeFormula(s) {
		s = "'" + s
	}
	// Semicolons and tabs are quoted as well, since some spreadsheets cut at them.
	if s == "" || s == "NULL" || s == `\N` || strings.ContainsAny(s, "\",;\t\r\n") || strings.TrimFunc(s, isBlank) != s {
		return `"` + strings.ReplaceAll(s, `"`, `""`) + `"`
	}
	return s
}

func looksLikeFormula(s string) bool {
	first, _ := utf8.DecodeRuneInString(strings.TrimLeftFunc(s, isBlank))
	return strings.ContainsRune("=+-@＝＋－＠", first) || strings.HasPrefix(s, "\t") || strings.HasPrefix(s, "\r")
}

func isBlank(r rune) bool { return unicode.IsSpace(r) || unicode.In(r, unicode.Cc, unicode.Cf) }
