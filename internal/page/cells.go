package page

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
)

// Slots grow up from the header, in the order of the cells. The cells grow down
// from the end of the page, in any order.
//
//	| header | slot 0 | slot 1 | ->      <- | cell 1 | cell 0 |
//
//	slot:  head (4)  offset of the cell (2)  size of the cell (2)
//	cell:  length of the key (2)  key  value
//
// A head is the four key bytes after the prefix, as a number. Most steps of a
// search compare heads only, and so stay within the slots' few cache lines.
const (
	slotBytes      = 8
	slotOffset     = 4
	slotSize       = 6
	keyLengthBytes = 2
	maxPrefixBytes = headerBytes - offPrefix

	// CellOverhead is the room that a cell takes besides its key and value.
	CellOverhead = slotBytes + keyLengthBytes
)

func slotAt(i int) int { return headerBytes + i*slotBytes }

// Count returns the number of cells.
func (p *Page) Count() int { return p.u16(offCount) }

// Cell returns the key and value of cell i. Both point into the page.
func (p *Page) Cell(i int) (key, value []byte) {
	slot := le.Uint32(p[slotAt(i)+slotOffset:])
	start := int(slot & 0xffff)
	end := start + int(slot>>16)
	split := start + keyLengthBytes + p.u16(start)
	return p[start+keyLengthBytes : split : split], p[split:end:end]
}

// Key returns the key of cell i.
func (p *Page) Key(i int) []byte { key, _ := p.Cell(i); return key }

// Value returns the value of cell i.
func (p *Page) Value(i int) []byte { _, value := p.Cell(i); return value }

// CellBytes returns the room that cell i takes.
func (p *Page) CellBytes(i int) int { return slotBytes + p.u16(slotAt(i)+slotSize) }

// Room returns the bytes left for new cells, their overhead included.
func (p *Page) Room() int { return p.u16(offHeap) - slotAt(p.Count()) + p.u16(offGarbage) }

// Run returns how many cells in a row were inserted in ascending order, if an
// insert at i would continue them.
func (p *Page) Run(i int) int {
	if p.u16(offNext) != i {
		return 0
	}
	return int(p[offRun])
}

func (p *Page) prefix() []byte { return p[offPrefix : offPrefix+int(p[offPrefixLength])] }

func head(suffix []byte) uint32 {
	if len(suffix) >= 4 {
		return binary.BigEndian.Uint32(suffix)
	}
	var padded uint32
	for i, b := range suffix {
		padded |= uint32(b) << (24 - 8*i)
	}
	return padded
}

