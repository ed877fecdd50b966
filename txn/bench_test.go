package txn_test

import (
	"encoding/binary"
	"testing"

	"github.com/minidb/minidb/internal/store"
	"github.com/minidb/minidb/internal/store/storetest"
	"github.com/minidb/minidb/txn"
)

const benchRows = 1 << 17

func scattered(key []byte, i int) []byte {
	return binary.BigEndian.AppendUint32(key[:0], uint32(i*7919%benchRows))
}

// benchmark runs work on a table of 100-byte rows, a hundred calls to a transaction.
func benchmark(b *testing.B, work func(tx *txn.Tx, tree *txn.Tree, i int) error) {
	s := storetest.Open(b, store.Settings{LogSize: 32 << 20})
	tree, tx := createTree(b, s.Txns), s.Txns.NewTx()
	tx.Begin(txn.RepeatableRead)
	for i := range benchRows {
		must(b, tx.Insert(tree, binary.BigEndian.AppendUint32(nil, uint32(i)), make([]byte, 100)))
	}
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		if i%100 == 0 {
			must(b, tx.Commit())
			tx.Begin(txn.RepeatableRead)
		}
		if err := work(tx, tree, i); err != nil {
			b.Fatal(err)
		}
	}
	must(b, tx.Commit())
}

func BenchmarkGet(b *testing.B) {
	var key, value []byte
	benchmark(b, func(tx *txn.Tx, tree *txn.Tree, i int) (err error) {
		key = scattered(key, i)
		value, _, err = tx.Get(tree, key, txn.Snapshot, value)
		return err
	})
}

func BenchmarkLockAndUpdate(b *testing.B) {
	var key, value []byte
	benchmark(b, func(tx *txn.Tx, tree *txn.Tree, i int) (err error) {
		key = scattered(key, i)
		if value, _, err = tx.Get(tree, key, txn.ForUpdate, value); err != nil {
			return err
		}
		value[10]++
		return tx.Update(tree, key, value)
	})
}

func BenchmarkAppend(b *testing.B) {
	key, value := []byte{}, make([]byte, 60)
	benchmark(b, func(tx *txn.Tx, tree *txn.Tree, i int) error {
		key = binary.BigEndian.AppendUint32(key[:0], uint32(benchRows+i))
		return tx.Insert(tree, key, value)
	})
}
