package query_test

import (
	"fmt"
	"testing"

	"github.com/minidb/minidb"
)

// fillSales makes a table of so many rows, a multiple of 1,000, and one of 1,000 products.
func fillSales(t testing.TB, s server, rows int) {
	s.must(t, "CREATE TABLE product (id INT PRIMARY KEY, kind INT, name VARCHAR(20))")
	s.must(t, `INSERT INTO product WITH RECURSIVE r (n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM r WHERE n < 999)
		SELECT n, n % 20, CONCAT('product ', n) FROM r`)
	s.must(t, "CREATE TABLE sale (id INT PRIMARY KEY, product INT, amount DECIMAL(10,2), ticket INT, note VARCHAR(20))")
	for first := 0; first < rows; first += 1000 {
		s.must(t, `INSERT INTO sale SELECT n, n * 7919 % 1000, n * 31 % 10000 / 100, n * 2654435761 % ?, CONCAT('note ', n * 40503 % 100003)
			FROM (SELECT id + ? AS n FROM product) numbers`, minidb.Int(int64(rows)), minidb.Int(int64(first)))
	}
}

// drain runs a prepared statement, and returns how many rows it gave.
func drain(t testing.TB, stmt *minidb.Stmt, args ...minidb.Value) (count int) {
	rows, err := stmt.Query(t.Context(), args...)
	if err != nil {
		t.Fatal(err)
	}
	for rows.Next() {
		count++
	}
	if err := rows.Close(); err != nil {
		t.Fatal(err)
	}
	return count
}

func prepare(t testing.TB, conn *minidb.Conn, sql string) *minidb.Stmt {
	stmt, err := conn.Prepare(sql)
	if err != nil {
		t.Fatal(err)
	}
	return stmt
}

// BenchmarkLargeQueries reports the time per row at two sizes, so that the two show how it scales.
func BenchmarkLargeQueries(b *testing.B) {
	for _, rows := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			conn := connectOnDisk(b)
			fillSales(b, embedded(conn), rows)
			for _, q := range [][2]string{
				{"filter", "SELECT COUNT(*) FROM sale WHERE product < 500 AND amount > 10"},
				{"like", "SELECT COUNT(*) FROM sale WHERE note LIKE '%123%'"},
				{"group", "SELECT product, COUNT(*), SUM(amount) FROM sale GROUP BY product"},
				{"many groups", "SELECT ticket, COUNT(*) FROM sale GROUP BY ticket"},
				{"count distinct", "SELECT COUNT(DISTINCT note) FROM sale"},
				{"sort", "SELECT id, amount FROM sale ORDER BY ticket"},
				{"sort text", "SELECT id FROM sale ORDER BY note"},
				{"top", "SELECT id FROM sale ORDER BY ticket DESC LIMIT 10"},
				{"join small", "SELECT kind, SUM(amount) FROM sale JOIN product ON product.id = product GROUP BY kind"},
				{"join by key", "SELECT SUM(b.amount) FROM sale a JOIN sale b ON b.id = a.ticket"},
				{"join in key order", "SELECT SUM(b.amount) FROM sale a JOIN sale b ON b.id = a.id"},
				{"join unindexed", "SELECT SUM(b.amount) FROM sale a JOIN sale b ON b.ticket = a.ticket"},
				{"correlated", "SELECT COUNT(*) FROM sale a WHERE amount > (SELECT AVG(amount) FROM sale WHERE product = a.product)"},
				{"correlated rank", "SELECT (SELECT COUNT(*) FROM sale WHERE ticket < a.ticket) FROM sale a"},
				{"window", "SELECT SUM(amount) OVER (PARTITION BY product ORDER BY id ROWS 100 PRECEDING) FROM sale"},
			} {
				b.Run(q[0], func(b *testing.B) {
					stmt := prepare(b, conn, q[1])
					b.ReportAllocs()
					for b.Loop() {
						drain(b, stmt)
					}
					b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*rows), "ns/row")
				})
			}
		})
	}
}

// shortStatements take the key of a sale.
var shortStatements = [][2]string{
	{"select", "SELECT amount, note FROM sale WHERE id = ?"},
	{"select for update", "SELECT amount, note FROM sale WHERE id = ? FOR UPDATE"},
	{"update", "UPDATE sale SET amount = amount + 1 WHERE id = ?"},
	{"first of range", "SELECT id FROM sale WHERE id >= ? ORDER BY id LIMIT 1"},
	{"join", "SELECT name FROM sale JOIN product ON product.id = product WHERE sale.id = ?"},
	{"sum of ten", "SELECT SUM(amount) FROM (SELECT amount FROM sale WHERE id >= ? LIMIT 10) ten"},
}

func BenchmarkShortStatements(b *testing.B) {
	const rows = 10_000
	conn := connectOnDisk(b)
	s := embedded(conn)
	fillSales(b, s, rows)
	for _, q := range shortStatements {
		b.Run(q[0], func(b *testing.B) {
			stmt, args := prepare(b, conn, q[1]), make([]minidb.Value, 1)
			s.must(b, "BEGIN")
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				args[0] = minidb.Int(int64(i * 7919 % rows))
				drain(b, stmt, args...)
			}
			s.must(b, "ROLLBACK")
		})
	}
}
