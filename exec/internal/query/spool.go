package query

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/minidb/minidb/internal/device"
)

// Spools and sorters hold entries, one after another:
//
//	uvarint  length of the key
//	uvarint  length of the payload
//	bytes    key
//	bytes    payload
const maxEntryHeader = 2 * binary.MaxVarintLen32

func appendEntry(dst, key, payload []byte) []byte {
	dst = binary.AppendUvarint(roomFor(dst, maxEntryHeader+len(key)+len(payload)), uint64(len(key)))
	dst = binary.AppendUvarint(dst, uint64(len(payload)))
	return append(append(dst, key...), payload...)
}

// entryLayout returns where the key and the payload of the entry at the start of src begin, and where it ends.
func entryLayout(src []byte) (key, payload, end int) {
	if len(src) >= 2 && src[0]|src[1] < 0x80 {
		return 2, 2 + int(src[0]), 2 + int(src[0]) + int(src[1])
	}
	keyLen, n := binary.Uvarint(src)
	payloadLen, m := binary.Uvarint(src[max(n, 0):])
	if n <= 0 || m <= 0 || keyLen|payloadLen > 1<<31 {
		return 0, 0, 0
	}
	return n + m, n + m + int(keyLen), n + m + int(keyLen+payloadLen)
}

func splitEntry(src []byte) (key, payload []byte) {
	k, p, end := entryLayout(src)
	return src[k:p], src[p:end]
}

// A spool is a sequence of entries. Past a limit it moves them to a temporary file.
type spool struct {
	*machine
	limit   int    // of memory, before a file is made
	tail    []byte // the entries after those in the file
	file    device.TempFile
	written int64
}

// spoolChunk is how much is written or read at once.
const spoolChunk = 64 << 10

func (s *spool) size() int64 { return s.written + int64(len(s.tail)) }

// reset empties the spool, and sets how much it may hold in memory.
func (s *spool) reset(limit int) { s.limit, s.tail, s.written = limit, s.tail[:0], 0 }

func (s *spool) release() {
	if s.file != nil {
		_ = s.file.Close() // nothing in it is wanted any more
	}
	s.file, s.written, s.tail = nil, 0, emptied(s.tail, 1)
}

func (s *spool) add(key, payload []byte) {
	s.tail = appendEntry(s.tail, key, payload)
	if len(s.tail) > s.limit || s.written > 0 && len(s.tail) >= spoolChunk {
		s.flush()
	}
}

func (s *spool) flush() {
	var err error
	if s.file == nil {
		s.file, err = s.Host.TempFile(s.TempDir)
	}
	if err == nil {
		_, err = s.file.WriteAt(s.tail, s.written)
	}
	if err != nil {
		s.fail(fmt.Errorf("writing a temporary file: %w", err))
	}
	s.written, s.tail = s.size(), s.tail[:0]
}

// A reader goes through part of a spool, to which nothing is added meanwhile.
type reader struct {
	spool        *spool
	at, end      int64
	key, payload []byte // of the last entry; valid until the next

	chunk    int
	window   []byte // a copy of part of the file
	windowAt int64
}

func (r *reader) open(s *spool, from, end int64, chunk int) {
	r.spool, r.at, r.end, r.chunk, r.window = s, from, end, chunk, r.window[:0]
}

func (r *reader) next() bool {
	s := r.spool
	if r.at >= r.end || !s.alive() {
		return false
	}
	src := r.view(maxEntryHeader)
	key, payload, end := entryLayout(src)
	if end > len(src) {
		src = r.view(end)
	}
	if end == 0 || end > len(src) {
		return s.fail(errors.New("a temporary file is damaged"))
	}
	r.key, r.payload, r.at = src[key:payload], src[payload:end], r.at+int64(end)
	return true
}

// view returns the bytes from the reader's position on: at least n, if there are so many.
func (r *reader) view(n int) []byte {
	s := r.spool
	if r.at >= s.written {
		return s.tail[r.at-s.written:]
	}
	left := s.written - r.at
	if from := r.at - r.windowAt; from >= 0 && from+min(int64(n), left) <= int64(len(r.window)) {
		return r.window[from:]
	}
	length := int(min(int64(max(n, r.chunk)), left))
	r.window, r.windowAt = slices.Grow(r.window[:0], length)[:length], r.at
	if got, err := s.file.ReadAt(r.window, r.at); got < length {
		s.fail(fmt.Errorf("reading a temporary file: %w", errors.Join(err, io.ErrUnexpectedEOF)))
		r.window = r.window[:0]
	}
	return r.window
}
