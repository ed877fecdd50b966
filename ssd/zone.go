package ssd

import (
	"cmp"
	"hash/crc32"
	"slices"

	"github.com/minidb/minidb/internal/label"
)

// staleZoneSkips is how far the search for a victim may go past slots outside
// the zone before the zone counts as out of date.
const staleZoneSkips = 256

// zone is the state of the eviction zone. It is a set of slots, so a page that
// was admitted to one of them may be evicted again before the next map.
type zone struct {
	size    int
	free    []Slot // in the zone
	waiting []Slot // free, but outside it
	taken   int    // changes of owner since the last map
	stale   bool

	generation  uint64 // of the newest map, durable or being written
	side        int    // which of the two it is
	switching   bool   // a map is being written
	filling     int    // batches that are writing to new slots
	encoded     []byte
	mappedDirty int // dirty slots in the newest map
}

// release makes a slot free.
func (c *Cache) release(s Slot) {
	c.slots[s] = slot{zone: c.slots[s].zone}
	if c.slots[s].zone {
		c.zone.free = append(c.zone.free, s)
	} else {
		c.zone.waiting = append(c.zone.waiting, s)
	}
}

// hasRoom reports whether a slot is free, or so many wait that a new map is
// better than an eviction.
func (c *Cache) hasRoom() bool {
	return len(c.zone.free) > 0 || 2*len(c.zone.waiting) >= c.zone.size
}

// zoneIsSpent is true a little before the zone runs out, so that others need not wait for the next.
func (c *Cache) zoneIsSpent() bool {
	z := &c.zone
	return z.taken > 0 && !z.switching && (8*z.taken >= 7*z.size || z.stale && 8*z.taken >= z.size)
}

// takeSlot finds a slot for a page, and evicts its owner if need be.
// It returns noSlot if every one is busy.
func (b *batch) takeSlot() Slot {
	s, elsewhere := b.candidate()
	if s == noSlot && elsewhere && b.writeMap(false) == nil {
		s, _ = b.candidate()
	}
	if s == noSlot {
		return noSlot
	}
	if b.slots[s].state != empty {
		b.evict(s)
	}
	b.slots[s].busy, b.slots[s].promised = true, true
	b.zone.taken++
	return s
}

// candidate returns a slot of the zone, or says whether a new zone would have one.
func (c *Cache) candidate() (_ Slot, elsewhere bool) {
	if z := &c.zone; len(z.free) > 0 {
		s := z.free[0]
		z.free = z.free[1:]
		return s, false
	}
	if c.hasRoom() {
		return noSlot, true
	}
	skipped := 0
	for s := range c.config.Policy.Victims() {
		if !c.evictable(s) {
			continue
		}
		if c.slots[s].zone {
			c.zone.stale = c.zone.stale || skipped > staleZoneSkips
			return s, false
		}
		skipped++
	}
	return noSlot, skipped > 0 || len(c.zone.waiting) > 0
}

// evictable also guards the cache against a policy that names a wrong slot.
func (c *Cache) evictable(s Slot) bool {
	return s >= 0 && int(s) < len(c.slots) && c.slots[s].state != empty && !c.slots[s].busy && !c.slots[s].damaged
}

// evict takes a slot from its owner. A dirty one is gone for the policy and the
// pool at once, but stays in the map until the HDD has it (C3).
func (b *batch) evict(s Slot) {
	victim := &b.slots[s]
	victim.busy = true
	b.stats.Evictions++
	if victim.dirty {
		victim.state = leaving
		b.victims = append(b.victims, s)
		b.announce(Evicted, s)
		return
	}
	if victim.state == current {
		delete(b.slotOf, victim.page.ID)
	}
	b.announce(Evicted, s)
	victim.state = empty
}

// drawZone picks the next zone: free slots first, then the policy's first
// victims. Slots that are promised to a page come on top.
func (c *Cache) drawZone() {
	z := &c.zone
	for i := range c.slots {
		c.slots[i].zone = c.slots[i].promised
	}
	free := append(z.free, z.waiting...)
	slices.Sort(free)
	size := min(len(free), z.size)
	z.free, z.waiting = slices.Clone(free[:size]), free[size:]
	for _, s := range z.free {
		c.slots[s].zone = true
	}
	for s := range c.config.Policy.Victims() {
		if size == z.size {
			break
		}
		if c.evictable(s) {
			c.slots[s].zone = true
			size++
		}
	}
	z.taken, z.stale = 0, false
}

// writeMap makes a new map durable, with a new zone. The label names a map only
// once that is whole, so a bad map is damage and never an unfinished write.
func (c *Cache) writeMap(closing bool) error {
	z := &c.zone
	for z.switching && c.failure == nil {
		c.changed.Wait()
	}
	z.switching = true
	defer func() { z.switching = false; c.changed.Broadcast() }()
	for z.filling > 0 && c.failure == nil {
		c.changed.Wait()
	}
	if c.failure != nil {
		return c.failure
	}
	c.drawZone()
	z.generation++
	z.side ^= 1
	c.stats.MapWrites++
	c.stats.MapPages += mapPages(len(c.slots)) + 1
	c.zone.mappedDirty = encodeMap(z.encoded, c.slots)
	header := mapHeader{slots: len(c.slots), generation: z.generation, side: z.side, closed: closing}
	mark := c.mark
	return c.unlocked(func() error {
		header.checksum = crc32.Update(mark.Seed(), castagnoli, z.encoded)
		if err := c.ssd.Write(header.transfer(z.encoded)); err != nil {
			return err
		}
		if err := c.ssd.Sync(); err != nil { // C4
			return err
		}
		if err := (label.Label{Kind: label.SSD, Mark: mark, Body: header.encode()}).Write(c.ssd); err != nil {
			return err
		}
		return c.ssd.Sync()
	})
}

// Checkpoint makes durable every write that has finished, and then a map of
// them. It returns how many slots that map has as dirty: with none, the HDD and
// the log suffice until the next checkpoint. It takes the mutex.
func (c *Cache) Checkpoint(mark label.Mark, closing bool) (dirtySlots int, err error) {
	if err := c.double.advance(mark.Generation); err != nil {
		return 0, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.failure != nil {
		return 0, c.failure
	}
	err = c.unlocked(func() error {
		if err := (label.Label{Kind: label.Data, Mark: mark}).Write(c.hdd); err != nil {
			return err
		}
		return c.hdd.Sync()
	})
	if err = cmp.Or(err, c.failure); err != nil || c.ssd == nil {
		return 0, err
	}
	c.mark = mark
	err = c.writeMap(closing)
	return c.zone.mappedDirty, err
}
