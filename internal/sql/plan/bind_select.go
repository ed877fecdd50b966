package plan

import (
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/minidb/minidb/internal/sql/parse"
	"github.com/minidb/minidb/internal/sqlerr"
	"github.com/minidb/minidb/sql/value"
)

func (b *binder) newBlock(parent *scope) *block {
	blk := &block{scope: b.newScope(parent), from: &joinGroup{}, loops: 1}
	blk.scope.block = blk
	return blk
}

func (b *binder) bindBlock(n *ast.SelectStmt, parent *scope) *block {
	if n.SelectIntoOpt != nil {
		fail(sqlerr.Unsupported("SELECT ... INTO OUTFILE or DUMPFILE"))
	}
	b.countsAll = b.countsAll || n.SelectStmtOpts != nil && n.CalcFoundRows
	defer b.withCTEs(n.With, parent)()
	w := b.watch()
	defer b.unwatch()
	blk := b.newBlock(parent)
	blk.distinct, blk.namedWindows, blk.rollup = n.Distinct, n.WindowSpecs, n.GroupBy != nil && n.GroupBy.Rollup
	s := blk.scope
	if n.From != nil {
		blk.from = b.from(n.From.TableRefs, s)
		lockRows(n.LockInfo, s)
	}
	b.selectList(n.Fields, blk)
	b.where(n.Where, blk)
	if n.GroupBy != nil {
		b.bindGroupBy(n.GroupBy.Items, blk)
	}
	if n.Having != nil {
		s.clause = havingClause
		blk.having = b.scalar(n.Having.Expr, s)
		blk.refuseWindowResults(blk.having)
	}
	b.bindOrderAndLimit(n.OrderBy, n.Limit, blk)
	if b.OnlyFullGroupBy && blk.isGrouped() {
		checkFullGroupBy(blk)
	}
	if blk.rollup {
		b.rollUp(blk)
	}
	if blk.rollup || len(blk.aggregates) > 0 && len(blk.groupBy) == 0 { // a total has no one row to take columns from
		for i := range blk.outputs {
			blk.outputs[i].NotNull = false
		}
	}
	if len(w.outer) > 0 {
		blk.loops = correlatedLoops
	}
	return blk
}

func (b *binder) where(n ast.ExprNode, blk *block) {
	if n != nil {
		blk.scope.clause = whereClause
		b.condition(n, blk.scope, blk.from)
	}
	blk.from.simplifyOuterJoins()
}

func (b *binder) selectList(fields *ast.FieldList, blk *block) {
	s := blk.scope
	s.clause = fieldList
	if fields == nil { // TABLE t
		blk.outputs = slices.Clone(b.star(&ast.WildCardField{}, s))
		return
	}
	for _, field := range fields.Fields {
		checkListLength(len(blk.outputs) + 1)
		if field.WildCard != nil {
			blk.outputs = append(blk.outputs, b.star(field.WildCard, s)...)
			continue
		}
		var out output
		if name, ok := unparen(field.Expr).(*ast.ColumnNameExpr); ok {
			out = *b.resolve(name.Name, s)
			out.Name = name.Name.Name.O
		} else {
			out.expr, out.Name = b.scalar(field.Expr, s), fieldName(field)
			out.NotNull = out.expr.Op == OpConst && !out.expr.Value.IsNull()
		}
		if field.AsName.O != "" {
			out.Name = field.AsName.O
		}
		blk.outputs = append(blk.outputs, out)
	}
}

// maxNameBytes bounds the name that a column takes from its expression.
const maxNameBytes = 256

func fieldName(field *ast.SelectField) string {
	if field.AsName.O != "" {
		return field.AsName.O
	}
	name := field.Text()
	if literal, ok := field.Expr.(*parse.Literal); ok && (literal.Value.Kind() == value.KindText || literal.Value.IsNull()) {
		name = literal.Value.String()
	}
	for i := range name {
		if i >= maxNameBytes {
			return name[:i]
		}
	}
	return name
}

func (b *binder) bindGroupBy(items []*ast.ByItem, blk *block) {
	blk.scope.clause = groupClause
	blk.groupBy = b.sortKeys(items, blk.outputs, blk.scope)
	for i, key := range blk.groupBy {
		if blk.readsResults(key.Expr) {
			fail(sqlerr.WrongGroupField.New("Can't group on '%s'", key.Expr))
		}
		if key.Expr.unstable { // the select list must show the value that was grouped by
			blk.groupBy[i].Expr = b.spill(key.Expr, &blk.groupValues, key.Expr.String())
			blk.replaceOutput(key.Expr, blk.groupBy[i].Expr)
		}
	}
}

func (blk *block) replaceOutput(old, with *Expr) {
	for i := range blk.outputs {
		if blk.outputs[i].expr == old {
			blk.outputs[i].expr = with
		}
	}
}
