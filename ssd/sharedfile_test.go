package ssd

import (
	"errors"
	"testing"
	"time"

	"github.com/minidb/minidb/internal/device"
	"github.com/minidb/minidb/internal/sched"
)

type syncOnly struct {
	device.File
	sync func() error
}

func (f syncOnly) Sync() error { return f.sync() }

func TestASyncFailsIfOneBeforeOrBesideItDoes(t *testing.T) {
	lost := errors.New("a write was lost")
	for _, failsAfter := range []time.Duration{1, 15, 50} { // before, during and after the second sync
		err := sched.Simulate(1, 1, func(world *sched.World) error {
			file := share(world, syncOnly{sync: func() error {
				if world.Now() == 0 {
					world.Sleep(failsAfter)
					return lost
				}
				world.Sleep(10)
				return nil
			}})
			world.Go(func() { _ = file.Sync() })
			world.Sleep(10)
			return file.Sync()
		})
		if !errors.Is(err, lost) {
			t.Errorf("when the first fails after %v, the second gives %v", failsAfter, err)
		}
	}
}
