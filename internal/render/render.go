// Package render prints the rows of a query.
//
//	R1. Rows stream: memory does not follow the size of a result.
//	R2. No control character of the data reaches a terminal.
//	R3. Text never becomes a formula in a spreadsheet, unless the caller allows it.
package render

import (
	"bufio"
	"encoding/hex"
	"errors"
	"strings"
	"unicode/utf8"

	"github.com/minidb/minidb"
	"github.com/minidb/minidb/sql/value"
)

// The formats.
const (
	Table    = "table"
	TSV      = "tsv"
	CSV      = "csv"
	JSON     = "json"
	Vertical = "vertical"
)

// Formats lists the values of Options.Format.
var Formats = []string{Table, TSV, CSV, JSON, Vertical}

// Options say how to print.
type Options struct {
	Format         string
	Terminal       bool // the output is one
	NoFormulaGuard bool
}

// A printer writes one result. Its write errors stay in the bufio.Writer.
type printer interface {
	row(values []minidb.Value)
	end()
}

// Rows prints a result to its end, closes it, and returns the number of rows.
// A query that fails before its first row prints nothing.
func Rows(w *bufio.Writer, rows *minidb.Rows, opts Options) (count int64, err error) {
	more := rows.Next()
	if more || rows.Err() == nil {
		p := newPrinter(w, rows.Columns(), opts)
		for ; more; more = rows.Next() {
			p.row(rows.Row())
			count++
			if _, err := w.Write(nil); err != nil {
				break
			}
		}
		p.end()
	}
	err = rows.Err()
	if closeErr := rows.Close(); err == nil {
		err = closeErr
	}
	return count, errors.Join(w.Flush(), err)
}

func newPrinter(w *bufio.Writer, columns []minidb.Column, opts Options) printer {
	switch opts.Format {
	case TSV:
		return newDelimited(w, columns, opts, '\t', (*delimited).tsvCell)
	case CSV:
		return newDelimited(w, columns, opts, ',', (*delimited).csvCell)
	case JSON:
		return newJSON(w, columns)
	case Vertical:
		return newVertical(w, columns)
	}
	return newTable(w, columns)
}

// text returns a value that is not NULL as valid UTF-8. Bytes that are not plain
// text come in hexadecimal, as do those that would be mistaken for it.
func text(v minidb.Value, column *minidb.Column) string {
	s := v.Str()
	switch {
	case column.Type.Class == value.TypeBit:
		return minidb.Uint(v.Uint64()).String()
	case v.Kind() == value.KindBytes && (!isPrintable(s) || strings.HasPrefix(s, "0x")), !utf8.ValidString(s):
		return "0x" + strings.ToUpper(hex.EncodeToString([]byte(s)))
	}
	return s
}

func isNumber(v minidb.Value) bool {
	kind := v.Kind()
	return kind == value.KindInt || kind == value.KindUint || kind == value.KindFloat || kind == value.KindDecimal
}
