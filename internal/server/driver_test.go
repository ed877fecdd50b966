package server

import (
	"bytes"
	"database/sql"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"
)

// inBothProtocols runs a test with prepared statements, and with arguments that the client puts into the text.
func inBothProtocols(t *testing.T, parameters string, test func(*testing.T, *sql.DB)) {
	for _, interpolate := range []string{"interpolateParams=false", "interpolateParams=true"} {
		t.Run(interpolate, func(t *testing.T) { test(t, startServer(t, Config{}).pool("main?"+interpolate+parameters)) })
	}
}

func TestEveryTypeRoundTrips(t *testing.T) {
	const awkward = "'\"\\\x00\n\x1a é😀"
	cases := []struct {
		column, name string
		in           any
		out          string
	}{
		{"TINYINT", "TINYINT", -128, "-128"},
		{"TINYINT UNSIGNED", "UNSIGNED TINYINT", 255, "255"},
		{"BOOL", "TINYINT", true, "1"},
		{"SMALLINT", "SMALLINT", -32768, "-32768"},
		{"MEDIUMINT", "MEDIUMINT", -8388608, "-8388608"},
		{"INT", "INT", math.MinInt32, "-2147483648"},
		{"INT UNSIGNED", "UNSIGNED INT", uint32(math.MaxUint32), "4294967295"},
		{"BIGINT", "BIGINT", int64(math.MinInt64), "-9223372036854775808"},
		{"BIGINT UNSIGNED", "UNSIGNED BIGINT", uint64(math.MaxUint64), "18446744073709551615"},
		{"DECIMAL(6,2)", "DECIMAL", -12.3, "-12.30"},
		{"DECIMAL(40,10)", "DECIMAL", "123456789012345678901234567890.0123456789", "123456789012345678901234567890.0123456789"},
		{"FLOAT", "FLOAT", 0.1, "0.1"},
		{"DOUBLE", "DOUBLE", -1.0000000000000002e300, "-1.0000000000000002e+300"},
		{"CHAR(3)", "CHAR", "", ""},
		{"VARCHAR(20)", "VARCHAR", awkward, awkward},
		{"TEXT", "TEXT", strings.Repeat("é", 300), strings.Repeat("é", 300)},
		{"BINARY(3)", "BINARY", []byte{0xff}, "\xff\x00\x00"},
		{"VARBINARY(20)", "VARBINARY", []byte("\xfe" + awkward), "\xfe" + awkward},
		{"BLOB", "BLOB", []byte{}, ""},
		{"DATE", "DATE", "1000-01-01", "1000-01-01"},
		{"TIME", "TIME", "-838:59:59", "-838:59:59"},
		{"TIME(3)", "TIME", "00:00:00.05", "00:00:00.050"},
		{"DATETIME", "DATETIME", "9999-12-31 00:00:00", "9999-12-31 00:00:00"},
		{"DATETIME(6)", "DATETIME", time.Date(2013, 8, 26, 1, 2, 3, 4000, time.UTC), "2013-08-26 01:02:03.000004"},
		{"TIMESTAMP(2) NULL", "TIMESTAMP", "2020-02-29 12:00:00", "2020-02-29 12:00:00.00"},
		{"YEAR", "YEAR", 2155, "2155"},
		{"ENUM('a','b')", "ENUM", "b", "b"},
		{"SET('a','b')", "SET", "b,a", "a,b"},
		{"BIT(10)", "BIT", 513, "\x02\x01"},
		{"JSON", "JSON", `{"a": [1, "é"]}`, `{"a": [1, "é"]}`},
	}
	inBothProtocols(t, "", func(t *testing.T, pool *sql.DB) {
		for i, c := range cases {
			must(pool.Exec(fmt.Sprintf("CREATE TABLE t%d (id INT PRIMARY KEY, v %s)", i, c.column)))
			if _, err := pool.Exec(fmt.Sprintf("INSERT INTO t%d VALUES (1, ?), (2, ?)", i), c.in, nil); err != nil {
				t.Errorf("%s: %v", c.column, err)
			}
			rows := must(pool.Query(fmt.Sprintf("SELECT v, id FROM t%d WHERE id > ?", i), 0))
			expect(t, c.column, must(rows.ColumnTypes())[0].DatabaseTypeName(), c.name)
			expect(t, c.column, table(rows, nil), c.out+" 1\nNULL 2")
		}
		expect(t, "bare parameters", table(pool.Query("SELECT ?, ?, ?, ?, ? + 1, ?, 7, NULL", 1, "a", nil, 0.5, 2, []byte("b"))), "1 a NULL 0.5 3 b 7 NULL")
		column := must(must(pool.Query("SELECT v FROM t9 WHERE id = ?", 0)).ColumnTypes())[0]
		expect(t, "precision and scale", fmt.Sprint(column.DecimalSize()), "6 2 true")
	})
}

