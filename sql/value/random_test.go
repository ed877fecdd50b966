package value

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// columnTypes has a type for each way of storing a value.
var columnTypes = []Type{
	{Class: TypeTinyInt}, {Class: TypeTinyInt, Unsigned: true}, {Class: TypeSmallInt}, {Class: TypeMediumInt},
	{Class: TypeInt}, {Class: TypeInt, Unsigned: true}, BigInt, UnsignedBigInt,
	DecimalType(4, 4), DecimalType(9, 2), DecimalType(18, 0), DecimalType(19, 0), DecimalType(65, 30),
	{Class: TypeFloat}, Double, {Class: TypeDouble, Length: 10, Scale: 2},
	{Class: TypeChar, Length: 5}, VarChar(300), {Class: TypeVarChar, Length: 9, Collation: GeneralCI},
	{Class: TypeVarChar, Length: 9, Collation: Bin}, {Class: TypeVarChar, Length: 9, Collation: NoPadBin},
	{Class: TypeChar, Length: 3, Collation: Binary}, {Class: TypeText, Length: MediumTextBytes, Collation: Binary},
	{Class: TypeDate}, {Class: TypeTime, Scale: 3}, {Class: TypeDateTime, Scale: 6}, {Class: TypeTimestamp}, {Class: TypeYear},
	{Class: TypeEnum, Members: []string{"b", "a", "é"}}, {Class: TypeSet, Members: []string{"b", "a", "é"}},
	{Class: TypeBit, Length: 3}, {Class: TypeBit, Length: 64}, {Class: TypeJSON, Collation: Bin},
}

// forSeeds runs a property under many seeds, and names the first one that breaks it.
func forSeeds(t *testing.T, seeds uint64, property func(r *rand.Rand)) {
	for seed := range seeds {
		if property(rand.New(rand.NewPCG(seed, 0))); t.Failed() {
			t.Fatalf("seed %d", seed)
		}
	}
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

func randomInt(r *rand.Rand) int64 {
	if r.IntN(4) == 0 {
		return pick[int64](r, 0, 237, 256, -256, 1<<16, 1<<31, 1e18, math.MinInt64) + r.Int64N(3) - 1
	}
	return int64(r.Uint64()) >> r.IntN(64)
}

func randomDecimal(r *rand.Rand) Value {
	if r.IntN(4) > 0 {
		return Decimal(randomInt(r), pick(r, 0, 1, 2, 4, 18, 19, 30))
	}
	v, _ := MultiplyDecimal(Decimal(randomInt(r), r.IntN(15)), Decimal(randomInt(r), r.IntN(15)))
	return v
}

func randomText(r *rand.Rand) string {
	var s strings.Builder
	for range r.IntN(4) {
		s.WriteString(pick(r, "a", "A", "b", "e", "é", "e\u0301", "É", "ß", "ss", " ", "\x00", "\x01", "\t", "_", ",", "7", "я", "日", "\xff"))
	}
	return s.String()
}

func randomValue(r *rand.Rand) Value {
	switch r.IntN(10) {
	case 0:
		return Int(randomInt(r))
	case 1:
		return Uint(uint64(randomInt(r)))
	case 2:
		return Float(float64(randomInt(r)) * pick(r, 1, 0.5, 1e-20, 1e200))
	case 3, 4:
		return randomDecimal(r)
	case 5:
		return Civil{Year: pick(r, 0, 1999, 2020, 9999), Month: r.IntN(13), Day: r.IntN(29), Hour: r.IntN(2), Micro: pick(r, 0, 999999)}.DateTime(6)
	case 6:
		return Value{kind: KindTime, n: randomInt(r) % maxTimeMicros, form: 6}
	case 7:
		return Text(randomValue(r).String())
	}
	return Text(randomText(r))
}

// randomOf returns a value that a column of the type may hold.
func randomOf(r *rand.Rand, t *Type) Value {
	v := randomValue(r)
	switch {
	case r.IntN(10) == 0:
		return Null()
	case t.IsString() && r.IntN(8) == 0:
		v = Text(strings.Repeat("x", pick(r, 200+r.IntN(60), 65300+r.IntN(300))))
	}
	v, _ = t.Assign(v)
	return v
}
