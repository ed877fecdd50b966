package replay

import (
	"context"
	"math/bits"
)

// nextUses returns, for each request, the position of the next for its page, or 0 if there is none.
func (t *Trace) nextUses() []int32 {
	next, following := make([]int32, len(t.requests)), make([]int32, len(t.pages))
	for i := len(t.requests) - 1; i >= 0; i-- {
		page := t.requests[i].page()
		next[i], following[page] = following[page], int32(i)
	}
	return next
}

// fewestMisses is Belady's MIN, which evicts the page that is needed last.
// A cached page is known by its next use, so a request hits if its own position is in the set.
func fewestMisses(ctx context.Context, nextUses []int32, capacity int) (misses int64) {
	awaited, count := newPositions(len(nextUses)), 0
	for now, next := range nextUses {
		switch {
		case now%checkInterval == 0 && ctx.Err() != nil:
			return 0
		case awaited.has(now):
			awaited.remove(now)
			count--
		case count == capacity:
			awaited.remove(awaited.last())
			count--
			misses++
		default: // a place is free, or holds a page that is never needed again
			misses++
		}
		if next > 0 {
			awaited.add(int(next))
			count++
		}
	}
	return misses
}

// positions is a bit set. Each further level has a bit for each word of the one before.
type positions [][]uint64

func newPositions(size int) (p positions) {
	for len(p) == 0 || size > 1 {
		size = (size + 63) / 64
		p = append(p, make([]uint64, size))
	}
	return p
}

func (p positions) has(i int) bool { return p[0][i/64]&(1<<(i%64)) != 0 }

func (p positions) add(i int) {
	for _, level := range p {
		level[i/64] |= 1 << (i % 64)
		i /= 64
	}
}

func (p positions) remove(i int) {
	for _, level := range p {
		if level[i/64] &^= 1 << (i % 64); level[i/64] != 0 {
			return
		}
		i /= 64
	}
}

func (p positions) last() (i int) {
	for level := len(p) - 1; level >= 0; level-- {
		i = i*64 + bits.Len64(p[level][i]) - 1
	}
	return i
}
