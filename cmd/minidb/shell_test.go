package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// succeed runs a command line that must not fail, and returns its results.
func succeed(t testing.TB, stdin string, args ...string) string {
	t.Helper()
	got := runCommand(t, stdin, args...)
	if got.status != 0 {
		t.Fatalf("%q exited with %d: %s", args, got.status, got.stderr)
	}
	return got.stdout
}

func TestImportDumpAndRestore(t *testing.T) {
	first, second := t.TempDir(), t.TempDir()
	succeed(t, "zip;note\n00501;=1+1\n", "import", first, "-", "--table", "places")
	succeed(t, succeed(t, "", "dump", first), "shell", second)
	for want, args := range map[string][]string{
		"zip\tnote\n00501\t=1+1\n": {"shell", second, "-e", "USE main -- no semicolon", "-e", "SELECT * FROM places"},
		"zip,note\n00501,'=1+1\n":  {"dump", second, "places", "--format", "CSV"},
		"zip,note\n00501,=1+1\n":   {"shell", second, "-e", "TABLE places", "--format=csv", "--no-formula-guard"},
	} {
		if got := succeed(t, "", args...); got != want {
			t.Errorf("%q printed %q; want %q", args, got, want)
		}
	}
}

func TestScriptFailureExitsWithOne(t *testing.T) {
	const script = "SELECT 1 AS a;\nSELECT b;\nSELECT 3 AS c;"
	dir := t.TempDir()
	for want, args := range map[string][]string{"a\n1\n": {"shell", dir}, "a\n1\nc\n3\n": {"shell", dir, "--force"}} {
		got := runCommand(t, script, args...)
		if got.status != statusFailure || got.stdout != want || !strings.HasPrefix(got.stderr, "ERROR 1054 (42S22) at line 2: ") || strings.Count(got.stderr, "\n") != 1 {
			t.Errorf("%q gave %+v", args, got)
		}
	}
}

func TestBareCommandUsesATemporaryDatabase(t *testing.T) {
	temp := t.TempDir()
	t.Setenv("TMPDIR", temp)
	got := runCommand(t, "CREATE TABLE t (a INT); SELECT COUNT(*) AS n FROM t")
	if got.status != 0 || got.stdout != "n\n0\n" || !strings.Contains(got.stderr, "temporary") {
		t.Errorf("got %+v", got)
	}
	if left, _ := os.ReadDir(temp); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}

func TestMistakesCreateNoDatabase(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "absent")
	for _, c := range []struct {
		status int
		says   string
		args   []string
	}{
		{statusFailure, "absent", []string{"dump", dir}},
		{statusFailure, "absent.csv", []string{"import", dir, dir + ".csv"}},
		{statusUsage, "--table", []string{"import", dir, "-"}},
		{statusUsage, "one table", []string{"dump", dir, "--format", "csv"}},
		{statusUsage, "gd2l", []string{"shell", dir, "--buffer-policy", "best"}},
		{statusUsage, "64MB", []string{"shell", dir, "--buffer-size", "lots"}},
		{statusUsage, "10%", []string{"shell", dir, "--ssd-zone", "10"}},
	} {
		got := runCommand(t, "", c.args...)
		if _, err := os.Stat(dir); err == nil || got.status != c.status || !strings.Contains(got.stderr, c.says) {
			t.Errorf("%q gave %+v, and the directory %v", c.args, got, err)
		}
	}
}
