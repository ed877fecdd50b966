package lab

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"time"

	"github.com/minidb/minidb/internal/device"
)

// A Calibration measures the service times of devices (§6.2). The paper derives
// them from the kernel's counters under TPC-C; this times the transfers themselves.
type Calibration struct {
	Host      *device.Host
	FileBytes int64         // a small file would hide a disk's seeks, or fit in its cache
	Duration  time.Duration // of each of the four tests of a device
}

const (
	// MinCalibrationBytes leaves room for a few sequential runs.
	MinCalibrationBytes = 4 * runPages * device.TimedBytes

	runPages   = 64 // in one sequential batch
	queueDepth = 16 // tasks that look for parallel channels
)

// Measure times one device, with a file in dir that it removes afterwards.
func (c Calibration) Measure(ctx context.Context, dir string, role device.Role) (_ device.Timing, err error) {
	path := filepath.Join(dir, fmt.Sprintf("minidb-calibrate-%016x", c.Host.World.Uint64()))
	file, err := c.Host.Create(path, role)
	if err != nil {
		return device.Timing{}, err
	}
	defer func() { err = errors.Join(err, file.Close(), c.Host.Remove(path)) }()
	t := &trial{Calibration: c, ctx: ctx, file: file, pages: c.FileBytes / device.TimedBytes / runPages * runPages}
	t.fill()
	read := t.time(file.Read, 1, 1)
	write := t.time(file.Write, 1, 1)
	run := t.time(file.Read, 1, runPages)
	parallel := t.time(file.Read, queueDepth, 1)
	channels := max(1, math.Round(read/parallel))
	// The pages of a batch share the channels, and the first pays a random read.
	sequential := max(0, (run*channels-read)/(runPages-1))
	return device.Timing{
		ReadMS: threeDigits(read), WriteMS: threeDigits(write), SequentialMS: threeDigits(min(sequential, read)), Channels: int(channels),
	}, t.err
}

// A trial remembers its first error, and then does nothing.
type trial struct {
	Calibration
	ctx   context.Context
	file  device.File
	pages int64
	err   error
}

// newBatch returns pages of random bytes, which no device can compress.
func newBatch(pages int) []device.Transfer {
	memory := device.Aligned(pages * device.TimedBytes)
	_, _ = rand.NewChaCha8([32]byte{}).Read(memory) // it never fails
	batch := make([]device.Transfer, pages)
	for i := range batch {
		batch[i].Data = memory[i*device.TimedBytes:][:device.TimedBytes]
	}
	return batch
}

func aim(batch []device.Transfer, firstPage int64) []device.Transfer {
	for i := range batch {
		batch[i].Offset = (firstPage + int64(i)) * device.TimedBytes
	}
	return batch
}

// fill writes every page, since a read of a hole never reaches the device.
func (t *trial) fill() {
	batch := newBatch(runPages)
	for page := int64(0); page < t.pages && t.err == nil; page += runPages {
		t.err = errors.Join(t.ctx.Err(), t.file.Write(aim(batch, page)...))
	}
	if t.err == nil {
		t.err = t.file.Sync()
	}
}

// time returns the milliseconds that pass for each batch, when so many tasks
// issue them at random places. It ends with a sync, so that a write cache cannot hide work.
func (t *trial) time(transfer func(...device.Transfer) error, tasks, batchPages int) float64 {
	if t.err != nil {
		return 1
	}
	world := t.Host.World
	counts, errs := make([]int, tasks), make([]error, tasks)
	group, began := world.NewGroup(), world.Now()
	for task := range tasks {
		random, batch := rand.New(rand.NewPCG(world.Uint64(), 0)), newBatch(batchPages)
		group.Go(func() {
			for errs[task] == nil && (counts[task] == 0 || world.Now()-began < t.Duration) {
				if errs[task] = t.ctx.Err(); errs[task] == nil {
					errs[task] = transfer(aim(batch, random.Int64N(t.pages-int64(batchPages)+1))...)
				}
				counts[task]++
			}
		})
	}
	group.Wait()
	total := 0
	t.err = t.file.Sync()
	for task, count := range counts {
		if total += count; t.err == nil {
			t.err = errs[task]
		}
	}
	return (world.Now() - began).Seconds() * 1000 / float64(total)
}

func threeDigits(x float64) float64 {
	if x <= 0 {
		return 0
	}
	scale := math.Pow10(2 - int(math.Floor(math.Log10(x))))
	return math.Round(x*scale) / scale
}
