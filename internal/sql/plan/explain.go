package plan

import (
	"fmt"
	"slices"
	"strings"

	"github.com/minidb/minidb/internal/sqlerr"
)

func checkExplainFormat(format string) {
	if !slices.Contains([]string{"", "row", "tree", "traditional"}, strings.ToLower(format)) {
		fail(sqlerr.Unsupported("EXPLAIN FORMAT=%s", format))
	}
}

// Describe draws the plan as a tree, one operator to a line, with inputs below it and indented.
// note gives what to add to an operator's line.
func (p *Plan) Describe(note func(Node) string) []string {
	// The first pass only learns which tables there are.
	survey := describer{note: func(Node) string { return "" }}
	survey.plan(p)
	d := describer{note: note, names: qualify(survey.scans)}
	d.plan(p)
	return d.lines
}

type describer struct {
	note  func(Node) string
	names qualified
	lines []string
	scans []*Scan
	seen  map[*Subquery]bool
}

func (d *describer) plan(p *Plan) {
	d.seen = map[*Subquery]bool{}
	depth := 0
	if p.Change != nil {
		var names []string
		for _, target := range p.Change.Targets {
			names = append(names, target.Table.Name)
		}
		verb := [...]string{"Insert into", "Replace into", "Update", "Delete from"}[p.Change.Kind]
		d.line(0, verb+" "+strings.Join(names, ", "))
		depth++
	}
	if p.Root != nil {
		d.node(p.Root, depth)
	}
	d.subqueries(p.exprs(), depth)
}

func (d *describer) line(depth int, text string) {
	const maxIndent = 200
	d.lines = append(d.lines, strings.Repeat("    ", min(depth, maxIndent))+"-> "+text)
}

func (d *describer) node(n Node, depth int) {
	if scan, ok := n.(*Scan); ok {
		d.scans = append(d.scans, scan)
	}
	inputs, exprs := n.parts()
	if title := d.names.title(n); title != "" {
		d.line(depth, title+d.note(n))
		depth++
	}
	for _, input := range inputs {
		d.node(input, depth)
	}
	d.subqueries(exprs, depth)
}

func (d *describer) subqueries(exprs []*Expr, depth int) {
	for _, e := range exprs {
		switch {
		case e == nil:
		case e.Op != OpSubquery:
			d.subqueries(e.Args, depth)
		case !d.seen[e.Subquery]:
			sub := e.Subquery
			d.seen[sub] = true
			if len(sub.Outer) == 0 && sub.Remember {
				d.line(depth, "Subquery, run once")
			} else {
				d.line(depth, "Subquery, run for each row")
			}
			d.node(sub.Input, depth+1)
			d.subqueries([]*Expr{sub.Result}, depth+1)
		}
	}
}

// title describes an operator. It returns "" for one that only moves values about.
func (q qualified) title(n Node) string {
	switch n := n.(type) {
	case *Scan:
		return q.scanTitle(n)
	case *VirtualScan:
		return "Table scan on " + n.Table.Name
	case *Single:
		return "One row"
	case *Filter:
		return "Filter: " + q.expr(n.Cond)
	case *Join:
		return joinTitle(n)
	case *Lookup:
		if len(n.Build) == 0 {
			return "Materialize"
		}
		return "Hash lookup: " + list(len(n.Build), " and ", func(i int) string { return q.expr(n.Build[i].Expr) + " = " + q.expr(n.Probe[i].Expr) })
	case *Sort:
		if n.IfInexact {
			return ""
		}
		return "Sort: " + q.keys(n.Keys)
	case *Distinct:
		return "Remove duplicates: " + q.keys(n.Keys)
	case *Limit:
		if n.Offset != nil {
			return fmt.Sprintf("Limit: %s, offset %s", n.Count, n.Offset)
		}
		return "Limit: " + q.expr(n.Count)
	case *Aggregate:
		return q.aggregateTitle(n)
	case *Window:
		return "Window: " + list(len(n.Calls), ", ", func(i int) string { return q.call(n.Calls[i].Name, n.Calls[i].Args) })
	case *Concat:
		if len(n.Inputs) > 1 {
			return "Append"
		}
	case *Repeat:
		return "Repeat: " + q.expr(n.Times)
	case *Recursive:
		return "Recursive CTE " + n.Name
	case *WorkScan:
		return "Scan new rows of " + n.Of.Name
	}
	return ""
}

func (q qualified) scanTitle(n *Scan) string {
	var text string
	switch {
	case n.Ranges == nil && n.Index == n.Table.Indexes[0]:
		text = "Table scan on " + n.Alias
	case n.Ranges == nil:
		text = fmt.Sprintf("Index scan on %s using %s", n.Alias, n.Index.Name)
	default:
		kind := "Index range scan"
		if n.isPoints() {
			kind = "Point lookup"
		} else if _, parts := n.Ranges[0].combinations(); len(n.Ranges) == 1 && parts == len(n.Ranges[0]) {
			kind = "Index lookup"
		}
		ranges := list(len(n.Ranges), " or ", func(i int) string { return q.rangeText(n, n.Ranges[i]) })
		text = fmt.Sprintf("%s on %s using %s %s", kind, n.Alias, n.Index.Name, ranges)
	}
	if n.Reverse {
		text += ", reverse"
	}
	if n.Filter != nil {
		text += ", filter: " + q.expr(n.Filter)
	}
	return fmt.Sprintf("%s  (rows=%.0f)", text, max(n.Rows, 1))
}

func (q qualified) rangeText(n *Scan, r Range) string {
	_, parts := r.combinations()
	return "(" + list(len(r), " and ", func(i int) string {
		column := n.Table.Columns[n.Index.Parts[min(i, parts)].Column].Name
		switch bound := r[i]; len(bound.Operands) {
		case 0:
			return column + " " + comparisonNames[bound.Cmp]
		case 1:
			return fmt.Sprintf("%s %s %s", column, comparisonNames[bound.Cmp], q.expr(bound.Operands[0]))
		}
		return column + q.call(" in ", r[i].Operands)
	}) + ")"
}

func joinTitle(n *Join) string {
	right := n.Right
	if f, ok := right.(*Filter); ok {
		right = f.Input
	}
	method := "Nested loop"
	if lookup, ok := right.(*Lookup); ok && len(lookup.Build) > 0 {
		method = "Hash"
	}
	if n.Outer {
		return method + " left join"
	}
	return method + " inner join"
}

func (q qualified) aggregateTitle(n *Aggregate) string {
	text := "Aggregate"
	if len(n.Keys) > 0 && n.Sorted {
		text = "Group sorted rows by " + q.keys(n.Keys)
	} else if len(n.Keys) > 0 {
		text = "Group by hashing " + q.keys(n.Keys)
	}
	if n.Running != nil {
		text += ", directly or from running totals"
	}
	if len(n.Calls) == 0 {
		return text
	}
	return text + ": " + list(len(n.Calls), ", ", func(i int) string {
		call := n.Calls[i]
		switch {
		case len(call.Args) == 0:
			return "count(*)"
		case call.Distinct:
			return call.Func.Name + "(distinct " + q.call("", call.Args)[1:]
		}
		return q.call(call.Func.Name, call.Args)
	})
}
