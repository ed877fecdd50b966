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
	d := &describer{note: note, seen: map[*Subquery]bool{}}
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
	return d.lines
}

type describer struct {
	lines []string
	note  func(Node) string
	seen  map[*Subquery]bool
}

func (d *describer) line(depth int, text string) {
	const maxIndent = 200
	d.lines = append(d.lines, strings.Repeat("    ", min(depth, maxIndent))+"-> "+text)
}

func (d *describer) node(n Node, depth int) {
	inputs, exprs := n.parts()
	if title := titleOf(n); title != "" {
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

// titleOf describes an operator. It returns "" for one that only moves values about.
func titleOf(n Node) string {
	switch n := n.(type) {
	case *Scan:
		return n.title()
	case *VirtualScan:
		return "Table scan on " + n.Table.Name
	case *Single:
		return "One row"
	case *Filter:
		return "Filter: " + n.Cond.String()
	case *Join:
		return n.title()
	case *Lookup:
		if len(n.Build) == 0 {
			return "Materialize"
		}
		return "Hash lookup: " + list(len(n.Build), " and ", func(i int) string { return n.Build[i].Expr.String() + " = " + n.Probe[i].Expr.String() })
	case *Sort:
		if n.IfInexact {
			return ""
		}
		return "Sort: " + keyList(n.Keys)
	case *Distinct:
		return "Remove duplicates: " + keyList(n.Keys)
	case *Limit:
		if n.Offset != nil {
			return fmt.Sprintf("Limit: %s, offset %s", n.Count, n.Offset)
		}
		return "Limit: " + n.Count.String()
	case *Aggregate:
		return n.title()
	case *Window:
		return "Window: " + list(len(n.Calls), ", ", func(i int) string { return callText(n.Calls[i].Name, n.Calls[i].Args) })
	case *Concat:
		if len(n.Inputs) > 1 {
			return "Append"
		}
	case *Repeat:
		return "Repeat: " + n.Times.String()
	case *Recursive:
		return "Recursive CTE " + n.Name
	case *WorkScan:
		return "Scan new rows of " + n.Of.Name
	}
	return ""
}

func (n *Scan) title() string {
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
		ranges := list(len(n.Ranges), " or ", func(i int) string { return n.rangeText(n.Ranges[i]) })
		text = fmt.Sprintf("%s on %s using %s %s", kind, n.Alias, n.Index.Name, ranges)
	}
	if n.Reverse {
		text += ", reverse"
	}
	if n.Filter != nil {
		text += ", filter: " + n.Filter.String()
	}
	return fmt.Sprintf("%s  (rows=%.0f)", text, max(n.Rows, 1))
}

func (n *Scan) rangeText(r Range) string {
	_, parts := r.combinations()
	return "(" + list(len(r), " and ", func(i int) string {
		column := n.Table.Columns[n.Index.Parts[min(i, parts)].Column].Name
		switch bound := r[i]; len(bound.Operands) {
		case 0:
			return column + " " + comparisonNames[bound.Cmp]
		case 1:
			return fmt.Sprintf("%s %s %s", column, comparisonNames[bound.Cmp], bound.Operands[0])
		}
		return column + callText(" in ", r[i].Operands)
	}) + ")"
}

func (n *Join) title() string {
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

func (n *Aggregate) title() string {
	text := "Aggregate"
	if len(n.Keys) > 0 && n.Sorted {
		text = "Group sorted rows by " + keyList(n.Keys)
	} else if len(n.Keys) > 0 {
		text = "Group by hashing " + keyList(n.Keys)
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
			return call.Func.Name + "(distinct " + callText("", call.Args)[1:]
		}
		return callText(call.Func.Name, call.Args)
	})
}
