package render

import (
	"bufio"
	"fmt"
	"strings"

	"github.com/minidb/minidb"
)

// A table aligns so many rows at a time (R1). Columns widen, under a new rule,
// if later rows need it.
const (
	pageRows  = 10_000
	pageBytes = 8 << 20
	// One huge value must not pad every other row to its size.
	maxPadding = 1000
)

// A table draws a grid, in which a value may take several lines.
type table struct {
	w       *bufio.Writer
	columns []minidb.Column
	widths  []int
	widened bool // since the last rule
	header  []string
	page    [][]string
	bytes   int
	empty   bool
}

func newTable(w *bufio.Writer, columns []minidb.Column) *table {
	t := &table{w: w, columns: columns, widths: make([]int, len(columns)), empty: true}
	for i, column := range columns {
		t.header = append(t.header, t.fit(i, Printable(column.Name)))
	}
	return t
}

func (t *table) row(values []minidb.Value) {
	cells := make([]string, len(values))
	for i, v := range values {
		cells[i] = t.fit(i, strings.Clone(shown(v, &t.columns[i])))
		t.bytes += len(cells[i])
	}
	t.page, t.empty = append(t.page, cells), false
	if len(t.page) >= pageRows || t.bytes >= pageBytes {
		t.flush()
	}
}

func (t *table) fit(column int, cell string) string {
	for line := range strings.SplitSeq(cell, "\n") {
		if width := min(Width(line), maxPadding); width > t.widths[column] {
			t.widths[column], t.widened = width, true
		}
	}
	return cell
}

func (t *table) end() {
	t.flush()
	if !t.empty {
		t.rule()
	}
}

func (t *table) flush() {
	if t.header != nil {
		t.rule()
		t.draw(t.header, false)
		t.header, t.widened = nil, true
	}
	if t.widened {
		t.rule()
	}
	for _, cells := range t.page {
		t.draw(cells, true)
	}
	t.page, t.bytes, t.widened = t.page[:0], 0, false
}

func (t *table) rule() {
	for _, width := range t.widths {
		fmt.Fprint(t.w, "+", strings.Repeat("-", width+2))
	}
	fmt.Fprintln(t.w, "+")
}

// draw uses up the cells, a line at a time.
func (t *table) draw(cells []string, numbersRight bool) {
	for more := true; more; {
		more = false
		for i, cell := range cells {
			line, rest, found := strings.Cut(cell, "\n")
			cells[i], more = rest, more || found
			padding := strings.Repeat(" ", max(0, t.widths[i]-Width(line)))
			if numbersRight && t.columns[i].Type.IsNumeric() {
				line, padding = padding, line
			}
			fmt.Fprint(t.w, "| ", line, padding, " ")
		}
		fmt.Fprintln(t.w, "|")
	}
}

// A vertical prints each value on a line of its own, after its column's name.
type vertical struct {
	w       *bufio.Writer
	columns []minidb.Column
	labels  []string
	count   int
}

func newVertical(w *bufio.Writer, columns []minidb.Column) *vertical {
	p := &vertical{w: w, columns: columns}
	widest := 0
	for _, column := range columns {
		widest = max(widest, Width(Printable(column.Name)))
	}
	for _, column := range columns {
		name := Printable(column.Name)
		p.labels = append(p.labels, strings.Repeat(" ", widest-Width(name))+name)
	}
	return p
}

func (p *vertical) row(values []minidb.Value) {
	p.count++
	stars := strings.Repeat("*", 27)
	fmt.Fprintf(p.w, "%s %d. row %s\n", stars, p.count, stars)
	for i, v := range values {
		fmt.Fprintf(p.w, "%s: %s\n", p.labels[i], shown(v, &p.columns[i]))
	}
}

func (*vertical) end() {}

// shown returns a value as people should see it.
func shown(v minidb.Value, column *minidb.Column) string {
	if v.IsNull() {
		return "NULL"
	}
	return Printable(text(v, column))
}
