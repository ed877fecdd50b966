package builtin

import (
	"strings"
	"unicode/utf8"

	"github.com/minidb/minidb/internal/sqlerr"
	"github.com/minidb/minidb/sql/value"
)

var likeFunctions = map[string]function{
	"like": {2, 3, toBoolean, like, plain},
}

const noEscape rune = -1

// next returns the first character of str as c sees it, and its size.
func next(c value.Collation, str string) (rune, int) {
	if str[0] < utf8.RuneSelf || c == value.Binary {
		return rune(str[0]), 1
	}
	return utf8.DecodeRuneInString(str)
}

func like(s *site, args []value.Value) (value.Value, error) {
	c, str, pattern := s.collation, args[0].Str(), args[1].Str()
	escape := '\\'
	if len(args) == 3 {
		size := 0
		if escape = noEscape; args[2].Str() != "" {
			escape, size = next(c, args[2].Str())
		}
		if size != len(args[2].Str()) {
			return null, sqlerr.WrongArguments.New("Incorrect arguments to ESCAPE")
		}
	}
	if found, decided := containsASCII(str, pattern, escape, c.IgnoresCase()); decided {
		return value.Bool(found), nil
	}
	// On a mismatch only the last % needs to take one more character: earlier ones gain nothing by it.
	var retryStr, retryPattern string
	for steps := 0; steps < maxMatchSteps; steps++ {
		if pattern != "" {
			want, size := next(c, pattern)
			pattern = pattern[size:]
			escaped := want == escape && pattern != ""
			if escaped {
				want, size = next(c, pattern)
				pattern = pattern[size:]
			}
			if want == '%' && !escaped {
				if pattern == "" {
					return value.Bool(true), nil
				}
				retryStr, retryPattern = str, pattern
				continue
			}
			if str == "" {
				return value.Bool(false), nil
			}
			got, size := next(c, str)
			if got == want || want == '_' && !escaped || c.Fold(got) == c.Fold(want) {
				str = str[size:]
				continue
			}
		} else if str == "" {
			return value.Bool(true), nil
		}
		if retryStr == "" {
			return value.Bool(false), nil
		}
		_, size := next(c, retryStr)
		retryStr = retryStr[size:]
		str, pattern = retryStr, retryPattern
	}
	return null, s.tooSlow()
}

// containsASCII is the quick way to match the commonest pattern, %word%. It leaves the harder cases undecided.
func containsASCII(str, pattern string, escape rune, ignoreCase bool) (found, decided bool) {
	const longest = 64
	if len(pattern) < 3 || len(pattern) > longest || pattern[0] != '%' || pattern[len(pattern)-1] != '%' || escape == '%' {
		return false, false
	}
	word := pattern[1 : len(pattern)-1]
	for i := range len(word) {
		if c := word[i]; c == '%' || c == '_' || rune(c) == escape || c >= utf8.RuneSelf {
			return false, false
		}
	}
	if !ignoreCase {
		return strings.Contains(str, word), true
	}
	var bits byte
	for i := range len(str) {
		if c := str[i]; c|0x20 == word[0]|0x20 && len(str)-i >= len(word) && strings.EqualFold(str[i:i+len(word)], word) {
			return true, true
		}
		bits |= str[i]
	}
	return false, bits < utf8.RuneSelf // a letter with an accent may still match
}

// LikePrefix returns a string with which all matches of a LIKE pattern start, under any collation.
func LikePrefix(pattern string, escape rune) string {
	var prefix []byte
	for pattern != "" {
		r, size := utf8.DecodeRuneInString(pattern)
		if r == escape && len(pattern) > size {
			pattern = pattern[size:]
			_, size = utf8.DecodeRuneInString(pattern)
		} else if r == '%' || r == '_' {
			break
		}
		prefix, pattern = append(prefix, pattern[:size]...), pattern[size:]
	}
	return string(prefix)
}
