package page

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
)

// edited returns a node after random changes, and their redo.
func edited(seed uint64) (e Editor, keys [][]byte) {
	r := rand.New(rand.NewPCG(seed, 0))
	e.Page = new(Page)
	e.Format(Node, 0, 7)
	for range 600 {
		key := []byte("common prefix, and a long one")[:r.IntN(2)*int(seed%30)]
		if seed%2 == 0 {
			key = []byte("common prefix, and a long one")[:seed%30]
		}
		for range r.IntN(7) {
			key = append(key, byte(r.IntN(3)))
		}
		value := make([]byte, r.IntN(300))
		i, found := slices.BinarySearchFunc(keys, key, bytes.Compare)
		switch {
		case found && r.IntN(2) == 0:
			e.Patch(i, 0, bytes.Repeat([]byte{1}, len(e.Value(i))/2))
		case found:
			end := min(i+1+r.IntN(3), len(keys))
			e.Remove(i, end)
			keys = slices.Delete(keys, i, end)
		case CellOverhead+len(key)+len(value) <= e.Room():
			e.Insert(i, key, value)
			keys = slices.Insert(keys, i, key)
		}
	}
	return e, keys
}

func TestSearchAndReplayAgreeWithTheEdits(t *testing.T) {
	for seed := range uint64(60) {
		e, keys := edited(seed)
		for _, key := range keys {
			for _, probe := range [][]byte{key, append(slices.Clone(key), 0), key[:len(key)/2], {0xff}} {
				wantIndex, wantFound := slices.BinarySearchFunc(keys, probe, bytes.Compare)
				if index, found := e.Search(probe); index != wantIndex || found != wantFound {
					t.Fatalf("seed %d: %q is at %d %v, want %d %v", seed, probe, index, found, wantIndex, wantFound)
				}
			}
		}
		if again := new(Page); again.Replay(e.Redo) != nil || *again != *e.Page { // P1
			t.Fatalf("seed %d: replay gives another page", seed)
		}
	}
}

func TestVerifyNoticesAFlipOrAnotherPlace(t *testing.T) {
	e, _ := edited(1)
	e.Seal(5, 0)
	if e.Verify(5) != nil || e.Verify(6) == nil {
		t.Fatal("a page must verify with its own seed, and with no other")
	}
	for at := 0; at < Bytes; at += 37 {
		e.Page[at] ^= 4
		if e.Verify(5) == nil {
			t.Fatalf("a flip at %d went unnoticed", at)
		}
		e.Page[at] ^= 4
	}
}

func TestVerifyRefusesCellsThatOverlap(t *testing.T) {
	e := Editor{Page: new(Page)}
	e.Format(Undo, 0, 0)
	e.Insert(0, nil, make([]byte, 100))
	e.Insert(1, nil, make([]byte, 100))
	for shift, overlaps := range []bool{false, true} {
		p := *e.Page
		p.setU16(slotAt(1)+slotOffset, p.u16(slotAt(1)+slotOffset)+shift)
		if p.Seal(0, 0); (p.Verify(0) != nil) != overlaps {
			t.Errorf("a cell moved by %d gave %v", shift, p.Verify(0))
		}
	}
}

// Whatever Verify accepts can be read, and stays acceptable under any redo (P2).
func FuzzPage(f *testing.F) {
	f.Add([]byte{}, []byte{}, uint16(0))
	f.Add([]byte{2}, []byte{changeInsert, 0, 1, 'k', 1, 'v', changePatch, 0, 0, 1, 'w', changeRemove, 0, 2}, uint16(offCount))
	f.Add([]byte{}, []byte{changeFormat, byte(Raw), 0, 0, changeWrite, 4, 1, 9, changeLink, 3}, uint16(headerBytes))
	sample, _ := edited(4)
	f.Fuzz(func(t *testing.T, damage, redo []byte, at uint16) {
		p := *sample.Page
		copy(p[int(at)%Bytes:], damage)
		if p.Seal(0, 0); p.Verify(0) != nil {
			return
		}
		for i := range p.Count() {
			p.Search(p.Key(i))
		}
		_ = p.Replay(redo)
		if p.Seal(0, 0); p.Verify(0) != nil {
			t.Fatal(p.Verify(0))
		}
	})
}
