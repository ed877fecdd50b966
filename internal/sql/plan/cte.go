package plan

import (
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/minidb/minidb/internal/sqlerr"
	"github.com/minidb/minidb/sql/value"
)

// A cte is a common table expression, in a list that leads outward.
type cte struct {
	*ast.CommonTableExpression
	recursive bool
	scope     *scope // where it was defined
	outer     *cte
	working   *recursion // set while its own definition is being bound
}

// A recursion is a recursive CTE whose members are being bound.
type recursion struct {
	node       *Recursive
	seeds      []relation
	references int // by the member being bound
}

// withCTEs makes the tables of a WITH clause visible until the returned function is called.
func (b *binder) withCTEs(with *ast.WithClause, s *scope) (leave func()) {
	before := b.ctes
	if with != nil {
		seen := map[string]bool{}
		for _, def := range with.CTEs {
			if seen[def.Name.L] {
				fail(duplicateAlias(def.Name.O))
			}
			seen[def.Name.L] = true
			b.ctes = &cte{CommonTableExpression: def, recursive: with.IsRecursive, scope: s, outer: b.ctes}
		}
	}
	return func() { b.ctes = before }
}

func (b *binder) findCTE(name *ast.TableName) *cte {
	c := b.ctes
	for c != nil && (name.Schema.O != "" || c.Name.L != name.Name.L) {
		c = c.outer
	}
	return c
}

// recursiveQuery plans a CTE of WITH RECURSIVE, which need not in fact refer to itself.
func (b *binder) recursiveQuery(c *cte) relation {
	r := &recursion{node: &Recursive{Name: c.Name.O, Round: b.newRegs(1)}}
	self := *c
	self.working = r
	b.ctes = &self
	stmt, ok := c.Query.Query.(*ast.SetOprStmt)
	if !ok {
		return b.query(c.Query, c.scope)
	}
	members := stmt.SelectList.Selects
	if slices.ContainsFunc(members[1:], func(m ast.Node) bool { op := operatorBefore(m); return op != ast.Union && op != ast.UnionAll }) {
		return b.query(stmt, c.scope)
	}
	defer b.withCTEs(stmt.With, c.scope)()
	var seeds unionList
	var steps []relation
	for i, member := range members {
		distinct := i > 0 && operatorBefore(member) == ast.Union
		r.references = 0
		switch rel := b.query(member, c.scope); {
		case r.references > 0:
			steps, r.node.Distinct = append(steps, rel), r.node.Distinct || distinct
		case len(steps) > 0:
			fail(seedMustComeFirst(c.Name.O))
		default:
			seeds.add(rel, distinct)
			r.seeds = seeds.members
		}
	}
	rel := b.union(seeds)
	if len(steps) > 0 {
		rel = b.recurse(r.node, rel, steps)
		for i := range min(len(c.ColNameList), len(r.node.Columns)) {
			r.node.Columns[i].Name = c.ColNameList[i].O
		}
	}
	return b.orderAndLimit(rel, stmt.OrderBy, stmt.Limit, c.scope)
}

func seedMustComeFirst(name string) error {
	return sqlerr.RecursionWithoutSeed.New("Recursive Common Table Expression '%s' should be a UNION of one or more "+
		"non-recursive query blocks followed by one or more recursive ones", name)
}

// workOutputs makes registers for the rows of a recursive CTE, whose types its seeds alone decide.
func (b *binder) workOutputs(seeds []relation) (outputs []output, regs []Reg) {
	outputs = b.commonOutputs(seeds)
	for _, out := range outputs {
		if out.expr.Type.Class == value.TypeNull {
			out.expr.Type = value.Any
		} else if out.expr.Type.IsInteger() {
			out.expr.Type.Class = value.TypeBigInt
		}
		regs = append(regs, out.expr.Reg)
	}
	return outputs, regs
}

func (b *binder) recurse(n *Recursive, seed relation, steps []relation) relation {
	result := relation{node: n, estimate: estimate{seed.rows * 100, seed.cost * 100}}
	result.outputs, n.Regs = b.workOutputs([]relation{seed})
	for _, out := range result.outputs {
		n.Columns = append(n.Columns, Column{Name: out.Name, Type: out.expr.Type})
	}
	all := &Concat{}
	for _, step := range steps {
		checkSameWidth(step, len(n.Regs))
		// Not widened: the operator checks that each value fits its column.
		copied := &Compute{Input: step.node}
		for i, r := range n.Regs {
			copied.Assignments = append(copied.Assignments, Assignment{r, step.outputs[i].expr})
		}
		all.Inputs = append(all.Inputs, copied)
	}
	n.Seed, n.Step = into(result.outputs, seed), all
	return result
}

// workTable plans a recursive CTE's reference to itself.
func (b *binder) workTable(r *recursion) relation {
	if len(r.seeds) == 0 {
		fail(seedMustComeFirst(r.node.Name))
	}
	if r.references++; r.references > 1 {
		fail(sqlerr.RecursionTwice.New("In a recursive query block of Recursive Common Table Expression '%s', "+
			"the recursive table must be referenced only once", r.node.Name))
	}
	b.noteRead(r.node.Round)
	outputs, regs := b.workOutputs(r.seeds)
	return relation{node: &WorkScan{Of: r.node, Regs: regs}, outputs: outputs, estimate: estimate{2, 2}}
}

func (b *binder) expandCTE(d derivedTable, c *cte) (*joinGroup, *source) {
	b.expand()
	defer func(ctes *cte) { b.ctes = ctes }(b.ctes)
	d.columns, b.ctes = originalNames(c.ColNameList), c.outer
	switch {
	case c.working != nil:
		return b.materialize(d, func() relation { return b.workTable(c.working) })
	case c.recursive:
		return b.materialize(d, func() relation { return b.recursiveQuery(c) })
	}
	return b.derive(d, c.Query.Query, c.scope)
}
