// Package label reads and writes the label that every file of a database
// starts with: what the file is, whose it is, and how recent.
//
//	F1. A label with a short body fits one sector, so a power loss leaves the
//	    old label or the new one.
//	F2. A file appears under its name only with its label, complete and durable.
package label

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"path/filepath"

	"github.com/minidb/minidb/internal/device"
)

// Version is the version of the on-disk format.
const Version = 1

// Integers are little-endian.
//
//	offset  size  field
//	     0     6  "minidb"
//	     6     2  version     in the same place in every version
//	     8     4  checksum    CRC-32C of the version and of all that follows
//	    12     4  length of the body
//	    16     4  kind        "ctrl", "data", "redo", "dblw" or "ssdc"
//	    20     8  database    drawn at random at creation
//	    28     8  epoch       of the run that wrote the label
//	    36     8  generation  of the last checkpoint that the file took part in
//	    44        body        depends on the kind
const (
	magic         = "minidb"
	offVersion    = 6
	offChecksum   = 8
	offLength     = 12
	offKind       = 16
	offDatabase   = 20
	offEpoch      = 28
	offGeneration = 36
	offBody       = 44
)

// A Kind is the job of a file.
type Kind string

const (
	Control     Kind = "ctrl"
	Data        Kind = "data"
	Log         Kind = "redo"
	DoubleWrite Kind = "dblw"
	SSD         Kind = "ssdc"
)

var (
	// ErrUnlabelled marks a file that does not start as ours do.
	ErrUnlabelled = errors.New("not a minidb file")
	// ErrNewer marks a file of a later format.
	ErrNewer = errors.New("written by a newer minidb")
	// ErrForeign marks a file of another database, or of a copy of this one that went its own way.
	ErrForeign = errors.New("belongs to another database")
	// ErrStale marks a file that is older than the rest of its database.
	ErrStale = errors.New("is an older copy")

	le         = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// An Epoch names one run of a database, from open to close. The high half
// counts the runs. The low half is random, which tells copies of a database apart.
type Epoch uint64

// Next returns an epoch for the run after e.
func (e Epoch) Next(random uint64) Epoch { return Epoch((e.run()+1)<<32 | random>>32) }

func (e Epoch) run() uint64 { return uint64(e >> 32) }

// rivals reports whether two runs, of two copies, came after the same number of others.
func (e Epoch) rivals(other Epoch) bool { return e.run() == other.run() && e != other }

// FirstGeneration is above the generation of every checkpoint of an earlier run.
func (e Epoch) FirstGeneration() uint64 { return e.run() << 32 }

// A Mark is a point in the history of one database.
type Mark struct {
	Database   uint64
	Epoch      Epoch
	Generation uint64
}

// Seed starts the checksums of the database's pages and log.
func (m Mark) Seed() uint32 { return uint32(m.Database) }

// An Expectation is what the control file knows about another file.
type Expectation struct {
	Mark         // the file has come at least this far
	Latest Epoch // and no further than this run
}

// A Label heads a file.
type Label struct {
	Kind Kind
	Mark
	Body []byte
}

// Encode returns the label, padded to whole blocks.
func (l Label) Encode() []byte {
	end := offBody + len(l.Body)
	b := device.Aligned((end + device.BlockBytes - 1) / device.BlockBytes * device.BlockBytes)
	copy(b, magic)
	le.PutUint16(b[offVersion:], Version)
	le.PutUint32(b[offLength:], uint32(len(l.Body)))
	copy(b[offKind:], l.Kind)
	le.PutUint64(b[offDatabase:], l.Database)
	le.PutUint64(b[offEpoch:], uint64(l.Epoch))
	le.PutUint64(b[offGeneration:], l.Generation)
	copy(b[offBody:], l.Body)
	le.PutUint32(b[offChecksum:], checksum(b[:end]))
	return b
}

func checksum(b []byte) uint32 {
	return crc32.Update(crc32.Checksum(b[offVersion:offChecksum], castagnoli), castagnoli, b[offLength:])
}

// Decode reads the label at the start of b.
func Decode(b []byte) (Label, error) {
	if len(b) < offBody || string(b[:len(magic)]) != magic {
		return Label{}, ErrUnlabelled
	}
	if version := le.Uint16(b[offVersion:]); version > Version {
		return Label{}, fmt.Errorf("%w: format version %d, and this build reads up to %d", ErrNewer, version, Version)
	}
	end := offBody + int64(le.Uint32(b[offLength:]))
	if end > int64(len(b)) || le.Uint32(b[offChecksum:]) != checksum(b[:end]) {
		return Label{}, fmt.Errorf("%w: wrong checksum in the file's label", device.ErrCorrupt)
	}
	mark := Mark{le.Uint64(b[offDatabase:]), Epoch(le.Uint64(b[offEpoch:])), le.Uint64(b[offGeneration:])}
	return Label{Kind(b[offKind:offDatabase]), mark, b[offBody:end]}, nil
}

// Write replaces the label of a file. It does not sync.
func (l Label) Write(file device.File) error { return file.Write(device.Transfer{Data: l.Encode()}) }

// Open opens a file and holds its label to what is expected of it.
func Open(host *device.Host, path string, role device.Role, kind Kind, want Expectation) (device.File, Label, error) {
	file, err := host.Open(path, role)
	if err != nil {
		return nil, Label{}, err
	}
	block := device.Aligned(device.BlockBytes)
	if err := file.Read(device.Transfer{Data: block}); err != nil && !errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, Label{}, errors.Join(err, file.Close())
	}
	l, err := Decode(block)
	switch {
	case err != nil:
	case l.Kind != kind || l.Database != want.Database:
		err = ErrForeign
	case l.Epoch.run() > want.Latest.run(), l.Epoch.rivals(want.Epoch), l.Epoch.rivals(want.Latest):
		err = fmt.Errorf("%w: a copy of this one has used it since", ErrForeign)
	case l.Epoch < want.Epoch || l.Generation < want.Generation:
		err = ErrStale
	}
	if err != nil {
		return nil, l, errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
	}
	return file, l, nil
}

// Create makes a file of a size that starts with content, replacing any that
// has the name. The draft's name is this database's alone.
func Create(host *device.Host, path string, role device.Role, draftSuffix string, content []byte, sizeBytes int64) error {
	draft := path + draftSuffix
	if err := host.MkdirAll(filepath.Dir(path)); err != nil {
		return err
	}
	if err := host.Remove(draft); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	file, err := host.Create(draft, role)
	if err != nil {
		return err
	}
	if err = file.Resize(sizeBytes); err == nil {
		if err = file.Write(device.Transfer{Data: content}); err == nil {
			err = file.Sync()
		}
	}
	if err = errors.Join(err, file.Close()); err == nil {
		err = host.Rename(draft, path)
	}
	if err != nil {
		_ = host.Remove(draft) // gives the room back; the first error is the one to tell
		return err
	}
	return host.SyncDir(filepath.Dir(path))
}

// Create makes a file of a size with this label, as the function Create does.
func (l Label) Create(host *device.Host, path string, role device.Role, sizeBytes int64) error {
	return Create(host, path, role, fmt.Sprintf(".%016x", l.Database), l.Encode(), sizeBytes)
}
