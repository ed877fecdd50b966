package device

import (
	"io"
	"sync"
	"time"

	"github.com/minidb/minidb/internal/sched"
)

// An FS holds files and directories. Its errors match fs.ErrNotExist,
// fs.ErrExist, fs.ErrPermission, ErrFull and ErrLocked where those apply.
type FS interface {
	Open(path string) (File, error)
	// Create fails if the file exists.
	Create(path string) (File, error)
	Remove(path string) error
	// Rename replaces a file at the new path atomically.
	Rename(from, to string) error
	// MkdirAll is durable on return.
	MkdirAll(dir string) error
	SyncDir(dir string) error
	// List returns the names in a directory, sorted.
	List(dir string) ([]string, error)
	Abs(path string) (string, error)
	// Lock excludes every other holder, in this process too, until the result
	// is closed or the process dies. It leaves nothing in the directory.
	Lock(dir string) (io.Closer, error)
	TempFile(dir string) (TempFile, error)
}

// A Host is the machine that an engine runs on.
type Host struct {
	FS
	World *sched.World
	// StatementCost is the modelled CPU time of one SQL statement.
	StatementCost time.Duration
	// Notice, if set, is told what a user should know but need not act on.
	Notice func(string)

	drives [Aux + 1]drive
}

// A drive accounts for the I/O of the files on one device.
type drive interface {
	attach(File) File
	stats() Stats
}

// Real returns a host with the operating system's files and the wall clock.
// It uses direct I/O, or else gives one notice that it cannot.
func Real() *Host {
	h := &Host{World: sched.Real()}
	var once sync.Once
	h.FS = osFS{durable: true, directRefused: func(path string) {
		if h.Notice != nil {
			once.Do(func() { h.Notice("direct I/O is not available for " + path + "; using buffered I/O") })
		}
	}}
	for role := range h.drives {
		h.drives[role] = &meter{world: h.World}
	}
	return h
}

// Modelled returns a host whose I/O takes the time that m gives it on w's
// clock. With the zero Model it takes none.
func Modelled(w *sched.World, fs FS, m Model) *Host {
	h := &Host{FS: fs, World: w, StatementCost: duration(m.StatementMS)}
	for role, timing := range m.timings() {
		h.drives[role] = newQueue(w, timing)
	}
	return h
}

// Open opens a file on the given device.
func (h *Host) Open(path string, role Role) (File, error) {
	f, err := h.FS.Open(path)
	if err != nil {
		return nil, err
	}
	return h.drives[role].attach(f), nil
}

// Create makes an empty file on the given device. It fails if the file exists.
func (h *Host) Create(path string, role Role) (File, error) {
	f, err := h.FS.Create(path)
	if err != nil {
		return nil, err
	}
	return h.drives[role].attach(f), nil
}

// Stats returns the work of one device so far.
func (h *Host) Stats(role Role) Stats { return h.drives[role].stats() }
