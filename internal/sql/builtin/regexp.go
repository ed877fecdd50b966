package builtin

import (
	"cmp"
	"errors"
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"

	"github.com/minidb/minidb/internal/sqlerr"
	"github.com/minidb/minidb/sql/value"
)

var regexpFunctions = map[string]function{
	"regexp_like":    {2, 3, toBoolean, regexpLike, plain},
	"regexp_instr":   {2, 6, toInteger, regexpInstr, plain},
	"regexp_substr":  {2, 5, likeFirst, regexpSubstr, plain},
	"regexp_replace": {3, 6, longString, regexpReplace, plain},
}

// compiledPattern is the regular expression that a site used last.
type compiledPattern struct {
	*regexp.Regexp
	source, options string
}

const maxPatternBytes = 64 << 10

// regexp compiles the pattern in args[1], with the match type in args[optionsAt].
func (s *site) regexp(args []value.Value, optionsAt int) (*regexp.Regexp, error) {
	source, options := args[1].Str(), optional(args, optionsAt, value.Text("")).Str()
	if len(source) > maxPatternBytes || int64(len(source))*int64(len(args[0].Str())) > 4*maxMatchSteps {
		return nil, s.tooSlow()
	}
	if p := s.pattern; p != nil && p.source == source && p.options == options {
		return p.Regexp, nil
	}
	flags := ""
	if s.collation.IgnoresCase() {
		flags = "(?i)"
	}
	for _, option := range options {
		i := strings.IndexRune("cimnu", option)
		if i < 0 {
			return nil, s.wrongArguments()
		}
		flags += [...]string{"(?-i)", "(?i)", "(?m)", "(?s)", ""}[i]
	}
	source, options = strings.Clone(source), strings.Clone(options)
	translated := withUnicodeClasses(source)
	if len(translated) > maxPatternBytes {
		return nil, s.tooSlow()
	}
	re, err := regexp.Compile(flags + translated)
	if err != nil {
		reason := syntax.ErrInternalError
		if e, ok := errors.AsType[*syntax.Error](err); ok {
			reason = e.Code
		}
		return nil, sqlerr.InvalidRegexp.New("Invalid regular expression '%s': %s", sqlerr.Excerpt(source), reason)
	}
	s.pattern = &compiledPattern{re, source, options}
	return re, nil
}

const wordCharacters = `\pL\pM\p{Nd}_`

// unicodeClasses are the classes that cover all scripts in MySQL, and only ASCII in Go.
var unicodeClasses = [][2]string{
	{`\w`, wordCharacters}, {"[:word:]", wordCharacters}, {"[:alpha:]", `\p{L}`}, {"[:alnum:]", `\p{L}\p{Nd}`},
	{"[:upper:]", `\p{Lu}`}, {"[:lower:]", `\p{Ll}`},
}

func withUnicodeClasses(pattern string) string {
	var out strings.Builder
	inBrackets := false
	for pattern != "" {
		size, text := 1, ""
		class := slices.IndexFunc(unicodeClasses, func(c [2]string) bool { return strings.HasPrefix(pattern, c[0]) })
		switch {
		case class >= 0:
			if size, text = len(unicodeClasses[class][0]), unicodeClasses[class][1]; !inBrackets {
				text = "[" + text + "]"
			}
		case !inBrackets && strings.HasPrefix(pattern, `\W`):
			size, text = 2, "[^"+wordCharacters+"]"
		case !inBrackets && strings.HasPrefix(pattern, `\Q`):
			quoted, _, _ := strings.Cut(pattern, `\E`)
			size = len(quoted)
		case pattern[0] == '\\':
			size = min(2, len(pattern))
		case inBrackets && strings.HasPrefix(pattern, "[:"):
			size = strings.Index(pattern[:min(len(pattern), len("[:^xdigit:]"))], ":]") + 2
		case inBrackets:
			inBrackets = pattern[0] != ']'
		case pattern[0] == '[': // a ] right after it is a member
			inBrackets, size = true, len(pattern)-len(strings.TrimPrefix(strings.TrimPrefix(pattern[1:], "^"), "]"))
		}
		out.WriteString(cmp.Or(text, pattern[:size]))
		pattern = pattern[size:]
	}
	return out.String()
}

func regexpLike(s *site, args []value.Value) (value.Value, error) {
	re, err := s.regexp(args, 2)
	if err != nil {
		return null, err
	}
	return value.Bool(re.MatchString(args[0].Str())), nil
}

// maxMatches bounds the memory that the list of matches takes.
const maxMatches = 1 << 20

// matches returns the offsets in args[0] of the groups of the wanted occurrence, or of all occurrences
// if it is not positive. The search starts at the position in args[positionAt].
func (s *site) matches(args []value.Value, positionAt, occurrence, optionsAt int) ([][]int, error) {
	re, err := s.regexp(args, optionsAt)
	if err != nil {
		return nil, err
	}
	str, position, u := args[0].Str(), count(optional(args, positionAt, value.Int(1))), unitOf(args[0])
	if position < 1 || position > u.count(str)+1 {
		return nil, sqlerr.RegexpIndex.New("Index out of bounds in regular expression search.")
	}
	limit := maxMatches / (re.NumSubexp() + 1)
	wanted := limit
	if occurrence > 0 {
		wanted = min(occurrence, limit)
	}
	start := u.offset(str, position-1)
	found := re.FindAllStringSubmatchIndex(str[start:], wanted)
	if len(found) == limit {
		return nil, s.tooSlow()
	}
	found = found[min(max(occurrence-1, 0), len(found)):]
	for _, groups := range found {
		for i := range groups {
			groups[i] = max(groups[i], 0) + start // a group that took no part is empty
		}
	}
	return found, nil
}

func occurrenceArgument(args []value.Value) int { return max(count(optional(args, 3, null)), 1) }

func regexpInstr(s *site, args []value.Value) (value.Value, error) {
	found, err := s.matches(args, 2, occurrenceArgument(args), 5)
	if len(found) == 0 {
		return value.Int(0), err
	}
	edge := found[0][0]
	if optional(args, 4, null).IsTrue() {
		edge = found[0][1]
	}
	return integer(unitOf(args[0]).count(args[0].Str()[:edge]) + 1)
}

func regexpSubstr(s *site, args []value.Value) (value.Value, error) {
	found, err := s.matches(args, 2, occurrenceArgument(args), 4)
	if len(found) == 0 {
		return null, err
	}
	return s.text(args[0].Str()[found[0][0]:found[0][1]])
}

func regexpReplace(s *site, args []value.Value) (value.Value, error) {
	found, err := s.matches(args, 3, count(optional(args, 4, null)), 5)
	if err != nil {
		return null, err
	}
	str, template := args[0].Str(), args[2].Str()
	if int64(len(found))*int64(len(template)) > maxMatchSteps {
		return null, s.tooSlow()
	}
	out, done := s.buf[:0], 0
	for _, groups := range found {
		out, done = append(out, str[done:groups[0]]...), groups[1]
		for i := 0; i < len(template) && len(out) <= value.MaxStringBytes; i++ {
			switch last := i+1 == len(template); {
			case !last && template[i] == '\\':
				i++
				out = append(out, template[i])
			case !last && template[i] == '$' && template[i+1]-'0' <= 9:
				i++
				group := 2 * int(template[i]-'0')
				if group >= len(groups) {
					return null, sqlerr.RegexpIndex.New("The pattern has no group $%d.", group/2)
				}
				out = append(out, str[groups[group]:groups[group+1]]...)
			default:
				out = append(out, template[i])
			}
		}
	}
	return s.built(append(out, str[done:]...))
}
