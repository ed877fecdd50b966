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
