package device

import (
	"errors"
	"sync"
	"time"

	"github.com/minidb/minidb/internal/sched"
)

// A meter measures a real device, which is busy while any request is outstanding.
type meter struct {
	world       *sched.World
	mu          sync.Mutex
	total       Stats
	outstanding int
	busySince   time.Duration
}

func (m *meter) attach(f File) File { return meteredFile{f, m} }

func (m *meter) stats() Stats {
	m.mu.Lock()
	defer m.mu.Unlock()
	s := m.total
	if m.outstanding > 0 {
		s.Busy += m.world.Now() - m.busySince
	}
	return s
}

func (m *meter) begin(kind OpKind, transfers []Transfer) {
	m.mu.Lock()
	m.total.count(kind, transfers)
	if m.outstanding++; m.outstanding == 1 {
		m.busySince = m.world.Now()
	}
	m.mu.Unlock()
}

func (m *meter) end() {
	m.mu.Lock()
	if m.outstanding--; m.outstanding == 0 {
		m.total.Busy += m.world.Now() - m.busySince
	}
	m.mu.Unlock()
}

type meteredFile struct {
	File
	meter *meter
}

func (f meteredFile) Read(transfers ...Transfer) error {
	f.meter.begin(OpRead, transfers)
	defer f.meter.end()
	return f.File.Read(transfers...)
}

func (f meteredFile) Write(transfers ...Transfer) error {
	f.meter.begin(OpWrite, transfers)
	defer f.meter.end()
	return f.File.Write(transfers...)
}

func (f meteredFile) Sync() error {
	f.meter.begin(OpSync, nil)
	defer f.meter.end()
	return f.File.Sync()
}

func (f meteredFile) writeSynced(t Transfer) error {
	s, ok := f.File.(syncingFile)
	if !ok {
		return errors.ErrUnsupported
	}
	f.meter.begin(OpWrite, nil)
	defer f.meter.end()
	err := s.writeSynced(t)
	if err == nil {
		f.meter.mu.Lock()
		f.meter.total.count(OpWrite, []Transfer{t})
		f.meter.total.count(OpSync, nil)
		f.meter.mu.Unlock()
	}
	return err
}
