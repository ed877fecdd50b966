package value

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func randomRow(r *rand.Rand, types []Type) []Value {
	values := make([]Value, len(types))
	for i := range types {
		values[i] = randomOf(r, &types[i])
	}
	return values
}

// A row gives back its values, and patching it gives the bytes that encoding it anew would.
func TestRowsDecodeAndPatch(t *testing.T) {
	forSeeds(t, 3000, func(r *rand.Rand) {
		types := make([]Type, 1+r.IntN(20))
		for i := range types {
			types[i] = pick(r, columnTypes...)
		}
		format, values := NewRowFormat(types), randomRow(r, types)
		row := format.Append(bytes.Repeat([]byte{0xAA}, 500)[:3], values)[3:]
		for i, want := range values {
			var got Value
			if err := format.Decode(row, i, &got); err != nil || got != want {
				t.Errorf("%s: got %#v, %v; want %#v", types[i], got, err, want)
			}
			if got, rest, err := DecodeValue(AppendValue(nil, want)); got != want || len(rest) > 0 || err != nil {
				t.Errorf("%s without its type: got %#v, %v; want %#v", types[i], got, err, want)
			}
			values[i] = randomOf(r, &types[i])
			if row = format.Set(row, i, values[i]); !bytes.Equal(row, format.Append(nil, values)) {
				t.Errorf("%s: setting column %d to %q gives other bytes than encoding", types[i], i, values[i])
			}
		}
	})
}

// Stored rows and keys must stay readable, so their bytes may not change.
func TestStoredBytes(t *testing.T) {
	types := []Type{{Class: TypeInt}, VarChar(9), DecimalType(6, 2), {Class: TypeDate}, VarChar(9)}
	values := []Value{Int(300), Text("Ab"), Decimal(-150, 2), Null(), Text("é")}
	if got, want := NewRowFormat(types).Append(nil, values), "\x08"+"\x2c\x01\x00\x00"+"\x6a\xff\xff\xff"+"\x00\x00\x00\x00"+"\x02"+"Abé"; string(got) != want {
		t.Errorf("row is %x, want %x", got, want)
	}
	var key []byte
	for i := range types {
		key = types[i].AppendKey(key, values[i])
	}
	if want := "\xf8\x01\x2c" + "\x01\x50\x51\x00" + "\x01\xf5\xef\xff" + "\x00" + "\x01\x54\x00"; string(key) != want {
		t.Errorf("key is %x, want %x", key, want)
	}
}

var (
	orderLineTypes = []Type{{Class: TypeInt}, {Class: TypeDateTime}, DecimalType(6, 2), {Class: TypeChar, Length: 24}, VarChar(50)}
	orderLine      = []Value{Int(77777), Text("2024-02-29 12:00:00"), Int(12), Text("abcdefghijklmnopqrstuvwx"), Text("é")}
)

// V1
func TestRowPathDoesNotAllocate(t *testing.T) {
	format, values := NewRowFormat(orderLineTypes), make([]Value, len(orderLine))
	row, key := make([]byte, 0, 200), make([]byte, 0, 200)
	allocations := testing.AllocsPerRun(10, func() {
		key = key[:0]
		for i := range values {
			values[i], _ = orderLineTypes[i].Assign(orderLine[i])
			key = orderLineTypes[i].AppendKey(key, values[i])
		}
		row = format.Set(format.Append(row[:0], values), 3, Text("shorter"))
		for i := range values {
			if err := format.Decode(row, i, &values[i]); err != nil {
				t.Fatal(err)
			}
			Compare(values[i], orderLine[i], DefaultCollation)
			key = values[i].AppendText(key)
		}
	})
	if allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}

// V5
func FuzzDecodeRow(f *testing.F) {
	format, r := NewRowFormat(columnTypes), rand.New(rand.NewPCG(1, 0))
	for range 4 {
		f.Add(format.Append(nil, randomRow(r, columnTypes)))
	}
	f.Add(AppendValue(nil, largestDecimal(40, 5, true)))
	f.Fuzz(func(t *testing.T, row []byte) {
		v, _, _ := DecodeValue(row)
		use(v)
		for i, typ := range columnTypes {
			if format.Decode(row, i, &v) != nil {
				continue
			}
			use(v)
			if err := format.Decode(format.Set(bytes.Clone(row), i, typ.Zero()), i, &v); err != nil || v != typ.Zero() {
				t.Errorf("%s set to zero reads as %q, %v", typ, v, err)
			}
		}
	})
}

func BenchmarkRow(b *testing.B) {
	format, values := NewRowFormat(orderLineTypes), make([]Value, len(orderLine))
	for i := range values {
		values[i], _ = orderLineTypes[i].Assign(orderLine[i])
	}
	row := format.Append(nil, values)
	b.Run("assign", func(b *testing.B) {
		for b.Loop() {
			for i := range values {
				orderLineTypes[i].Assign(values[i])
			}
		}
	})
	b.Run("encode", func(b *testing.B) {
		for b.Loop() {
			row = format.Append(row[:0], values)
		}
	})
	b.Run("decode", func(b *testing.B) {
		for b.Loop() {
			for i := range values {
				if err := format.Decode(row, i, &values[i]); err != nil {
					b.Fatal(err)
				}
			}
		}
	})
}
