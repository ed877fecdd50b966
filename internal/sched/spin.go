package sched

import (
	"runtime"
	"time"
)

// Spin paces a loop that waits for a latch, and has tried so many times. In a
// modelled world no latch is ever found held (S2), so only goroutines get here.
//
// A holder that takes long has lost its processor: to another goroutine, which
// a yield mends, or to another process, which only a sleep does.
func Spin(tries int) {
	const (
		triesPerYield = 200
		yields        = 20
		pause         = 20 * time.Microsecond
	)
	switch {
	case tries > yields*triesPerYield:
		time.Sleep(pause)
	case tries%triesPerYield == 0:
		runtime.Gosched()
	}
}
