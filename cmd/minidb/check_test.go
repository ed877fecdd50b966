package main

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestCheckFindsAFlippedBit(t *testing.T) {
	dir := t.TempDir()
	runCommand(t, "CREATE TABLE t (v TEXT); INSERT INTO t VALUES ('a needle');", "shell", dir)
	if got := runCommand(t, "", "check", dir); got.status != 0 || got.stdout != "ok\n" {
		t.Fatalf("a sound database gave %+v", got)
	}
	path := filepath.Join(dir, "data")
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	data[bytes.Index(data, []byte("a needle"))] ^= 1
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	if got := runCommand(t, "", "check", dir); got.status != statusFailure || !strings.Contains(got.stdout, path+": page ") {
		t.Errorf("a damaged database gave %+v", got)
	}
}

func TestCheckTellsOfARepair(t *testing.T) {
	for _, file := range []string{"data", "control"} {
		dir := t.TempDir()
		runCommand(t, "CREATE TABLE t (v TEXT); INSERT INTO t VALUES ('a needle');", "shell", dir, "--ssd-size", "1MiB", "--ssd-policy", "lru2")
		if err := os.Truncate(filepath.Join(dir, file), 20000); err != nil {
			t.Fatal(err)
		}
		for _, want := range []int{statusFailure, 0} {
			if got := runCommand(t, "", "check", dir); got.status != want || strings.Contains(got.stderr, "whole again") != (want != 0) {
				t.Errorf("with a cut %s file got %+v, want status %d", file, got, want)
			}
		}
	}
}

func TestCheckCreatesNoDatabase(t *testing.T) {
	dir := t.TempDir()
	got := runCommand(t, "", "check", dir)
	if left, _ := os.ReadDir(dir); got.status != statusFailure || len(left) > 0 {
		t.Errorf("got %+v, and the files %v", got, left)
	}
}

func TestCrashtestRunsAndReplaysSeeds(t *testing.T) {
	var report struct{ Seeds, Commits int }
	got := runCommand(t, "", "crashtest", "--seeds", "3", "--json")
	if err := json.Unmarshal([]byte(got.stdout), &report); err != nil || got.status != 0 || report.Seeds != 3 || report.Commits == 0 {
		t.Errorf("got %+v: %v", got, err)
	}
	got = runCommand(t, "", "crashtest", "--seed", "2")
	if !strings.Contains(got.stdout, "1 passed") || !strings.Contains(got.stderr, "life 2") {
		t.Errorf("a replay gave %+v", got)
	}
	if got := runCommand(t, "", "crashtest", "--seeds", "0"); got.status != statusUsage {
		t.Errorf("no seeds gave %+v", got)
	}
}
