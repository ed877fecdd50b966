// Package parse turns SQL text into syntax trees. It wraps TiDB's parser with
// a first pass of its own, which drops comments, applies limits, refuses some
// features by name, and rewrites what MySQL takes and that parser does not.
//
//	P1. The parser recurses, and a stack overflow cannot be caught. So it sees
//	    no comment, and no text that has not passed the limits.
//	P2. Every constant in a tree is a *Literal and every `?` a numbered *Param.
//	P3. The rows of a long INSERT are parsed a batch at a time, so memory does
//	    not grow with their number.
package parse

import (
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/mysql"

	"github.com/minidb/minidb/internal/sqlerr"
)

// MaxStatementBytes is the length of the longest statement.
const MaxStatementBytes = 64 << 20

const (
	maxTokens    = 1_000_000 // in a statement, or in one batch of an INSERT
	maxNesting   = 1000      // of parentheses, or of prefix operators
	spareNesting = 24        // for what surrounds an expression that is maxNesting deep
	maxTreeDepth = 20_000    // a chain such as a OR b OR c is as deep as it is long
	maxParams    = 65_535
)

// Mode holds the parts of sql_mode that change how text is read.
type Mode struct {
	ANSIQuotes, NoBackslashEscapes, PipesAsConcat, HighNotPrecedence, RealAsFloat bool
}

func (m Mode) flags() (flags mysql.SQLMode) {
	set := func(on bool, flag mysql.SQLMode) {
		if on {
			flags |= flag
		}
	}
	set(m.ANSIQuotes, mysql.ModeANSIQuotes)
	set(m.NoBackslashEscapes, mysql.ModeNoBackslashEscapes)
	set(m.PipesAsConcat, mysql.ModePipesAsConcat)
	set(m.HighNotPrecedence, mysql.ModeHighNotPrecedence)
	set(m.RealAsFloat, mysql.ModeRealAsFloat)
	return flags
}

// A Statement is one parsed statement.
type Statement struct {
	// Node is nil if there is nothing to do, as when the text is only comments.
	// If Batched, it holds just the first row.
	Node        ast.StmtNode
	Params      int
	Into        []string        // the user variables of SELECT ... INTO
	MustExist   bool            // ALTER VIEW, which Node spells as CREATE OR REPLACE
	CheckOption string          // of a view: CASCADED, LOCAL or empty
	Warnings    []*sqlerr.Error // about clauses that were changed or left out
	rows        *rowList
}

// Parse parses one statement, which may end with a semicolon.
func Parse(sql string, mode Mode) (*Statement, error) {
	if len(sql) > MaxStatementBytes {
		return nil, sqlerr.StatementTooLong.New("The statement has %d bytes, and the limit is %d (64 MiB)", len(sql), MaxStatementBytes)
	}
	p := parsers.Get().(*pooledParser)
	src := &source{text: sql, end: len(sql), mode: mode, tokens: p.tokens[:0]}
	defer p.release(src)

	stmt := &Statement{rows: findRows(sql, mode)}
	l := &lexer{text: sql, mode: mode}
	if rows := stmt.rows; rows != nil {
		if err := src.read(l, rows.firstEnd); err != nil {
			return nil, err
		}
		src.edits = append(src.edits, edit{rows.firstEnd, rows.after.offset, " "})
		*l = rows.after
	}
	if err := src.read(l, len(sql)); err != nil {
		return nil, err
	}
	for src.at(len(src.tokens) - 1).is(";") {
		src.replace(len(src.tokens)-1, len(src.tokens)-1, "")
		src.tokens = src.tokens[:len(src.tokens)-1]
	}
	if len(src.tokens) == 0 {
		if strings.Trim(sql, "; \t\r\n") == "" {
			return nil, sqlerr.EmptyQuery.New("Query was empty")
		}
		return stmt, nil
	}
	stmt.Params = src.params
	if err := p.statement(src, stmt); err != nil {
		return nil, err
	}
	return stmt, nil
}

// Query parses stored text, such as the body of a view.
func Query(sql string) (ast.StmtNode, error) {
	stmt, err := Parse(sql, Mode{})
	if err != nil {
		return nil, err
	}
	return stmt.Node, nil
}

// Expression parses one stored expression.
func Expression(sql string) (ast.ExprNode, error) { return expression(sql, Mode{}) }

func expression(sql string, mode Mode) (ast.ExprNode, error) {
	stmt, err := Parse("DO "+sql, mode)
	if err != nil {
		return nil, err
	}
	do, ok := stmt.Node.(*ast.DoStmt)
	if !ok || len(do.Exprs) != 1 || stmt.Params > 0 {
		return nil, syntaxError(sql, 0)
	}
	return do.Exprs[0], nil
}

// Walk calls visit for every node of a tree, parents first.
func Walk(root ast.Node, visit func(ast.Node)) { root.Accept(walker(visit)) }

type walker func(ast.Node)

func (w walker) Enter(node ast.Node) (ast.Node, bool) {
	w(node)
	return node, false
}

func (w walker) Leave(node ast.Node) (ast.Node, bool) { return node, true }
