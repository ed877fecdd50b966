package builtin

import (
	"bytes"
	"encoding/json"
	"fmt"
	"iter"
	"strconv"
	"strings"

	"github.com/minidb/minidb/sql/sqlerr"
	"github.com/minidb/minidb/sql/value"
)

// A JSON document is kept as the text that it was given as.
var (
	jsonType = value.Type{Class: value.TypeJSON, Collation: value.Bin}
	toJSON   = returns(jsonType)
	jsonText = returns(value.Type{Class: value.TypeText, Length: value.LongTextBytes, Collation: value.Bin})
)

var jsonFunctions = map[string]function{
	"json_valid": {1, 1, toBoolean, func(_ *site, args []value.Value) (value.Value, error) {
		return value.Bool(args[0].IsString() && json.Valid([]byte(args[0].Str()))), nil
	}, plain},
	"json_quote": {1, 1, jsonText, func(s *site, args []value.Value) (value.Value, error) {
		return s.built(appendJSONString(s.buf[:0], args[0].Str()))
	}, plain},
	"json_unquote": {1, 1, jsonText, jsonUnquote, plain},
	"json_array":   {0, many, toJSON, jsonArray, seesNulls},
	"json_object":  {0, many, toJSON, jsonObject, seesNulls},
	"json_extract": {2, many, toJSON, jsonExtract, plain},
	"json_type":    {1, 1, returns(value.VarChar(len("BOOLEAN"))), onElement(jsonTypeName), plain},
	"json_length":  {1, 2, toInteger, onElement(jsonLength), plain},
}

func appendJSONString(dst []byte, s string) []byte {
	const special, escapes = "\"\\\b\f\n\r\t", `"\bfnrt`
	dst = append(dst, '"')
	for i := 0; i < len(s) && len(dst) <= value.MaxStringBytes; i++ {
		if j := strings.IndexByte(special, s[i]); j >= 0 {
			dst = append(dst, '\\', escapes[j])
		} else if s[i] < ' ' {
			dst = fmt.Appendf(dst, `\u%04x`, s[i])
		} else {
			dst = append(dst, s[i])
		}
	}
	return append(dst, '"')
}

// appendJSON appends v, which is of type t.
func appendJSON(dst []byte, v value.Value, t value.Type) []byte {
	switch {
	case v.IsNull():
		return append(dst, "null"...)
	case t.Class != value.TypeJSON && (v.IsString() || v.IsTemporal()):
		return appendJSONString(dst, v.Str())
	}
	return v.AppendText(dst)
}

func appendJSONMember(dst []byte, key, v value.Value, t value.Type) ([]byte, error) {
	if key.IsNull() {
		return dst, sqlerr.NullJSONKey.New("JSON documents may not contain NULL member names.")
	}
	return appendJSON(append(appendJSONString(dst, key.Str()), ": "...), v, t), nil
}

// separate appends a comma unless dst holds only an opening bracket.
func separate(dst []byte) []byte {
	if len(dst) > 1 {
		return append(dst, ", "...)
	}
	return dst
}

func jsonArray(s *site, args []value.Value) (value.Value, error) {
	out := append(s.buf[:0], '[')
	for i := 0; i < len(args) && len(out) <= value.MaxStringBytes; i++ {
		out = appendJSON(separate(out), args[i], s.args[i].Type)
	}
	return s.built(append(out, ']'))
}

func jsonObject(s *site, args []value.Value) (v value.Value, err error) {
	if err := checkCall(s.Name, true, len(args)%2, 0, 0); err != nil {
		return null, err
	}
	out := append(s.buf[:0], '{')
	for i := 0; i < len(args) && len(out) <= value.MaxStringBytes; i += 2 {
		if out, err = appendJSONMember(separate(out), args[i], args[i+1], s.args[i+1].Type); err != nil {
			return null, err
		}
	}
	return s.built(append(out, '}'))
}

func (s *site) invalidJSON(v value.Value) error {
	return sqlerr.InvalidJSONArgument.New("Invalid JSON text in argument 1 to function %s: '%s'", s.Name, value.Excerpt(v.Str()))
}

func jsonUnquote(s *site, args []value.Value) (value.Value, error) {
	str := args[0].Str()
	if len(str) >= 2 && str[0] == '"' && str[len(str)-1] == '"' && json.Unmarshal([]byte(str), &str) != nil {
		return null, s.invalidJSON(args[0])
	}
	return s.text(str)
}

