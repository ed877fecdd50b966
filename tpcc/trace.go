package tpcc

import (
	"bufio"
	"strconv"
	"sync/atomic"

	"github.com/minidb/minidb/buffer"
	"github.com/minidb/minidb/ssd"
)

// A tracer writes down the requests that a buffer policy is told of. It relies
// on the lock that covers the policy.
type tracer struct {
	buffer.Policy
	on  *atomic.Bool
	out *bufio.Writer
}

func (t tracer) Notice(event buffer.Event) {
	if t.on.Load() {
		switch event.Kind {
		case buffer.Hit:
			for range event.Count {
				t.row(event.Page, '0')
			}
		case buffer.Dirtied:
			t.row(event.Page, '1')
		}
	}
	t.Policy.Notice(event)
}

func (t tracer) row(page ssd.Page, write byte) {
	b := append(strconv.AppendUint(t.out.AvailableBuffer(), uint64(page.ID), 10), ',')
	b = append(strconv.AppendUint(b, uint64(page.Object), 10), ',', write, '\n')
	_, _ = t.out.Write(b) // Flush reports the first error
}

// startTrace wraps the buffer policy.
func (e *Experiment) startTrace() (flush func() error, err error) {
	name, build := e.Options.BufferPolicy, e.Options.NewBufferPolicy
	if build == nil {
		if _, err := buffer.NewPolicy(name, ssd.Env{Frames: 1, Costs: ssd.PaperCosts()}); err != nil {
			return nil, err
		}
		build = func(env ssd.Env) buffer.Policy {
			policy, _ := buffer.NewPolicy(name, env)
			return policy
		}
	}
	on, out, measuring := new(atomic.Bool), bufio.NewWriterSize(e.Trace, 1<<16), e.Measuring
	e.Options.NewBufferPolicy = func(env ssd.Env) buffer.Policy { return tracer{build(env), on, out} }
	e.Measuring = func(now bool) {
		if on.Store(now); measuring != nil {
			measuring(now)
		}
	}
	_, err = out.WriteString("page,object,write\n")
	return out.Flush, err
}
