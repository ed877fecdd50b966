package main

import (
	"strings"
	"testing"
)

// An outcome is what one run of the command left behind.
type outcome struct {
	stdout, stderr string
	status         int
}

// runCommand runs a command line in this process.
func runCommand(t testing.TB, stdin string, args ...string) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	status := run(t.Context(), args, strings.NewReader(stdin), &stdout, &stderr)
	return outcome{stdout.String(), stderr.String(), status}
}

func TestWrongUsageExitsWithTwo(t *testing.T) {
	for _, args := range [][]string{{"nonsense"}, {"version", "extra"}, {"version", "--loud"}} {
		got := runCommand(t, "", args...)
		if got.status != statusUsage || got.stdout != "" || !strings.Contains(got.stderr, "--help") {
			t.Errorf("%q gave %+v", args, got)
		}
	}
}

func TestWrongUsageNamesItsCause(t *testing.T) {
	t.Chdir(t.TempDir())
	for line, want := range map[string]string{
		"check":                      "check takes DIR, but got none",
		"import db":                  `import takes DIR FILE, but got "db"`,
		"tpcc 2":                     `tpcc takes no arguments, but got "2"`,
		"tpcc --warehouses two":      `"--warehouses" flag: give a whole number`,
		"tpcc --seed -1":             "not negative",
		"tpcc --json=maybe":          "give true or false",
		"tpcc --devices floppy":      "not paper, nvme",
		"tpcc --log-size 1k":         "the log size must be from",
		"shell db --buffer-size 9TB": "the buffer size must be from",
		"check db --ssd-size 1":      "the SSD size must be from",
	} {
		if got := runCommand(t, "", strings.Fields(line)...); got.status != statusUsage || !strings.Contains(got.stderr, want) {
			t.Errorf("%s gave %+v, want %q", line, got, want)
		}
	}
}

func TestVersion(t *testing.T) {
	got := runCommand(t, "", "version")
	if got.status != 0 || !strings.HasPrefix(got.stdout, "minidb ") || got != runCommand(t, "", "--version") {
		t.Errorf("got %+v", got)
	}
}

func TestEveryCommandHasAnExample(t *testing.T) {
	for _, cmd := range newRootCommand().Commands() {
		if !strings.Contains(cmd.Example, cmd.CommandPath()) {
			t.Errorf("%s has no example", cmd.CommandPath())
		}
	}
}
