package exec_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

// A comment of its own keeps each statement of the second connection from sharing a plan.
func TestSharedPlansChangeNoResult(t *testing.T) {
	const seed = 1
	random := rand.New(rand.NewPCG(seed, 0))
	types := []string{
		"TINYINT", "BIGINT UNSIGNED", "DECIMAL(5,2)", "FLOAT", "DOUBLE", "VARCHAR(12)", "CHAR(4) COLLATE utf8mb4_bin", "VARBINARY(12)",
		"DATE", "DATETIME(2)", "TIME", "YEAR", "ENUM('a','2','É')", "SET('a','2')", "BIT(7)", "JSON",
	}
	constants := []string{
		"0", "1", "2", "02", "127", "128", "1.10", "2.0", "0.005", "3.00", "20200102", "999999999999999999",
		"''", "'a'", "'A '", "'é'", "'2'", "'2x'", "' 1.1'", "'2020-01-02'", "'2020-01-02 03:04:05.678'", "'2020-13-01'", "'03:04'",
	}
	statements := []string{
		"INSERT IGNORE INTO t (v, w) VALUES (#, #)", "INSERT INTO t (v) VALUES (#), (-1 - #)", "REPLACE INTO t VALUES (#, #, NULL)",
		"SELECT * FROM t WHERE v = # ORDER BY id", "SELECT * FROM t WHERE w <> # AND w < # ORDER BY id", "SELECT id FROM t WHERE v IN (#, #) OR w IN (#, #) ORDER BY id",
		"SELECT COUNT(*) FROM t WHERE v BETWEEN # AND #", "SELECT id FROM t WHERE (v, id) IN ((#, #), (#, #)) ORDER BY id", "SELECT id FROM t WHERE w + # > # ORDER BY id",
		"UPDATE t SET w = w - # WHERE id = 2", "UPDATE t SET v = # WHERE id = #", "DELETE FROM t WHERE v = # AND w = #",
	}
	shared, alone := connect(t, openInMemory(t), ""), connect(t, openInMemory(t), "")
	n := 0
	run := func(sql string) {
		n++
		if got, want := runScript(shared, sql, true), runScript(alone, strings.Replace(sql, " ", fmt.Sprintf(" /* %d */ ", n), 1), true); got != want {
			t.Errorf("seed %d: %s\n got %s\nwant %s", seed, sql, got, want)
		}
	}
	for _, typ := range types {
		key := ", KEY (v)"
		if typ == "JSON" {
			key = ""
		}
		run(fmt.Sprintf("CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, v %s, w %[1]s%s)", typ, key))
		for _, statement := range statements {
			for range 20 {
				sql := statement
				for strings.Contains(sql, "#") {
					sql = strings.Replace(sql, "#", constants[random.IntN(len(constants))], 1)
				}
				run(sql)
			}
		}
		run("SELECT * FROM t")
		run("DROP TABLE t")
	}
}

func TestSharedPlansFollowTheSession(t *testing.T) {
	c := connect(t, openInMemory(t), threeRows)
	often := func(want string) {
		t.Helper()
		for range 5 {
			expect(t, c, "SELECT * FROM t WHERE id = 2", want)
		}
	}
	often("2 | two")
	expect(t, c, "ALTER TABLE t ADD n INT DEFAULT 7", "")
	often("2 | two | 7")
	expect(t, c, "CREATE DATABASE other; USE other; CREATE TABLE t (id INT); INSERT INTO t VALUES (2)", "")
	often("2")
	expect(t, c, "CREATE TEMPORARY TABLE t (id INT)", "")
	often("")
	for id := range 5 {
		sql := fmt.Sprint("SELECT info FROM information_schema.processlist WHERE id >= -", id)
		expect(t, c, sql, sql)
	}
}

// A plan made without the constants would scan the table, and wait for the locked row.
func TestSharedPlansKeepToTheBetterIndex(t *testing.T) {
	db := openInMemory(t)
	c := connect(t, db, `CREATE TABLE t (id INT PRIMARY KEY, rare INT, s TEXT, KEY (rare)); SET innodb_lock_wait_timeout = 1;
		INSERT INTO t WITH RECURSIVE r (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r WHERE n < 900) SELECT n, n = 1, 'text' FROM r`)
	connect(t, db, "BEGIN; UPDATE t SET s = '' WHERE id = 500")
	for range 5 {
		expect(t, c, "SELECT s FROM t WHERE rare = 1 FOR UPDATE", "text")
	}
}

func BenchmarkPointSelectAsText(b *testing.B) {
	c := connect(b, openInMemory(b), threeRows)
	texts := []string{"SELECT s FROM t WHERE id = 1", "SELECT s FROM t WHERE id = 2"}
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		if _, err := c.Exec(background, texts[i%len(texts)]); err != nil {
			b.Fatal(err)
		}
	}
}
