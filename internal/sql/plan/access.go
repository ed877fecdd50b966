package plan

import (
	"slices"

	"github.com/minidb/minidb/internal/sql/schema"
	"github.com/minidb/minidb/sql/value"
)

// A path is the part of one index that some conditions leave to be read.
type path struct {
	index    *schema.Index
	ranges   []Range // nil reads it all
	used     []*Expr // the conditions that shaped the ranges
	implied  []*Expr // those of them that hold for every entry in the ranges
	rows     float64
	spans    float64
	measured bool
}

// readTable picks the index for reading a table under conds. If the goal has
// an order, only indexes that yield it count, and the result is nil if none does.
func (p *joinPlanner) readTable(it *item, conds []*Expr, want goal) *access {
	t := it.table
	paths := p.paths(t, conds)
	narrowest := narrowestOf(paths)
	rows := narrowest.rows * p.selectivity(it, without(conds, narrowest.used))

	var best *path
	var bestCost float64
	var bestOrder ordering
	for _, candidate := range paths {
		order := t.ordering(candidate, want.order)
		if !order.ok {
			continue
		}
		if cost := p.pathCost(t, candidate, len(want.order) > 0); best == nil || cost < bestCost {
			best, bestCost, bestOrder = candidate, cost, order
		}
	}
	if best == nil {
		return nil
	}
	scan := Scan{Table: t.Table, Alias: t.alias, Index: best.index, Ranges: best.ranges, Reverse: bestOrder.reverse, Lock: t.lock, Base: t.base, Rows: rows}
	keyed := slices.ContainsFunc(scan.Operands(), func(e *Expr) bool { _, outside := e.reads(it.regs); return outside })
	column := best.index.Parts[0].Column
	leading := register(t.base+Reg(column), t.Columns[column].Type, "")
	return &access{estimate: estimate{rows, bestCost}, keyed: keyed, leading: leading, probe: best.onlyValue(0), build: func() Node {
		n := scan
		n.Filter, n.Recheck = conjunction(without(conds, best.implied)), conjunction(best.implied)
		if bestOrder.needsExact {
			return &Sort{Input: &n, Keys: want.order, IfInexact: true}
		}
		return &n
	}}
}

// narrowestOf returns the path that knows most about how many rows will pass. A range that
// was measured knows more than the whole table, even if their estimates make it seem wider.
func narrowestOf(paths []*path) *path {
	if slices.ContainsFunc(paths, func(p *path) bool { return p.measured }) {
		paths = slices.DeleteFunc(slices.Clone(paths), func(p *path) bool { return p.ranges == nil })
	}
	return slices.MinFunc(paths, func(a, b *path) int { return int(min(max(a.rows-b.rows, -1), 1)) })
}

// readAlternatives reads each branch of an OR through an index of its own, if that beats the best single
// index. A branch leaves out the rows of those before it, so that none comes twice.
func (p *joinPlanner) readAlternatives(it *item, conds []*Expr, best *access) *access {
	const mostBranches, leastCost = 8, 100
	if best.cost < leastCost {
		return best
	}
	_, alternatives := it.table.analyze(conds)
	for _, alt := range alternatives[:min(len(alternatives), mostBranches)] {
		if len(alt.branches) > mostBranches || alt.cond.unstable {
			continue
		}
		var reads []*access
		united := &access{keyed: true}
		rest := without(conds, []*Expr{alt.cond})
		for i, br := range alt.branches {
			read := p.readTable(it, slices.Concat(br.conds, rest), goal{})
			if united.cost += read.cost; united.cost >= best.cost {
				break
			}
			united.rows, united.keyed = min(united.rows+read.rows, best.rows), united.keyed && read.keyed
			reads, rest = append(reads, read), append(rest, not(newExpr(OpIsTrue, value.Boolean, alt.cond.Args[i])))
		}
		united.build = func() Node {
			all := &Concat{}
			for _, read := range reads {
				all.Inputs = append(all.Inputs, read.build())
			}
			return all
		}
		if united.cost < best.cost {
			best = united
		}
	}
	return best
}

func without(conds, removed []*Expr) []*Expr {
	return slices.DeleteFunc(slices.Clone(conds), func(e *Expr) bool { return slices.Contains(removed, e) })
}

// paths returns the best path for each index that may be used.
func (b *binder) paths(t *tableRef, conds []*Expr) []*path {
	atoms, alternatives := t.analyze(conds)
	var paths []*path
	for _, index := range t.indexes {
		found := b.narrow(t, index, atoms, alternatives, 0)
		if found == nil {
			found = &path{index: index, rows: b.tableRows(t.Table), spans: 1}
		} else if index == t.Indexes[0] && found.isOneRow() {
			return []*path{found}
		}
		paths = append(paths, found)
	}
	if !slices.Contains(t.indexes, t.Indexes[0]) {
		paths = append(paths, &path{index: t.Indexes[0], rows: b.tableRows(t.Table), spans: 1})
	}
	// Guesses for two indexes need not agree, but more conditions never leave more rows.
	for _, more := range paths {
		for _, fewer := range paths {
			if !more.measured && len(more.used) > len(fewer.used) && len(without(fewer.used, more.used)) == 0 {
				share := guessShare(connective(OpAnd, without(more.used, fewer.used)...))
				more.rows = min(more.rows, max(fewer.rows*share, more.spans))
			} else if more.measured && fewer.ranges == nil {
				fewer.rows = max(fewer.rows, more.rows)
			}
		}
	}
	return paths
}

