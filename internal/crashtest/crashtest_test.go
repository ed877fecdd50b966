package crashtest

import (
	"os"
	"reflect"
	"strings"
	"testing"
)

func runSeeds(t *testing.T, first uint64, seeds int) {
	report := RunRange(t.Context(), Range{First: first, Seeds: seeds, MaxFailures: 3})
	for _, f := range report.Failures {
		t.Errorf("minidb crashtest --seed %d: %s", f.Seed, f.Problem)
	}
	counts := reflect.ValueOf(report.Counts)
	for i := range counts.NumField() {
		if counts.Field(i).IsZero() {
			t.Errorf("%d seeds had no %s", report.Seeds, counts.Type().Field(i).Name)
		}
	}
}

func TestSeeds(t *testing.T) { runSeeds(t, 1, 40) }

func TestSuiteSeeds(t *testing.T) {
	if os.Getenv("MINIDB_SUITES") != "1" {
		t.Skip("set MINIDB_SUITES=1 to run 400 more seeds")
	}
	runSeeds(t, 41, 400)
}

func TestASeedRepeatsItself(t *testing.T) {
	for seed := range uint64(3) {
		var stories [2]strings.Builder
		for i := range stories {
			if _, err := Run(seed, Trace{Lives: &stories[i], Details: &stories[i]}); err != nil {
				t.Fatalf("seed %d: %v", seed, err)
			}
		}
		first, second := strings.Split(stories[0].String(), "\n"), strings.Split(stories[1].String(), "\n")
		for i := range min(len(first), len(second)) {
			if first[i] != second[i] {
				t.Fatalf("seed %d went two ways:\n%s\n%s", seed, first[i], second[i])
			}
		}
	}
}

func TestAClientAcceptsOnlyWhatItMayFind(t *testing.T) {
	holding := func(tags ...int64) state {
		s := newClient(0).committed
		for id, tag := range tags {
			s.tables[sharedTable].rows[int64(id)] = row{tag: tag}
		}
		return s
	}
	for _, c := range []struct {
		name    string
		inDoubt bool
		found   state
		want    string
	}{
		{"all there", false, holding(1, 1), ""},
		{"a lost row", false, holding(1), "row 1 is absent"},
		{"an uncommitted change", false, holding(2, 2), "C1"},
		{"a doubt that failed", true, holding(1, 1), ""},
		{"a doubt that went through", true, holding(2, 2), ""},
		{"half a commit", true, holding(2, 1), "C2"},
	} {
		user := &client{committed: holding(1, 1)}
		if c.inDoubt {
			user.doubt = new(holding(2, 2))
		}
		if err := user.settle(c.found); (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s gave %v, want %q", c.name, err, c.want)
		}
	}
}
