package query_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"

	"github.com/minidb/minidb"
	"github.com/minidb/minidb/internal/split"
)

// TestScripts runs the files in testdata. The command "sql" runs statements and shows what each returns;
// "quiet" shows only errors. args=(1,'a') gives values to the ? markers. Rewrite with -rewrite.
func TestScripts(t *testing.T) {
	datadriven.Walk(t, "testdata", func(t *testing.T, path string) {
		conn := connect(t)
		datadriven.RunTest(t, path, func(t *testing.T, d *datadriven.TestData) string {
			var args []minidb.Value
			if arg, ok := d.Arg("args"); ok {
				args = evaluate(t, conn, arg.Vals)
			}
			var out strings.Builder
			for sql := range split.Statements(d.Input) {
				if text, err := show(t, conn, sql, args); err != nil {
					fmt.Fprintln(&out, err)
				} else if d.Cmd == "sql" {
					out.WriteString(text)
				}
			}
			return out.String()
		})
	})
}

func evaluate(t *testing.T, conn *minidb.Conn, literals []string) (values []minidb.Value) {
	rows, err := conn.Query(t.Context(), "SELECT "+strings.Join(literals, ", "))
	if err != nil || !rows.Next() {
		t.Fatal(literals, err)
	}
	for _, v := range rows.Row() {
		values = append(values, v.Clone())
	}
	if err := rows.Close(); err != nil {
		t.Fatal(err)
	}
	return values
}

// Estimates depend on how pages happen to be filled, and times on the machine.
var varying = regexp.MustCompile(`  \(rows=\d+\)| time=[^)]*`)

func show(t *testing.T, conn *minidb.Conn, sql string, args []minidb.Value) (string, error) {
	rows, err := conn.Query(t.Context(), sql, args...)
	if err != nil {
		return "", err
	}
	var lines, names []string
	for _, c := range rows.Columns() {
		names = append(names, c.Name)
	}
	if len(names) > 0 && names[0] != "EXPLAIN" {
		lines = append(lines, "# "+strings.Join(names, " | "))
	}
	for _, row := range readRows(rows) {
		lines = append(lines, varying.ReplaceAllString(strings.Join(row, " | "), ""))
	}
	if r := rows.Result(); names == nil {
		lines = append(lines, fmt.Sprintf("affected=%d matched=%d id=%d warnings=%d", r.RowsAffected, r.RowsMatched, r.LastInsertID, r.Warnings))
	}
	return strings.Join(lines, "\n") + "\n", rows.Close()
}
