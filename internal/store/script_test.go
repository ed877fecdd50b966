package store

import (
	"errors"
	"fmt"
	"iter"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"

	"github.com/minidb/minidb/internal/bytesize"
	"github.com/minidb/minidb/internal/device"
	"github.com/minidb/minidb/internal/page"
	"github.com/minidb/minidb/internal/sched"
	"github.com/minidb/minidb/ssd"
	"github.com/minidb/minidb/txn"
)

// placing puts every page where the script says. The SSD never fills up.
type placing struct{ placement *ssd.Placement }

func (p placing) Place(ssd.Offer) ssd.Placement { return *p.placement }
func (placing) Invalidates(ssd.Page) bool       { return true }
func (placing) Victims() iter.Seq[ssd.Slot]     { return slices.Values([]ssd.Slot{}) }
func (placing) Observe(ssd.Event)               {}
func (placing) MemoryBytes() int64              { return 0 }

type rig struct {
	*Store
	world     *sched.World
	fs, saved *device.MemFS
	placement ssd.Placement
	output    []string
	verbose   bool
	stopAt    string
}

// TestScripts runs the scripts in testdata. The database has one row, in page 3.
// A block is headed "do", or "show" to print its writes and syncs. Its lines are:
//
//	new                            an empty machine
//	open DIR [SETTING=VALUE...]    buffer, log, ssd, policy, ssd-dir, log-dir
//	set VALUE, set-long, get       commit or print the row
//	place hdd|ssd|both             where pages go from now on
//	checkpoint, close, crash
//	stop-at TEXT                   the machine stops before the I/O that prints so
//	save, restore FILE [PAGE]      a file, or one page of it, goes back in time
//	copy FROM TO, move FROM TO     a file, or all files of a directory
//	remove FILE, tear FILE PAGE, cut FILE PAGE, list DIR, settings, pages
func TestScripts(t *testing.T) {
	datadriven.Walk(t, "testdata", func(t *testing.T, path string) {
		if err := sched.Simulate(1, 1, func(w *sched.World) error {
			r := &rig{world: w}
			datadriven.RunTest(t, path, func(_ *testing.T, d *datadriven.TestData) string {
				r.output, r.verbose = nil, d.Cmd == "show"
				for line := range strings.Lines(d.Input) {
					if err := r.run(strings.Fields(line)); err != nil {
						r.printf("error: %v", err)
					}
				}
				return strings.Join(r.output, "\n")
			})
			return nil
		}); err != nil {
			t.Fatal(err)
		}
	})
}

func (r *rig) printf(format string, args ...any) {
	r.output = append(r.output, fmt.Sprintf(format, args...))
}

func (r *rig) run(words []string) error {
	switch words[0] {
	case "new":
		r.fs, r.placement, r.stopAt = device.NewCrashFS(), ssd.WriteBack, ""
	case "open":
		return r.open(words[1], words[2:])
	case "set", "get":
		return r.useRow(words[1:])
	case "set-long":
		return r.useRow([]string{strings.Repeat("x", 20*page.Bytes)})
	case "pages":
		r.printf("the data file has room for all %d pages: %v", r.DataBytes()/page.Bytes, int64(r.Cache.DataPages())*page.Bytes >= r.DataBytes())
	case "place":
		r.placement = map[string]ssd.Placement{"hdd": ssd.Bypass, "ssd": ssd.WriteBack, "both": ssd.WriteThrough}[words[1]]
	case "checkpoint":
		return r.Checkpoint()
	case "close":
		return r.Close()
	case "crash":
		r.fs, r.stopAt = r.fs.AfterKill(), ""
		return r.Abandon()
	case "stop-at":
		r.stopAt = strings.Join(words[1:], " ")
	case "settings":
		s := r.Settings()
		r.printf("buffer=%s log=%s ssd=%s policy=%s ssd-dir=%s log-dir=%s",
			bytesize.Format(s.BufferSize), bytesize.Format(s.LogSize), bytesize.Format(s.SSDSize), s.SSDPolicy, s.SSDDir, s.LogDir)
	default:
		return r.onFiles(words)
	}
	return nil
}

