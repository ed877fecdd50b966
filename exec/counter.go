package exec

import (
	"encoding/binary"
	"errors"
	"math"
	"sync/atomic"

	"github.com/minidb/minidb/internal/device"
	"github.com/minidb/minidb/txn"
)

// A counter hands out the values of an AUTO_INCREMENT or hidden column.
//
// Inserts store nothing for it, since Open can find the largest value in the
// column's index. Only when a value leaves the table could it be handed out
// again. So a statement that removes one stores the counter as a mark, in its
// own transaction. Each connection has its own mark, and waits for no other's.
type counter struct {
	last   atomic.Uint64 // the largest value that has been used
	damage error         // why the index could not be read
}

// reserve takes up to n values and returns the first and the last. first is zero if none is left.
func (c *counter) reserve(n uint64) (first, last uint64) {
	for {
		used := c.last.Load()
		last = used + min(n, math.MaxUint64-used)
		if c.last.CompareAndSwap(used, last) {
			return used + 1, last
		}
	}
}

// observe ensures that only values above v are handed out.
func (c *counter) observe(v uint64) {
	for used := c.last.Load(); used < v && !c.last.CompareAndSwap(used, v); {
		used = c.last.Load()
	}
}

// nextAutoIncrement returns zero for a relation without such a column.
func (r *relation) nextAutoIncrement() uint64 {
	if r.autoIncrement == nil {
		return 0
	}
	return min(r.autoIncrement.last.Load(), math.MaxUint64-1) + 1
}

// startCounters sets a table's counters above all values that it has held.
func (e *Engine) startCounters(tx *txn.Tx, r *relation) error {
	if r.rowNumbers != nil {
		if err := r.rowNumbers.start(tx, r, len(r.table.Columns)-1); err != nil {
			return err
		}
	}
	c := r.autoIncrement
	if c == nil {
		return nil
	}
	c.observe(max(r.table.AutoIncrement, 1) - 1)
	if err := c.start(tx, r, r.table.AutoColumn()); err != nil {
		return err
	}
	return scanPrefix(tx, e.config.Txns.Catalog(), marksOf(nil, r), txn.Snapshot|txn.Current, func(_, mark []byte) error {
		c.observe(binary.BigEndian.Uint64(mark))
		return nil
	})
}

func (c *counter) start(tx *txn.Tx, r *relation, column int) error {
	index := r.table.IndexOn([]int{column})
	descending := r.table.Indexes[index].Parts[0].Desc
	var cursor txn.Cursor
	cursor.Open(tx, r.trees[index], nil, nil, !descending, txn.Snapshot|txn.Current)
	found, err := cursor.Next()
	if errors.Is(err, device.ErrCorrupt) {
		c.damage = err // the rest of the database must still open
		return nil
	} else if err != nil || !found {
		return err
	}
	largest, _, err := r.table.Columns[column].Type.DecodeKey(cursor.Key(), descending)
	c.observe(positive(largest))
	return err
}

func marksOf(dst []byte, r *relation) []byte {
	return binary.BigEndian.AppendUint64(append(dst, markPrefix), uint64(r.trees[0].ID()))
}

// markCounter stores a table's counter in the connection's transaction.
func (c *Conn) markCounter(r *relation) error {
	entry := binary.BigEndian.AppendUint32(marksOf(c.markBuffer[:0], r), uint32(c.slot))
	key := len(entry)
	entry = binary.BigEndian.AppendUint64(entry, r.autoIncrement.last.Load())
	tree := c.engine.config.Txns.Catalog()
	// Insert comes first, since an update of a missing key might lock the gap around it.
	err := c.tx.Insert(tree, entry[:key], entry[key:])
	if errors.Is(err, txn.ErrDuplicate) {
		err = c.tx.Update(tree, entry[:key], entry[key:])
	}
	return err
}

// clearMarks is for DDL, which puts the counter in the table's definition.
func (e *Engine) clearMarks(tx *txn.Tx, r *relation) error {
	tree := e.config.Txns.Catalog()
	return scanPrefix(tx, tree, marksOf(nil, r), txn.Snapshot|txn.Current, func(key, _ []byte) error { return tx.Delete(tree, key) })
}
