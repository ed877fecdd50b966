package plan

import (
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/opcode"

	"github.com/minidb/minidb/internal/sql/parse"
	"github.com/minidb/minidb/internal/sqlerr"
	"github.com/minidb/minidb/sql/value"
)

var comparisons = map[opcode.Op]Comparison{
	opcode.EQ: Equal, opcode.NE: NotEqual, opcode.LT: Less, opcode.LE: LessOrEqual,
	opcode.GT: Greater, opcode.GE: GreaterOrEqual, opcode.NullEQ: NullSafeEqual,
}

var binaryOperators = map[opcode.Op]string{
	opcode.Plus: "+", opcode.Minus: "-", opcode.Mul: "*", opcode.Div: "/", opcode.IntDiv: "div", opcode.Mod: "%",
	opcode.And: "&", opcode.Or: "|", opcode.Xor: "^", opcode.LeftShift: "<<", opcode.RightShift: ">>", opcode.LogicXor: "xor",
}

// scalar binds an expression that must have one column.
func (b *binder) scalar(n ast.ExprNode, s *scope) *Expr {
	e := b.expr(n, s)
	checkWidth(e, 1)
	return e
}

func (b *binder) scalars(nodes []ast.ExprNode, s *scope) []*Expr {
	exprs := make([]*Expr, len(nodes))
	for i, n := range nodes {
		exprs[i] = b.scalar(n, s)
	}
	return exprs
}

func checkWidth(e *Expr, want int) {
	if len(e.terms(opRow)) != want {
		fail(wrongWidth(want))
	}
}

func wrongWidth(want int) error {
	return sqlerr.OperandColumns.New("Operand should contain %d column(s)", want)
}

// expr binds an expression, which may be a row.
func (b *binder) expr(n ast.ExprNode, s *scope) *Expr {
	b.descend()
	defer b.ascend()
	switch n := n.(type) {
	case *parse.Literal:
		if n.Boolean {
			return typedConstant(n.Value, value.Boolean)
		}
		return constant(n.Value)
	case *parse.Param:
		return b.param(n)
	case *ast.ColumnNameExpr:
		return b.resolve(n.Name, s).expr
	case *ast.ParenthesesExpr:
		return b.expr(n.Expr, s)
	case *ast.RowExpr:
		args := make([]*Expr, len(n.Values))
		for i, arg := range n.Values {
			args[i] = b.expr(arg, s)
		}
		return newExpr(opRow, value.Type{}, args...)
	case *ast.BinaryOperationExpr:
		return b.binary(n, s)
	case *ast.UnaryOperationExpr:
		return b.unary(n, s)
	case *ast.IsNullExpr:
		return notIf(n.Not, isNull(b.scalar(n.Expr, s)))
	case *ast.IsTruthExpr:
		return notIf(n.Not, newExpr(OpIsTrue, value.Boolean, notIf(n.True == 0, b.scalar(n.Expr, s))))
	case *ast.BetweenExpr:
		return b.share(b.scalar(n.Expr, s), func(e *Expr) *Expr {
			low, high := compare(GreaterOrEqual, e, b.scalar(n.Left, s)), compare(LessOrEqual, e, b.scalar(n.Right, s))
			return notIf(n.Not, connective(OpAnd, low, high))
		})
	case *ast.PatternInExpr:
		return notIf(n.Not, b.in(n, s))
	case *ast.PatternLikeOrIlikeExpr:
		return notIf(n.Not, b.like(n, s))
	case *ast.PatternRegexpExpr:
		return notIf(n.Not, b.call("regexp", b.scalar(n.Expr, s), b.scalar(n.Pattern, s)))
	case *ast.CaseExpr:
		return b.caseExpr(n, s)
	case *ast.SubqueryExpr:
		return b.subquery(n, s)
	case *ast.ExistsSubqueryExpr:
		return notIf(n.Not, b.exists(n.Sel, s))
	case *ast.CompareSubqueryExpr:
		return b.quantified(b.expr(n.L, s), comparisons[n.Op], n.All, n.R, s)
	case *ast.FuncCallExpr:
		return b.function(n, s)
	case *ast.FuncCastExpr:
		return cast(b.scalar(n.Expr, s), n.Tp)
	case *ast.SetCollationExpr:
		return collate(b.scalar(n.Expr, s), n.Collate)
	case *ast.AggregateFuncExpr:
		return b.aggregate(strings.ToLower(n.F), n, s)
	case *ast.WindowFuncExpr:
		return b.windowCall(n, s)
	case *ast.VariableExpr:
		return b.variable(n, s)
	case *ast.ValuesExpr:
		return b.insertedValue(n, s)
	case *ast.DefaultExpr:
		return b.defaultOf(n, s)
	case *ast.TimeUnitExpr:
		return constant(value.Text(n.Unit.String()))
	case *ast.TrimDirectionExpr:
		return constant(value.Text(n.Direction.String()))
	case *ast.GetFormatSelectorExpr:
		return constant(value.Text(n.Selector.String()))
	case *ast.MatchAgainst:
		fail(sqlerr.Unsupported("full-text search (MATCH ... AGAINST)"))
	case *ast.TableNameExpr:
		fail(sqlerr.Unsupported("sequences"))
	}
	fail(sqlerr.Unsupported("this kind of expression in the %s", s.clause))
	return nil
}

