package builtin

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/minidb/minidb/sql/value"
)

// soundex is MySQL's variant: it is as long as need be, and vowels do not part equal sounds.
func soundex(s *site, args []value.Value) (value.Value, error) {
	const sounds = "01230120022455012623010202" // of A to Z
	out, length, last := s.buf[:0], 0, byte(0)
	for _, r := range args[0].Str() {
		sound := byte('0')
		if r < utf8.RuneSelf {
			if r = unicode.ToUpper(r); r < 'A' || r > 'Z' {
				continue
			}
			sound = sounds[r-'A']
		}
		if length == 0 {
			out, length, last = utf8.AppendRune(out, r), 1, sound
		} else if sound != '0' && sound != last {
			out, length, last = append(out, sound), length+1, sound
		}
	}
	if length > 0 {
		out = appendRepeated(out, "0", 4-length)
	}
	return s.built(out)
}

func locate(s *site, args []value.Value) (value.Value, error) {
	needle, haystack, u := args[0].Str(), args[1].Str(), unit(s.collation == value.Binary)
	from := count(optional(args, 2, value.Int(1)))
	if from < 1 || from > u.count(haystack)+1 {
		return integer(0)
	}
	haystack = u.skip(haystack, from-1)
	if s.collation.IgnoresCase() {
		out := appendFolded(s.collation, s.buf[:0], needle)
		n := len(out)
		out = appendFolded(s.collation, out, haystack)
		if cap(out) <= maxKeptBytes {
			s.buf = out
		}
		needle, haystack = value.TextBytes(out[:n]).Str(), value.TextBytes(out[n:]).Str()
	}
	if i := strings.Index(haystack, needle); i >= 0 {
		return integer(from + u.count(haystack[:i]))
	}
	return integer(0)
}

func appendFolded(c value.Collation, dst []byte, s string) []byte {
	for _, r := range s {
		dst = utf8.AppendRune(dst, c.Fold(r))
	}
	return dst
}

func findInSet(s *site, args []value.Value) (value.Value, error) {
	wanted, list, position := args[0].Str(), args[1].Str(), 0
	for item := range strings.SplitSeq(list, ",") {
		if position++; list != "" && s.collation.Compare(item, wanted) == 0 {
			return integer(position)
		}
	}
	return integer(0)
}
