package store

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/minidb/minidb/internal/device"
	"github.com/minidb/minidb/internal/label"
	"github.com/minidb/minidb/ssd"
	"github.com/minidb/minidb/txn"
	"github.com/minidb/minidb/wal"
)

// create makes the files of a new database, or those of one whose creation was
// cut short. The control file comes first, and says so until format has run.
func (s *Store) create() error {
	c := &s.control
	if s.options.MustExist {
		return fmt.Errorf("%s %w", s.dir, ErrNotDatabase)
	}
	if !c.Creating {
		if err := s.refuseOccupied(); err != nil {
			return err
		}
		c.Database = s.host.World.Uint64()
	}
	settings := defaults().with(s.options.Settings)
	*c = control{Mark: label.Mark{Database: c.Database, Epoch: c.Epoch}, Sequence: c.Sequence, Creating: true, Settings: settings, LogEmpty: true, LogBytes: settings.LogSize}
	paths := s.logPaths(settings)
	if settings.SSDSize > 0 {
		paths = append(paths, s.path(settings.SSDDir, ssdName))
	}
	if err := s.refuseForeign(paths...); err != nil {
		return err
	}
	err := s.createFiles()
	if err != nil { // leave nothing behind, such as on a full disk
		for _, path := range append(paths, s.path(".", dataName)) {
			err = errors.Join(err, s.removeOwn(path))
		}
	}
	return err
}

func (s *Store) createFiles() error {
	c, mark := &s.control, label.Mark{Database: s.control.Database}
	if s.controlFile == nil {
		encoded, err := c.encode()
		if err == nil {
			err = label.Create(s.host, s.path(".", controlName), device.Aux, controlDraftSuffix, encoded, 2*controlCopyBytes)
		}
		if err == nil {
			err = s.readControl()
		}
		if err != nil {
			return err
		}
	} else if err := s.host.SyncDir(s.dir); err != nil { // no other file may outlive the control file
		return err
	}
	if err := ssd.CreateData(s.host, s.path(".", dataName), mark); err != nil {
		return err
	}
	if err := s.createLog(c.Settings, mark); err != nil {
		return err
	}
	return s.createSSD(c.Settings, mark)
}

// format gives a new database its first pages, and makes it count.
func (s *Store) format() error {
	if err := txn.Format(s.Pool); err != nil {
		return err
	}
	if err := s.Log.Sync(s.Log.End()); err != nil {
		return err
	}
	s.control.Creating = false
	return s.writeControl()
}

// refuseOccupied allows a new database only where it can disturb nothing.
func (s *Store) refuseOccupied() error {
	names, err := s.host.List(s.dir)
	logDir, _, _ := strings.Cut(s.options.LogDir, "/")
	ssdDir, _, _ := strings.Cut(s.options.SSDDir, "/")
	for _, name := range names {
		if slices.Contains([]string{controlName + controlDraftSuffix, "lost+found", ".DS_Store", logDir, ssdDir}, name) {
			continue
		}
		return fmt.Errorf("%s %w: it has no file %q, and is not empty", s.dir, ErrNotDatabase, controlName)
	}
	return err
}

// owns reports whether a file has this database's label, and no later copy has used it (R4).
func (s *Store) owns(path string) (bool, error) {
	c := &s.control
	kind := map[string]label.Kind{dataName: label.Data, logName: label.Log, doubleWriteName: label.DoubleWrite, ssdName: label.SSD}[filepath.Base(path)]
	file, _, err := label.Open(s.host, path, device.Aux, kind, label.Expectation{Mark: label.Mark{Database: c.Database}, Latest: c.Epoch})
	if err != nil {
		return false, err
	}
	return true, file.Close()
}

func (s *Store) refuseForeign(paths ...string) error {
	for _, path := range paths {
		if _, err := s.owns(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("choose another directory, or remove what is in the way: %w", err)
		}
	}
	return nil
}

func (s *Store) removeOwn(path string) error {
	if own, _ := s.owns(path); !own {
		return nil
	}
	return s.host.Remove(path)
}

func (s *Store) logPaths(settings Settings) []string {
	return []string{s.path(settings.LogDir, logName), s.path(settings.LogDir, doubleWriteName)}
}

func (s *Store) createLog(settings Settings, mark label.Mark) error {
	if err := wal.Create(s.host, s.path(settings.LogDir, logName), mark); err != nil {
		return err
	}
	return ssd.CreateDoubleWrite(s.host, s.path(settings.LogDir, doubleWriteName), mark.Database)
}

func (s *Store) createSSD(settings Settings, mark label.Mark) error {
	if settings.SSDSize == 0 {
		return nil
	}
	return ssd.CreateSSD(s.host, s.path(settings.SSDDir, ssdName), mark, settings.slots())
}

// moves are the files that new settings replace.
type moves struct{ log, ssd bool }

// plannedMoves compares the new settings with the old. A file that the user has
// moved already is used where it now is.
func (s *Store) plannedMoves() (m moves, err error) {
	old, next := &s.control.Settings, s.settings
	if old.LogDir != next.LogDir && s.wasMoved(old.LogDir, next.LogDir, logName) {
		old.LogDir = next.LogDir
	}
	if old.SSDDir != next.SSDDir && (old.SSDSize == 0 || s.wasMoved(old.SSDDir, next.SSDDir, ssdName)) {
		old.SSDDir = next.SSDDir
	}
	m = moves{log: old.LogDir != next.LogDir, ssd: old.slots() != next.slots() || old.SSDDir != next.SSDDir}
	if m.log {
		err = s.refuseForeign(s.logPaths(next)...)
	}
	if m.ssd && next.SSDSize > 0 && err == nil {
		err = s.refuseForeign(s.path(next.SSDDir, ssdName))
	}
	return m, err
}

// wasMoved is also true of two names for one directory, such as through a link.
func (s *Store) wasMoved(from, to, name string) bool {
	if own, _ := s.owns(s.path(to, name)); !own {
		return false
	}
	_, err := s.owns(s.path(from, name))
	return errors.Is(err, fs.ErrNotExist) || sameFile(s.path(from, name), s.path(to, name))
}

// move stops the layers and gives the database its new files. The old ones go
// only once the control file no longer names them.
func (s *Store) move(m moves) error {
	if m.ssd {
		if err := s.Cache.Drain(); err != nil {
			return err
		}
	}
	if err := errors.Join(s.flush(math.MaxUint64, closing), s.stopLayers()); err != nil {
		return err
	}
	c := &s.control
	var obsolete []string
	if m.log {
		obsolete = s.logPaths(c.Settings)
		if err := s.createLog(s.settings, c.expectOfLog().Mark); err != nil {
			return err
		}
	}
	if m.ssd {
		if s.settings.SSDSize == 0 || s.settings.SSDDir != c.Settings.SSDDir {
			obsolete = append(obsolete, s.path(c.Settings.SSDDir, ssdName))
		}
		if err := s.createSSD(s.settings, c.expectOfPages().Mark); err != nil {
			return err
		}
		s.withoutSSD = false
	}
	c.Settings = s.settings
	err := s.writeControl()
	for i := 0; i < len(obsolete) && err == nil; i++ {
		err = s.removeOwn(obsolete[i])
	}
	return err
}

func sameFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}
