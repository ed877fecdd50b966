package main

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

func TestSuiteLargeStatementsUnderAddressLimit(t *testing.T) {
	if os.Getenv("MINIDB_SUITES") != "1" {
		t.Skip("builds the program: set MINIDB_SUITES=1")
	}
	dir := t.TempDir()
	runProgram(t, ".", "", "go", "build", "-o", dir, ".")

	var script strings.Builder
	script.WriteString("CREATE TABLE t (id INT PRIMARY KEY, s LONGTEXT); INSERT INTO t VALUES (0, '')")
	rows := 1
	for ; script.Len() < 16<<20; rows++ {
		fmt.Fprintf(&script, ",(%d,'the name of one row')", rows)
	}
	const long = 63 << 20
	fmt.Fprintf(&script, "; INSERT INTO t VALUES (-1, '%s');", strings.Repeat("x", long))
	script.WriteString("SELECT COUNT(*) AS n, MAX(LENGTH(s)) AS longest FROM t")

	got := runProgram(t, dir, script.String(), "sh", "-c", "ulimit -v 2000000 && exec ./minidb shell db")
	if want := fmt.Sprintf("n\tlongest\n%d\t%d\n", rows+1, long); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
