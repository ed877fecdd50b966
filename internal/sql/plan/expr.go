package plan

import (
	"slices"

	"github.com/minidb/minidb/internal/sql/builtin"
	"github.com/minidb/minidb/internal/sql/schema"
	"github.com/minidb/minidb/sql/value"
)

// Reg is the number of a register.
type Reg int32

// Op is the kind of an expression.
type Op uint8

// The kinds of expression, with the fields of Expr that each uses.
const (
	OpConst    Op = iota // Value
	OpParam              // Reg, which is set once per execution
	OpReg                // Reg
	OpCall               // Call(Args...)
	OpCompare            // Args[0] Cmp Args[1], under Collation
	OpAnd                // of all Args
	OpOr                 // of all Args
	OpNot                // Args[0]
	OpIsNull             // Args[0]
	OpIsTrue             // Args[0]
	OpIn                 // Args[0] IN (Args[1:]), under Collation
	OpCase               // Args are when, then, ..., else
	OpCoalesce           // the first of Args that is not NULL
	OpCast               // Args[0] as Type, with a warning if it does not fit
	OpWiden              // Args[0] as Type, which holds it
	OpLet                // Args[1], with Reg set to Args[0]
	OpSubquery           // Subquery
	OpVariable           // the variable Name of kind Scope
	OpAssign             // @Name := Args[0]
	OpSession            // the connection's function Name(Args...)
	OpSleep              // for Args[0] seconds
	OpDefault            // of column number Column of Table
	opRow                // (Args...), which only the binder sees
	opGrouping           // GROUPING(Args[0]), until ROLLUP replaces it
)

// Comparison is a comparing operator.
type Comparison uint8

// The comparisons. The last two occur only in a Bound.
const (
	Equal Comparison = iota
	NotEqual
	Less
	LessOrEqual
	Greater
	GreaterOrEqual
	NullSafeEqual
	Like
	NotNull
)

var (
	comparisonNames = [...]string{"=", "<>", "<", "<=", ">", ">=", "<=>", "like", "is not null"}
	swapped         = [...]Comparison{Equal, NotEqual, Greater, GreaterOrEqual, Less, LessOrEqual, NullSafeEqual}
	negated         = [...]Comparison{NotEqual, Equal, GreaterOrEqual, Greater, LessOrEqual, Less}
)

// Accepts says whether the comparison holds when its left side is less, equal and greater.
func (c Comparison) Accepts() [3]bool {
	return [3]bool{
		c == NotEqual || c == Less || c == LessOrEqual,
		c.isEquality() || c == LessOrEqual || c == GreaterOrEqual,
		c == NotEqual || c == Greater || c == GreaterOrEqual,
	}
}

func (c Comparison) isEquality() bool { return c == Equal || c == NullSafeEqual }

// VariableScope says where a variable lives.
type VariableScope uint8

// The scopes of @x, @@x and @@global.x.
const (
	UserVariable VariableScope = iota
	SessionVariable
	GlobalVariable
)

// Expr is a bound and typed expression. It is not changed once made, and may be shared.
type Expr struct {
	Op        Op
	Cmp       Comparison
	Collation value.Collation
	Scope     VariableScope
	Reg       Reg
	Column    int32
	size      int32 // nodes in the tree, up to a cap
	unstable  bool  // may differ between two evaluations on one row, as RAND() does

	Type     value.Type
	Args     []*Expr
	Value    value.Value
	Name     string
	Call     *builtin.Call
	Subquery *Subquery
	Table    *schema.Table
}

// SubqueryKind says what is asked of a subquery's rows.
type SubqueryKind uint8

// The kinds of subquery. IN and ALL are expressed through AnyRow.
const (
	OneRow SubqueryKind = iota // Result for the only row; NULL without one
	Exists
	AnyRow // the OR of Result over all rows
)

// Subquery is a query inside an expression.
type Subquery struct {
	Kind   SubqueryKind
	Input  Node
	Result *Expr
	Outer  []Reg // of enclosing queries, that it reads

	// Remember allows reusing the answer while the Outer registers hold the same values.
	Remember bool
	// FirstDecides says that Result is the same, or no nearer to true, after the first row.
	FirstDecides bool

	pruned bool
}

// subquerySize is what a subquery adds to the size of an expression: enough to make it count as costly.
const subquerySize = 1 << 10

func newExpr(op Op, t value.Type, args ...*Expr) *Expr {
	e := &Expr{Op: op, Type: t, Args: args, size: 1}
	for _, arg := range args {
		e.size = min(e.size+arg.size, 1<<20)
		e.unstable = e.unstable || arg.unstable
	}
	return e
}

func constant(v value.Value) *Expr {
	e := newExpr(OpConst, v.Type())
	e.Value = v
	return e
}

func register(r Reg, t value.Type, name string) *Expr {
	e := newExpr(OpReg, t)
	e.Reg, e.Name = r, name
	return e
}