func (r *rig) open(dir string, settings []string) (err error) {
	o := Options{
		Host:         device.Modelled(r.world, r.fs, device.Model{}),
		Notice:       func(text string) { r.printf("notice: %s", text) },
		NewSSDPolicy: func(ssd.Env) ssd.Policy { return placing{&r.placement} },
	}
	for _, setting := range settings {
		name, text, _ := strings.Cut(setting, "=")
		if size := map[string]*int64{"buffer": &o.BufferSize, "log": &o.LogSize, "ssd": &o.SSDSize}[name]; size == nil {
			*map[string]*string{"policy": &o.SSDPolicy, "ssd-dir": &o.SSDDir, "log-dir": &o.LogDir}[name] = text
		} else if text == "off" {
			*size = NoSSD
		} else if *size, err = bytesize.Parse(text); err != nil {
			return err
		}
	}
	r.fs.Watch(r.watch)
	r.Store, err = Open(dir, o)
	return err
}

func (r *rig) watch(op device.Op) error {
	text := fmt.Sprint(op.Kind, " ", op.Path)
	if name := path.Base(op.Path); op.Kind == device.OpWrite && op.Offset == 0 && name != controlName {
		text += " label"
	} else if op.Kind == device.OpWrite && name == ssdName && op.Offset < 3*page.Bytes {
		text += " map"
	}
	if text == r.stopAt {
		r.fs.Stop()
	} else if r.verbose && op.Kind != device.OpRead && (len(r.output) == 0 || r.output[len(r.output)-1] != "  "+text) {
		r.printf("  %s", text)
	}
	return nil
}

func (r *rig) useRow(newValue []string) error {
	tx, tree, key := r.Txns.NewTx(), r.Txns.Catalog(), []byte("row")
	tx.Begin(txn.RepeatableRead)
	value, found, err := tx.Get(tree, key, txn.Snapshot, nil)
	switch {
	case err != nil:
	case len(newValue) == 0:
		r.printf("the row is %q", value)
	case found:
		err = tx.Update(tree, key, []byte(newValue[0]))
	default:
		err = tx.Insert(tree, key, []byte(newValue[0]))
	}
	return errors.Join(err, tx.Commit())
}

func (r *rig) onFiles(words []string) error {
	pageNumber, _ := strconv.Atoi(words[len(words)-1])
	switch words[0] {
	case "save":
		r.saved = r.fs.Clone()
	case "restore":
		return r.copyFile(r.saved, words[1], words[1], pageNumber)
	case "copy", "move":
		return r.copyAll(words[1], words[2], words[0] == "move")
	case "remove":
		return r.fs.Remove(words[1])
	case "tear":
		return r.overwrite(words[1], device.Transfer{Offset: int64(pageNumber) * page.Bytes, Data: device.Aligned(device.BlockBytes)})
	case "cut":
		file, err := r.fs.Open(words[1])
		if err != nil {
			return err
		}
		return file.Resize(int64(pageNumber) * page.Bytes)
	case "list":
		names, err := r.fs.List(words[1])
		r.printf("%s has %v", words[1], names)
		return err
	default:
		return fmt.Errorf("unknown command %q", words[0])
	}
	return nil
}

func (r *rig) copyAll(from, to string, move bool) error {
	names, err := r.fs.List(from)
	if err != nil { // so it is a file
		if err = r.copyFile(r.fs, from, to, 0); err == nil && move {
			err = r.fs.Remove(from)
		}
	}
	for _, name := range names {
		err = errors.Join(err, r.copyAll(path.Join(from, name), path.Join(to, name), move))
	}
	return err
}

// copyFile copies one page, or with 0 the whole file.
func (r *rig) copyFile(source *device.MemFS, from, to string, pageNumber int) error {
	file, err := source.Open(from)
	if err != nil {
		return err
	}
	size, err := file.Size()
	if pageNumber > 0 {
		size = page.Bytes
	}
	part := device.Transfer{Offset: int64(pageNumber) * page.Bytes, Data: device.Aligned(int(size))}
	return errors.Join(err, file.Read(part), r.fs.MkdirAll(path.Dir(to)), r.overwrite(to, part))
}

func (r *rig) overwrite(name string, part device.Transfer) error {
	file, err := r.fs.Open(name)
	if err != nil {
		if file, err = r.fs.Create(name); err != nil {
			return err
		}
	}
	return file.Write(part)
}
