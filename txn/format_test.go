package txn

import (
	"bytes"
	"testing"
)

// Any two rows of one length are each other's patch, and no record or row makes a decoder panic.
func FuzzRowAndUndo(f *testing.F) {
	first := appendRow(nil, 7, rowFirst, undoPointer{4, 2}, []byte("some value of a row"))
	second := appendRow(nil, 9, rowDeleted, undoPointer{5, 0}, []byte("some VALUE of a row"))
	f.Add([]byte(first), []byte(second), appendPatches(appendRecord(nil, patched, 0, undoPointer{}, 1), first, second))
	f.Add([]byte(first), []byte{}, append([]byte(appendRecord(nil, replaced, recordRevives, undoPointer{}, 1)), second...))
	f.Fuzz(func(t *testing.T, old, changed, undo []byte) {
		chainOf(old)
		if !row(old).wellFormed() || len(old) > 1<<15 {
			return
		}
		if r := record(undo); r.wellFormed() {
			r.leavesGarbage()
			if reverted, err := r.revert(bytes.Clone(old)); err == nil && !reverted.wellFormed() {
				t.Fatal("reverted to a malformed row")
			}
		}
		changed = append(bytes.Clone(changed), make([]byte, len(old))...)[:len(old)]
		r := record(appendPatches(appendRecord(nil, patched, 0, undoPointer{}, 1), old, changed))
		if reverted, err := r.revert(changed); err != nil || !bytes.Equal(reverted, old) || len(r.body()) > len(old)+4 {
			t.Fatalf("patches of %d bytes do not restore a row of %d: %v", len(r.body()), len(old), err)
		}
	})
}
