package value

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
)

// A key is the concatenation of its columns' encodings. A descending column has all its bytes inverted.
//
//	NULL        00
//	integer     01..08  then 8..1 bytes, big-endian    below zero
//	            09..F6                                 0 to 237
//	            F7..FE  then 1..8 bytes, big-endian    above 237
//	            also YEAR, BIT, the number of an ENUM or SET, a packed date, the microseconds of a TIME
//	DOUBLE      01, then the 8 bytes of IEEE 754: inverted if negative, else with the sign bit set
//	DECIMAL     02                                     zero
//	            03  point  pairs  00                   0.digits × 10^point: point is an integer as above, and each
//	                                                   pair of digits is a byte of 1 to 100; no trailing zeros
//	            01  the same, inverted                 below zero
//	string      01  weights  00                        the collation's weights, which are never 00
const (
	keyNull    = 0x00
	keyPresent = 0x01

	keyZero     = 0x09
	keyLongInt  = 0xF6 // plus the number of bytes
	maxShortInt = keyLongInt - keyZero

	keyNegativeDecimal = 0x01
	keyZeroDecimal     = 0x02
	keyPositiveDecimal = 0x03
)

// ErrCorrupt is returned for bytes that no encoder of this package wrote.
var ErrCorrupt = errors.New("malformed key or row")

// AppendKey appends the key of v, which is of type t or of a type that t was derived from by CompareType or Unify.
func (t *Type) AppendKey(dst []byte, v Value) []byte {
	if v.kind == KindInt && uint64(v.n) <= maxShortInt && t.Class >= TypeTinyInt && t.Class <= TypeBigInt {
		return append(dst, keyZero+byte(v.n))
	}
	if v.kind == KindNull {
		return append(dst, keyNull)
	}
	switch t.Class {
	case TypeTinyInt, TypeSmallInt, TypeMediumInt, TypeInt, TypeBigInt, TypeYear, TypeBit:
		if !v.isInteger() {
			v, _ = v.integer()
		}
		if v.kind == KindUint {
			return appendUintKey(dst, uint64(v.n))
		}
		return appendIntKey(dst, v.n)
	case TypeEnum, TypeSet:
		if v.kind != KindText || v.form != formMember {
			v, _ = t.Assign(v)
		}
		return appendUintKey(dst, uint64(v.n))
	case TypeJSON:
		return jsonOrder.appendAnyKey(dst, v)
	case TypeChar, TypeVarChar, TypeText:
		return append(t.AppendKeyPrefix(dst, v.Str()), 0)
	case TypeDecimal:
		// Quotients group by the digits that they show, but join (under CompareType) by all of them.
		if v, _ = v.exact(); v.hidden() > 0 && v.scale() > t.Scale && t.Scale < MaxScale {
			v = v.Round(t.Scale, HalfAwayFromZero)
		}
		return appendDecimalKey(dst, v)
	case TypeFloat, TypeDouble:
		return appendFloatKey(dst, v.Float64())
	case TypeDate:
		return appendIntKey(dst, v.comparedAs(KindDate).n>>clockBits)
	case TypeDateTime, TypeTimestamp, TypeTime:
		return appendIntKey(dst, v.comparedAs(classes[t.Class].kind).n)
	}
	return t.appendAnyKey(dst, v)
}

// AppendSortKey is AppendKey for keys that are neither stored nor decoded, where a short DECIMAL can be an integer.
func (t *Type) AppendSortKey(dst []byte, v Value) []byte {
	if t.Class == TypeDecimal && t.Length <= narrowDigits && v.kind != KindNull {
		return appendIntKey(dst, v.Scaled(t.Scale))
	}
	return t.AppendKey(dst, v)
}

// AppendKeyPrefix appends what the keys of all strings of type t that start with prefix start with.
func (t *Type) AppendKeyPrefix(dst []byte, prefix string) []byte {
	return t.Collation.appendWeights(append(dst, keyPresent), t.Collation.trim(prefix))
}

