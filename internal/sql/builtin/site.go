package builtin

import (
	"math"
	"strings"

	"github.com/minidb/minidb/internal/sqlerr"
	"github.com/minidb/minidb/sql/value"
)

var null = value.Null()

// site is one place in a compiled statement at which a function is called.
type site struct {
	*Call
	env     *Env
	buf     []byte
	pattern *compiledPattern
	random  *seededRandom
	path    *parsedPath
	zones   *[2]namedZone
}

// New returns a Func for one place in one compiled statement.
func (c *Call) New(env *Env) Func {
	s, eval := &site{Call: c, env: env}, c.function.eval
	if c.function.traits&seesNulls != 0 {
		return func(args []value.Value) (value.Value, error) { return eval(s, args) }
	}
	return func(args []value.Value) (value.Value, error) {
		for i := range args {
			if args[i].IsNull() {
				return null, nil
			}
		}
		return eval(s, args)
	}
}

// NewBinary is New for a call with two arguments, and the faster way to do arithmetic.
func (c *Call) NewBinary(env *Env) func(a, b value.Value) (value.Value, error) {
	s := &site{Call: c, env: env}
	switch c.Name {
	case "+":
		return s.add
	case "-":
		return s.subtract
	case "*":
		return s.multiply
	}
	f, args := c.New(env), make([]value.Value, 2)
	return func(a, b value.Value) (value.Value, error) {
		args[0], args[1] = a, b
		return f(args)
	}
}

// maxKeptBytes is the largest buffer that a site keeps between calls.
const maxKeptBytes = 64 << 10

// built returns b, which was appended to s.buf[:0], as the call's result.
func (s *site) built(b []byte) (value.Value, error) {
	if err := s.checkLength(int64(len(b))); err != nil {
		return null, err
	}
	if cap(b) <= maxKeptBytes {
		s.buf = b
	}
	return s.text(value.TextBytes(b).Str())
}

// text returns str as the call's result.
func (s *site) text(str string) (value.Value, error) { return stringValue(&s.Type, str), nil }

func stringValue(t *value.Type, s string) value.Value {
	switch {
	case t.Class == value.TypeJSON:
		return value.JSON(s)
	case t.Collation == value.Binary:
		return value.ByteString(s)
	}
	return value.Text(s)
}

func (s *site) checkLength(bytes int64) error { return checkLength(s.Name, bytes) }

func checkLength(name string, bytes int64) error {
	if bytes > value.MaxStringBytes {
		return sqlerr.ResultTooLarge.New("Result of %s() was larger than max_allowed_packet (%d)", name, value.MaxStringBytes)
	}
	return nil
}

// typed converts v to the call's type.
func (s *site) typed(v value.Value) (value.Value, error) {
	v, _ = s.Type.Cast(v)
	return v, nil
}

func (s *site) wrongArguments() error {
	return sqlerr.WrongArguments.New("Incorrect arguments to %s", s.Name)
}

// count reads a length or a position. It stops at ±2^31, so that sums and products of counts cannot overflow.
func count(v value.Value) int {
	n := v.Int64()
	if n < 0 && v.Kind() != value.KindInt && v.Float64() > 0 {
		return math.MaxInt32
	}
	return int(min(max(n, -math.MaxInt32), math.MaxInt32))
}

// optional returns args[i], or fallback if there are not that many.
func optional(args []value.Value, i int, fallback value.Value) value.Value {
	if i < len(args) {
		return args[i]
	}
	return fallback
}

func integer(n int) (value.Value, error) { return value.Int(int64(n)), nil }

func (s *site) wrongValue(what string, v value.Value) *sqlerr.Error {
	return sqlerr.WrongValueForFunction.New("Incorrect %s value: '%s' for function %s", what, sqlerr.Excerpt(v.Str()), s.Name)
}

// maxMatchSteps ends a match whose cost, the product of two lengths, would hold the connection for long.
const maxMatchSteps = 1 << 28

func (s *site) tooSlow() error {
	return sqlerr.PatternTimeout.New("The pattern of %s takes too long to match", strings.ToUpper(s.Name))
}
