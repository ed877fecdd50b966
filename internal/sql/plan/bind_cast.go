package plan

import (
	"github.com/pingcap/tidb/pkg/parser/charset"
	"github.com/pingcap/tidb/pkg/parser/mysql"
	"github.com/pingcap/tidb/pkg/parser/types"

	"github.com/minidb/minidb/internal/sql/builtin"
	"github.com/minidb/minidb/internal/sqlerr"
	"github.com/minidb/minidb/sql/value"
)

func convert(op Op, e *Expr, t value.Type) *Expr {
	if e.Op == OpConst {
		if v, fits := t.Cast(e.Value); fits && v.Size() <= maxFoldedBytes {
			return typedConstant(v.Clone(), t)
		}
	}
	return newExpr(op, t, e)
}

// widen brings e to a type that Unify made from e's own.
func widen(e *Expr, t value.Type) *Expr {
	from := e.Type
	sameKind := from.Class != value.TypeAny && from.Kind() == t.Kind()
	if t.Class == value.TypeAny || from.Class == value.TypeNull || from.Equal(t) ||
		sameKind && (from.IsInteger() && t.IsInteger() || from.IsString() && t.IsString()) {
		return e
	}
	return convert(OpWiden, e, t)
}

// cast binds CAST and CONVERT.
func cast(e *Expr, to *types.FieldType) *Expr {
	length, scale := to.GetFlen(), max(to.GetDecimal(), 0)
	var t value.Type
	switch to.GetType() {
	case mysql.TypeVarString, mysql.TypeString:
		t = value.VarChar(length)
		if to.GetCharset() == charset.CharsetBin {
			t.Collation = value.Binary
			if length >= 0 {
				t.Class = value.TypeChar
			}
		}
		return convert(OpCast, e, t)
	case mysql.TypeLonglong:
		t = value.BigInt
		t.Unsigned = mysql.HasUnsignedFlag(to.GetFlag())
	case mysql.TypeNewDecimal:
		if length <= 0 {
			length = 10
		}
		t = value.DecimalType(length, scale)
	case mysql.TypeDouble:
		t = value.Double
	case mysql.TypeFloat:
		t.Class = value.TypeFloat
	case mysql.TypeDate:
		t.Class = value.TypeDate
	case mysql.TypeDatetime:
		t = value.Type{Class: value.TypeDateTime, Scale: scale}
	case mysql.TypeDuration:
		t = value.Type{Class: value.TypeTime, Scale: scale}
	case mysql.TypeYear:
		t.Class = value.TypeYear
	case mysql.TypeJSON:
		t.Class = value.TypeJSON
	default:
		fail(sqlerr.Unsupported("CAST to %s", to.CompactStr()))
	}
	if err := t.Validate("CAST"); err != nil {
		fail(err)
	}
	return convert(OpCast, e, t)
}

func collate(e *Expr, name string) *Expr {
	collation, ok := value.LookupCollation(name)
	if !ok {
		fail(sqlerr.UnknownCollation.New("Unknown collation: '%s'", name))
	}
	t := value.VarChar(-1)
	t.Collation, t.Explicit = collation, true
	return convert(OpWiden, e, t)
}

// mayHideDigits reports whether e may be made from a quotient, and so hold more digits than it shows.
func mayHideDigits(e *Expr) bool {
	return e.Type.Class == value.TypeDecimal && e.Type.Scale >= value.DivisionDigits
}

// asShown drops such digits, as MySQL does when it writes a row to a temporary table.
func asShown(e *Expr) *Expr {
	if mayHideDigits(e) {
		return convert(OpWiden, e, e.Type)
	}
	return e
}

// fixedDecimals gives the result of arithmetic on a FLOAT(M,D) so many decimals too, and extra ones for a quotient.
func fixedDecimals(e *Expr, args []*Expr, quotient bool) *Expr {
	decimals := 0
	for _, arg := range args {
		if t := &arg.Type; e.Type.Class != value.TypeDouble || !t.IsNumeric() || t.Kind() == value.KindFloat && t.Length == 0 {
			return e
		}
		decimals = max(decimals, arg.Type.Scale)
	}
	if quotient {
		decimals += value.DivisionDigits
	}
	if len(args) == 0 || decimals > value.MaxScale {
		return e
	}
	return stableCall(builtin.WithDecimals, e, constant(value.Int(int64(decimals))))
}
