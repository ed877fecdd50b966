package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/minidb/minidb/internal/device"
	"github.com/minidb/minidb/internal/label"
	"github.com/minidb/minidb/wal"
)

// The control file holds the same label twice, so that neither a torn write nor
// a flipped bit loses it. The label's body is control as JSON.
//
//	| copy 0, 32 KiB | copy 1, 32 KiB |
const controlCopyBytes = 32 << 10

// control is the root of a database: all else is found and judged by it.
type control struct {
	label.Mark `json:"-"` // the latest run, and the last checkpoint's generation

	Sequence uint64   `json:"sequence"` // of this write; the higher copy wins
	Creating bool     `json:"creating"` // nothing in the other files counts yet
	Settings Settings `json:"settings"`

	CheckpointEpoch label.Epoch `json:"checkpoint_epoch"`
	CheckpointLSN   uint64      `json:"checkpoint_lsn"`
	DirtySlots      int         `json:"dirty_slots"` // in the checkpoint's map of the SSD
	DataPages       uint32      `json:"data_pages"`  // the data file is at least so long

	LogEmpty bool        `json:"log_empty"` // nothing follows the checkpoint, and no page write is unfinished
	LogEpoch label.Epoch `json:"log_epoch"`
	LogBase  uint64      `json:"log_base"`
	LogBytes int64       `json:"log_bytes"`
}

func (c *control) logShape() wal.Shape { return wal.Shape{Base: c.LogBase, Bytes: c.LogBytes} }

func (c *control) expectOfLog() label.Expectation {
	return label.Expectation{Mark: label.Mark{Database: c.Database, Epoch: c.LogEpoch}, Latest: c.Epoch}
}

func (c *control) expectOfPages() label.Expectation {
	return label.Expectation{Mark: label.Mark{Database: c.Database, Epoch: c.CheckpointEpoch, Generation: c.Generation}, Latest: c.Epoch}
}

func (c *control) encode() ([]byte, error) {
	body, err := json.Marshal(c)
	encoded := label.Label{Kind: label.Control, Mark: c.Mark, Body: body}.Encode()
	if len(encoded) > controlCopyBytes {
		return nil, errors.New("the paths of the log and the SSD are too long")
	}
	return encoded, err
}

func decodeControl(b []byte) (c control, err error) {
	l, err := label.Decode(b)
	if err != nil {
		return c, err
	}
	if l.Kind != label.Control {
		return c, label.ErrUnlabelled
	}
	c.Mark = l.Mark
	if err := json.Unmarshal(l.Body, &c); err != nil || c.LogBytes < wal.MinBytes {
		return c, fmt.Errorf("%w: malformed settings", device.ErrCorrupt)
	}
	return c, nil
}

// readControl opens the control file, and takes the newer of its good copies.
func (s *Store) readControl() (err error) {
	path := s.path(".", controlName)
	if s.controlFile, err = s.host.Open(path, device.Aux); err != nil {
		return err
	}
	copies := device.Aligned(2 * controlCopyBytes)
	if err := s.controlFile.Read(device.Transfer{Data: copies}); err != nil && !errors.Is(err, io.ErrUnexpectedEOF) {
		return err
	}
	first, firstErr := decodeControl(copies[:controlCopyBytes])
	second, secondErr := decodeControl(copies[controlCopyBytes:])
	switch {
	case errors.Is(firstErr, label.ErrNewer): // a later build may have stopped between the two
		return fmt.Errorf("%s: %w", path, firstErr)
	case errors.Is(secondErr, label.ErrNewer):
		return fmt.Errorf("%s: %w", path, secondErr)
	case firstErr == nil && (secondErr != nil || first.Sequence >= second.Sequence):
		s.control, s.goodCopy = first, 0
	case secondErr == nil:
		s.control, s.goodCopy = second, 1
	case errors.Is(firstErr, label.ErrUnlabelled) && errors.Is(secondErr, label.ErrUnlabelled):
		return fmt.Errorf("%s %w: %s is not a control file", s.dir, ErrNotDatabase, path)
	case errors.Is(firstErr, label.ErrUnlabelled):
		return fmt.Errorf("%s: %w", path, secondErr)
	default:
		return fmt.Errorf("%s: %w", path, firstErr)
	}
	// The next write mends it. Creation starts with one copy.
	s.ControlMended = (firstErr != nil || secondErr != nil) && !s.control.Creating
	return nil
}

// writeControl replaces both copies, one after the other and the good one last.
func (s *Store) writeControl() error {
	s.control.Sequence++
	encoded, err := s.control.encode()
	for _, side := range [...]int{1 - s.goodCopy, s.goodCopy} {
		if err == nil {
			err = s.controlFile.Write(device.Transfer{Offset: int64(side) * controlCopyBytes, Data: encoded})
		}
		if err == nil {
			err = s.controlFile.Sync()
		}
	}
	return err
}
