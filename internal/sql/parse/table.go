package parse

import (
	"encoding/hex"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/minidb/minidb/internal/sqlerr"
)

// defaultCall is the function whose argument smuggles the text of
// DEFAULT (expression), in hex, past a grammar that takes only a few of them.
const defaultCall = "minidb_default"

// DefaultExpression returns the expression of a DEFAULT clause, and whether it
// stood in parentheses.
func DefaultExpression(clause ast.ExprNode) (expr ast.ExprNode, parenthesised bool, err error) {
	if call, ok := clause.(*ast.FuncCallExpr); ok && call.FnName.L == defaultCall && len(call.Args) == 1 {
		if text, ok := call.Args[0].(*Literal); ok {
			expr, err = Expression(text.Value.Str())
			return expr, true, err
		}
	}
	return clause, false, nil
}

// rewriteTable prepares CREATE TABLE or ALTER TABLE, whose word TABLE is at i.
func (s *source) rewriteTable(i int, stmt *Statement) error {
	for i++; s.at(i).is("if", "not", "exists"); {
		i++
	}
	if i++; s.at(i).is(".") {
		i += 2
	}
	if s.at(0).is("create") {
		switch {
		case !s.at(i).is("(") || s.at(i+1).is("like"):
			return nil
		case s.at(i+1).is("select", "with", "("):
			s.replace(i, i, " AS (")
			return nil
		}
		end := s.closing(i)
		s.dropEngineOptions(end + 1)
		return s.rewriteElements(i+1, end, stmt)
	}
	return s.rewriteElements(i, len(s.tokens), stmt)
}

// dropEngineOptions drops the options about storage that the parser lacks, such as MariaDB's `PAGE_COMPRESSED`='1'.
func (s *source) dropEngineOptions(i int) {
	for ; i < len(s.tokens) && !s.at(i).is("select", "with", "partition", "("); i++ {
		if (s.at(i).kind == nameToken || s.at(i).is("page_compressed", "autoextend_size")) && s.at(i+1).is("=") {
			s.replace(i, i+2, "")
		}
	}
}

// rewriteElements prepares the comma-separated definitions or alterations in [i, end).
func (s *source) rewriteElements(i, end int, stmt *Statement) error {
	name, isColumn := "", false
	for first := true; i < end; i++ {
		t := s.at(i)
		switch {
		case first:
			i = s.elementName(i)
			if s.at(i).is("(") && s.at(i-1).is("add", "column") {
				continue // a list of columns: the next token starts an element too
			}
			name, isColumn = s.at(i).name(), !s.at(i).is(notColumns...)
			if isColumn {
				s.rewriteType(i, stmt)
			} else {
				s.rewriteKey(i)
			}
		case t.is("default") && (s.at(i+1).is("(") || s.atCall(i+1) && !s.at(i+1).is(nowFunctions...)):
			last := s.closing(i + 1)
			if err := s.rewriteDefault(i+1, last); err != nil {
				return err
			}
			i = last
		case t.is("date", "time", "timestamp") && s.at(i-1).is("default") && s.at(i+1).kind == stringToken:
			s.replace(i, i, "")
		case t.is("("):
			i = s.closing(i)
		case t.is("srid") && s.at(i+1).kind == wordToken && isDigit(s.at(i + 1).text[0]):
			s.replace(i, i+1, "")
		case t.is("persistent") && s.at(i-1).is(")"):
			s.replace(i, i, "STORED")
		case t.is("ascii") && isColumn && s.at(i-1).is(")"):
			s.replace(i, i, "CHARACTER SET latin1")
		case t.is("ignored") && !isColumn && (s.at(i-1).is(")", "btree", "hash") || s.at(i-1).kind == stringToken):
			s.replace(i, i, "INVISIBLE")
		case t.is("visible", "invisible") && isColumn && !s.at(i-1).is("after", "constraint", "references"):
			s.replace(i, i, "")
			if t.is("invisible") {
				stmt.Warnings = append(stmt.Warnings, sqlerr.Unsupported("invisible columns: column '%s' is visible", name))
			}
		}
		first = t.is(",")
	}
	return nil
}

// elementName skips the words that come before a column's name in ALTER TABLE.
func (s *source) elementName(i int) int {
	verb := s.at(i)
	if !s.at(0).is("alter") || !verb.is("add", "modify", "change") {
		return i
	}
	for i++; s.at(i).is("column", "if", "not", "exists"); {
		i++
	}
	if verb.is("change") {
		i++
	}
	return i
}

// notColumns are the words that start an element other than a column's definition.
var notColumns = []string{
	"key", "index", "unique", "primary", "foreign", "check", "constraint", "fulltext", "spatial", "drop", "alter", "rename", "convert", "default", "character",
}

// nowFunctions are the spellings of CURRENT_TIMESTAMP, which is no expression in a DEFAULT clause.
var nowFunctions = []string{"current_timestamp", "now", "localtime", "localtimestamp"}

// textTypes gives a type that holds the text of each of MariaDB's own.
var textTypes = map[string]string{"uuid": "CHAR(36)", "inet4": "VARCHAR(15)", "inet6": "VARCHAR(45)"}

// rewriteType replaces a type that we lack with one that keeps its values.
func (s *source) rewriteType(name int, stmt *Statement) {
	typ := s.at(name + 1)
	if typ.is("geometry", "point", "linestring", "polygon", "multipoint", "multilinestring", "multipolygon", "geometrycollection", "geomcollection") {
		s.replace(name+1, name+1, "LONGBLOB")
		stmt.Warnings = append(stmt.Warnings, sqlerr.Unsupported("spatial types: column '%s' is kept as bytes", s.at(name).name()))
	} else if text, ok := textTypes[strings.ToLower(typ.text)]; ok {
		s.replace(name+1, name+1, text)
		stmt.Warnings = append(stmt.Warnings, sqlerr.Unsupported("the type %s: column '%s' is kept as text", strings.ToUpper(typ.text), s.at(name).name()))
	}
}

func (s *source) rewriteKey(i int) {
	switch {
	case s.at(i).is("spatial"):
		s.replace(i, i, "FULLTEXT") // skipped just the same
	case s.at(i).is("constraint") && s.at(i+2).is("unique"):
		// The key's own name wins over the constraint's, where the parser would have it the other way.
		own := i + 3
		if s.at(own).is("key", "index") {
			own++
		}
		if s.at(own).isName() && !s.at(own).is("using") {
			s.replace(i, i+1, "")
		}
	}
}

// rewriteDefault takes an expression in parentheses or, as MariaDB writes it, a bare call.
func (s *source) rewriteDefault(first, last int) error {
	if last == len(s.tokens) {
		return syntaxError(s.text, len(s.text))
	}
	written := s.text[s.at(first).start:s.at(last).end()]
	if s.at(first).is("(") {
		written = written[1 : len(written)-1]
	}
	expr, err := expression(written, s.mode)
	if err != nil {
		return err
	}
	text, err := Text(expr)
	call := defaultCall + "(x'" + hex.EncodeToString([]byte(text)) + "')"
	if s.at(first - 2).is("set") { // ALTER COLUMN has a grammar of its own
		call = "(" + call + ")"
	}
	s.replace(first, last, " "+call)
	return err
}
