package ssd

import (
	"slices"
	"testing"
)

func FuzzSlotMap(f *testing.F) {
	sample := make([]byte, 3*mapEntryBytes)
	encodeMap(sample, []slot{{page: Page{5, 3}, lsn: 90, state: current, dirty: true}, {zone: true}, {page: Page{6, 3}, state: leaving}})
	f.Add(mapHeader{slots: 3, generation: 2, side: 1}.encode(), sample)
	f.Fuzz(func(t *testing.T, head, encoded []byte) {
		header, err := decodeMapHeader(head)
		if err != nil {
			return
		}
		slots := make([]slot, header.slots%64)
		slotOf, err := decodeMap(encoded, slots)
		if err != nil {
			return
		}
		for id, s := range slotOf {
			if slots[s].page.ID != id {
				t.Fatalf("page %d is said to be in slot %d, which has %d", id, s, slots[s].page.ID)
			}
		}
		again, b := make([]slot, len(slots)), make([]byte, len(encoded))
		encodeMap(b, slots)
		if _, err := decodeMap(b, again); err != nil || !slices.Equal(again, slots) {
			t.Fatalf("a map does not survive encoding: %v", err)
		}
	})
}
