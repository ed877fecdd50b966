// Package btree keeps ordered keys and values in B+trees on pages, and hands
// out the pages. Keys and values are bytes; bytes.Compare is the order.
//
// A leaf's cells are entries. An inner node's link is its first child, and each
// cell is a separator with the child that holds the keys from there on.
//
//	T1. A tree's root never moves, and all its leaves are at level 0.
//	T2. Each split or merge is one log group, and leaves a whole tree. None
//	    changes an entry, so none is ever undone.
//	T3. Latches are taken from the root down, then undo pages, then the free
//	    list. Siblings are taken only under their parent's exclusive latch.
//	    So waits for latches cannot form a cycle.
//	T4. The range of keys that a leaf covers changes only while that leaf is
//	    latched exclusively and Tree.reshapes is raised.
//	T5. A freed page is formatted, so a stale reference to it can be recognised.
//
// Leaves are not linked. A scan goes on from the separator that bounds its leaf,
// which costs a descent per leaf, spares a split the write of a third page, and
// passes the parent, whose children are what to read ahead.
package btree

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/minidb/minidb/buffer"
	"github.com/minidb/minidb/internal/device"
	"github.com/minidb/minidb/internal/page"
)

const (
	// MaxKeyBytes leaves room for four separators in a node.
	MaxKeyBytes = 4000
	// MaxEntryBytes bounds a key and its value together, so that any two fit in a leaf.
	MaxEntryBytes = 8000
)

// ErrGone means that the tree has been destroyed.
var ErrGone = errors.New("the table or index has been dropped")

var le = binary.LittleEndian

// A Tree is shared by all who use one tree. There must be only one for each.
type Tree struct {
	Root     uint32
	Object   uint32
	reshapes atomic.Uint64
}

func (t *Tree) root(op *buffer.Op, exclusive bool) (*buffer.Guard, error) {
	g, err := op.Get(t.Root, exclusive)
	if err == nil && (g.Kind() != page.Node || g.Object() != t.Object) {
		return nil, ErrGone
	}
	return g, err
}

// childID returns the child at a position, from 0 to the node's count.
func childID(node *page.Page, position int) uint32 {
	if position == 0 {
		return node.Link()
	}
	if value := node.Value(position - 1); len(value) == 4 {
		return le.Uint32(value)
	}
	return 0 // which no step can get
}

func (t *Tree) child(op *buffer.Op, parent *buffer.Guard, position int, exclusive bool) (*buffer.Guard, error) {
	g, err := op.Get(childID(parent.Page, position), exclusive)
	if err == nil && (g.Kind() != page.Node || g.Object() != t.Object || g.Level() != parent.Level()-1) {
		return nil, fmt.Errorf("%w: page %d is not a child of page %d", device.ErrCorrupt, g.ID(), parent.ID())
	}
	return g, err
}

// A target is what a descent looks for: a key, or what comes just before it.
// Before the empty key stands for the end of the tree.
type target struct {
	key    []byte
	before bool
}

// position returns the child that covers the target.
func (t target) position(node *page.Page) int {
	if t.before && len(t.key) == 0 {
		return node.Count()
	}
	index, found := node.Search(t.key)
	if found && !t.before {
		index++
	}
	return index
}

// within reports whether [low, high) covers the target. An empty high is no bound.
func (t target) within(low, high []byte) bool {
	switch {
	case !t.before:
		return bytes.Compare(low, t.key) <= 0 && (len(high) == 0 || bytes.Compare(t.key, high) < 0)
	case len(t.key) == 0:
		return len(high) == 0
	}
	return bytes.Compare(low, t.key) < 0 && (len(high) == 0 || bytes.Compare(t.key, high) <= 0)
}
