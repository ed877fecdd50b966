package buffer

import (
	"iter"

	"github.com/minidb/minidb/ssd"
)

// gd2l is two-level GreedyDual, from §3 and §3.1 of Liu and Salem, "Hybrid
// Storage Management for Database Systems" (VLDB 2013).
//
// A request gives its page the priority H = L + the cost of reading it again.
// The page with the lowest H is evicted, and L rises to that H, which ages all
// the others at once. With only two costs, two LRU queues stay sorted by H:
// Q_S for the pages that are on the SSD, and Q_D for the rest.
//
// Where the paper is silent, each choice keeps both queues sorted:
//   - A page whose SSD copy is invalidated has just been changed, so it goes
//     to the hot end of Q_D.
//   - A page moved to the cold end of Q_S takes the lower of its own H and that end's.
//   - L never falls, though a page that was dirty or in use may leave out of turn.
//   - Of two equal priorities, the page on the SSD goes first.
type gd2l struct {
	arrivals
	onSSD, onHDD costQueue // Q_S and Q_D
	priority     []float64 // H, by frame
	inflation    float64   // L
}

type costQueue struct {
	*queue
	readCost float64
}

func newGD2L(env ssd.Env, tuning Tuning) Policy {
	return &gd2l{
		arrivals: newArrivals(env.Frames, tuning),
		onSSD:    costQueue{newQueue(env.Frames), env.Costs.ReadSSD},
		onHDD:    costQueue{newQueue(env.Frames), env.Costs.ReadHDD},
		priority: make([]float64, env.Frames),
	}
}

func (p *gd2l) Notice(e Event) {
	q := p.onHDD
	if e.OnSSD {
		q = p.onSSD
	}
	switch e.Kind {
	case Demanded, Prefetched:
		if p.entersHot(e) {
			p.moveToHotEnd(q, e.Frame)
		} else {
			p.moveToMidpoint(q, e.Frame)
		}
	case Hit:
		if p.promotes(e) {
			p.moveToHotEnd(q, e.Frame)
		}
	case Evicted:
		p.inflation = max(p.inflation, p.priority[e.Frame])
		p.remove(e.Frame)
	case AdmittedCold:
		p.moveToColdEnd(p.onSSD, e.Frame)
	case AdmittedWarm:
		p.moveToMidpoint(p.onSSD, e.Frame)
	case Displaced:
		p.moveToMidpoint(p.onHDD, e.Frame)
	case Invalidated:
		p.moveToHotEnd(p.onHDD, e.Frame)
	}
}

func (p *gd2l) remove(f Frame) {
	p.onSSD.remove(f)
	p.onHDD.remove(f)
}

func (p *gd2l) moveToHotEnd(q costQueue, f Frame) {
	p.remove(f)
	p.priority[f] = p.inflation + q.readCost
	q.pushHot(f)
}

func (p *gd2l) moveToMidpoint(q costQueue, f Frame) {
	p.remove(f)
	p.priority[f] = p.priorityAt(q, q.midpoint())
	q.pushMidpoint(f)
}

func (p *gd2l) moveToColdEnd(q costQueue, f Frame) {
	p.remove(f)
	p.priority[f] = min(p.priority[f], p.priorityAt(q, q.coldest()))
	q.pushCold(f)
}

// priorityAt returns f's H or, in an empty queue, the H of a newcomer.
func (p *gd2l) priorityAt(q costQueue, f Frame) float64 {
	if f == q.end {
		return p.inflation + q.readCost
	}
	return p.priority[f]
}

// Coldest merges the two queues by H.
func (p *gd2l) Coldest() iter.Seq[Frame] {
	return func(yield func(Frame) bool) {
		s, d, end := p.onSSD.coldest(), p.onHDD.coldest(), p.onSSD.end
		for s != end || d != end {
			var f Frame
			if d == end || (s != end && p.priority[s] <= p.priority[d]) {
				f, s = s, p.onSSD.next(s)
			} else {
				f, d = d, p.onHDD.next(d)
			}
			if !yield(f) {
				return
			}
		}
	}
}
