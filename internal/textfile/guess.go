package textfile

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Signs that Western European text uses, and where they may stand.
const (
	signsInWords    = "’´–—…·\u00a0\u00ad×°ºªµ®™"
	signsAtEdges    = "€£¥¢§©«»“”„‘•¿¡±÷"
	signsAfterDigit = "¼½¾‰"
	signsAtWordEnd  = "²³"
)

// LooksWestern reports whether text that is not UTF-8 reads as a Western European
// language in Windows-1252. Text in other code pages mostly shows as long runs of
// accented letters, or as signs and capitals in the middle of words.
func LooksWestern(text string) bool {
	at := func(i int) rune {
		if i < 0 || i >= len(text) {
			return ' '
		}
		return westernRune(text[i])
	}
	run := 0
	for i := range len(text) {
		if text[i] < utf8.RuneSelf {
			run = 0
			continue
		}
		if _, size := utf8.DecodeRuneInString(text[i:]); size > 1 && text[i] != 0xdf {
			return false // partly UTF-8, so damaged rather than Western; 0xdf is ß, which a quote may follow
		}
		before, r, after := at(i-1), at(i), at(i+1)
		if r != '\u00a0' {
			run++
		}
		var plausible bool
		switch {
		case strings.ContainsRune(signsInWords, r):
			plausible = true
		case strings.ContainsRune(signsAtEdges, r):
			plausible = !unicode.IsLetter(before) || !unicode.IsLetter(after)
		case strings.ContainsRune(signsAfterDigit, r):
			plausible = !unicode.IsLetter(before) && !unicode.IsLetter(after)
		case strings.ContainsRune(signsAtWordEnd, r):
			plausible = !unicode.IsLetter(after)
		default:
			plausible = unicode.IsLetter(r) && !strings.ContainsRune("ƒˆŸ", r) && (!unicode.IsUpper(r) || !unicode.IsLower(before))
		}
		if !plausible || run > 3 {
			return false
		}
	}
	return true
}

// WesternNotice tells the user that text was taken for Windows-1252, and shows
// its first word that depends on that.
func WesternNotice(text string) string {
	words := strings.FieldsFunc(decodeWestern(text), func(r rune) bool { return r < utf8.RuneSelf && !unicode.IsLetter(r) })
	sample := ""
	for _, word := range words {
		if len(word) != utf8.RuneCountInString(word) {
			sample = word
			break
		}
	}
	return fmt.Sprintf("the file is not UTF-8, and is read as %s; if %.40q is wrong, name the encoding with --encoding", Western.Name, sample)
}

func decodeWestern(text string) string {
	decoded, _ := Western.Decode(text) // every byte has a meaning
	return decoded
}
