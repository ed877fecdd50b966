package ssd

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"sync"

	"github.com/minidb/minidb/internal/device"
	"github.com/minidb/minidb/internal/label"
	"github.com/minidb/minidb/internal/page"
	"github.com/minidb/minidb/internal/sched"
)

// The double-write file has lanes, each for one batch at a time. A batch is
// durable there before it is written in place, and in place before the lane is
// used again. Integers are little-endian.
//
//	| label | lane 0: list, 32 pages | lane 1 | ...
//
//	list   offset  size
//	            0     4  CRC-32C of the rest of the list's first sector
//	            4     8  generation of the last checkpoint begun
//	           12     1  number of pages
//	           13        for each: on the SSD (1), slot or page (4), its checksum (4)
const (
	laneCount      = 8
	lanePages      = 32
	laneBytes      = device.BlockBytes + lanePages*page.Bytes
	laneEntries    = 13
	laneEntryBytes = 9
)

func laneOffset(lane int) int64 { return device.BlockBytes + int64(lane)*laneBytes }

// CreateDoubleWrite makes the double-write file.
func CreateDoubleWrite(host *device.Host, path string, database uint64) error {
	return label.Label{Kind: label.DoubleWrite, Mark: label.Mark{Database: database}}.Create(host, path, device.Aux, laneOffset(laneCount))
}

type doubleWriter struct {
	file device.File

	mu         sync.Mutex
	released   *sched.Cond
	failure    error // a lane may hold the only whole copy of a page, so none is used again
	generation uint64
	lanes      [laneCount]struct {
		taken      bool
		generation uint64
		list       []byte
	}
}

func openDoubleWriter(config Config) (*doubleWriter, error) {
	want := label.Expectation{Mark: label.Mark{Database: config.Expect.Database}}
	file, _, err := label.Open(config.Host, config.DoubleWritePath, device.Aux, label.DoubleWrite, want)
	if err != nil {
		return nil, fmt.Errorf("cannot use the double-write file, which belongs beside the log: %w", err)
	}
	d := &doubleWriter{file: share(config.Host.World, file), generation: config.Expect.Generation}
	d.released = config.Host.World.NewCond(&d.mu)
	for i := range d.lanes {
		d.lanes[i].list = device.Aligned(device.BlockBytes)
	}
	return d, nil
}

func (d *doubleWriter) take() (lane int, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for d.failure == nil {
		for i := range d.lanes {
			if l := &d.lanes[i]; !l.taken {
				l.taken, l.generation = true, d.generation
				return i, nil
			}
		}
		d.released.Wait()
	}
	return 0, d.failure
}

func (d *doubleWriter) release(lane int, err error) {
	d.mu.Lock()
	d.failure = cmp.Or(d.failure, err)
	d.lanes[lane].taken = false
	d.released.Broadcast()
	d.mu.Unlock()
}

// advance begins a checkpoint, and waits for the batches from before it.
// Recovery from that checkpoint can then ignore them, and must: redo no longer
// reaches back to their pages.
func (d *doubleWriter) advance(generation uint64) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.generation = generation
	for i := range d.lanes {
		for l := &d.lanes[i]; l.taken && l.generation < generation; {
			d.released.Wait()
		}
	}
	return d.failure
}

// writeTwice overwrites sealed pages durably, in a way that survives a tear (C6).
func (c *Cache) writeTwice(pages []placedPage) error {
	for part := range slices.Chunk(pages, lanePages) {
		lane, err := c.double.take()
		if err != nil {
			return err
		}
		err = c.double.write(lane, part, c.seed(home(0)))
		if err == nil {
			err = c.writePages(part)
		}
		if err == nil {
			err = c.syncPages(part)
		}
		if c.double.release(lane, err); err != nil {
			return err
		}
	}
	return nil
}

func (d *doubleWriter) write(lane int, pages []placedPage, seed uint32) error {
	list := d.lanes[lane].list
	le.PutUint64(list[4:], d.lanes[lane].generation)
	list[12] = byte(len(pages))
	transfers := append(make([]device.Transfer, 0, 1+len(pages)), device.Transfer{Offset: laneOffset(lane), Data: list})
	for i, p := range pages {
		entry := list[laneEntries+i*laneEntryBytes:]
		entry[0] = flag(p.at.onSSD, 1)
		le.PutUint32(entry[1:], p.at.number)
		le.PutUint32(entry[5:], p.data.Checksum())
		transfers = append(transfers, device.Transfer{Offset: laneOffset(lane) + device.BlockBytes + int64(i)*page.Bytes, Data: p.data[:]})
	}
	le.PutUint32(list, crc32.Update(seed, castagnoli, list[4:device.SectorBytes]))
	if err := d.file.Write(transfers...); err != nil {
		return err
	}
	return d.file.Sync()
}

// doubleWrites returns the whole pages that the lanes have taken since the checkpoint.
func (c *Cache) doubleWrites() (pages []placedPage, err error) {
	read := func(offset int64, data []byte) error {
		if err := c.double.file.Read(device.Transfer{Offset: offset, Data: data}); !errors.Is(err, io.ErrUnexpectedEOF) {
			return err
		}
		return nil // what is missing fails its checksum
	}
	list := device.Aligned(device.BlockBytes)
	for lane := range laneCount {
		if err := read(laneOffset(lane), list); err != nil {
			return nil, err
		}
		if le.Uint32(list) != crc32.Update(c.seed(home(0)), castagnoli, list[4:device.SectorBytes]) || le.Uint64(list[4:]) < c.config.Expect.Generation {
			continue
		}
		copies := device.Aligned(min(int(list[12]), lanePages) * page.Bytes)
		if err := read(laneOffset(lane)+device.BlockBytes, copies); err != nil {
			return nil, err
		}
		for i := range len(copies) / page.Bytes {
			entry := list[laneEntries+i*laneEntryBytes:]
			p := placedPage{place{entry[0] == 1, le.Uint32(entry[1:])}, (*page.Page)(copies[i*page.Bytes:])}
			if p.data.Checksum() == le.Uint32(entry[5:]) && p.data.Verify(c.seed(p.at)) == nil {
				pages = append(pages, p)
			}
		}
	}
	return pages, nil
}
