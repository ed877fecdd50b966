package plan

import (
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/minidb/minidb/internal/sqlerr"
)

// A relation is a planned query: its outputs can be evaluated for each row of its node.
type relation struct {
	node    Node
	outputs []output
	estimate
	key    []int // outputs that identify a row, if hasKey
	hasKey bool
}

func (r relation) exprs() []*Expr {
	exprs := make([]*Expr, len(r.outputs))
	for i, out := range r.outputs {
		exprs[i] = out.expr
	}
	return exprs
}

// inRegisters makes each output a register of the relation's own, which are those from first on.
func (b *binder) inRegisters(rel relation, first Reg) relation {
	var assignments []Assignment
	rel.outputs = slices.Clone(rel.outputs)
	for i, out := range rel.outputs {
		if out.expr.Op != OpReg || out.expr.Reg < first || !b.fills(out.expr.Reg) {
			rel.outputs[i].expr = b.spill(out.expr, &assignments, out.Name)
		}
	}
	rel.node = compute(rel.node, assignments)
	return rel
}

// fills reports whether the query just bound fills r. Only the aggregate of an
// enclosing query is newer than a subquery and yet not its own.
func (b *binder) fills(r Reg) bool {
	return !slices.Contains(b.outerResults, r)
}

// A block is one SELECT, bound but not yet planned.
type block struct {
	scope        *scope
	from         *joinGroup
	outputs      []output
	groupValues  []Assignment // computed before grouping
	groupBy      []Key
	rollup       bool
	rollupLevels Node // joined to each row before grouping
	aggregates   []*AggregateCall
	having       *Expr
	namedWindows []ast.WindowSpec
	windows      []*Window
	distinct     bool
	orderBy      []Key
	limit        *Limit
	loops        float64 // how often it is expected to run
}

// correlatedLoops is how often a correlated subquery is taken to run.
const correlatedLoops = 1000

// query plans any form of query.
func (b *binder) query(n ast.Node, parent *scope) relation {
	b.descend()
	defer b.ascend()
	switch n := n.(type) {
	case *ast.SubqueryExpr:
		return b.query(n.Query, parent)
	case *ast.SelectStmt:
		if n.Kind == ast.SelectStmtKindValues {
			return b.orderAndLimit(b.tableValues(n.Lists, parent), n.OrderBy, n.Limit, parent)
		}
		return b.planBlock(b.bindBlock(n, parent))
	case *ast.SetOprStmt:
		defer b.withCTEs(n.With, parent)()
		return b.orderAndLimit(b.query(n.SelectList, parent), n.OrderBy, n.Limit, parent)
	case *ast.SetOprSelectList:
		defer b.withCTEs(n.With, parent)()
		return b.orderAndLimit(b.setOperations(n.Selects, parent), n.OrderBy, n.Limit, parent)
	}
	fail(sqlerr.Unsupported("this form of query"))
	return relation{}
}

func (b *binder) planBlock(blk *block) relation {
	order := blk.orderBy
	if len(blk.windows) > 0 {
		order = nil // windows sort the rows their own way
	}
	var rel relation
	var ordered bool
	if blk.isGrouped() {
		rel, ordered = b.planGroups(blk, order)
		rel.key, rel.hasKey = blk.outputsOf(keyExprs(blk.groupBy))
	} else {
		want := goal{order: order, sortCost: sortRowCost, loops: blk.loops}
		if len(blk.windows) == 0 {
			want.limit = expectedLimit(blk.limit)
		}
		rel, ordered = b.planJoin(blk.from, want)
	}
	if blk.having != nil {
		rel.node = &Filter{Input: rel.node, Cond: blk.having}
	}
	rel.node = planWindows(rel.node, blk.windows)
	return b.finish(blk, rel, ordered && len(blk.windows) == 0)
}

// outputsOf returns the positions of exprs in the select list, if all are there.
func (blk *block) outputsOf(exprs []*Expr) (positions []int, ok bool) {
	for _, e := range exprs {
		i := slices.IndexFunc(blk.outputs, func(out output) bool { return sameExpr(out.expr, e) })
		if i < 0 {
			return nil, false
		}
		positions = append(positions, i)
	}
	return positions, true
}

// finish adds DISTINCT, ORDER BY and LIMIT. Outputs that these do not need are
// left to be evaluated last, for the rows that remain.
func (b *binder) finish(blk *block, rel relation, ordered bool) relation {
	var assignments []Assignment
	for _, out := range blk.outputs {
		e := out.expr
		if e.isTrivial() || !blk.distinct && !slices.Contains(keyExprs(blk.orderBy), e) {
			continue
		}
		r := b.spill(e, &assignments, out.Name)
		blk.replaceOutput(e, r)
		for i := range blk.orderBy {
			if blk.orderBy[i].Expr == e {
				blk.orderBy[i].Expr = r
			}
		}
	}
	rel.node, rel.outputs = compute(rel.node, assignments), blk.outputs
	if blk.distinct {
		rel.node = &Distinct{Input: rel.node, Keys: keysOf(rel.exprs())}
		rel.cost += rel.rows * hashBuildCost
	}
	if !ordered && len(blk.orderBy) > 0 {
		rel.node = &Sort{Input: rel.node, Keys: blk.orderBy, Top: blk.limit}
		rel.cost += rel.rows * sortRowCost
	}
	if blk.limit != nil {
		blk.limit.Input = rel.node
		rel.node, rel.rows = blk.limit, min(rel.rows, expectedLimit(blk.limit))
	}
	return rel
}
