package buffer

import (
	"iter"

	"github.com/minidb/minidb/ssd"
)

// lru is InnoDB's list as §3.1 of Liu and Salem, "Hybrid Storage Management
// for Database Systems" (VLDB 2013), describes it. A page that is asked for
// goes to the hot end. A prefetched one waits at the midpoint, so read-ahead
// that nobody uses cannot push out the hot pages. It ignores where a page is stored.
//
// Departure: InnoDB skips the move for a page that is near the hot end
// already, to save a lock. Here hits come in batches, and each one moves its page.
type lru struct {
	arrivals
	queue *queue
}

func newLRU(env ssd.Env, tuning Tuning) Policy {
	return &lru{arrivals: newArrivals(env.Frames, tuning), queue: newQueue(env.Frames)}
}

func (p *lru) Notice(e Event) {
	switch e.Kind {
	case Demanded, Prefetched:
		if p.entersHot(e) {
			p.queue.pushHot(e.Frame)
		} else {
			p.queue.pushMidpoint(e.Frame)
		}
	case Hit:
		if p.promotes(e) {
			p.queue.remove(e.Frame)
			p.queue.pushHot(e.Frame)
		}
	case Evicted:
		p.queue.remove(e.Frame)
	}
}

func (p *lru) Coldest() iter.Seq[Frame] {
	return func(yield func(Frame) bool) {
		for f := p.queue.coldest(); f != p.queue.end && yield(f); {
			f = p.queue.next(f)
		}
	}
}
