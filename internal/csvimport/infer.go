package csvimport

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

const (
	maxNameChars   = 64
	maxPrecision   = 65
	maxExactScale  = 10 // a longer fraction was printed from a float
	maxScale       = 30
	doubleDigits   = 17
	roomyPrecision = 18
	varcharChars   = 255
)

// inferType returns the narrowest usual type that holds every value of the
// column unchanged, with room to grow. If it is text only because of a stray
// value or two, stray is the first of them.
func (s style) inferType(p *profile) (sqlType string, stray cell) {
	mark, _ := s.mark(p) // an ambiguity is reported once the type is known
	order, _ := s.order(p)
	numbers, dates := p.numbers[mark], p.dates[order]
	switch {
	case p.values == 0:
	case p.truths.misfits == 0:
		return "BOOLEAN", cell{}
	case numbers.misfits == 0 && !p.code && numberType(numbers) != "":
		return numberType(numbers), cell{}
	case dates.misfits == 0 && dates.hasClock:
		return withScale("DATETIME", dates.scale), cell{}
	case dates.misfits == 0:
		return "DATE", cell{}
	case p.times.misfits == 0:
		return withScale("TIME", p.times.scale), cell{}
	case !p.code:
		for _, r := range []reading{numbers.reading, dates.reading} {
			if r.open() && 2*r.misfits < p.values {
				stray = r.firstMisfit
			}
		}
	}
	switch {
	case p.maxChars <= varcharChars:
		return fmt.Sprintf("VARCHAR(%d)", varcharChars), stray
	case p.maxBytes < 1<<16:
		return "TEXT", stray
	}
	return "LONGTEXT", stray
}

// numberType returns "" if no type has enough digits.
func numberType(n numberProfile) string {
	switch {
	case n.exponent && n.beyondDouble:
		return ""
	case n.exponent || n.scale > maxExactScale && n.significant <= doubleDigits && !n.beyondDouble:
		return "DOUBLE"
	case n.scale == 0 && n.digits <= 9:
		return "INT"
	case n.scale == 0 && !n.beyondInt64:
		return "BIGINT"
	case n.digits+n.scale <= maxPrecision && n.scale <= maxScale:
		return fmt.Sprintf("DECIMAL(%d,%d)", max(n.digits+n.scale, roomyPrecision), n.scale)
	}
	return ""
}

func withScale(name string, scale int) string {
	if scale == 0 {
		return name
	}
	return fmt.Sprintf("%s(%d)", name, scale)
}

// columnNames makes a distinct name of each heading, which SQL can use without
// quotes where the heading allows: "Unit Price (€)" becomes Unit_Price.
func columnNames(headings []string) []string {
	names := make([]string, len(headings))
	taken := map[string]bool{}
	for i, heading := range headings {
		words := strings.FieldsFunc(norm.NFC.String(heading), func(r rune) bool { return r != '_' && !isNameRune(r) })
		base := []rune(strings.Join(words, "_"))
		if len(base) == 0 {
			base = []rune(fmt.Sprint("column_", i+1))
		}
		name := string(base[:min(len(base), maxNameChars)])
		for n := 2; taken[strings.ToLower(name)]; n++ {
			suffix := fmt.Sprint("_", n)
			name = string(base[:min(len(base), maxNameChars-len(suffix))]) + suffix
		}
		names[i], taken[strings.ToLower(name)] = name, true
	}
	return names
}

// looseName is what is left of a name without its case, spaces and signs.
func looseName(name string) string {
	return strings.Map(func(r rune) rune {
		if !isNameRune(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFC.String(name))
}

func isNameRune(r rune) bool { return unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark) }
