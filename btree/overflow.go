package btree

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/minidb/minidb/buffer"
	"github.com/minidb/minidb/internal/device"
	"github.com/minidb/minidb/internal/page"
)

// A Chain is a value too long for a leaf. It lies in linked overflow pages, each
// with one cell: the token, and a piece of the value. The leaf holds in its place:
//
//	offset  size
//	     0     4  first page
//	     4     4  length of the value
//	     8    12  token, which no other chain has
type Chain [20]byte

const (
	offChainLength = 4
	offChainToken  = 8
	pieceBytes     = page.BodyBytes - page.CellOverhead - (len(Chain{}) - offChainToken)

	// PieceLogBytes bounds the log that one page of a chain takes.
	PieceLogBytes = page.Bytes + 2*SpaceLogBytes
)

func (c *Chain) head() uint32  { return le.Uint32(c[:]) }
func (c *Chain) length() int   { return int(le.Uint32(c[offChainLength:])) }
func (c *Chain) token() []byte { return c[offChainToken:] }

func (c *Chain) owns(p *page.Page) bool {
	return p.Kind() == page.Overflow && p.Count() == 1 && bytes.Equal(p.Key(0), c.token())
}

func (c *Chain) addPiece(op *buffer.Op, object uint32, rest []byte) (*buffer.Guard, error) {
	g, err := Allocate(op, page.Overflow, 0, object)
	if err == nil {
		g.Insert(0, c.token(), rest[:min(len(rest), pieceBytes)])
	}
	return g, err
}

// StartChain stores the first piece of a value, as the last thing in a step that
// can fail. That step should note the chain, so that a crash cannot leak it.
// Owner and serial together must be unique.
func (t *Tree) StartChain(op *buffer.Op, value []byte, owner uint64, serial uint32) (c Chain, err error) {
	le.PutUint32(c[offChainLength:], uint32(len(value)))
	le.PutUint64(c[offChainToken:], owner)
	le.PutUint32(c[offChainToken+8:], serial)
	g, err := c.addPiece(op, t.Object, value)
	if err == nil {
		le.PutUint32(c[:], g.ID())
	}
	return c, err
}

// Finish stores the other pieces, a step each.
func (c *Chain) Finish(op *buffer.Op, value []byte) (err error) {
	last := c.head()
	for done := pieceBytes; done < len(value) && err == nil; done += pieceBytes {
		err = op.Run(PieceLogBytes, func() error {
			previous, err := op.Get(last, true)
			if err != nil {
				return err
			}
			next, err := c.addPiece(op, previous.Object(), value[done:])
			if err == nil {
				last = next.ID()
				previous.SetLink(last)
			}
			return err
		})
	}
	return err
}

// pieces shows each page of the chain in turn.
func (c *Chain) pieces(op *buffer.Op, see func(*page.Page)) (err error) {
	for id, seen := c.head(), 0; seen < c.length() && err == nil; {
		err = op.Run(0, func() error {
			g, err := op.Get(id, false)
			if err != nil {
				return err
			}
			if !c.owns(g.Page) || len(g.Value(0)) != min(pieceBytes, c.length()-seen) {
				return fmt.Errorf("%w: page %d is not part of the long value that starts at page %d", device.ErrCorrupt, id, c.head())
			}
			see(g.Page)
			id, seen = g.Link(), seen+pieceBytes
			return nil
		})
	}
	return err
}

// Read appends the value to buf.
func (c *Chain) Read(op *buffer.Op, buf []byte) ([]byte, error) {
	buf = slices.Grow(buf, c.length())
	err := c.pieces(op, func(p *page.Page) { buf = append(buf, p.Value(0)...) })
	return buf, err
}

// Free frees the chain, or what is left of it. The first page goes last, so
// after a crash it is simply called again.
func (c *Chain) Free(op *buffer.Op) (err error) {
	for gone := false; !gone && err == nil; {
		err = op.Run(2*SpaceLogBytes, func() error {
			head, err := op.Get(c.head(), true)
			if err != nil {
				return err
			}
			if gone = !c.owns(head.Page); gone {
				return nil
			}
			if head.Link() == 0 {
				return Free(op, head)
			}
			second, err := op.Get(head.Link(), true)
			if err != nil {
				return err
			}
			third := second.Link()
			if err = Free(op, second); err == nil {
				head.SetLink(third)
			}
			return err
		})
	}
	return err
}
