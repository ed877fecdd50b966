package btree

import (
	"bytes"
	"errors"

	"github.com/minidb/minidb/buffer"
	"github.com/minidb/minidb/internal/page"
)

// A Finger is one task's way into a tree. It remembers its last leaf, so a
// write after a read, or a sorted load, needs no descent. It holds no latch
// between calls. Its callbacks run under a latch, and must not wait.
type Finger struct {
	tree *Tree
	op   *buffer.Op

	leaf      uint32 // 0 if there is none
	low, high []byte // the keys that it covers
	reshapes  uint64 // of the tree, before the descent
	entry     Entry
}

// Finger returns a finger whose steps run on op.
func (t *Tree) Finger(op *buffer.Op) Finger { return Finger{tree: t, op: op} }

// readAhead says how many leaves a scan would like next, and where it ends.
type readAhead struct {
	leaves int
	end    []byte
}

// seek latches the leaf that covers a target.
func (f *Finger) seek(to target, exclusive bool, ahead readAhead) (*buffer.Guard, error) {
	if f.leaf != 0 && f.reshapes == f.tree.reshapes.Load() && to.within(f.low, f.high) {
		leaf, err := f.op.Get(f.leaf, exclusive)
		if err != nil || f.reshapes == f.tree.reshapes.Load() { // T4
			return leaf, err
		}
		leaf.Release()
	}
	f.leaf, f.low, f.high, f.reshapes = 0, f.low[:0], f.high[:0], f.tree.reshapes.Load()
	node, err := f.tree.root(f.op, false)
	if err == nil && exclusive && node.Level() == 0 {
		node.Release()
		node, err = f.tree.root(f.op, true)
	}
	if err != nil {
		return nil, err
	}
	for node.Level() > 0 {
		position := to.position(node.Page)
		if position > 0 {
			f.low = append(f.low[:0], node.Key(position-1)...)
		}
		if position < node.Count() {
			f.high = append(f.high[:0], node.Key(position)...)
		}
		child, err := f.tree.child(f.op, node, position, exclusive && node.Level() == 1)
		if err != nil {
			if node.Level() == 1 {
				f.nameSiblings(node.Page, position, to.before, ahead)
			}
			return nil, err
		}
		node.Release()
		node = child
	}
	f.leaf = node.ID()
	return node, nil
}

func (f *Finger) nameSiblings(parent *page.Page, position int, reverse bool, ahead readAhead) {
	if reverse {
		for i := position - 1; i >= max(0, position-ahead.leaves) && bytes.Compare(parent.Key(i), ahead.end) > 0; i-- {
			f.op.ReadAhead(childID(parent, i))
		}
		return
	}
	for i := position + 1; i <= min(parent.Count(), position+ahead.leaves); i++ {
		if len(ahead.end) > 0 && bytes.Compare(parent.Key(i-1), ahead.end) >= 0 {
			return
		}
		f.op.ReadAhead(childID(parent, i))
	}
}

// View shows the value of a key, which is valid until see returns.
func (f *Finger) View(key []byte, see func(value []byte, found bool)) error {
	return f.op.Run(0, func() error {
		leaf, err := f.seek(target{key: key}, false, readAhead{})
		if err != nil {
			return err
		}
		if index, found := leaf.Search(key); found {
			see(leaf.Value(index), true)
		} else {
			see(nil, false)
		}
		return nil
	})
}

// A Stretch is the entries of one leaf that lie in a scan's range.
type Stretch struct {
	Leaf     *page.Page
	From, To int
	// Rest is where the range goes on in another leaf: the new low bound, or in
	// reverse the new high one. It is empty if the range ends here.
	Rest []byte
}

// Scan shows the first stretch of [low, high), or in reverse the last. An empty
// high is no bound. If the leaf must be read, so are up to aheadLeaves more.
func (f *Finger) Scan(low, high []byte, reverse bool, aheadLeaves int, see func(Stretch)) error {
	to, ahead := target{key: low}, readAhead{aheadLeaves, high}
	if reverse {
		to, ahead.end = target{key: high, before: true}, low
	}
	return f.op.Run(0, func() error {
		leaf, err := f.seek(to, false, ahead)
		if err != nil {
			return err
		}
		s := Stretch{Leaf: leaf.Page, To: target{key: high, before: true}.position(leaf.Page)}
		s.From, _ = leaf.Search(low)
		s.To = max(s.From, s.To)
		if reverse && bytes.Compare(f.low, low) > 0 {
			s.Rest = f.low
		} else if !reverse && (len(high) == 0 || bytes.Compare(f.high, high) < 0) {
			s.Rest = f.high
		}
		see(s)
		return nil
	})
}

// An Entry is the place of one key in a leaf that is latched exclusively.
type Entry struct {
	Found bool

	leaf       *buffer.Guard
	index      int
	valueBytes int // that did not fit
	sparse     bool
}

var errNoRoom = errors.New("leaf is full")

// Value returns the present value, which is valid until the entry changes.
func (e *Entry) Value() []byte { return e.leaf.Value(e.index) }

// Fit comes before Put, and before the step changes anything. If it gives an
// error the step must return that, and is run again after a split.
func (e *Entry) Fit(key []byte, valueBytes int) error {
	if e.valueBytes = valueBytes; !fits(e.leaf.Page, e.index, e.Found, len(key)+valueBytes) {
		return errNoRoom
	}
	return nil
}

func fits(leaf *page.Page, index int, found bool, entryBytes int) bool {
	room := leaf.Room()
	if found {
		room += leaf.CellBytes(index)
	}
	return page.CellOverhead+entryBytes <= room
}

// Put sets the value. One of unchanged length is patched where it differs.
func (e *Entry) Put(key, value []byte) {
	if e.Found {
		old := e.Value()
		if len(old) == len(value) {
			for start, end := page.NextDifference(old, value, 0); start < len(old); start, end = page.NextDifference(old, value, end) {
				e.leaf.Patch(e.index, start, value[start:end])
			}
			return
		}
		e.leaf.Remove(e.index, e.index+1)
	}
	e.leaf.Insert(e.index, key, value)
}

// Delete removes an entry that was found.
func (e *Entry) Delete() {
	before := e.leaf.Room()
	e.leaf.Remove(e.index, e.index+1)
	// Looking for a merge reads a sibling, so it is done only as a leaf passes these marks.
	for _, mark := range [...]int{page.BodyBytes * 3 / 4, page.BodyBytes * 7 / 8, page.BodyBytes} {
		e.sparse = e.sparse || before < mark && e.leaf.Room() >= mark
	}
}

// PutLogBytes bounds the log that a Put or Delete takes. Patches at every few bytes are the worst case.
func PutLogBytes(keyBytes, valueBytes int) int { return 64 + keyBytes + 3*valueBytes }

// Edit runs a step on the entry of a key. The step may go on to other pages of
// the Op (T3), and logs at most logBytes in all.
func (f *Finger) Edit(key []byte, logBytes int, step func(*Entry) error) error {
	for {
		e := &f.entry
		*e = Entry{}
		err := f.op.Run(logBytes, func() (err error) {
			if e.leaf, err = f.seek(target{key: key}, true, readAhead{}); err != nil {
				return err
			}
			e.index, e.Found = e.leaf.Search(key)
			return step(e)
		})
		switch {
		case err == nil && e.sparse:
			return f.tree.merge(f.op, key)
		case err != errNoRoom: //nolint:errorlint // never wrapped
			return err
		}
		if err := f.tree.split(f.op, key, e.valueBytes); err != nil {
			return err
		}
	}
}
