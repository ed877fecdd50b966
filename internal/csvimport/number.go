package csvimport

import (
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// A number is a cell read under one decimal mark.
type number struct {
	plain    string // as SQL writes it: -1234.5
	digits   int    // before the mark
	scale    int    // after it
	grouped  bool   // it had thousands separators
	exponent bool
}

// beyondDouble reports whether n is a whole number, such as a long id, that a DOUBLE would give back changed.
func (n number) beyondDouble() bool {
	const safeDigits = 15
	if n.digits <= safeDigits || n.scale > 0 || n.exponent {
		return false
	}
	f, _ := strconv.ParseFloat(n.plain, 64)
	return strconv.FormatFloat(f, 'f', -1, 64) != n.plain
}

// groupMarks separate thousands whatever the decimal mark is.
var groupMarks = []string{" ", "\u00a0", "\u202f", "\u2009", "'", "’"}

// parseNumber reads 1234.5, 1,234.5, 1 234.5, 1.2e3 and (1,234.5) when mark is
// '.', and the same with point and comma exchanged when it is ','.
func parseNumber(text string, mark byte) (n number, ok bool) {
	if strings.HasPrefix(text, "\xef\xbc") { // full-width digits and signs, from an East Asian keyboard
		text = width.Narrow.String(text)
	}
	sign, rest := cutSign(text)
	whole, rest := cutDigits(rest)
	if separator := groupMarkAt(rest, mark); separator != "" {
		if n.grouped = true; len(whole) == 0 || len(whole) > 3 || whole[0] == '0' {
			return n, false
		}
		if whole, rest, ok = cutGroups(whole, rest, separator); !ok {
			return n, false
		}
	}
	var fraction string
	if rest != "" && rest[0] == mark {
		if fraction, rest = cutDigits(rest[1:]); fraction == "" {
			return n, false
		}
	}
	if whole == "" && fraction == "" {
		return n, false
	}
	if n.exponent = rest != ""; n.exponent && !isExponent(rest) {
		return n, false
	}

	n.digits, n.scale = len(whole), len(fraction)
	switch {
	case !n.grouped && (mark == '.' || fraction == "") && (sign == "" && text[0] != '+' || text[0] == '-'):
		n.plain = text
	case fraction == "":
		n.plain = sign + whole + rest
	default:
		n.plain = sign + whole + "." + fraction + rest
	}
	return n, true
}

func cutSign(text string) (sign, rest string) {
	for _, minus := range []string{"-", "−"} {
		if rest, ok := strings.CutPrefix(text, minus); ok {
			return "-", rest
		}
	}
	// Accountants write -1.50 as (1.50). A bare (1) is more often a footnote.
	if len(text) > 2 && text[0] == '(' && text[len(text)-1] == ')' && strings.ContainsAny(text, ".,") {
		return "-", text[1 : len(text)-1]
	}
	return "", strings.TrimPrefix(text, "+")
}

// undress removes what is no part of an amount once its column is known to hold numbers:
// a currency sign, and the brackets or trailing minus of a negative.
func undress(text string) string {
	text = trim(strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Sc, r) {
			return -1
		}
		return r
	}, text))
	if inner, ok := strings.CutPrefix(text, "("); ok && strings.HasSuffix(inner, ")") {
		return "-" + trim(inner[:len(inner)-1])
	}
	if digits, ok := strings.CutSuffix(text, "-"); ok {
		return "-" + trim(digits)
	}
	return text
}

func cutDigits(text string) (digits, rest string) {
	i := 0
	for i < len(text) && isDigit(text[i]) {
		i++
	}
	return text[:i], text[i:]
}

func groupMarkAt(text string, mark byte) string {
	if text == "" || text[0] == mark {
		return ""
	}
	if text[0] == '.' || text[0] == ',' {
		return text[:1]
	}
	for _, separator := range groupMarks {
		if strings.HasPrefix(text, separator) {
			return separator
		}
	}
	return ""
}

// cutGroups joins groups of three digits to the first. Groups before the last
// may have two, as in India's 12,34,567.
func cutGroups(first, text, separator string) (whole, rest string, ok bool) {
	digits := []byte(first)
	var group string
	for rest = text; strings.HasPrefix(rest, separator); digits = append(digits, group...) {
		group, rest = cutDigits(rest[len(separator):])
		if len(group) != 3 && (len(group) != 2 || separator != ",") {
			return "", "", false
		}
	}
	return string(digits), rest, len(group) == 3
}

func isExponent(text string) bool {
	if len(text) < 2 || text[0]|0x20 != 'e' {
		return false
	}
	if text = text[1:]; text[0] == '+' || text[0] == '-' {
		text = text[1:]
	}
	digits, rest := cutDigits(text)
	return rest == "" && digits != "" && (len(digits) < 3 || len(digits) == 3 && digits < "300")
}

// looksLikeCode reports whether digits would lose something as a number: the
// zeros of 00501, or the plus of a telephone number.
func looksLikeCode(text string, n number) bool {
	digits := strings.TrimPrefix(n.plain, "-")
	return n.digits > 1 && digits[0] == '0' || text[0] == '+' && n.scale == 0 && n.digits >= 7
}

// parseTruth reads a spreadsheet's TRUE and FALSE.
func parseTruth(text string) (truth, ok bool) {
	truth = strings.EqualFold(text, "true")
	return truth, truth || strings.EqualFold(text, "false")
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }
