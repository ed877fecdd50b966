package query

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSortEntriesMatchesAStableSort(t *testing.T) {
	for seed := range uint64(100) {
		r := rand.New(rand.NewPCG(seed, 0))
		var entries []byte
		var refs []entryRef
		shared := bytes.Repeat([]byte{7}, r.IntN(3)*r.IntN(150))
		for range r.IntN(1500) {
			key := slices.Clone(shared)
			for range r.IntN(30) {
				key = append(key, byte(1+r.IntN(8)/7*r.IntN(255)))
			}
			key = append(key, 0) // so that no key is a prefix of another
			refs = append(refs, newEntryRef(key, len(entries)))
			entries = appendEntry(entries, key, nil)
		}
		want := slices.Clone(refs)
		slices.SortStableFunc(want, func(a, b entryRef) int {
			x, _ := splitEntry(entries[a.offset:])
			y, _ := splitEntry(entries[b.offset:])
			return bytes.Compare(x, y)
		})
		sortEntries(entries, refs, make([]entryRef, len(refs)), 0)
		if !slices.EqualFunc(refs, want, func(a, b entryRef) bool { return a.offset == b.offset }) {
			t.Fatalf("seed %d: wrong order", seed)
		}
	}
}
