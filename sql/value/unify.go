package value

// CommonCollation returns the collation under which values of the given types meet, and whether
// a COLLATE clause chose it. Otherwise the strictest wins, so a column prevails over a literal.
func CommonCollation(types ...Type) (c Collation, explicit bool) {
	for _, t := range types {
		if t.Explicit {
			return t.Collation, true
		}
		if t.isTextual() {
			c = max(c, t.Collation)
		}
	}
	return c, false
}

// StringType returns a string type of at most the given characters, for a result made from values of the given types.
func StringType(chars int, from ...Type) Type {
	t := VarChar(chars)
	if chars > TextColumnBytes || chars < 0 {
		t = Type{Class: TypeText, Length: LongTextBytes}
	}
	t.Collation, t.Explicit = CommonCollation(from...)
	return t
}

// Unify returns the type that holds the values of all the given types: that of CASE, COALESCE or UNION.
func Unify(types ...Type) Type {
	var all Type
	for _, t := range types {
		all = unify(all, t)
	}
	if all.hasMembers() {
		return StringType(all.MaxChars(), all)
	}
	return all
}

func unify(a, b Type) Type {
	switch {
	case a.Class == TypeNull:
		return b
	case b.Class == TypeNull, a.Equal(b):
		return a
	case a.Class == TypeAny || b.Class == TypeAny:
		t := Any
		t.Collation = max(a.Collation, b.Collation)
		return t
	case a.isNumber() && b.isNumber():
		return unifyNumbers(a, b)
	case a.IsTemporal() && b.IsTemporal():
		t := Type{Class: TypeDateTime, Scale: max(a.Scale, b.Scale)}
		if a.Class == b.Class {
			t.Class = a.Class
		}
		return t
	}
	return StringType(max(a.MaxChars(), b.MaxChars()), a, b)
}

// isNumber reports whether values of t compare as numbers.
func (t *Type) isNumber() bool { return t.IsNumeric() || t.Class == TypeYear || t.Class == TypeBit }

func unifyNumbers(a, b Type) Type {
	if a.Kind() == KindFloat || b.Kind() == KindFloat {
		return Double
	}
	a, b = a.asInteger(), b.asInteger()
	if a.IsInteger() && b.IsInteger() {
		switch {
		case a.Unsigned == b.Unsigned:
			return Type{Class: max(a.Class, b.Class), Unsigned: a.Unsigned}
		case a.Unsigned && a.Class < TypeBigInt, b.Unsigned && b.Class < TypeBigInt:
			return BigInt
		}
	}
	scale := max(a.Scale, b.Scale)
	return DecimalType(max(a.Digits(), b.Digits())+scale, scale)
}

// asInteger replaces YEAR and BIT by the integer types that hold them.
func (t Type) asInteger() Type {
	switch t.Class {
	case TypeYear:
		return Type{Class: TypeSmallInt}
	case TypeBit:
		return UnsignedBigInt
	}
	return t
}

// CompareType returns the type in which values of a and b are compared. Its collation is the one
// to give to Compare, and its keys are equal for the values that compare equal.
func CompareType(a, b Type) Type {
	if a.Class == TypeNull || a.Class == TypeAny {
		a, b = b, a
	}
	if b.Class == TypeNull {
		b = a
	}
	a, b = a.asInteger(), b.asInteger()
	switch {
	case a.Class == TypeJSON || b.Class == TypeJSON:
		return jsonOrder
	case b.Class == TypeAny || b.Class == TypeNull:
		t := Any
		t.Collation, _ = CommonCollation(a, b)
		return t
	case a.isTextual() && b.isTextual():
		return StringType(LongTextBytes, a, b)
	case a.IsTemporal() || b.IsTemporal():
		if (a.Class == TypeTime || !a.IsTemporal()) && (b.Class == TypeTime || !b.IsTemporal()) {
			return Type{Class: TypeTime, Scale: MaxSecondDigits}
		}
		return Type{Class: TypeDateTime, Scale: MaxSecondDigits}
	case a.IsInteger() && b.IsInteger():
		return BigInt // signed and unsigned integers share one key encoding
	case a.Kind() == KindFloat || b.Kind() == KindFloat:
		return Double
	}
	return DecimalType(MaxPrecision, MaxScale)
}
