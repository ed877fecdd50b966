package builtin

import (
	"math"
	"math/bits"

	"github.com/minidb/minidb/internal/sqlerr"
	"github.com/minidb/minidb/sql/value"
)

// WithDecimals names the function that makes a DOUBLE show a constant number of decimals.
const WithDecimals = "with decimals"

var numberFunctions = map[string]function{
	WithDecimals: {2, 2, fixedType, func(s *site, args []value.Value) (value.Value, error) {
		return s.Type.FloatValue(args[0].Float64()), nil
	}, plain},

	"abs":      {1, 1, func(args []Arg) value.Type { return numberType(args[0]) }, abs, plain},
	"ceil":     {1, 1, wholeType, rounder(value.Ceiling, math.Ceil), plain},
	"floor":    {1, 1, wholeType, rounder(value.Floor, math.Floor), plain},
	"round":    {1, 2, roundedType, rounder(value.HalfAwayFromZero, math.RoundToEven), plain},
	"truncate": {2, 2, roundedType, rounder(value.TowardZero, math.Trunc), plain},
	"sign": {1, 1, toInteger, func(_ *site, args []value.Value) (value.Value, error) {
		return integer(value.Compare(value.Float(args[0].Float64()), value.Float(0), value.Binary))
	}, plain},
	"bit_count": {1, 1, toInteger, func(_ *site, args []value.Value) (value.Value, error) {
		return integer(bits.OnesCount64(args[0].Uint64()))
	}, plain},
	"pi": {0, 0, toDouble, func(*site, []value.Value) (value.Value, error) {
		return value.Float(math.Pi), nil
	}, plain},
	"rand":    {0, 1, toDouble, random, seesNulls | volatile},
	"sqrt":    real1(math.Sqrt),
	"exp":     real1(math.Exp),
	"sin":     real1(math.Sin),
	"cos":     real1(math.Cos),
	"tan":     real1(math.Tan),
	"asin":    real1(math.Asin),
	"acos":    real1(math.Acos),
	"cot":     real1(func(x float64) float64 { return 1 / math.Tan(x) }),
	"degrees": real1(func(x float64) float64 { return x * (180 / math.Pi) }),
	"radians": real1(func(x float64) float64 { return x * (math.Pi / 180) }),
	"atan":    {1, 2, toDouble, arcTangent, plain},
	"atan2":   {1, 2, toDouble, arcTangent, plain},
	"pow":     {2, 2, toDouble, power, plain},
	"ln":      {1, 1, toDouble, logarithm(math.Log), plain},
	"log":     {1, 2, toDouble, logarithm(math.Log), plain},
	"log2":    {1, 1, toDouble, logarithm(math.Log2), plain},
	"log10":   {1, 1, toDouble, logarithm(log10), plain},
}

func fixedType(args []Arg) value.Type {
	const wholeDigits = 17
	decimals := min(max(count(args[1].Value), 0), value.MaxScale)
	return value.Type{Class: value.TypeDouble, Length: wholeDigits + decimals, Scale: decimals}
}

func abs(s *site, args []value.Value) (value.Value, error) {
	v, err := s.env.number(args[0])
	switch {
	case err != nil:
		return null, err
	case v.Kind() == value.KindFloat:
		return value.Float(math.Abs(v.Float64())), nil
	case value.Compare(v, value.Int(0), value.Binary) < 0:
		return negate(s, args)
	}
	return v, nil
}

// wholeType is the type of FLOOR and CEIL, which give a BIGINT where one is sure to hold the result.
func wholeType(args []Arg) value.Type {
	t := roundedType(args)
	if t.Class == value.TypeDecimal && t.Digits() <= 18 {
		return value.BigInt
	}
	return t
}

func roundedType(args []Arg) value.Type {
	t := numberType(args[0])
	if t.Class != value.TypeDecimal {
		return t
	}
	scale := 0
	switch {
	case len(args) == 1:
	case args[1].Const:
		scale = min(max(count(args[1].Value), 0), value.MaxScale)
	case args[1].Type.Class == value.TypeAny:
		return value.Any
	default:
		scale = t.Scale
	}
	return value.DecimalType(t.Digits()+1+scale, scale)
}

func rounder(mode value.Rounding, float func(float64) float64) evaluator {
	return func(s *site, args []value.Value) (value.Value, error) {
		v, err := s.env.number(args[0])
		digits := count(optional(args, 1, value.Int(0)))
		switch {
		case err != nil:
			return null, err
		case v.Kind() == value.KindFloat:
			return s.real(roundFloat(v.Float64(), digits, float), v)
		case v.Kind() == value.KindDecimal:
			return s.typed(v.Round(min(digits, value.MaxScale), mode))
		case digits >= 0:
			return v, nil
		}
		if rounded, ok := narrowed(v.Round(digits, mode), v.Kind()); ok {
			return rounded, nil
		}
		return null, s.overflow(v.Kind(), v)
	}
}

func roundFloat(f float64, digits int, round func(float64) float64) float64 {
	unit := math.Pow10(max(digits, -digits))
	switch {
	case digits < 0 && math.IsInf(unit, 0):
		return 0
	case digits < 0:
		return round(f/unit) * unit
	case math.IsInf(unit, 0) || math.IsInf(f*unit, 0):
		return f
	}
	return round(f*unit) / unit
}

// real returns f as the result for the operand v: NULL outside the function's domain, an error beyond the range of DOUBLE.
func (s *site) real(f float64, v value.Value) (value.Value, error) {
	switch {
	case math.IsNaN(f):
		return null, nil
	case math.IsInf(f, 0):
		return null, s.overflow(value.KindFloat, v)
	}
	return value.Float(f), nil
}

func real1(f func(float64) float64) function {
	return function{1, 1, toDouble, func(s *site, args []value.Value) (value.Value, error) {
		v, err := s.env.number(args[0])
		if err != nil {
			return null, err
		}
		return s.real(f(v.Float64()), v)
	}, plain}
}

func arcTangent(_ *site, args []value.Value) (value.Value, error) {
	return value.Float(math.Atan2(args[0].Float64(), optional(args, 1, value.Int(1)).Float64())), nil
}

func power(s *site, args []value.Value) (value.Value, error) {
	return s.compute(value.Float(args[0].Float64()), args[1], math.Pow, nil)
}

// log10 is exact at the powers of ten, which math.Log10 is not: FLOOR(LOG10(x)) counts digits.
func log10(x float64) float64 {
	y := math.Log10(x)
	if n := math.Round(y); math.Pow10(int(n)) == x {
		return n
	}
	return y
}

// logarithm makes LOG(x), and LOG(base, x).
func logarithm(log func(float64) float64) evaluator {
	return func(s *site, args []value.Value) (value.Value, error) {
		x, base := args[len(args)-1].Float64(), args[0].Float64()
		switch {
		case x <= 0 || base <= 0 || len(args) == 2 && base == 1:
			return null, s.env.warn(sqlerr.InvalidLogarithm.New("Invalid argument for logarithm"))
		case len(args) == 2:
			return value.Float(log(x) / log(base)), nil
		}
		return value.Float(log(x)), nil
	}
}
