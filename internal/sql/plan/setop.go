package plan

import (
	"strconv"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/minidb/minidb/internal/sqlerr"
	"github.com/minidb/minidb/sql/value"
)

// operatorBefore returns the operator between a member of a set operation and the one before it.
func operatorBefore(member ast.Node) ast.SetOprType {
	if list, ok := member.(*ast.SetOprSelectList); ok {
		return *list.AfterSetOperator
	}
	return *member.(*ast.SelectStmt).AfterSetOperator
}

func isIntersect(op ast.SetOprType) bool { return op == ast.Intersect || op == ast.IntersectAll }

// A unionList is a run of UNIONs, planned at once so that a long one costs no depth.
type unionList struct {
	members  []relation
	distinct int // this many leading members lose their duplicates
}

func (u *unionList) add(rel relation, distinct bool) {
	if u.members = append(u.members, rel); distinct {
		u.distinct = len(u.members)
	}
}

// setOperations plans a list of queries joined by UNION, EXCEPT and INTERSECT, which binds tighter.
func (b *binder) setOperations(members []ast.Node, parent *scope) relation {
	defer func(depth int) { b.depth = depth }(b.depth)
	var unions unionList
	for i := 0; i < len(members); {
		op := ast.UnionAll
		if i > 0 {
			op = operatorBefore(members[i])
		}
		rel := b.query(members[i], parent)
		for i++; i < len(members) && isIntersect(operatorBefore(members[i])); i++ {
			rel = b.matchRows(operatorBefore(members[i]), rel, b.query(members[i], parent))
		}
		if op == ast.Union || op == ast.UnionAll {
			unions.add(rel, op == ast.Union)
		} else {
			unions = unionList{members: []relation{b.matchRows(op, b.union(unions), rel)}}
		}
	}
	return b.union(unions)
}

// commonOutputs makes registers that can hold the rows of all members.
func (b *binder) commonOutputs(members []relation) []output {
	outputs := make([]output, len(members[0].outputs))
	column := make([]*Expr, len(members))
	for i := range outputs {
		for j, member := range members {
			checkSameWidth(member, len(outputs))
			column[j] = member.outputs[i].expr
		}
		outputs[i].Name = members[0].outputs[i].Name
		outputs[i].expr = b.newReg(unify(column), outputs[i].Name)
	}
	return outputs
}

func checkSameWidth(rel relation, width int) {
	if len(rel.outputs) != width {
		fail(sqlerr.DifferentColumnCounts.New("The used SELECT statements have a different number of columns"))
	}
}

// into copies the rows of rel to the registers of outputs.
func into(outputs []output, rel relation) *Compute {
	n := &Compute{Input: rel.node}
	for i, out := range outputs {
		n.Assignments = append(n.Assignments, Assignment{out.expr.Reg, widen(asShown(rel.outputs[i].expr), out.expr.Type)})
	}
	return n
}

func (b *binder) union(u unionList) relation {
	if len(u.members) == 1 {
		return u.members[0]
	}
	result := relation{outputs: b.commonOutputs(u.members)}
	var inputs []Node
	for i, member := range u.members {
		inputs = append(inputs, into(result.outputs, member))
		if i+1 == u.distinct {
			inputs = []Node{&Distinct{Input: &Concat{inputs}, Keys: keysOf(result.exprs())}}
		}
		result.rows, result.cost = result.rows+member.rows, result.cost+member.cost
	}
	if result.node = inputs[0]; len(inputs) > 1 {
		result.node = &Concat{inputs}
	}
	return result
}

// matchRows plans INTERSECT or EXCEPT: it groups the rows of both sides, counts
// how many of each group come from either, and repeats the row accordingly.
func (b *binder) matchRows(op ast.SetOprType, left, right relation) relation {
	b.descend()
	result := relation{outputs: b.commonOutputs([]relation{left, right}), estimate: estimate{left.rows, left.cost + right.cost}}
	fromLeft, one, zero := b.newReg(value.BigInt, "left side"), constant(value.Int(1)), constant(value.Int(0))
	l, r := into(result.outputs, left), into(result.outputs, right)
	l.Assignments = append(l.Assignments, Assignment{fromLeft.Reg, one})
	r.Assignments = append(r.Assignments, Assignment{fromLeft.Reg, constant(value.Null())})
	groups := &Aggregate{Input: &Concat{[]Node{l, r}}, Keys: keysOf(result.exprs())}
	inLeft := b.addCall(groups, "count", fromLeft)
	inRight := b.call("-", b.addCall(groups, "count"), inLeft)
	switch op {
	case ast.Intersect:
		result.node = filter(groups, []*Expr{compare(Greater, inLeft, zero), compare(Greater, inRight, zero)})
	case ast.Except:
		result.node = filter(groups, []*Expr{compare(Equal, inRight, zero)})
	case ast.IntersectAll:
		result.node = &Repeat{Input: groups, Times: b.call("least", inLeft, inRight)}
	default:
		result.node = &Repeat{Input: groups, Times: b.call("-", inLeft, inRight)}
	}
	return result
}

// tableValues plans VALUES ROW(...), ROW(...).
func (b *binder) tableValues(rows []*ast.RowExpr, parent *scope) relation {
	s := b.newScope(parent)
	var unions unionList
	for _, row := range rows {
		rel := relation{node: &Single{}, estimate: estimate{1, 1}}
		for i, e := range b.scalars(row.Values, s) {
			rel.outputs = append(rel.outputs, output{Column{Name: "column_" + strconv.Itoa(i)}, e})
		}
		if len(rel.outputs) == 0 {
			fail(sqlerr.Syntax.New("Each row of a VALUES clause must have at least one column"))
		}
		unions.add(rel, false)
	}
	return b.union(unions)
}
