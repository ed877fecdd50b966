package plan

import (
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/minidb/minidb/sql/value"
)

func (b *binder) caseExpr(n *ast.CaseExpr, s *scope) *Expr {
	build := func(subject *Expr) *Expr {
		var whens, thens []*Expr
		for _, clause := range n.WhenClauses {
			when := b.scalar(clause.Expr, s)
			if subject != nil {
				when = compare(Equal, subject, when)
			}
			whens, thens = append(whens, when), append(thens, b.scalar(clause.Result, s))
		}
		if n.ElseClause == nil {
			return choice(whens, append(thens, constant(value.Null())))
		}
		return choice(whens, append(thens, b.scalar(n.ElseClause, s)))
	}
	if n.Value == nil {
		return build(nil)
	}
	return b.share(b.scalar(n.Value, s), build)
}

// choice makes a CASE, without the branches that can never be taken. The last of results is the ELSE.
func choice(whens, results []*Expr) *Expr {
	t := unify(results)
	var args []*Expr
	otherwise := results[len(whens)]
	for i, when := range whens {
		if when.Op != OpConst {
			args = append(args, when, widen(results[i], t))
		} else if when.Value.IsTrue() {
			otherwise = results[i]
			break
		}
	}
	return onlyBranch(newExpr(OpCase, t, append(args, widen(otherwise, t))...))
}

// onlyBranch replaces a CASE or COALESCE that has just one constant left by that constant.
func onlyBranch(e *Expr) *Expr {
	if len(e.Args) == 1 && e.Args[0].Op == OpConst {
		return typedConstant(e.Args[0].Value, e.Type)
	}
	return e
}

// coalesce makes a COALESCE, without the arguments that can never be reached.
func coalesce(args ...*Expr) *Expr {
	t := unify(args)
	if last := slices.IndexFunc(args, func(e *Expr) bool { return e.Op == OpConst && !e.Value.IsNull() }); last >= 0 {
		args = args[:last+1]
	}
	for i, arg := range args {
		args[i] = widen(arg, t)
	}
	return onlyBranch(newExpr(OpCoalesce, t, args...))
}

func unify(exprs []*Expr) value.Type {
	types := make([]value.Type, len(exprs))
	for i, e := range exprs {
		types[i] = e.Type
	}
	return value.Unify(types...)
}
