package plan

import (
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/minidb/minidb/internal/sql/parse"
	"github.com/minidb/minidb/internal/sqlerr"
)

func (b *binder) insert(n *ast.InsertStmt, p *Plan) {
	if len(n.PartitionNames) > 0 {
		fail(sqlerr.Unsupported("partitions"))
	}
	b.lock = Lock{Strength: ForChange}
	change := &Change{Kind: Insert, Ignore: n.IgnoreErr, FirstRow: b.FirstRow}
	if p.Change = change; n.IsReplace {
		change.Kind = Replace
	}
	// The table is bound twice: for the row that is in the way, and for the new one.
	fresh := b.newScope(nil)
	b.from(n.Table.TableRefs, fresh)
	t := fresh.sources[0].onlyTable("INSERT")
	stored := fresh
	if len(n.OnDuplicate) > 0 {
		stored = b.newScope(nil)
		b.from(n.Table.TableRefs, stored)
	}
	p.target(stored.sources[0].onlyTable("INSERT"))
	change.NewRow, change.Columns, fresh.clause = t.base, insertColumns(n, fresh), fieldList

	if stmt, ok := n.Select.(*ast.SelectStmt); ok && stmt.Kind == ast.SelectStmtKindSelect {
		blk := b.bindBlock(stmt, nil)
		if !blk.isGrouped() { // ON DUPLICATE KEY UPDATE may name its columns
			stored.parent = &scope{sources: blk.scope.sources, columns: blk.scope.columns, clause: fieldList}
		}
		p.insertFrom(b.planBlock(blk))
	} else if n.Select != nil {
		p.insertFrom(b.query(n.Select, nil))
	} else {
		b.insertRows(n.Lists, t, fresh, change)
	}
	b.inserted = fresh.sources[0]
	b.assignments(n.OnDuplicate, stored, stored, p)
}

func insertColumns(n *ast.InsertStmt, s *scope) (columns []int) {
	names := n.Columns
	if len(names) == 0 && (len(n.Lists) == 0 || len(n.Lists[0]) > 0) {
		t := s.sources[0].tables[0]
		for _, c := range s.columns {
			if c.expr.Op != OpReg {
				fail(sqlerr.NotUpdatable.New("Column '%s' of '%s' is not updatable", c.Name, c.Table))
			}
			columns = append(columns, int(c.expr.Reg-t.base))
		}
	}
	for _, name := range names {
		_, column := s.storedColumn(name)
		if slices.Contains(columns, column) {
			fail(sqlerr.ColumnGivenTwice.New("Column '%s' specified twice", name.Name.O))
		}
		columns = append(columns, column)
	}
	return columns
}

func wrongValueCount(row int) error {
	return sqlerr.WrongValueCount.New("Column count doesn't match value count at row %d", row)
}

func (p *Plan) insertFrom(rel relation) {
	if len(rel.outputs) != len(p.Change.Columns) {
		fail(wrongValueCount(1))
	}
	p.Root, p.Outputs = rel.node, rel.exprs()
}

func (b *binder) insertRows(lists [][]ast.ExprNode, t *tableRef, s *scope, change *Change) {
	width := len(change.Columns)
	cells := make([]Cell, 0, len(lists)*len(lists[0]))
	change.Rows = make([][]Cell, len(lists))
	for row, list := range lists {
		if len(list) != width {
			fail(wrongValueCount(b.FirstRow + row + 1))
		}
		for i, n := range list {
			if literal, ok := n.(*parse.Literal); ok {
				cells = append(cells, Cell{Value: literal.Value})
			} else if e := b.newValue(n, t, change.Columns[i], s); e.Op == OpConst {
				cells = append(cells, Cell{Value: e.Value})
			} else {
				cells = append(cells, Cell{Expr: e})
				readsRow, _ := e.reads(t.regs())
				change.ReadsDefaults = change.ReadsDefaults || readsRow
			}
		}
		change.Rows[row] = cells[len(cells)-width:]
	}
}