// appendAnyKey orders values of unknown type: numbers, then strings, dates and times. Such keys are never stored.
func (t *Type) appendAnyKey(dst []byte, v Value) []byte {
	switch v = v.scalar(); {
	case v.IsString():
		return append(t.AppendKeyPrefix(append(dst, byte(KindText)), v.s), 0)
	case v.IsTemporal():
		return appendIntKey(append(dst, byte(max(v.kind, KindDateTime))), v.n)
	case v.kind == KindFloat:
		var buf [32]byte
		digits, point := floatDigits(buf[:0], v.float(), -1, 64)
		return appendDigitsKey(dst, v.float() < 0, digits, point)
	}
	return appendDecimalKey(dst, v.shown())
}

func appendIntKey(dst []byte, n int64) []byte {
	if n >= 0 {
		return appendUintKey(dst, uint64(n))
	}
	size := max((bits.Len64(uint64(^n))+7)/8, 1)
	return appendBigEndian(append(dst, byte(keyZero-size)), uint64(n), size)
}

func appendUintKey(dst []byte, n uint64) []byte {
	switch {
	case n <= maxShortInt:
		return append(dst, keyZero+byte(n))
	case n >= 1<<8 && n < 1<<16:
		return append(dst, keyLongInt+2, byte(n>>8), byte(n))
	case n >= 1<<16 && n < 1<<24:
		return append(dst, keyLongInt+3, byte(n>>16), byte(n>>8), byte(n))
	}
	size := (bits.Len64(n) + 7) / 8
	return appendBigEndian(append(dst, byte(keyLongInt+size)), n, size)
}

func appendBigEndian(dst []byte, n uint64, size int) []byte {
	for size--; size >= 0; size-- {
		dst = append(dst, byte(n>>(8*uint(size)&63)))
	}
	return dst
}

func appendFloatKey(dst []byte, f float64) []byte {
	n := math.Float64bits(f) | 1<<63 // also makes -0 equal to 0
	if f < 0 {
		n = ^n
	}
	return binary.BigEndian.AppendUint64(append(dst, keyPresent), n)
}

func appendDecimalKey(dst []byte, v Value) []byte {
	var buf [48]byte
	text := v.appendDecimal(buf[:0])
	negative := text[0] == '-'
	digits := text[:0]
	for _, c := range text {
		if isDigit(c) && (c != '0' || len(digits) > 0) {
			digits = append(digits, c)
		}
	}
	return appendDigitsKey(dst, negative, bytes.TrimRight(digits, "0"), len(digits)-v.scale())
}

func appendDigitsKey(dst []byte, negative bool, digits []byte, point int) []byte {
	if len(digits) == 0 {
		return append(dst, keyZeroDecimal)
	}
	start := len(dst)
	dst = appendIntKey(append(dst, keyPositiveDecimal), int64(point))
	for i := 0; i < len(digits); i += 2 {
		pair := (digits[i] - '0') * 10
		if i+1 < len(digits) {
			pair += digits[i+1] - '0'
		}
		dst = append(dst, pair+1)
	}
	dst = append(dst, 0)
	if negative {
		InvertKey(dst[start:])
		dst[start] = keyNegativeDecimal
	}
	return dst
}

// InvertKey turns the key of a column into that of the same column in descending order, in place.
func InvertKey(part []byte) {
	for i := range part {
		part[i] = ^part[i]
	}
}

// PrefixEnd turns key, in place, into the least key above all that start with it. It is empty if there is none.
func PrefixEnd(key []byte) []byte {
	for i := len(key) - 1; i >= 0; i-- {
		if key[i] != 0xFF {
			key[i]++
			return key[:i+1]
		}
	}
	return key[:0]
}

// KeyDecodes reports whether a key of type t gives its value back. One that ignores case or spaces does not.
func (t *Type) KeyDecodes() bool {
	if t.IsString() {
		return t.Collation == Binary || t.Collation == NoPadBin
	}
	return t.Class > TypeAny && t.Class != TypeJSON
}

