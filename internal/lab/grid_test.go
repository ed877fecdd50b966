package lab

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/minidb/minidb/internal/device"
	"github.com/minidb/minidb/tpcc"
)

func shortCell(pair Pair) Cell {
	model := device.Paper()
	model.HDD.SequentialMS = 0 // so that every request of a kind takes the same time
	return Cell{
		Database: Database{Warehouses: 1, LoadSeed: 1}, Pair: pair, Model: model, Seed: 1, Terminals: 4, Warmup: 150, NewOrders: 150,
		SSDSize: Size{Share: 0.1}, BufferSize: Size{Share: 0.4}, LogSize: Size{Share: 0.05},
	}
}

func asJSON(t *testing.T, r Result) string {
	text, err := json.Marshal(r)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestAGridOnTheEngine(t *testing.T) {
	watched := shortCell(Pair{"gd2l", "cac"})
	watched.Watch, watched.Crash = WatchObjects, true
	grid := Grid{Jobs: 2, Cells: []Cell{watched, shortCell(Pair{"gd2l", "cac"}), shortCell(Pair{"lru", NoSSD})}}
	var last Progress
	grid.Progress = func(p Progress) { last = p }
	results, err := grid.Run(t.Context())
	if err != nil || !results.Consistent() || last != (Progress{Finished: 3, Cells: 3, Share: 1}) {
		t.Fatalf("got %v, with warnings %v and progress %+v", err, results.Warnings(), last)
	}

	t.Run("busy time is requests times service time", func(t *testing.T) {
		for _, r := range results {
			holdToArithmetic(t, r, r.Report.HDD, r.Cell.Model.HDD)
			holdToArithmetic(t, r, r.Report.SSD, r.Cell.Model.SSD)
		}
		if none := results[2].Report; none.SSD.Reads+none.SSD.Writes > 0 || results[1].Report.SSD.Reads == 0 {
			t.Error("only the pair with an SSD should use one")
		}
	})
	t.Run("watching changes nothing", func(t *testing.T) {
		if a, b := asJSON(t, Result{Report: results[0].Report}), asJSON(t, Result{Report: results[1].Report}); a != b {
			t.Errorf("watched:\n%s\nnot watched:\n%s", a, b)
		}
		var requests int64
		for _, object := range results[0].Profile.Objects {
			requests += object.OnHDD.Requests + object.OnSSD.Requests
		}
		if want := results[0].Report.Requests; math.Abs(float64(requests-want)) > 0.01*float64(want) {
			t.Errorf("the profile has %d requests, the pool %d", requests, want)
		}
		if slots := results[0].Report.SSDCache.Slots; results[0].RecoveryReads < int64(slots/10) || results[0].RecoveryReads > int64(slots/5) {
			t.Errorf("recovery read %d of %d slots, want about a tenth", results[0].RecoveryReads, slots)
		}
	})
	t.Run("real runs with folders of their own leave the load alone", func(t *testing.T) {
		cell := shortCell(Pair{"gd2l", "cac"})
		cell.Model, cell.Warmup, cell.NewOrders = device.Model{}, 0, 20
		folder := t.TempDir()
		real := Grid{Cells: WithSeeds([]Cell{cell}, 2), Folders: Folders{Data: folder, SSD: folder, Log: folder}}
		results, err := real.Run(t.Context())
		if left, _ := os.ReadDir(folder); err != nil || !results.Consistent() || results[1].Report.Clock != "wall" || len(left) > 0 {
			t.Errorf("got %v, and left %v", err, left)
		}
	})
	t.Run("files give what memory gives", func(t *testing.T) {
		folder := t.TempDir()
		onDisk := Grid{Cells: []Cell{watched}, Folders: Folders{Data: folder, SSD: folder, Log: folder}, MemoryBytes: 1}
		again, err := onDisk.Run(t.Context())
		if err != nil || onDisk.DiskBytes() == 0 {
			t.Fatal(err, onDisk.DiskBytes())
		}
		if a, b := asJSON(t, results[0]), asJSON(t, again[0]); a != b {
			t.Errorf("in memory:\n%s\nin files:\n%s", a, b)
		}
		if left, _ := os.ReadDir(folder); len(left) > 0 {
			t.Errorf("left behind: %v", left)
		}
	})
}

// holdToArithmetic allows for the requests that were queued as the interval opened or closed.
func holdToArithmetic(t *testing.T, r Result, use tpcc.DeviceUse, timing device.Timing) {
	t.Helper()
	busyMs := use.MsPerNewOrder * float64(r.Report.NewOrders)
	want := float64(use.Reads)*timing.ReadMS + float64(use.Writes)*timing.WriteMS
	if math.Abs(busyMs-want) > 0.02*want || busyMs > 1000*r.Report.Seconds+1e-6 {
		t.Errorf("%v: busy for %.1f ms of %.1f s, with %.1f ms of requests", r.Cell.Pair, busyMs, r.Report.Seconds, want)
	}
}

func TestACancelledGridLeavesNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	grid := Grid{Cells: []Cell{shortCell(Pair{"lru", "cc"})}, Folders: Folders{Data: t.TempDir()}, MemoryBytes: 1}
	_, err := grid.Run(ctx)
	if left, _ := os.ReadDir(grid.Folders.Data); !errors.Is(err, context.Canceled) || len(left) > 0 {
		t.Errorf("got %v, and left %v", err, left)
	}
}

