package device

import (
	"errors"
	"io"
	"io/fs"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"sync"
)

// A MemFS keeps files in memory, and can be made to fail as a disk does.
// Relative paths start at its root.
type MemFS struct {
	mu    sync.Mutex
	files map[string]*inode
	dirs  map[string]bool
	locks map[string]bool

	watch         func(Op) error
	capacityBytes int64 // zero is unlimited
	off           bool
	disk          *disk // nil unless a power loss can be simulated
}

// NewMemFS returns an empty file system on which every write is final.
func NewMemFS() *MemFS {
	return &MemFS{files: map[string]*inode{}, dirs: map[string]bool{"/": true}, locks: map[string]bool{}}
}

// Clone returns an independent copy of what a reader would see now, with no
// locks or faults. It copies no file contents until one side changes them.
func (m *MemFS) Clone() *MemFS {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.derive(m.files, func(n *inode) *inode { return &inode{visible: n.visible.clone()} })
}

// derive returns a file system with m's directories and a version of each file.
func (m *MemFS) derive(files map[string]*inode, version func(*inode) *inode) *MemFS {
	next := NewMemFS()
	next.dirs = maps.Clone(m.dirs)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		next.files[name] = version(files[name])
	}
	if m.disk != nil {
		next.trackDurability()
	}
	return next
}

func absolute(name string) string { return path.Join("/", filepath.ToSlash(name)) }

// Abs returns the path from the root.
func (m *MemFS) Abs(name string) (string, error) { return absolute(name), nil }

// Open opens a file.
func (m *MemFS) Open(name string) (File, error) {
	f := &memFile{fs: m, path: absolute(name)}
	if err := m.locked("open", name, func() error {
		if f.inode = m.files[f.path]; f.inode == nil {
			return fs.ErrNotExist
		}
		return nil
	}); err != nil {
		return nil, err
	}
	return f, nil
}

// Create makes an empty file.
func (m *MemFS) Create(name string) (File, error) {
	f := &memFile{fs: m, path: absolute(name), inode: &inode{}}
	if err := m.perform(Op{Kind: OpCreate, Path: f.path}, func() error {
		if m.files[f.path] != nil || m.dirs[f.path] {
			return fs.ErrExist
		}
		return m.relink(link{to: f.path, inode: f.inode})
	}); err != nil {
		return nil, err
	}
	return f, nil
}

// Remove deletes a file or an empty directory.
func (m *MemFS) Remove(name string) error {
	name = absolute(name)
	return m.perform(Op{Kind: OpRemove, Path: name}, func() error {
		if !m.dirs[name] {
			return m.relink(link{from: name, inode: m.files[name]})
		}
		if len(m.entries(name)) > 0 {
			return errors.New("directory is not empty")
		}
		delete(m.dirs, name)
		return nil
	})
}

// Rename moves a file.
func (m *MemFS) Rename(from, to string) error {
	from, to = absolute(from), absolute(to)
	return m.perform(Op{Kind: OpRename, Path: to}, func() error {
		return m.relink(link{from: from, to: to, inode: m.files[from]})
	})
}

// A link is an atomic change of names: a creation, a removal or a rename.
type link struct {
	from, to string // either may be empty
	inode    *inode
}

func (l link) apply(files map[string]*inode) {
	if files[l.from] == l.inode {
		delete(files, l.from)
	}
	if l.to != "" {
		files[l.to] = l.inode
	}
}

func (m *MemFS) relink(l link) error {
	if l.inode == nil || l.to != "" && !m.dirs[path.Dir(l.to)] {
		return fs.ErrNotExist
	}
	l.apply(m.files)
	if m.disk != nil {
		m.disk.unsynced = append(m.disk.unsynced, l)
	}
	return nil
}

// MkdirAll makes a directory and its parents.
func (m *MemFS) MkdirAll(dir string) error {
	return m.locked("create directory", dir, func() error {
		var missing []string
		for dir := absolute(dir); !m.dirs[dir]; dir = path.Dir(dir) {
			if m.files[dir] != nil {
				return fs.ErrExist
			}
			missing = append(missing, dir)
		}
		for _, dir := range missing {
			m.dirs[dir] = true
		}
		return nil
	})
}

// SyncDir makes the names in a directory durable.
func (m *MemFS) SyncDir(dir string) error {
	dir = absolute(dir)
	return m.perform(Op{Kind: OpSyncDir, Path: dir}, func() error {
		if !m.dirs[dir] {
			return fs.ErrNotExist
		}
		if m.disk != nil {
			m.disk.syncDir(dir)
		}
		return nil
	})
}

// List returns the names in a directory.
func (m *MemFS) List(dir string) (names []string, err error) {
	err = m.locked("list", dir, func() error {
		if !m.dirs[absolute(dir)] {
			return fs.ErrNotExist
		}
		names = m.entries(absolute(dir))
		return nil
	})
	return names, err
}

func (m *MemFS) entries(dir string) (names []string) {
	for _, name := range slices.AppendSeq(slices.Collect(maps.Keys(m.files)), maps.Keys(m.dirs)) {
		if name != dir && path.Dir(name) == dir {
			names = append(names, path.Base(name))
		}
	}
	slices.Sort(names)
	return names
}

// Lock takes a directory for one holder.
func (m *MemFS) Lock(dir string) (io.Closer, error) {
	lock := &memLock{m, absolute(dir)}
	if err := m.locked("lock", dir, func() error {
		if !m.dirs[lock.dir] {
			return fs.ErrNotExist
		} else if m.locks[lock.dir] {
			return ErrLocked
		}
		m.locks[lock.dir] = true
		return nil
	}); err != nil {
		return nil, err
	}
	return lock, nil
}

type memLock struct {
	fs  *MemFS
	dir string
}

func (l *memLock) Close() error {
	l.fs.mu.Lock()
	defer l.fs.mu.Unlock()
	delete(l.fs.locks, l.dir)
	l.dir = ""
	return nil
}

// TempFile returns a file that no fault touches.
func (m *MemFS) TempFile(string) (TempFile, error) { return &memTempFile{}, nil }
