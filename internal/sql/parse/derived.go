package parse

import (
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser"
)

// rewriteDerivedColumns turns `(query) AS d (a, b)`, which the parser takes only
// after LATERAL, into `(WITH d (a, b) AS (query) SELECT * FROM d) AS d`.
func (s *source) rewriteDerivedColumns() {
	var opens []int
	for i, t := range s.tokens {
		if t.is("(") {
			opens = append(opens, i)
		} else if last := len(opens) - 1; last >= 0 && t.is(")") {
			s.rewriteDerived(opens[last], i)
			opens = opens[:last]
		}
	}
}

func (s *source) rewriteDerived(open, closing int) {
	alias := closing + 1
	if s.at(alias).is("as") {
		alias++
	}
	if !s.at(alias+1).is("(") || !s.at(open+1).is("select", "with", "values", "table", "(") ||
		!s.at(open-1).is("from", "join", "straight_join", ",", "(") || !s.at(alias).isPlainName() {
		return
	}
	var columns []string
	end := alias + 1
	for ; (columns == nil || s.at(end).is(",")) && s.at(end+1).isName(); end += 2 {
		columns = append(columns, Quote(s.at(end+1).name()))
	}
	if columns == nil || !s.at(end).is(")") {
		return
	}
	name := Quote(s.at(alias).name())
	s.replace(open, open, "(WITH "+name+" ("+strings.Join(columns, ",")+") AS (")
	s.replace(closing, closing, ") SELECT * FROM "+name+")")
	s.replace(alias+1, end, " ")
}

// isPlainName reports whether the token is a name that cannot be an operator or start a clause.
func (t token) isPlainName() bool {
	return t.isName() && !t.is("escape") &&
		!slices.ContainsFunc(parser.Keywords, func(k parser.KeywordsType) bool { return k.Reserved && t.is(k.Word) })
}
