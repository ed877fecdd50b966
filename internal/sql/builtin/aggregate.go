package builtin

import (
	"cmp"
	"math"
	"slices"
	"unicode/utf8"
	"unsafe"

	"github.com/minidb/minidb/internal/jsontext"
	"github.com/minidb/minidb/internal/sqlerr"
	"github.com/minidb/minidb/sql/value"
)

// Aggregate is an aggregate function applied to arguments of known types.
type Aggregate struct {
	Name string
	Type value.Type

	aggregator
	args []Arg
}

type (
	adder    func(a *Aggregate, env *Env, s *State, args []value.Value) error
	finisher func(a *Aggregate, s *State) (value.Value, error)
)

type aggregator struct {
	minArgs, maxArgs int
	typeOf           typeRule
	add              adder
	result           finisher
	traits           traits
}

// State is what an aggregate has seen of one group. The zero State has seen nothing.
type State struct {
	count int64
	value value.Value // the sum, the extreme, the bits or the mean
	more  *moreState
}

// moreState is what only a few aggregates need, kept apart so that a State stays small.
type moreState struct {
	squares  float64 // the sum of squared distances from the mean
	text     []byte
	cut      bool
	document jsontext.Builder
}

// Reset makes s the state of an empty group.
func (s *State) Reset() { *s = State{} }

// Size returns the bytes of memory that s holds.
func (s *State) Size() int {
	size := int(unsafe.Sizeof(*s)-unsafe.Sizeof(s.value)) + s.value.Size()
	if s.more != nil {
		size += int(unsafe.Sizeof(*s.more)) + cap(s.more.text) + s.more.document.Size()
	}
	return size
}

func (s *State) extended() *moreState {
	if s.more == nil {
		s.more = new(moreState)
	}
	return s.more
}

var aggregators = map[string]aggregator{
	"count":          {0, many, toInteger, nil, func(_ *Aggregate, s *State) (value.Value, error) { return value.Int(s.count), nil }, plain},
	"sum":            {1, 1, totalType, addToSum, keptValue, plain},
	"avg":            {1, 1, averageType, addToSum, average, plain},
	"min":            {1, 1, firstType, keepExtreme(-1), keptValue, plain},
	"max":            {1, 1, firstType, keepExtreme(1), keptValue, plain},
	"bit_and":        bitAggregate(math.MaxUint64, func(a, b uint64) uint64 { return a & b }),
	"bit_or":         bitAggregate(0, func(a, b uint64) uint64 { return a | b }),
	"bit_xor":        bitAggregate(0, func(a, b uint64) uint64 { return a ^ b }),
	"var_pop":        spread(0, false),
	"var_samp":       spread(1, false),
	"stddev_pop":     spread(0, true),
	"stddev_samp":    spread(1, true),
	"group_concat":   {2, many, longString, addToConcatenation, concatenation, plain},
	"json_arrayagg":  {1, 1, toJSON, addToJSON, closeJSON, seesNulls},
	"json_objectagg": {2, 2, toJSON, addToJSON, closeJSON, seesNulls},
}

// ResolveAggregate finds an aggregate by its name in lower case. COUNT(*) has no arguments, and
// the last argument of GROUP_CONCAT is its separator.
func ResolveAggregate(name string, args []Arg) (*Aggregate, error) {
	a, known := aggregators[canonical(name)]
	if err := checkCall(name, known, len(args), a.minArgs, a.maxArgs); err != nil {
		return nil, err
	}
	return &Aggregate{Name: name, Type: a.typeOf(args), aggregator: a, args: slices.Clone(args)}, nil
}

// Add takes one row into s, and copies what it keeps of it. DISTINCT and ORDER BY are up to the caller.
func (a *Aggregate) Add(env *Env, s *State, args []value.Value) error {
	if a.skips(args) {
		return nil
	}
	if s.count++; a.add == nil {
		return nil
	}
	return a.add(a, env, s, args)
}

func (a *Aggregate) skips(args []value.Value) bool {
	for i := range args {
		if args[i].IsNull() {
			return a.traits&seesNulls == 0
		}
	}
	return false
}

// Remove takes a row that was added out of s again, for a sliding window. It reports false if that
// cannot be done exactly; the caller then resets s and adds the remaining rows.
func (a *Aggregate) Remove(s *State, args []value.Value) bool {
	if a.skips(args) {
		return true
	}
	if s.count--; s.count == 0 {
		s.Reset()
		return true
	}
	ok := false
	switch a.Name {
	case "count":
		ok = true
	case "min", "max":
		ok = value.Compare(args[0], s.value, a.Type.Collation) != 0
	case "sum", "avg":
		if s.value.Kind() == value.KindDecimal {
			v, _ := args[0].Number()
			s.value, ok = subtractDecimal(s.value, v)
		}
	}
	return ok
}

// Result returns the aggregate of the rows so far. More may be added afterwards.
func (a *Aggregate) Result(s *State) (value.Value, error) { return a.result(a, s) }

func firstType(args []Arg) value.Type { return args[0].Type }

