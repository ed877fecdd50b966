package lab

import (
	"math"
	"testing"
	"time"

	"github.com/minidb/minidb/internal/device"
	"github.com/minidb/minidb/internal/sched"
)

func TestCalibrationFindsTheTimesOfAKnownDevice(t *testing.T) {
	for _, model := range []device.Model{device.Paper(), device.NVMe()} {
		for role, want := range map[device.Role]device.Timing{device.HDD: model.HDD, device.SSD: model.SSD} {
			var got device.Timing
			fs := device.NewMemFS()
			err := sched.Simulate(1, 1, func(world *sched.World) (err error) {
				duration := time.Duration(100 * want.ReadMS * float64(time.Millisecond))
				c := Calibration{Host: device.Modelled(world, fs, model), FileBytes: MinCalibrationBytes, Duration: duration}
				got, err = c.Measure(t.Context(), "/", role)
				return err
			})
			if want.SequentialMS == 0 {
				want.SequentialMS = want.ReadMS
			}
			near := func(a, b float64) bool { return math.Abs(a-b) <= 0.02*b }
			if err != nil || !near(got.ReadMS, want.ReadMS) || !near(got.WriteMS, want.WriteMS) ||
				!near(got.SequentialMS, want.SequentialMS) || got.Channels != want.Channels {
				t.Errorf("%s: got %+v and %v, want %+v", model.Name, got, err, want)
			}
			if left, _ := fs.List("/"); len(left) > 0 {
				t.Errorf("left behind: %v", left)
			}
		}
	}
}
