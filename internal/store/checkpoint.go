package store

// An occasion says what follows a checkpoint.
type occasion uint8

const (
	running   occasion = iota // more log
	recovered                 // a restart of the log
	closing                   // nothing
)

// checkpointUnderPressure keeps room in the log until the log stops.
func (s *Store) checkpointUnderPressure() {
	for {
		target, err := s.Log.AwaitPressure()
		if err != nil {
			return
		}
		s.checkpointing.Lock()
		_ = s.flush(target, running) // an error has stopped the log, and so reaches every writer
		s.checkpointing.Unlock()
	}
}

// Checkpoint writes all dirty pages and takes a checkpoint.
func (s *Store) Checkpoint() error {
	s.checkpointing.Lock()
	defer s.checkpointing.Unlock()
	return s.flush(s.Log.End(), running)
}

// flush has the changes before an LSN written, and then takes a checkpoint.
// Transactions go on meanwhile.
func (s *Store) flush(before uint64, o occasion) error {
	err := s.Log.Sync(s.Log.End())
	if err == nil {
		err = s.Pool.CleanBefore(before)
	}
	if err == nil {
		err = s.checkpoint(o)
	}
	if err != nil {
		s.Log.Fail(err)
	}
	return err
}

// checkpoint follows R1.
func (s *Store) checkpoint(o occasion) error {
	c := &s.control
	lsn, dataPages, mark := s.Pool.RedoStart(), s.Cache.DataPages(), c.Mark
	mark.Generation = max(c.Generation, c.Epoch.FirstGeneration()) + 1
	dirtySlots, err := s.Cache.Checkpoint(mark, o == closing)
	if err != nil {
		return err
	}
	c.Mark, c.CheckpointEpoch, c.CheckpointLSN, c.LogEmpty = mark, c.Epoch, lsn, o != running
	c.DirtySlots, c.DataPages = dirtySlots, dataPages
	if err := s.writeControl(); err != nil {
		return err
	}
	s.checkpoints.Add(1)
	if o == running {
		s.Log.Cut(lsn)
	}
	return nil
}
