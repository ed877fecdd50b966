package textfile

import (
	"context"
	"io"
)

// Interruptible returns a reader that gives up when ctx ends, even while r waits
// for input, as a pipe or a terminal may do for ever.
func Interruptible(ctx context.Context, r io.Reader) io.Reader {
	return &interruptible{ctx: ctx, in: r, buf: make([]byte, 64<<10), done: make(chan readResult, 1)}
}

type interruptible struct {
	ctx  context.Context
	in   io.Reader
	buf  []byte // an abandoned read must not write to the caller's memory
	done chan readResult
}

type readResult struct {
	n   int
	err error
}

func (r *interruptible) Read(p []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	buf := r.buf[:min(len(p), len(r.buf))]
	go func() {
		n, err := r.in.Read(buf)
		r.done <- readResult{n, err}
	}()
	select {
	case result := <-r.done:
		return copy(p, buf[:result.n]), result.err
	case <-r.ctx.Done():
		return 0, r.ctx.Err()
	}
}
