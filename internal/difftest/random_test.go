package difftest

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/minidb/minidb/sql/value"
)

var (
	firstSeed = flag.Uint64("first", 1, "the first seed of TestSuiteRandomStatements")
	seeds     = flag.Uint64("seeds", 30, "how many seeds TestSuiteRandomStatements runs")
)

const (
	statementsPerSeed = 600
	columns           = `id INT PRIMARY KEY, i INT, j TINYINT NOT NULL, k BIGINT, u BIGINT UNSIGNED, n DECIMAL(8,2), w DECIMAL(30,6), f DOUBLE,
		s VARCHAR(12), c CHAR(4), x TEXT, y VARCHAR(8) COLLATE utf8mb4_bin, d DATE, m DATETIME(3), t TIME, e ENUM('red','green','blue'), z SET('a','b','c')`
	valueColumns = "ijkunwfscxydmtez"
)

var (
	tables  = []string{"t1", "t2", "t3"}
	indexes = []string{"(i)", "(j, i)", "(k DESC)", "(u)", "(n)", "(w)", "(f)", "(s)", "(c, j)", "(x(2))", "(y)", "(d)", "(m DESC, i)", "(e)"}
)

// statement is SQL, and how closely its results can be compared.
type statement struct {
	sql     string
	table   string // that it changes
	ordered bool
	merges  bool // it returns one of several strings that are equal but for case and accents
}

func (g *generator) keys() string {
	var keys strings.Builder
	for _, index := range indexes {
		if g.IntN(3) == 0 {
			keys.WriteString(", KEY " + index)
		}
	}
	return keys.String()
}

func (g *generator) stored(column byte) string {
	if g.IntN(6) == 0 && (column != 'j' || g.IntN(8) == 0) {
		return "NULL"
	}
	return g.expand("{="+string(column)+"}", 1)
}

func (g *generator) row() string {
	g.tables = nil
	cells := []string{fmt.Sprint(g.IntN(30) - 3)}
	for i := range len(valueColumns) {
		cells = append(cells, g.stored(valueColumns[i]))
	}
	return "(" + strings.Join(cells, ", ") + ")"
}

func (g *generator) change() statement {
	at := g.IntN(len(tables))
	table, other := tables[at], tables[(at+1)%len(tables)]
	row := g.row()
	column := valueColumns[g.IntN(len(valueColumns))]
	assignment := g.pick(string(column)+" = "+g.stored(column), "i = i + {i}", "n = n * {n}", "s = CONCAT(s, c)", "d = d + INTERVAL {i} DAY", "w = n / 7, f = j")
	g.tables = []string{table}
	// A strict UPDATE or DELETE fails on a conversion in its WHERE only for the rows that its plan reads, so these conditions have none.
	where := g.pick("{i.} {op} {i}", "{n.} {op} {n}", "{s.} = {s}", "{d.} {op} {d}", "{i.} IN ({i}, {i})")
	return statement{table: table, sql: g.expand(g.pick(
		"INSERT INTO {.} VALUES "+row,
		"INSERT IGNORE INTO {.} VALUES "+row,
		"REPLACE INTO {.} VALUES "+row,
		"INSERT INTO {.} VALUES "+row+" ON DUPLICATE KEY UPDATE "+assignment,
		"UPDATE {.} SET "+assignment+" WHERE "+where,
		"UPDATE {.} SET "+assignment+" WHERE "+where+" ORDER BY id DESC LIMIT 2",
		"DELETE FROM {.} WHERE "+where+" ORDER BY id LIMIT 1",
		g.pick(
			"INSERT IGNORE INTO {.} SELECT * FROM "+other+" WHERE id % 7 = {small}",
			"INSERT INTO {.} (id, j, n) SELECT j, COUNT(*), MIN(n) FROM "+other+" GROUP BY j HAVING j < {small} ON DUPLICATE KEY UPDATE k = VALUES(j)",
			"UPDATE {.} JOIN "+other+" AS b ON b.id = {.}.i SET {.}.n = b.n, {.}.s = b.c WHERE "+where,
			"UPDATE {.} SET w = (SELECT MAX(b.n) FROM "+other+" AS b WHERE b.j = {.}.j) WHERE "+where,
			"DELETE {.} FROM {.} JOIN "+other+" AS b ON b.i = {.}.id AND b.j = {.}.j WHERE "+where,
		),
	), 1)}
}

