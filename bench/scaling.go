package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"time"

	"github.com/minidb/minidb/tpcc"
)

// These parts hold minidb against itself.

// ownBest returns the best number of terminals for embedded minidb in memory.
func (b *bench) ownBest(ctx context.Context) (_ int, err error) {
	if b.best == 0 {
		b.best, err = b.bestTerminals(ctx, embedded)
	}
	return b.best, err
}

func (b *bench) policies(ctx context.Context) error {
	terminals, err := b.ownBest(ctx)
	if err != nil {
		return err
	}
	plain, paper := embedded, embedded
	plain.name, plain.options.BufferPolicy = "LRU, no SSD", "lru"
	paper.name, paper.options.BufferPolicy, paper.options.SSDPolicy, paper.options.SSDSize = "GD2L+CAC", "gd2l", "cac", 256<<20
	tpmC, err := b.alternate("TPC-C by policy", "tpmC", b.atTerminals(ctx, plain, terminals), b.atTerminals(ctx, paper, terminals))
	if err == nil {
		b.sheet.ratio("GD2L+CAC when nearly every access hits", tpmC[1]/tpmC[0], 0.95, "LRU with no SSD")
	}
	return err
}

func (b *bench) cores(ctx context.Context) error {
	forTwo, err := b.ownBest(ctx)
	if err != nil {
		return err
	}
	all := runtime.GOMAXPROCS(1)
	forOne, err := b.bestTerminals(ctx, embedded)
	if runtime.GOMAXPROCS(all); err != nil {
		return err
	}
	on := func(cores, terminals int) contender {
		c := b.atTerminals(ctx, embedded, terminals)
		return contender{fmt.Sprintf("%s, GOMAXPROCS=%d", c.name, cores), func() (float64, error) {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
			return c.measure()
		}}
	}
	tpmC, err := b.alternate("TPC-C by cores", "tpmC", on(1, forOne), on(2, forTwo))
	if err == nil {
		b.sheet.ratio("Two cores", tpmC[1]/tpmC[0], 1.6, "one")
	}
	return err
}

func (b *bench) terminals(ctx context.Context) error {
	best, err := b.ownBest(ctx)
	if err != nil {
		return err
	}
	tpmC, err := b.alternate("TPC-C by terminals", "tpmC", b.atTerminals(ctx, embedded, best), b.atTerminals(ctx, embedded, 64), b.atTerminals(ctx, embedded, 600))
	if err == nil {
		b.sheet.ratio("64 terminals", tpmC[1]/tpmC[0], 0.7, "the best count")
	}
	return err
}

// longRun compares the last tenth of a run with the second, and looks for the longest time without a new order.
func (b *bench) longRun(ctx context.Context) error {
	terminals, err := b.ownBest(ctx)
	if err != nil {
		return err
	}
	var (
		mu              sync.Mutex
		start           time.Time
		orders          [10]float64
		latest, longest time.Duration
	)
	tenth := b.endurance / time.Duration(len(orders))
	err = b.onLoaded(ctx, embedded, func(db *database) error {
		_, err := runTPCC(ctx, db.Database, tpcc.Config{
			Terminals: terminals, Duration: b.endurance,
			Measuring: func(on bool) {
				if on {
					start = time.Now()
				}
			},
			Acknowledged: func(tpcc.Order) {
				mu.Lock()
				defer mu.Unlock()
				now := time.Since(start)
				if latest, longest = now, max(longest, now-latest); int(now/tenth) < len(orders) {
					orders[now/tenth]++
				}
			},
		})
		return err
	})
	if err != nil {
		return err
	}
	work := "A run of " + b.endurance.String()
	for i, count := range orders { // so that a decline can be told from noise
		log.Printf("%s, tenth %d: %s tpmC", work, i+1, rounded(count/tenth.Minutes()))
	}
	second := b.sheet.figure(work, "minidb, second tenth", "tpmC", orders[1]/tenth.Minutes())
	last := b.sheet.figure(work, "minidb, last tenth", "tpmC", orders[len(orders)-1]/tenth.Minutes())
	b.sheet.ratio(work+", last tenth", last/second, 0.8, "the second")
	b.sheet.target("Its longest stall", "under 1 s", rounded(longest.Seconds())+" s", longest < time.Second)
	return nil
}

// memory takes the peak resident size of a process that loads, runs and checks TPC-C with the SSD cache on.
func (b *bench) memory(ctx context.Context) error {
	const bufferMB, allowanceMB = 128, 150
	for _, warehouses := range []int{4, 40} {
		err := b.inScratch(func(dir string) error {
			run, err := b.command(ctx, "tpcc", "--dir", dir, fmt.Sprint("--warehouses=", warehouses),
				fmt.Sprint("--buffer-size=", bufferMB*1_000_000), fmt.Sprint("--duration=", b.duration), fmt.Sprint("--warmup=", warmupNewOrders))
			if err != nil {
				return err
			}
			peak, err := peakBytes(run)
			if err != nil {
				return err
			}
			over := float64(peak)/1e6 - bufferMB
			b.sheet.target(fmt.Sprintf("Peak memory, %d warehouses, %d MB buffer", warehouses, bufferMB),
				fmt.Sprintf("buffer + %d MB", allowanceMB), fmt.Sprintf("buffer + %.0f MB", over), over <= allowanceMB)
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// peakBytes runs a command, and follows the peak that Linux keeps for it. The
// figure that wait returns would include this process's own memory.
func peakBytes(run *exec.Cmd) (peak int64, err error) {
	var out bytes.Buffer
	run.Stdout, run.Stderr = &out, &out
	if err := run.Start(); err != nil {
		return 0, err
	}
	for {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", run.Process.Pid))
		_, line, _ := strings.Cut(string(status), "VmHWM:")
		var kib int64
		if _, err := fmt.Sscan(line, &kib); err != nil { // it has ended
			break
		}
		peak = max(peak, kib*1024)
		time.Sleep(20 * time.Millisecond)
	}
	if err := run.Wait(); err != nil {
		return 0, fmt.Errorf("%w\n%s", err, &out)
	}
	if peak == 0 {
		return 0, errors.New("the peak is read from /proc, which only Linux has")
	}
	return peak, nil
}
