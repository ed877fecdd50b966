package query_test

import (
	"flag"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/minidb/minidb"
)

var seedFactor = flag.Int("seeds", 1, "multiplies the number of seeds of the random tests")

// A trial gives the same rows and statements to two servers.
type trial struct {
	subject, reference server
	// plainReference leaves the reference without indexes.
	plainReference                          bool
	seeds, statements, mostRows, mostTables int
}

func (tr trial) run(t *testing.T) {
	failures := 0
	for seed := range uint64(tr.seeds * *seedFactor) {
		g := newGenerator(seed)
		indexed, plain, fill := g.tables(tr.mostRows)
		if !tr.plainReference {
			plain = indexed
		}
		reset := []string{"DROP TABLE IF EXISTS t0, t1, t2"}
		for _, sql := range slices.Concat(reset, indexed, fill) {
			tr.subject.must(t, sql)
		}
		for _, sql := range slices.Concat(reset, plain, fill) {
			tr.reference.must(t, sql)
		}
		for range tr.statements {
			sql, ordered := g.next(tr.mostTables)
			got, want := tr.subject.must(t, sql), tr.reference.must(t, sql)
			if !ordered {
				slices.SortFunc(got, slices.Compare)
				slices.SortFunc(want, slices.Compare)
			}
			if slices.EqualFunc(got, want, slices.Equal) {
				continue
			}
			t.Errorf("seed %d\n%s\n%s\ngot  %.600s\nwant %.600s\n%s", seed, strings.Join(indexed, ";\n"), sql, fmt.Sprint(got), fmt.Sprint(want),
				strings.Join(slices.Concat(tr.subject.must(t, "EXPLAIN "+sql)...), "\n"))
			if failures++; failures == 5 {
				t.FailNow()
			}
		}
	}
}

func TestIndexesDoNotChangeResults(t *testing.T) {
	trial{subject: embedded(connect(t)), reference: embedded(connect(t)), plainReference: true, seeds: 30, statements: 120, mostRows: 40, mostTables: 3}.run(t)
}

// With more rows, plans that cost more to start become worth it.
func TestIndexesDoNotChangeResultsOfLargerTables(t *testing.T) {
	trial{subject: embedded(connect(t)), reference: embedded(connect(t)), plainReference: true, seeds: 10, statements: 120, mostRows: 500, mostTables: 1}.run(t)
}

func TestParametersDoNotChangeResults(t *testing.T) {
	subject := embedded(connect(t))
	compared := regexp.MustCompile(`([=<>] |BETWEEN |IN \()(-?\d+\b(?:\.5)?|'\w*')`)
	withParameters := func(sql string, _ ...minidb.Value) ([][]string, error) {
		var args []minidb.Value
		sql = compared.ReplaceAllStringFunc(sql, func(match string) string {
			parts := compared.FindStringSubmatch(match)
			if n, err := strconv.ParseInt(parts[2], 10, 64); err == nil {
				args = append(args, minidb.Int(n))
			} else if f, err := strconv.ParseFloat(parts[2], 64); err == nil {
				args = append(args, minidb.Float(f))
			} else {
				args = append(args, minidb.Text(strings.Trim(parts[2], "'")))
			}
			return parts[1] + "?"
		})
		return subject(sql, args...)
	}
	trial{subject: withParameters, reference: embedded(connect(t)), plainReference: true, seeds: 15, statements: 120, mostRows: 40, mostTables: 3}.run(t)
}

func TestSpillingDoesNotChangeResults(t *testing.T) {
	subject := embedded(connect(t))
	subject.must(t, "SET minidb_work_memory = 4096")
	trial{subject: subject, reference: embedded(connect(t)), seeds: 4, statements: 60, mostRows: 400, mostTables: 1}.run(t)
}

func TestLargeSpillsDoNotChangeResults(t *testing.T) {
	s := embedded(connect(t))
	fillSales(t, s, 6000)
	for _, sql := range []string{
		"SELECT id FROM sale ORDER BY note DESC, amount",
		"SELECT id FROM sale ORDER BY CONCAT(REPEAT('x', 300), product % 3), ticket LIMIT 1000, 400",
		"SELECT DISTINCT amount DIV 3, note LIKE '%1', product FROM sale",
		"SELECT product, COUNT(*), MIN(note) FROM sale GROUP BY product ORDER BY 1",
		"SELECT product % 2, COUNT(DISTINCT note), MD5(GROUP_CONCAT(DISTINCT ticket ORDER BY ticket DESC)) FROM sale GROUP BY 1",
		"SELECT a.id, b.note FROM sale a LEFT JOIN sale b ON b.product = NULLIF(a.ticket, 7) ORDER BY a.id + 0, b.id",
		"SELECT a.id, b.id FROM sale a JOIN sale b ON b.ticket = a.product ORDER BY a.id",
		"SELECT id, (ticket, product) IN (SELECT NULLIF(product, 5), ticket FROM sale) FROM sale",
		"SELECT id, SUM(amount) OVER (ORDER BY ticket ROWS 3 PRECEDING), LAG(note, 2000) OVER (ORDER BY id) FROM sale ORDER BY id",
		"SELECT id, (SELECT SUM(amount) FROM sale b WHERE b.note >= a.note), EXISTS (SELECT 1 FROM sale b WHERE b.ticket < a.ticket AND b.product = a.id) FROM sale a",
		"WITH RECURSIVE r AS (SELECT id, note FROM sale UNION ALL SELECT id + 6000, note FROM r WHERE id < 12000) SELECT * FROM r",
	} {
		s.must(t, "SET minidb_work_memory = DEFAULT, group_concat_max_len = 1000000")
		want := s.must(t, sql)
		s.must(t, "SET minidb_work_memory = 8192")
		if got := s.must(t, sql); len(want) == 0 || !slices.EqualFunc(got, want, slices.Equal) {
			t.Errorf("%s\ngot  %.300s\nwant %.300s", sql, fmt.Sprint(got), fmt.Sprint(want))
		}
	}
}

func TestSuiteQueriesMatchMariaDB(t *testing.T) {
	reference := mariaDB(t)
	// With these on, MariaDB finds the qualified names of some queries ambiguous.
	reference.must(t, "SET optimizer_switch = 'condition_pushdown_for_derived=off,condition_pushdown_for_subquery=off,condition_pushdown_from_having=off'")
	trial{subject: embedded(connect(t)), reference: reference, plainReference: true, seeds: 60, statements: 120, mostRows: 30, mostTables: 4}.run(t)
}
