package ssd

import (
	"encoding/binary"
	"errors"
	"hash/crc32"

	"github.com/minidb/minidb/internal/device"
	"github.com/minidb/minidb/internal/page"
)

// The body of the SSD's label names the current map. Integers are little-endian.
//
//	offset  size
//	     0     4  number of slots
//	     4     8  generation of the map; 0 if there is none yet
//	    12     4  CRC-32C of the map
//	    16     1  side: 0 or 1
//	    17     1  1 if the database was closed, so that no slot has changed since
//
// A map has an entry for each slot, and is padded to whole pages:
//
//	0     4  page id; 0 for a free slot
//	4     4  object
//	8     8  LSN of the copy
//	16    1  flags: 1 dirty, 2 in the zone
const (
	mapHeaderBytes = 18
	mapEntryBytes  = 17
	flagDirty      = 1
	flagZone       = 2
)

var (
	le         = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	errMap     = errors.New("the slot map is malformed")
)

type mapHeader struct {
	slots      int
	generation uint64
	checksum   uint32
	side       int
	closed     bool
}

func (h mapHeader) encode() []byte {
	b := le.AppendUint32(nil, uint32(h.slots))
	b = le.AppendUint64(b, h.generation)
	b = le.AppendUint32(b, h.checksum)
	return append(b, byte(h.side), flag(h.closed, 1))
}

func decodeMapHeader(b []byte) (mapHeader, error) {
	if len(b) != mapHeaderBytes || b[16] > 1 {
		return mapHeader{}, errMap
	}
	return mapHeader{int(le.Uint32(b)), le.Uint64(b[4:]), le.Uint32(b[12:]), int(b[16]), b[17] == 1}, nil
}

func (h mapHeader) transfer(encoded []byte) device.Transfer {
	return device.Transfer{Offset: mapOffset(h.slots, h.side), Data: encoded}
}

func mapPages(slots int) int64 { return (int64(slots)*mapEntryBytes + page.Bytes - 1) / page.Bytes }

func mapOffset(slots, side int) int64 { return (1 + int64(side)*mapPages(slots)) * page.Bytes }

func flag(set bool, bit byte) byte {
	if set {
		return bit
	}
	return 0
}

func encodeMap(b []byte, slots []slot) (dirty int) {
	for i, s := range slots {
		if s.state != current && s.state != leaving {
			s = slot{zone: s.zone}
		}
		entry := b[i*mapEntryBytes:]
		le.PutUint32(entry, s.page.ID)
		le.PutUint32(entry[4:], s.page.Object)
		le.PutUint64(entry[8:], s.lsn)
		entry[16] = flag(s.dirty, flagDirty) | flag(s.zone, flagZone)
		dirty += int(flag(s.dirty, 1))
	}
	return dirty
}

// decodeMap fills slots, and returns the slot of each page.
func decodeMap(b []byte, slots []slot) (map[uint32]Slot, error) {
	if len(b) < len(slots)*mapEntryBytes {
		return nil, errMap
	}
	slotOf := make(map[uint32]Slot, len(slots))
	for i := range slots {
		entry := b[i*mapEntryBytes:]
		id, flags := le.Uint32(entry), entry[16]
		if _, twice := slotOf[id]; twice || flags > flagDirty|flagZone {
			return nil, errMap
		}
		slots[i] = slot{zone: flags&flagZone != 0}
		if id != 0 {
			slots[i].page, slots[i].lsn = Page{id, le.Uint32(entry[4:])}, le.Uint64(entry[8:])
			slots[i].state, slots[i].dirty = current, flags&flagDirty != 0
			slotOf[id] = Slot(i)
		}
	}
	return slotOf, nil
}
