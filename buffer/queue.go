package buffer

// A queue orders frames from cold to hot, and knows its midpoint, 3/8 of the
// way from the cold end. Every operation takes constant time.
//
//	cold end                                      hot end
//	[ old  old  old | young  young  young  young  young ]
//	                  ^ firstYoung
type queue struct {
	links      []link // by frame; the extra one, end, closes the ring
	end        Frame
	firstYoung Frame // end if no frame is young
	size, old  int
}

type link struct {
	colder, hotter Frame
	queued, old    bool
}

func newQueue(frames int) *queue {
	end := Frame(frames)
	q := &queue{links: make([]link, frames+1), end: end, firstYoung: end}
	q.links[end] = link{colder: end, hotter: end}
	return q
}

// coldest returns q.end if the queue is empty.
func (q *queue) coldest() Frame { return q.links[q.end].hotter }

// next returns the frame just hotter than f, or q.end.
func (q *queue) next(f Frame) Frame { return q.links[f].hotter }

// midpoint returns q.end if the queue is empty.
func (q *queue) midpoint() Frame { return q.firstYoung }

func (q *queue) pushCold(f Frame) { q.insert(f, q.coldest(), true) }

func (q *queue) pushMidpoint(f Frame) { q.insert(f, q.firstYoung, true) }

func (q *queue) pushHot(f Frame) {
	if q.size == 0 {
		q.firstYoung = f
	}
	q.insert(f, q.end, false)
}

func (q *queue) insert(f, hotter Frame, old bool) {
	colder := q.links[hotter].colder
	q.links[f] = link{colder: colder, hotter: hotter, queued: true, old: old}
	q.links[colder].hotter, q.links[hotter].colder = f, f
	q.size++
	if old {
		q.old++
	}
	q.balance()
}

// remove takes f out, if it is in this queue.
func (q *queue) remove(f Frame) {
	l := q.links[f]
	if !l.queued {
		return
	}
	q.links[f].queued = false
	q.links[l.colder].hotter, q.links[l.hotter].colder = l.hotter, l.colder
	q.size--
	if l.old {
		q.old--
	}
	if f == q.firstYoung {
		q.firstYoung = l.hotter
	}
	q.balance()
}

// balance moves the midpoint, which one insertion or removal shifts by a frame at most.
func (q *queue) balance() {
	switch want := q.size * 3 / 8; {
	case q.old < want:
		q.links[q.firstYoung].old = true
		q.firstYoung = q.links[q.firstYoung].hotter
		q.old++
	case q.old > want:
		q.firstYoung = q.links[q.firstYoung].colder
		q.links[q.firstYoung].old = false
		q.old--
	}
}

// arrivals decides where a page enters a queue and which requests promote it.
type arrivals struct {
	midpointForAll bool
	// unclaimed marks a page that was demanded and put at the midpoint, until
	// the request that brought it in is reported. That one earns no promotion.
	unclaimed []bool
}

func newArrivals(frames int, tuning Tuning) arrivals {
	return arrivals{midpointForAll: tuning.MidpointForAll, unclaimed: make([]bool, frames)}
}

// entersHot reports whether a Demanded or Prefetched page starts at the hot end.
func (a *arrivals) entersHot(e Event) bool {
	a.unclaimed[e.Frame] = e.Kind == Demanded && a.midpointForAll
	return e.Kind == Demanded && !a.midpointForAll
}

// promotes reports whether a Hit takes its page to the hot end.
func (a *arrivals) promotes(e Event) bool {
	if !a.unclaimed[e.Frame] {
		return true
	}
	a.unclaimed[e.Frame] = false
	return e.Count > 1
}
