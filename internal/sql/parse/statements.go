package parse

import (
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/minidb/minidb/internal/sqlerr"
)

// Begin is BEGIN or START TRANSACTION, with the options that the parser drops.
type Begin struct {
	ast.BeginStmt
	ReadWrite, ConsistentSnapshot bool
}

// SetNextTransaction is SET TRANSACTION without GLOBAL or SESSION.
type SetNextTransaction struct{ *ast.SetStmt }

// Maintain is CHECK, ANALYZE, OPTIMIZE or REPAIR TABLE.
type Maintain struct {
	*ast.OptimizeTableStmt
	Operation string // in lower case
}

// refused names the statements that are out of scope, by their first word.
var refused = map[string]string{
	"call": "stored procedures", "load": "LOAD DATA (use minidb import)", "xa": "XA transactions", "handler": "HANDLER",
	"grant": "accounts and privileges", "revoke": "accounts and privileges", "checksum": "CHECKSUM TABLE",
	"signal": "stored procedures", "declare": "stored procedures", "install": "plugins", "change": "replication",
	"stop": "replication", "reset": "replication", "purge": "replication", "binlog": "replication",
}

// refusedObjects names what CREATE, ALTER and DROP cannot be applied to.
var refusedObjects = map[string]string{
	"trigger": "triggers", "procedure": "stored procedures", "function": "stored functions", "event": "events",
	"user": "accounts and privileges", "role": "accounts and privileges", "sequence": "sequences", "tablespace": "tablespaces",
}

// statement fills stmt from the tokens of src.
func (p *pooledParser) statement(src *source, stmt *Statement) (err error) {
	first := strings.ToLower(src.at(0).text)
	if feature, ok := refused[first]; ok {
		return sqlerr.Unsupported("%s", feature)
	}
	switch first {
	case "begin", "start":
		if src.at(1).is("slave", "replica", "group_replication") {
			return sqlerr.Unsupported("replication")
		}
		stmt.Node, err = src.begin()
		return err
	case "commit", "rollback":
		if src.at(1).is("work") {
			src.replace(1, 1, "")
		}
	case "check", "analyze", "optimize", "repair":
		stmt.Node, err = p.maintain(src, first)
		return err
	case "describe", "desc":
		if last := len(src.tokens) - 1; last <= 4 && src.at(last).kind == stringToken && !src.at(1).is("select") {
			src.replace(last, last, Quote(src.at(last).name())) // a pattern for column names
		}
	case "lock":
		src.dropLockAliases()
	case "insert", "replace":
		if err := src.rewriteRowAlias(); err != nil {
			return err
		}
	case "rename":
		if src.at(1).is("tables") {
			src.replace(1, 1, "TABLE")
		}
	case "show":
		if src.at(1).is("binary", "binlog", "relaylog", "replicas", "engine") {
			return sqlerr.Unsupported("the statement SHOW %s", strings.ToUpper(src.at(1).text))
		}
		if src.at(1).is("storage") {
			src.replace(1, 1, "")
		}
		if feature, ok := refusedObjects[strings.ToLower(src.at(2).text)]; ok && src.at(1).is("create") {
			return sqlerr.Unsupported("%s", feature)
		}
	case "select", "with", "(":
		stmt.Into = src.cutInto()
	case "create", "alter", "drop":
		if done, err := src.definition(stmt); done || err != nil {
			return err
		}
	}
	src.rewriteDerivedColumns()
	if err := src.rewriteExpressions(); err != nil {
		return err
	}
	if stmt.Node, err = p.parse(src); err != nil {
		return err
	}
	if set, ok := stmt.Node.(*ast.SetStmt); ok && src.at(1).is("transaction") {
		stmt.Node = &SetNextTransaction{set}
	}
	return nil
}

func (s *source) begin() (ast.StmtNode, error) {
	node, i := &Begin{}, 1
	if s.at(1).is("transaction") || s.at(0).is("begin") && s.at(1).is("work") {
		i++
	} else if s.at(0).is("start") {
		return nil, syntaxError(s.text, s.at(1).start)
	}
	for first := i; i < len(s.tokens); {
		if i > first && s.at(i).is(",") {
			i++
		}
		switch {
		case s.at(i).is("read") && s.at(i+1).is("only") && !node.ReadWrite:
			node.ReadOnly, i = true, i+2
		case s.at(i).is("read") && s.at(i+1).is("write") && !node.ReadOnly:
			node.ReadWrite, i = true, i+2
		case s.at(i).is("with") && s.at(i+1).is("consistent") && s.at(i+2).is("snapshot"):
			node.ConsistentSnapshot, i = true, i+3
		default:
			return nil, syntaxError(s.text, s.at(i).start)
		}
	}
	return node, nil
}

