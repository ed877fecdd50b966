package shell

import (
	"iter"
	"slices"

	"github.com/minidb/minidb/internal/split"
)

// An insert is the outline of an INSERT or REPLACE with VALUES, which is what dumps are made of.
type insert struct {
	table, columns string // as written; columns is "*" if there is no list
	valuesAt       int    // offset of the first row
}

var insertWords = []string{"insert", "replace", "low_priority", "high_priority", "delayed", "ignore", "into"}

func (s *session) outlineInsert(statement string) (outline insert, ok bool) {
	outline.columns = "*"
	isInsert, listAt := false, -1
	for token := range split.Tokens(statement, s.conn.NoBackslashEscapes()) {
		switch {
		case outline.table == "" && slices.ContainsFunc(insertWords, token.Is):
			isInsert = true
		case !isInsert || token.Is("select") || token.Is("set"):
			return outline, false
		case listAt >= 0 && token.Is(")"):
			outline.columns, listAt = statement[listAt:token.Offset], -1
		case listAt >= 0:
		case token.Is("("):
			listAt = token.Offset + 1
		case outline.table != "" && (token.Is("values") || token.Is("value")):
			outline.valuesAt = token.Offset + len(token.Text)
			return outline, true
		default:
			outline.table += token.Text
		}
	}
	return outline, false
}

// A slot is the place of a value in an INSERT. Both count from 1, and are 0 outside the rows.
type slot struct{ row, column int }

// slots yields every token of a statement with its place. valuesAt is negative if it has no rows.
func (s *session) slots(statement string, valuesAt int) iter.Seq2[split.Token, slot] {
	return func(yield func(split.Token, slot) bool) {
		var at slot
		depth := 0
		for token := range split.Tokens(statement, s.conn.NoBackslashEscapes()) {
			switch {
			case valuesAt < 0 || token.Offset < valuesAt:
			case token.Is("("):
				if depth++; depth == 1 {
					at = slot{at.row + 1, 1}
				}
			case token.Is(")"):
				depth--
			case token.Is(",") && depth == 1:
				at.column++
			case depth == 0 && !token.Is(",") && !token.Is("row"):
				at, valuesAt = slot{}, -1
			}
			if !yield(token, at) {
				return
			}
		}
	}
}
