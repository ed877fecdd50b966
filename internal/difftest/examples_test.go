package difftest

import (
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"

	"github.com/minidb/minidb/sql/value"
)

// runExamples gives minidb each line of a script as a SELECT list, and shows it each line's outcome.
func runExamples(t *testing.T, path string, show func(t *testing.T, statement string, got outcome)) {
	run := openMinidb(t)
	mustRun(t, run, "SET time_zone = '+00:00'")
	datadriven.RunTest(t, path, func(t *testing.T, d *datadriven.TestData) string {
		var out strings.Builder
		for _, line := range strings.Split(d.Input, "\n") {
			got := run("SELECT " + line)
			show(t, "SELECT "+line, got)
			out.WriteString(got.String() + "\n")
		}
		return out.String()
	})
}

func TestExamples(t *testing.T) {
	for _, path := range []string{"testdata/functions", "testdata/differences"} {
		runExamples(t, path, func(*testing.T, string, outcome) {})
	}
}

// MariaDB vouches for the expected results in functions, and disagrees with each one in differences.
func TestSuiteExamples(t *testing.T) {
	oracle := openMariaDB(t)
	for path, agrees := range map[string]bool{"testdata/functions": true, "testdata/differences": false} {
		runExamples(t, path, func(t *testing.T, statement string, got outcome) {
			if want := oracle(statement); (difference(got, want, true, value.Binary) == "") != agrees {
				t.Errorf("%s: %s\nminidb:  %s %s\nMariaDB: %s %s", path, statement, got, got.message, want, want.message)
			}
		})
	}
}