func (p *path) isOneRow() bool {
	return p.spans == 1 && len(p.ranges) == 1 && p.ranges[0].isPoint(p.index)
}

func (p *joinPlanner) pathCost(t *tableRef, way *path, ordered bool) float64 {
	perRow := float64(rowCost)
	if way.index != t.Indexes[0] {
		switch columns, covered := p.coverage(t, way); {
		case !covered || t.lock.Strength != NoLock:
			perRow += fetchCost
		case way.ranges == nil && columns > 0 && !ordered:
			perRow *= 1.1 // a little cheaper in truth, but people expect the rows in key order
		default:
			perRow *= 0.8
		}
	}
	cost := way.spans*seekCost + way.rows*perRow
	if t.forced && !slices.Contains(t.indexes, way.index) {
		return cost * 1e6
	}
	return cost
}

// coverage counts the columns of t that the statement names, and reports whether a path needs no row for them.
func (p *joinPlanner) coverage(t *tableRef, way *path) (columns int, covered bool) {
	covered = true
	for column, c := range t.Columns {
		r := t.base + Reg(column)
		if p.uses[r] == unused {
			continue
		}
		columns++
		holds := func(part schema.KeyPart) bool { return part.Column == column && part.Prefix == 0 }
		inKey := slices.ContainsFunc(way.index.Parts, holds) || slices.ContainsFunc(t.Indexes[0].Parts, holds)
		covered = covered && inKey && (c.Type.KeyDecodes() || p.onlyBounds(r, way))
	}
	return columns, covered
}

// onlyBounds reports whether the ranges of a path answer every mention of r, so that its value is never wanted.
func (p *joinPlanner) onlyBounds(r Reg, way *path) bool {
	return p.uses[r] == usedInWhere && len(way.implied) > 0 && !slices.ContainsFunc(p.conds, func(c cond) bool {
		reads, _ := c.reads(regRange{r, r + 1})
		return reads && !slices.Contains(way.implied, c.Expr)
	})
}

// An ordering says whether, and how, a path yields rows in some order.
type ordering struct {
	ok, reverse bool
	needsExact  bool // it relies on a text column's being equal to a parameter, which may be a number
}

func (t *tableRef) ordering(p *path, keys []Key) (o ordering) {
	if len(keys) == 0 {
		return ordering{ok: true}
	}
	// Columns with one value neither give an order nor disturb one.
	var settled []Reg
	for i, part := range p.index.Parts {
		operand := p.onlyValue(i)
		if operand != nil && part.Prefix == 0 {
			settled = append(settled, t.base+Reg(part.Column))
			o.needsExact = o.needsExact || operand.Type.Class == value.TypeAny && !t.Columns[part.Column].Type.IsInteger()
		}
	}
	if p.isOneRow() && !slices.ContainsFunc(keys, func(key Key) bool { _, outside := key.Expr.reads(t.regs()); return outside || key.Expr.unstable }) &&
		!o.needsExact {
		return ordering{ok: true}
	}
	parts := p.index.Parts
	if p.index != t.Indexes[0] {
		parts = slices.Concat(parts, t.Indexes[0].Parts)
	}
	directed := false
	for _, key := range keys {
		if key.Expr.Op != OpReg || !t.regs().has(key.Expr.Reg) {
			return ordering{}
		}
		if slices.Contains(settled, key.Expr.Reg) {
			continue
		}
		for len(parts) > 0 && slices.Contains(settled, t.base+Reg(parts[0].Column)) {
			parts = parts[1:]
		}
		if len(parts) == 0 { // the keys so far identify a row
			break
		}
		part := parts[0]
		reverse := key.Desc != part.Desc
		if t.base+Reg(part.Column) != key.Expr.Reg || part.Prefix > 0 || directed && reverse != o.reverse {
			return ordering{}
		}
		o.reverse, directed, settled = reverse, true, append(settled, key.Expr.Reg)
	}
	o.ok = true
	return o
}

// onlyValue returns the one value that a part of the key has throughout the path, or nil.
func (p *path) onlyValue(part int) (only *Expr) {
	for _, r := range p.ranges {
		if part >= len(r) || !r[part].Cmp.isEquality() || len(r[part].Operands) != 1 || only != nil && !sameExpr(only, r[part].Operands[0]) {
			return nil
		}
		only = r[part].Operands[0]
	}
	return only
}
