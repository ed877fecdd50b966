package txn

import (
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/minidb/minidb/btree"
	"github.com/minidb/minidb/buffer"
	"github.com/minidb/minidb/internal/device"
	"github.com/minidb/minidb/internal/page"
	"github.com/minidb/minidb/internal/sched"
)

const (
	purgePause = 4 * time.Millisecond // lets work gather, so that a commit seldom wakes the purge
	// When so many transactions are ready to be purged, commits are slowed until it catches up.
	mostPurgeLag  = 4096
	throttlePause = time.Millisecond
)

// A backlog is what one ended transaction leaves to purge.
type backlog struct {
	slot     *undoSlot
	from, to undoPointer // a zero to is the end of the slot
	garbage  bool
	stamp    uint64
}

// purger removes what no snapshot can see any more (X4). Every part of its work
// can be done twice, so recovery just purges all the undo that it finds.
type purger struct {
	m       *Manager
	op      *buffer.Op
	task    *sched.Group
	working *sched.Mutex
	behind  atomic.Bool

	// Under Manager.mu:
	queue    []backlog // by stamp
	work     *sched.Cond
	stopping bool
}

func (p *purger) init(m *Manager) {
	p.m, p.op = m, m.pool.NewOp()
	p.task, p.working, p.work = m.world.NewGroup(), m.world.NewMutex(), m.world.NewCond(&m.mu)
}

// add and wake are called with Manager.mu held.
func (p *purger) add(u *undoLog, stamp uint64) {
	if u.garbage || u.grew {
		p.queue = append(p.queue, backlog{u.slot, u.first, u.slot.next, u.garbage, stamp})
		p.wake()
	}
}

func (p *purger) wake() {
	if len(p.queue) > 0 {
		p.work.Signal()
	}
}

func (p *purger) throttle() {
	if p.behind.Load() {
		p.m.world.Sleep(throttlePause)
	}
}

func (p *purger) stop() {
	p.m.mu.Lock()
	p.stopping = true
	p.work.Signal()
	p.m.mu.Unlock()
	p.task.Wait()
}

func (p *purger) run() {
	m := p.m
	m.mu.Lock()
	defer m.mu.Unlock()
	for !p.stopping {
		if len(p.queue) == 0 {
			p.work.Wait()
			continue
		}
		m.mu.Unlock()
		m.world.Sleep(purgePause)
		err := p.catchUp()
		m.mu.Lock()
		// After an error, or behind a snapshot, try again when a transaction ends.
		if !p.stopping && (err != nil || len(p.queue) > 0 && p.queue[0].stamp <= m.durableStamp.Load() && p.queue[0].stamp > m.horizon()) {
			p.work.Wait()
		}
	}
}

// catchUp purges all that every snapshot has passed.
func (p *purger) catchUp() error {
	m := p.m
	p.working.Lock()
	defer p.working.Unlock()
	defer p.behind.Store(false)
	m.mu.Lock()
	stamp, lsn := m.lastStamp, m.lastLSN
	m.mu.Unlock()
	if err := m.harden(stamp, lsn); err != nil { // a rollback does not wait for this
		return err
	}
	for {
		m.mu.Lock()
		queue, horizon := p.queue, m.horizon()
		m.mu.Unlock()
		if len(queue) == 0 || queue[0].stamp > min(horizon, stamp) {
			return nil
		}
		p.behind.Store(len(queue) > mostPurgeLag && queue[mostPurgeLag].stamp <= horizon)
		if err := p.purge(queue[0], horizon); err != nil {
			return err
		}
		m.mu.Lock()
		p.queue = p.queue[1:]
		m.mu.Unlock()
	}
}

func (p *purger) purge(b backlog, horizon uint64) error {
	if b.garbage {
		err := eachUndoPage(p.op, b.from.page, b.to.page, func(undo *page.Page) error {
			first, end := 0, undo.Count()
			if undo.ID() == b.from.page {
				first = int(b.from.cell)
			}
			if undo.ID() == b.to.page {
				end = int(b.to.cell)
			}
			return p.purgeRecords(undo, first, end, horizon)
		})
		if err != nil {
			return err
		}
		p.m.mu.Lock()
		if len(p.queue) > 0 { // a second try must not read pages that the first has freed
			p.queue[0].garbage = false
		}
		p.m.mu.Unlock()
	}
	return b.slot.freeBefore(p.op, b.to.page)
}

func (p *purger) purgeRecords(undo *page.Page, first, end int, horizon uint64) error {
	var finger btree.Finger
	var fingered TreeID
	for i := first; i < end; i++ {
		key, value := undo.Cell(i)
		r := record(value)
		if !r.wellFormed() || !r.leavesGarbage() {
			continue
		}
		var err error
		switch r.action() {
		case retiredChain:
			chain := btree.Chain(r.body())
			err = chain.Free(p.op)
		case droppedTree:
			err = p.m.destroy(p.op, r.tree())
		default:
			if fingered != r.tree() {
				finger, fingered = p.m.Tree(r.tree()).pages.Finger(p.op), r.tree()
			}
			err = finger.Edit(key, btree.PutLogBytes(0, 0), func(e *btree.Entry) error {
				if e.Found {
					if r := row(e.Value()); r.wellFormed() && r.is(rowDeleted) && p.m.endedBy(r.writer(), horizon) {
						e.Delete()
					}
				}
				return nil
			})
		}
		// Garbage in a damaged page stays there, and must not hold up the rest.
		if err != nil && !errors.Is(err, btree.ErrGone) && (!errors.Is(err, device.ErrCorrupt) || p.m.log.Err() != nil) {
			return err
		}
	}
	return nil
}

// eachUndoPage shows a copy of each page of a slot from first to last, or with 0 to the end.
func eachUndoPage(op *buffer.Op, first, last uint32, see func(*page.Page) error) error {
	copied := pageCopies.Get().(*page.Page)
	defer pageCopies.Put(copied)
	for id := first; id != 0; id = copied.Link() {
		err := op.Run(0, func() error {
			g, err := op.Get(id, false)
			if err != nil {
				return err
			}
			if *copied = *g.Page; copied.Kind() != page.Undo {
				return errRecord
			}
			return nil
		})
		if err == nil {
			err = see(copied)
		}
		if err != nil || id == last {
			return err
		}
	}
	return nil
}

var pageCopies = sync.Pool{New: func() any { return new(page.Page) }}
