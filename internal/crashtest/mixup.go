package crashtest

import (
	"errors"
	"io/fs"
	"path"

	"github.com/minidb/minidb"
)

// A mixup exchanges the SSD's file with the one in a drawer: at first none, and
// later an older copy. The database may refuse to open until it gets the right
// one back, or go on without. Either way it must lose nothing.
type mixup struct {
	pending bool // no opening has succeeded since
	refused bool
}

// mixUpSSD comes between two lives.
func (s *simulation) mixUpSSD(last bool) error {
	switch {
	case s.mixup.refused:
		s.mixup = mixup{}
	case s.created && !last && !s.mixup.pending && oneIn(s.random, 8):
		s.mixup.pending = true
		s.counts.SSDMixups++
	default:
		return nil
	}
	dir := s.places.SSDDir
	file := path.Join(dir, "ssd")
	if err := s.fs.MkdirAll(dir); err != nil {
		return err
	}
	for _, move := range [][2]string{{file, "/hand"}, {"/drawer", file}, {"/hand", "/drawer"}} {
		if err := s.fs.Rename(move[0], move[1]); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return errors.Join(s.fs.SyncDir(dir), s.fs.SyncDir("/"))
}

// explains is told how each opening ended, and reports whether that was a refusal of the wrong file.
func (m *mixup) explains(err error) bool {
	m.pending = m.pending && err != nil
	m.refused = m.pending && errors.Is(err, minidb.ErrSSDMissing)
	return m.refused
}
