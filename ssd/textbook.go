package ssd

import "iter"

// This file and arc.go hold the rivals of TAC, from §2.2 of Bhattacharjee, Canim
// et al., "Storage Class Memory Aware Data Management" (IEEE Data Engineering
// Bulletin, 2010). They are the textbook algorithms, on the stream of the pool's
// reads. Writes are not references, as they are not for TAC.

// A readCache admits every page as it is read, and writes changes through.
type readCache struct{ slotOf map[uint32]Slot }

func newReadCache() readCache { return readCache{slotOf: map[uint32]Slot{}} }

// follow notes where an event leaves its page, and returns the slot if it is a hit.
func (c readCache) follow(e Event) (_ Slot, hit bool) {
	switch e.Kind {
	case Read:
		s, ok := c.slotOf[e.Page.ID]
		return s, ok
	case Stored:
		c.slotOf[e.Page.ID] = e.Slot
	case Evicted, Invalidated:
		delete(c.slotOf, e.Page.ID)
	}
	return noSlot, false
}

func (readCache) Place(offer Offer) Placement {
	if offer.OnSSD || offer.Occasion == AfterRead {
		return WriteThrough
	}
	return Bypass
}

func (readCache) Invalidates(Page) bool { return false }

func (readCache) MemoryBytes() int64 { return 0 }

// fifo evicts the page that was admitted first.
type fifo struct {
	readCache
	queue line[Slot]
}

func newFIFO(Env, Tuning) Policy { return &fifo{} }

func (p *fifo) Observe(e Event) {
	switch e.Kind {
	case Stored:
		p.queue.push(e.Slot)
	case Evicted, Invalidated:
		p.queue.remove(e.Slot)
	}
}

func (p *fifo) Victims() iter.Seq[Slot] { return p.queue.all() }

// lru is fifo in which a hit sends its page to the back.
type lru struct{ fifo }

func newLRU(Env, Tuning) Policy { return &lru{fifo{readCache: newReadCache()}} }

func (p *lru) Observe(e Event) {
	if s, hit := p.follow(e); hit {
		p.queue.push(s)
	}
	p.fifo.Observe(e)
}

// clock is fifo in which a hit marks its page, and a marked page gets a second
// round. The front of the queue is the clock's hand. It moves when a page is
// evicted, and not in the search, since most searches evict nothing.
type clock struct {
	fifo
	marked []bool // by slot
}

func newClock(env Env, _ Tuning) Policy {
	return &clock{fifo: fifo{readCache: newReadCache()}, marked: make([]bool, env.Slots)}
}

func (p *clock) Observe(e Event) {
	switch s, hit := p.follow(e); {
	case hit:
		p.marked[s] = true
	case e.Kind == Stored:
		p.marked[e.Slot] = false
	case e.Kind == Evicted:
		p.sweepTo(e.Slot)
	}
	p.fifo.Observe(e)
}

// sweepTo sends the marked pages ahead of a victim to the back. Unmarked ones,
// which the cache could not evict, keep their turn.
func (p *clock) sweepTo(victim Slot) {
	if p.marked[victim] { // the hand goes all the way round first
		clear(p.marked)
	}
	for s := p.queue.first(); s != victim && s != noSlot; {
		next := p.queue.after(s)
		if p.marked[s] {
			p.marked[s] = false
			p.queue.push(s)
		}
		s = next
	}
}

func (p *clock) Victims() iter.Seq[Slot] {
	return func(yield func(Slot) bool) {
		for _, marked := range [...]bool{false, true} {
			for s := range p.queue.all() {
				if p.marked[s] == marked && !yield(s) {
					return
				}
			}
		}
	}
}
