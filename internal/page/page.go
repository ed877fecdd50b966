// Package page lays out the 16 KiB page, and records and replays changes to it.
//
//	P1. A page changes only through an Editor, and replaying the Editor's redo
//	    on the old page gives the new one, byte for byte.
//	P2. Every accessor is safe on a page that Verify accepted.
//	P3. In a tree page, all keys start with the header's prefix.
package page

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
)

// Bytes is the size of a page.
const Bytes = 16 << 10

// Every page starts with this header. Integers are little-endian.
//
//	offset  size  field
//	     0     4  checksum  CRC-32C of the rest, seeded with the database and the place
//	     4     4  id        the page's own number
//	     8     8  lsn       end of the last log group that changed it
//	    16     8  stamp     on the SSD, the map generation at the time of writing
//	    24     4  object    its table or index
//	    28     4  link      leftmost child, or the next page of a chain
//	    32     1  kind
//	    33     1  level     height above the leaves
//	    34     2  count     of cells
//	    36     2  heap      offset of the lowest cell
//	    38     2  garbage   bytes of removed cells above heap
//	    40     2  next      index at which an ascending run would go on
//	    42     1  run       length of that run, at most 255
//	    43     1  length of the prefix
//	    44    20  prefix    common to all keys
const (
	offChecksum     = 0
	offID           = 4
	offLSN          = 8
	offStamp        = 16
	offObject       = 24
	offLink         = 28
	offKind         = 32
	offLevel        = 33
	offCount        = 34
	offHeap         = 36
	offGarbage      = 38
	offNext         = 40
	offRun          = 42
	offPrefixLength = 43
	offPrefix       = 44
	headerBytes     = 64

	// BodyBytes is the room after the header.
	BodyBytes = Bytes - headerBytes
)

// A Kind says what a page is for.
type Kind uint8

const (
	Free     Kind = iota // on the free list
	Raw                  // a body of fixed fields, and no cells
	Node                 // of a B+tree
	Overflow             // a piece of a long value
	Undo                 // undo records
)

var (
	le         = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// A Page is the bytes of one page.
type Page [Bytes]byte

func (p *Page) u16(offset int) int   { return int(le.Uint16(p[offset:])) }
func (p *Page) setU16(offset, n int) { le.PutUint16(p[offset:], uint16(n)) }

func (p *Page) Checksum() uint32 { return le.Uint32(p[offChecksum:]) }
func (p *Page) ID() uint32       { return le.Uint32(p[offID:]) }
func (p *Page) LSN() uint64      { return le.Uint64(p[offLSN:]) }
func (p *Page) Stamp() uint64    { return le.Uint64(p[offStamp:]) }
func (p *Page) Object() uint32   { return le.Uint32(p[offObject:]) }
func (p *Page) Link() uint32     { return le.Uint32(p[offLink:]) }
func (p *Page) Kind() Kind       { return Kind(p[offKind]) }
func (p *Page) Level() int       { return int(p[offLevel]) }

// Body returns the fields of a Raw page.
func (p *Page) Body() []byte { return p[headerBytes:] }

// SetID names a page that is about to be formatted.
func (p *Page) SetID(id uint32) { le.PutUint32(p[offID:], id) }

// SetLSN notes the log group that has just changed the page.
func (p *Page) SetLSN(lsn uint64) { le.PutUint64(p[offLSN:], lsn) }

// Seal makes the page ready for writing. The seed stands for the database and
// the place, so that a page written elsewhere does not verify.
func (p *Page) Seal(seed uint32, stamp uint64) {
	le.PutUint64(p[offStamp:], stamp)
	le.PutUint32(p[offChecksum:], crc32.Update(seed, castagnoli, p[offID:]))
}

// Verify checks a page that was read against the seed that it was sealed with.
func (p *Page) Verify(seed uint32) error {
	if p.Checksum() != crc32.Update(seed, castagnoli, p[offID:]) {
		return errors.New("wrong checksum")
	}
	if p.Kind() > Undo {
		return fmt.Errorf("unknown kind %d", p.Kind())
	}
	return p.verifyCells()
}
