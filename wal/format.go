package wal

import (
	"encoding/binary"
	"errors"
	"hash/crc32"

	"github.com/minidb/minidb/internal/label"
)

// Frames follow one another without padding. Integers are little-endian.
//
//	frame   offset  size
//	             0     4  CRC-32C of the rest of this header
//	             4     4  CRC-32C of the groups
//	             8     8  LSN of the frame's start, which was durable when it was issued
//	            16     8  epoch
//	            24     4  length of the groups
//	            28        groups
//
//	group   length (2), then for each page:
//
//	             0     4  page id
//	             4     4  low half of the page's LSN before; exposes a gap in its history
//	             8     2  length of the redo
//	            10        redo, as package page records it
//
// Both checksums are seeded with the database's identity, so a user's data
// cannot pass for a frame.
const (
	offHeaderSum     = 0
	offGroupsSum     = 4
	offStart         = 8
	offEpoch         = 16
	offLength        = 24
	frameHeaderBytes = 28
	groupHeaderBytes = 2
	pageHeaderBytes  = 10
)

var (
	le         = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	errGroup   = errors.New("malformed group")
)

// A Group is the encoded changes of one atomic step.
type Group []byte

// A Change is one page's share of a group.
type Change struct {
	Page     uint32
	PriorLSN uint32 // the low half
	Redo     []byte
}

// Add appends a change. A page has at most one in a group.
func (g Group) Add(c Change) Group {
	g = le.AppendUint32(g, c.Page)
	g = le.AppendUint32(g, c.PriorLSN)
	return append(le.AppendUint16(g, uint16(len(c.Redo))), c.Redo...)
}

func sealFrame(frame []byte, start uint64, mark label.Mark) {
	groups := frame[frameHeaderBytes:]
	le.PutUint32(frame[offGroupsSum:], crc32.Update(mark.Seed(), castagnoli, groups))
	le.PutUint64(frame[offStart:], start)
	le.PutUint64(frame[offEpoch:], uint64(mark.Epoch))
	le.PutUint32(frame[offLength:], uint32(len(groups)))
	le.PutUint32(frame[offHeaderSum:], crc32.Update(mark.Seed(), castagnoli, frame[offGroupsSum:frameHeaderBytes]))
}

// startsFrame reports whether b starts with the header of a frame that belongs at an LSN.
func startsFrame(b []byte, start uint64, mark label.Mark) bool {
	return le.Uint64(b[offStart:]) == start && le.Uint64(b[offEpoch:]) == uint64(mark.Epoch) &&
		le.Uint32(b[offHeaderSum:]) == crc32.Update(mark.Seed(), castagnoli, b[offGroupsSum:frameHeaderBytes])
}

// eachChange calls visit for every change in the groups that start at an LSN.
func eachChange(groups []byte, lsn uint64, visit func(lsn uint64, c Change) error) error {
	for len(groups) > 0 {
		if len(groups) < groupHeaderBytes || len(groups) < groupHeaderBytes+int(le.Uint16(groups)) {
			return errGroup
		}
		size := groupHeaderBytes + int(le.Uint16(groups))
		lsn += uint64(size)
		for rest := groups[groupHeaderBytes:size]; len(rest) > 0; {
			if len(rest) < pageHeaderBytes || len(rest) < pageHeaderBytes+int(le.Uint16(rest[8:])) {
				return errGroup
			}
			end := pageHeaderBytes + int(le.Uint16(rest[8:]))
			if err := visit(lsn, Change{le.Uint32(rest), le.Uint32(rest[4:]), rest[pageHeaderBytes:end]}); err != nil {
				return err
			}
			rest = rest[end:]
		}
		groups = groups[size:]
	}
	return nil
}
