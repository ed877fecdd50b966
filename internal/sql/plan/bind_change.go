package plan

import (
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/minidb/minidb/internal/sql/schema"
	"github.com/minidb/minidb/internal/sqlerr"
	"github.com/minidb/minidb/sql/value"
)

// target returns the Target for t, and adds one if need be.
func (p *Plan) target(t *tableRef) *Target {
	for _, target := range p.Change.Targets {
		if target.Base == t.base {
			return target
		}
	}
	t.lock = Lock{Strength: ForWrite}
	target := &Target{Table: t.Table, Base: t.base}
	p.Change.Targets = append(p.Change.Targets, target)
	if !slices.Contains(p.Writes, t.Table) {
		p.Writes = append(p.Writes, t.Table)
	}
	return target
}

// storedColumn finds the table column behind a name.
func (s *scope) storedColumn(name *ast.ColumnName) (*tableRef, int) {
	c := s.column(name)
	if c == nil {
		fail(sqlerr.UnknownColumn.New("Unknown column '%s' in '%s'", name.OrigColName(), fieldList))
	}
	for _, src := range s.sources {
		for _, t := range src.tables {
			if c.expr.Op == OpReg && t.regs().has(c.expr.Reg) {
				return t, int(c.expr.Reg - t.base)
			}
		}
	}
	fail(sqlerr.NotUpdatable.New("Column '%s' of '%s' is not updatable", c.Name, c.Table))
	return nil, 0
}

func (src *source) onlyTable(statement string) *tableRef {
	if len(src.tables) != 1 {
		fail(sqlerr.NotUpdatable.New("The target table %s of the %s is not updatable", src.name, statement))
	}
	return src.tables[0]
}

func defaultExpr(t *schema.Table, column int) *Expr {
	e := newExpr(OpDefault, t.Columns[column].Type)
	e.Table, e.Column, e.Name = t, int32(column), t.Columns[column].Name
	return e
}

// defaultOf binds DEFAULT(column).
func (b *binder) defaultOf(n *ast.DefaultExpr, s *scope) *Expr {
	if n.Name == nil {
		fail(sqlerr.Syntax.New("DEFAULT cannot be part of an expression; write DEFAULT(column)"))
	}
	t, column := s.storedColumn(n.Name)
	return defaultExpr(t.Table, column)
}

// newValue binds what is stored in a column, which may be the keyword DEFAULT.
func (b *binder) newValue(n ast.ExprNode, t *tableRef, column int, s *scope) *Expr {
	if d, ok := n.(*ast.DefaultExpr); ok && d.Name == nil {
		return defaultExpr(t.Table, column)
	}
	return b.scalar(n, s)
}

// insertedValue binds VALUES(column), which is NULL outside ON DUPLICATE KEY UPDATE.
func (b *binder) insertedValue(n *ast.ValuesExpr, s *scope) *Expr {
	if b.inserted == nil {
		return constant(value.Null())
	}
	return b.resolve(n.Column.Name, &scope{clause: s.clause, sources: []*source{b.inserted}, columns: b.inserted.columns}).expr
}

func (b *binder) assignments(list []*ast.Assignment, targets, s *scope, p *Plan) {
	s.clause = fieldList
	for _, a := range list {
		t, column := targets.storedColumn(a.Column)
		target := p.target(t)
		e := b.newValue(a.Expr, t, column, s)
		e.EachReg(func(r Reg) {
			for i, earlier := range target.Set {
				target.Set[i].Reread = earlier.Reread || r == t.base+Reg(earlier.Column)
			}
		})
		target.Set = append(target.Set, ColumnAssignment{Column: column, Expr: e})
	}
}

// changeBlock binds the tables of an UPDATE or DELETE.
func (b *binder) changeBlock(tables *ast.TableRefsClause) *block {
	b.lock = Lock{Strength: ForChange}
	blk := &block{scope: b.newScope(nil), loops: 1}
	blk.from = b.from(tables.TableRefs, blk.scope)
	return blk
}

// chooseRows plans the search for the rows to change.
func (b *binder) chooseRows(blk *block, where ast.ExprNode, order *ast.OrderByClause, limit *ast.Limit, p *Plan) {
	p.Change.Joined = blk.from.size() > 1
	b.where(where, blk)
	b.bindOrderAndLimit(order, limit, blk)
	p.Root = b.planBlock(blk).node
}

func (b *binder) update(n *ast.UpdateStmt, p *Plan) {
	defer b.withCTEs(n.With, nil)()
	p.Change = &Change{Kind: Update, Ignore: n.IgnoreErr}
	blk := b.changeBlock(n.TableRefs)
	b.assignments(n.List, blk.scope, blk.scope, p)
	b.chooseRows(blk, n.Where, n.Order, n.Limit, p)
}

func (b *binder) delete(n *ast.DeleteStmt, p *Plan) {
	defer b.withCTEs(n.With, nil)()
	p.Change = &Change{Kind: Delete, Ignore: n.IgnoreErr}
	blk := b.changeBlock(n.TableRefs)
	if n.IsMultiTable {
		for _, name := range n.Tables.Tables {
			p.target(blk.scope.sourceNamed(name, "MULTI DELETE").onlyTable("DELETE"))
		}
	} else {
		p.target(blk.scope.sources[0].onlyTable("DELETE"))
	}
	b.chooseRows(blk, n.Where, n.Order, n.Limit, p)
}
