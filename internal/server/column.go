package server

import (
	"math"

	"github.com/minidb/minidb"
	"github.com/minidb/minidb/sql/value"
)

// The protocol's names for types.
const (
	typeOldDecimal = 0x00
	typeTiny       = 0x01
	typeShort      = 0x02
	typeLong       = 0x03
	typeFloat      = 0x04
	typeDouble     = 0x05
	typeNull       = 0x06
	typeTimestamp  = 0x07
	typeLongLong   = 0x08
	typeInt24      = 0x09
	typeDate       = 0x0a
	typeTime       = 0x0b
	typeDateTime   = 0x0c
	typeYear       = 0x0d
	typeVarChar    = 0x0f
	typeBit        = 0x10
	typeJSON       = 0xf5
	typeDecimal    = 0xf6
	typeEnum       = 0xf7
	typeSet        = 0xf8
	typeTinyBlob   = 0xf9
	typeMediumBlob = 0xfa
	typeLongBlob   = 0xfb
	typeBlob       = 0xfc
	typeVarString  = 0xfd
	typeString     = 0xfe
	typeGeometry   = 0xff
)

const (
	flagNotNull       = 1 << 0
	flagPrimaryKey    = 1 << 1
	flagBlob          = 1 << 4
	flagUnsigned      = 1 << 5
	flagBinary        = 1 << 7
	flagEnum          = 1 << 8
	flagAutoIncrement = 1 << 9
	flagSet           = 1 << 11
	flagNumber        = 1 << 15
)

const (
	collationText     = 45 // utf8mb4_general_ci, which both MySQL's and MariaDB's clients know
	collationBinary   = 63
	maxBytesPerRune   = 4
	unfixedScale      = 31
	fixedColumnFields = 12 // bytes, after the names
)

// wireTypes gives each class of type its code, its flags and the width that it
// has before any declared length or scale.
var wireTypes = [...]struct {
	code  byte
	flags uint16
	width int
}{
	value.TypeNull:      {typeNull, flagBinary, 0},
	value.TypeAny:       {typeVarString, 0, math.MaxUint16},
	value.TypeTinyInt:   {typeTiny, flagNumber, 4},
	value.TypeSmallInt:  {typeShort, flagNumber, 6},
	value.TypeMediumInt: {typeInt24, flagNumber, 9},
	value.TypeInt:       {typeLong, flagNumber, 11},
	value.TypeBigInt:    {typeLongLong, flagNumber, 20},
	value.TypeDecimal:   {typeDecimal, flagNumber, 0},
	value.TypeFloat:     {typeFloat, flagNumber, 12},
	value.TypeDouble:    {typeDouble, flagNumber, 22},
	value.TypeChar:      {typeString, 0, 0},
	value.TypeVarChar:   {typeVarString, 0, 0},
	value.TypeText:      {typeBlob, flagBlob, 0},
	value.TypeDate:      {typeDate, flagBinary, 10},
	value.TypeTime:      {typeTime, flagBinary, 10},
	value.TypeDateTime:  {typeDateTime, flagBinary, 19},
	value.TypeTimestamp: {typeTimestamp, flagBinary, 19},
	value.TypeYear:      {typeYear, flagNumber | flagUnsigned, 4},
	value.TypeEnum:      {typeString, flagEnum, 0},
	value.TypeSet:       {typeString, flagSet, 0},
	value.TypeBit:       {typeBit, flagUnsigned, 1},
	value.TypeJSON:      {typeJSON, flagBlob, math.MaxInt32},
}

// appendColumn appends a column definition.
func appendColumn(b []byte, column *minidb.Column) []byte {
	t := &column.Type
	wire := wireTypes[t.Class]
	width, scale, collation := int64(wire.width), t.Scale, uint16(collationBinary)
	point := int64(min(t.Scale, 1))
	switch t.Class {
	case value.TypeChar, value.TypeVarChar, value.TypeText:
		if width = int64(max(t.Length, 0)); !t.IsBinary() {
			width, collation = width*maxBytesPerRune, collationText
		}
	case value.TypeEnum, value.TypeSet:
		width, collation = int64(t.MaxBytes()), collationText
	case value.TypeAny, value.TypeJSON:
		collation = collationText
	case value.TypeDecimal:
		if width = int64(t.Length) + point; !t.Unsigned {
			width++
		}
	case value.TypeTime, value.TypeDateTime, value.TypeTimestamp:
		width += point + int64(t.Scale)
	default:
		if t.Length > 0 {
			width = int64(t.Length)
		} else if t.Kind() == value.KindFloat {
			scale = unfixedScale
		}
	}
	flags := wire.flags | flagIf(t.Unsigned, flagUnsigned) | flagIf(t.IsBinary(), flagBinary) | flagIf(column.NotNull, flagNotNull) |
		flagIf(column.PrimaryKey, flagPrimaryKey) | flagIf(column.AutoIncrement, flagAutoIncrement)

	// Tables and columns are named twice: by alias, and as they are stored.
	for _, name := range [...]string{"def", column.Database, column.Table, column.Table, column.Name, column.Name} {
		b = appendCounted(b, name)
	}
	b = littleEndian.AppendUint16(append(b, fixedColumnFields), collation)
	b = littleEndian.AppendUint32(b, uint32(min(width, math.MaxUint32)))
	b = littleEndian.AppendUint16(append(b, wire.code), flags)
	return append(b, byte(scale), 0, 0)
}
