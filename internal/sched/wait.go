package sched

import (
	"context"
	"slices"
	"sync"
	"time"
)

// A Cond is a condition variable. Its mutex must be held for every call.
// As with any such variable, a waiter checks its condition again on waking.
type Cond struct {
	sim     *simulation
	mu      *sync.Mutex
	waiters []*waiter // oldest first
	spare   []*waiter
}

type waiter struct {
	task  *task         // in a modelled world
	woken chan struct{} // in the real one
}

// NewCond returns a condition variable on mu.
func (w *World) NewCond(mu *sync.Mutex) *Cond { return &Cond{sim: w.sim, mu: mu} }

// Wait releases the mutex until Signal or Broadcast wakes the task.
func (c *Cond) Wait() { c.WaitFor(context.Background(), forever) }

// WaitFor is Wait that also ends when the timeout passes or ctx is done.
// A modelled world does not watch ctx, which belongs to the real one.
func (c *Cond) WaitFor(ctx context.Context, timeout time.Duration) {
	w := c.enlist()
	c.mu.Unlock()
	switch {
	case c.sim != nil:
		w.task = c.sim.running
		c.sim.park(timeout)
	case timeout == forever && ctx.Done() == nil:
		<-w.woken
	default:
		var expired <-chan time.Time
		if timeout != forever {
			timer := time.NewTimer(timeout)
			defer timer.Stop()
			expired = timer.C
		}
		select {
		case <-w.woken:
		case <-expired:
		case <-ctx.Done():
		}
	}
	c.mu.Lock()
	c.dismiss(w)
}

func (c *Cond) enlist() (w *waiter) {
	if last := len(c.spare) - 1; last >= 0 {
		w, c.spare = c.spare[last], c.spare[:last]
	} else {
		w = &waiter{woken: make(chan struct{}, 1)}
	}
	c.waiters = append(c.waiters, w)
	return w
}

func (c *Cond) dismiss(w *waiter) {
	if i := slices.Index(c.waiters, w); i >= 0 {
		c.waiters = slices.Delete(c.waiters, i, i+1)
	}
	select {
	case <-w.woken: // a signal that crossed with the timeout
	default:
	}
	c.spare = append(c.spare, w)
}

func (c *Cond) wake(n int) {
	for _, w := range c.waiters[:n] {
		if c.sim != nil {
			c.sim.schedule(w.task, c.sim.now)
		} else {
			w.woken <- struct{}{}
		}
	}
	c.waiters = slices.Delete(c.waiters, 0, n)
}

// Signal wakes the task that has waited longest, if any.
func (c *Cond) Signal() { c.wake(min(1, len(c.waiters))) }

// Broadcast wakes every waiting task.
func (c *Cond) Broadcast() { c.wake(len(c.waiters)) }

// A Semaphore admits a fixed number of holders, who may wait while they hold it.
type Semaphore struct {
	mu       sync.Mutex
	released *Cond
	free     int
}

// NewSemaphore returns a semaphore for n holders.
func (w *World) NewSemaphore(n int) *Semaphore {
	s := &Semaphore{free: n}
	s.released = w.NewCond(&s.mu)
	return s
}

// Lock waits for a free place and takes it.
func (s *Semaphore) Lock() {
	s.mu.Lock()
	for s.free == 0 {
		s.released.Wait()
	}
	s.free--
	s.mu.Unlock()
}

// Unlock gives a place back.
func (s *Semaphore) Unlock() {
	s.mu.Lock()
	s.free++
	s.released.Signal()
	s.mu.Unlock()
}

// A Mutex is a lock that may be held across a wait.
type Mutex = Semaphore

// NewMutex returns an unlocked Mutex.
func (w *World) NewMutex() *Mutex { return w.NewSemaphore(1) }

// A Group is a set of tasks that can be waited for.
type Group struct {
	world   *World
	mu      sync.Mutex
	idle    *Cond
	running int
}

// NewGroup returns an empty group.
func (w *World) NewGroup() *Group {
	g := &Group{world: w}
	g.idle = w.NewCond(&g.mu)
	return g
}

// Go starts a task in the group.
func (g *Group) Go(run func()) {
	g.mu.Lock()
	g.running++
	g.mu.Unlock()
	g.world.Go(func() {
		run()
		g.mu.Lock()
		if g.running--; g.running == 0 {
			g.idle.Broadcast()
		}
		g.mu.Unlock()
	})
}

// Wait returns when every task of the group has.
func (g *Group) Wait() {
	g.mu.Lock()
	for g.running > 0 {
		g.idle.Wait()
	}
	g.mu.Unlock()
}
