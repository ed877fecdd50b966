package txn

import (
	"encoding/binary"
	"fmt"

	"github.com/minidb/minidb/btree"
	"github.com/minidb/minidb/internal/device"
	"github.com/minidb/minidb/internal/page"
)

var le = binary.LittleEndian

// A row is what a tree holds for a key: a header, and the caller's value.
// Integers are little-endian.
//
//	offset  size
//	     0     8  writer's id << 3 | flags; the id is 0 for a row without history
//	     8     6  its undo record: page (4), cell (2)
//	    14        the value, or if it is long, its chain
type row []byte

const (
	rowDeleted = 1 << iota // a tombstone: the value is that of the version before
	rowLong
	rowFirst // there is no version before

	rowFlagBits    = 3
	offRowUndo     = 8
	rowHeaderBytes = offRowUndo + pointerBytes
)

func (r row) writer() uint64    { return le.Uint64(r) >> rowFlagBits }
func (r row) is(flag byte) bool { return r[0]&flag != 0 }
func (r row) undo() undoPointer { return decodePointer(r[offRowUndo:]) }
func (r row) value() []byte     { return r[rowHeaderBytes:] }
func (r row) wellFormed() bool {
	return len(r) >= rowHeaderBytes && (!r.is(rowLong) || len(r.value()) == len(btree.Chain{}))
}
func (r row) chain() btree.Chain { return btree.Chain(r.value()) }

func appendRow(b []byte, writer uint64, flags byte, undo undoPointer, value []byte) row {
	return append(undo.append(le.AppendUint64(b, writer<<rowFlagBits|uint64(flags))), value...)
}

// chainOf returns the long value that a row owns.
func chainOf(stored []byte) (btree.Chain, bool) {
	if r := row(stored); r.wellFormed() && r.is(rowLong) && !r.is(rowDeleted) {
		return r.chain(), true
	}
	return btree.Chain{}, false
}

var (
	errRow    = fmt.Errorf("%w: a row's header is malformed", device.ErrCorrupt)
	errRecord = fmt.Errorf("%w: an undo record is malformed", device.ErrCorrupt)
)

// An undoPointer is the place of an undo record. The zero value is none.
type undoPointer struct {
	page uint32
	cell uint16
}

const pointerBytes = 6

func (p undoPointer) append(b []byte) []byte {
	return le.AppendUint16(le.AppendUint32(b, p.page), p.cell)
}

func decodePointer(b []byte) undoPointer { return undoPointer{le.Uint32(b), le.Uint16(b[4:])} }

// An undo record is a cell of an undo page. The cell's key is the row's, and its value is:
//
//	offset  size
//	     0     1  action
//	     1     1  flags
//	     2     6  the transaction's record before this one
//	     8     8  tree
//	    16        body, as the action says
//
// The mark that ends a transaction, committed or rolled back, has only the action.
type record []byte

type action byte

const (
	ended        action = iota
	inserted            // no body
	patched             // runs of the old row: offset (2), length (2), bytes
	replaced            // the old row
	wroteChain          // the chain, which a rollback frees
	retiredChain        // the chain, which the purge frees
	createdTree         // no body
	droppedTree         // no body
)

const (
	recordUndone  = 1 << iota
	recordDeletes // the new version is a tombstone
	recordRevives // the old one was

	offRecordFlags    = 1
	offRecordPrevious = 2
	offRecordTree     = 8
	recordHeaderBytes = 16
)

func (r record) action() action        { return action(r[0]) }
func (r record) is(flag byte) bool     { return r[offRecordFlags]&flag != 0 }
func (r record) previous() undoPointer { return decodePointer(r[offRecordPrevious:]) }
func (r record) tree() TreeID          { return TreeID(le.Uint64(r[offRecordTree:])) }
func (r record) body() []byte          { return r[recordHeaderBytes:] }

func (r record) isEnd() bool { return len(r) == 1 && r.action() == ended }

// wellFormed is true of any record but the end mark.
func (r record) wellFormed() bool {
	if len(r) < recordHeaderBytes || r.action() == ended || r.action() > droppedTree {
		return false
	}
	return r.action() != wroteChain && r.action() != retiredChain || len(r.body()) == len(btree.Chain{})
}

// leavesGarbage reports whether the purge has anything to do for the record.
func (r record) leavesGarbage() bool {
	if r.is(recordUndone) {
		return r.is(recordRevives)
	}
	return r.is(recordDeletes) || r.action() == retiredChain || r.action() == droppedTree
}

func appendRecord(b []byte, a action, flags byte, previous undoPointer, tree TreeID) record {
	return le.AppendUint64(previous.append(append(b, byte(a), flags)), uint64(tree))
}

// appendPatches adds the runs that turn the new row back into the old one.
func appendPatches(b []byte, old, new row) []byte {
	for start, end := page.NextDifference(old, new, 0); start < len(old); start, end = page.NextDifference(old, new, end) {
		b = append(le.AppendUint16(le.AppendUint16(b, uint16(start)), uint16(end-start)), old[start:end]...)
	}
	return b
}

// revert turns a row into the version before it, in its own memory.
func (r record) revert(current row) (row, error) {
	switch r.action() {
	case replaced:
		current = append(current[:0], r.body()...)
	case patched:
		for runs := r.body(); len(runs) > 0; {
			if len(runs) < 4 {
				return nil, errRecord
			}
			start, length := int(le.Uint16(runs)), int(le.Uint16(runs[2:]))
			if start+length > len(current) || 4+length > len(runs) {
				return nil, errRecord
			}
			copy(current[start:], runs[4:4+length])
			runs = runs[4+length:]
		}
	default:
		return nil, errRecord
	}
	if !current.wellFormed() {
		return nil, errRow
	}
	return current, nil
}
