package ssd

import (
	"iter"
	"unsafe"
)

// arc is the Adaptive Replacement Cache of Megiddo and Modha (FAST 2003), used
// as textbook.go describes.
//
// Pages read once (T1) and more often (T2) are each kept in LRU order, and the
// last ones evicted from each are remembered as ghosts (B1, B2). A miss on a
// ghost shows which side was too small, and moves the target size of T1.
//
// Departure: ARC names one victim at a time, but an eviction zone needs many.
// Past the first, they are those that would bring T1 to its target, and then
// come from each side in turn.
type arc struct {
	readCache
	slots       int
	target      float64
	cached      [2]line[Slot]       // T1 and T2
	ghosts      [2]line[ghostIndex] // B1 and B2
	ghostOf     map[uint32]ghostIndex
	ghostPages  []uint32
	spare       []ghostIndex
	missedOften bool // the last miss was on a ghost in B2
}

type ghostIndex int32

// The sides of an arc.
const (
	readOnce = iota
	readOften
)

func newARC(env Env, _ Tuning) Policy {
	return &arc{readCache: newReadCache(), slots: env.Slots, ghostOf: map[uint32]ghostIndex{}}
}

func (p *arc) Observe(e Event) {
	switch s, hit := p.follow(e); {
	case hit:
		p.cached[readOnce].remove(s)
		p.cached[readOften].push(s)
	case e.Kind == Read:
		p.adapt(e.Page)
	case e.Kind == Stored:
		p.admit(e.Page, e.Slot)
	case e.Kind == Evicted || e.Kind == Invalidated:
		side := readOnce
		if p.cached[readOften].has(e.Slot) {
			side = readOften
		}
		p.cached[side].remove(e.Slot)
		p.remember(e.Page, side)
	}
}

func (p *arc) adapt(page Page) {
	g, isGhost := p.ghostOf[page.ID]
	once, often := float64(p.ghosts[readOnce].length), float64(p.ghosts[readOften].length)
	if p.missedOften = isGhost && p.ghosts[readOften].has(g); p.missedOften {
		p.target = max(p.target-max(once/often, 1), 0)
	} else if isGhost {
		p.target = min(p.target+max(often/once, 1), float64(p.slots))
	}
}

func (p *arc) admit(page Page, s Slot) {
	side := readOnce
	if g, isGhost := p.ghostOf[page.ID]; isGhost {
		p.forget(g)
		side = readOften
	}
	p.cached[side].push(s)
	size := func(side int) int { return p.cached[side].length + p.ghosts[side].length }
	for size(readOnce) > p.slots {
		p.forget(p.ghosts[readOnce].first())
	}
	for size(readOnce)+size(readOften) > 2*p.slots {
		p.forget(p.ghosts[readOften].first())
	}
}

func (p *arc) remember(page Page, side int) {
	g := ghostIndex(len(p.ghostPages))
	if last := len(p.spare) - 1; last >= 0 {
		g, p.spare = p.spare[last], p.spare[:last]
	} else {
		p.ghostPages = append(p.ghostPages, 0)
	}
	p.ghostPages[g], p.ghostOf[page.ID] = page.ID, g
	p.ghosts[side].push(g)
}

func (p *arc) forget(g ghostIndex) {
	p.ghosts[readOnce].remove(g)
	p.ghosts[readOften].remove(g)
	delete(p.ghostOf, p.ghostPages[g])
	p.spare = append(p.spare, g)
}

func (p *arc) Victims() iter.Seq[Slot] {
	return func(yield func(Slot) bool) {
		next := [...]Slot{p.cached[readOnce].first(), p.cached[readOften].first()}
		for size := float64(p.cached[readOnce].length); next[readOnce] != noSlot || next[readOften] != noSlot; {
			side := readOften
			tooLarge := size > p.target || size == p.target && p.missedOften
			if next[readOften] == noSlot || tooLarge && next[readOnce] != noSlot {
				side, size = readOnce, size-1
			} else {
				size++ // as if a new page had taken the victim's slot
			}
			if !yield(next[side]) {
				return
			}
			next[side] = p.cached[side].after(next[side])
		}
	}
}

func (p *arc) MemoryBytes() int64 {
	return int64(p.slots) * int64(2*unsafe.Sizeof(lineLink{})+unsafe.Sizeof(uint32(0))+indexBytes)
}
