package txn_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/minidb/minidb/internal/device"
	"github.com/minidb/minidb/internal/sched"
	"github.com/minidb/minidb/internal/store"
	"github.com/minidb/minidb/txn"
)

const patience = 10 * time.Second

// A contest is a tree of ten rows on the virtual clock, where a wait is a fact.
type contest struct {
	*sched.World
	txns *txn.Manager
	tree *txn.Tree
	txs  []*txn.Tx
}

func numbered(n int) []byte { return fmt.Appendf(nil, "%06d", n) }

func runContest(t *testing.T, play func(*contest) error) {
	t.Helper()
	must(t, sched.Simulate(1, 1, func(w *sched.World) error {
		host := device.Modelled(w, device.NewMemFS(), device.Model{})
		s, err := store.Open("db", store.Options{Settings: store.Settings{BufferSize: 1 << 20}, Host: host})
		if err != nil {
			return err
		}
		c := &contest{World: w, txns: s.Txns, tree: s.Txns.Catalog()}
		tx := c.begin()
		for n := range 10 {
			err = errors.Join(err, tx.Insert(c.tree, numbered(n), nil))
		}
		err = errors.Join(err, tx.Commit(), play(c))
		for _, tx := range c.txs {
			err = errors.Join(err, tx.Rollback())
		}
		return errors.Join(err, s.Close())
	}))
}

func (c *contest) begin() *txn.Tx {
	tx := c.txns.NewTx()
	tx.Begin(txn.RepeatableRead)
	tx.BeginStatement(context.Background(), patience)
	c.txs = append(c.txs, tx)
	return tx
}

func (c *contest) write(tx *txn.Tx, n int) error { return tx.Update(c.tree, numbered(n), []byte("x")) }

func (c *contest) read(tx *txn.Tx, n int, mode txn.ReadMode) error {
	_, _, err := tx.Get(c.tree, numbered(n), mode, nil)
	return err
}

// race starts a step of each transaction, a millisecond apart, and rolls each back when its step ends.
func (c *contest) race(txs []*txn.Tx, step func(i int) error) []error {
	tasks, outcomes := c.NewGroup(), make([]error, len(txs))
	for i, tx := range txs {
		tasks.Go(func() { outcomes[i] = errors.Join(step(i), tx.Rollback()) })
		c.Sleep(time.Millisecond)
	}
	tasks.Wait()
	return outcomes
}

func expectErrors(got []error, want ...error) error {
	if !slices.EqualFunc(got, want, errors.Is) {
		return fmt.Errorf("got %v, want %v", got, want)
	}
	return nil
}

func TestDeadlockCostsTheLightestTransaction(t *testing.T) {
	for lightest := range 3 {
		runContest(t, func(c *contest) (err error) {
			txs, want := []*txn.Tx{c.begin(), c.begin(), c.begin()}, make([]error, 3)
			for i, tx := range txs {
				if err = errors.Join(err, c.write(tx, i)); i != lightest {
					err = errors.Join(err, c.write(tx, 5+i))
				}
			}
			want[lightest] = txn.ErrDeadlock
			return errors.Join(err, expectErrors(c.race(txs, func(i int) error { return c.write(txs[i], (i+1)%3) }), want...))
		})
	}
}

func TestReadersWhoBothUpgradeDeadlock(t *testing.T) {
	runContest(t, func(c *contest) error {
		txs := []*txn.Tx{c.begin(), c.begin()}
		return errors.Join(c.read(txs[0], 0, txn.ForShare), c.read(txs[1], 0, txn.ForShare),
			expectErrors(c.race(txs, func(i int) error { return c.write(txs[i], 0) }), nil, txn.ErrDeadlock))
	})
}

func TestAChainOfWaitsIsNoDeadlock(t *testing.T) {
	runContest(t, func(c *contest) error {
		txs := []*txn.Tx{c.begin(), c.begin(), c.begin()}
		return errors.Join(c.write(txs[0], 0), c.write(txs[1], 1), c.write(txs[2], 2),
			expectErrors(c.race(txs, func(i int) error { return c.write(txs[i], i+1) }), nil, nil, nil))
	})
}

func TestAWaitEndsOnTime(t *testing.T) {
	runContest(t, func(c *contest) error {
		began := c.Now()
		outcomes := []error{c.write(c.begin(), 0), c.write(c.begin(), 0), c.read(c.begin(), 0, txn.ForShare|txn.NoWait)}
		if waited := c.Now() - began; waited != patience {
			return fmt.Errorf("waited for %v", waited)
		}
		return expectErrors(outcomes, nil, txn.ErrLockTimeout, txn.ErrLockNoWait)
	})
}

// Past its budget a transaction holds the whole tree, in the strongest mode of its row locks.
func TestLocksEscalate(t *testing.T) {
	for _, kind := range []struct {
		budget int
		lock   func(c *contest, tx *txn.Tx, n int, mode txn.ReadMode) error
	}{
		{1 << 16, (*contest).read},
		{1 << 11, func(c *contest, tx *txn.Tx, n int, mode txn.ReadMode) error {
			var cursor txn.Cursor
			cursor.Open(tx, c.tree, numbered(n), numbered(n+1), false, mode)
			_, err := cursor.Next()
			return err
		}},
	} {
		for mode, readerGets := range map[txn.ReadMode]error{txn.ForShare: nil, txn.ForUpdate: txn.ErrLockTimeout} {
			runContest(t, func(c *contest) (err error) {
				greedy, early := c.begin(), c.begin()
				for n := 0; n < kind.budget && err == nil; n++ {
					err = kind.lock(c, greedy, 100+n, mode)
				}
				return expectErrors([]error{
					errors.Join(err, c.write(early, 0), early.Commit(), kind.lock(c, greedy, 99, mode)),
					c.write(c.begin(), 1), c.read(c.begin(), 1, txn.ForShare), c.read(c.begin(), 1, txn.Snapshot),
					errors.Join(greedy.Commit(), c.write(c.begin(), 2)),
				}, nil, txn.ErrLockTimeout, readerGets, nil, nil)
			})
		}
	}
}
