package value

import (
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"
)

func ratio(v Value) *big.Rat {
	r, _ := new(big.Rat).SetString(string(v.appendDecimal(nil)))
	return r
}

// rounded is the model of how a DECIMAL shows: halves away from zero, and no negative zero.
func rounded(r *big.Rat, scale int) string {
	s := r.FloatString(scale)
	if strings.Trim(s, "-0.") == "" {
		return strings.TrimPrefix(s, "-")
	}
	return s
}

func cut(r *big.Rat, scale int) *big.Rat {
	unit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale)), nil)
	n := new(big.Int).Mul(r.Num(), unit)
	return new(big.Rat).SetFrac(n.Quo(n, r.Denom()), unit)
}

func TestDecimalsAgainstFractions(t *testing.T) {
	forSeeds(t, 20000, func(r *rand.Rand) {
		a, b := randomDecimal(r), pick(r, randomDecimal(r), Int(randomInt(r)), Uint(uint64(randomInt(r))))
		x, y := ratio(a), ratio(b)
		check := func(op string, f func(a, b Value) (Value, bool), want *big.Rat, scale int) {
			text := rounded(want, min(scale, MaxScale))
			got, ok := f(a, b)
			if whole, _, _ := strings.Cut(strings.TrimPrefix(text, "-"), "."); ok != (len(whole) <= MaxPrecision) || ok && got.String() != text {
				t.Errorf("%s %s %s = %s, %v; want %s", a, op, b, got, ok, text)
			}
		}
		check("+", AddDecimal, new(big.Rat).Add(x, y), max(a.Scale(), b.Scale()))
		check("*", MultiplyDecimal, new(big.Rat).Mul(x, y), a.Scale()+b.Scale())
		if y.Sign() != 0 {
			quotient := new(big.Rat).Quo(x, y)
			got, _ := DivideDecimal(a, b)
			check("/", DivideDecimal, cut(quotient, got.scale()), a.Scale()+DivisionDigits)
			check("%", RemainderDecimal, new(big.Rat).Sub(x, new(big.Rat).Mul(cut(quotient, 0), y)), max(a.Scale(), b.Scale()))
		}
		if got := Compare(a, b, Binary); got != x.Cmp(y) {
			t.Errorf("%s and %s compare as %d", a, b, got)
		}
		scale := r.IntN(MaxScale)
		if got := NegateDecimal(a).Round(scale, HalfAwayFromZero); got.String() != rounded(new(big.Rat).Neg(x), scale) {
			t.Errorf("-(%s) rounds to %s", a, got)
		}
		if got := a.Round(scale, TowardZero); ratio(got).Cmp(cut(x, scale)) != 0 {
			t.Errorf("%s is cut to %s", a, got)
		}
		if want, _ := x.Float64(); a.Float64() != want {
			t.Errorf("%s is %g as a DOUBLE", a, a.Float64())
		}
	})
}
