package device

import (
	"io"
	"io/fs"
	"slices"
	"sync"
)

// An inode is a file of a MemFS, apart from its name.
type inode struct {
	visible image

	// Where a power loss can be simulated, visible is durable plus unsynced.
	durable  image
	unsynced []change // oldest first
	changes  int      // ever made
}

// A change is a write, or without data a resize to the offset.
type change struct {
	Transfer
	number int
}

func (c change) apply(m *image) {
	if c.Data == nil {
		m.resize(c.Offset)
	} else {
		m.write(c.Data, c.Offset)
	}
}

// spareChunks saves most of the garbage that a crash simulation would make.
var spareChunks = sync.Pool{New: func() any { return new([chunkBytes]byte) }}

// keep copies the data of a write until recycle.
func keep(data []byte) []byte {
	if len(data) == 0 || len(data) > chunkBytes {
		return slices.Clone(data)
	}
	return append(spareChunks.Get().(*[chunkBytes]byte)[:0], data...)
}

func recycle(kept []byte) {
	if cap(kept) == chunkBytes {
		spareChunks.Put((*[chunkBytes]byte)(kept[:chunkBytes]))
	}
}

type memFile struct {
	fs     *MemFS
	path   string
	inode  *inode
	closed bool
}

func (f *memFile) perform(kind OpKind, t Transfer, effect func() error) error {
	return f.fs.perform(Op{Kind: kind, Path: f.path, Transfer: t}, func() error {
		if f.closed {
			return fs.ErrClosed
		}
		return effect()
	})
}

func (f *memFile) Read(transfers ...Transfer) error {
	if err := checkAlignment(OpRead, f.path, transfers); err != nil {
		return err
	}
	var short error
	for _, t := range transfers {
		if err := f.perform(OpRead, t, func() error {
			if f.inode.visible.read(t.Data, t.Offset) < len(t.Data) {
				short = io.ErrUnexpectedEOF
			}
			return nil
		}); err != nil {
			return err
		}
	}
	return pathError("read", f.path, short)
}

func (f *memFile) Write(transfers ...Transfer) error {
	if err := checkAlignment(OpWrite, f.path, transfers); err != nil {
		return err
	}
	for _, t := range transfers {
		if len(t.Data) == 0 {
			continue
		}
		if err := f.perform(OpWrite, t, func() error { return f.change(t) }); err != nil {
			f.fs.mu.Lock()
			if !f.fs.off && !f.closed && t.end() <= f.inode.visible.size {
				_ = f.change(Transfer{t.Offset, t.Data[:len(t.Data)/2]}) // a failed write may have begun
			}
			f.fs.mu.Unlock()
			return err
		}
	}
	return nil
}

func (f *memFile) Resize(sizeBytes int64) error {
	t := Transfer{Offset: sizeBytes}
	return f.perform(OpResize, t, func() error { return f.change(t) })
}

func (f *memFile) change(t Transfer) error {
	n := f.inode
	if !f.fs.hasRoom(t.end() - n.visible.size) {
		return ErrFull
	}
	change{Transfer: t}.apply(&n.visible)
	if f.fs.disk != nil {
		n.unsynced = append(n.unsynced, change{Transfer{t.Offset, keep(t.Data)}, n.changes})
		n.changes++
	}
	return nil
}

// Sync covers the changes that were complete when it began. If it fails, they
// stay visible but no later sync saves them, as in Linux's page cache.
func (f *memFile) Sync() error {
	n := f.inode
	f.fs.mu.Lock()
	covered := n.changes
	f.fs.mu.Unlock()
	settle := func(saved bool) {
		for ; len(n.unsynced) > 0 && n.unsynced[0].number < covered; n.unsynced = n.unsynced[1:] {
			if c := n.unsynced[0]; saved || c.Data == nil {
				c.apply(&n.durable)
			}
			recycle(n.unsynced[0].Data)
		}
	}
	err := f.perform(OpSync, Transfer{}, func() error { settle(true); return nil })
	if err != nil {
		_ = f.fs.locked("sync", f.path, func() error { settle(false); return nil })
	}
	return err
}

func (f *memFile) Size() (size int64, err error) {
	err = f.fs.locked("stat", f.path, func() error { size = f.inode.visible.size; return nil })
	return size, err
}

func (f *memFile) Close() error {
	f.fs.mu.Lock()
	defer f.fs.mu.Unlock()
	f.closed = true
	return nil
}

type memTempFile struct {
	mu       sync.Mutex
	contents image
}

func (f *memTempFile) ReadAt(data []byte, offset int64) (int, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if n := f.contents.read(data, offset); n < len(data) {
		return n, io.EOF
	}
	return len(data), nil
}

func (f *memTempFile) WriteAt(data []byte, offset int64) (int, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.contents.write(data, offset)
	return len(data), nil
}

func (f *memTempFile) Close() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.contents = image{}
	return nil
}
