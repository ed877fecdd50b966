// Package device is the engine's only way to files. A Host joins a world, a
// file system, and either real devices or a model of them.
//
//	D1. A write is durable only after Sync. Until then a power loss may drop
//	    it, reorder it, or tear it at any multiple of SectorBytes.
//	D2. A new file, a rename or a removal is durable only after SyncDir.
//	D3. The offset, length and memory address of every transfer to or from a
//	    File are multiples of BlockBytes, as direct I/O demands.
package device

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"time"
)

const (
	// SectorBytes is the largest write that a power loss cannot tear.
	SectorBytes = 512
	// BlockBytes is the alignment of every transfer.
	BlockBytes = 4096
)

var (
	// ErrCorrupt marks stored bytes that are not what was written.
	ErrCorrupt = errors.New("database is damaged")
	// ErrFull marks a write or growth for which the device has no room.
	ErrFull = errors.New("disk is full")
	// ErrLocked marks a directory that someone else has open.
	ErrLocked = errors.New("database is in use")
)

// A Role says which device a file is on.
type Role uint8

const (
	HDD Role = iota // the home of every page
	SSD             // the cache of some
	Log             // the redo log
	Aux             // double writes, the control file and spill files
)

// A Transfer is one read or write.
type Transfer struct {
	Offset int64
	Data   []byte
}

// A File is safe for concurrent use. Every error names its path.
type File interface {
	// Read fills the transfers and returns when all are done. They are issued
	// together, in order, and a run of adjacent ones counts as sequential.
	// Reading past the end gives io.ErrUnexpectedEOF, with the rest zeroed.
	Read(...Transfer) error
	// Write is like Read. It extends the file where needed.
	Write(...Transfer) error
	Sync() error
	Size() (int64, error)
	// Resize cuts the file, or grows it with zeros and reserves room for them.
	Resize(sizeBytes int64) error
	Close() error
}

// A syncingFile may be able to write and sync in one call to the system.
type syncingFile interface {
	// writeSynced returns errors.ErrUnsupported if the two must be done apart.
	writeSynced(Transfer) error
}

// WriteSynced writes to a file that has no unsynced writes, and syncs it.
//
// It takes one system call where it can. A goroutine that comes back from a
// slow call queues for a processor, and between two calls the disk would idle.
func WriteSynced(f File, transfers ...Transfer) error {
	if s, ok := f.(syncingFile); ok && len(transfers) == 1 {
		if err := s.writeSynced(transfers[0]); err != errors.ErrUnsupported { //nolint:errorlint // a wrapped one is a failed sync
			return err
		}
	}
	if err := f.Write(transfers...); err != nil {
		return err
	}
	return f.Sync()
}

// A TempFile has no name, needs no alignment, and is gone once closed.
type TempFile interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
}

// Stats counts the work of one device since its Host was made.
type Stats struct {
	Reads, Writes, Syncs  int64 // a Transfer is one read or write
	ReadBytes, WriteBytes int64
	// Busy is the time for which the device was serving, divided by its
	// number of channels, so it never grows faster than the clock.
	Busy time.Duration
}

// Sub returns the work done since an earlier reading.
func (s Stats) Sub(earlier Stats) Stats {
	return Stats{
		Reads: s.Reads - earlier.Reads, ReadBytes: s.ReadBytes - earlier.ReadBytes,
		Writes: s.Writes - earlier.Writes, WriteBytes: s.WriteBytes - earlier.WriteBytes,
		Syncs: s.Syncs - earlier.Syncs, Busy: s.Busy - earlier.Busy,
	}
}

func (s *Stats) count(kind OpKind, transfers []Transfer) {
	switch kind {
	case OpRead:
		s.Reads += int64(len(transfers))
		s.ReadBytes += totalBytes(transfers)
	case OpWrite:
		s.Writes += int64(len(transfers))
		s.WriteBytes += totalBytes(transfers)
	case OpSync:
		s.Syncs++
	}
}

// An OpKind names a kind of I/O.
type OpKind uint8

const (
	OpRead OpKind = iota
	OpWrite
	OpSync
	OpResize
	OpCreate
	OpRemove
	OpRename
	OpSyncDir
)

func (k OpKind) String() string {
	return [...]string{"read", "write", "sync", "resize", "create", "remove", "rename", "syncdir"}[k]
}

func (t Transfer) end() int64 { return t.Offset + int64(len(t.Data)) }

func totalBytes(transfers []Transfer) (n int64) {
	for _, t := range transfers {
		n += int64(len(t.Data))
	}
	return n
}

// checkAlignment enforces D3, also where the file system would not.
func checkAlignment(kind OpKind, path string, transfers []Transfer) error {
	for _, t := range transfers {
		if t.Offset < 0 || t.Offset%BlockBytes != 0 || len(t.Data)%BlockBytes != 0 || len(t.Data) > 0 && padding(t.Data) != 0 {
			return pathError(kind.String(), path, fmt.Errorf("%d bytes at offset %d are not aligned on disk or in memory", len(t.Data), t.Offset))
		}
	}
	return nil
}

// pathError names the file in err, and marks a lack of room as ErrFull.
func pathError(op, path string, err error) error {
	if err == nil {
		return nil
	}
	if named, ok := errors.AsType[*fs.PathError](err); ok {
		err = named.Err
	}
	if outOfRoom(err) {
		err = fmt.Errorf("%w: %w", ErrFull, err)
	}
	return &fs.PathError{Op: op, Path: path, Err: err}
}
