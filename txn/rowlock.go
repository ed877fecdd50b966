package txn

import (
	"bytes"
	"hash/maphash"
	"slices"
)

// Locks are on keys, whether or not a row has them. Two locks conflict only at
// a row that exists, so locks on gaps keep out inserts but not one another.
// The one question ever asked is thus: who holds this key?
//
// Past these budgets in one tree, a transaction trades its locks for one on the tree.
const (
	mostPointLocks = 1 << 16
	mostRangeLocks = 1 << 11
)

// A point is known by a 64-bit hash of its key. A collision could only cause a needless wait.
var pointSeed = maphash.MakeSeed()

type pointLock struct {
	owner     *Tx
	exclusive bool
	more      *pointLock
}

// A pointRef names the point lock that an access took last.
type pointRef struct {
	access *access
	hash   uint64
}

// A keyRange is [low, high); an empty high is no bound.
type keyRange struct {
	low, high []byte
	exclusive bool
}

func (r *keyRange) holds(key []byte) bool {
	return bytes.Compare(r.low, key) <= 0 && (len(r.high) == 0 || bytes.Compare(key, r.high) < 0)
}

// lockForRows comes before each locking read or write, outside any latch.
func (a *access) lockForRows(exclusive bool) error {
	if err := a.tx.m.log.Err(); err != nil {
		return err
	}
	intent := intentShared
	if exclusive {
		intent = intentExclusive
	}
	if err := a.lock(intent); err != nil {
		return err
	}
	if len(a.points) < mostPointLocks && len(a.ranges) < mostRangeLocks {
		return nil
	}
	whole := Shared
	if a.exclusive {
		whole = Exclusive
	}
	if err := a.lock(whole); err != nil {
		return err
	}
	a.tree.locks.mu.Lock()
	a.dropRowLocks()
	a.tree.locks.mu.Unlock()
	return nil
}

// coversRows reports whether the lock on the tree makes locks on rows needless.
func (a *access) coversRows(exclusive bool) bool {
	return a.modes&(Exclusive|Schema) != 0 || !exclusive && a.modes&Shared != 0
}

// blockedByWriter reports whether another transaction has written a row and not
// ended (X2), and notes it as a blocker. It is called under the leaf's latch.
func (tx *Tx) blockedByWriter(r row) bool {
	f := tx.m.fateOf(r.writer())
	if f == nil || r.writer() == tx.id || f.stamp.Load() != running {
		return false
	}
	tx.blockedBy(f.owner)
	if f.stamp.Load() != running { // it ended just now, and the count may be of its next transaction
		tx.blockers = tx.blockers[:0]
		return false
	}
	return true
}

// blockedByLocks notes the transactions whose locks on a key conflict.
// It and the methods below are called with treeLocks.mu held.
func (a *access) blockedByLocks(key []byte, exclusive bool) bool {
	l, tx := &a.tree.locks, a.tx
	if len(l.points) > 0 {
		first := l.points[maphash.Bytes(pointSeed, key)]
		for p := &first; p != nil && p.owner != nil; p = p.more {
			if p.owner != tx && (exclusive || p.exclusive) {
				tx.blockedBy(p.owner)
			}
		}
	}
	for _, other := range l.rangers {
		for i := 0; other != a && i < len(other.ranges); i++ {
			if r := &other.ranges[i]; (exclusive || r.exclusive) && r.holds(key) {
				tx.blockedBy(other.tx)
				break
			}
		}
	}
	return len(tx.blockers) > 0
}

func (a *access) noteRowLock(exclusive bool) {
	if !a.locksRows {
		a.tree.locks.rowLockers.Add(1)
	}
	a.locksRows, a.exclusive = true, a.exclusive || exclusive
}

func (a *access) addPoint(key []byte, exclusive bool) {
	l, hash := &a.tree.locks, maphash.Bytes(pointSeed, key)
	if l.points == nil {
		l.points = map[uint64]pointLock{}
	}
	a.noteRowLock(exclusive)
	first := l.points[hash]
	for p := &first; p != nil; p = p.more {
		if p.owner == a.tx {
			p.exclusive = p.exclusive || exclusive
			l.points[hash] = first
			return
		}
	}
	added := pointLock{owner: a.tx, exclusive: exclusive}
	if first.owner != nil {
		added.more = new(first)
	}
	l.points[hash], a.points = added, append(a.points, hash)
	a.tx.lastLock = pointRef{a, hash}
}

func (a *access) dropPoint(hash uint64) {
	l := &a.tree.locks
	first := l.points[hash]
	switch {
	case first.owner == a.tx && first.more == nil:
		delete(l.points, hash)
		return
	case first.owner == a.tx:
		first = *first.more
	default:
		p := &first
		for p.more.owner != a.tx {
			p = p.more
		}
		p.more = p.more.more
	}
	l.points[hash] = first
}

// addRange returns the index of a new range, which the caller must give its bounds.
func (a *access) addRange(exclusive bool) int {
	if len(a.ranges) == 0 {
		a.tree.locks.rangers = append(a.tree.locks.rangers, a)
	}
	a.noteRowLock(exclusive)
	a.ranges = slices.Grow(a.ranges, 1)[:len(a.ranges)+1] // keeps the memory of an earlier one's bounds
	a.ranges[len(a.ranges)-1].exclusive = exclusive
	return len(a.ranges) - 1
}

func (a *access) dropRowLocks() {
	if !a.locksRows {
		return
	}
	l := &a.tree.locks
	for _, hash := range a.points {
		a.dropPoint(hash)
	}
	if len(a.ranges) > 0 {
		i := slices.Index(l.rangers, a)
		l.rangers = slices.Delete(l.rangers, i, i+1)
	}
	a.points, a.ranges, a.locksRows, a.exclusive = a.points[:0], a.ranges[:0], false, false
	a.drops++
	a.tx.lastLock = pointRef{}
	l.rowLockers.Add(-1)
}

// UnlockLast gives up the lock that the last read took, at ReadCommitted,
// because the row turned out not to be wanted.
func (tx *Tx) UnlockLast() {
	a := tx.lastLock.access
	if tx.level != ReadCommitted || a == nil {
		return
	}
	a.tree.locks.mu.Lock()
	a.dropPoint(tx.lastLock.hash)
	a.points, tx.lastLock = a.points[:len(a.points)-1], pointRef{}
	a.tree.locks.mu.Unlock()
	tx.wakeWaiters()
}
