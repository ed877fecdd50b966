package tpcc

import (
	"slices"
	"testing"
)

func generate(warehouses, inputs int, alter func(*input)) mix {
	m := newMix(warehouses)
	u := newUser(Config{Warehouses: warehouses, Seed: 7}, runConstants(7, 100), 1)
	for range inputs {
		in := u.next()
		alter(in)
		m.add(in, outcome{rolledBack: in.kind == kindNewOrder && in.lines[len(in.lines)-1].item > itemCount})
	}
	return m
}

func withVerdict(m mix, verdict string) (names []string) {
	for _, check := range m.checks() {
		if check.Verdict == verdict {
			names = append(names, check.Name)
		}
	}
	return names
}

func TestInputsPassTheMixChecks(t *testing.T) {
	m := generate(5, 500_000, func(*input) {})
	if passed := withVerdict(m, verdictPass); len(passed) != 10 {
		t.Errorf("only %q passed: %+v", passed, m.checks())
	}
	if want := [kinds]int64{225_000, 215_000, 20_000, 20_000, 20_000}; m.count != want {
		t.Errorf("the mix is %v, want %v", m.count, want)
	}
}

func TestMixChecksCatchASkewedGenerator(t *testing.T) {
	m := generate(5, 200_000, func(in *input) {
		in.lines = in.lines[:min(len(in.lines), 10)]
		in.customer.lastName = ""
		if in.customer.warehouse == 4 {
			in.customer.warehouse = in.warehouse
		}
	})
	want := []string{"lines per order", "unevenness of lines per order", "Payments by last name",
		"Order-Status by last name", "remote Payments", "unevenness of paying warehouses"}
	if failed := withVerdict(m, verdictFail); !slices.Equal(failed, want) {
		t.Errorf("%q failed, want %q", failed, want)
	}
}

func TestShortRunIsNotJudged(t *testing.T) {
	m := generate(2, 200, func(*input) {})
	if unjudged := withVerdict(m, verdictTooShort); len(unjudged) != len(m.checks())-1 {
		t.Errorf("got %+v", m.checks())
	}
}

func TestRunConstantKeepsItsDistance(t *testing.T) {
	for load := range 256 {
		for seed := range uint64(20) {
			run := runConstants(seed, load).lastName
			if delta := max(run-load, load-run); delta < 65 || delta > 119 || delta == 96 || delta == 112 {
				t.Fatalf("seed %d: C is %d at the load and %d in the run", seed, load, run)
			}
		}
	}
}

func TestNURand(t *testing.T) {
	const draws, c = 400_000, 5
	r, counts := newRandom(1, 0, 0), make([]int, 1000)
	for range draws {
		counts[r.skewed(255, c, 0, 999)]++
	}
	// x|y is 255 if y < 256 and each of the 8 bits is set in either: 3^8 pairs.
	if got, want := counts[255+c], draws*6561/(256*1000); got < want*95/100 || got > want*105/100 {
		t.Errorf("the hottest value came %d times, want about %d", got, want)
	}
	// The specification's own examples.
	if names := lastNames(); names[371] != "PRICALLYOUGHT" || names[40] != "BARPRESBAR" {
		t.Errorf("got %s and %s", names[371], names[40])
	}
}
