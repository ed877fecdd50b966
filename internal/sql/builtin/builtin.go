// Package builtin holds SQL's operators, scalar functions and aggregates.
//
// Resolve checks a call and gives its type when a statement is planned; New turns it into a Func
// when the plan is compiled. Comparisons, forms that do not evaluate all their arguments (AND, CASE,
// COALESCE) and functions that read the session belong to the planner.
//
//	F1. A function goes by the kinds of the values that it is given, so an argument may be a
//	    parameter whose type is not known in advance.
//	F2. A string result is valid until the next call of the same Func, and as long as its arguments.
//	F3. No result is longer than value.MaxStringBytes, and the check comes before the allocation.
//	F4. Time and randomness come from Env alone, but for the secrets that RANDOM_BYTES makes.
package builtin

import (
	"strings"

	"maps"
	"math"
	"slices"
	"time"

	"github.com/minidb/minidb/internal/sqlerr"
	"github.com/minidb/minidb/sql/value"
)

// Env is what functions need from the connection that runs them.
type Env struct {
	Now        time.Time      // the start of the statement, in the session's time zone
	SystemZone *time.Location // nil is UTC
	Random     func() uint64
	Warn       func(*sqlerr.Error) // may be nil
	// Strict makes errors of warnings such as division by zero, as MySQL does while it changes rows in strict mode.
	Strict            bool
	GroupConcatMaxLen int // 0 is MySQL's default
}

// warn reports a warning, or returns it as an error in strict mode.
func (e *Env) warn(warning *sqlerr.Error) error {
	if e.Strict {
		return warning
	}
	if e.Warn != nil {
		e.Warn(warning)
	}
	return nil
}

// warnIncorrect warns that v is not what it should be.
func (e *Env) warnIncorrect(what string, v value.Value) error {
	return e.warn(sqlerr.WrongValue.New("Truncated incorrect %s value: '%s'", what, sqlerr.Excerpt(v.Str())))
}

// Arg describes an argument of a call.
type Arg struct {
	Type  value.Type
	Const bool
	Value value.Value // if Const
}

// Call is a function or operator applied to arguments of known types.
type Call struct {
	Name     string
	Type     value.Type
	Volatile bool // equal arguments may give another result, at least in another statement

	function  function
	args      []Arg
	collation value.Collation // under which the arguments meet
}

// Func evaluates a call. It does not change or keep args.
type Func func(args []value.Value) (value.Value, error)

type (
	typeRule  func(args []Arg) value.Type
	evaluator func(s *site, args []value.Value) (value.Value, error)
)

type function struct {
	minArgs, maxArgs int
	typeOf           typeRule
	eval             evaluator
	traits           traits
}

type traits uint8

const (
	plain     traits = 0 // a NULL argument makes the result NULL
	seesNulls traits = 1
	volatile  traits = 2

	many = math.MaxInt
)

var functions = func() map[string]function {
	all := map[string]function{}
	for _, group := range []map[string]function{
		arithmeticOperators, comparisons, numberFunctions, stringFunctions, encodingFunctions, likeFunctions, regexpFunctions,
		dateFunctions, intervalFunctions, dateFormatFunctions, jsonFunctions, addressFunctions,
	} {
		maps.Copy(all, group)
	}
	return all
}()

var synonyms = map[string]string{
	"mod": "%", "ceiling": "ceil", "power": "pow",
	"octet_length": "length", "character_length": "char_length", "ucase": "upper", "lcase": "lower",
	"substr": "substring", "mid": "substring", "position": "locate", "insert_func": "insert", "char_func": "char",
	"sha": "sha1", "regexp": "regexp_like", "rlike": "regexp_like",
	"current_timestamp": "now", "localtime": "now", "localtimestamp": "now", "sysdate": "now",
	"current_date": "curdate", "current_time": "curtime", "dayofmonth": "day", "adddate": "date_add", "subdate": "date_sub",
	"std": "stddev_pop", "stddev": "stddev_pop", "variance": "var_pop", "json_merge": "json_merge_preserve",
}

func canonical(name string) string {
	if other, ok := synonyms[name]; ok {
		return other
	}
	return name
}

func isSpatial(name string) bool {
	switch strings.TrimPrefix(name, "multi") {
	case "point", "linestring", "polygon", "geometrycollection", "geomcollection", "geomfromtext", "astext":
		return true
	}
	return strings.HasPrefix(name, "st_") || strings.HasPrefix(name, "mbr")
}

func checkCall(name string, known bool, count, least, most int) error {
	if !known && isSpatial(name) {
		return sqlerr.Unsupported("spatial functions, such as %s", strings.ToUpper(name))
	}
	if strings.EqualFold(name, "load_file") {
		return sqlerr.Unsupported("LOAD_FILE: no statement reads the host's files")
	}
	if !known {
		return sqlerr.DoesNotExist.New("FUNCTION %s does not exist", name)
	}
	if count < least || count > most {
		return sqlerr.WrongArgumentCount.New("Incorrect parameter count in the call to native function '%s'", name)
	}
	return nil
}

// Resolve finds a function or operator by its name in lower case.
func Resolve(name string, args []Arg) (*Call, error) {
	f, known := functions[canonical(name)]
	if err := checkCall(name, known, len(args), f.minArgs, f.maxArgs); err != nil {
		return nil, err
	}
	c := &Call{Name: name, Type: f.typeOf(args), Volatile: f.traits&volatile != 0, function: f, args: slices.Clone(args)}
	c.collation, _ = value.CommonCollation(typesOf(args)...)
	return c, nil
}
