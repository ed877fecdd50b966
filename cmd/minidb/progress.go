package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

const (
	barInterval  = 200 * time.Millisecond
	lineInterval = 5 * time.Second
)

// A progress shows how far a long job has come: a bar on a terminal, and an
// occasional plain line elsewhere. A short job shows nothing. Its methods are
// safe from any goroutine, and Set and Add cost one atomic operation.
type progress struct {
	done  atomic.Int64
	label atomic.Pointer[string]
	close func()
}

// startProgress starts showing a job of total steps, or of unknown length if total is 0.
func startProgress(w io.Writer, label string, total int64) *progress {
	p := new(progress)
	p.Describe(label)
	show := p.showLines
	if isTerminal(w) {
		show = p.showBar
	}
	stop := make(chan struct{})
	var showing sync.WaitGroup
	showing.Go(func() { show(w, total, stop) })
	p.close = sync.OnceFunc(func() {
		close(stop)
		showing.Wait()
	})
	return p
}

// Set records that done steps are complete in all.
func (p *progress) Set(done int64) { p.done.Store(done) }

// Add records that so many more steps are complete.
func (p *progress) Add(steps int64) { p.done.Add(steps) }

// Describe changes the label.
func (p *progress) Describe(label string) { p.label.Store(&label) }

// Close erases the bar. Call it before printing anything else; calling it twice is harmless.
func (p *progress) Close() { p.close() }

// Until returns w, changed so that the first write to it closes the progress.
func (p *progress) Until(w io.Writer) io.Writer {
	return writerFunc(func(text []byte) (int, error) {
		p.Close()
		return w.Write(text)
	})
}

type writerFunc func(p []byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func (p *progress) showLines(w io.Writer, total int64, stop <-chan struct{}) {
	start := time.Now()
	for tick(lineInterval, stop) {
		amount := fmt.Sprint(p.done.Load())
		if total > 0 {
			amount = fmt.Sprintf("%.0f%%", 100*min(1, float64(p.done.Load())/float64(total)))
		}
		fmt.Fprintf(w, "%s: %s after %s\n", *p.label.Load(), amount, time.Since(start).Round(time.Second))
	}
}

func (p *progress) showBar(w io.Writer, total int64, stop <-chan struct{}) {
	options := []progressbar.Option{
		progressbar.OptionSetWriter(w),
		progressbar.OptionSetWidth(24),
		progressbar.OptionSetSpinnerChangeInterval(0),
	}
	if total <= 0 {
		total = -1
		options = append(options, progressbar.OptionShowCount())
	}
	bar := progressbar.NewOptions64(total, options...)
	// A bar that cannot be drawn is no reason to stop the job.
	for tick(barInterval, stop) {
		done := p.done.Load()
		if total > 0 {
			done = min(done, total-1) // a full bar would stop drawing itself
		}
		_ = bar.Set64(done)
		bar.Describe(*p.label.Load())
	}
	_ = bar.Clear()
}

// tick waits for the interval, and reports false if stop closes first.
func tick(interval time.Duration, stop <-chan struct{}) bool {
	select {
	case <-time.After(interval):
		return true
	case <-stop:
		return false
	}
}

// isTerminal reports whether a standard stream is attached to a terminal.
func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}