// Search returns the index of the first cell of a Node whose key is not below
// key, and whether it equals key.
func (p *Page) Search(key []byte) (index int, found bool) {
	prefix := p.prefix()
	for i, b := range prefix {
		if i == len(key) || key[i] < b {
			return 0, false
		}
		if key[i] > b {
			return p.Count(), false
		}
	}
	wanted := head(key[len(prefix):])
	low, high := p.narrow(wanted)
	for low < high {
		middle := int(uint(low+high) >> 1)
		probe := le.Uint32(p[slotAt(middle):])
		below := probe < wanted
		if probe == wanted {
			order := bytes.Compare(p.Key(middle), key)
			if order == 0 {
				return middle, true
			}
			below = order < 0
		}
		if below {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low, false
}

// narrow returns a range of cells outside which no head equals wanted. It cuts the
// range in eight at a time: the probes do not depend on each other, so on a
// page that is not in the processor's cache their misses overlap.
func (p *Page) narrow(wanted uint32) (low, high int) {
	const parts = 8
	for high = p.Count(); high-low >= 2*parts; {
		step, below, above := (high-low)/parts, 0, 0
		for i := 1; i < parts; i++ {
			difference := int64(le.Uint32(p[slotAt(low+i*step):])) - int64(wanted)
			below += int(uint64(difference) >> 63)
			above += int(uint64(-difference) >> 63)
		}
		if above > 0 {
			high = low + (parts-above)*step
		}
		if low += below * step; below+above < parts-2 { // many are equal
			break
		}
	}
	return low, high
}

func (p *Page) insert(i int, key, value []byte) {
	count, size := p.Count(), keyLengthBytes+len(key)+len(value)
	if p.u16(offHeap)-size < slotAt(count+1) {
		p.compact()
	}
	var keyHead uint32
	if p.Kind() == Node {
		if count == 0 {
			p.setPrefix(key)
		} else if !bytes.HasPrefix(key, p.prefix()) {
			p.setPrefix(key[:CommonPrefix(key, p.prefix())])
		}
		keyHead = head(key[len(p.prefix()):])
	}
	start := p.u16(offHeap) - size
	p.setU16(start, len(key))
	copy(p[start+keyLengthBytes:], key)
	copy(p[start+keyLengthBytes+len(key):], value)

	slot := slotAt(i)
	copy(p[slot+slotBytes:], p[slot:slotAt(count)])
	le.PutUint32(p[slot:], keyHead)
	p.setU16(slot+slotOffset, start)
	p.setU16(slot+slotSize, size)

	p[offRun] = byte(min(p.Run(i)+1, 255))
	p.setU16(offNext, i+1)
	p.setU16(offHeap, start)
	p.setU16(offCount, count+1)
}

func (p *Page) remove(from, to int) {
	count, garbage := p.Count(), p.u16(offGarbage)
	for i := from; i < to; i++ {
		garbage += p.u16(slotAt(i) + slotSize)
	}
	copy(p[slotAt(from):], p[slotAt(to):slotAt(count)])
	count -= to - from
	p.setU16(offGarbage, garbage)
	p.setU16(offCount, count)
	if to-from > 1 && count > 0 && p.Kind() == Node { // a split: what remains has more in common
		common := p.Key(0)
		for i := 1; i < count; i++ {
			common = common[:CommonPrefix(common, p.Key(i))]
		}
		p.setPrefix(common)
	}
}

// CommonPrefix returns the length of the longest prefix of both a and b.
func CommonPrefix(a, b []byte) int {
	n := 0
	for n < len(a) && n < len(b) && a[n] == b[n] {
		n++
	}
	return n
}

func (p *Page) setPrefix(common []byte) {
	length := copy(p[offPrefix:headerBytes], common)
	p[offPrefixLength] = byte(length)
	for i := range p.Count() {
		le.PutUint32(p[slotAt(i):], head(p.Key(i)[length:]))
	}
}

// compact closes the gaps that removed cells left.
func (p *Page) compact() {
	old, heap := *p, Bytes
	for i := range p.Count() {
		start, size := old.u16(slotAt(i)+slotOffset), old.u16(slotAt(i)+slotSize)
		heap -= size
		copy(p[heap:], old[start:start+size])
		p.setU16(slotAt(i)+slotOffset, heap)
	}
	p.setU16(offHeap, heap)
	p.setU16(offGarbage, 0)
}

func (p *Page) verifyCells() error {
	heap, prefixLength := p.u16(offHeap), int(p[offPrefixLength])
	if heap > Bytes || slotAt(p.Count()) > heap || prefixLength > maxPrefixBytes || p.Kind() == Raw && p.Count() > 0 || p.Kind() != Node && prefixLength > 0 {
		return errors.New("impossible header")
	}
	used := p.u16(offGarbage)
	var taken byteSet
	for i := range p.Count() {
		start, size := p.u16(slotAt(i)+slotOffset), p.u16(slotAt(i)+slotSize)
		if start < heap || size < keyLengthBytes || start+size > Bytes {
			return fmt.Errorf("cell %d lies outside the page", i)
		}
		if keyLength := p.u16(start); keyLength < prefixLength || keyLengthBytes+keyLength > size {
			return fmt.Errorf("cell %d has an impossible key", i)
		}
		if !taken.add(start, start+size) { // a change to one would break the other
			return fmt.Errorf("cell %d overlaps another", i)
		}
		used += size
	}
	if used != Bytes-heap {
		return errors.New("cells and free space do not add up")
	}
	return nil
}

// A byteSet has a bit for each byte of a page.
type byteSet [Bytes / 64]uint64

// add reports whether all of [start, end) is new to the set.
func (s *byteSet) add(start, end int) bool {
	for ; start < end; start = (start/64 + 1) * 64 {
		mask := (uint64(1)<<min(end-start, 64) - 1) << (start % 64)
		if s[start/64]&mask != 0 {
			return false
		}
		s[start/64] |= mask
	}
	return true
}
