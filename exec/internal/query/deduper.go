package query

import (
	"bytes"
	"encoding/binary"
)

// A deduper lets the first row with each key through, in order. While the keys fit in memory it
// decides at once. Later rows with unknown keys are deferred: sorted by key to drop the
// duplicates, and then by arrival to restore the order.
type deduper struct {
	*machine
	row      record // what is saved of a deferred row
	seen     keyTable
	byKey    sorter
	byTurn   sorter
	deferred uint64
	buf      []byte
}

const turnBytes = 8

func (m *machine) newDeduper(row record) *deduper {
	return &deduper{machine: m, row: row, byKey: m.newSorter(), byTurn: m.newSorter()}
}

func (d *deduper) reset() {
	d.seen.release()
	d.byKey.reset()
	d.byTurn.reset()
	d.deferred = 0
}

func (d *deduper) release() {
	d.seen.release()
	d.byKey.release()
	d.byTurn.release()
}

// admit reports whether the current row is known to be the first with its key.
func (d *deduper) admit(key []byte) bool {
	if d.deferred == 0 && d.seen.size() < d.budget() {
		_, isNew := d.seen.add(key)
		return isNew
	}
	if d.seen.find(key) < 0 {
		d.deferred++
		d.buf = d.row.save(binary.BigEndian.AppendUint64(d.buf[:0], d.deferred))
		d.byKey.add(key, d.buf)
	}
	return false
}

// nextDeferred restores the next deferred row that is the first with its key. No more may be admitted.
func (d *deduper) nextDeferred() bool {
	if d.deferred == 0 {
		return false
	}
	if !d.byTurn.reading {
		d.seen.release()
		for first := true; d.byKey.next(); first = false {
			if first || !bytes.Equal(d.byKey.key, d.buf) {
				d.buf = append(d.buf[:0], d.byKey.key...)
				d.byTurn.add(d.byKey.payload[:turnBytes], d.byKey.payload[turnBytes:])
			}
		}
		d.byKey.release()
	}
	if !d.byTurn.next() {
		return false
	}
	d.restore(d.row, d.byTurn.payload)
	return true
}
