package plan

import (
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/minidb/minidb/internal/sql/parse"
	"github.com/minidb/minidb/internal/sql/schema"
	"github.com/minidb/minidb/internal/sqlerr"
)

// A derivedTable says how a query appears in a FROM clause.
type derivedTable struct {
	database, name string
	columns        []string // nil keeps the query's own names
	nullable       bool
}

func originalNames(names []ast.CIStr) (plain []string) {
	for _, name := range names {
		plain = append(plain, name.O)
	}
	return plain
}

func (b *binder) expandView(d derivedTable, view *schema.View) (*joinGroup, *source) {
	b.expand()
	if slices.Contains(b.views, view) {
		fail(sqlerr.ViewContainsItself.New("`%s`.`%s` contains view recursion", view.Database, view.Name))
	}
	defer func(ctes *cte, database string, views []*schema.View) {
		b.ctes, b.Database, b.views = ctes, database, views
	}(b.ctes, b.Database, b.views)
	b.ctes, b.Database, b.views = nil, view.DefaultDatabase, append(b.views, view)
	d.database, d.columns = view.Database, view.Columns
	return b.derive(d, must(parse.Query(view.Query)), nil)
}

// derive binds a query in a FROM clause. A plain one is merged into the join around it,
// where the conditions of either can use the indexes of both.
func (b *binder) derive(d derivedTable, query ast.Node, parent *scope) (*joinGroup, *source) {
	stmt, ok := query.(*ast.SelectStmt)
	if !ok || stmt.Kind == ast.SelectStmtKindValues {
		return b.materialize(d, func() relation { return b.query(query, parent) })
	}
	w := b.watch()
	blk := b.bindBlock(stmt, parent)
	b.unwatch()
	if w.unstable || !blk.canMerge(d.nullable) {
		rel := b.planBlock(blk)
		g, src := b.asItem(d, nestedQuery{rel, w})
		if len(blk.groupBy) > 0 && !w.unstable && !blk.rollup && !blk.distinct && len(blk.windows)+len(blk.orderBy) == 0 && blk.limit == nil {
			g.items[0].grouped, g.items[0].groups = blk, rel.node
		}
		return g, src
	}
	src := d.source(blk.outputs)
	for _, inner := range blk.scope.sources {
		src.tables = append(src.tables, inner.tables...)
	}
	return blk.from, src
}

// maxMergedSize bounds the expressions that merging copies to wherever their names are used.
const maxMergedSize = 32

func (blk *block) canMerge(nullable bool) bool {
	if blk.isGrouped() || blk.having != nil || blk.distinct || len(blk.windows) > 0 || len(blk.orderBy) > 0 || blk.limit != nil ||
		len(blk.from.items) == 0 {
		return false
	}
	// An outer join makes columns NULL, which would not make COALESCE(a, 0) or a constant NULL.
	return !slices.ContainsFunc(blk.outputs, func(out output) bool {
		return out.expr.size > maxMergedSize || nullable && (out.expr.Op != OpReg || out.expr.Reg < blk.scope.first)
	})
}

func (b *binder) materialize(d derivedTable, plan func() relation) (*joinGroup, *source) {
	w := b.watch()
	rel := plan()
	b.unwatch()
	return b.asItem(d, nestedQuery{rel, w})
}

func (b *binder) asItem(d derivedTable, q nestedQuery) (*joinGroup, *source) {
	q.outputs = slices.Clone(q.outputs)
	for i, out := range q.outputs {
		q.outputs[i].expr = asShown(out.expr)
	}
	rel := b.inRegisters(q.relation, q.first)
	it := &item{regs: regRange{q.first, b.nextReg()}, node: rel.node, estimate: rel.estimate, outerRegs: q.outer, unstable: q.unstable}
	if rel.hasKey {
		it.keys = make([][]Reg, 1)
		for _, i := range rel.key {
			it.keys[0] = append(it.keys[0], rel.outputs[i].expr.Reg)
		}
	}
	return &joinGroup{items: []*item{it}}, d.source(rel.outputs)
}

func (d derivedTable) source(outputs []output) *source {
	if d.database != "" {
		outputs = d.viewOutputs(outputs)
	}
	if d.columns != nil && len(d.columns) != len(outputs) {
		fail(sqlerr.ViewColumnCount.New("In definition of view, derived table or common table expression '%s', "+
			"SELECT list and column names list have different column counts", d.name))
	}
	src := &source{database: d.database, name: d.name, columns: slices.Clone(outputs)}
	seen := make(map[string]bool, len(outputs))
	for i := range src.columns {
		c := &src.columns[i]
		if d.columns != nil {
			c.Name = d.columns[i]
		}
		if seen[strings.ToLower(c.Name)] {
			fail(sqlerr.DuplicateColumn.New("Duplicate column name '%s'", c.Name))
		}
		seen[strings.ToLower(c.Name)] = true
		c.Table, c.Database, c.NotNull = d.name, d.database, c.NotNull && !d.nullable
	}
	return src
}

// viewOutputs keeps a view's columns as they were at its creation, though its * may mean more by now.
func (d derivedTable) viewOutputs(outputs []output) []output {
	if len(outputs) == len(d.columns) {
		return outputs
	}
	picked := make([]output, len(d.columns))
	for i, name := range d.columns {
		c := find(outputs, name, fieldList)
		if c == nil {
			fail(sqlerr.InvalidView.New("View '%s.%s' references the column '%s', which no longer exists", d.database, d.name, name))
		}
		picked[i] = *c
	}
	return picked
}
