package builtin

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/minidb/minidb/sql/value"
)

var stringFunctions = map[string]function{
	"length":      measure(func(v value.Value) int { return len(v.Str()) }),
	"bit_length":  measure(func(v value.Value) int { return 8 * len(v.Str()) }),
	"char_length": measure(func(v value.Value) int { return unitOf(v).count(v.Str()) }),
	"ascii":       measure(func(v value.Value) int { return leadingCode(byteUnit, v.Str()) }),
	"ord":         measure(func(v value.Value) int { return leadingCode(unitOf(v), v.Str()) }),

	"concat":          {1, many, joinedType, concat, plain},
	"concat_ws":       {2, many, separatedType, concatSeparated, seesNulls},
	"upper":           {1, 1, likeFirst, changeCase(unicode.ToUpper), plain},
	"lower":           {1, 1, likeFirst, changeCase(unicode.ToLower), plain},
	"left":            {2, 2, likeFirst, left, plain},
	"right":           {2, 2, likeFirst, right, plain},
	"substring":       {2, 3, likeFirst, substring, plain},
	"substring_index": {3, 3, likeFirst, substringIndex, plain},
	"reverse":         {1, 1, likeFirst, reverse, plain},
	"trim":            {1, 3, likeFirst, trim, plain},
	"ltrim": {1, 1, likeFirst, func(s *site, args []value.Value) (value.Value, error) {
		return s.text(strings.TrimLeft(args[0].Str(), " "))
	}, plain},
	"rtrim": {1, 1, likeFirst, func(s *site, args []value.Value) (value.Value, error) {
		return s.text(strings.TrimRight(args[0].Str(), " "))
	}, plain},
	"lpad":    {3, 3, paddedType, pad(true), plain},
	"rpad":    {3, 3, paddedType, pad(false), plain},
	"repeat":  {2, 2, repeatedType, repeat, plain},
	"space":   {1, 1, longString, space, plain},
	"replace": {3, 3, replacedType, replace, plain},
	"insert":  {4, 4, joinedType, insert, plain},
	"elt":     {2, many, joinedType, element, seesNulls},
	"locate":  {2, 3, toInteger, locate, plain},
	"instr": {2, 2, toInteger, func(s *site, args []value.Value) (value.Value, error) {
		return locate(s, []value.Value{args[1], args[0]})
	}, plain},
	"find_in_set": {2, 2, toInteger, findInSet, plain},
	"make_set":    {2, many, joinedListType, makeSet, seesNulls},
	"export_set":  {3, 5, longString, exportSet, plain},
	"soundex":     {1, 1, func(args []Arg) value.Type { return stringOf(max(totalChars(args), 4), args) }, soundex, plain},
	"convert":     {2, 2, charsetType, convert, plain},
	"char":        {2, many, charsetType, char, seesNulls},
	"collation":   describe(value.Collation.String),
	"charset":     describe(value.Collation.Charset),
}

func joinedType(args []Arg) value.Type { return stringOf(totalChars(args), args) }
func paddedType(args []Arg) value.Type { return stringOf(constantCount(args[1]), args) }

func separatedType(args []Arg) value.Type {
	return stringOf(totalChars(args[1:])+totalChars(args[:1])*int64(len(args)-2), args)
}

func repeatedType(args []Arg) value.Type {
	return stringOf(totalChars(args[:1])*constantCount(args[1]), args[:1])
}

func replacedType(args []Arg) value.Type {
	return stringOf(totalChars(args[:1])*max(totalChars(args[2:]), 1), args)
}

func measure(f func(value.Value) int) function {
	return function{1, 1, toInteger, func(_ *site, args []value.Value) (value.Value, error) { return integer(f(args[0])) }, plain}
}

func leadingCode(u unit, s string) (code int) {
	for _, b := range []byte(u.first(s, 1)) {
		code = code<<8 | int(b)
	}
	return code
}

func concat(s *site, args []value.Value) (value.Value, error) { return s.join("", args) }

func concatSeparated(s *site, args []value.Value) (value.Value, error) {
	if args[0].IsNull() {
		return null, nil
	}
	return s.join(args[0].Str(), args[1:])
}

func (s *site) join(separator string, parts []value.Value) (value.Value, error) {
	out, first := s.buf[:0], true
	for _, v := range parts {
		if v.IsNull() {
			continue
		}
		if !first {
			out = append(out, separator...)
		}
		if v.IsString() {
			if err := s.checkLength(int64(len(out) + len(v.Str()))); err != nil {
				return null, err
			}
		}
		out, first = v.AppendText(out), false
		if len(out) > value.MaxStringBytes {
			break
		}
	}
	return s.built(out)
}

func changeCase(change func(rune) rune) evaluator {
	return func(s *site, args []value.Value) (value.Value, error) {
		if s.unit() == byteUnit {
			return s.text(args[0].Str())
		}
		out := s.buf[:0]
		for _, r := range args[0].Str() {
			out = utf8.AppendRune(out, change(r))
		}
		return s.built(out)
	}
}

func left(s *site, args []value.Value) (value.Value, error) {
	return s.text(s.unit().first(args[0].Str(), count(args[1])))
}

func right(s *site, args []value.Value) (value.Value, error) {
	str, u := args[0].Str(), s.unit()
	return s.text(u.skip(str, u.count(str)-max(count(args[1]), 0)))
}

