package device

import (
	"runtime"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

// The kernel's asynchronous I/O hands a device a whole batch of scattered
// pages at once, with no thread for each. See io_submit(2).

const (
	aioDepth       = 64
	aioReadv       = 7
	aioWritev      = 8
	aioMaxContexts = 16
)

// An aioRequest is struct iocb of linux/aio_abi.h.
type aioRequest struct {
	data     uint64
	_        [2]uint32
	opcode   uint16
	_        int16
	fd       uint32
	vectors  uint64
	nVectors uint64
	offset   int64
	_        [2]uint64
}

// An aioEvent is struct io_event.
type aioEvent struct {
	data   uint64
	_      uint64
	result int64
	_      int64
}

// An aioContext serves one batch at a time.
type aioContext struct {
	id       uintptr
	requests [aioDepth]aioRequest
	pointers [aioDepth]*aioRequest
	events   [aioDepth]aioEvent
	vectors  [maxRun]unix.Iovec
}

// aioContexts are kept for the life of the process, as destroying one takes
// milliseconds. They are few, as the whole system shares a limit.
var aioContexts struct {
	sync.Mutex
	idle []*aioContext
	made int
}

// takeContext returns nil if there is none to spare.
func takeContext() (c *aioContext) {
	pool := &aioContexts
	pool.Lock()
	defer pool.Unlock()
	if last := len(pool.idle) - 1; last >= 0 {
		c, pool.idle = pool.idle[last], pool.idle[:last]
	} else if pool.made < aioMaxContexts {
		c = new(aioContext)
		pool.made++
		if _, _, errno := unix.Syscall(unix.SYS_IO_SETUP, aioDepth, uintptr(unsafe.Pointer(&c.id)), 0); errno != 0 {
			return nil
		}
	}
	return c
}

// transferScattered reports whether all transfers were completed in full.
func transferScattered(fd int, kind OpKind, transfers []Transfer) bool {
	c := takeContext()
	if c == nil {
		return false
	}
	complete := true
	for len(transfers) > 0 && complete {
		var n int
		var err error
		n, transfers = c.prepare(fd, kind, transfers)
		if complete, err = c.run(uintptr(n)); err != nil {
			_, _, _ = unix.Syscall(unix.SYS_IO_DESTROY, c.id, 0, 0) // waits for what is in flight
			runtime.KeepAlive(c)
			return false
		}
	}
	clear(c.vectors[:]) // so that an idle context keeps no buffer alive
	aioContexts.Lock()
	defer aioContexts.Unlock()
	aioContexts.idle = append(aioContexts.idle, c)
	return complete
}

// prepare makes one request of each run of transfers, for as many as fit.
func (c *aioContext) prepare(fd int, kind OpKind, transfers []Transfer) (n int, rest []Transfer) {
	opcode := uint16(aioReadv)
	if kind == OpWrite {
		opcode = aioWritev
	}
	for vectors := c.vectors[:]; n < aioDepth && len(transfers) > 0 && len(vectors) > 0; n++ {
		run := firstRun(transfers[:min(len(transfers), len(vectors))])
		for i, t := range run {
			vectors[i].Base = unsafe.SliceData(t.Data)
			vectors[i].SetLen(len(t.Data))
		}
		c.requests[n] = aioRequest{
			data: uint64(totalBytes(run)), opcode: opcode, fd: uint32(fd), offset: run[0].Offset,
			vectors: uint64(uintptr(unsafe.Pointer(&vectors[0]))), nVectors: uint64(len(run)),
		}
		c.pointers[n] = &c.requests[n]
		transfers, vectors = transfers[len(run):], vectors[len(run):]
	}
	return n, transfers
}

// run submits the first n requests and waits for them. After an error, some may be in flight.
func (c *aioContext) run(n uintptr) (complete bool, err error) {
	left, _, errno := unix.Syscall(unix.SYS_IO_SUBMIT, c.id, n, uintptr(unsafe.Pointer(&c.pointers)))
	if errno != 0 {
		return false, nil
	}
	for complete = left == n; left > 0; {
		done, _, errno := unix.Syscall6(unix.SYS_IO_GETEVENTS, c.id, left, left, uintptr(unsafe.Pointer(&c.events)), 0, 0)
		if errno == unix.EINTR {
			continue
		} else if errno != 0 {
			return false, errno
		}
		for _, event := range c.events[:done] {
			complete = complete && event.result == int64(event.data)
		}
		left -= done
	}
	return complete, nil
}
