package plan

import (
	"fmt"
	"strings"
)

// list joins n texts, and cuts a long list short.
func list(n int, separator string, text func(int) string) string {
	const most = 12
	var texts []string
	for i := range min(n, most) {
		texts = append(texts, text(i))
	}
	if n > most {
		texts = append(texts, fmt.Sprintf("%d more", n-most))
	}
	return strings.Join(texts, separator)
}

func keyList(keys []Key) string {
	return list(len(keys), ", ", func(i int) string {
		if keys[i].Desc {
			return keys[i].Expr.String() + " desc"
		}
		return keys[i].Expr.String()
	})
}

func callText(name string, args []*Expr) string {
	return name + "(" + list(len(args), ", ", func(i int) string { return args[i].String() }) + ")"
}

// String shows the expression for a reader. It is not always SQL.
func (e *Expr) String() string {
	if e.size > 4*subquerySize {
		return "(a long expression)"
	}
	infix := func(operator string) string {
		return "(" + list(len(e.Args), " "+operator+" ", func(i int) string { return e.Args[i].String() }) + ")"
	}
	switch e.Op {
	case OpConst:
		return string(e.Value.AppendSQL(nil))
	case OpParam:
		return "?"
	case OpReg:
		return e.Name
	case OpCompare:
		return infix(comparisonNames[e.Cmp])
	case OpAnd:
		return infix("and")
	case OpOr:
		return infix("or")
	case OpNot:
		return "not " + e.Args[0].String()
	case OpIsNull:
		return "(" + e.Args[0].String() + " is null)"
	case OpIsTrue:
		return "(" + e.Args[0].String() + " is true)"
	case OpIn:
		return "(" + e.Args[0].String() + callText(" in ", e.Args[1:]) + ")"
	case OpCase:
		return callText("case", e.Args)
	case OpCoalesce:
		return callText("coalesce", e.Args)
	case OpCast:
		return fmt.Sprintf("cast(%s as %s)", e.Args[0], e.Type.Name())
	case OpWiden:
		return e.Args[0].String()
	case OpLet:
		return fmt.Sprintf("(%s with _ = %s)", e.Args[1], e.Args[0])
	case OpSubquery:
		return "(subquery)"
	case OpVariable:
		return [...]string{"@", "@@", "@@global."}[e.Scope] + e.Name
	case OpAssign:
		return fmt.Sprintf("(@%s := %s)", e.Name, e.Args[0])
	case OpSleep:
		return callText("sleep", e.Args)
	case OpDefault:
		return "default(" + e.Name + ")"
	}
	if isSymbol := !strings.ContainsAny(e.Name, "abcdefghijklmnopqrstuvwxyz"); len(e.Args) == 2 && (isSymbol || e.Name == "like") {
		return infix(e.Name)
	}
	return callText(e.Name, e.Args)
}
