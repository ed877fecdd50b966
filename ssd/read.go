package ssd

import (
	"errors"
	"fmt"

	"github.com/minidb/minidb/internal/device"
)

// Read fills in the newest copy of each page, or its Err.
func (c *Cache) Read(ios []IO) {
	err := c.claim(ios)
	if err != nil {
		for i := range ios {
			ios[i].Err = err
		}
		return
	}
	pages, lsns := make([]placedPage, len(ios)), make([]uint64, len(ios))
	for i, io := range ios {
		pages[i] = placedPage{home(io.Page.ID), io.Data}
		if io.slot != noSlot {
			pages[i].at, lsns[i] = inSlot(io.slot), c.slots[io.slot].lsn
		}
	}

	c.mu.Unlock()
	err = c.readPages(pages...)
	for i := range ios {
		if ios[i].Err = err; err == nil {
			pages[i].at, ios[i].Err = c.verifyOrRepair(pages[i], ios[i].Page.ID, lsns[i])
		}
	}
	c.mu.Lock()

	for i := range ios {
		c.finishRead(&ios[i], pages[i].at.onSSD)
	}
	c.changed.Broadcast()
}

// verifyOrRepair returns where the good copy came from. The HDD stands in for a
// damaged slot only if it is as new as the slot is known to have been.
func (c *Cache) verifyOrRepair(p placedPage, id uint32, lsn uint64) (place, error) {
	damage := c.verify(p, id, lsn)
	if damage == nil || !p.at.onSSD {
		return p.at, damage
	}
	err := c.fetch(placedPage{home(id), p.data}, id, lsn)
	switch {
	case err == nil:
		c.config.Notice(fmt.Sprintf("repaired from %s: %v", c.config.DataPath, damage))
		return home(id), nil
	case errors.Is(err, device.ErrCorrupt):
		return p.at, damage
	}
	return p.at, err
}

func (c *Cache) finishRead(io *IO, fromSSD bool) {
	if io.slot != noSlot {
		s := &c.slots[io.slot]
		s.busy = false
		if io.Err == nil && fromSSD {
			s.lsn = io.Data.LSN() // after a crash only a lower bound was known
		} else if io.Err == nil {
			c.invalidate(io.slot)
			c.stats.Repairs++
		}
	}
	if io.Err == nil {
		io.Page.Object = io.Data.Object()
		c.Observe(Event{Kind: Read, Page: io.Page, OnSSD: fromSSD, Prefetched: io.Prefetched})
	}
}

// Path returns the file that has the newest stored copy of a page.
func (c *Cache) Path(id uint32) string {
	if c.Holds(id) {
		return c.config.SSDPath
	}
	return c.config.DataPath
}
