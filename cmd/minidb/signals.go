package main

import (
	"context"
	"os"
	"os/signal"
	"sync/atomic"
	"syscall"
)

// interruptHandler, when set, receives Ctrl-C in place of the command's context.
// The interactive shell uses it to stop one statement and go on.
var interruptHandler atomic.Pointer[func()]

// watchSignals returns a context that ends at Ctrl-C or a request to terminate,
// so that commands can close their databases and remove temporary files.
// A second Ctrl-C exits at once, which loses no commit.
func watchSignals() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	// A closed pipe must be a write error like any other, so that cleanup runs.
	signal.Ignore(syscall.SIGPIPE)
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		for sig := range signals {
			switch handler := interruptHandler.Load(); {
			case sig == os.Interrupt && ctx.Err() != nil:
				os.Exit(statusFailure)
			case sig == os.Interrupt && handler != nil:
				(*handler)()
			default:
				cancel()
			}
		}
	}()
	return ctx
}
