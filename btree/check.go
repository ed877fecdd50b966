package btree

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	"github.com/minidb/minidb/buffer"
	"github.com/minidb/minidb/internal/device"
	"github.com/minidb/minidb/internal/page"
)

// A Checker verifies structures of pages, and that each page belongs to exactly
// one. Nothing may change meanwhile. Damage is reported; other errors end the check.
type Checker struct {
	ctx     context.Context
	op      *buffer.Op
	report  func(problem string)
	claimed []bool
	broken  bool // a structure could not be followed, so its pages would seem leaked
	err     error
}

// NewChecker starts a check with the free list.
func NewChecker(ctx context.Context, op *buffer.Op, report func(problem string)) *Checker {
	c := &Checker{ctx: ctx, op: op, report: report}
	pages, err := Pages(op)
	if !c.ok("page accounts", err) {
		return c
	}
	c.claimed = make([]bool, pages)
	c.List("free list", spacePage, page.Raw, func(trunk *page.Page) {
		for i := uint32(0); trunk.ID() != spacePage && i < min(trunk.Uint32(offTrunkCount), trunkCapacity); i++ {
			c.claim("free list", trunk.Uint32(trunkEntry(i)))
		}
	})
	return c
}

func (c *Checker) ok(owner string, err error) bool {
	if errors.Is(err, device.ErrCorrupt) {
		c.fault(owner, "%v", err)
	} else if c.err == nil {
		c.err = errors.Join(err, c.ctx.Err())
	}
	return err == nil && c.err == nil
}

func (c *Checker) fault(owner, format string, args ...any) {
	c.broken = true
	c.report(owner + ": " + fmt.Sprintf(format, args...))
}

func (c *Checker) claim(owner string, id uint32) bool {
	switch {
	case c.claimed == nil: // the accounts are damaged, and that has been reported
		return true
	case int(id) >= len(c.claimed):
		c.fault(owner, "page %d is past the end of the database", id)
	case c.claimed[id]:
		c.fault(owner, "page %d is used twice", id)
	default:
		c.claimed[id] = true
		return true
	}
	return false
}

// read claims a page of a kind and returns a copy, or nil. If it must be read, so are those ahead.
func (c *Checker) read(owner string, id uint32, kind page.Kind, ahead []uint32) *page.Page {
	if c.err != nil || !c.claim(owner, id) {
		return nil
	}
	copied := new(page.Page)
	err := c.op.Run(0, func() error {
		for _, next := range ahead {
			c.op.ReadAhead(next)
		}
		g, err := c.op.Get(id, false)
		if err == nil {
			*copied = *g.Page
		}
		return err
	})
	if !c.ok(owner, err) {
		return nil
	}
	if copied.Kind() != kind {
		c.fault(owner, "page %d is of kind %d instead of %d", id, copied.Kind(), kind)
		return nil
	}
	return copied
}

// List checks pages of one kind that are linked one to the next, and shows each.
func (c *Checker) List(owner string, first uint32, kind page.Kind, see func(*page.Page)) {
	for id := first; id != 0; {
		p := c.read(owner, id, kind, nil)
		if p == nil {
			return
		}
		see(p)
		id = p.Link()
	}
}

// Tree checks a tree, and the chains that chainOf finds in its values.
func (c *Checker) Tree(name string, t *Tree, chainOf func(value []byte) (Chain, bool)) {
	var walk func(node *page.Page, low, high []byte)
	walk = func(node *page.Page, low, high []byte) {
		if !c.checkNode(name, t, node, low, high) {
			return
		}
		if node.Level() == 0 {
			for i := range node.Count() {
				if chain, ok := chainOf(node.Value(i)); ok {
					c.ok(name, chain.pieces(c.op, func(p *page.Page) { c.claim(name, p.ID()) }))
				}
			}
			return
		}
		children := make([]uint32, width(node))
		for i := range children {
			children[i] = childID(node, i)
		}
		for i, id := range children {
			childHigh := high
			if i < node.Count() {
				childHigh = node.Key(i)
			}
			child := c.read(name, id, page.Node, children[i+1:min(i+32, len(children))])
			if child != nil && child.Level() != node.Level()-1 {
				c.fault(name, "page %d is at the wrong level", id)
			} else if child != nil {
				walk(child, low, childHigh)
			}
			low = childHigh
		}
	}
	if root := c.read(name, t.Root, page.Node, nil); root != nil {
		walk(root, nil, nil)
	}
}

func (c *Checker) checkNode(name string, t *Tree, node *page.Page, low, high []byte) bool {
	if node.Object() != t.Object {
		c.fault(name, "page %d belongs to object %d", node.ID(), node.Object())
		return false
	}
	for i := range node.Count() {
		key := node.Key(i)
		index, found := node.Search(key)
		if !found || index != i || !(target{key: key}).within(low, high) || i > 0 && bytes.Compare(node.Key(i-1), key) >= 0 {
			c.fault(name, "key %d of page %d is out of order", i, node.ID())
			return false
		}
	}
	return true
}

// Finish ends the check. If every structure has been shown to it, it reports
// the pages that belong to none.
func (c *Checker) Finish(sawEverything bool) error {
	for id := spacePage; id < len(c.claimed) && sawEverything && !c.broken && c.err == nil; id++ {
		if !c.claimed[id] {
			c.report(fmt.Sprintf("page %d is neither in use nor free", id))
		}
	}
	return c.err
}
