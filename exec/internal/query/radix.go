package query

import (
	"bytes"
	"cmp"
	"slices"
)

// An entryRef points to an entry and holds a piece of its key, so that sorting seldom touches the entry.
type entryRef struct {
	piece  [pieceBytes + 1]byte // padded with zeros; the last byte is 1 if the key goes on
	offset uint32
}

const (
	pieceBytes     = 11
	refBytes       = 16
	leastRadixSort = 48
	// deepestRadixSort bounds the recursion for long keys that are nearly equal.
	deepestRadixSort = 16 * pieceBytes
)

func newEntryRef(key []byte, offset int) entryRef {
	ref := entryRef{offset: uint32(offset)}
	if copy(ref.piece[:pieceBytes], key); len(key) > pieceBytes {
		ref.piece[pieceBytes] = 1
	}
	return ref
}

// sortEntries sorts refs, which are in the order of their offsets, by key and then offset. Their
// keys agree in the first depth bytes, and their pieces start there. spare is at least as long as refs.
func sortEntries(entries []byte, refs, spare []entryRef, depth int) {
	if len(refs) < leastRadixSort || depth > deepestRadixSort {
		slices.SortFunc(refs, func(a, b entryRef) int {
			order := bytes.Compare(a.piece[:], b.piece[:])
			if order == 0 && a.piece[pieceBytes] != 0 {
				x, _ := splitEntry(entries[a.offset:])
				y, _ := splitEntry(entries[b.offset:])
				order = bytes.Compare(x, y)
			}
			return cmp.Or(order, cmp.Compare(a.offset, b.offset))
		})
		return
	}
	sortPieces(refs, spare[:len(refs)])
	for len(refs) > 0 {
		ties := 1
		for ties < len(refs) && refs[ties].piece == refs[0].piece {
			ties++
		}
		if ties > 1 && refs[0].piece[pieceBytes] != 0 {
			for i, ref := range refs[:ties] {
				key, _ := splitEntry(entries[ref.offset:])
				refs[i] = newEntryRef(key[depth+pieceBytes:], int(ref.offset))
			}
			sortEntries(entries, refs[:ties], spare, depth+pieceBytes)
		}
		refs = refs[ties:]
	}
}

// sortPieces is a stable radix sort, from the last byte to the first. It skips those in which all agree.
func sortPieces(refs, spare []entryRef) {
	var counts [pieceBytes + 1][256]uint32
	for i := range refs {
		for at, b := range &refs[i].piece {
			counts[at][b]++
		}
	}
	from, to := refs, spare
	for at := pieceBytes; at >= 0; at-- {
		places := &counts[at]
		if int(places[from[0].piece[at]]) == len(from) {
			continue
		}
		var next uint32
		for b, count := range places {
			places[b], next = next, next+count
		}
		for i := range from {
			b := from[i].piece[at]
			to[places[b]] = from[i]
			places[b]++
		}
		from, to = to, from
	}
	copy(refs, from)
}
