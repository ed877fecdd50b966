package device

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"path"
	"slices"
)

// ErrStopped is the result of all I/O on a MemFS after Stop.
var ErrStopped = errors.New("the machine has stopped")

// An Op is one I/O on a MemFS. Each transfer of a batch is one.
type Op struct {
	Kind OpKind
	Path string // absolute; the new name in a rename
	// Transfer is that of a read or write. Its Offset is the size in a resize.
	Transfer
}

func (op Op) String() string {
	switch op.Kind {
	case OpRead, OpWrite:
		return fmt.Sprintf("%v %s %d+%d", op.Kind, op.Path, op.Offset, len(op.Data))
	case OpResize:
		return fmt.Sprintf("%v %s %d", op.Kind, op.Path, op.Offset)
	}
	return fmt.Sprintf("%v %s", op.Kind, op.Path)
}

// Watch has a function called before each I/O takes effect; nil removes it. It
// may print the I/O, wait, call Stop, or return an error to make the I/O fail.
func (m *MemFS) Watch(watch func(Op) error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.watch = watch
}

// LimitGrowth makes the disk full once its files have grown by so many bytes.
func (m *MemFS) LimitGrowth(bytes int64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.capacityBytes = max(m.usedBytes()+bytes, 1)
}

// Stop ends the machine's life: every later call fails with ErrStopped.
// AfterPowerLoss and AfterKill give what the next one finds.
func (m *MemFS) Stop() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.off = true
}

func (m *MemFS) usedBytes() (used int64) {
	for _, n := range m.files {
		used += n.visible.size
	}
	return used
}

func (m *MemFS) hasRoom(growth int64) bool {
	return growth <= 0 || m.capacityBytes == 0 || m.usedBytes()+growth <= m.capacityBytes
}

// perform shows an I/O to the watcher, and then lets it take effect.
func (m *MemFS) perform(op Op, effect func() error) error {
	m.mu.Lock()
	watch, off := m.watch, m.off
	m.mu.Unlock()
	if watch != nil && !off {
		if err := watch(op); err != nil {
			return pathError(op.Kind.String(), op.Path, err)
		}
	}
	return m.locked(op.Kind.String(), op.Path, effect)
}

func (m *MemFS) locked(op, name string, effect func() error) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.off {
		return pathError(op, name, ErrStopped)
	}
	return pathError(op, name, effect())
}

// A disk is the names that would survive a power loss, and those that might.
type disk struct {
	files    map[string]*inode
	unsynced []link
}

// NewCrashFS returns an empty MemFS that also knows what is durable, at the
// price of keeping every write until it is synced.
func NewCrashFS() *MemFS {
	m := NewMemFS()
	m.trackDurability()
	return m
}

// trackDurability takes all that m holds to be durable.
func (m *MemFS) trackDurability() {
	m.disk = &disk{files: maps.Clone(m.files)}
	for _, n := range m.files {
		n.durable = n.visible.clone()
	}
}

func (d *disk) syncDir(dir string) {
	d.unsynced = slices.DeleteFunc(d.unsynced, func(l link) bool {
		here := path.Dir(l.from) == dir || path.Dir(l.to) == dir
		if here {
			l.apply(d.files)
		}
		return here
	})
}

// AfterPowerLoss returns one of the states that D1 and D2 allow if the power
// fails now. The seed picks it. m must descend from NewCrashFS.
func (m *MemFS) AfterPowerLoss(seed uint64) *MemFS {
	m.mu.Lock()
	defer m.mu.Unlock()
	random := rand.New(rand.NewPCG(seed, 0))
	files := maps.Clone(m.disk.files)
	for _, l := range m.disk.unsynced {
		if random.IntN(2) == 0 {
			l.apply(files)
		}
	}
	return m.derive(files, func(n *inode) *inode { return &inode{visible: n.afterPowerLoss(random)} })
}

// afterPowerLoss draws the odds anew for each file, because the worst cases
// are those in which one device keeps everything and another nothing.
func (n *inode) afterPowerLoss(random *rand.Rand) image {
	survival := []float64{0, 0.2, 0.5, 0.9, 1}[random.IntN(5)]
	tearing := []float64{0, 0.1, 0.5}[random.IntN(3)]
	changes := slices.Clone(n.unsynced)
	if random.IntN(2) == 0 {
		random.Shuffle(len(changes), func(i, j int) { changes[i], changes[j] = changes[j], changes[i] })
	}
	left := n.durable.clone()
	for _, c := range changes {
		switch {
		case random.Float64() >= survival:
		case c.Data != nil && random.Float64() < tearing:
			tear(&left, c.Transfer, random)
		case c.Data == nil && c.Offset >= n.sizeBefore(c):
			left.resize(max(left.size, c.Offset)) // growth that comes late cuts nothing
		default:
			c.apply(&left)
		}
	}
	return left
}

// sizeBefore is the size that the file had when an unsynced change was made.
func (n *inode) sizeBefore(c change) int64 {
	size := n.durable.size
	for _, earlier := range n.unsynced[:c.number-n.unsynced[0].number] {
		if earlier.Data == nil || earlier.end() > size {
			size = earlier.end()
		}
	}
	return size
}

// tear writes the first sectors of t, the last ones, or any.
func tear(m *image, t Transfer, random *rand.Rand) {
	sectors := len(t.Data) / SectorBytes
	shape, cut := random.IntN(3), 1+random.IntN(sectors-1)
	for i := range sectors {
		if shape == 0 && i < cut || shape == 1 && i >= cut || shape == 2 && random.IntN(2) == 0 {
			m.write(t.Data[i*SectorBytes:][:SectorBytes], t.Offset+int64(i*SectorBytes))
		}
	}
}

// AfterKill returns what the next process finds if this one dies now: every
// write is visible, but what was not synced is still not durable. m must
// descend from NewCrashFS, and is stopped.
func (m *MemFS) AfterKill() *MemFS {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.off = true
	next := NewMemFS()
	next.files, next.dirs, next.disk = m.files, m.dirs, m.disk
	return next
}
