package builtin

import (
	"slices"

	"github.com/minidb/minidb/sql/value"
)

// AsYear names what is done to a constant or an argument that is compared with a YEAR.
const AsYear = "as year"

var comparisons = map[string]function{
	AsYear: {1, 1, returns(value.Any), asYear, plain},
	"xor": {2, 2, toBoolean, func(_ *site, args []value.Value) (value.Value, error) {
		return value.Bool(args[0].IsTrue() != args[1].IsTrue()), nil
	}, plain},
	"strcmp": {2, 2, toInteger, func(s *site, args []value.Value) (value.Value, error) {
		return integer(s.collation.Compare(args[0].Str(), args[1].Str()))
	}, plain},
	"greatest": {2, many, unifiedType, extreme(1), plain},
	"least":    {2, many, unifiedType, extreme(-1), plain},
	"field":    {2, many, toInteger, field, seesNulls},
	"interval": {2, many, toInteger, intervalIndex, seesNulls},
}

func unifiedType(args []Arg) value.Type { return value.Unify(typesOf(args)...) }

// extreme makes GREATEST or LEAST. A mix of strings and numbers is compared as strings.
func extreme(sign int) evaluator {
	return func(s *site, args []value.Value) (value.Value, error) {
		best := args[0]
		for _, v := range args[1:] {
			if s.Type.IsString() && !v.IsTemporal() && !best.IsTemporal() {
				v, best = value.Text(v.Str()), value.Text(best.Str())
			}
			if value.Compare(v, best, s.collation)*sign > 0 {
				best = v
			}
		}
		if i := slices.IndexFunc(args, value.Value.IsTemporal); i >= 0 && best.IsString() && args[i].Kind() == value.KindDateTime {
			t := args[i].Type()
			if moment, ok := t.Cast(best); ok {
				best = moment
			}
		}
		return s.typed(best)
	}
}

func field(s *site, args []value.Value) (value.Value, error) {
	for i := 1; i < len(args) && !args[0].IsNull(); i++ {
		if value.Compare(args[0], args[i], s.collation) == 0 {
			return integer(i)
		}
	}
	return integer(0)
}

func intervalIndex(_ *site, args []value.Value) (value.Value, error) {
	if args[0].IsNull() {
		return integer(-1)
	}
	n, _ := args[0].Number()
	for i, bound := range args[1:] {
		if value.Compare(n, bound, value.Binary) < 0 {
			return integer(i)
		}
	}
	return integer(len(args) - 1)
}

func asYear(_ *site, args []value.Value) (value.Value, error) {
	v, t := args[0], value.Type{Class: value.TypeYear}
	if year, problem := t.Assign(v); problem == value.OK && v.Float64() == float64(v.Int64()) {
		return year, nil
	}
	return v, nil
}
