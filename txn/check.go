package txn

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/minidb/minidb/btree"
	"github.com/minidb/minidb/internal/device"
	"github.com/minidb/minidb/internal/page"
)

// Check verifies the trees, the undo and the free list, and that every page is
// in just one of them. It waits for running writers to end, holds new ones back,
// and then asks trees for the names of all but the catalog.
func (m *Manager) Check(ctx context.Context, trees func() map[TreeID]string, report func(problem string)) error {
	defer m.resumeWriters()
	if err := m.pauseWriters(ctx); err != nil {
		return err
	}
	if err := m.purger.catchUp(); errors.Is(err, device.ErrCorrupt) {
		report("undo: " + err.Error())
	} else if err != nil {
		return err
	}
	m.purger.working.Lock()
	defer m.purger.working.Unlock()
	m.mu.Lock()
	slots, purged := m.slots, len(m.purger.queue) == 0
	m.mu.Unlock()

	c := btree.NewChecker(ctx, m.pool.NewOp(), report)
	var firstPages []uint32
	c.List("undo directory", directoryPage, page.Raw, func(directory *page.Page) {
		for _, slot := range slots {
			firstPages = append(firstPages, directory.Uint32(slot.directoryOffset()))
		}
	})
	for _, first := range firstPages {
		c.List("undo", first, page.Undo, func(*page.Page) {})
	}
	names := map[TreeID]string{m.Catalog().ID(): "catalog"}
	maps.Copy(names, trees())
	for _, id := range slices.Sorted(maps.Keys(names)) {
		c.Tree(names[id], &m.Tree(id).pages, chainOf)
	}
	return c.Finish(purged) // otherwise dropped trees and old long values still have pages
}

func (m *Manager) pauseWriters(ctx context.Context) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.checks++
	for deadline := m.world.Now() + defaultLockTimeout; len(m.idleSlots) < len(m.slots); {
		if err := errors.Join(ctx.Err(), m.log.Err()); err != nil {
			return err
		}
		left := deadline - m.world.Now()
		if left <= 0 {
			return errors.New("cannot check while a transaction that has written stays open")
		}
		m.changed.WaitFor(ctx, left)
	}
	return nil
}

func (m *Manager) resumeWriters() {
	m.mu.Lock()
	m.checks--
	m.changed.Broadcast()
	m.mu.Unlock()
}
