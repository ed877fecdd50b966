package value

import "cmp"

// Compare orders any two values by MySQL's rules, and strings by c. NULL comes first and equals NULL.
func Compare(a, b Value, c Collation) int {
	if a.kind == b.kind {
		switch a.kind {
		case KindInt, KindDate, KindDateTime, KindTime:
			return cmp.Compare(a.n, b.n)
		case KindText:
			if a.form|b.form == 0 {
				return c.Compare(a.s, b.s)
			}
		case KindFloat:
			return cmp.Compare(a.float(), b.float())
		case KindDecimal:
			return compareExact(a, b)
		}
	}
	switch {
	case a.IsNull() || b.IsNull():
		return cmp.Compare(min(a.kind, 1), min(b.kind, 1))
	case a.IsJSON() || b.IsJSON():
		return compareJSON(a, b)
	case a.IsString() && b.IsString() && !a.isBit() && !b.isBit():
		return c.Compare(a.s, b.s)
	case a.IsTemporal() && (a.kind != KindTime || !b.IsTemporal()):
		return cmp.Compare(a.n, b.comparedAs(a.kind).n)
	case b.IsTemporal():
		return cmp.Compare(a.comparedAs(b.kind).n, b.n)
	case a.kind == KindFloat || b.kind == KindFloat:
		return cmp.Compare(a.Float64(), b.Float64())
	}
	// Text meets an exact number as an exact number, so that '9007199254740993' finds its BIGINT.
	if a.IsString() || b.IsString() {
		a, _ = a.exact()
		b, _ = b.exact()
	}
	return compareExact(a, b)
}

// comparedAs converts v for comparison with a date or time. What is no date counts as the zero date.
func (v Value) comparedAs(kind Kind) Value {
	if kind == KindTime {
		v, _ = v.AsTime()
	} else if v.isPlainString() {
		v, _ = parseDateTime(v.s, true) // people write the end of any month as the 31st
	} else {
		v, _ = v.AsDateTime()
	}
	return v
}

// Fit says how the value that Probe returns relates to the one it was given.
type Fit uint8

// The outcomes of Probe.
const (
	Exact     Fit = iota // they are equal
	Below                // it is less, and the type has no value between the two, nor an equal one
	Above                // it is greater, and the type has no value between the two, nor an equal one
	Unordered            // the order of the type's keys does not answer the comparison
)

// CanProbe reports whether an index on t answers <, = and > against values of another type.
// Probe may still find a single value Unordered.
func (t *Type) CanProbe(with Type) bool { return !t.hasMembers() && t.CanProbeEqual(with) }

// CanProbeEqual is CanProbe for = alone, which an index on ENUM or SET answers too.
func (t *Type) CanProbeEqual(with Type) bool {
	switch {
	case t.Class == TypeJSON || with.Class == TypeJSON:
		return false
	case with.Class == TypeAny || with.Class == TypeNull:
		return true
	case t.isTextual():
		return with.isTextual() && CompareType(*t, with).Collation == t.Collation
	case t.Class == TypeTime:
		return with.Class == TypeTime || !with.IsTemporal()
	}
	return t.IsTemporal() || !with.IsTemporal()
}

// Probe turns v, which is not NULL, into the value to look for in an index on t.
func (t *Type) Probe(v Value) (Value, Fit) {
	if v.kind == KindInt && t.Class >= TypeTinyInt && t.Class <= TypeBigInt {
		return v, Exact // integer keys do not depend on the size or sign of the type
	}
	return t.probe(v)
}

func (t *Type) probe(v Value) (Value, Fit) {
	var w Value
	switch kind := classes[t.Class].kind; {
	case t.Class == TypeJSON || v.IsJSON():
		return v, Unordered
	case kind == KindText:
		if !v.IsString() || v.isBit() {
			return v, Unordered
		}
		if !t.hasMembers() {
			return v, Exact
		}
		if w, _ = t.Assign(Text(v.s)); t.Collation.Compare(w.s, v.s) != 0 {
			return w, Below
		}
		return w, Exact
	case kind == KindTime && v.IsTemporal() && v.kind != KindTime, kind < KindDate && v.IsTemporal():
		return v, Unordered
	case kind >= KindDate:
		w = Value{kind: kind, n: v.comparedAs(kind).n, form: MaxSecondDigits}
		if kind == KindDate {
			w = w.date()
		}
	case kind == KindFloat:
		return Float(v.Float64()), Exact
	case v.kind == KindFloat && (!(v.float() > -1<<53 && v.float() < 1<<53) || kind == KindDecimal && t.Length > 15):
		return v, Unordered // several values of t may equal one DOUBLE
	case kind == KindDecimal:
		w, _ = v.exact()
		w = w.Round(t.Scale, Floor)
	default:
		w, _ = v.integer()
	}
	return w, [...]Fit{Below, Exact, Above}[Compare(w, v, Binary)+1]
}
