package lab

import (
	"cmp"
	"sync"

	"github.com/minidb/minidb/tpcc"
)

// Progress says how far the cells that have to be run have come.
type Progress struct {
	Finished, Cells int
	Share           float64 // of their work
}

// A meter sums the progress of cells, in New-Orders.
type meter struct {
	report      func(Progress)
	mu          sync.Mutex
	state       Progress
	done, total float64
}

// measuredWork guesses that a run of a set duration is as long as its warm-up.
func measuredWork(c Cell) float64 { return float64(cmp.Or(c.NewOrders, c.Transactions, c.Warmup, 1)) }

// weight is the cost of one of a cell's transactions. A hot-set one is a single row, where a New-Order is dozens.
func weight(c Cell) float64 {
	if c.HotsetRows > 0 {
		return 0.05
	}
	return 1
}

func (m *meter) expect(c Cell) {
	m.state.Cells++
	m.total += weight(c) * (float64(c.Warmup) + measuredWork(c))
}

func (m *meter) follow(c Cell) func(tpcc.Progress) {
	var counted float64
	return func(p tpcc.Progress) {
		done := counted
		switch p.Phase {
		case "warming up":
			done = float64(p.Done)
		case "measuring":
			done = float64(c.Warmup) + measuredWork(c)*float64(p.Done)/float64(p.Total)
		}
		m.advance(weight(c)*(done-counted), 0)
		counted = done
	}
}

func (m *meter) advance(work float64, finished int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.done += work
	m.state.Finished += finished
	m.state.Share = m.done / m.total
	if m.report != nil {
		m.report(m.state)
	}
}