// DecodeKey reads one column from the start of key. Unless t.KeyDecodes, it only skips the column, and v is NULL.
// Keys of JSON, which no index may have, cannot be read.
func (t *Type) DecodeKey(key []byte, desc bool) (v Value, rest []byte, err error) {
	var mask byte
	if desc {
		mask = 0xFF
	}
	if len(key) == 0 {
		return v, nil, ErrCorrupt
	}
	if key[0]^mask == keyNull {
		return v, key[1:], nil
	}
	ok := false
	switch t.Class {
	case TypeTinyInt, TypeSmallInt, TypeMediumInt, TypeInt, TypeBigInt, TypeYear:
		v.kind = KindInt
		if t.Unsigned && t.Class != TypeYear {
			v.kind = KindUint
		}
		v.n, rest, ok = decodeIntKey(key, mask)
	case TypeChar, TypeVarChar, TypeText:
		v, rest, ok = t.decodeStringKey(key[1:], mask)
	case TypeDecimal:
		v, rest, ok = t.decodeDecimalKey(key, mask)
	case TypeFloat, TypeDouble:
		if ok = len(key) > 8; ok {
			n := binary.BigEndian.Uint64(key[1:]) ^ uint64(int8(mask))
			if n ^= 1 << 63; n>>63 != 0 {
				n ^= 1<<63 - 1
			}
			v, rest = t.FloatValue(math.Float64frombits(n)), key[9:]
		}
	default:
		if v.n, rest, ok = decodeIntKey(key, mask); ok {
			v, ok = t.fromNumber(v.n)
		}
	}
	if !ok {
		return Null(), nil, ErrCorrupt
	}
	return v, rest, nil
}

// fromNumber returns the date, time, ENUM, SET or BIT that keys and rows hold as n.
func (t *Type) fromNumber(n int64) (Value, bool) {
	switch t.Class {
	case TypeEnum, TypeSet:
		return t.memberValue(uint64(n))
	case TypeBit:
		return bitValue(uint64(n), t.Length), true
	case TypeDate:
		n <<= clockBits
	}
	return Value{kind: classes[t.Class].kind, n: n, form: uint16(t.Scale)}, t.IsTemporal()
}

func decodeIntKey(key []byte, mask byte) (n int64, rest []byte, ok bool) {
	if len(key) == 0 {
		return 0, nil, false
	}
	tag := int(key[0] ^ mask)
	size := tag - keyLongInt
	if tag < keyZero {
		n, size = -1, keyZero-tag
	} else if size <= 0 {
		return int64(tag - keyZero), key[1:], true
	}
	if size > 8 || size >= len(key) {
		return 0, nil, false
	}
	for _, b := range key[1 : 1+size] {
		n = n<<8 | int64(b^mask)
	}
	return n, key[1+size:], true
}

func (t *Type) decodeStringKey(key []byte, mask byte) (v Value, rest []byte, ok bool) {
	end := bytes.IndexByte(key, mask)
	if end < 0 {
		return v, nil, false
	}
	body, rest := key[:end], key[end+1:]
	if !t.KeyDecodes() {
		return v, rest, true
	}
	if mask != 0 || bytes.IndexByte(body, 1) >= 0 {
		plain := make([]byte, 0, len(body))
		for i := 0; i < len(body); i++ {
			b := body[i] ^ mask
			if b == 1 {
				if i++; i == len(body) {
					return v, nil, false
				}
				b = body[i] ^ mask - 1
			}
			plain = append(plain, b)
		}
		body = plain
	}
	return Value{kind: t.Kind(), s: aliasString(body)}, rest, true
}

func (t *Type) decodeDecimalKey(key []byte, mask byte) (v Value, rest []byte, ok bool) {
	var buf [48]byte
	text := buf[:0]
	switch key[0] ^ mask {
	case keyZeroDecimal:
		return narrow(0, t.Scale), key[1:], true
	case keyNegativeDecimal:
		text, mask = append(text, '-'), ^mask
	}
	point, rest, ok := decodeIntKey(key[1:], mask)
	end := bytes.IndexByte(rest, mask)
	if !ok || end < 0 || magnitude(point) > maxWhole {
		return v, nil, false
	}
	var digitBuf [48]byte
	digits := digitBuf[:0]
	for _, b := range rest[:end] {
		pair := b ^ mask - 1
		digits = append(digits, '0'+pair/10, '0'+pair%10)
	}
	v, problem := parseExact(aliasString(appendPointed(text, digits, int(point))))
	return v.Round(t.Scale, TowardZero), rest[end+1:], problem == OK
}
