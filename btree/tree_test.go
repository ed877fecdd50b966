package btree_test

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/minidb/minidb/btree"
	"github.com/minidb/minidb/buffer"
	"github.com/minidb/minidb/internal/page"
	"github.com/minidb/minidb/internal/store"
	"github.com/minidb/minidb/internal/store/storetest"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newTree(t testing.TB, op *buffer.Op) (tree *btree.Tree) {
	must(t, op.Run(btree.SpaceLogBytes, func() (err error) {
		tree, err = btree.Create(op)
		return err
	}))
	return tree
}

func put(f *btree.Finger, key, value string) error {
	return f.Edit([]byte(key), btree.PutLogBytes(len(key), len(value)), func(e *btree.Entry) error {
		err := e.Fit([]byte(key), len(value))
		if err == nil {
			e.Put([]byte(key), []byte(value))
		}
		return err
	})
}

func remove(f *btree.Finger, key string) error {
	return f.Edit([]byte(key), btree.PutLogBytes(0, 0), func(e *btree.Entry) error {
		if e.Found {
			e.Delete()
		}
		return nil
	})
}

// scan returns "key=value" for each entry of [low, high) in ascending order, whichever way it went.
func scan(f *btree.Finger, low, high string, reverse bool) (entries []string, leaves int, err error) {
	for more := true; more && err == nil; leaves++ {
		err = f.Scan([]byte(low), []byte(high), reverse, 4, func(s btree.Stretch) {
			var found []string
			for i := s.From; i < s.To; i++ {
				found = append(found, string(s.Leaf.Key(i))+"="+string(s.Leaf.Value(i)))
			}
			if more = len(s.Rest) > 0; reverse {
				entries, high = append(found, entries...), string(s.Rest)
			} else {
				entries, low = append(entries, found...), string(s.Rest)
			}
		})
	}
	return entries, leaves, err
}

func expectRange(t *testing.T, f *btree.Finger, model map[string]string, low, high string, reverse bool) {
	t.Helper()
	var want []string
	for _, key := range slices.Sorted(maps.Keys(model)) {
		if key >= low && (high == "" || key < high) {
			want = append(want, key+"="+model[key])
		}
	}
	got, _, err := scan(f, low, high, reverse)
	if err != nil || !slices.Equal(got, want) {
		t.Fatalf("[%.8q, %.8q) in reverse=%v has %d entries, want %d: %v", low, high, reverse, len(got), len(want), err)
	}
}

func noChain([]byte) (btree.Chain, bool) { return btree.Chain{}, false }

// expectWhole checks the trees, and that no page has leaked.
func expectWhole(t *testing.T, s *store.Store, trees ...*btree.Tree) {
	t.Helper()
	c := btree.NewChecker(context.Background(), s.Pool.NewOp(), func(problem string) { t.Error(problem) })
	c.List("undo directory", 2, page.Raw, func(*page.Page) {})
	for _, tree := range append(trees, &btree.Tree{Root: 3, Object: 2}) { // the catalog
		c.Tree("tree", tree, noChain)
	}
	must(t, c.Finish(true))
}

// The tree grows and shrinks twice. Long common prefixes make long separators, and so a deep tree.
func TestTreeMatchesASortedMap(t *testing.T) {
	for seed, prefixBytes := range []int{0, 30, 900, btree.MaxKeyBytes - 10} {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(uint64(seed), 0))
			s := storetest.Open(t, storetest.Tiny)
			op := s.Pool.NewOp()
			tree, model := newTree(t, op), map[string]string{}
			f := tree.Finger(op)
			randomKey := func() string { return strings.Repeat("k", prefixBytes) + fmt.Sprint(r.IntN(700)) }
			for step := range 8000 {
				key, growing := randomKey(), step/2000%2 == 0
				if r.IntN(20) > 0 == growing {
					model[key] = strings.Repeat(string(rune('a'+r.IntN(26))), r.IntN([]int{8, 500, 3900}[r.IntN(3)]))
					must(t, put(&f, key, model[key]))
				} else {
					delete(model, key)
					must(t, remove(&f, key))
				}
				key = randomKey()
				must(t, f.View([]byte(key), func(value []byte, found bool) {
					if want, exists := model[key]; found != exists || string(value) != want {
						t.Errorf("step %d: wrong value", step)
					}
				}))
				if step%500 == 0 {
					expectRange(t, &f, model, randomKey(), randomKey(), r.IntN(2) == 0)
					expectRange(t, &f, model, "", "", r.IntN(2) == 0)
					expectWhole(t, s, tree)
				}
			}
			must(t, tree.Destroy(op, noChain))
			expectWhole(t, s)
		})
	}
}

