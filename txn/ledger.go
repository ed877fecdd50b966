package txn

import (
	"slices"
	"sync/atomic"
)

const (
	running = 0 // the stamp of a transaction that has not ended
	ancient = 1 // of one that every snapshot sees

	chunkFates = 512
)

// A fate is what became of the transaction with some id.
type fate struct {
	stamp atomic.Uint64
	owner *Tx
}

// A ledger has the fates from the oldest that some snapshot may not see.
// It is read without a lock, and replaced as a whole when it needs a new chunk.
type ledger struct {
	first  uint64
	chunks []*[chunkFates]fate
}

// fateOf returns nil for an ancient transaction.
func (m *Manager) fateOf(id uint64) *fate {
	l := m.ledger.Load()
	if offset := id - l.first; offset < uint64(len(l.chunks))*chunkFates {
		return &l.chunks[offset/chunkFates][offset%chunkFates]
	}
	return nil
}

// endedBy reports whether a snapshot sees a transaction.
func (m *Manager) endedBy(id, snapshot uint64) bool {
	f := m.fateOf(id)
	if f == nil {
		return true
	}
	stamp := f.stamp.Load()
	return stamp != running && stamp <= snapshot
}

// newID is called with mu held.
func (m *Manager) newID(owner *Tx) uint64 {
	id := m.nextID
	m.nextID++
	if m.fateOf(id) == nil {
		l, horizon := *m.ledger.Load(), m.horizon()
		for len(l.chunks) > 0 && allEndedBy(l.chunks[0], horizon) {
			l.first, l.chunks = l.first+chunkFates, l.chunks[1:]
		}
		l.chunks = append(l.chunks, new([chunkFates]fate))
		m.ledger.Store(&l)
	}
	m.fateOf(id).owner = owner
	return id
}

func allEndedBy(chunk *[chunkFates]fate, horizon uint64) bool {
	for i := range chunk {
		if stamp := chunk[i].stamp.Load(); stamp == running || stamp > horizon {
			return false
		}
	}
	return true
}

// horizon returns the oldest snapshot that exists or can still be taken. It is called with mu held.
func (m *Manager) horizon() uint64 {
	oldest := m.durableStamp.Load()
	for _, tx := range m.snapshots {
		oldest = min(oldest, tx.snapshot)
	}
	return oldest
}

// TakeSnapshot fixes what the transaction's plain reads see, unless it is fixed already.
func (tx *Tx) TakeSnapshot() {
	if tx.snapshot != 0 {
		return
	}
	m := tx.m
	m.mu.Lock()
	defer m.mu.Unlock()
	if tx.snapshot = m.durableStamp.Load(); tx.locking { // X5
		tx.snapshot = m.lastStamp
	}
	m.snapshots = append(m.snapshots, tx)
}

// dropSnapshot is called with mu held.
func (tx *Tx) dropSnapshot() {
	if tx.snapshot == 0 {
		return
	}
	m, last := tx.m, len(tx.m.snapshots)-1
	m.snapshots[slices.Index(m.snapshots, tx)] = m.snapshots[last]
	m.snapshots, tx.snapshot = m.snapshots[:last], 0
	m.purger.wake()
}

// harden waits for the log up to an LSN, which covers the commits up to a stamp.
func (m *Manager) harden(stamp, lsn uint64) error {
	if err := m.log.Sync(lsn); err != nil {
		return err
	}
	for {
		if old := m.durableStamp.Load(); old >= stamp || m.durableStamp.CompareAndSwap(old, stamp) {
			return nil
		}
	}
}
