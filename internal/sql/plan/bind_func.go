package plan

import (
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/minidb/minidb/internal/sql/builtin"
	"github.com/minidb/minidb/internal/sqlerr"
	"github.com/minidb/minidb/sql/value"
)

// sessionFunctions are answered by the connection. The map gives their types.
var sessionFunctions = map[string]value.Type{
	"database": value.VarChar(64), "schema": value.VarChar(64), "version": value.VarChar(64),
	"user": value.VarChar(288), "current_user": value.VarChar(288), "session_user": value.VarChar(288), "system_user": value.VarChar(288),
	"connection_id": value.UnsignedBigInt, "last_insert_id": value.UnsignedBigInt, "row_count": value.BigInt, "found_rows": value.BigInt,
	"get_lock": value.BigInt, "release_lock": value.BigInt, "release_all_locks": value.BigInt, "is_free_lock": value.BigInt, "is_used_lock": value.UnsignedBigInt,
}

// lockFunctions gives the number of arguments of the session functions that work on named locks.
var lockFunctions = map[string]int{"get_lock": 2, "release_lock": 1, "release_all_locks": 0, "is_free_lock": 1, "is_used_lock": 1}

// temporalLiterals renames the calls that the parser makes of DATE '...' and its kin.
var temporalLiterals = map[string]string{ast.DateLiteral: "dateliteral", ast.TimeLiteral: "timeliteral", ast.TimestampLiteral: "timestampliteral"}

// unstableFunctions change from call to call. Other volatile ones, such as NOW, hold for a whole statement.
var unstableFunctions = []string{"rand", "uuid", "random_bytes", "sysdate"}

// growingFunctions can make megabytes from short arguments.
var growingFunctions = []string{"repeat", "space", "lpad", "rpad"}

func (b *binder) function(n *ast.FuncCallExpr, s *scope) *Expr {
	name := n.FnName.L
	if literal, ok := temporalLiterals[name]; ok {
		name = literal
	}
	if n.Schema.O != "" {
		fail(sqlerr.DoesNotExist.New("FUNCTION %s.%s does not exist; minidb does not support stored routines", n.Schema.O, n.FnName.O))
	}
	args := b.scalars(n.Args, s)
	takes := func(least, most int) {
		if len(args) < least || len(args) > most {
			fail(sqlerr.WrongArgumentCount.New("Incorrect parameter count in the call to native function '%s'", name))
		}
	}
	switch name {
	case "if":
		takes(3, 3)
		return choice(args[:1], args[1:])
	case "ifnull":
		takes(2, 2)
		return coalesce(args...)
	case "coalesce":
		takes(1, len(args))
		return coalesce(args...)
	case "nullif":
		takes(2, 2)
		return b.share(args[0], func(e *Expr) *Expr {
			return choice([]*Expr{compare(Equal, e, args[1])}, []*Expr{constant(value.Null()), e})
		})
	case "isnull":
		takes(1, 1)
		return isNull(args[0])
	case "any_value":
		takes(1, 1)
		e := coalesce(args...)
		e.Name = name
		return e
	case "grouping":
		takes(1, 62)
		return b.grouping(args, s)
	case "sleep":
		takes(1, 1)
		return b.markUnstable(newExpr(OpSleep, value.BigInt, args...))
	}
	t, ok := sessionFunctions[name]
	if !ok {
		return b.call(name, args...)
	}
	e := newExpr(OpSession, t, args...)
	e.Name = name
	if name == "last_insert_id" && len(args) == 1 {
		return b.markUnstable(e)
	}
	if count, ok := lockFunctions[name]; ok {
		takes(count, count)
		return b.markUnstable(e)
	}
	takes(0, 0)
	return e
}

func builtinArgs(args []*Expr) []builtin.Arg {
	described := make([]builtin.Arg, len(args))
	for i, arg := range args {
		described[i] = builtin.Arg{Type: arg.Type, Const: arg.Op == OpConst, Value: arg.Value}
	}
	return described
}

// call binds a function or operator of package builtin.
func (b *binder) call(name string, args ...*Expr) *Expr {
	e := stableCall(name, args...)
	if slices.Contains(unstableFunctions, name) {
		return b.markUnstable(e)
	}
	return e
}

func stableCall(name string, args ...*Expr) *Expr {
	call := must(builtin.Resolve(name, builtinArgs(args)))
	e := newExpr(OpCall, call.Type, args...)
	e.Name, e.Call = name, call
	if call.Volatile || !allConstant(args) || slices.Contains(growingFunctions, name) && e.Type.MaxChars() > maxFoldedBytes {
		return e
	}
	return fold(e)
}

// maxFoldedBytes keeps large strings out of plans, which may live long.
const maxFoldedBytes = 4096

// fold evaluates a call on constants now, unless it has something to report: that
// belongs to the execution, and only if the call is reached.
func fold(e *Expr) *Expr {
	args := make([]value.Value, len(e.Args))
	for i, arg := range e.Args {
		args[i] = arg.Value
	}
	warned := false
	v, err := e.Call.New(&builtin.Env{Warn: func(*sqlerr.Error) { warned = true }})(args)
	if err != nil || warned || v.Size() > maxFoldedBytes {
		return e
	}
	return typedConstant(v.Clone(), e.Type)
}
