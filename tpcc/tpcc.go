// Package tpcc loads, runs and checks the TPC-C workload, revision 5.11,
// without keying or think time. Its results are not audited TPC results.
//
// It talks to a [Database] in ordinary prepared SQL, so the same run can be
// made on minidb and on other engines. [Experiment] does everything for a
// minidb directory; [Load], [Run] and [Check] are its steps.
//
//	T1. The rows that Load writes follow from the seed, dates apart, and so
//	    does each terminal's sequence of inputs.
//	T2. Tasks and time come from the database's own world, so on modelled
//	    devices one seed gives one report.
//	T3. A transaction that loses a deadlock is repeated with the same input.
//	    Its latency covers every attempt.
//
// Numbers in parentheses are clauses of the specification.
package tpcc

import (
	"errors"
	"fmt"
	"time"
)

// The cardinalities of clause 4.3.3.1.
const (
	itemCount             = 100_000
	districtsPerWarehouse = 10
	customersPerDistrict  = 3000
	ordersPerDistrict     = 3000
	deliveredPerDistrict  = 2100
	minLines, maxLines    = 5, 15
)

// These limits turn a slip of the keyboard into an error.
const (
	maxWarehouses = 30_000
	maxTerminals  = 60_000
)

// Config describes a load and a run.
type Config struct {
	Warehouses int
	Terminals  int // 0: two for each warehouse
	Seed       uint64

	// Warmup is the number of New-Orders, of all terminals together, that come
	// before the measured interval.
	Warmup int64
	// WarmupLimit, if set, ends the warm-up once it has taken so long.
	WarmupLimit time.Duration
	// The measured interval lasts for either NewOrders or Duration.
	NewOrders int64
	Duration  time.Duration

	// OrderLineIndex makes Load index order_line's foreign key to stock, as
	// MySQL's TPC-C kits do. No statement reads that index.
	OrderLineIndex bool
	// Loaders is the number of connections that load at once; 0 suits the machine.
	Loaders int

	// Progress, if set, is called often. Its calls never overlap.
	Progress func(Progress)
	// Acknowledged, if set, is told of each order once its COMMIT has returned.
	// Terminals may call it at the same time.
	Acknowledged func(Order)
	// Measuring, if set, is called as the measured interval opens and closes.
	Measuring func(on bool)
}

// Progress says how far a phase has come, in a unit of the phase's own.
type Progress struct {
	Phase       string // "loading", "indexing", "warming up", "measuring" or "checking"
	Done, Total int64
}

// An Order names a row of the table orders, and gives its number of lines.
type Order struct {
	Warehouse, District, ID, Lines int
}

func (c Config) validateLoad() error {
	if c.Warehouses < 1 || c.Warehouses > maxWarehouses {
		return fmt.Errorf("the number of warehouses must be from 1 to %d, not %d", maxWarehouses, c.Warehouses)
	}
	return nil
}

// Validate reports a setting that Load or Run would refuse.
func (c Config) Validate() error {
	switch {
	case c.Terminals < 0 || c.Terminals > maxTerminals:
		return fmt.Errorf("the number of terminals must be from 1 to %d, not %d", maxTerminals, c.Terminals)
	case c.Warmup < 0 || c.WarmupLimit < 0 || c.NewOrders < 0 || c.Duration < 0:
		return errors.New("the warm-up and the length of a run cannot be negative")
	case (c.NewOrders == 0) == (c.Duration == 0):
		return errors.New("a run needs either a number of New-Orders or a duration")
	}
	return c.validateLoad()
}

func (c Config) progress(phase string, done, total int64) {
	if c.Progress != nil {
		c.Progress(Progress{phase, done, total})
	}
}