// connective joins args with OpAnd or OpOr, flattening nested ones.
func connective(op Op, args ...*Expr) *Expr {
	var flat []*Expr
	for _, arg := range args {
		flat = append(flat, arg.terms(op)...)
	}
	if len(flat) == 1 {
		return flat[0]
	}
	return newExpr(op, value.Boolean, flat...)
}

// conjunction returns the AND of conds, or nil for none. Subqueries go last, as they cost most.
func conjunction(conds []*Expr) *Expr {
	if len(conds) == 0 {
		return nil
	}
	conds = slices.Clone(conds)
	slices.SortStableFunc(conds, func(a, b *Expr) int { return int(min(a.size/subquerySize, 1) - min(b.size/subquerySize, 1)) })
	return connective(OpAnd, conds...)
}

// terms returns the operands of e if it is an op, and else e alone.
func (e *Expr) terms(op Op) []*Expr {
	if e.Op == op {
		return e.Args
	}
	return []*Expr{e}
}

// not negates e, pushing the negation down to where an index can use it.
func not(e *Expr) *Expr {
	switch {
	case e.Op == OpConst && e.Value.Kind() == value.KindInt:
		return typedConstant(value.Bool(!e.Value.IsTrue()), value.Boolean)
	case e.Op == OpCompare && e.Cmp != NullSafeEqual:
		opposite := *e
		opposite.Cmp = negated[e.Cmp]
		return &opposite
	case e.Op == OpNot && e.Args[0].IsPredicate():
		return e.Args[0]
	case e.Op == OpAnd || e.Op == OpOr:
		args := make([]*Expr, len(e.Args))
		for i, arg := range e.Args {
			args[i] = not(arg)
		}
		return connective(OpAnd+OpOr-e.Op, args...)
	}
	return newExpr(OpNot, value.Boolean, e)
}

func isNull(e *Expr) *Expr { return newExpr(OpIsNull, value.Boolean, e) }

// IsPredicate reports whether e is an operator that yields true, false or unknown.
func (e *Expr) IsPredicate() bool { return OpCompare <= e.Op && e.Op <= OpIn }

// IsFixed reports whether e is a literal or a parameter.
func (e *Expr) IsFixed() bool { return e.Op == OpConst || e.Op == OpParam }

func (e *Expr) isTrivial() bool { return e.IsFixed() || e.Op == OpReg }

// EachReg visits the registers that e takes from the current row, also on behalf of its subqueries.
func (e *Expr) EachReg(visit func(Reg)) {
	switch e.Op {
	case OpReg:
		visit(e.Reg)
	case OpSubquery:
		for _, r := range e.Subquery.Outer {
			visit(r)
		}
	case OpLet:
		e.Args[0].EachReg(visit)
		e.Args[1].EachReg(func(r Reg) {
			if r != e.Reg {
				visit(r)
			}
		})
	default:
		for _, arg := range e.Args {
			arg.EachReg(visit)
		}
	}
}

// A regRange is the registers [first, end).
type regRange struct{ first, end Reg }

func (s regRange) has(r Reg) bool { return s.first <= r && r < s.end }

// reads reports whether e reads registers inside and outside of s.
func (e *Expr) reads(s regRange) (inside, outside bool) {
	e.EachReg(func(r Reg) {
		if s.has(r) {
			inside = true
		} else {
			outside = true
		}
	})
	return inside, outside
}

// sameExpr reports whether a and b were written alike.
func sameExpr(a, b *Expr) bool { return sameUnder(a, b, nil) }

// sameUnder is sameExpr, given pairs of OpLet registers that correspond.
func sameUnder(a, b *Expr, lets [][2]Reg) bool {
	if a == b {
		return true
	}
	if a.Op != b.Op || a.size != b.size || a.unstable || len(a.Args) != len(b.Args) {
		return false
	}
	switch a.Op {
	case OpReg, OpParam:
		return a.Reg == b.Reg || slices.Contains(lets, [2]Reg{a.Reg, b.Reg})
	case OpConst:
		return value.Identical(a.Value, b.Value)
	case OpSubquery:
		return a.Name == b.Name && a.Name != "" && slices.Equal(a.Subquery.Outer, b.Subquery.Outer)
	case OpLet:
		lets = append(lets, [2]Reg{a.Reg, b.Reg})
	}
	return a.Name == b.Name && a.Cmp == b.Cmp && a.Scope == b.Scope && a.Column == b.Column && a.Type.Equal(b.Type) &&
		slices.EqualFunc(a.Args, b.Args, func(x, y *Expr) bool { return sameUnder(x, y, lets) })
}

func allConstant(exprs []*Expr) bool {
	return !slices.ContainsFunc(exprs, func(e *Expr) bool { return e.Op != OpConst })
}

func typedConstant(v value.Value, t value.Type) *Expr {
	e := constant(v)
	e.Type = t
	return e
}
