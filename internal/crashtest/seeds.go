package crashtest

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"
)

// spinLimit is the wall time after which a seed is taken to be in an endless loop.
const spinLimit = 5 * time.Minute

// A Failure is a seed that broke a rule.
type Failure struct {
	Seed    uint64 `json:"seed"`
	Problem string `json:"problem"`
}

// A Report sums up a range of seeds.
type Report struct {
	Seeds int `json:"seeds"` // that were run
	Counts
	Failures []Failure `json:"failures"` // by seed
}

// A Range is a job for RunRange.
type Range struct {
	First uint64
	Seeds int
	// MaxFailures is the number of failures after which no more seeds start.
	MaxFailures int
	Trace       Trace
	// Progress, if set, is called after each seed.
	Progress func()
}

// RunRange simulates consecutive seeds on all cores. When ctx ends, it reports those that are done.
func RunRange(ctx context.Context, r Range) Report {
	var mu sync.Mutex
	var workers sync.WaitGroup
	report, started := Report{Failures: []Failure{}}, 0
	for range min(runtime.GOMAXPROCS(0), r.Seeds) {
		workers.Go(func() {
			mu.Lock()
			defer mu.Unlock()
			for started < r.Seeds && len(report.Failures) < r.MaxFailures {
				seed := r.First + uint64(started)
				started++
				mu.Unlock()
				counts, err := runWatched(ctx, seed, r.Trace)
				mu.Lock()
				if ctx.Err() != nil {
					return
				}
				report.Seeds++
				report.add(counts)
				if err != nil {
					report.Failures = append(report.Failures, Failure{seed, err.Error()})
				}
				if r.Progress != nil {
					r.Progress()
				}
			}
		})
	}
	workers.Wait()
	slices.SortFunc(report.Failures, func(a, b Failure) int { return cmp.Compare(a.Seed, b.Seed) })
	return report
}

// runWatched abandons a seed that never gives way, which the virtual clock cannot notice.
func runWatched(ctx context.Context, seed uint64, trace Trace) (Counts, error) {
	var counts Counts
	result := make(chan error, 1)
	go func() {
		var err error
		counts, err = Run(seed, trace)
		result <- err
	}()
	var expired <-chan time.Time
	if trace == (Trace{}) { // a trace may be waiting for its reader
		expired = time.After(spinLimit)
	}
	select {
	case err := <-result:
		return counts, err
	case <-expired:
		return Counts{}, fmt.Errorf("C5: no end after %v", spinLimit)
	case <-ctx.Done():
		return Counts{}, ctx.Err()
	}
}
