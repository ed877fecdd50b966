package lab

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/minidb/minidb"
	"github.com/minidb/minidb/internal/device"
	"github.com/minidb/minidb/internal/sched"
)

// Folders say where a grid may keep its databases. Each run makes a temporary
// folder inside them, and removes it.
type Folders struct {
	Data string `json:"data,omitempty"` // empty: the system's temporary folder
	SSD  string `json:"ssd,omitempty"`  // empty: with the data
	Log  string `json:"log,omitempty"`  // empty: with the data
}

// An image is the files of one database, in memory or in folders of its own.
type image struct {
	memory       *device.MemFS
	parents, own Folders
}

func newMemoryImage() *image { return &image{memory: device.NewMemFS(), own: Folders{Data: "/db"}} }

func newDiskImage(parents Folders) (*image, error) {
	im := &image{parents: parents}
	for i, parent := range parents.list() {
		if *parent == "" && parent != &parents.Data {
			continue
		}
		var err error
		if *parent != "" {
			err = os.MkdirAll(*parent, 0o777)
		}
		if err == nil {
			*im.own.list()[i], err = os.MkdirTemp(*parent, "minidb-lab-")
		}
		if err != nil {
			return nil, errors.Join(err, im.remove())
		}
	}
	return im, nil
}

func (f *Folders) list() [3]*string { return [...]*string{&f.Data, &f.SSD, &f.Log} }

func (im *image) remove() (err error) {
	for _, dir := range im.own.list() {
		if im.memory == nil && *dir != "" {
			err = errors.Join(err, os.RemoveAll(*dir))
		}
	}
	return err
}

func (im *image) copy(ctx context.Context) (*image, error) {
	if im.memory != nil {
		return &image{memory: im.memory.Clone(), own: im.own}, nil
	}
	twin, err := newDiskImage(im.parents)
	if err != nil {
		return nil, err
	}
	for i, from := range im.own.list() {
		if *from == "" {
			continue
		}
		if err := copyFiles(ctx, *twin.own.list()[i], *from); err != nil {
			return nil, errors.Join(err, twin.remove())
		}
	}
	return twin, nil
}

func copyFiles(ctx context.Context, to, from string) error {
	entries, err := os.ReadDir(from)
	for _, entry := range entries {
		if err == nil {
			err = copyFile(ctx, filepath.Join(to, entry.Name()), filepath.Join(from, entry.Name()))
		}
	}
	return err
}

// copyFile works in pieces, so that Ctrl-C need not wait for 30 GB.
func copyFile(ctx context.Context, to, from string) error {
	const pieceBytes = 64 << 20
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	target, err := os.Create(to)
	if err != nil {
		return err
	}
	for err == nil {
		if _, err = io.CopyN(target, source, pieceBytes); err == nil {
			err = ctx.Err()
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return errors.Join(err, target.Close())
}

// settle writes a copy out, so that the system does not do so during a timed run.
func (im *image) settle() error {
	for _, dir := range []string{im.own.Data, im.own.Log} {
		entries, _ := os.ReadDir(dir) // the log may have no folder of its own
		for _, entry := range entries {
			file, err := os.OpenFile(filepath.Join(dir, entry.Name()), os.O_RDWR, 0)
			if err != nil {
				return err
			}
			if err := errors.Join(file.Sync(), file.Close()); err != nil {
				return err
			}
		}
	}
	return nil
}

// open opens the database for the length of use: on real devices if the model
// is zero, and otherwise in a new modelled world.
func (im *image) open(model device.Model, seed uint64, opts minidb.Options, use func(*minidb.DB) error) error {
	opts.LogDir = im.own.Log
	if opts.SSDSize > 0 {
		opts.SSDDir = im.own.SSD
	}
	run := func() error {
		db, err := minidb.Open(im.own.Data, opts)
		if err != nil {
			return err
		}
		return errors.Join(use(db), db.Close())
	}
	if model == (device.Model{}) {
		return run()
	}
	return sched.Simulate(seed, model.Cores, func(world *sched.World) error {
		fs := device.OS()
		if im.memory != nil {
			fs = im.memory
		}
		opts.Host = device.Modelled(world, fs, model)
		return run()
	})
}
