package dump_test

import (
	"io"
	"os"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/cockroachdb/datadriven"

	"github.com/minidb/minidb"
	"github.com/minidb/minidb/internal/dbtest"
	"github.com/minidb/minidb/internal/dump"
	"github.com/minidb/minidb/internal/render"
	"github.com/minidb/minidb/internal/shell"
)

// run runs a script, and returns its rows.
func run(t *testing.T, db *minidb.DB, script string) string {
	t.Helper()
	var out, messages strings.Builder
	s, err := shell.New(db, shell.Options{Stdout: &out, Stderr: &messages, Output: render.Options{Format: render.TSV}})
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	if err := s.Run(t.Context(), strings.NewReader(script), nil); err != nil {
		t.Fatalf("%v\n%s", err, &messages)
	}
	return out.String()
}

func dumpOf(t *testing.T, db *minidb.DB, opts dump.Options) string {
	t.Helper()
	var out strings.Builder
	if err := dump.SQL(t.Context(), db, &out, opts); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestScripts(t *testing.T) {
	db := dbtest.Open(t)
	datadriven.RunTest(t, "testdata/scripts", func(t *testing.T, d *datadriven.TestData) string {
		run(t, db, d.Input)
		opts := dump.Options{NoData: d.HasArg("no-data"), DropTables: d.HasArg("drop")}
		d.MaybeScanArgs(t, "database", &opts.Database)
		d.MaybeScanArgs(t, "tables", &opts.Tables)
		return strings.ReplaceAll(dumpOf(t, db, opts), "\n\n", "\n")
	})
}

func TestAwkwardValuesLoadBack(t *testing.T) {
	script, err := os.ReadFile("testdata/awkward.sql")
	if err != nil {
		t.Fatal(err)
	}
	original, copied := dbtest.Open(t), dbtest.Open(t)
	run(t, original, string(script))
	text := dumpOf(t, original, dump.Options{})
	if !utf8.ValidString(text) {
		t.Error("D2: the dump is not UTF-8")
	}
	run(t, copied, text)
	const check = "SELECT *, f * 1e0 FROM awkward.every_type; SELECT * FROM awkward.a_view; SELECT * FROM awkward.child"
	if got, want := run(t, copied, check), run(t, original, check); got != want {
		t.Errorf("the copy holds\n%s\nthe original\n%s", got, want)
	}
	if again := dumpOf(t, copied, dump.Options{}); again != text {
		t.Errorf("the copy dumps as\n%s\nthe original as\n%s", again, text)
	}
}

func TestLongValuesLoadBack(t *testing.T) {
	original, copied := dbtest.Open(t), dbtest.Open(t)
	run(t, original, `CREATE TABLE t (s LONGTEXT, b LONGBLOB);
		INSERT INTO t VALUES ('', ''), (REPEAT('€', 1500000), REPEAT(0xFF00, 2200000)), ('after', NULL)`)
	run(t, copied, dumpOf(t, original, dump.Options{}))
	const check = "SELECT MD5(s), MD5(b) FROM t"
	if got, want := run(t, copied, check), run(t, original, check); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

// A meddler changes the database as soon as the dump has begun.
type meddler struct {
	io.Writer
	change func()
}

func (m *meddler) Write(p []byte) (int, error) {
	if strings.HasPrefix(string(p), "INSERT INTO `a`") {
		m.change()
	}
	return m.Writer.Write(p)
}

func TestRowsComeFromOneSnapshot(t *testing.T) {
	db := dbtest.Open(t)
	run(t, db, "CREATE TABLE a (n INT); CREATE TABLE b (n INT); INSERT INTO a VALUES (1); INSERT INTO b VALUES (1)")
	want := dumpOf(t, db, dump.Options{})
	var got strings.Builder
	w := &meddler{&got, func() { run(t, db, "UPDATE a SET n = 2; UPDATE b SET n = 2") }}
	if err := dump.SQL(t.Context(), db, w, dump.Options{}); err != nil || got.String() != want {
		t.Errorf("D1: got %v and\n%s", err, &got)
	}
	if run(t, db, "SELECT n FROM b") != "n\n2\n" {
		t.Error("the rows were not changed during the dump")
	}
}

func TestBrokenViewsDoNotStopALoad(t *testing.T) {
	original, copied := dbtest.Open(t), dbtest.Open(t)
	run(t, original, `CREATE TABLE t (a INT); CREATE VIEW broken AS SELECT a,
		2 AS b FROM t; CREATE VIEW above AS SELECT b FROM broken; CREATE VIEW sound AS SELECT 7 AS n; DROP TABLE t`)
	notices := 0
	text := dumpOf(t, original, dump.Options{Notice: func(string) { notices++ }})
	if got := run(t, copied, text+"SHOW TABLES; TABLE sound"); got != "Tables_in_main\nsound\nn\n7\n" || notices != 2 || !strings.Contains(text, "2 AS b") {
		t.Errorf("got %q and %d notices from\n%s", got, notices, text)
	}
}
