package value

import (
	"bytes"
	"cmp"
	"math/rand/v2"
	"testing"
)

// V3: keys order as values do, whatever follows them, and decode to the same values.
func TestKeysOrderAndDecode(t *testing.T) {
	forSeeds(t, 2000, func(r *rand.Rand) {
		for _, typ := range columnTypes {
			a, b, desc := randomOf(r, &typ), randomOf(r, &typ), r.IntN(2) == 0
			x, y := typ.AppendKey(nil, a), typ.AppendKey(nil, b)
			want := Compare(a, b, typ.Collation)
			if typ.hasMembers() && !a.IsNull() && !b.IsNull() {
				want = cmp.Compare(a.n, b.n)
			}
			if desc {
				InvertKey(x)
				InvertKey(y)
				want = -want
			}
			if got := bytes.Compare(x, y); got != want || want != 0 && bytes.HasPrefix(x, y) {
				t.Errorf("%s: keys of %q and %q are %x and %x, want the order %d", typ, a, b, x, y, want)
			}
			if typ.Class == TypeJSON {
				continue
			}
			got, rest, err := typ.DecodeKey(append(x, "next"...), desc)
			if err != nil || string(rest) != "next" || typ.KeyDecodes() && (got.String() != a.String() && a.IsTrue() || Compare(got, a, Binary) != 0) {
				t.Errorf("%s: %q decodes as %q, %q, %v", typ, a, got, rest, err)
			}
		}
	})
}

// A hash join must find the same pairs as = does.
func TestCompareTypeKeysAgreeWithCompare(t *testing.T) {
	forSeeds(t, 100000, func(r *rand.Rand) {
		left, right := pick(r, columnTypes...), pick(r, columnTypes...)
		a := randomOf(r, &left)
		b, _ := right.Assign(a)
		common := CompareType(left, right)
		equalKeys := bytes.Equal(common.AppendKey(nil, a), common.AppendKey(nil, b))
		if equalKeys != (Compare(a, b, common.Collation) == 0) {
			t.Errorf("%s %q and %s %q: equal keys is %v", left, a, right, b, equalKeys)
		}
	})
}

// A search by Probe must find the same rows as a scan with Compare does.
func TestProbeAgreesWithCompare(t *testing.T) {
	forSeeds(t, 100000, func(r *rand.Rand) {
		typ, v := pick(r, columnTypes...), randomValue(r)
		w, fit := typ.Probe(v)
		near, _ := typ.Assign(v)
		for _, stored := range []Value{near, randomOf(r, &typ)} {
			if fit == Unordered || stored.IsNull() {
				continue
			}
			got := bytes.Compare(typ.AppendKey(nil, stored), typ.AppendKey(nil, w))
			if got == 0 {
				got = map[Fit]int{Below: -1, Above: 1}[fit]
			}
			want := Compare(stored, v, typ.Collation)
			if typ.hasMembers() {
				got, want = got*got, want*want
			}
			if got != want {
				t.Errorf("%s %q against %q (probe %q, fit %d): order %d, want %d", typ, stored, v, w, fit, got, want)
			}
		}
	})
}

func TestPrefixRangeHoldsItsStrings(t *testing.T) {
	forSeeds(t, 5000, func(r *rand.Rand) {
		typ := Type{Class: TypeVarChar, Collation: Collation(r.IntN(5))}
		prefix := randomText(r)
		key, lo := typ.AppendKey(nil, Text(prefix+randomText(r))), typ.AppendKeyPrefix(nil, prefix)
		if hi := PrefixEnd(bytes.Clone(lo)); bytes.Compare(lo, key) > 0 || bytes.Compare(key, hi) >= 0 {
			t.Errorf("%s: %x is not in [%x, %x)", typ.Collation, key, lo, hi)
		}
	})
}

// V5
func FuzzDecodeKey(f *testing.F) {
	r := rand.New(rand.NewPCG(1, 0))
	for i, typ := range columnTypes {
		f.Add(uint8(i), false, typ.AppendKey(nil, typ.Prefix(randomOf(r, &typ), 20)))
	}
	f.Fuzz(func(t *testing.T, which uint8, desc bool, key []byte) {
		v, rest, err := columnTypes[int(which)%len(columnTypes)].DecodeKey(key, desc)
		if err == nil && len(rest) >= len(key) {
			t.Errorf("decoded %s from nothing", v)
		}
		use(v)
	})
}

// use puts a value through every conversion, none of which may panic.
func use(v Value) {
	v.AppendSQL(v.AppendText(nil))
	v.Type()
	for _, typ := range columnTypes {
		w, _ := typ.Assign(v)
		typ.AppendKey(nil, w)
		typ.Cast(v)
		Compare(v, w, typ.Collation)
	}
}

func BenchmarkIntegerKey(b *testing.B) {
	typ, key := Type{Class: TypeInt}, make([]byte, 0, 16)
	b.ReportAllocs()
	for b.Loop() {
		key = typ.AppendKey(typ.AppendKey(typ.AppendKey(key[:0], Int(4)), Int(10)), Int(3000))
	}
}
