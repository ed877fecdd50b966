package txn

import "github.com/minidb/minidb/internal/page"

// recover rolls back what was unfinished, purges all that is left and frees the
// undo pages. Each of its steps is logged, so a crash in it does no harm.
func (m *Manager) recover() (rolledBack int, err error) {
	tx := m.NewTx()
	var slots []*undoSlot
	err = tx.op.Run(0, func() error {
		directory, err := tx.op.Get(directoryPage, false)
		if err != nil {
			return err
		}
		m.era.Store(directory.Uint32(offEra))
		for number := range mostSlots {
			slot := &undoSlot{number: number}
			if slot.next.page = directory.Uint32(slot.directoryOffset()); slot.next.page != 0 {
				slots = append(slots, slot)
			}
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	m.nextID = uint64(m.era.Load()+1) << 32
	m.ledger.Store(&ledger{first: m.nextID})

	for _, slot := range slots {
		last, err := unfinished(tx, slot.next.page)
		if err == nil && last.page != 0 {
			rolledBack++
			err = tx.abandon(last)
		}
		if err != nil {
			return 0, err
		}
	}
	for _, slot := range slots {
		if err := m.purger.purge(backlog{slot: slot, from: slot.next, garbage: true}, ancient); err != nil {
			return 0, err
		}
	}
	if rolledBack > 0 { // or the next crash would have them rolled back again
		err = m.log.Sync(m.log.End())
	}
	return rolledBack, err
}

// unfinished returns the last record of a slot, unless that is an end mark.
func unfinished(tx *Tx, first uint32) (last undoPointer, err error) {
	err = eachUndoPage(tx.op, first, 0, func(p *page.Page) error {
		if cell := p.Count() - 1; cell >= 0 && record(p.Value(cell)).isEnd() {
			last = undoPointer{}
		} else if cell >= 0 {
			last = undoPointer{p.ID(), uint16(cell)}
		}
		return nil
	})
	return last, err
}

// abandon rolls back and ends the transaction of an earlier run whose last record is given.
func (tx *Tx) abandon(last undoPointer) error {
	tx.undo = undoLog{slot: &undoSlot{next: undoPointer{last.page, last.cell + 1}}, first: last, last: last}
	for tx.undo.last.page != 0 {
		if err := tx.undoLast(); err != nil {
			return err
		}
	}
	return tx.endUndo()
}
