package parse

import (
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/format"

	"github.com/minidb/minidb/internal/sqlerr"
)

// Text writes a tree as SQL that means the same under the default Mode.
func Text(node ast.Node) (string, error) {
	const flags = format.RestoreStringSingleQuotes | format.RestoreStringEscapeBackslash | format.RestoreKeyWordLowercase |
		format.RestoreNameBackQuotes | format.RestoreSpacesAroundBinaryOperation
	var out strings.Builder
	if err := node.Restore(format.NewRestoreCtx(flags, &out)); err != nil {
		return "", sqlerr.Unsupported("storing this expression: %v", err)
	}
	return respellCalls(out.String()), nil
}

// respellCalls writes INSERT() and CHAR() as MySQL knows them, in place of the parser's private names.
func respellCalls(text string) string {
	s := &source{text: text, end: len(text)}
	if !strings.Contains(text, "_func(") || s.read(&lexer{text: text}, len(text)) != nil {
		return text
	}
	for i, t := range s.tokens {
		if !s.atCall(i) || !t.is(ast.InsertFunc, ast.CharFunc) {
			continue
		}
		s.replace(i, i, strings.TrimSuffix(t.text, "_func"))
		// CHAR has its character set, or NULL, as a last argument.
		if last := s.closing(i+1) - 1; t.is(ast.CharFunc) && s.at(last).kind == stringToken {
			s.replace(last-1, last, " using "+s.at(last).name())
		} else if t.is(ast.CharFunc) {
			s.replace(last-1, last, "")
		}
	}
	return s.edited()
}

// Quote returns a name as it is written in SQL.
func Quote(name string) string { return "`" + strings.ReplaceAll(name, "`", "``") + "`" }
