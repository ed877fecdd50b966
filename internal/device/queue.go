package device

import (
	"slices"
	"sync"
	"time"

	"github.com/minidb/minidb/internal/sched"
)

// A queue models a device that serves requests in order of arrival. Since
// nothing overtakes, a request's completion time is known when it arrives.
type queue struct {
	world                         *sched.World
	read, write, sequential, sync time.Duration

	mu      sync.Mutex
	freeAt  []time.Duration // per channel
	total   Stats
	charged time.Duration // to all channels, including work still queued
}

func newQueue(w *sched.World, t Timing) *queue {
	return &queue{
		world: w, freeAt: make([]time.Duration, max(t.Channels, 1)),
		read: duration(t.ReadMS), write: duration(t.WriteMS),
		sequential: duration(t.SequentialMS), sync: duration(t.SyncMS),
	}
}

func (q *queue) attach(f File) File { return queuedFile{f, q} }

func (q *queue) stats() Stats {
	q.mu.Lock()
	defer q.mu.Unlock()
	now, served := q.world.Now(), q.charged
	for _, free := range q.freeAt {
		served -= max(free-now, 0)
	}
	s := q.total
	s.Busy = served / time.Duration(len(q.freeAt))
	return s
}

// serve suspends the task until the device is done with its request.
func (q *queue) serve(kind OpKind, transfers []Transfer, cost time.Duration) {
	q.mu.Lock()
	q.total.count(kind, transfers)
	now := q.world.Now()
	done := now
	switch {
	case cost == 0: // free requests do not queue either
	case kind == OpSync:
		done = q.occupy(q.soonestFree(), now, cost)
	default:
		done = q.enqueuePages(transfers, now, cost)
	}
	q.mu.Unlock()
	if done > now {
		q.world.Sleep(done - now)
	}
}

func (q *queue) enqueuePages(transfers []Transfer, now, cost time.Duration) (done time.Duration) {
	channel, head := 0, int64(-1)
	for _, t := range transfers {
		for at := t.Offset; at < t.end(); at = head {
			service := q.sequential
			if at != head || service == 0 {
				channel, service = q.soonestFree(), cost
			}
			done = max(done, q.occupy(channel, now, service))
			head = min(at+TimedBytes, t.end())
		}
	}
	return done
}

func (q *queue) soonestFree() int { return slices.Index(q.freeAt, slices.Min(q.freeAt)) }

func (q *queue) occupy(channel int, now, service time.Duration) (done time.Duration) {
	q.freeAt[channel] = max(q.freeAt[channel], now) + service
	q.charged += service
	return q.freeAt[channel]
}

// A queuedFile moves its bytes when a request completes, so that a caller who
// touches a buffer or a slot too early gets wrong data, as on a real device.
type queuedFile struct {
	File
	queue *queue
}

func (f queuedFile) Read(transfers ...Transfer) error {
	f.queue.serve(OpRead, transfers, f.queue.read)
	return f.File.Read(transfers...)
}

func (f queuedFile) Write(transfers ...Transfer) error {
	f.queue.serve(OpWrite, transfers, f.queue.write)
	return f.File.Write(transfers...)
}

func (f queuedFile) Sync() error {
	f.queue.serve(OpSync, nil, f.queue.sync)
	return f.File.Sync()
}
