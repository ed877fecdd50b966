package buffer

import (
	"slices"
	"sync"
)

// dirtyList orders the dirty frames by their oldest change.
type dirtyList struct {
	mu             sync.Mutex
	oldest, newest *frame
	inFlight       []uint64 // the since of each page that is being written
}

// markDirty is called with the frame latched exclusively, before its change is logged (B4).
func (p *Pool) markDirty(f *frame) {
	d := &p.dirty
	d.mu.Lock()
	f.since, f.older, f.newer = p.log.Tail(), d.newest, nil
	if d.newest != nil {
		d.newest.newer = f
	} else {
		d.oldest = f
	}
	d.newest = f
	f.isDirty.Store(true)
	d.mu.Unlock()

	p.mu.Lock()
	p.notify(Dirtied, f)
	if f.onSSD {
		p.cache.Dirtied(f.page())
	}
	p.mu.Unlock()
}

// beginWrite is called with the frame latched, once it has been copied.
// Its changes hold checkpoints back until endWrite.
func (d *dirtyList) beginWrite(f *frame) (since uint64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if f.older != nil {
		f.older.newer = f.newer
	} else {
		d.oldest = f.newer
	}
	if f.newer != nil {
		f.newer.older = f.older
	} else {
		d.newest = f.older
	}
	f.isDirty.Store(false)
	d.inFlight = append(d.inFlight, f.since)
	return f.since
}

func (d *dirtyList) endWrite(since uint64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	i := slices.Index(d.inFlight, since)
	d.inFlight = slices.Delete(d.inFlight, i, i+1)
}

// oldestChange returns the least since, if any page is dirty or being written.
func (d *dirtyList) oldestChange() (lsn uint64, exists bool) {
	if d.oldest != nil {
		lsn, exists = d.oldest.since, true
	}
	for _, since := range d.inFlight {
		if !exists || since < lsn {
			lsn, exists = since, true
		}
	}
	return lsn, exists
}

// RedoStart returns an LSN before which every change has been written to a device.
func (p *Pool) RedoStart() uint64 {
	p.dirty.mu.Lock()
	defer p.dirty.mu.Unlock()
	if lsn, exists := p.dirty.oldestChange(); exists {
		return lsn
	}
	return p.log.Tail()
}