// maintain reads all four statements as OPTIMIZE TABLE, whose options change nothing here.
func (p *pooledParser) maintain(src *source, operation string) (ast.StmtNode, error) {
	src.replace(0, 0, "OPTIMIZE")
	if at := slices.IndexFunc(src.tokens, func(t token) bool { return t.is("update", "drop") }); at > 0 && src.at(at+1).is("histogram") {
		src.replace(at, len(src.tokens)-1, "")
	}
	for i := len(src.tokens) - 1; i > 2 && !src.at(i-1).is(",", ".") && src.at(i).is("quick", "fast", "medium", "extended", "changed", "for", "upgrade"); i-- {
		src.replace(i, i, "")
	}
	node, err := p.parse(src)
	if err != nil {
		return nil, err
	}
	optimize, ok := node.(*ast.OptimizeTableStmt)
	if !ok {
		return nil, syntaxError(src.text, src.at(1).start)
	}
	return &Maintain{optimize, operation}, nil
}

// definition prepares CREATE, ALTER or DROP, and reports whether nothing is left to parse.
func (s *source) definition(stmt *Statement) (done bool, err error) {
	// Clauses such as OR REPLACE and DEFINER = user may come before the kind of object.
	i := 1
	for ; i < len(s.tokens); i++ {
		t := s.tokens[i]
		_, isRefused := refusedObjects[strings.ToLower(t.text)]
		if (isRefused || t.is("table", "view", "index", "database", "schema")) && !s.at(i-1).is("=", "@") {
			break
		}
	}
	object := s.at(i)
	feature, isRefused := refusedObjects[strings.ToLower(object.text)]
	switch {
	case isRefused && s.at(0).is("drop") && s.at(i+1).is("if") && s.at(i+2).is("exists"):
		name := s.at(len(s.tokens) - 1).name()
		stmt.Warnings = append(stmt.Warnings, sqlerr.DoesNotExist.New("%s %s does not exist", strings.ToUpper(object.text), name))
		return true, nil
	case isRefused:
		return true, sqlerr.Unsupported("%s", feature)
	case object.is("view"):
		if stmt.MustExist = s.at(0).is("alter"); stmt.MustExist {
			s.replace(0, 0, "CREATE OR REPLACE")
		}
		stmt.CheckOption = s.cutCheckOption()
	case s.at(1).is("or") && s.at(2).is("replace") && object.kind != endToken:
		return true, sqlerr.Unsupported("CREATE OR REPLACE %s (use DROP ... IF EXISTS first)", strings.ToUpper(object.text))
	case object.is("table") && !s.at(0).is("drop"):
		return false, s.rewriteTable(i, stmt)
	}
	return false, nil
}

// cutCheckOption removes WITH CHECK OPTION from the end of a view, and returns its kind.
func (s *source) cutCheckOption() string {
	last := len(s.tokens) - 1
	switch kind := s.at(last - 2); {
	case !s.at(last).is("option") || !s.at(last-1).is("check"):
	case kind.is("with"):
		s.replace(last-2, last, "")
		return "CASCADED"
	case kind.is("cascaded", "local") && s.at(last-3).is("with"):
		s.replace(last-3, last, "")
		return strings.ToUpper(kind.text)
	}
	return ""
}

// dropLockAliases reduces each `t [AS] a [LOW_PRIORITY] WRITE` to `t WRITE`.
func (s *source) dropLockAliases() {
	for i := 2; i < len(s.tokens); i++ {
		if i > 2 && !s.at(i-1).is(",") {
			continue
		}
		if s.at(i + 1).is(".") {
			i += 2
		}
		for extra := 0; extra < 3 && s.at(i+1).isName() && !s.at(i+1).is("read", "write"); extra++ {
			i++
			s.replace(i, i, "")
		}
	}
}

// cutInto removes `INTO @a, @b` from a query and returns the names.
func (s *source) cutInto() (names []string) {
	into := slices.IndexFunc(s.tokens, func(t token) bool { return t.is("into") })
	if into < 0 {
		return nil
	}
	last := into
	for s.at(last).is("into", ",") && s.at(last+1).is("@") && s.at(last+2).kind != signToken && last+2 < len(s.tokens) {
		names = append(names, s.at(last+2).name())
		last += 3
	}
	if names != nil {
		s.replace(into, last-1, "")
	}
	return names
}

// rewriteRowAlias turns `VALUES (..) AS new ON DUPLICATE KEY UPDATE c = new.c`
// into the older form with VALUES(c).
func (s *source) rewriteRowAlias() error {
	alias := ""
	for i, t := range s.tokens {
		switch {
		case t.is("select") && alias == "":
			return nil
		case t.is("as") && s.at(i-1).is(")") && s.at(i+2).is("(") && s.at(s.closing(i+2)+2).is("duplicate"):
			return sqlerr.Unsupported("column names after a row alias (write alias.column)")
		case t.is("as") && s.at(i+2).is("on") && s.at(i+3).is("duplicate"):
			alias = s.at(i + 1).name()
			s.replace(i, i+1, "")
		case alias != "" && t.isName() && strings.EqualFold(t.name(), alias) && s.at(i+1).is(".") && s.at(i+2).isName():
			s.replace(i, i+2, "VALUES("+s.at(i+2).text+")")
		}
	}
	return nil
}
