package minidb

import (
	"database/sql"
	"database/sql/driver"
	"io"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/minidb/minidb/sql/value"
)

type driverResult struct{ rowsAffected, lastInsertID int64 }

func (c *driverConn) result(result Result, err error) (driver.Result, error) {
	if err != nil {
		return nil, c.note(err)
	}
	if result.LastInsertID == 0 {
		return countResult(result.RowsAffected), nil
	}
	return driverResult{result.RowsAffected, int64(result.LastInsertID)}, nil
}

func (r driverResult) RowsAffected() (int64, error) { return r.rowsAffected, nil }

func (r driverResult) LastInsertId() (int64, error) { return r.lastInsertID, nil }

// A small countResult needs no allocation to become a driver.Result.
type countResult int64

func (r countResult) RowsAffected() (int64, error) { return int64(r), nil }

func (countResult) LastInsertId() (int64, error) { return 0, nil }

type driverRows struct {
	rows    *Rows // nil once closed
	conn    *driverConn
	columns []Column
	names   []string
}

// reuse returns r as the result of a new query, or another driverRows if r is still open.
func (r *driverRows) reuse(c *driverConn, rows *Rows) *driverRows {
	if r.rows != nil {
		r = new(driverRows)
	}
	r.rows, r.conn, r.columns = rows, c, rows.Columns()
	if !slices.EqualFunc(r.names, r.columns, func(name string, column Column) bool { return name == column.Name }) {
		r.names = make([]string, len(r.columns))
		for i := range r.columns {
			r.names[i] = r.columns[i].Name
		}
	}
	return r
}

func (r *driverRows) Close() error {
	rows := r.rows
	if r.rows = nil; rows == nil {
		return nil
	}
	return r.conn.note(rows.Close())
}

func (r *driverRows) Columns() []string { return r.names }

func (r *driverRows) Next(dest []driver.Value) error {
	if !r.rows.Next() {
		if err := r.rows.Err(); err != nil {
			return r.conn.note(err)
		}
		return io.EOF
	}
	for i, v := range r.rows.Row() {
		if dest[i] = toDriver(v); v.Kind() == value.KindFloat && r.columns[i].Type.Class == value.TypeFloat {
			// A FLOAT of 1.1 scans as 1.1, as it does from MySQL's driver, and not as 1.100000023841858.
			dest[i], _ = strconv.ParseFloat(strconv.FormatFloat(v.Float64(), 'g', -1, 32), 64)
		}
	}
	return nil
}

func toDriver(v Value) driver.Value {
	switch v.Kind() {
	case value.KindNull:
		return nil
	case value.KindInt:
		return v.Int64()
	case value.KindUint:
		return v.Uint64()
	case value.KindFloat:
		return v.Float64()
	case value.KindBytes:
		return v.AppendText([]byte{})
	case value.KindDate, value.KindDateTime:
		if v.IsZeroDate() {
			return time.Time{}
		}
		return v.Time()
	}
	return v.String()
}

// ColumnTypeDatabaseTypeName gives names like those of go-sql-driver/mysql.
func (r *driverRows) ColumnTypeDatabaseTypeName(i int) string {
	t := r.columns[i].Type
	if t.Unsigned && t.IsInteger() {
		return "UNSIGNED " + strings.ToUpper(t.Name())
	}
	return strings.ToUpper(t.Name())
}

func (r *driverRows) ColumnTypeNullable(i int) (nullable, ok bool) {
	return !r.columns[i].NotNull, true
}

func (r *driverRows) ColumnTypeLength(i int) (length int64, ok bool) {
	switch t := r.columns[i].Type; {
	case !t.IsString():
		return 0, false
	case t.Length < 0:
		return math.MaxInt64, true
	default:
		return int64(t.Length), true
	}
}

func (r *driverRows) ColumnTypePrecisionScale(i int) (precision, scale int64, ok bool) {
	if t := r.columns[i].Type; t.Class == value.TypeDecimal {
		return int64(t.Length), int64(t.Scale), true
	}
	return 0, 0, false
}

func (r *driverRows) ColumnTypeScanType(i int) reflect.Type {
	column := r.columns[i]
	switch column.Type.Kind() {
	case value.KindNull:
		return reflect.TypeFor[any]()
	case value.KindInt:
		return scanType[int64, sql.NullInt64](column)
	case value.KindUint:
		return scanType[uint64, sql.Null[uint64]](column)
	case value.KindFloat:
		return scanType[float64, sql.NullFloat64](column)
	case value.KindBytes:
		return reflect.TypeFor[[]byte]()
	case value.KindDate, value.KindDateTime:
		return scanType[time.Time, sql.NullTime](column)
	}
	return scanType[string, sql.NullString](column)
}

func scanType[Plain, Nullable any](column Column) reflect.Type {
	if column.NotNull {
		return reflect.TypeFor[Plain]()
	}
	return reflect.TypeFor[Nullable]()
}
