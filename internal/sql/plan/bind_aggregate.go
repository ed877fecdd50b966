package plan

import (
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/minidb/minidb/internal/sql/builtin"
	"github.com/minidb/minidb/internal/sqlerr"
)

func (s *scope) allowsAggregates() bool {
	return s.block != nil && !s.inAggregate && s.clause != whereClause && s.clause != onClause && s.clause != groupClause
}

// aggregate binds an aggregate function, and returns the register of its result.
func (b *binder) aggregate(name string, n *ast.AggregateFuncExpr, s *scope) *Expr {
	known := make([]int, len(b.watchers))
	for i, w := range b.watchers {
		known[i] = len(w.outer)
	}
	nested := s.inAggregate
	s.inAggregate = true
	call := &AggregateCall{Args: b.scalars(n.Args, s), Distinct: n.Distinct && name != "min" && name != "max"}
	if n.Order != nil {
		columns := make([]output, len(call.Args)-1) // the last argument is the separator
		for i := range columns {
			columns[i].expr = call.Args[i]
		}
		call.Order = b.sortKeys(n.Order.Items, columns, s)
	}
	s.inAggregate = nested

	owner := aggregateOwner(append(keyExprs(call.Order), call.Args...), s)
	if !owner.allowsAggregates() {
		fail(sqlerr.InvalidGroupFunction.New("Invalid use of group function"))
	}
	if name == "count" && !call.Distinct && len(call.Args) == 1 && call.Args[0].Op == OpConst && !call.Args[0].Value.IsNull() {
		call.Args = nil
	}
	call.Func = must(builtin.ResolveAggregate(name, builtinArgs(call.Args)))
	blk := owner.block
	if i := slices.IndexFunc(blk.aggregates, call.sameAs); i >= 0 {
		call = blk.aggregates[i]
	} else {
		call.Reg = b.newRegs(1)
		blk.aggregates = append(blk.aggregates, call)
		checkListLength(len(blk.aggregates))
	}
	if owner != s {
		b.outerResults = append(b.outerResults, call.Reg)
	}
	// The subqueries between here and the owner read the result, not the arguments.
	for i := owner.watchers; i < len(b.watchers); i++ {
		w := b.watchers[i]
		w.outer = w.outer[:known[i]]
		w.add(call.Reg)
	}
	if name == "sum" || name == "avg" {
		return fixedDecimals(call.result(), call.Args, name == "avg")
	}
	return call.result()
}

// aggregateOwner returns the query that computes an aggregate: the innermost whose columns it reads.
func aggregateOwner(args []*Expr, s *scope) *scope {
	newest := Reg(-1)
	for _, arg := range args {
		arg.EachReg(func(r Reg) { newest = max(newest, r) })
	}
	for owner := s; owner != nil && newest >= 0; owner = owner.parent {
		if newest >= owner.first {
			if owner.allowsAggregates() {
				return owner
			}
			break
		}
	}
	return s
}

func (c *AggregateCall) sameAs(other *AggregateCall) bool {
	return c.Func.Name == other.Func.Name && c.Distinct == other.Distinct &&
		slices.EqualFunc(c.Args, other.Args, sameExpr) && sameKeys(c.Order, other.Order)
}

func sameKeys(a, b []Key) bool {
	return slices.EqualFunc(a, b, func(x, y Key) bool { return x.Desc == y.Desc && sameExpr(x.Expr, y.Expr) })
}

func (c *AggregateCall) result() *Expr { return register(c.Reg, c.Func.Type, c.Func.Name+"()") }

func (blk *block) isGrouped() bool { return len(blk.groupBy) > 0 || len(blk.aggregates) > 0 }

func (blk *block) groupsBy(e *Expr) bool {
	return slices.ContainsFunc(blk.groupBy, func(key Key) bool { return sameExpr(key.Expr, e) })
}

// readsResults reports whether e reads an aggregate or a window function of this block.
func (blk *block) readsResults(e *Expr) (reads bool) {
	reads = blk.rollup && hasGrouping(e)
	e.EachReg(func(r Reg) {
		reads = reads || blk.isWindowResult(r) || slices.ContainsFunc(blk.aggregates, func(c *AggregateCall) bool { return c.Reg == r })
	})
	return reads
}