func notIf(negate bool, e *Expr) *Expr {
	if negate {
		return not(e)
	}
	return e
}

func (b *binder) param(n *parse.Param) *Expr {
	e := newExpr(OpParam, value.Any)
	e.Reg = b.newRegs(1)
	b.frame.Params = append(b.frame.Params, Param{n.Index, e.Reg})
	return e
}

// share lets body use e, or each column of it, many times while it is evaluated once.
func (b *binder) share(e *Expr, body func(*Expr) *Expr) *Expr {
	var lets []Assignment
	var hoist func(*Expr) *Expr
	hoist = func(e *Expr) *Expr {
		switch {
		case e.isTrivial():
			return e
		case e.Op != opRow:
			return b.spill(e, &lets, "_")
		}
		columns := make([]*Expr, len(e.Args))
		for i, column := range e.Args {
			columns[i] = hoist(column)
		}
		return newExpr(opRow, e.Type, columns...)
	}
	result := body(hoist(e))
	for _, let := range slices.Backward(lets) {
		result = newExpr(OpLet, result.Type, let.Expr, result)
		result.Reg = let.Reg
	}
	return result
}

func (b *binder) binary(n *ast.BinaryOperationExpr, s *scope) *Expr {
	if cmp, ok := comparisons[n.Op]; ok {
		return b.comparison(cmp, n.L, n.R, s)
	}
	if n.Op != opcode.LogicAnd && n.Op != opcode.LogicOr {
		e := b.call(binaryOperators[n.Op], b.scalar(n.L, s), b.scalar(n.R, s))
		return fixedDecimals(e, e.Args, n.Op == opcode.Div)
	}
	op := OpAnd
	if n.Op == opcode.LogicOr {
		op = OpOr
	}
	return connective(op, b.scalars(operandsOf(n, n.Op), s)...)
}

// operandsOf flattens a chain of one operator without recursion, as programs write very long ones.
func operandsOf(n ast.ExprNode, op opcode.Op) (operands []ast.ExprNode) {
	for pending := []ast.ExprNode{n}; len(pending) > 0; {
		n, pending = unparen(pending[len(pending)-1]), pending[:len(pending)-1]
		if chain, ok := n.(*ast.BinaryOperationExpr); ok && chain.Op == op {
			pending = append(pending, chain.R, chain.L)
		} else {
			operands = append(operands, n)
		}
	}
	return operands
}

func unparen(n ast.ExprNode) ast.ExprNode {
	for {
		p, ok := n.(*ast.ParenthesesExpr)
		if !ok {
			return n
		}
		n = p.Expr
	}
}

func (b *binder) unary(n *ast.UnaryOperationExpr, s *scope) *Expr {
	e := b.scalar(n.V, s)
	switch n.Op {
	case opcode.Minus:
		return b.call("neg", e)
	case opcode.BitNeg:
		return b.call("~", e)
	case opcode.Not, opcode.Not2:
		return not(e)
	}
	return e
}

func (b *binder) like(n *ast.PatternLikeOrIlikeExpr, s *scope) *Expr {
	if !n.IsLike {
		fail(sqlerr.Unsupported("ILIKE (LIKE already ignores case)"))
	}
	args := []*Expr{b.scalar(n.Expr, s), b.scalar(n.Pattern, s)}
	switch n.Escape {
	case '\\':
	case 0:
		args = append(args, constant(value.Text("")))
	default:
		args = append(args, constant(value.Text(string(n.Escape))))
	}
	return b.call("like", args...)
}

func (b *binder) variable(n *ast.VariableExpr, s *scope) *Expr {
	e := newExpr(OpVariable, value.Any)
	switch {
	case n.IsGlobal:
		e.Scope = GlobalVariable
	case n.IsSystem:
		e.Scope = SessionVariable
	case n.Value != nil:
		arg := b.scalar(n.Value, s)
		e, b.assigns = newExpr(OpAssign, arg.Type, arg), true
	}
	e.Name = strings.ToLower(n.Name)
	if b.assigns && e.Scope == UserVariable {
		b.markUnstable(e)
	}
	return e
}