// children yields the members of an object with their names, or the elements of an array. The document is valid.
func children(document []byte) iter.Seq2[string, json.RawMessage] {
	return func(yield func(string, json.RawMessage) bool) {
		if document[0] != '{' && document[0] != '[' {
			return
		}
		decoder := json.NewDecoder(bytes.NewReader(document))
		for _, err := decoder.Token(); err == nil && decoder.More(); {
			var name string
			if document[0] == '{' {
				token, _ := decoder.Token()
				name, _ = token.(string)
			}
			var child json.RawMessage
			if err = decoder.Decode(&child); err != nil || !yield(name, child) {
				return
			}
		}
	}
}

// pathStep is .name, [index], .* or [*].
type pathStep struct {
	inArray, wildcard bool
	name              string
	index             int
}

const maxPathSteps = 100 // the deepest that MySQL lets a document be

func parsePath(path string) (steps []pathStep, err error) {
	invalid := sqlerr.InvalidJSONPath.New("Invalid or unsupported JSON path expression: '%s'", value.Excerpt(path))
	rest, ok := strings.CutPrefix(strings.TrimSpace(path), "$")
	for ok && rest != "" {
		var step pathStep
		switch {
		case rest[0] == '[':
			var index string
			index, rest, ok = strings.Cut(rest[1:], "]")
			step.index, err = strconv.Atoi(strings.TrimSpace(index))
			step.inArray, step.wildcard = true, strings.TrimSpace(index) == "*"
			ok = ok && (step.wildcard || err == nil && step.index >= 0)
		case strings.HasPrefix(rest, `."`):
			decoder := json.NewDecoder(strings.NewReader(rest[1:]))
			ok = decoder.Decode(&step.name) == nil
			rest = rest[1+decoder.InputOffset():]
		default:
			end := 1 + strings.IndexAny(rest[1:]+".", ".[")
			step.name, step.wildcard = rest[1:end], rest[1:end] == "*"
			ok = rest[0] == '.' && (step.wildcard || step.name != "" && !strings.ContainsAny(step.name, "* "))
			rest = rest[end:]
		}
		steps = append(steps, step)
		ok = ok && len(steps) <= maxPathSteps
	}
	if !ok {
		return nil, invalid
	}
	return steps, nil
}

// walk calls found for each element that the steps lead to.
func walk(document []byte, steps []pathStep, found func([]byte)) {
	if len(steps) == 0 {
		found(document)
		return
	}
	step := steps[0]
	if step.inArray != (document[0] == '[') {
		if step.inArray && !step.wildcard && step.index == 0 { // anything is an array of itself
			walk(document, steps[1:], found)
		}
		return
	}
	var match []byte
	index := 0
	for name, child := range children(document) {
		if step.wildcard {
			walk(child, steps[1:], found)
		} else if step.inArray && index == step.index || !step.inArray && name == step.name {
			match = child // of members with one name, the last counts
		}
		index++
	}
	if match != nil {
		walk(match, steps[1:], found)
	}
}

// extractJSON applies the paths in args[1:] to the document in args[0]. It returns nil if they lead
// nowhere, and an array if they may lead to several elements.
func (s *site) extractJSON(args []value.Value) ([]byte, error) {
	document := bytes.TrimSpace([]byte(args[0].Str()))
	if !json.Valid(document) {
		return nil, s.invalidJSON(args[0])
	}
	if len(args) == 1 {
		return document, nil
	}
	out, several := []byte{'['}, len(args) > 2
	for _, path := range args[1:] {
		steps, err := parsePath(path.Str())
		if err != nil {
			return nil, err
		}
		for _, step := range steps {
			several = several || step.wildcard
		}
		walk(document, steps, func(element []byte) { out = append(separate(out), element...) })
		if err := s.checkLength(int64(len(out))); err != nil {
			return nil, err
		}
	}
	switch {
	case len(out) == 1:
		return nil, nil
	case several:
		return append(out, ']'), nil
	}
	return out[1:], nil
}

func onElement(f func(element []byte) value.Value) evaluator {
	return func(s *site, args []value.Value) (value.Value, error) {
		element, err := s.extractJSON(args)
		if element == nil {
			return null, err
		}
		return f(element), nil
	}
}

var jsonExtract = onElement(func(element []byte) value.Value { return value.JSON(string(element)) })

func jsonTypeName(element []byte) value.Value {
	if i := strings.IndexByte(`{["tfn`, element[0]); i >= 0 {
		return value.Text([...]string{"OBJECT", "ARRAY", "STRING", "BOOLEAN", "BOOLEAN", "NULL"}[i])
	}
	if bytes.ContainsAny(element, ".eE") {
		return value.Text("DOUBLE")
	}
	return value.Text("INTEGER")
}

func jsonLength(element []byte) value.Value {
	if element[0] != '{' && element[0] != '[' {
		return value.Int(1)
	}
	var n int64
	for range children(element) {
		n++
	}
	return value.Int(n)
}
