package builtin

import (
	"math"
	"strconv"
	"strings"

	"github.com/minidb/minidb/internal/sqlerr"
	"github.com/minidb/minidb/sql/value"
)

func inBase(base int64) function {
	return function{1, 1, returns(value.VarChar(65)), func(s *site, args []value.Value) (value.Value, error) {
		return convertBase(s, []value.Value{args[0], value.Int(10), value.Int(base)})
	}, plain}
}

// convertBase is CONV. A negative base means that the number is signed.
func convertBase(s *site, args []value.Value) (value.Value, error) {
	str, from, to := strings.TrimSpace(args[0].Str()), count(args[1]), count(args[2])
	if numberType(s.args[0]).Unsigned && args[0].IsString() {
		str, from = strconv.FormatUint(args[0].Uint64(), 10), 10
	}
	fromBase, toBase := max(from, -from), max(to, -to)
	if min(fromBase, toBase) < 2 || max(fromBase, toBase) > 36 || str == "" {
		return null, nil
	}
	str, negative := strings.CutPrefix(strings.TrimPrefix(str, "+"), "-")
	if end := strings.IndexFunc(str, func(r rune) bool {
		_, err := strconv.ParseUint(string(r), fromBase, 8)
		return err != nil
	}); end >= 0 {
		str = str[:end]
	}
	n, _ := strconv.ParseUint(str, fromBase, 64) // no digits give 0, and too many the largest number
	switch {
	case from < 0 && negative:
		n = -min(n, 1<<63)
	case from < 0:
		n = min(n, math.MaxInt64)
	case negative:
		n = -n
	}
	if to < 0 {
		return s.text(strings.ToUpper(strconv.FormatInt(int64(n), toBase)))
	}
	return s.text(strings.ToUpper(strconv.FormatUint(n, toBase)))
}

// numberMarks are the locales of FORMAT.
var numberMarks = map[string]struct{ thousands, point string }{
	"en_us": {",", "."}, "en_gb": {",", "."}, "ja_jp": {",", "."}, "zh_cn": {",", "."},
	"de_de": {".", ","}, "de_ch": {"'", "."}, "fr_fr": {"", ","},
}

func formatNumber(s *site, args []value.Value) (value.Value, error) {
	v, err := s.env.number(args[0])
	if err != nil {
		return null, err
	}
	digits := min(max(count(args[1]), 0), value.MaxScale)
	var text string
	if v.Kind() == value.KindFloat {
		text = strconv.FormatFloat(roundFloat(v.Float64(), digits, math.RoundToEven), 'f', digits, 64)
	} else {
		text = v.Round(digits, value.HalfAwayFromZero).Str()
	}
	marks, known := numberMarks[strings.ToLower(optional(args, 2, value.Text("en_US")).Str())]
	if !known {
		return null, sqlerr.Unsupported("the locale '%s' in FORMAT", sqlerr.Excerpt(args[2].Str()))
	}
	whole, fraction, _ := strings.Cut(text, ".")
	out := s.buf[:0]
	for i := range len(whole) {
		if i > 0 && (len(whole)-i)%3 == 0 && whole[i-1] != '-' {
			out = append(out, marks.thousands...)
		}
		out = append(out, whole[i])
	}
	if fraction != "" {
		out = append(append(out, marks.point...), fraction...)
	}
	return s.built(out)
}