func totalType(args []Arg) value.Type {
	const rowCountDigits = 22
	t := numberType(args[0])
	if t.Class == value.TypeDouble || t.Class == value.TypeAny {
		return t
	}
	return value.DecimalType(args[0].Type.Digits()+t.Scale+rowCountDigits, t.Scale)
}

func averageType(args []Arg) value.Type { return quotientType([]Arg{args[0], {Type: value.BigInt}}) }

func keptValue(_ *Aggregate, s *State) (value.Value, error) { return s.value, nil }

func addToSum(a *Aggregate, env *Env, s *State, args []value.Value) error {
	v, ok := args[0], false
	if v.Kind() > value.KindDecimal {
		var err error
		if v, err = env.number(v); err != nil {
			return err
		}
	}
	if s.count == 1 {
		s.value = value.Int(0)
	}
	if v.Kind() == value.KindFloat || s.value.Kind() == value.KindFloat {
		sum := s.value.Float64() + v.Float64()
		s.value, ok = value.Float(sum), !math.IsInf(sum, 0)
	} else {
		s.value, ok = value.AddDecimal(s.value, v)
	}
	if !ok {
		return sqlerr.Overflow.New("%s value is out of range in '%s'", s.value.Type().Name(), a.Name)
	}
	return nil
}

func average(_ *Aggregate, s *State) (value.Value, error) {
	switch s.value.Kind() {
	case value.KindNull:
		return null, nil
	case value.KindFloat:
		return value.Float(s.value.Float64() / float64(s.count)), nil
	}
	v, _ := value.DivideDecimal(s.value, value.Int(s.count)) // no larger than the sum
	return v, nil
}

// keepExtreme keeps the greatest value for a sign of 1, and the least for -1.
func keepExtreme(sign int) adder {
	return func(a *Aggregate, _ *Env, s *State, args []value.Value) error {
		if s.count == 1 || value.Compare(args[0], s.value, a.Type.Collation)*sign > 0 {
			s.value = args[0].Clone()
		}
		return nil
	}
}

func bitAggregate(empty uint64, combine func(a, b uint64) uint64) aggregator {
	bits := func(s *State) uint64 {
		if s.value.IsNull() {
			return empty
		}
		return s.value.Uint64()
	}
	add := func(_ *Aggregate, _ *Env, s *State, args []value.Value) error {
		s.value = value.Uint(combine(bits(s), args[0].Uint64()))
		return nil
	}
	return aggregator{1, 1, toUnsigned, add, func(_ *Aggregate, s *State) (value.Value, error) { return value.Uint(bits(s)), nil }, plain}
}

// spread makes a variance or its root by Welford's method, which does not lose small differences between large numbers.
func spread(lostDegrees int64, root bool) aggregator {
	add := func(_ *Aggregate, _ *Env, s *State, args []value.Value) error {
		x, mean := args[0].Float64(), s.value.Float64()
		newMean := mean + (x-mean)/float64(s.count)
		s.extended().squares += float64((x - mean) * (x - newMean))
		s.value = value.Float(newMean)
		return nil
	}
	result := func(a *Aggregate, s *State) (value.Value, error) {
		if s.count <= lostDegrees {
			return null, nil
		}
		variance := s.more.squares / float64(s.count-lostDegrees)
		if math.IsInf(variance, 0) || math.IsNaN(variance) {
			return null, sqlerr.Overflow.New("DOUBLE value is out of range in '%s'", a.Name)
		}
		if root {
			variance = math.Sqrt(variance)
		}
		return value.Float(variance), nil
	}
	return aggregator{1, 1, toDouble, add, result, plain}
}

const defaultGroupConcatMaxLen = 1024

func addToConcatenation(a *Aggregate, env *Env, s *State, args []value.Value) error {
	m, last := s.extended(), len(args)-1
	if m.cut {
		return nil
	}
	limit := min(cmp.Or(max(env.GroupConcatMaxLen, 0), defaultGroupConcatMaxLen), value.MaxStringBytes)
	if s.count > 1 {
		m.text = args[last].AppendText(m.text)
	}
	for i := 0; i < last && len(m.text) <= limit; i++ {
		m.text = args[i].AppendText(m.text)
	}
	if len(m.text) <= limit {
		return nil
	}
	for limit > 0 && a.Type.Collation != value.Binary && !utf8.RuneStart(m.text[limit]) {
		limit--
	}
	m.text, m.cut = slices.Clone(m.text[:limit]), true
	return env.warn(sqlerr.GroupConcatCut.New("Row %d was cut by GROUP_CONCAT()", s.count))
}

func concatenation(a *Aggregate, s *State) (value.Value, error) {
	if s.count == 0 {
		return null, nil
	}
	return stringValue(&a.Type, value.TextBytes(s.more.text).Str()), nil
}

func addToJSON(a *Aggregate, _ *Env, s *State, args []value.Value) error {
	document := &s.extended().document
	document.Object = len(args) == 2
	return addMember(document, a.Name, args, a.args[len(args)-1].Type)
}

func closeJSON(a *Aggregate, s *State) (value.Value, error) {
	if s.count == 0 {
		return null, nil
	}
	document, err := bounded(a.Name, s.more.document.String())
	if err != nil {
		return null, err
	}
	return value.JSON(string(jsontext.AppendNormal(nil, document))), nil
}
