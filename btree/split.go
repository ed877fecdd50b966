package btree

import (
	"github.com/minidb/minidb/buffer"
	"github.com/minidb/minidb/internal/page"
)

const (
	// reshapeLogBytes covers a page of moved cells, two separators and the free list.
	reshapeLogBytes = page.Bytes + 2*MaxKeyBytes + 2048
	// ascendingRun inserts in a row are taken as a sign that more will follow.
	ascendingRun = 4
	childBytes   = 4
)

// A path is the nodes from the root to a leaf, all latched exclusively.
// Splits and merges are rare and short enough to hold up a whole tree.
type path []struct {
	*buffer.Guard
	position int // of the next node among this one's children
}

func (t *Tree) latchPath(op *buffer.Op, to target) (p path, err error) {
	node, err := t.root(op, true)
	for err == nil {
		p = append(p, path{{node, to.position(node.Page)}}...)
		if node.Level() == 0 {
			return p, nil
		}
		node, err = t.child(op, node, p[len(p)-1].position, true)
	}
	return nil, err
}

// split takes one step toward room for an entry: it splits the lowest node on
// the way whose parent has room for a separator. The caller then tries again.
func (t *Tree) split(op *buffer.Op, key []byte, valueBytes int) error {
	return op.Run(reshapeLogBytes, func() error {
		p, err := t.latchPath(op, target{key: key})
		if err != nil {
			return err
		}
		leaf := p[len(p)-1].Page
		index, found := leaf.Search(key)
		if fits(leaf, index, found, len(key)+valueBytes) {
			return nil // someone else has split it
		}
		at, separator := leafSplit(leaf, index, found, key)
		for depth := len(p) - 1; depth > 0; depth-- {
			parent := p[depth-1]
			if parent.Room() >= page.CellOverhead+len(separator)+childBytes {
				return t.splitNode(op, parent.Guard, parent.position, p[depth].Guard, at, separator)
			}
			if at = middle(parent.Page); parent.position == parent.Count() && parent.Run(parent.position) >= ascendingRun {
				at = parent.Count() - 1
			}
			separator = parent.Key(at)
		}
		return t.deepen(op, p[0].Guard)
	})
}

// leafSplit picks the first cell to move right, and the separator. An ascending
// run is cut where it stands, so that it leaves full pages wherever in the tree it is.
func leafSplit(leaf *page.Page, index int, found bool, key []byte) (at int, separator []byte) {
	if !found && leaf.Run(index) >= min(ascendingRun, leaf.Count()) {
		if index == leaf.Count() {
			return index, shortestAbove(leaf.Key(index-1), key)
		}
		return index, leaf.Key(index) // whole, so that the run has all the keys up to there
	}
	at = middle(leaf)
	return at, shortestAbove(leaf.Key(at-1), leaf.Key(at))
}

// shortestAbove returns the shortest prefix of high that is above low.
func shortestAbove(low, high []byte) []byte { return high[:page.CommonPrefix(low, high)+1] }

// middle returns the index that halves a node's bytes, and leaves a cell on each side.
func middle(node *page.Page) int {
	at, left := 1, node.CellBytes(0)
	for half := (page.BodyBytes - node.Room()) / 2; at < node.Count()-1 && left < half; at++ {
		left += node.CellBytes(at)
	}
	return at
}

func (t *Tree) splitNode(op *buffer.Op, parent *buffer.Guard, position int, left *buffer.Guard, at int, separator []byte) error {
	right, err := Allocate(op, page.Node, left.Level(), t.Object)
	if err != nil {
		return err
	}
	t.reshapes.Add(1)
	parent.Insert(position, separator, le.AppendUint32(nil, right.ID()))
	first := at
	if left.Level() > 0 { // the separator moves up, and its child becomes the first
		first++
		right.SetLink(childID(left.Page, first))
	}
	appendCells(right, left.Page, first)
	if at < left.Count() {
		left.Remove(at, left.Count())
	}
	return nil
}

func appendCells(to *buffer.Guard, from *page.Page, first int) {
	for i := first; i < from.Count(); i++ {
		key, value := from.Cell(i)
		to.Insert(to.Count(), key, value)
	}
}

// deepen moves the root's contents to a new only child (T1).
func (t *Tree) deepen(op *buffer.Op, root *buffer.Guard) error {
	child, err := Allocate(op, page.Node, root.Level(), t.Object)
	if err != nil {
		return err
	}
	t.reshapes.Add(1)
	child.SetLink(root.Link())
	appendCells(child, root.Page, 0)
	root.Format(page.Node, child.Level()+1, t.Object)
	root.SetLink(child.ID())
	return nil
}
