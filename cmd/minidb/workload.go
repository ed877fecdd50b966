package main

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/minidb/minidb/tpcc"
)

// The default length of a run. The counts are New-Orders for each warehouse.
const (
	tpccWarmup            = 2000
	tpccModelledNewOrders = 1000
	tpccRealDuration      = 10 * time.Second
	// tpccRealWarmupLimit, for each warehouse, keeps a first try short on a slow disk.
	tpccRealWarmupLimit = 10 * time.Second
)

// addWorkloadFlags gives cmd the flags that describe a TPC-C run. After
// parsing, call settleWorkload.
func addWorkloadFlags(cmd *cobra.Command, c *tpcc.Config) {
	flags := cmd.Flags()
	flags.IntVar(&c.Warehouses, "warehouses", 2, "size of the database, at about 80 MB each")
	flags.IntVar(&c.Terminals, "terminals", 0, "concurrent clients (default: 2 per warehouse)")
	flags.DurationVar(&c.Duration, "duration", 0, "measure for this long, such as 30s (default: 10s on real devices)")
	flags.Int64Var(&c.NewOrders, "new-orders", 0, "measure this many New-Orders in all (default: 1000 per warehouse on modelled devices)")
	flags.Int64Var(&c.Warmup, "warmup", 0, "New-Orders before measuring (default: 2000 per warehouse, at most twice --new-orders)")
	flags.Uint64Var(&c.Seed, "seed", 1, "seed of the data, the inputs and a modelled run's order of tasks")
	flags.BoolVar(&c.OrderLineIndex, "order-line-index", false, "also index order_line's foreign key to stock")
}

// settleWorkload fills in the defaults that depend on other flags, and reports wrong usage.
func settleWorkload(cmd *cobra.Command, c *tpcc.Config, modelled bool) error {
	flags := cmd.Flags()
	switch {
	case flags.Changed("duration") && flags.Changed("new-orders"):
		return usageErrorf("give --duration or --new-orders, not both")
	case flags.Changed("terminals") && c.Terminals == 0:
		return usageErrorf("--terminals must be at least 1")
	case flags.Changed("duration") || flags.Changed("new-orders"):
		if c.Duration <= 0 && c.NewOrders <= 0 {
			return usageErrorf("the length of the run must be above zero")
		}
	case !modelled:
		if c.Duration = tpccRealDuration; !flags.Changed("warmup") {
			c.WarmupLimit = tpccRealWarmupLimit * time.Duration(max(c.Warehouses, 1))
		}
	default:
		c.NewOrders = tpccModelledNewOrders * int64(max(c.Warehouses, 1))
	}
	if !flags.Changed("warmup") {
		c.Warmup = tpccWarmup * int64(max(c.Warehouses, 1))
		if c.NewOrders > 0 && c.NewOrders < c.Warmup/2 {
			c.Warmup = 2 * c.NewOrders
		}
	}
	if err := c.Validate(); err != nil {
		return usageError{err}
	}
	return nil
}

// A phaseDisplay shows the progress of one phase after another.
type phaseDisplay struct {
	w        io.Writer
	phase    string
	progress *progress
}

func (d *phaseDisplay) show(p tpcc.Progress) {
	if p.Phase != d.phase {
		d.close()
		label := strings.ToUpper(p.Phase[:1]) + p.Phase[1:]
		if !isTerminal(d.w) {
			fmt.Fprintln(d.w, label)
		}
		d.phase, d.progress = p.Phase, startProgress(d.w, label, p.Total)
	}
	d.progress.Set(p.Done)
}

func (d *phaseDisplay) close() {
	if d.progress != nil {
		d.progress.Close()
	}
}