func TestConcurrentWritersAndReaders(t *testing.T) {
	s := storetest.Open(t, storetest.Tiny)
	tree := newTree(t, s.Pool.NewOp())
	var writers sync.WaitGroup
	for writer := range 6 {
		writers.Go(func() {
			r, f, model := rand.New(rand.NewPCG(uint64(writer), 0)), tree.Finger(s.Pool.NewOp()), map[string]string{}
			for step := range 1500 {
				key := fmt.Sprintf("%03d by %d", r.IntN(100), writer) // so that all share each leaf
				err := f.View([]byte(key), func(value []byte, _ bool) {
					if string(value) != model[key] {
						t.Errorf("writer %d, step %d: wrong value", writer, step)
					}
				})
				if delete(model, key); err == nil && r.IntN(3) == 0 {
					err = remove(&f, key)
				} else if err == nil {
					model[key] = strings.Repeat(fmt.Sprint(step), r.IntN(600))
					err = put(&f, key, model[key])
				}
				if err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	writers.Wait()
	expectWhole(t, s, tree)
}

func TestAscendingRunsLeaveFullLeaves(t *testing.T) {
	const runs, perRun, keyBytes, valueBytes = 10, 5000, 8, 100
	s := storetest.Open(t, store.Settings{})
	op := s.Pool.NewOp()
	tree := newTree(t, op)
	f := tree.Finger(op)
	for i := range runs * perRun {
		must(t, put(&f, fmt.Sprintf("%d%07d", i%runs, i), strings.Repeat("v", valueBytes)))
	}
	entries, leaves, err := scan(&f, "", "", false)
	must(t, err)
	if fill := float64(len(entries)*(page.CellOverhead+keyBytes+valueBytes)) / float64(leaves*page.BodyBytes); fill < 0.93 {
		t.Errorf("leaves are %.0f%% full", 100*fill)
	}
	if guess, err := tree.Estimate(op, []byte("3"), []byte("5")); err != nil || guess < perRun || guess > 4*perRun {
		t.Errorf("%d entries are estimated as %d: %v", 2*perRun, guess, err)
	}
}

func TestAQueueReusesItsPages(t *testing.T) {
	s := storetest.Open(t, storetest.Tiny)
	op := s.Pool.NewOp()
	tree := newTree(t, op)
	f := tree.Finger(op)
	var early int64
	for i := range 10000 {
		must(t, put(&f, fmt.Sprintf("%06d", i), strings.Repeat("v", 1000)))
		must(t, remove(&f, fmt.Sprintf("%06d", i-300)))
		if i == 1000 {
			early = s.DataBytes()
		}
	}
	if s.DataBytes() > early {
		t.Errorf("grew from %d to %d bytes", early, s.DataBytes())
	}
}

func TestChainsRoundTripAndFreeOnce(t *testing.T) {
	s := storetest.Open(t, storetest.Tiny)
	op := s.Pool.NewOp()
	tree := newTree(t, op)
	for serial, size := range []int{1, 16298, 16299, 1 << 20} {
		value := make([]byte, size)
		_, _ = rand.NewChaCha8([32]byte{}).Read(value)
		var chain btree.Chain
		must(t, op.Run(btree.PieceLogBytes, func() (err error) {
			chain, err = tree.StartChain(op, value, 1, uint32(serial))
			return err
		}))
		must(t, chain.Finish(op, value))
		if got, err := chain.Read(op, nil); err != nil || !bytes.Equal(got, value) {
			t.Fatalf("a value of %d bytes came back as %d: %v", size, len(got), err)
		}
		must(t, chain.Free(op))
		must(t, chain.Free(op))
		expectWhole(t, s, tree)
	}
}

func BenchmarkLookup(b *testing.B) {
	const entries = 1 << 17
	op := storetest.Open(b, store.Settings{}).Pool.NewOp()
	f, keys := newTree(b, op).Finger(op), make([][]byte, entries)
	for i := range keys {
		keys[i] = fmt.Appendf(nil, "%06d", i)
		must(b, put(&f, string(keys[i]), strings.Repeat("v", 100)))
	}
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		if err := f.View(keys[i*7919%entries], func([]byte, bool) {}); err != nil {
			b.Fatal(err)
		}
	}
}
