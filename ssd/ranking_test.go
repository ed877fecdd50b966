package ssd

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestARankingIsASortedList(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		r := newRanking[Slot]()
		var want []rank[Slot]
		for step := range 2000 {
			key, score := Slot(random.IntN(100)), float64(random.IntN(20)-5)
			want = slices.DeleteFunc(want, func(item rank[Slot]) bool { return item.key == key })
			if random.IntN(5) == 0 {
				r.remove(key)
			} else {
				r.set(key, score)
				want = append(want, rank[Slot]{score: score, key: key})
				slices.SortStableFunc(want, func(a, b rank[Slot]) int { return cmp.Compare(a.score, b.score) })
			}
			if len(want) == 0 || step%20 > 0 {
				continue
			}
			if key, score := r.lowest(); key != want[0].key || score != want[0].score || r.len() != len(want) {
				t.Fatalf("seed %d, step %d: lowest of %d is %d at %g, want the first of %v", seed, step, r.len(), key, score, want)
			}
			seen, enough := 0, 1+random.IntN(len(want))
			for key := range r.ascending() {
				if key != want[seen].key {
					t.Fatalf("seed %d, step %d: %d at place %d of %v", seed, step, key, seen, want)
				}
				if seen++; seen == enough {
					break
				}
			}
			if seen < enough {
				t.Fatalf("seed %d, step %d: only %d keys of %v", seed, step, seen, want)
			}
		}
	}
}
