package main

import (
	"fmt"
	"os"
	"runtime/debug"
	"syscall"
)

// fitAddressSpace leaves the heap as much as it can of a limit set by "ulimit -v", and does nothing without one.
//
// Package net links the C library, which reserves 64 MiB for malloc and 8 MiB of stack for each thread, nearly all
// of it unused. Both sizes are fixed before main runs, so the process starts itself again with smaller ones.
func fitAddressSpace() {
	const arenas, stackBytes, unlimited = "MALLOC_ARENA_MAX", 1 << 20, 1 << 62
	var space, stack syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_AS, &space) != nil || space.Cur >= unlimited {
		return
	}
	_, chosen := os.LookupEnv(arenas)
	if self, err := os.Executable(); err == nil && !chosen {
		// If any of this fails, the process goes on as it is.
		if syscall.Getrlimit(syscall.RLIMIT_STACK, &stack) == nil && stack.Cur > stackBytes {
			_ = syscall.Setrlimit(syscall.RLIMIT_STACK, &syscall.Rlimit{Cur: stackBytes, Max: stack.Max})
		}
		_ = syscall.Exec(self, os.Args, append(os.Environ(), arenas+"=1"))
	}

	// The collector lets the heap double unless it knows where the room ends.
	// Half of the room is left for the buffer pool, and for the gaps between large objects.
	var pages uint64
	statm, _ := os.ReadFile("/proc/self/statm")
	if _, err := fmt.Sscan(string(statm), &pages); err == nil && os.Getenv("GOMEMLIMIT") == "" {
		if reserved := pages * uint64(os.Getpagesize()); reserved < space.Cur {
			debug.SetMemoryLimit(int64(space.Cur-reserved) / 2)
		}
	}
}