func substring(s *site, args []value.Value) (value.Value, error) {
	str, position, u := args[0].Str(), count(args[1]), s.unit()
	if position < 0 {
		position += u.count(str) + 1
	}
	if position <= 0 {
		return s.text("")
	}
	if str = u.skip(str, position-1); len(args) == 3 {
		str = u.first(str, count(args[2]))
	}
	return s.text(str)
}

func substringIndex(s *site, args []value.Value) (value.Value, error) {
	str, delimiter, n := args[0].Str(), args[1].Str(), count(args[2])
	if n == 0 || delimiter == "" {
		return s.text("")
	}
	fields := strings.Count(str, delimiter) + 1
	if max(n, -n) >= fields {
		return s.text(str)
	}
	end := 0
	for range (n + fields) % fields {
		end += strings.Index(str[end:], delimiter) + len(delimiter)
	}
	if n < 0 {
		return s.text(str[end:])
	}
	return s.text(str[:end-len(delimiter)])
}

func reverse(s *site, args []value.Value) (value.Value, error) {
	str := args[0].Str()
	out := append(s.buf[:0], str...)
	for end := len(out); str != ""; {
		size := s.unit().offset(str, 1)
		end -= copy(out[end-size:], str[:size])
		str = str[size:]
	}
	return s.built(out)
}

func trim(s *site, args []value.Value) (value.Value, error) {
	str, remove := args[0].Str(), optional(args, 1, value.Text(" ")).Str()
	side := optional(args, 2, value.Text("BOTH")).Str()
	for remove != "" && side != "TRAILING" && strings.HasPrefix(str, remove) {
		str = str[len(remove):]
	}
	for remove != "" && side != "LEADING" && strings.HasSuffix(str, remove) {
		str = str[:len(str)-len(remove)]
	}
	return s.text(str)
}

func pad(onLeft bool) evaluator {
	return func(s *site, args []value.Value) (value.Value, error) {
		str, length, filler, u := args[0].Str(), count(args[1]), args[2].Str(), s.unit()
		switch {
		case length < 0:
			return null, nil
		case length <= u.count(str):
			return s.text(u.first(str, length))
		case filler == "":
			return s.text("")
		}
		missing, each := length-u.count(str), u.count(filler)
		if err := s.checkLength(int64(len(str)) + int64(missing/each)*int64(len(filler))); err != nil {
			return null, err
		}
		out := s.buf[:0]
		if !onLeft {
			out = append(out, str...)
		}
		out = append(appendRepeated(out, filler, missing/each), u.first(filler, missing%each)...)
		if onLeft {
			out = append(out, str...)
		}
		return s.built(out)
	}
}

func appendRepeated(dst []byte, s string, n int) []byte {
	if n <= 0 || s == "" {
		return dst
	}
	start, end := len(dst), len(dst)+n*len(s)
	dst = append(slices.Grow(dst, end-start), s...)
	for len(dst) < end {
		dst = append(dst, dst[start:min(len(dst), start+end-len(dst))]...)
	}
	return dst
}

func repeat(s *site, args []value.Value) (value.Value, error) {
	str, n := args[0].Str(), count(args[1])
	if err := s.checkLength(int64(len(str)) * int64(n)); err != nil {
		return null, err
	}
	return s.built(appendRepeated(s.buf[:0], str, n))
}

func space(s *site, args []value.Value) (value.Value, error) {
	return repeat(s, []value.Value{value.Text(" "), args[0]})
}

func replace(s *site, args []value.Value) (value.Value, error) {
	str, from, to := args[0].Str(), args[1].Str(), args[2].Str()
	if from == "" {
		return s.text(str)
	}
	if err := s.checkLength(int64(len(str)) + int64(strings.Count(str, from))*int64(len(to)-len(from))); err != nil {
		return null, err
	}
	return s.text(strings.ReplaceAll(str, from, to))
}

func insert(s *site, args []value.Value) (value.Value, error) {
	str, position, length, u := args[0].Str(), count(args[1]), count(args[2]), s.unit()
	start := u.offset(str, position-1)
	if position < 1 || start == len(str) {
		return s.text(str)
	}
	out := args[3].AppendText(append(s.buf[:0], str[:start]...))
	if length >= 0 {
		out = append(out, u.skip(str[start:], length)...)
	}
	return s.built(out)
}

func element(s *site, args []value.Value) (value.Value, error) {
	if n := count(args[0]); n > 0 && n < len(args) && !args[n].IsNull() {
		return s.text(args[n].Str())
	}
	return null, nil
}

func joinedListType(args []Arg) value.Type { return stringOf(totalChars(args), args[1:]) }

func makeSet(s *site, args []value.Value) (value.Value, error) {
	if args[0].IsNull() {
		return null, nil
	}
	var chosen []value.Value
	for i, v := range args[1:] {
		if args[0].Uint64()>>i&1 != 0 {
			chosen = append(chosen, v)
		}
	}
	return s.join(",", chosen)
}

func exportSet(s *site, args []value.Value) (value.Value, error) {
	flags := make([]value.Value, min(uint(count(optional(args, 4, value.Int(64)))), 64))
	for i := range flags {
		flags[i] = args[2-args[0].Uint64()>>i&1]
	}
	return s.join(optional(args, 3, value.Text(",")).Str(), flags)
}
