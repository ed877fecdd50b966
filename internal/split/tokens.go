package split

import (
	"iter"
	"strings"
)

// A Token is a word, a quoted string or name, or one other character.
type Token struct {
	Text   string
	Offset int
}

// IsString reports whether the token is a string literal.
func (t Token) IsString() bool { return t.Text[0] == '\'' || t.Text[0] == '"' }

// Is reports whether the token is the given word or sign, in any case.
func (t Token) Is(text string) bool { return strings.EqualFold(t.Text, text) }

// Tokens yields the tokens of one statement. It leaves out spaces, comments,
// and the brackets of version comments, whose contents it takes as SQL.
func Tokens(statement string, noBackslashEscapes bool) iter.Seq[Token] {
	return func(yield func(Token) bool) {
		for offset := 0; offset < len(statement); {
			length, skip := nextToken(statement[offset:], noBackslashEscapes)
			if !skip && !yield(Token{statement[offset : offset+length], offset}) {
				return
			}
			offset += length
		}
	}
}

func nextToken(text string, noBackslashEscapes bool) (length int, skip bool) {
	switch c := text[0]; {
	case c <= ' ':
		return 1, true
	case isQuote(c):
		return quotedLength(text, c != '`' && !noBackslashEscapes), false
	case isWordByte(c):
		for length < len(text) && isWordByte(text[length]) {
			length++
		}
		return length, false
	case c == '#' || strings.HasPrefix(text, "--") && (len(text) == 2 || text[2] <= ' '):
		return lengthThrough(text, 1, "\n"), true
	case strings.HasPrefix(text, "/*!"):
		return len(text) - len(strings.TrimLeft(text[3:], "0123456789")), true
	case strings.HasPrefix(text, "/*"):
		return lengthThrough(text, 2, "*/"), true
	case strings.HasPrefix(text, "*/") && !strings.HasPrefix(text, "*/*"):
		return 2, true
	}
	return 1, false
}

func quotedLength(text string, escapes bool) int {
	for i := 1; i < len(text); i++ {
		switch {
		case text[i] == '\\' && escapes:
			i++
		case text[i] != text[0]:
		case i+1 < len(text) && text[i+1] == text[0]:
			i++
		default:
			return i + 1
		}
	}
	return len(text)
}

// lengthThrough measures text up to and including the first end at or after from.
func lengthThrough(text string, from int, end string) int {
	if i := strings.Index(text[from:], end); i >= 0 {
		return from + i + len(end)
	}
	return len(text)
}

func isWordByte(c byte) bool {
	return c >= 0x80 || c == '_' || c == '$' || c >= '0' && c <= '9' || c|0x20 >= 'a' && c|0x20 <= 'z'
}

// QuoteName makes one token of any name.
func QuoteName(name string) string { return "`" + strings.ReplaceAll(name, "`", "``") + "`" }
