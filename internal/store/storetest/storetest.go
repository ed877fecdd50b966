// Package storetest gives tests of the storage layers a whole store in memory.
package storetest

import (
	"context"
	"testing"

	"github.com/minidb/minidb/internal/device"
	"github.com/minidb/minidb/internal/page"
	"github.com/minidb/minidb/internal/sched"
	"github.com/minidb/minidb/internal/store"
	"github.com/minidb/minidb/txn"
)

// Tiny are settings under which every kind of eviction and checkpoint soon happens.
var Tiny = store.Settings{BufferSize: 16 * page.Bytes, SSDSize: 24 * page.Bytes, SSDZone: 0.25, LogSize: 256 << 10}

// Open returns a store on the real clock and free I/O, which closes when the test ends.
func Open(t testing.TB, settings store.Settings) *store.Store {
	t.Helper()
	s, err := store.Open("db", store.Options{Settings: settings, Host: device.Modelled(sched.Real(), device.NewMemFS(), device.Model{})})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	})
	return s
}

// Problems runs the checks that users can, on a store that has these trees.
func Problems(s *store.Store, trees ...txn.TreeID) (problems []string) {
	report := func(problem string) { problems = append(problems, problem) }
	names := map[txn.TreeID]string{}
	for _, id := range trees {
		names[id] = "tree"
	}
	err := s.Cache.Check(context.Background(), report)
	if err == nil {
		err = s.Txns.Check(context.Background(), func() map[txn.TreeID]string { return names }, report)
	}
	if err != nil {
		report(err.Error())
	}
	return problems
}
