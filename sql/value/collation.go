package value

import (
	"bytes"
	"cmp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Collation is a way to compare strings. The catalog stores these numbers.
type Collation uint8

// The collations, from the most lenient to the strictest. All text is UTF-8.
const (
	DefaultCollation Collation = iota // ignores case and accents
	GeneralCI                         // ignores case, accents and trailing spaces
	NoPadBin                          // by code point
	Bin                               // by code point, and ignores trailing spaces
	Binary                            // bytes that are not text
)

// String returns the collation's name in MySQL.
func (c Collation) String() string {
	return [...]string{"utf8mb4_0900_ai_ci", "utf8mb4_general_ci", "utf8mb4_0900_bin", "utf8mb4_bin", "binary"}[c]
}

// Charset returns the name of the collation's character set.
func (c Collation) Charset() string {
	if c == Binary {
		return "binary"
	}
	return "utf8mb4"
}

// LookupCollation returns the collation nearest to the one that MySQL or MariaDB knows by a name.
func LookupCollation(name string) (Collation, bool) {
	name = strings.ToLower(name)
	pads := !strings.Contains(name, "_0900_") && !strings.Contains(name, "_nopad_")
	lenient := strings.HasSuffix(name, "_ci")
	strict := strings.HasSuffix(name, "_bin") || strings.HasSuffix(name, "_cs") || strings.HasSuffix(name, "_cs_ks")
	switch {
	case name == "binary":
		return Binary, true
	case lenient && pads:
		return GeneralCI, true
	case strict && pads:
		return Bin, true
	case strict:
		return NoPadBin, true
	}
	return DefaultCollation, lenient
}

// IgnoresCase reports whether c ignores case and accents.
func (c Collation) IgnoresCase() bool { return c <= GeneralCI }

func (c Collation) trim(s string) string {
	if c == GeneralCI || c == Bin {
		return trimSpaces(s)
	}
	return s
}

func trimSpaces(s string) string {
	for s != "" && s[len(s)-1] == ' ' {
		s = s[:len(s)-1]
	}
	return s
}

// asciiWeights ranks the ASCII characters from 1 up, for the two collations that ignore case.
var asciiWeights = func() (weights [2][utf8.RuneSelf]byte) {
	const unicodeOrder = "\t\n\v\f\r _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
	controls := byte(0)
	for c := range rune(utf8.RuneSelf) {
		upper := unicode.ToUpper(c)
		weights[GeneralCI][c] = byte(upper) + 1
		if i := strings.IndexRune(unicodeOrder, upper); i >= 0 {
			weights[DefaultCollation][c] = byte(' ' + i)
		} else {
			controls++
			weights[DefaultCollation][c] = controls
		}
	}
	return weights
}()

// Compare orders two strings.
func (c Collation) Compare(a, b string) int {
	a, b = c.trim(a), c.trim(b)
	if !c.IgnoresCase() {
		return strings.Compare(a, b)
	}
	weights := &asciiWeights[c]
	n := min(len(a), len(b))
	for i := range n {
		x, y := a[i], b[i]
		if x|y >= utf8.RuneSelf {
			return c.compareWeights(a[i:], b[i:])
		}
		if x != y && weights[x] != weights[y] {
			return cmp.Compare(weights[x], weights[y])
		}
	}
	if len(a) > n && a[n] >= utf8.RuneSelf || len(b) > n && b[n] >= utf8.RuneSelf {
		return c.compareWeights(a[n:], b[n:]) // the rest may be accents, which weigh nothing
	}
	return cmp.Compare(len(a), len(b))
}

func (c Collation) compareWeights(a, b string) int {
	var x, y [128]byte
	return bytes.Compare(c.appendWeights(x[:0], a), c.appendWeights(y[:0], b))
}

// appendWeights appends bytes that order as s does, and are never zero.
func (c Collation) appendWeights(dst []byte, s string) []byte {
	if !c.IgnoresCase() {
		return appendEscaped(dst, s)
	}
	weights := &asciiWeights[c]
	for i := 0; i < len(s); {
		if s[i] < utf8.RuneSelf {
			dst = append(dst, weights[s[i]])
			i++
			continue
		}
		r, size := utf8.DecodeRuneInString(s[i:])
		parts := decompose(r, s[i:])
		if parts == "" {
			dst = c.appendLetter(dst, r)
		}
		for _, part := range parts {
			dst = c.appendLetter(dst, part)
		}
		i += size
	}
	return dst
}

// appendLetter appends the weight of a character that does not decompose.
func (c Collation) appendLetter(dst []byte, r rune) []byte {
	if isAccent(r) {
		return dst
	}
	r = unicode.ToLower(unicode.ToUpper(r))
	if r < utf8.RuneSelf {
		return append(dst, asciiWeights[c][r])
	}
	plain := plainLetters(r)
	if c == GeneralCI && r == 'ß' {
		plain = "s"
	} else if c == GeneralCI || plain == "" {
		return utf8.AppendRune(dst, r)
	}
	for i := range len(plain) {
		dst = append(dst, asciiWeights[c][plain[i]])
	}
	return dst
}

// plainLetters spells the Latin letters that have no decomposition and yet sort among a to z.
func plainLetters(r rune) string {
	switch r {
	case 'ß':
		return "ss"
	case 'æ':
		return "ae"
	case 'œ':
		return "oe"
	case 'ø':
		return "o"
	case 'ð', 'đ':
		return "d"
	case 'ħ':
		return "h"
	case 'ł':
		return "l"
	}
	return ""
}

// appendEscaped writes 00 as 01 01 and 01 as 01 02, which keeps the order and frees 00 to end a key.
func appendEscaped(dst []byte, s string) []byte {
	start := 0
	for i := range len(s) {
		if s[i] <= 1 {
			dst = append(append(dst, s[start:i]...), 1, s[i]+1)
			start = i + 1
		}
	}
	return append(dst, s[start:]...)
}

// Fold returns one character for all those that c takes as the same, for matching character by character.
func (c Collation) Fold(r rune) rune {
	switch {
	case !c.IgnoresCase():
		return r
	case r >= utf8.RuneSelf:
		return foldLetter(r)
	case r >= 'A' && r <= 'Z':
		return r + 'a' - 'A'
	}
	return r
}

func foldLetter(r rune) rune {
	var buf [utf8.UTFMax]byte
	if parts := decompose(r, aliasString(utf8.AppendRune(buf[:0], r))); parts != "" {
		if base, size := utf8.DecodeRuneInString(parts); strings.TrimFunc(parts[size:], isAccent) == "" {
			r = base
		}
	}
	r = unicode.ToLower(unicode.ToUpper(r))
	if plain := plainLetters(r); len(plain) == 1 {
		return rune(plain[0])
	}
	return r
}

// decompose returns the letter and accents of r, with which s starts, or "" if it has no parts.
func decompose(r rune, s string) string {
	if r == 'й' || r == 'Й' { // a letter of its own, though Unicode writes it as и with an accent
		return ""
	}
	return aliasString(norm.NFD.PropertiesString(s).Decomposition())
}

func isAccent(r rune) bool { return r >= 0x300 && r <= 0x36f }
