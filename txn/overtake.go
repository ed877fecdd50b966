package txn

import "bytes"

// Writes act on the latest row. One that a snapshot does not show is overtaken
// when the snapshot's own transaction writes it, and is in view from then on.
// Its entries in other trees are not, so whoever keeps indexes must see to them.

// hides reports whether a row's version is too new for a snapshot that outlasts the statement.
func (tx *Tx) hides(r row) bool {
	return tx.snapshot != 0 && tx.level == RepeatableRead && r.writer() != tx.id && !tx.m.endedBy(r.writer(), tx.snapshot)
}

// Overtook reports whether the transaction has overtaken any row of a tree.
func (tx *Tx) Overtook(t *Tree) bool { return tx.access(t).overtook }

// Overtake writes a row again as it is, if the snapshot does not show it so.
// The value must be the row's own.
func (tx *Tx) Overtake(t *Tree, key, value []byte) error {
	seen, found, err := tx.Get(t, key, Snapshot|Current, nil)
	if err != nil || found && bytes.Equal(seen, value) {
		return err
	}
	return tx.Update(t, key, value)
}