func (g *generator) query() statement {
	a, b := g.pick(tables...)+" AS a", g.pick(tables...)+" AS b"
	link := g.pick("a.i = b.j", "a.id = b.i", "a.s = b.c", "a.n = b.i", "a.d = b.m", "a.k = b.u", "a.s = b.i", "a.f = b.n", "a.y = b.s", "a.e = b.e", "a.j < b.j",
		"a.i <=> b.k", "(a.j = b.j AND {indexed} OR a.j = b.j AND {indexed})")
	bounded := g.pick("", "", "a.j = b.j AND ", "b.e <=> a.e AND ", "b.id > 3 AND ") +
		g.pick("b.i {op} a.i", "a.n {op} b.k", "b.s {op} a.s", "a.m {op} b.m", "b.f {op} a.w", "b.u {op} a.j")
	join := a + g.pick(" JOIN ", " LEFT JOIN ", " RIGHT JOIN ") + b + " ON " + link + g.pick("", " AND {B}")
	key := g.pick("a.i", "a.j", "a.s", "a.n", "a.d", "a.e", "a.y", "a.j, a.c")
	onA, onBoth := []string{"a"}, []string{"a", "b"}
	forms := []struct {
		tables []string
		statement
	}{
		{nil, statement{sql: "SELECT {any}"}},
		{onA, statement{sql: "SELECT id, {any} FROM " + a}},
		{onA, statement{sql: "SELECT id, {any} FROM " + a}},
		{onA, statement{sql: "SELECT id FROM " + a + " WHERE {B}"}},
		{onA, statement{sql: "SELECT id FROM " + a + " WHERE {indexed} " + g.pick("AND", "OR") + " {indexed}"}},
		{onA, statement{sql: "SELECT id FROM " + a + " WHERE {indexed} ORDER BY " + key + g.pick("", " DESC") + ", id LIMIT 5", ordered: true}},
		{onA, statement{sql: "SELECT DISTINCT {any} FROM " + a, merges: true}},
		{onA, statement{sql: "SELECT {aggregate} FROM " + a + " WHERE {B}", merges: true}},
		{onA, statement{sql: "SELECT " + key + ", {aggregate} FROM " + a + " GROUP BY " + key + g.pick("", " HAVING COUNT(*) > 1"), merges: true}},
		{onA, statement{sql: "SELECT * FROM (SELECT j, n, AVG(k) * 3 AS x FROM " + a + " GROUP BY j, n) AS g WHERE " + g.pick("j {op} {small}", "n {op} {n}", "j IN ({i}, {i}) AND x > 0")}},
		{onA, statement{sql: "SELECT GROUP_CONCAT({printable} ORDER BY id SEPARATOR '/') FROM " + a + " GROUP BY j"}},
		{onA, statement{sql: "SELECT id, " + g.pick("RANK()", "DENSE_RANK()", "SUM({exact})", "COUNT({scalar})") + " OVER (PARTITION BY j ORDER BY " + key + ") FROM " + a}},
		{onA, statement{sql: "SELECT {exact} FROM " + a + g.pick(" UNION ", " UNION ALL ", " INTERSECT ", " EXCEPT ") + "SELECT {exact} FROM " + g.pick(tables...) + " AS a"}},
		// Without COALESCE, MariaDB takes FIELD and comparisons of rows to reject NULLs, and drops the outer join.
		{onBoth, statement{sql: "SELECT a.id, b.id FROM " + join + g.pick("", " WHERE {indexed}", " WHERE COALESCE({B}, 0)")}},
		{onBoth, statement{sql: "SELECT " + key + ", COUNT(b.id), SUM(b.n) FROM " + join + " GROUP BY " + key, merges: true}},
		{onBoth, statement{sql: "SELECT id FROM " + a + " WHERE " + g.pick("", "NOT ") + "EXISTS (SELECT 1 FROM " + b + " WHERE " + link + " AND {B})"}},
		{onBoth, statement{sql: "SELECT id, (SELECT MAX(b.n) FROM " + b + " WHERE " + link + ") FROM " + a}},
		{onBoth, statement{sql: "SELECT id, (SELECT " + g.pick("COUNT(*)", "SUM(b.n)", "MIN(b.d)", "AVG(b.k)") + " FROM " + b + " WHERE " + bounded + ") FROM " + a}},
		{onBoth, statement{sql: "SELECT id FROM " + a + " WHERE EXISTS (SELECT 1 FROM " + b + " WHERE " + bounded + ")"}},
		{[]string{"b"}, statement{sql: "SELECT id, a.i " + g.pick("IN", "NOT IN", "> ALL", "<= ANY") + " (SELECT {exact} FROM " + b + " WHERE {B}) FROM " + a}},
	}
	form := forms[g.IntN(len(forms))]
	g.tables = form.tables
	form.sql = g.expand(form.sql, 1+g.IntN(3))
	return form.statement
}

func TestSuiteRandomStatements(t *testing.T) {
	oracle, subject := openMariaDB(t), openMinidb(t)
	var compared, withRows, failed int
	agree := func(seed uint64, s statement) bool {
		collation := value.Binary
		if s.merges {
			collation = value.DefaultCollation
		}
		got, want := subject(s.sql), oracle(s.sql)
		compared++
		withRows += min(len(want.rows), 1)
		failed += int(min(want.number, 1))
		diff := difference(got, want, s.ordered, collation)
		if diff != "" {
			t.Errorf("seed %d: %s\n%s", seed, s.sql, diff)
		}
		return diff == ""
	}
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		g := &generator{Rand: rand.New(rand.NewPCG(seed, 0))}
		for _, table := range tables {
			// Only minidb gets indexes: MariaDB's round what is looked up, so that i = 0.5 finds 0.
			drop, create := "DROP TABLE IF EXISTS "+table, "CREATE TABLE "+table+" ("+columns
			mustRun(t, oracle, drop, create+")")
			mustRun(t, subject, drop, create+g.keys()+")")
		}
		for i := range statementsPerSeed {
			if i > statementsPerSeed/4 && g.IntN(8) > 0 {
				agree(seed, g.query())
				continue
			}
			s := g.change()
			if !agree(seed, s) || !agree(seed, statement{sql: "SELECT * FROM " + s.table}) {
				break // the tables may differ from here on
			}
			if strings.HasPrefix(s.sql, "INSERT IGNORE") { // MariaDB's functions take a stored zero date for NULL
				agree(seed, statement{sql: "UPDATE " + s.table + " SET d = NULL WHERE d < '1000-01-01'"})
			}
		}
	}
	t.Logf("%d statements compared: %d returned rows, and %d an error", compared, withRows, failed)
	if withRows < compared/2 {
		t.Error("too few statements return rows for the test to show much")
	}
}
