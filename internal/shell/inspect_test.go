package shell

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/minidb/minidb"
	"github.com/minidb/minidb/internal/inspect"
	"github.com/minidb/minidb/internal/render"
)

const manyPages = `CREATE TABLE t (id INT PRIMARY KEY, v MEDIUMTEXT);
	INSERT INTO t WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1000) SELECT i, REPEAT('v', IF(i = 1, 40000, 2000)) FROM n;
`

// openSmall returns a database with a pool of 32 pages, an SSD of as many, and the shortest log.
func openSmall(t *testing.T, dir string) *minidb.DB {
	db, err := minidb.Open(dir, minidb.Options{BufferSize: 512 << 10, SSDSize: 512 << 10, LogSize: 256 << 10})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := db.Close(); err != nil {
			t.Error(err)
		}
	})
	return db
}

func wantAll(t *testing.T, got string, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(got) {
			t.Errorf("nothing matches %s in\n%s", pattern, got)
		}
	}
}

func TestTraceOfAHugeStatementIsShort(t *testing.T) {
	db := openSmall(t, t.TempDir())
	got := runScript(t, db, Options{}, manyPages+".trace on\nUPDATE t SET v = UPPER(v);\n.trace off\nDELETE FROM t;", nil)
	wantAll(t, got, `hit +page \d+ \(main.t\), \d+ times`, `evict +page \d+ \(.*\) from Q_[SD], H = \d`, `SSD admit +page .* benefit \d`,
		`clean +page .* write`, `log +\.\.\. \d{4,} more`, `sync `, `checkpoint `)
	if lines := strings.Count(got, "\n"); lines > len(verbs)*(firstLines+1+lastLines) || strings.Count(got, "sync ") != 1 {
		t.Errorf("%d lines:\n%s", lines, got)
	}
}

func TestEveryKindOfPageIsDecoded(t *testing.T) {
	db := openSmall(t, t.TempDir())
	runScript(t, db, Options{}, manyPages+"CREATE TABLE gone SELECT * FROM t LIMIT 50; DROP TABLE gone;\n.crash", nil) // recovery ends the purge
	db = openSmall(t, inspect.Of(db).Dir)
	script := "BEGIN; DELETE FROM t WHERE id = 5;\n"
	for id := range inspect.Of(db).Pages() {
		script += fmt.Sprintf(".page %d all\n", id+1)
	}
	got := runScript(t, db, Options{}, script, nil)
	wantAll(t, got, "page accounts", "undo directory", "leaf of catalog", "inner node of main.t", "piece of a long row of main.t", "free page;", "trunk of the free list",
		`main.t, key 5: delete`, `\(5, 'v+\.\.\.v+'\)  deleted by`, `a long row, 4\d+ bytes from page`, "on the SSD", "on the HDD", "in memory, dirty")
	if strings.Contains(got, "ERROR") || strings.Contains(got, "more, which") {
		t.Error(got)
	}
}

func TestCrashKeepsCommitsOnly(t *testing.T) {
	db := openSmall(t, t.TempDir())
	var opened []bool
	opts := Options{Output: render.Options{Format: render.TSV}, Opened: func(db *minidb.DB) { opened = append(opened, db != nil) }}
	got := runScript(t, db, opts, "CREATE DATABASE d; USE d;"+manyPages+`BEGIN; DELETE FROM t WHERE id > 10;
.session b
UPDATE t SET v = 'kept' WHERE id = 2;
UPDATE t SET v = 'lost' WHERE id = 20;
.crash
SELECT COUNT(*), SUM(v = 'kept'), SUM(v = 'lost') FROM t;
.crash
.session a
SELECT DATABASE();`, nil)
	wantAll(t, got, `2 open transactions`, `undo +delete of d.t, key 1000\n`, `undo +\.\.\. 981 more`, `1 transaction rolled back`, "\n1000\t1\t0\n", "\nd\n$")
	if fmt.Sprint(opened) != "[false true false true]" {
		t.Errorf("Opened saw %v", opened)
	}
	if problems, err := openSmall(t, inspect.Of(db).Dir).Check(t.Context()); err != nil || len(problems) > 0 {
		t.Errorf("check: %q, %v", problems, err)
	}
}

func TestRecoveryRollsBackOnce(t *testing.T) {
	got := runScript(t, openSmall(t, t.TempDir()), Options{}, `CREATE TABLE t (id INT PRIMARY KEY); BEGIN; INSERT INTO t VALUES (1);
.session b
INSERT INTO t VALUES (2);
.crash
.crash`, nil)
	wantAll(t, got, `(?s)1 transaction rolled back.*0 transactions rolled back`)
}
