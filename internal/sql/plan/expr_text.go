package plan

import (
	"cmp"
	"fmt"
	"strings"
)

// String shows the expression for a reader. It is not always SQL.
func (e *Expr) String() string { return qualified(nil).expr(e) }

// qualified gives alias.column for the registers whose bare name would leave a reader in doubt.
type qualified map[Reg]string

// qualify finds the columns whose name occurs in more than one of the scanned tables.
func qualify(scans []*Scan) qualified {
	q, firstWith, shared := qualified{}, map[string]*Scan{}, map[string]bool{}
	for _, scan := range scans {
		for _, c := range scan.Table.Columns {
			name := strings.ToLower(c.Name)
			firstWith[name] = cmp.Or(firstWith[name], scan)
			shared[name] = shared[name] || firstWith[name].Alias != scan.Alias
		}
	}
	for _, scan := range scans {
		for i, c := range scan.Table.Columns {
			if shared[strings.ToLower(c.Name)] {
				q[scan.Base+Reg(i)] = scan.Alias + "." + c.Name
			}
		}
	}
	return q
}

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

func (q qualified) keys(keys []Key) string {
	return list(len(keys), ", ", func(i int) string {
		if keys[i].Desc {
			return q.expr(keys[i].Expr) + " desc"
		}
		return q.expr(keys[i].Expr)
	})
}

func (q qualified) call(name string, args []*Expr) string {
	return name + "(" + list(len(args), ", ", func(i int) string { return q.expr(args[i]) }) + ")"
}

func (q qualified) expr(e *Expr) string {
	if e.size > 4*subquerySize {
		return "(a long expression)"
	}
	infix := func(operator string) string {
		return "(" + list(len(e.Args), " "+operator+" ", func(i int) string { return q.expr(e.Args[i]) }) + ")"
	}
	switch e.Op {
	case OpConst:
		return string(e.Value.AppendSQL(nil))
	case OpParam:
		return "?"
	case OpReg:
		return cmp.Or(q[e.Reg], e.Name)
	case OpCompare:
		return infix(comparisonNames[e.Cmp])
	case OpAnd:
		return infix("and")
	case OpOr:
		return infix("or")
	case OpNot:
		return "not " + q.expr(e.Args[0])
	case OpIsNull:
		return "(" + q.expr(e.Args[0]) + " is null)"
	case OpIsTrue:
		return "(" + q.expr(e.Args[0]) + " is true)"
	case OpIn:
		return "(" + q.expr(e.Args[0]) + q.call(" in ", e.Args[1:]) + ")"
	case OpCase:
		return q.call("case", e.Args)
	case OpCoalesce:
		return q.call("coalesce", e.Args)
	case OpCast:
		return fmt.Sprintf("cast(%s as %s)", q.expr(e.Args[0]), e.Type.Name())
	case OpWiden:
		return q.expr(e.Args[0])
	case OpLet:
		return fmt.Sprintf("(%s with _ = %s)", q.expr(e.Args[1]), q.expr(e.Args[0]))
	case OpSubquery:
		return "(subquery)"
	case OpVariable:
		return [...]string{"@", "@@", "@@global."}[e.Scope] + e.Name
	case OpAssign:
		return fmt.Sprintf("(@%s := %s)", e.Name, q.expr(e.Args[0]))
	case OpSleep:
		return q.call("sleep", e.Args)
	case OpDefault:
		return "default(" + e.Name + ")"
	}
	if isSymbol := !strings.ContainsAny(e.Name, "abcdefghijklmnopqrstuvwxyz"); len(e.Args) == 2 && (isSymbol || e.Name == "like") {
		return infix(e.Name)
	}
	return q.call(e.Name, e.Args)
}
