package ssd

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"slices"

	"github.com/minidb/minidb/internal/device"
	"github.com/minidb/minidb/internal/label"
	"github.com/minidb/minidb/internal/page"
)

// openSSD opens the SSD's file and reads its map.
func (c *Cache) openSSD() error {
	config := c.config
	file, l, err := label.Open(config.Host, config.SSDPath, device.SSD, label.SSD, config.Expect)
	if err != nil {
		return err
	}
	c.ssd = share(config.Host.World, file)
	header, err := decodeMapHeader(l.Body)
	if err == nil && header.slots != config.Slots {
		err = fmt.Errorf("it has %d slots instead of %d", header.slots, config.Slots)
	}
	if err != nil {
		return fmt.Errorf("%w: %s: %w", device.ErrCorrupt, config.SSDPath, err)
	}
	c.slots = make([]slot, header.slots)
	c.zone = zone{
		size:       max(1, int(math.Round(config.Zone*float64(header.slots)))),
		generation: header.generation,
		side:       header.side,
		encoded:    device.Aligned(int(mapPages(header.slots)) * page.Bytes),
	}
	c.mark, c.crashed = l.Mark, !header.closed
	if header.generation == 0 {
		return nil
	}
	if err := file.Read(header.transfer(c.zone.encoded)); err != nil && !errors.Is(err, io.ErrUnexpectedEOF) {
		return err
	}
	c.stats.RecoveryReads += mapPages(header.slots)
	if header.checksum != crc32.Update(c.mark.Seed(), castagnoli, c.zone.encoded) {
		return fmt.Errorf("%w: %s: wrong checksum in the slot map", device.ErrCorrupt, config.SSDPath)
	}
	if c.slotOf, err = decodeMap(c.zone.encoded, c.slots); err != nil {
		return fmt.Errorf("%w: %s: %w", device.ErrCorrupt, config.SSDPath, err)
	}
	return nil
}

// Recover readies the cache for a run. After a crash it repairs torn pages and
// finds out what the zone holds. Every page then has a copy that redo can bring
// up to date. It is called without the mutex, before anything else runs.
func (c *Cache) Recover(epoch label.Epoch, crashed bool) error {
	if crashed {
		if err := c.repairTornPages(); err != nil {
			return err
		}
	}
	if c.ssd != nil {
		if err := c.recoverSlots(epoch); err != nil {
			return err
		}
	}
	return c.mendCut()
}

func (c *Cache) recoverSlots(epoch label.Epoch) error {
	// A killed process may have left the label unsynced. The next map overwrites the one that it replaced.
	if err := c.ssd.Sync(); err != nil {
		return err
	}
	if c.crashed {
		if err := c.adoptZone(); err != nil {
			return err
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for i := range c.slots {
		s := &c.slots[i]
		if s.state == empty {
			c.release(Slot(i))
			continue
		}
		// It may have been overwritten since the map, or its twin cut off the HDD's file.
		s.dirty = s.dirty || c.crashed || !c.HasRoom(s.page.ID)
		c.announce(Stored, Slot(i))
	}
	c.zone.generation++ // a map that never became durable may have left its stamp
	c.mark.Epoch = epoch
	return c.writeMap(false)
}

// mendCut gives the HDD's file back its length. Lost pages read as blank, and
// those that the SSD has will be written back.
func (c *Cache) mendCut() error {
	if c.dataPages >= c.config.DataPages {
		return nil
	}
	c.config.Notice(fmt.Sprintf("%v: %s is cut short at page %d; pages from there on are lost unless the SSD or the log has them",
		device.ErrCorrupt, c.config.DataPath, c.dataPages))
	c.stats.Repairs++
	c.dataPages = c.config.DataPages
	return c.hdd.Resize(int64(c.dataPages) * page.Bytes) // redo formats any page beyond
}

func (c *Cache) repairTornPages() error {
	copies, err := c.doubleWrites()
	if err != nil {
		return err
	}
	// The newest comes first, and once it is in place the older find nothing torn.
	slices.SortStableFunc(copies, func(a, b placedPage) int { return cmp.Compare(b.data.LSN(), a.data.LSN()) })
	found := borrow()
	for _, p := range copies {
		if p.at.onSSD && !c.mayHold(p.at.number, p.data.ID()) {
			continue
		}
		if err := c.readPages(placedPage{p.at, found}); err != nil {
			return err
		}
		if found.Verify(c.seed(p.at)) != nil {
			if err := c.writePages([]placedPage{p}); err != nil {
				return err
			}
			c.stats.TornPages++
		}
	}
	return c.hdd.Sync() // also what a killed process wrote and never synced
}

// mayHold reports whether the map allows that a page has been in a slot since.
func (c *Cache) mayHold(s, id uint32) bool {
	return int(s) < len(c.slots) && (c.slots[s].zone || c.slots[s].page.ID == id)
}

// adoptZone reads the zone's slots and believes those that the map names, or
// that were written since (C5).
func (c *Cache) adoptZone() error {
	var zone []Slot
	for i, s := range c.slots {
		if s.zone {
			zone = append(zone, Slot(i))
		}
	}
	memory := device.Aligned(min(len(zone), lanePages) * page.Bytes)
	owners := map[Slot]slot{}
	for part := range slices.Chunk(zone, lanePages) {
		pages := make([]placedPage, len(part))
		for i, s := range part {
			pages[i] = placedPage{inSlot(s), (*page.Page)(memory[i*page.Bytes:])}
		}
		if err := c.readPages(pages...); err != nil {
			return err
		}
		c.stats.RecoveryReads += int64(len(pages))
		for i, p := range pages {
			owner, err := c.ownerOf(part[i], p)
			if err != nil {
				return err
			}
			owners[part[i]] = owner
		}
	}
	for _, s := range zone {
		delete(c.slotOf, c.slots[s].page.ID)
		c.slots[s] = slot{zone: true}
	}
	for _, s := range zone {
		c.adopt(s, owners[s])
	}
	return nil
}

// ownerOf says what a slot of the zone holds, given its bytes.
func (c *Cache) ownerOf(s Slot, p placedPage) (slot, error) {
	named := c.slots[s]
	if p.data.Verify(c.seed(p.at)) == nil {
		if p.data.Stamp() >= c.zone.generation || p.data.ID() == named.page.ID && p.data.LSN() >= named.lsn {
			return slot{page: Page{p.data.ID(), p.data.Object()}, lsn: p.data.LSN(), state: current, zone: true}, nil
		}
	}
	if !named.dirty {
		return slot{zone: true}, nil
	}
	// A new owner's write was torn, and then the HDD has the old owner (C3).
	// Or else this is damage: keep the page here, so that reading it says so.
	err := c.fetch(placedPage{home(named.page.ID), p.data}, named.page.ID, named.lsn)
	if errors.Is(err, device.ErrCorrupt) {
		named.damaged = true
		return named, nil
	}
	return slot{zone: true}, err
}

// adopt gives a slot to its owner, unless a newer copy of the page stands in another.
func (c *Cache) adopt(s Slot, owner slot) {
	if owner.state == empty {
		return
	}
	if other, twice := c.slotOf[owner.page.ID]; twice {
		// A rival outside the zone need not be read: the page left it to come here.
		rival := &c.slots[other]
		if rival.lsn > owner.lsn || rival.lsn == owner.lsn && owner.damaged {
			return
		}
		*rival = slot{zone: rival.zone}
	}
	c.slots[s], c.slotOf[owner.page.ID] = owner, s
}
