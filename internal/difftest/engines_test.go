package difftest

import (
	"database/sql"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"

	"github.com/minidb/minidb"
	"github.com/minidb/minidb/internal/mariadbtest"
	"github.com/minidb/minidb/sql/value"
)

// outcome is what a client sees of one statement. Its cells are text or NULL.
type outcome struct {
	rows     [][]value.Value
	inexact  []bool // for each column, whether it is a FLOAT or a DOUBLE
	affected int64
	number   uint16 // of the error
	message  string
}

type engine func(statement string, args ...value.Value) outcome

func openMinidb(t *testing.T) engine {
	db, err := minidb.Open(t.TempDir(), minidb.Options{BufferSize: 16 << 20, LogSize: 16 << 20})
	if err != nil {
		t.Fatal(err)
	}
	conn, err := db.Connect()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := errors.Join(conn.Close(), db.Close()); err != nil {
			t.Error(err)
		}
	})
	return func(statement string, args ...value.Value) (o outcome) {
		rows, err := conn.Query(t.Context(), statement, args...)
		if err == nil {
			for _, column := range rows.Columns() {
				o.inexact = append(o.inexact, column.Type.Kind() == value.KindFloat)
			}
			for rows.Next() {
				row := slices.Clone(rows.Row())
				for i, v := range row {
					if !v.IsNull() {
						row[i] = value.Text(v.String())
					}
				}
				o.rows = append(o.rows, row)
			}
			if err = errors.Join(rows.Err(), rows.Close()); o.inexact == nil {
				o.affected = rows.Result().RowsAffected
			}
		}
		if e, ok := errors.AsType[*minidb.Error](err); ok {
			return outcome{number: e.Number, message: e.Message}
		} else if err != nil {
			t.Fatalf("%s: %v", statement, err)
		}
		return o
	}
}

// asMySQL8 are the settings under which MariaDB comes closest to MySQL 8's defaults.
var asMySQL8 = []string{
	"SET NAMES utf8mb4 COLLATE utf8mb4_uca1400_nopad_ai_ci",
	"ALTER DATABASE test COLLATE utf8mb4_uca1400_nopad_ai_ci",
	"SET sql_mode = 'STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,TIME_ROUND_FRACTIONAL'",
	"SET time_zone = '+00:00'",
}

func openMariaDB(t *testing.T) engine {
	db, err := sql.Open("mysql", mariadbtest.Start(t).DSN("test"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { db.Close() })
	db.SetMaxOpenConns(1)
	run := func(statement string, _ ...value.Value) outcome {
		o, err := runOnMariaDB(db, statement)
		if e, ok := errors.AsType[*mysql.MySQLError](err); ok {
			return outcome{number: e.Number, message: e.Message}
		} else if err != nil {
			t.Fatalf("%s: %v", statement, err)
		}
		return o
	}
	mustRun(t, run, asMySQL8...)
	return run
}

func runOnMariaDB(db *sql.DB, statement string) (o outcome, err error) {
	if !strings.HasPrefix(statement, "SELECT") {
		result, err := db.Exec(statement)
		if err == nil {
			o.affected, err = result.RowsAffected()
		}
		return o, err
	}
	rows, err := db.Query(statement)
	if err != nil {
		return o, err
	}
	defer rows.Close()
	types, err := rows.ColumnTypes()
	if err != nil {
		return o, err
	}
	cells := make([]any, len(types))
	for i, t := range types {
		o.inexact = append(o.inexact, t.DatabaseTypeName() == "FLOAT" || t.DatabaseTypeName() == "DOUBLE")
		cells[i] = new(sql.NullString)
	}
	for rows.Next() {
		if err := rows.Scan(cells...); err != nil {
			return o, err
		}
		row := make([]value.Value, len(cells))
		for i, cell := range cells {
			if s := cell.(*sql.NullString); s.Valid {
				row[i] = value.Text(s.String)
			}
		}
		o.rows = append(o.rows, row)
	}
	return o, rows.Err()
}

func mustRun(t *testing.T, run engine, statements ...string) {
	t.Helper()
	for _, statement := range statements {
		if o := run(statement); o.number != 0 {
			t.Fatalf("%s: %s", statement, o.message)
		}
	}
}

func formatRow(row []value.Value) string {
	cells := make([]string, len(row))
	for i, v := range row {
		if cells[i] = v.String(); strings.TrimSpace(cells[i]) != cells[i] || cells[i] == "" {
			cells[i] = string(v.AppendSQL(nil))
		}
	}
	return strings.Join(cells, " | ")
}

func (o outcome) String() string {
	switch {
	case o.number != 0:
		return fmt.Sprintf("error %d", o.number)
	case o.inexact == nil:
		return fmt.Sprintf("%d affected", o.affected)
	}
	rows := make([]string, len(o.rows))
	for i, row := range o.rows {
		rows[i] = formatRow(row)
	}
	return strings.Join(rows, "; ")
}

// difference describes the first way in which two outcomes differ, or is empty. Text is compared
// under the collation, and floating-point numbers to 12 digits, as sums depend on the order of rows.
func difference(got, want outcome, ordered bool, collation value.Collation) string {
	if got.number != want.number || got.affected != want.affected || len(got.rows) != len(want.rows) || len(got.inexact) != len(want.inexact) {
		return fmt.Sprintf("minidb:  %.300s %s\nMariaDB: %.300s %s", got, got.message, want, want.message)
	}
	compareRows := func(a, b []value.Value) int {
		for i := range a {
			x, y := a[i], b[i]
			if (got.inexact[i] || want.inexact[i]) && !x.IsNull() && !y.IsNull() {
				x, y = value.Float(x.Float64()), value.Float(y.Float64())
				if math.Abs(x.Float64()-y.Float64()) <= 1e-12*max(math.Abs(x.Float64()), 1) {
					continue
				}
			}
			if order := value.Compare(x, y, collation); order != 0 {
				return order
			}
		}
		return 0
	}
	if !ordered {
		slices.SortFunc(got.rows, compareRows)
		slices.SortFunc(want.rows, compareRows)
	}
	for i := range got.rows {
		if compareRows(got.rows[i], want.rows[i]) != 0 {
			return fmt.Sprintf("minidb:  %.300s\nMariaDB: %.300s", formatRow(got.rows[i]), formatRow(want.rows[i]))
		}
	}
	return ""
}
