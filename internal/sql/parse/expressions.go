package parse

import (
	"strings"

	"github.com/minidb/minidb/internal/sqlerr"
)

// rewriteExpressions deals with what may stand anywhere in a statement.
func (s *source) rewriteExpressions() error {
	for i, t := range s.tokens {
		if t.kind != wordToken {
			continue
		}
		switch {
		case t.is("full") && s.at(i+1).is("join", "outer") && !s.at(i-1).is("as", ".", "from", "join"):
			// The parser would take FULL for an alias, and run an inner join.
			return sqlerr.Unsupported("FULL JOIN (use a LEFT JOIN, UNION, and a RIGHT JOIN)")
		case t.is("outfile", "dumpfile") && s.at(i-1).is("into") && s.at(i+1).kind == stringToken:
			return sqlerr.Unsupported("%s", unparsed[strings.ToLower(t.text)])
		case t.is("integer", "int") && s.at(i-1).is("as") && s.at(i+1).is(")"):
			s.replace(i, i, "SIGNED")
		case t.is("ilike", "until", "tablesample", "array", "current_role") && !s.atCall(i) && !s.at(i-1).is("@"):
			s.rewriteName(i)
		case t.is("json_table") && s.atCall(i) && s.at(i-1).is("from", "join", ","):
			return sqlerr.Unsupported("JSON_TABLE")
		case t.is("sounds") && s.at(i+1).is("like") && s.endsOperand(i-1):
			return sqlerr.Unsupported("SOUNDS LIKE (compare the SOUNDEX of each side)")
		case t.is("versioning") && s.at(i-1).is("system") && s.at(i-2).is("with", "add"):
			return sqlerr.Unsupported("system-versioned tables")
		case s.endsInPoint(i):
			s.replace(i, i+1, t.text+" ") // the parser would take the next word for a name
		case t.is("collate"):
			s.rewriteCollation(i + 1)
		}
	}
	return nil
}

// rewriteName quotes a word that the parser reserves and MySQL does not.
func (s *source) rewriteName(i int) {
	// CAST(x AS CHAR(9) ARRAY) defines a multi-valued index.
	if endsCast := s.at(i+1).is(")") && s.at(i-1).is(")", "signed", "unsigned", "date", "datetime", "time"); !endsCast {
		s.replace(i, i, Quote(s.at(i).text))
	}
}

// endsInPoint reports whether a number such as 3. stands at i, with a word after it.
func (s *source) endsInPoint(i int) bool {
	digits, point, next := s.at(i), s.at(i+1), s.at(i+2)
	return isDigit(digits.text[0]) && point.is(".") && point.start == digits.end() && next.kind == wordToken && next.start > point.end() &&
		!s.at(i-1).is(".") && strings.Trim(digits.text, "0123456789") == ""
}

// endsOperand reports whether the token at i can be the last of an expression.
func (s *source) endsOperand(i int) bool {
	t := s.at(i)
	return t.kind == stringToken || t.is(")", "?") || t.isPlainName()
}
