package ssd

import (
	"context"
	"errors"
	"fmt"

	"github.com/minidb/minidb/internal/device"
)

// Check holds the map against the devices: each slot has its page, and the HDD
// has the same copy of each that is not dirty. Where one of two equal copies is
// bad, the other replaces it. It takes the mutex.
func (c *Cache) Check(ctx context.Context, report func(problem string)) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	data := borrow()
	defer sparePages.Put(data)
	for i := 0; i < len(c.slots) && ctx.Err() == nil; i++ {
		s, before := Slot(i), c.slots[i]
		if before.state != current || before.busy {
			continue
		}
		id := before.page.ID
		if c.slotOf[id] != s {
			report(fmt.Sprintf("%s: page %d is in slots %d and %d", c.config.SSDPath, id, s, c.slotOf[id]))
		}
		c.slots[s].busy = true
		c.mu.Unlock()
		from := inSlot(s)
		var homeErr error
		err := c.readPages(placedPage{from, data})
		if err == nil {
			from, err = c.verifyOrRepair(placedPage{from, data}, id, before.lsn)
		}
		if err == nil && from.onSSD && !before.dirty {
			homeErr = c.fetch(placedPage{home(id), data}, id, before.lsn)
		}
		c.mu.Lock()
		c.slots[s].busy = false
		c.changed.Broadcast()

		switch {
		case errors.Is(err, device.ErrCorrupt):
			report(err.Error())
		case errors.Is(homeErr, device.ErrCorrupt):
			c.config.Notice(fmt.Sprintf("repaired from %s: %v", c.config.SSDPath, homeErr))
			c.slots[s].dirty = true
			c.stats.Repairs++
		case err != nil || homeErr != nil:
			return errors.Join(err, homeErr)
		case !from.onSSD:
			c.invalidate(s)
			c.stats.Repairs++
		}
	}
	return ctx.Err()
}
