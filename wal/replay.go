package wal

import (
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/minidb/minidb/internal/device"
)

const readBytes = 1 << 20

var errFileEnds = errors.New("the file is cut short")

// Scan finds the end of the log that starts at a checkpoint, and checks that it
// is the true end and not damage. It comes before Replay, so that a damaged log
// is refused before any page is touched.
func (l *Log) Scan(checkpoint uint64) error {
	// What a killed process wrote may still sit in a cache.
	if err := l.ring.file.Sync(); err != nil {
		return err
	}
	r := reader{ring: &l.ring, limit: checkpoint + uint64(l.ring.Bytes)}
	end := checkpoint
	for {
		groups, err := r.frame(end)
		if err != nil {
			return r.damage(end, err)
		}
		if groups == nil {
			break
		}
		end += uint64(frameHeaderBytes + len(groups))
	}
	if err := r.refuseLaterFrame(end); err != nil {
		return err
	}
	l.Resume(end)
	return nil
}

// Resume takes the place of Scan for a log known to hold nothing after end.
func (l *Log) Resume(end uint64) {
	l.tail.Store(end)
	l.durable.Store(end)
}

// Replay calls apply for every change from a checkpoint to the end that Scan found.
func (l *Log) Replay(checkpoint uint64, apply func(lsn uint64, c Change) error) error {
	r := reader{ring: &l.ring, limit: checkpoint + uint64(l.ring.Bytes)}
	for lsn := checkpoint; lsn < l.Tail(); {
		groups, err := r.frame(lsn)
		if err == nil && groups == nil {
			err = errGroup // it was good a moment ago
		}
		if err == nil {
			err = eachChange(groups, lsn+frameHeaderBytes, apply)
		}
		if err != nil {
			return r.damage(lsn, err)
		}
		lsn += uint64(frameHeaderBytes + len(groups))
	}
	return nil
}

// A reader is a window that moves forward over the ring.
type reader struct {
	*ring
	limit  uint64 // one lap after the checkpoint
	start  uint64
	window []byte
}

// from returns the stream from an LSN on: at least n bytes of it.
func (r *reader) from(lsn uint64, n int) ([]byte, error) {
	if lsn < r.start || lsn+uint64(n) > r.start+uint64(len(r.window)) {
		position := r.position(lsn)
		skip := position % device.BlockBytes
		size := min(roundUp(skip+int64(max(n, readBytes))), r.Bytes)
		if onFile := (r.fileBytes - ringOffset) &^ (device.BlockBytes - 1); onFile < r.Bytes {
			size = min(size, onFile-(position-skip))
		}
		if size < skip+int64(n) {
			return nil, errFileEnds
		}
		if int64(cap(r.window)) < size {
			r.window = device.Aligned(int(size))
		}
		r.start, r.window = lsn-uint64(skip), r.window[:size]
		if err := r.file.Read(r.span(position-skip, r.window)...); err != nil {
			return nil, err
		}
	}
	return r.window[lsn-r.start:], nil
}

// frame returns the groups of the frame at an LSN, or nil if no good one is there.
func (r *reader) frame(lsn uint64) ([]byte, error) {
	b, err := r.from(lsn, frameHeaderBytes)
	if err != nil || !startsFrame(b, lsn, r.mark) {
		return nil, err
	}
	size := frameHeaderBytes + int(le.Uint32(b[offLength:]))
	if lsn+uint64(size) > r.limit {
		return nil, errGroup
	}
	if b, err = r.from(lsn, size); err != nil {
		return nil, err
	}
	if le.Uint32(b[offGroupsSum:]) != crc32.Update(r.mark.Seed(), castagnoli, b[frameHeaderBytes:size]) {
		return nil, nil
	}
	return b[frameHeaderBytes:size], nil
}

// refuseLaterFrame searches the rest of the lap for proof that the bad frame at end was durable (W2).
func (r *reader) refuseLaterFrame(end uint64) error {
	for lsn := end + 1; lsn < r.limit; {
		b, err := r.from(lsn, frameHeaderBytes)
		if errors.Is(err, errFileEnds) {
			return nil
		} else if err != nil {
			return err
		}
		for ; len(b) >= frameHeaderBytes; b, lsn = b[1:], lsn+1 {
			if le.Uint64(b[offStart:]) == lsn && startsFrame(b, lsn, r.mark) {
				return r.damage(end, errLaterFrame)
			}
		}
	}
	return nil
}

var errLaterFrame = errors.New("a record is bad, and later ones prove that it was once good")

// damage names the place of a fault in the log itself. Other errors pass through.
func (r *reader) damage(lsn uint64, err error) error {
	if errors.Is(err, errFileEnds) || errors.Is(err, errGroup) || errors.Is(err, errLaterFrame) {
		return fmt.Errorf("%w: %s at byte %d: %w", device.ErrCorrupt, r.path, ringOffset+r.position(lsn), err)
	}
	return err
}
