package ssd

import (
	"cmp"
	"slices"
	"sync"

	"github.com/minidb/minidb/internal/device"
	"github.com/minidb/minidb/internal/sched"
)

// A sharedFile is synced by many tasks at once. A failed sync may drop the
// writes of all of them, and the system tells only one. So a sync counts only
// once every other that began before its end has succeeded too.
type sharedFile struct {
	device.File
	mu      sync.Mutex
	ended   *sched.Cond
	begun   int64
	running []int64 // oldest first
	failure error
}

func share(world *sched.World, file device.File) device.File {
	f := &sharedFile{File: file}
	f.ended = world.NewCond(&f.mu)
	return f
}

func (f *sharedFile) Sync() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.begun++
	own := f.begun
	f.running = append(f.running, own)

	f.mu.Unlock()
	err := f.File.Sync()
	f.mu.Lock()

	f.failure = cmp.Or(f.failure, err)
	f.running = slices.DeleteFunc(f.running, func(n int64) bool { return n == own })
	f.ended.Broadcast()
	for last := f.begun; f.failure == nil && len(f.running) > 0 && f.running[0] <= last; {
		f.ended.Wait()
	}
	return f.failure
}
