package txn_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/minidb/minidb/internal/store/storetest"
	"github.com/minidb/minidb/txn"
)

type rows map[string]string

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func createTree(t testing.TB, m *txn.Manager) *txn.Tree {
	t.Helper()
	tx := m.NewTx()
	tx.Begin(txn.RepeatableRead)
	tree, err := tx.CreateTree()
	must(t, errors.Join(err, tx.Commit()))
	return tree
}

// expectScan compares a scan with the model, in order.
func expectScan(t *testing.T, tx *txn.Tx, tree *txn.Tree, want rows, low, high string, reverse bool, mode txn.ReadMode) {
	t.Helper()
	keys := slices.DeleteFunc(slices.Sorted(maps.Keys(want)), func(k string) bool { return k < low || high != "" && k >= high })
	if reverse {
		slices.Reverse(keys)
	}
	var c txn.Cursor
	c.Open(tx, tree, []byte(low), []byte(high), reverse, mode)
	for i := 0; ; i++ {
		more, err := c.Next()
		must(t, err)
		if more != (i < len(keys)) || more && (string(c.Key()) != keys[i] || string(c.Value()) != want[keys[i]]) {
			t.Fatalf("row %d of %d in [%q, %q) is wrong: more=%v key=%.20q", i, len(keys), low, high, more, c.Key())
		}
		if !more {
			return
		}
	}
}

func randomValue(r *rand.Rand, old string) []byte {
	if old != "" && r.IntN(2) == 0 { // an update in place
		value := []byte(old)
		for range 1 + r.IntN(20) {
			value[r.IntN(len(value))]++
		}
		return value
	}
	return bytes.Repeat([]byte{byte(r.Uint32())}, r.IntN([]int{10, 300, 300, 3000, 9000, 50000}[r.IntN(6)]))
}

// change makes one random change to both the tree and the model.
func change(t *testing.T, r *rand.Rand, tx *txn.Tx, tree *txn.Tree, model rows) {
	t.Helper()
	key := fmt.Sprintf("%03d", r.IntN(300))
	old, exists := model[key]
	value := randomValue(r, old)
	var err, want error
	switch r.IntN(3) {
	case 0:
		if err = tx.Insert(tree, []byte(key), value); exists {
			want = txn.ErrDuplicate
		} else {
			model[key] = string(value)
		}
	case 1:
		if err = tx.Update(tree, []byte(key), value); exists {
			model[key] = string(value)
		} else {
			want = txn.ErrNotFound
		}
	default:
		if err = tx.Delete(tree, []byte(key)); !exists {
			want = txn.ErrNotFound
		}
		delete(model, key)
	}
	if !errors.Is(err, want) {
		t.Fatalf("changing %s gave %v, want %v", key, err, want)
	}
}

// One writer commits and rolls back, while a reader keeps an old snapshot.
func TestVersionsMatchAModel(t *testing.T) {
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(seed, 0))
			s := storetest.Open(t, storetest.Tiny)
			tree, writer, reader := createTree(t, s.Txns), s.Txns.NewTx(), s.Txns.NewTx()
			committed, snapshot := rows{}, rows{}
			bound := func() string { return []string{"", fmt.Sprintf("%03d", r.IntN(300))}[min(r.IntN(4), 1)] }
			for round := range 60 {
				if round%7 == 0 {
					must(t, reader.Commit())
					reader.Begin(txn.RepeatableRead)
					reader.TakeSnapshot()
					snapshot = maps.Clone(committed)
				}
				writer.Begin(txn.Isolation(r.IntN(3)))
				own := maps.Clone(committed)
				for range 1 + r.IntN(3) {
					start, before := writer.BeginStatement(context.Background(), time.Second), maps.Clone(own)
					for range r.IntN(40) {
						change(t, r, writer, tree, own)
					}
					mode := txn.ReadMode(r.IntN(3))
					expectScan(t, writer, tree, before, bound(), bound(), r.IntN(2) == 0, mode)
					expectScan(t, writer, tree, own, bound(), bound(), r.IntN(2) == 0, mode|txn.Current)
					if r.IntN(4) == 0 {
						must(t, writer.RollbackTo(start))
						own = before
					}
				}
				expectScan(t, reader, tree, snapshot, bound(), bound(), r.IntN(2) == 0, txn.Snapshot)
				if r.IntN(4) == 0 {
					must(t, writer.Rollback())
				} else {
					must(t, writer.Commit())
					committed = own
				}
			}
			must(t, reader.Commit())
			reader.Begin(txn.RepeatableRead)
			expectScan(t, reader, tree, committed, "", "", false, txn.Snapshot)
			must(t, reader.Commit())
			if problems := storetest.Problems(s, tree.ID()); problems != nil {
				t.Fatal(problems)
			}
			if stored, err := s.Txns.EstimateRows(tree, []byte("100"), []byte("101")); err != nil || stored > 1 {
				t.Fatalf("one key has %d rows: %v", stored, err)
			}

			writer.Begin(txn.RepeatableRead)
			must(t, errors.Join(writer.DropTree(tree), writer.Commit()))
			if problems := storetest.Problems(s); problems != nil {
				t.Fatal("after the drop: ", problems)
			}
		})
	}
}
