package server

import (
	"fmt"
	"math"
	"time"

	"github.com/minidb/minidb"
	"github.com/minidb/minidb/sql/value"
)

// Prepared statements send values in binary form, without the NULLs, which are
// bits in a map. Numbers are little-endian, and times drop trailing zero fields:
//
//	date and time  length:1 year:2 month:1 day:1 hour:1 minute:1 second:1 microsecond:4
//	time           length:1 negative:1 days:4 hour:1 minute:1 second:1 microsecond:4
//
// Everything else, DECIMAL too, is text after its length.
const (
	dateBytes, dateTimeBytes, dateMicroBytes = 4, 7, 11
	timeBytes, timeMicroBytes                = 8, 12
	// rowNullOffset is the number of unused bits that open a row's map.
	rowNullOffset = 2
)

// integerBytes is 0 for a type that is not an integer.
func integerBytes(code byte) int {
	switch code {
	case typeTiny:
		return 1
	case typeShort, typeYear:
		return 2
	case typeLong, typeInt24:
		return 4
	case typeLongLong:
		return 8
	}
	return 0
}

func (c *session) appendBinaryRow(b []byte, row []minidb.Value) []byte {
	b = append(b, replyOK)
	nulls := len(b)
	b = append(b, make([]byte, (len(row)+rowNullOffset+7)/8)...)
	for i, v := range row {
		if code := c.columnTypes[i]; !v.IsNull() && code != typeNull {
			b = c.appendBinary(b, code, v)
		} else {
			b[nulls+(i+rowNullOffset)/8] |= 1 << ((i + rowNullOffset) % 8)
		}
	}
	return b
}

func (c *session) appendBinary(b []byte, code byte, v minidb.Value) []byte {
	if size := integerBytes(code); size > 0 {
		bits := uint64(v.Int64())
		if v.Kind() == value.KindUint {
			bits = v.Uint64()
		}
		return littleEndian.AppendUint64(b, bits)[:len(b)+size]
	}
	switch code {
	case typeFloat:
		return littleEndian.AppendUint32(b, math.Float32bits(float32(v.Float64())))
	case typeDouble:
		return littleEndian.AppendUint64(b, math.Float64bits(v.Float64()))
	case typeDate, typeDateTime, typeTimestamp:
		t, length := v.Civil(), dateMicroBytes
		if code == typeDate {
			length = dateBytes
		} else if t.Micro == 0 {
			length = dateTimeBytes
		}
		full := littleEndian.AppendUint16(append(b, byte(length)), uint16(t.Year))
		full = append(full, byte(t.Month), byte(t.Day), byte(t.Hour), byte(t.Minute), byte(t.Second))
		return littleEndian.AppendUint32(full, uint32(t.Micro))[:len(b)+1+length]
	case typeTime:
		d, length := v.Duration().Abs(), timeMicroBytes
		if d%time.Second == 0 {
			length = timeBytes
		}
		full := append(b, byte(length), byte(flagIf(v.Duration() < 0, 1)))
		full = littleEndian.AppendUint32(full, uint32(d/(24*time.Hour)))
		full = append(full, byte(d/time.Hour%24), byte(d/time.Minute%60), byte(d/time.Second%60))
		return littleEndian.AppendUint32(full, uint32(d%time.Second/time.Microsecond))[:len(b)+1+length]
	}
	return c.appendText(b, v)
}

// takeParameter takes one argument of a prepared statement. Text in it points into the packet.
func takeParameter(d *decoder, code byte, unsigned bool) minidb.Value {
	if size := integerBytes(code); size > 0 {
		bits, spare := d.uint(uint64(size)), 64-8*size
		if unsigned && bits > math.MaxInt64 {
			return minidb.Uint(bits)
		} else if unsigned {
			return minidb.Int(int64(bits))
		}
		return minidb.Int(int64(bits<<spare) >> spare)
	}
	switch code {
	case typeNull:
		return minidb.Null()
	case typeFloat:
		return finite(d, float64(math.Float32frombits(uint32(d.uint(4)))))
	case typeDouble:
		return finite(d, math.Float64frombits(d.uint(8)))
	case typeDate, typeDateTime, typeTimestamp:
		return takeDate(d, code)
	case typeTime:
		return takeTime(d)
	case typeDecimal, typeOldDecimal:
		text := string(d.counted())
		if v, err := value.ParseDecimal(text); err == nil {
			return v
		}
		return minidb.Text(text)
	case typeVarChar, typeVarString, typeString, typeEnum, typeSet, typeJSON,
		typeBit, typeTinyBlob, typeMediumBlob, typeLongBlob, typeBlob, typeGeometry:
		return stringParameter(code, d.counted())
	}
	d.malformed = true
	return minidb.Null()
}

func stringParameter(code byte, data []byte) minidb.Value {
	if code == typeBit || code == typeGeometry || code >= typeTinyBlob && code <= typeBlob {
		return minidb.Bytes(data)
	}
	return value.TextBytes(data)
}

// finite refuses NaN and the infinities, which SQL does not have.
func finite(d *decoder, f float64) minidb.Value {
	if math.IsNaN(f) || math.IsInf(f, 0) {
		d.malformed, f = true, 0
	}
	return minidb.Float(f)
}

// takeFields takes a time, whose missing fields then read as zeros.
func takeFields(d *decoder) decoder { return decoder{rest: d.take(d.uint(1))} }

func takeDate(d *decoder, code byte) minidb.Value {
	f := takeFields(d)
	text := fmt.Sprintf("%04d-%02d-%02d %02d:%02d:%02d", f.uint(2), f.uint(1), f.uint(1), f.uint(1), f.uint(1), f.uint(1))
	if code == typeDate {
		return temporal(value.TypeDate, text, 0)
	}
	return temporal(value.TypeDateTime, text, f.uint(4))
}

func takeTime(d *decoder) minidb.Value {
	f := takeFields(d)
	sign := "-"[:min(f.uint(1), 1)]
	text := fmt.Sprintf("%s%02d:%02d:%02d", sign, 24*f.uint(4)+f.uint(1), f.uint(1), f.uint(1))
	return temporal(value.TypeTime, text, f.uint(4))
}

// temporal leaves an impossible time as text, for the statement to refuse in its own words.
func temporal(class value.Class, text string, micro uint64) minidb.Value {
	t := value.Type{Class: class}
	if micro > 0 {
		text, t.Scale = fmt.Sprintf("%s.%06d", text, micro), 6
	}
	if v, problem := t.Assign(minidb.Text(text)); problem == value.OK {
		return v
	}
	return minidb.Text(text)
}
