package plan

import (
	"slices"

	"github.com/minidb/minidb/internal/sql/builtin"
	"github.com/minidb/minidb/sql/value"
)

// addCall adds an aggregate that the planner itself needs.
func (b *binder) addCall(n *Aggregate, name string, args ...*Expr) *Expr {
	call := &AggregateCall{Func: must(builtin.ResolveAggregate(name, builtinArgs(args))), Args: args, Reg: b.newRegs(1)}
	n.Calls = append(n.Calls, call)
	return call.result()
}

// planGroups joins and groups. It reports whether the groups come out in the order asked for.
func (b *binder) planGroups(blk *block, order []Key) (rel relation, ordered bool) {
	n := &Aggregate{Keys: blk.groupBy, Calls: blk.aggregates}
	if len(n.Keys) == 0 {
		if rel = b.extremeRows(blk); rel.node == nil {
			rel, _ = b.planJoin(blk.from, goal{loops: blk.loops})
			n.Running = b.running(blk, n.Calls)
		}
		n.Input, n.Sorted = rel.node, true
		rel.node, rel.rows = n, 1
		return rel, true
	}
	// One order of the input can serve both GROUP BY and ORDER BY.
	inputOrder := n.Keys
	servesOrder := !slices.ContainsFunc(order, func(key Key) bool { return !blk.groupsBy(key.Expr) })
	if servesOrder {
		inputOrder = append(slices.Clone(order), n.Keys...)
	}
	rel, n.Sorted = b.planJoin(blk.from, goal{order: inputOrder, sortCost: hashBuildCost, loops: blk.loops})
	if blk.rollup {
		rel.node, n.Sorted = &Join{Left: rel.node, Right: blk.rollupLevels}, false
	}
	n.Input = compute(rel.node, blk.groupValues)
	if !n.Sorted && slices.ContainsFunc(n.Calls, func(c *AggregateCall) bool { return c.Distinct || c.Order != nil }) {
		n.Input, n.Sorted = &Sort{Input: n.Input, Keys: inputOrder}, true
	}
	rel.node, rel.estimate = n, estimate{max(rel.rows/10, 1), rel.cost + rel.rows*hashBuildCost}
	return rel, n.Sorted && servesOrder
}

// extremeRows serves a query with no aggregates but MIN and MAX from the ends of indexes.
// It yields one row for each call, which is all that they need to see. Its node is nil if it cannot.
func (b *binder) extremeRows(blk *block) relation {
	if len(blk.from.items) != 1 || blk.from.items[0].table == nil {
		return relation{}
	}
	ends := &Concat{}
	var total estimate
	for _, call := range blk.aggregates {
		name := call.Func.Name
		if name != "min" && name != "max" {
			return relation{}
		}
		e := call.Args[0]
		// An index orders ENUM and SET by number, while MIN and MAX go by text.
		if e.Op != OpReg || e.Type.Class == value.TypeEnum || e.Type.Class == value.TypeSet {
			return relation{}
		}
		order := []Key{{Expr: e, Type: e.Type, Desc: name == "max"}}
		rel, ordered := b.planJoin(blk.from.with(not(isNull(e))), goal{order: order, sortCost: rowCost, limit: 1, loops: blk.loops})
		if !ordered {
			return relation{}
		}
		ends.Inputs = append(ends.Inputs, &Limit{Input: rel.node, Count: constant(value.Int(1))})
		total.cost += rel.cost
	}
	if len(ends.Inputs) == 1 {
		return relation{node: ends.Inputs[0], estimate: total}
	}
	return relation{node: ends, estimate: total}
}
