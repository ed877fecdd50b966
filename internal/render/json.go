package render

import (
	"bufio"
	"encoding/json"
	"fmt"

	"github.com/minidb/minidb"
	"github.com/minidb/minidb/sql/value"
)

// A jsonArray prints an array with one object for each row, a line each.
type jsonArray struct {
	w       *bufio.Writer
	columns []minidb.Column
	keys    []string
	line    []byte
	started bool
}

func newJSON(w *bufio.Writer, columns []minidb.Column) *jsonArray {
	p := &jsonArray{w: w, columns: columns}
	// Readers keep only one value of a repeated key, so a second id becomes id_2.
	taken := map[string]bool{}
	for _, column := range columns {
		key := column.Name
		for n := 2; taken[key]; n++ {
			key = fmt.Sprint(column.Name, "_", n)
		}
		taken[key] = true
		p.keys = append(p.keys, string(appendJSONString(nil, key))+": ")
	}
	return p
}

func (p *jsonArray) row(values []minidb.Value) {
	opening := "[\n  {"
	if p.started {
		opening = ",\n  {"
	}
	line := append(p.line[:0], opening...)
	for i, v := range values {
		if i > 0 {
			line = append(line, ", "...)
		}
		line = append(line, p.keys[i]...)
		switch column := &p.columns[i]; {
		case v.IsNull():
			line = append(line, "null"...)
		case isNumber(v), column.Type.Class == value.TypeBit:
			line = append(line, text(v, column)...)
		case column.Type.Class == value.TypeJSON && isPrintable(v.Str()) && json.Valid([]byte(v.Str())):
			line = append(line, v.Str()...)
		default:
			line = appendJSONString(line, text(v, column))
		}
	}
	p.line, p.started = append(line, '}'), true
	_, _ = p.w.Write(p.line) // the writer keeps the error
}

func (p *jsonArray) end() {
	if p.started {
		fmt.Fprintln(p.w, "\n]")
	} else {
		fmt.Fprintln(p.w, "[]")
	}
}

// appendJSONString escapes more than encoding/json does, so that R2 holds.
func appendJSONString(dst []byte, s string) []byte {
	dst = append(dst, '"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			dst = append(dst, '\\', byte(r))
		case r == '\n':
			dst = append(dst, `\n`...)
		case r == '\t':
			dst = append(dst, `\t`...)
		case isControl(r):
			dst = fmt.Appendf(dst, `\u%04x`, r)
		default:
			dst = append(dst, string(r)...)
		}
	}
	return append(dst, '"')
}
