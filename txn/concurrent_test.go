package txn_test

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	"github.com/minidb/minidb/internal/store/storetest"
	"github.com/minidb/minidb/txn"
)

const accounts, openingBalance = 200, 100

func account(n int) []byte { return fmt.Appendf(nil, "%04d", n) }

// balance pads a number to a random length, so that rows move and leaves split.
func balance(r *rand.Rand, amount int64) []byte {
	return append(binary.AppendVarint(nil, amount), make([]byte, r.IntN(3)*1500)...)
}

// move adds to an account. One with nothing in it has no row.
func move(r *rand.Rand, tx *txn.Tx, tree *txn.Tree, key []byte, amount int64) error {
	tx.BeginStatement(context.Background(), time.Minute)
	value, found, err := tx.Get(tree, key, txn.ForUpdate, nil)
	held, _ := binary.Varint(value)
	switch {
	case err != nil:
		return err
	case !found:
		return tx.Insert(tree, key, balance(r, amount))
	case held+amount == 0:
		return tx.Delete(tree, key)
	}
	return tx.Update(tree, key, balance(r, held+amount))
}

func total(tx *txn.Tx, tree *txn.Tree, reverse bool, mode txn.ReadMode) (sum int64, err error) {
	var c txn.Cursor
	c.Open(tx, tree, nil, nil, reverse, mode)
	for {
		if more, err := c.Next(); !more {
			return sum, err
		}
		held, _ := binary.Varint(c.Value())
		sum += held
	}
}

// Money moves between accounts on real goroutines. Every snapshot and every locking scan sees all of it.
func TestConcurrentTransfersKeepTheTotal(t *testing.T) {
	s := storetest.Open(t, storetest.Tiny)
	tree, tx := createTree(t, s.Txns), s.Txns.NewTx()
	tx.Begin(txn.RepeatableRead)
	for n := range accounts {
		must(t, tx.Insert(tree, account(n), binary.AppendVarint(nil, openingBalance)))
	}
	must(t, tx.Commit())

	var tellers sync.WaitGroup
	for seed := range uint64(8) {
		tellers.Go(func() {
			r, tx := rand.New(rand.NewPCG(seed, 0)), s.Txns.NewTx()
			for range 400 {
				tx.Begin(txn.RepeatableRead)
				var err error
				if r.IntN(10) == 0 {
					var sum int64
					mode := txn.ReadMode(r.IntN(3))
					if sum, err = total(tx, tree, r.IntN(2) == 0, mode); err == nil && sum != accounts*openingBalance {
						err = fmt.Errorf("a scan in mode %d saw %d", mode, sum)
					}
				} else if err = move(r, tx, tree, account(r.IntN(accounts)), -openingBalance); err == nil {
					err = move(r, tx, tree, account(r.IntN(accounts)), openingBalance)
				}
				if err == nil && r.IntN(8) > 0 {
					err = tx.Commit()
				}
				if err = errors.Join(err, tx.Rollback()); err != nil && !errors.Is(err, txn.ErrDeadlock) {
					t.Errorf("seed %d: %v", seed, err)
					return
				}
			}
		})
	}
	tellers.Wait()
	if problems := storetest.Problems(s, tree.ID()); problems != nil {
		t.Fatal(problems)
	}
}
