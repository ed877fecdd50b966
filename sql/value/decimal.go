package value

import (
	"cmp"
	"math"
	"math/bits"
	"strings"

	"github.com/cockroachdb/apd/v3"
)

// A DECIMAL is narrow if its digits fit an int64, and then costs no allocation. Otherwise it is
// wide: it is kept as text and apd does the arithmetic.
//
// As in MySQL, a quotient carries hidden digits beyond those it shows, so that 1/3*3 is 1.0000.
const (
	narrowDigits  = 18
	maxInnerScale = 45 // shown and hidden digits after the point
	maxWhole      = 81 // digits before the point that are read from text

	// DivisionDigits is how many more digits a quotient shows than its dividend.
	DivisionDigits = 4
)

var pow10 = [narrowDigits + 1]int64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18}

// Rounding says what happens to digits that are dropped.
type Rounding uint8

// The ways to round.
const (
	HalfAwayFromZero Rounding = iota
	TowardZero
	Floor
	Ceiling
)

// exact has enough digits for any product or shifted dividend, so its operations neither round nor fail.
var exact = apd.Context{Precision: 400, MaxExponent: apd.MaxExponent, MinExponent: apd.MinExponent}

// Decimal returns the DECIMAL unscaled × 10^-scale.
func Decimal(unscaled int64, scale int) Value {
	if uint(scale) <= MaxScale && unscaled != math.MinInt64 {
		return narrow(unscaled, scale)
	}
	return oddDecimal(unscaled, scale)
}

func oddDecimal(unscaled int64, scale int) Value {
	scale = min(max(scale, -maxWhole), maxWhole)
	return fromWide(quantize(apd.New(unscaled, int32(-scale)), min(max(scale, 0), MaxScale), HalfAwayFromZero))
}

func narrow(unscaled int64, scale int) Value {
	return Value{kind: KindDecimal, n: unscaled, form: uint16(scale)}
}

func (v Value) scale() int  { return int(v.form & 0xff) }
func (v Value) hidden() int { return int(v.form >> 8) }

// showing hides the digits of v beyond the given number after the point.
func (v Value) showing(digits int) Value {
	v.form = uint16(v.scale() | (v.scale()-min(digits, MaxScale))<<8)
	return v
}

// shown rounds the hidden digits of a DECIMAL away.
func (v Value) shown() Value {
	if v.hidden() == 0 {
		return v
	}
	return v.Round(v.Scale(), HalfAwayFromZero)
}

// isNarrow reports whether an integer or DECIMAL is v.n × 10^-v.scale(), and v.n can be negated.
func (v Value) isNarrow() bool {
	return v.s == "" && (v.n >= 0 || v.kind != KindUint && v.n != math.MinInt64)
}

func (v Value) wide() *apd.Decimal {
	d := new(apd.Decimal)
	switch {
	case v.s != "":
		_, _, _ = d.SetString(v.s) // fromWide wrote it
	case v.kind == KindUint:
		d.Coeff.SetUint64(uint64(v.n))
	default:
		d.SetFinite(v.n, int32(-v.scale()))
	}
	return d
}

// fromWide converts d, whose exponent must be in [-maxInnerScale, 0].
func fromWide(d *apd.Decimal) Value {
	if !d.Coeff.IsInt64() {
		return Value{kind: KindDecimal, s: d.Text('f'), form: uint16(-d.Exponent)}
	}
	n := d.Coeff.Int64()
	if d.Negative {
		n = -n
	}
	return narrow(n, int(-d.Exponent))
}

// quantize gives d exactly scale digits after the point.
func quantize(d *apd.Decimal, scale int, mode Rounding) *apd.Decimal {
	drop := -int(d.Exponent) - scale
	var unit, rest apd.BigInt
	unit.Exp(apd.NewBigInt(10), apd.NewBigInt(int64(max(drop, -drop))), nil)
	d.Exponent = int32(-scale)
	if drop <= 0 {
		d.Coeff.Mul(&d.Coeff, &unit)
		return d
	}
	d.Coeff.QuoRem(&d.Coeff, &unit, &rest)
	if rest.Sign() != 0 && mode.awayFromZero(d.Negative, rest.Add(&rest, &rest).Cmp(&unit) >= 0) {
		d.Coeff.Add(&d.Coeff, apd.NewBigInt(1))
	}
	return d
}

// awayFromZero decides for a number whose dropped digits are not all zero.
func (r Rounding) awayFromZero(negative, halfOrMore bool) bool {
	return r == HalfAwayFromZero && halfOrMore || r == Floor && negative || r == Ceiling && !negative
}

func magnitude(n int64) uint64 {
	if n < 0 {
		return -uint64(n)
	}
	return uint64(n)
}

// multiply returns a×b, if that is narrow.
func multiply(a, b int64) (int64, bool) {
	hi, lo := bits.Mul64(magnitude(a), magnitude(b))
	return a * b, hi == 0 && lo <= math.MaxInt64
}

// shift returns n×10^digits, if that is narrow.
func shift(n int64, digits int) (int64, bool) {
	if uint(digits) > narrowDigits {
		return 0, n == 0
	}
	return multiply(n, pow10[digits])
}

// align brings two exact numbers to one scale, if both stay narrow.
func align(a, b Value) (x, y int64, scale int, ok bool) {
	if !a.isNarrow() || !b.isNarrow() {
		return 0, 0, 0, false
	}
	if a.scale() < b.scale() {
		x, ok = shift(a.n, b.scale()-a.scale())
		return x, b.n, b.scale(), ok
	}
	y, ok = shift(b.n, a.scale()-b.scale())
	return a.n, y, a.scale(), ok
}

