package value

import (
	"bytes"
	"encoding/json"
	"strings"
)

// JSON returns a document, which must be valid. It is kept as written.
func JSON(text string) Value { return Value{kind: KindText, s: text, form: formJSON} }

func (v Value) isJSON() bool { return v.kind == KindText && v.form == formJSON }

// scalar returns the SQL value that a JSON string, number or boolean compares as. Other documents compare as their text.
func (v Value) scalar() Value {
	if !v.isJSON() {
		return v
	}
	s := strings.Trim(v.s, blanks)
	switch {
	case s == "true" || s == "false":
		return Bool(s == "true")
	case strings.HasPrefix(s, `"`):
		var unquoted string
		if json.Unmarshal([]byte(s), &unquoted) == nil {
			return Text(unquoted)
		}
	default:
		if n, problem := parseExact(s); problem == OK {
			return n
		}
	}
	return Text(s)
}

// jsonOrder is the type in which JSON meets anything: there a number never equals a string.
var jsonOrder = Type{Class: TypeAny, Collation: NoPadBin}

func compareJSON(a, b Value) int {
	return bytes.Compare(jsonOrder.appendAnyKey(nil, a), jsonOrder.appendAnyKey(nil, b))
}