func TestThePapersFullSizeRunsOneAtATimeAndInFiles(t *testing.T) {
	cell := Cell{Database: Database{Warehouses: 300}, SSDSize: Size{Share: 1.0 / 3}, BufferSize: Size{Share: 0.4}, Model: device.Paper()}
	grid := Grid{Cells: WithSeeds([]Cell{cell}, 4)}
	if disk := grid.DiskBytes(); grid.jobs() != 1 || disk < 70e9 || disk > 100e9 {
		t.Errorf("%d jobs and %d bytes, want two copies of 30 GB, an SSD and a log", grid.jobs(), disk)
	}
}

func openStore(t *testing.T, dir, build string) *Store {
	store, err := OpenStore(dir, build, Folders{})
	if err != nil {
		t.Fatal(err)
	}
	return store
}

func keep(t *testing.T, store *Store, cells []Cell) {
	for _, cell := range cells {
		if err := store.put(Result{Cell: cell, Report: &tpcc.Report{Seed: cell.Seed, Storage: &tpcc.Storage{Devices: "=1+1"}}}); err != nil {
			t.Fatal(err)
		}
	}
}

func TestShardsMergeAndNothingElseIsMixedIn(t *testing.T) {
	cells := WithSeeds([]Cell{shortCell(Pair{"lru", "cc"})}, 7)
	grid := Grid{Cells: cells, Store: openStore(t, t.TempDir(), "ours")}
	for i, build := range []string{"ours", "another", "ours"} {
		dir := t.TempDir()
		keep(t, openStore(t, dir, build), Shard(cells, i+1, 3))
		if _, err := grid.Store.Merge(dir, cells); err != nil {
			t.Fatal(err)
		}
	}
	otherSettings := cells[1]
	otherSettings.Model.SSD.ReadMS *= 2
	keep(t, grid.Store, []Cell{otherSettings})
	if err := os.WriteFile(filepath.Join(grid.Store.dir, grid.Store.fileName(cells[6])), []byte(`{"build": "ou`), 0o666); err != nil {
		t.Fatal(err)
	}
	if want := []Cell{cells[1], cells[4], cells[6]}; !slices.Equal(grid.Missing(), want) {
		t.Fatalf("missing %+v, want the other build's two and the damaged one", grid.Missing())
	}

	keep(t, grid.Store, grid.Missing())
	results, err := grid.Run(t.Context())
	if err != nil || len(results.Of(cells[0])) != 7 || results[6].Report.Seed != 7 {
		t.Fatalf("got %v and %v", results, err)
	}
	if text, err := results.CSV(); err != nil || strings.Count(string(text), ",'=1+1,") != 7 {
		t.Errorf("a model's name must not become a formula: %s %v", text, err)
	}
}

func TestAStoreRefusesAFolderOfOtherFiles(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "report.html"), nil, 0o666); err != nil {
		t.Fatal(err)
	}
	if _, err := OpenStore(dir, "ours", Folders{}); err == nil {
		t.Error("it would overwrite report.html")
	}
}
