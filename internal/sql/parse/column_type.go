package parse

import (
	"github.com/pingcap/tidb/pkg/parser/charset"
	"github.com/pingcap/tidb/pkg/parser/mysql"
	"github.com/pingcap/tidb/pkg/parser/types"

	"github.com/minidb/minidb/internal/sqlerr"
	"github.com/minidb/minidb/sql/value"
)

var classes = map[byte]value.Class{
	mysql.TypeTiny: value.TypeTinyInt, mysql.TypeShort: value.TypeSmallInt, mysql.TypeInt24: value.TypeMediumInt,
	mysql.TypeLong: value.TypeInt, mysql.TypeLonglong: value.TypeBigInt, mysql.TypeNewDecimal: value.TypeDecimal,
	mysql.TypeFloat: value.TypeFloat, mysql.TypeDouble: value.TypeDouble, mysql.TypeBit: value.TypeBit,
	mysql.TypeString: value.TypeChar, mysql.TypeVarchar: value.TypeVarChar, mysql.TypeTinyBlob: value.TypeText,
	mysql.TypeBlob: value.TypeText, mysql.TypeMediumBlob: value.TypeText, mysql.TypeLongBlob: value.TypeText,
	mysql.TypeDate: value.TypeDate, mysql.TypeDuration: value.TypeTime, mysql.TypeDatetime: value.TypeDateTime,
	mysql.TypeTimestamp: value.TypeTimestamp, mysql.TypeYear: value.TypeYear, mysql.TypeEnum: value.TypeEnum,
	mysql.TypeSet: value.TypeSet, mysql.TypeJSON: value.TypeJSON,
}

// ColumnType converts the type of a column definition. Text has the given
// collation unless the type itself settles it.
func ColumnType(field *types.FieldType, collation value.Collation) (value.Type, error) {
	class, ok := classes[field.GetType()]
	if !ok {
		return value.Type{}, sqlerr.Unsupported("the type %s", field.CompactStr())
	}
	t := value.Type{Class: class, Unsigned: mysql.HasUnsignedFlag(field.GetFlag()), Length: max(field.GetFlen(), 0), Scale: max(field.GetDecimal(), 0)}
	switch class {
	case value.TypeDecimal:
		if t.Length == 0 && t.Scale == 0 {
			t.Length = 10
		}
	case value.TypeChar:
		if field.GetFlen() < 0 {
			t.Length = 1
		}
	case value.TypeDate, value.TypeTime, value.TypeDateTime, value.TypeTimestamp, value.TypeYear, value.TypeJSON:
		t.Length = 0
	case value.TypeEnum, value.TypeSet:
		t.Length, t.Members = 0, field.GetElems()
	}
	if t.IsString() || t.Members != nil {
		switch {
		case field.GetCharset() == charset.CharsetBin:
			t.Collation = value.Binary
		case mysql.HasBinaryFlag(field.GetFlag()):
			t.Collation = value.Bin
		case field.GetCharset() != "":
			t.Collation = CharsetCollation(field.GetCharset())
		default:
			t.Collation = collation
		}
	}
	if class == value.TypeText {
		t.Length = textBytes(field.GetType(), t)
	}
	return t, nil
}

// textBytes returns the capacity of a TEXT or BLOB type. TEXT(n) is the smallest that holds n characters.
func textBytes(code byte, t value.Type) int {
	need := t.Length
	if !t.IsBinary() {
		need *= 4
	}
	switch {
	case code == mysql.TypeTinyBlob, need > 0 && need <= value.TinyTextBytes:
		return value.TinyTextBytes
	case code == mysql.TypeLongBlob, need > value.MediumTextBytes:
		return value.LongTextBytes
	case code == mysql.TypeMediumBlob, need > value.TextColumnBytes:
		return value.MediumTextBytes
	}
	return value.TextColumnBytes
}
