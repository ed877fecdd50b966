package query

import (
	"bytes"
	"cmp"
	"slices"
)

// A sorter orders entries by key, and keeps the order of equal ones. When its memory is full
// it writes a sorted run to a file; at the end it merges them, in several passes if
// memory cannot hold an entry of each.
// No key may be a proper prefix of another.
type sorter struct {
	*machine
	keep         int64  // if not 0, only so many of the least entries are wanted
	key, payload []byte // of the entry that next found

	entries     []byte
	refs, spare []entryRef
	limit       int    // of memory
	cutoff      []byte // with keep: no key from this one on is wanted, if hasCutoff
	hasCutoff   bool
	touched     byte // keeps the compiler from dropping the reads in sorted

	runs    spool
	runEnds []int64
	longest int // entry in a run
	heap    []*runReader

	reading  bool
	position int // in refs, if there are no runs
}

type runReader struct {
	reader
	run int
}

func (m *machine) newSorter() sorter { return sorter{machine: m, runs: spool{machine: m}} }

func (s *sorter) reset() {
	s.entries, s.refs, s.runEnds, s.heap = s.entries[:0], s.refs[:0], s.runEnds[:0], nil
	s.keep, s.longest, s.hasCutoff, s.reading, s.limit = 0, 0, false, false, s.budget()
	s.runs.reset(spoolChunk)
}

func (s *sorter) release() {
	s.runs.release()
	s.entries, s.refs, s.spare = emptied(s.entries, 1), emptied(s.refs, refBytes), emptied(s.spare, refBytes)
	s.heap, s.key, s.payload = nil, nil, nil
}

// wants reports whether an entry with this key could still be among those to keep.
func (s *sorter) wants(key []byte) bool { return !s.hasCutoff || bytes.Compare(key, s.cutoff) < 0 }

func (s *sorter) add(key, payload []byte) {
	s.refs = append(roomFor(s.refs, 1), newEntryRef(key, len(s.entries)))
	s.entries = appendEntry(s.entries, key, payload)
	const slack = 256
	if s.keep > 0 && int64(len(s.refs)) >= 2*s.keep+slack {
		s.trim()
	}
	if len(s.entries)+2*refBytes*len(s.refs) > s.limit {
		s.writeRun()
	}
}

func (s *sorter) sortRefs() {
	if len(s.refs) >= leastRadixSort {
		s.spare = slices.Grow(s.spare[:0], len(s.refs))[:len(s.refs)]
	}
	sortEntries(s.entries, s.refs, s.spare, 0)
}

// trim drops all but the least entries.
func (s *sorter) trim() {
	s.sortRefs()
	s.refs = s.refs[:s.keep]
	last, _ := splitEntry(s.entries[s.refs[s.keep-1].offset:])
	s.cutoff, s.hasCutoff = append(s.cutoff[:0], last...), true
	slices.SortFunc(s.refs, func(a, b entryRef) int { return cmp.Compare(a.offset, b.offset) })
	length := 0
	for i := range s.refs {
		entry := s.entries[s.refs[i].offset:]
		key, payload, end := entryLayout(entry)
		s.refs[i] = newEntryRef(entry[key:payload], length)
		length += copy(s.entries[length:], entry[:end])
	}
	s.entries = s.entries[:length]
}

// sorted returns entry i of the sorted order. Entries lie scattered, so now and then it touches
// those that follow: the processor waits for many cache misses as long as for one.
func (s *sorter) sorted(i int) (key, payload []byte) {
	const ahead = 32
	if i%ahead == 0 {
		var touched byte
		for _, ref := range s.refs[i:min(i+ahead, len(s.refs))] {
			touched += s.entries[ref.offset]
		}
		s.touched = touched
	}
	return splitEntry(s.entries[s.refs[i].offset:])
}

func (s *sorter) writeRun() {
	s.sortRefs()
	for i := range s.refs {
		key, payload := s.sorted(i)
		s.runs.add(key, payload)
		s.longest = max(s.longest, len(key)+len(payload))
	}
	s.runEnds = append(s.runEnds, s.runs.size())
	s.entries, s.refs = s.entries[:0], s.refs[:0]
}

// next finds the next entry in order. Nothing may be added after the first call.
func (s *sorter) next() bool {
	if !s.reading {
		s.startReading()
	} else if len(s.heap) > 0 {
		s.advanceLeast()
	}
	switch {
	case len(s.heap) > 0:
		s.key, s.payload = s.heap[0].key, s.heap[0].payload
	case s.position < len(s.refs):
		s.key, s.payload = s.sorted(s.position)
		s.position++
	default:
		return false
	}
	return s.alive()
}

func (s *sorter) startReading() {
	s.reading, s.position = true, 0
	if s.err != nil {
		s.refs = s.refs[:0]
		return
	}
	if len(s.runEnds) == 0 {
		s.sortRefs()
		return
	}
	s.writeRun()
	s.entries, s.refs, s.spare = nil, nil, nil
	for width := max(s.limit/max(s.longest, leastChunk), leastMergeWidth); len(s.runEnds) > width && s.err == nil; {
		s.mergePass(width)
	}
	s.openRuns(0, len(s.runEnds))
}

const (
	leastChunk      = 4 << 10
	leastMergeWidth = 4
)

// mergePass makes one run of every so many.
func (s *sorter) mergePass(width int) {
	merged := spool{machine: s.machine, limit: spoolChunk}
	var ends []int64
	for first := 0; first < len(s.runEnds); first += width {
		for s.openRuns(first, min(first+width, len(s.runEnds))); len(s.heap) > 0; s.advanceLeast() {
			merged.add(s.heap[0].key, s.heap[0].payload)
		}
		ends = append(ends, merged.size())
	}
	s.runs.release()
	s.runs, s.runEnds = merged, ends
}

// openRuns puts the runs [first, end) in the heap.
func (s *sorter) openRuns(first, end int) {
	chunk := min(max(s.limit/(end-first), leastChunk), spoolChunk)
	for run := first; run < end; run++ {
		var start int64
		if run > 0 {
			start = s.runEnds[run-1]
		}
		r := &runReader{run: run}
		if r.open(&s.runs, start, s.runEnds[run], chunk); r.next() {
			s.heap = append(s.heap, r)
		}
	}
	slices.SortFunc(s.heap, compareRuns) // a sorted slice is a heap
}

func compareRuns(a, b *runReader) int {
	if order := bytes.Compare(a.key, b.key); order != 0 {
		return order
	}
	return a.run - b.run
}

// advanceLeast moves on in the run at the top of the heap, and lets it sink to its place.
func (s *sorter) advanceLeast() {
	if last := len(s.heap) - 1; !s.heap[0].next() {
		s.heap[0], s.heap = s.heap[last], s.heap[:last]
	}
	for i, child := 0, 1; child < len(s.heap); i, child = child, 2*child+1 {
		if child+1 < len(s.heap) && compareRuns(s.heap[child+1], s.heap[child]) < 0 {
			child++
		}
		if compareRuns(s.heap[i], s.heap[child]) < 0 {
			return
		}
		s.heap[i], s.heap[child] = s.heap[child], s.heap[i]
	}
}