func TestColumnsWhoseValuesDecideTheirType(t *testing.T) {
	pool := startServer(t, Config{}).pool("main")
	must(pool.Exec("CREATE TABLE t (id INT PRIMARY KEY, price DECIMAL(4,2))"))
	must(pool.Exec("INSERT INTO t VALUES (1, NULL), (2, 9.99)"))
	describe := func(sql string, args ...any) string {
		rows := must(pool.Query(sql, args...))
		return must(rows.ColumnTypes())[0].DatabaseTypeName() + " " + table(rows, nil)
	}
	expect(t, "integers", describe("SELECT NULLIF(id, 1) + ? FROM t", 1), "BIGINT NULL\n3")
	expect(t, "numbers", describe("SELECT COALESCE(price, ?) FROM t", 0), "DECIMAL 0\n9.99")
	expect(t, "number and text", describe("SELECT IF(id = 1, ?, ?) FROM t", 0, "x"), "VARCHAR 0\nx")
	expect(t, "a long result", describe("SELECT COALESCE(price, ?) FROM t WHERE id > 0", strings.Repeat("0", readAheadBytes)),
		"VARCHAR "+strings.Repeat("0", readAheadBytes)+"\n9.99")
}

func TestLargeValues(t *testing.T) {
	data := make([]byte, fullFrameBytes+10)
	must(rand.NewChaCha8([32]byte{}).Read(data))
	roundTrip := func(t *testing.T, pool *sql.DB, size int) {
		must(pool.Exec("CREATE TABLE t (v LONGBLOB, a INT, b INT)"))
		must(pool.Exec("INSERT INTO t VALUES (?, ?, ?)", data[:size], 1, 2))
		var got []byte
		if err := pool.QueryRow("SELECT v FROM t WHERE a = ?", 1).Scan(&got); err != nil || !bytes.Equal(got, data[:size]) {
			t.Errorf("%d bytes of %d came back: %v", len(got), size, err)
		}
	}
	inBothProtocols(t, "", func(t *testing.T, pool *sql.DB) { roundTrip(t, pool, 10<<20) })
	t.Run("long data in two frames", func(t *testing.T) { roundTrip(t, startServer(t, Config{}).pool("main"), len(data)) })
}

