package crashtest

import (
	"errors"
	"time"

	"github.com/minidb/minidb/internal/device"
	"github.com/minidb/minidb/internal/page"
)

var errInjected = errors.New("injected I/O error")

// A phase is a part of a life.
type phase string

const (
	opening   phase = "opening" // creation, recovery, and changes of settings
	verifying phase = "verifying"
	working   phase = "working"
	closing   phase = "closing"
)

type faultKind string

const (
	powerLoss faultKind = "power loss"
	kill      faultKind = "kill"
	failOnce  faultKind = "failure"
	failAll   faultKind = "lasting failure" // of one kind of I/O on one file
	fullDisk  faultKind = "full disk"
)

// A fault strikes at the nth I/O of a sort, counted from the start of a phase.
// Counting sorts apart gives the rare ones, such as a checkpoint's, their share.
type fault struct {
	kind      faultKind // empty in a life without one
	from      phase
	sort      func(device.Op) bool
	countdown int
	// lingering is the number of I/Os from a fault that the machine outlives to its end.
	lingering int

	now        phase
	armed      bool
	struck     bool
	victim     device.Op
	syncFailed bool
	latency    map[string]time.Duration // of each file
}

func (l *life) planFault() {
	f, random := &l.fault, l.random
	f.latency = map[string]time.Duration{}
	l.fs.Watch(l.watch)
	if l.last || oneIn(random, 10) {
		return
	}
	f.kind = pick(random, powerLoss, powerLoss, powerLoss, powerLoss, powerLoss, powerLoss, kill, kill, failOnce, failOnce, failAll, fullDisk)
	f.from = pick(random, opening, opening, verifying, working, working, working, working, working, working, closing)
	if l.shaken && oneIn(random, 2) { // it has left the most that is visible and not durable
		f.from = opening
	}
	f.lingering = upTo(random, 12)
	reach := map[phase]int{opening: 1 << random.IntN(9), verifying: 100, working: 1200, closing: 40}[f.from]
	switch random.IntN(4) {
	case 0:
		f.sort = func(device.Op) bool { return true }
	case 1:
		f.sort, reach = func(op device.Op) bool { return op.Kind == device.OpWrite }, reach/2
	case 2:
		f.sort, reach = func(op device.Op) bool { return op.Kind == device.OpSync }, reach/6
	default: // whatever is not the traffic of pages and the log
		f.sort, reach = func(op device.Op) bool {
			return op.Kind > device.OpSync || op.Kind == device.OpSync && op.Path != f.victim.Path
		}, reach/8
	}
	f.countdown = 1 + random.IntN(reach+1)
}

func (l *life) enter(p phase) {
	l.fault.now = p
	l.fault.armed = l.fault.armed || p == l.fault.from
	l.detail("%s", p)
}

// watch gives each I/O its duration and its fate.
func (l *life) watch(op device.Op) error {
	f := &l.fault
	l.counts.IOs++
	l.world.Sleep(l.drawLatency(op))
	if l.trace.Details != nil {
		l.detail("%v", op)
	}
	switch {
	case f.struck:
		if f.lingering--; f.lingering == 0 {
			l.fs.Stop()
		}
		if f.kind == failAll && op.Kind == f.victim.Kind && op.Path == f.victim.Path {
			return errInjected
		}
	case f.armed && f.sort(op):
		f.victim = op
		if f.countdown--; f.countdown == 0 {
			return l.strike(op)
		}
	}
	return nil
}

// drawLatency makes some devices slow and some requests very slow, so that others overtake them.
func (l *life) drawLatency(op device.Op) time.Duration {
	typical, known := l.fault.latency[op.Path]
	if !known {
		typical = time.Duration(upTo(l.random, 7)) * 20 * time.Microsecond
		l.fault.latency[op.Path] = typical
	}
	if op.Kind == device.OpSync && oneIn(l.random, 4) || oneIn(l.random, 50) {
		typical *= 20
	}
	return time.Duration(l.random.Int64N(int64(typical)))
}

func (l *life) strike(op device.Op) error {
	f := &l.fault
	f.struck = true
	l.tell("%s while %s, at %v", f.kind, f.now, op)
	if f.now == opening {
		l.counts.FaultsInOpening++
	}
	switch f.kind {
	case powerLoss, kill:
		l.fs.Stop()
	case fullDisk:
		l.counts.FullDisks++
		l.fs.LimitGrowth(int64(l.random.IntN(4)) * page.Bytes)
	case failOnce, failAll:
		l.counts.FailedIOs++
		f.syncFailed = op.Kind == device.OpSync
		return errInjected
	}
	return nil
}

// explains reports whether err is an honest account of the fault.
func (f *fault) explains(err error) bool {
	return f.struck && (errors.Is(err, errInjected) || errors.Is(err, device.ErrStopped) || errors.Is(err, device.ErrFull))
}

// survivor returns the files that the next life finds. The power may also fail
// just after a clean close. It always does after a failed sync, since nothing
// but a restart makes such a device show what it really holds.
func (l *life) survivor() *device.MemFS {
	f := &l.fault
	killed := f.struck && f.kind == kill
	if l.shaken = killed || l.db == nil; killed {
		l.counts.Kills++
	}
	if killed || !f.syncFailed && (!f.struck || f.kind != powerLoss) && oneIn(l.random, 2) {
		return l.fs.AfterKill()
	}
	l.counts.PowerLosses++
	l.tell("unsynced writes are at the mercy of the disk")
	return l.fs.AfterPowerLoss(l.random.Uint64())
}
