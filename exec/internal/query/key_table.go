package query

import (
	"bytes"
	"hash/maphash"
)

// A keyTable numbers distinct byte strings from 0, in the order in which they are added.
// Unlike a map it holds no pointers, knows its size, and can be reused. The zero value is empty.
type keyTable struct {
	slots []keySlot // open addressing; the length is a power of two
	ends  []uint32  // of each key in keys
	keys  []byte
}

type keySlot struct {
	hash uint32
	id   uint32 // plus one; 0 marks a free slot
}

// keySeed affects only where in slots a key lies, which nothing outside can see.
var keySeed = maphash.MakeSeed()

func (t *keyTable) len() int { return len(t.ends) }

func (t *keyTable) size() int { return len(t.keys) + 4*len(t.ends) + 8*len(t.slots) }

func (t *keyTable) key(id int) []byte {
	if id == 0 {
		return t.keys[:t.ends[0]]
	}
	return t.keys[t.ends[id-1]:t.ends[id]]
}

// probe returns the slot that holds key, or the free one where it belongs.
func (t *keyTable) probe(key []byte, hash uint32) *keySlot {
	mask := uint32(len(t.slots) - 1)
	for i := hash & mask; ; i = (i + 1) & mask {
		if slot := &t.slots[i]; slot.id == 0 || slot.hash == hash && bytes.Equal(t.key(int(slot.id-1)), key) {
			return slot
		}
	}
}

// find returns the number of a key, or -1.
func (t *keyTable) find(key []byte) int {
	if len(t.ends) == 0 {
		return -1
	}
	return int(t.probe(key, uint32(maphash.Bytes(keySeed, key))).id) - 1
}

func (t *keyTable) add(key []byte) (id int, isNew bool) {
	if 2*len(t.ends) >= len(t.slots) {
		t.grow()
	}
	hash := uint32(maphash.Bytes(keySeed, key))
	slot := t.probe(key, hash)
	if isNew = slot.id == 0; isNew {
		t.keys = append(t.keys, key...)
		t.ends = append(t.ends, uint32(len(t.keys)))
		*slot = keySlot{hash, uint32(len(t.ends))}
	}
	return int(slot.id) - 1, isNew
}

func (t *keyTable) grow() {
	old := t.slots
	t.slots = make([]keySlot, max(16, 2*len(old)))
	mask := uint32(len(t.slots) - 1)
	for _, slot := range old {
		if slot.id == 0 {
			continue
		}
		i := slot.hash & mask
		for t.slots[i].id != 0 {
			i = (i + 1) & mask
		}
		t.slots[i] = slot
	}
}

// release empties the table. It keeps the memory only of a small one, which is quick to clear.
func (t *keyTable) release() {
	const mostKeptSlots = 1024
	if len(t.slots) > mostKeptSlots || cap(t.keys) > keptBytes {
		*t = keyTable{}
	} else if len(t.ends) > 0 {
		clear(t.slots)
		t.ends, t.keys = t.ends[:0], t.keys[:0]
	}
}