func TestResultsAndErrors(t *testing.T) {
	inBothProtocols(t, "&multiStatements=true", func(t *testing.T, pool *sql.DB) {
		pool.SetMaxOpenConns(1)
		must(pool.Exec("CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, v TEXT); INSERT INTO t VALUES (4, ';')"))
		result := must(pool.Exec("INSERT INTO t (v) VALUES (?), (?)", "a", "b"))
		expect(t, "insert", fmt.Sprint(must(result.LastInsertId()), must(result.RowsAffected())), "5 2")
		expect(t, "update", fmt.Sprint(must(must(pool.Exec("UPDATE t SET v = ?", "a")).RowsAffected())), "2")
		expect(t, "duplicate", table(pool.Query("INSERT INTO t VALUES (?, '')", 4))[:18], "Error 1062 (23000)")
		expect(t, "prepare", table(pool.Query("SELECT ? FROM nowhere", 4))[:18], "Error 1146 (42S02)")
		expect(t, "several", table(pool.Query("SELECT 1; SELECT 2; SELECT x; DELETE FROM t"))[:14], "1\n2\nError 1054")
		expect(t, "error after rows", table(pool.Query("SELECT 9223372036854775807 - ? + id FROM t", 4))[:30], "9223372036854775807\nError 1690")
		must(pool.Exec("SET sql_mode = 'NO_BACKSLASH_ESCAPES'"))
		expect(t, "quoting", table(pool.Query("SELECT ?", `\' OR '`)), `\' OR '`)
		expect(t, "splitting", table(pool.Query("SELECT ?, ?", `\`, "; SELECT 1; ")), `\ ; SELECT 1; `)
	})
	pool := startServer(t, Config{}).pool("main?clientFoundRows=true")
	must(pool.Exec("CREATE TABLE t (v INT)"))
	must(pool.Exec("INSERT INTO t VALUES (1), (2)"))
	expect(t, "found rows", fmt.Sprint(must(must(pool.Exec("UPDATE t SET v = 1")).RowsAffected())), "2")
	expect(t, "two statements unasked", table(pool.Query("SELECT 1; DELETE FROM t"))[:10], "Error 1064")
}

func TestPreparedStatementsLockOnlyTheirRows(t *testing.T) {
	pool := startServer(t, Config{}).pool("main")
	must(pool.Exec("CREATE TABLE stock (s_i_id INT NOT NULL, s_w_id INT NOT NULL, s_quantity INT, PRIMARY KEY (s_w_id, s_i_id)) ENGINE=InnoDB"))
	must(pool.Exec("CREATE TABLE line (w INT NOT NULL, o INT NOT NULL, i INT NOT NULL, note VARCHAR(16), PRIMARY KEY (w, o))"))
	const rows = 500
	for w := range 4 {
		var stock, lines []any
		for i := range rows {
			stock, lines = append(stock, i, w, i%50), append(lines, w, i, rows-1-i, fmt.Sprint("n", i))
		}
		must(pool.Exec("INSERT INTO stock VALUES (?,?,?)"+strings.Repeat(",(?,?,?)", rows-1), stock...))
		must(pool.Exec("INSERT INTO line VALUES (?,?,?,?)"+strings.Repeat(",(?,?,?,?)", rows-1), lines...))
	}
	must(pool.Exec("CREATE INDEX by_note ON line (w, note)"))
	must(pool.Exec("ALTER TABLE line ADD CONSTRAINT fk FOREIGN KEY (w, i) REFERENCES stock (s_w_id, s_i_id)"))
	expect(t, "foreign key", table(pool.Query("INSERT INTO line VALUES (9, 9, 9, '')"))[:10], "Error 1452")

	// Rows that another transaction has locked show whether a statement keeps to its index.
	other := must(pool.Begin())
	defer other.Commit() //nolint:errcheck // it changes nothing
	table(other.Query("SELECT * FROM stock WHERE s_w_id IN (1, 2) AND s_i_id = 250 FOR UPDATE"))
	table(other.Query("SELECT * FROM line WHERE w IN (1, 2) AND o = 250 FOR UPDATE"))
	tx := must(pool.BeginTx(t.Context(), &sql.TxOptions{Isolation: sql.LevelSerializable}))
	defer tx.Rollback() //nolint:errcheck // the test is over
	must(tx.Exec("SET innodb_lock_wait_timeout = 1"))
	for _, c := range []struct {
		sql  string
		args []any
		want string
	}{
		{"SELECT s_quantity FROM stock WHERE (s_w_id, s_i_id) IN ((?,?),(?,?)) FOR UPDATE", []any{1, 7, 2, 499}, "7\n49"},
		{"SELECT s_quantity FROM stock WHERE s_w_id = ? AND s_i_id IN (?,?) FOR UPDATE", []any{"1", 3.0, 498}, "3\n48"},
		{"SELECT /*+ TIDB_INLJ(line, stock) */ COUNT(DISTINCT (s_i_id)) FROM line, stock WHERE w = ? AND o < ? AND o >= ? - 20 AND s_w_id = ? AND s_i_id = i AND s_quantity < ?",
			[]any{1, 500, 500, 1, 15}, "15"},
		{"SELECT o FROM line WHERE w = ? AND note = ? FOR UPDATE", []any{1, "n499"}, "499"},
		{"SELECT COALESCE(MAX(o), 0) FROM line WHERE w = ?", []any{1}, "499"},
		{"SELECT COALESCE(MIN(o), -1) FROM line WHERE w = ?", []any{1}, "0"},
		{"UPDATE stock SET s_quantity = s_quantity + ? WHERE (s_w_id, s_i_id) IN ((?,?),(?,?))", []any{1, 1, 7, 2, 499}, ""},
		{"DELETE FROM line WHERE (w, o) IN ((?,?),(?,?))", []any{1, 7, 2, 499}, ""},
	} {
		expect(t, c.sql, table(tx.Query(c.sql, c.args...)), c.want)
	}
}
