package btree

import (
	"bytes"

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

// Estimate guesses the number of entries in [low, high) from the two paths that
// bound them. An empty high is no bound. Within two leaves it is exact.
func (t *Tree) Estimate(op *buffer.Op, low, high []byte) (entries int64, err error) {
	type turn struct{ position, width int64 }
	var paths [2][]turn
	for side, to := range [...]target{{key: low}, {key: high, before: true}} {
		err := op.Run(0, func() error {
			paths[side] = paths[side][:0]
			return t.descend(op, func(node *page.Page) int {
				position := to.position(node)
				if side == 0 && node.Level() == 0 {
					position, _ = node.Search(low)
				}
				paths[side] = append(paths[side], turn{int64(position), int64(width(node))})
				return position
			})
		})
		if err != nil {
			return 0, err
		}
	}
	var apart int64 // the distance between the two paths at this level
	for depth := range min(len(paths[0]), len(paths[1])) {
		left, right := paths[0][depth], paths[1][depth]
		if apart == 0 {
			apart = max(right.position-left.position, 0)
		} else { // nodes at the edges tend to be the emptier ones
			apart = left.width - left.position + (apart-1)*max(left.width, right.width, 1) + right.position
		}
	}
	return apart, nil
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