// Round returns an integer or DECIMAL as a DECIMAL with the given digits after the point.
// A negative scale rounds to tens, hundreds and so on.
func (v Value) Round(scale int, mode Rounding) Value {
	scale = min(max(scale, -maxWhole-1), maxInnerScale)
	if v.isNarrow() {
		n, digits := v.n, v.scale()
		if drop := digits - scale; drop > 0 && drop <= narrowDigits {
			rest := magnitude(n % pow10[drop])
			n, digits = n/pow10[drop], scale
			if rest != 0 && mode.awayFromZero(v.n < 0, 2*rest >= uint64(pow10[drop])) {
				n += v.n>>63 | 1
			}
		}
		if n, ok := shift(n, max(scale, 0)-digits); ok && digits <= scale {
			return narrow(n, max(scale, 0))
		}
	}
	return fromWide(quantize(quantize(v.wide(), scale, mode), max(scale, 0), mode))
}

// wholeDigits counts the digits before the point of an integer or DECIMAL, without leading zeros.
func (v Value) wholeDigits() int {
	if v.s != "" {
		whole, _, _ := strings.Cut(v.s, ".")
		return len(strings.TrimLeft(whole, "-0"))
	}
	if !v.isNarrow() {
		return int(v.wide().NumDigits())
	}
	digits := 0
	for digits < len(pow10) && magnitude(v.n) >= uint64(pow10[digits]) {
		digits++
	}
	return max(digits-v.scale(), 0)
}

// result converts the outcome of wide arithmetic, and reports whether it is in the range of DECIMAL.
func result(d *apd.Decimal, shown int) (Value, bool) {
	if -d.Exponent > maxInnerScale {
		quantize(d, maxInnerScale, HalfAwayFromZero)
	}
	v := fromWide(d).showing(shown)
	return v, v.wholeDigits() <= MaxPrecision
}

// The operands of the following functions are integers or DECIMALs, and their results DECIMALs.
// They report false if the result is out of range.

// AddDecimal returns a+b.
func AddDecimal(a, b Value) (Value, bool) {
	// Below 2^61 in size, two numbers cannot overflow.
	if a.form == b.form && uint64(a.n+1<<61)|uint64(b.n+1<<61) < 1<<62 && a.isNarrow() && b.isNarrow() {
		return Value{kind: KindDecimal, n: a.n + b.n, form: a.form}, true
	}
	return addDecimal(a, b)
}

func addDecimal(a, b Value) (Value, bool) {
	shown := max(a.scale()-a.hidden(), b.scale()-b.hidden())
	if x, y, scale, ok := align(a, b); ok {
		if sum := x + y; (sum > x) == (y > 0) && sum != math.MinInt64 {
			return narrow(sum, scale).showing(shown), true
		}
	}
	d := a.wide()
	_, _ = exact.Add(d, d, b.wide())
	return result(d, shown)
}

// NegateDecimal returns -v, which is always in range.
func NegateDecimal(v Value) Value {
	if v.isNarrow() {
		return Value{kind: KindDecimal, n: -v.n, form: v.form}
	}
	d := v.wide()
	return fromWide(d.Neg(d)).showing(v.Scale())
}

// MultiplyDecimal returns a×b.
func MultiplyDecimal(a, b Value) (Value, bool) {
	scale := a.scale() + b.scale()
	shown := scale - a.hidden() - b.hidden()
	if product, ok := multiply(a.n, b.n); ok && a.isNarrow() && b.isNarrow() && scale <= maxInnerScale {
		return narrow(product, scale).showing(shown), true
	}
	d := a.wide()
	_, _ = exact.Mul(d, d, b.wide())
	return result(d, shown)
}

// DivideDecimal returns a/b. b must not be zero.
func DivideDecimal(a, b Value) (Value, bool) {
	// MySQL computes in words of nine digits, and keeps all of the last word.
	words := func(digits int) int { return (digits + 8) / 9 }
	scale := 9 * max(words(a.scale())+words(b.scale()), words(a.scale()+b.scale()+DivisionDigits))
	scale = min(scale, maxInnerScale)
	shown := a.Scale() + DivisionDigits
	up := scale - a.scale() + b.scale()
	if a.isNarrow() && b.isNarrow() && up <= narrowDigits {
		if hi, lo := bits.Mul64(magnitude(a.n), uint64(pow10[up])); hi < magnitude(b.n) {
			if q, _ := bits.Div64(hi, lo, magnitude(b.n)); q <= math.MaxInt64 {
				return narrow(int64(q)*((a.n^b.n)>>63|1), scale).showing(shown), true
			}
		}
	}
	d := a.wide()
	d.Exponent += int32(scale)
	_, _ = exact.QuoInteger(d, d, b.wide())
	d.Exponent = int32(-scale)
	return result(d, shown)
}

// RemainderDecimal returns a modulo b, with the sign of a. b must not be zero.
func RemainderDecimal(a, b Value) (Value, bool) {
	shown := max(a.Scale(), b.Scale())
	if x, y, scale, ok := align(a, b); ok {
		return narrow(x%y, scale).showing(shown), true
	}
	d := a.wide()
	_, _ = exact.Rem(d, d, b.wide())
	return result(quantize(d, max(a.scale(), b.scale()), TowardZero), shown)
}

// compareExact compares integers and DECIMALs.
func compareExact(a, b Value) int {
	if x, y, _, ok := align(a, b); ok {
		return cmp.Compare(x, y)
	}
	return a.wide().Cmp(b.wide())
}

// largestDecimal returns the value of DECIMAL(precision, scale) that is farthest from zero.
func largestDecimal(precision, scale int, negative bool) Value {
	v, _ := parseExact(strings.Repeat("9", precision-scale) + "." + strings.Repeat("9", scale))
	if negative {
		return NegateDecimal(v)
	}
	return v
}
