package btree

import (
	"bytes"
	"slices"

	"github.com/minidb/minidb/buffer"
	"github.com/minidb/minidb/internal/page"
)

// descend goes from the root to a leaf by the positions that choose gives.
// It is a step's body, and so may be run again.
func (t *Tree) descend(op *buffer.Op, choose func(node *page.Page) int) error {
	node, err := t.root(op, false)
	for err == nil {
		position, parent := choose(node.Page), node
		if node.Level() == 0 {
			break
		}
		if node, err = t.child(op, parent, position, false); err == nil {
			parent.Release()
		}
	}
	return err
}

// width returns the number of a node's children, or of a leaf's entries.
func width(node *page.Page) int { return node.Count() + min(node.Level(), 1) }

// A turn is where a descent went in one node.
type turn struct{ position, width int }

// trace descends, and returns the turns that choose took at each depth.
func (t *Tree) trace(op *buffer.Op, choose func(node *page.Page, depth int) int) (turns []turn, err error) {
	err = op.Run(0, func() error {
		turns = turns[:0]
		return t.descend(op, func(node *page.Page) int {
			turns = append(turns, turn{choose(node, len(turns)), width(node)})
			return turns[len(turns)-1].position
		})
	})
	return turns, err
}

// Estimate guesses the number of entries in [low, high) from the paths to its two
// ends, and one between them. An empty high is no bound. Within three leaves it is exact.
func (t *Tree) Estimate(op *buffer.Op, low, high []byte) (entries int64, err error) {
	left, err := t.trace(op, func(node *page.Page, _ int) int {
		if node.Level() == 0 {
			index, _ := node.Search(low)
			return index
		}
		return target{key: low}.position(node)
	})
	if err != nil {
		return 0, err
	}
	right, err := t.trace(op, func(node *page.Page, _ int) int { return target{key: high, before: true}.position(node) })
	if err != nil {
		return 0, err
	}
	var apart int64 // the distance between the two paths at each depth in turn
	var between []turn
	for depth := range min(len(left), len(right)) {
		if apart == 0 {
			apart = int64(max(right[depth].position-left[depth].position, 0))
			continue
		}
		if apart > 1 && between == nil { // the nodes at the ends are often the odd ones
			if between, err = t.traceBetween(op, left[:depth], right[:depth]); err != nil {
				return 0, err
			}
		}
		whole := int64(0)
		if depth < len(between) {
			whole = (apart - 1) * int64(between[depth].width)
		}
		apart = int64(left[depth].width-left[depth].position) + whole + int64(right[depth].position)
	}
	return apart, nil
}

// traceBetween goes through a node that lies between the ends of two partial
// paths, which have parted and are not neighbours, and on down its middle.
func (t *Tree) traceBetween(op *buffer.Op, left, right []turn) ([]turn, error) {
	last := len(left) - 1
	way, end := slices.Clone(left), left[last].width
	if slices.Equal(left[:last], right[:last]) {
		end = right[last].position
	}
	if way[last].position = (left[last].position + 1 + 2*end) / 3; left[last].position+1 == end {
		way = slices.Clone(right)
		way[last].position /= 2
	}
	return t.trace(op, func(node *page.Page, depth int) int {
		if depth <= last {
			return min(way[depth].position, node.Count())
		}
		return node.Count() / 2
	})
}

// Sample returns the key about a fraction of the way through the tree, or nil if none is there.
func (t *Tree) Sample(op *buffer.Op, fraction float64) (key []byte, err error) {
	err = op.Run(0, func() error {
		rest := fraction
		return t.descend(op, func(node *page.Page) int {
			rest *= float64(width(node))
			position := max(min(int(rest), width(node)-1), 0)
			if rest -= float64(position); node.Level() == 0 && node.Count() > 0 {
				key = bytes.Clone(node.Key(position))
			}
			return position
		})
	})
	return key, err
}
