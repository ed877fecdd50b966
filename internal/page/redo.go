package page

import (
	"encoding/binary"
	"errors"
)

// The redo of one page is a list of changes. Each is a code and its arguments:
// numbers are unsigned varints, and bytes follow their length.
//
//	1  format   kind, level, object      always first; needs no old page
//	2  link     page
//	3  insert   index, key bytes, value bytes
//	4  remove   from, to
//	5  patch    index, offset in the value, bytes
//	6  write    offset in the body, bytes
const (
	changeFormat = iota + 1
	changeLink
	changeInsert
	changeRemove
	changePatch
	changeWrite
)

// An Editor changes a page and records how to do so again.
type Editor struct {
	*Page
	Redo []byte
}

func (e *Editor) record(change byte, numbers ...int) {
	e.Redo = append(e.Redo, change)
	for _, n := range numbers {
		e.Redo = binary.AppendUvarint(e.Redo, uint64(n))
	}
}

func (e *Editor) recordBytes(b []byte) {
	e.Redo = append(binary.AppendUvarint(e.Redo, uint64(len(b))), b...)
}

// Format empties the page and gives it a new purpose.
func (e *Editor) Format(kind Kind, level int, object uint32) {
	e.Redo = e.Redo[:0] // earlier changes no longer matter
	e.record(changeFormat, int(kind), level, int(object))
	e.format(kind, level, object)
}

func (p *Page) format(kind Kind, level int, object uint32) {
	clear(p[offStamp:])
	le.PutUint32(p[offObject:], object)
	p[offKind], p[offLevel] = byte(kind), byte(level)
	p.setU16(offHeap, Bytes)
}

// SetLink points the header's link at a page.
func (e *Editor) SetLink(id uint32) {
	e.record(changeLink, int(id))
	le.PutUint32(e.Page[offLink:], id)
}

// Insert adds a cell at index i. The page must have Room for it.
func (e *Editor) Insert(i int, key, value []byte) {
	e.record(changeInsert, i)
	e.recordBytes(key)
	e.recordBytes(value)
	e.insert(i, key, value)
}

// Remove takes out the cells in [from, to).
func (e *Editor) Remove(from, to int) {
	e.record(changeRemove, from, to)
	e.remove(from, to)
}

// Patch overwrites part of the value of cell i.
func (e *Editor) Patch(i, offset int, data []byte) {
	e.record(changePatch, i, offset)
	e.recordBytes(data)
	copy(e.Value(i)[offset:], data)
}

// Uint32 returns the field at an offset in the body of a Raw page.
func (p *Page) Uint32(offset int) uint32 { return le.Uint32(p.Body()[offset:]) }

// SetUint32 sets such a field.
func (e *Editor) SetUint32(offset int, n uint32) {
	field := e.Body()[offset : offset+4]
	le.PutUint32(field, n)
	e.record(changeWrite, offset)
	e.recordBytes(field)
}

// Formats reports whether redo builds its page from nothing.
func Formats(redo []byte) bool { return len(redo) > 0 && redo[0] == changeFormat }

var errRedo = errors.New("redo does not fit the page")

// Replay applies an Editor's redo. It trusts nothing in it.
func (p *Page) Replay(redo []byte) error {
	r := reader{rest: redo}
	for len(r.rest) > 0 {
		if !p.replayChange(&r) {
			return errRedo
		}
	}
	return nil
}

func (p *Page) replayChange(r *reader) (ok bool) {
	const anyUint32 = 1<<32 - 1
	switch r.number(changeWrite) {
	case changeFormat:
		kind, level, object := r.number(int(Undo)), r.number(255), r.number(anyUint32)
		p.format(Kind(kind), level, uint32(object))
	case changeLink:
		le.PutUint32(p[offLink:], uint32(r.number(anyUint32)))
	case changeInsert:
		i, key, value := r.number(p.Count()), r.bytes(), r.bytes()
		if r.failed || p.Kind() == Raw || CellOverhead+len(key)+len(value) > p.Room() {
			return false
		}
		p.insert(i, key, value)
	case changeRemove:
		from, to := r.number(p.Count()), r.number(p.Count())
		if r.failed || from > to {
			return false
		}
		p.remove(from, to)
	case changePatch:
		i := r.number(p.Count() - 1)
		return !r.failed && r.overwrite(p.Value(i))
	case changeWrite:
		return p.Kind() == Raw && r.overwrite(p.Body())
	default:
		return false
	}
	return !r.failed
}

// A reader takes arguments off a redo. After a bad one it stays failed.
type reader struct {
	rest   []byte
	failed bool
}

func (r *reader) number(most int) int {
	n, size := binary.Uvarint(r.rest)
	if size <= 0 || most < 0 || n > uint64(most) {
		r.failed = true
		return 0
	}
	r.rest = r.rest[size:]
	return int(n)
}

func (r *reader) bytes() (b []byte) {
	length := r.number(Bytes)
	if length > len(r.rest) {
		r.failed = true
		return nil
	}
	b, r.rest = r.rest[:length], r.rest[length:]
	return b
}

func (r *reader) overwrite(target []byte) (ok bool) {
	offset, data := r.number(len(target)), r.bytes()
	return !r.failed && copy(target[offset:], data) == len(data)
}
