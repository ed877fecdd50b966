package builtin

import (
	"strings"
	"unicode/utf8"

	"github.com/minidb/minidb/internal/sqlerr"
	"github.com/minidb/minidb/sql/value"
)

// unit is what positions in a string count: characters, or bytes if it is binary.
type unit bool

const byteUnit unit = true

func unitOf(v value.Value) unit { return v.Kind() == value.KindBytes }

func (s *site) unit() unit { return s.Type.Collation == value.Binary }

func (u unit) count(s string) int {
	if u == byteUnit {
		return len(s)
	}
	return utf8.RuneCountInString(s)
}

// offset returns the bytes in the first n units of s.
func (u unit) offset(s string, n int) int {
	if u == byteUnit || n <= 0 {
		return min(max(n, 0), len(s))
	}
	return value.CharOffset(s, n)
}

func (u unit) first(s string, n int) string { return s[:u.offset(s, n)] }

func (u unit) skip(s string, n int) string { return s[u.offset(s, n):] }

// charsetType is the type of a function whose last argument names a character set. NULL means binary.
func charsetType(args []Arg) value.Type {
	t := value.StringType(int(min(totalChars(args[:len(args)-1]), value.LongTextBytes)))
	if name := args[len(args)-1].Value; name.IsNull() || strings.EqualFold(name.Str(), "binary") {
		t = value.StringType(min(t.Length, value.LongTextBytes/utf8.UTFMax) * utf8.UTFMax)
		t.Collation = value.Binary
	}
	return t
}

func convert(s *site, args []value.Value) (value.Value, error) {
	str := args[0].Str()
	if s.unit() != byteUnit && !utf8.ValidString(str) {
		return null, s.env.warn(sqlerr.InvalidCharacters.New("Invalid utf8mb4 character string: '%s'", sqlerr.Excerpt(str)))
	}
	return s.text(str)
}

func char(s *site, args []value.Value) (value.Value, error) {
	var out []byte
	for _, v := range args[:len(args)-1] {
		code := uint32(v.Uint64())
		for shift := 24; shift >= 0 && !v.IsNull(); shift -= 8 {
			if code>>shift != 0 || shift == 0 {
				out = append(out, byte(code>>shift))
			}
		}
	}
	return convert(s, []value.Value{value.Bytes(out)})
}

func describe(name func(value.Collation) string) function {
	return function{1, 1, returns(value.VarChar(64)), func(s *site, _ []value.Value) (value.Value, error) {
		if t := s.args[0].Type; t.Kind() != value.KindText && t.Class != value.TypeAny {
			return s.text(name(value.Binary))
		}
		return s.text(name(s.collation))
	}, seesNulls}
}
