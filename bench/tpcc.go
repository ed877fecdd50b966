package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"strings"
	"time"

	"github.com/minidb/minidb"
	"github.com/minidb/minidb/tpcc"
)

const (
	warmupPerWarehouse = 500 // New-Orders
	trialDuration      = 3 * time.Second
)

// load returns the time that the tables and indexes took, without the statistics.
func load(ctx context.Context, s settings, e *engine) (time.Duration, error) {
	// Under a context that can end, some drivers start a goroutine for each row or statement.
	start := time.Now()
	if err := tpcc.Load(context.WithoutCancel(ctx), e.Database, tpcc.Config{Warehouses: s.warehouses, Seed: 1, Loaders: e.loaders}); err != nil {
		return 0, err
	}
	elapsed := time.Since(start)
	if e.analyze == "" {
		return elapsed, nil
	}
	conn, err := e.Connect(ctx)
	if err != nil {
		return 0, err
	}
	_, err = query(ctx, conn, e.analyze, nil)
	return elapsed, errors.Join(err, conn.Close())
}

func runTPCC(ctx context.Context, s settings, db tpcc.Database, terminals int, duration time.Duration) (float64, error) {
	report, err := tpcc.Run(ctx, db, tpcc.Config{
		Warehouses: s.warehouses, Terminals: terminals, Seed: 1, Warmup: warmupPerWarehouse * int64(s.warehouses), Duration: duration,
	})
	if err != nil {
		return 0, err
	}
	if !report.Consistent {
		return 0, fmt.Errorf("the database is not consistent: %s", report.Problems[0])
	}
	return report.TpmC, nil
}

func measureTPCC(ctx context.Context, s settings, e *engine, terminals int) (loading time.Duration, tpmC float64, err error) {
	if loading, err = load(ctx, s, e); err == nil {
		tpmC, err = runTPCC(ctx, s, e.Database, terminals, s.duration)
	}
	return loading, tpmC, err
}

func bestTerminals(ctx context.Context, s settings, name string) (best int, err error) {
	if len(s.terminals) == 1 {
		return s.terminals[0], nil
	}
	err = withEngine(ctx, s, name, func(e *engine) error {
		if _, err := load(ctx, s, e); err != nil {
			return err
		}
		highest := -1.0
		for _, terminals := range s.terminals {
			tpmC, err := runTPCC(ctx, s, e.Database, terminals, min(trialDuration, s.duration))
			if err != nil {
				return err
			}
			log.Printf("trial, %s, %d terminals: %.0f tpmC", name, terminals, tpmC)
			if tpmC > highest {
				best, highest = terminals, tpmC
			}
		}
		return nil
	})
	return best, err
}

// printPlans shows the plan of each statement of a run, with the first arguments that it gets.
func printPlans(ctx context.Context, s settings) error {
	for _, name := range s.engines {
		fmt.Printf("# %s\n", name)
		err := withEngine(ctx, s, name, func(e *engine) error {
			if _, err := load(ctx, s, e); err != nil {
				return err
			}
			_, err := runTPCC(ctx, s, rewritten{e.Database, func(ctx context.Context, conn tpcc.Conn, text string) (tpcc.Stmt, error) {
				stmt, err := conn.Prepare(ctx, text)
				return &explainedStmt{Stmt: stmt, conn: conn, sql: e.explain + " " + text, done: !strings.Contains(text, " WHERE ")}, err
			}}, 1, time.Millisecond)
			return err
		})
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

type explainedStmt struct {
	tpcc.Stmt
	conn tpcc.Conn
	sql  string
	done bool
}

func (s *explainedStmt) explain(ctx context.Context, args []minidb.Value) error {
	if s.done {
		return nil
	}
	s.done = true
	plan, err := query(ctx, s.conn, s.sql, args)
	fmt.Printf("%s\n    %s\n", s.sql, strings.Join(plan, "\n    "))
	return err
}

func (s *explainedStmt) Exec(ctx context.Context, args []minidb.Value) (int64, error) {
	if err := s.explain(ctx, args); err != nil {
		return 0, err
	}
	return s.Stmt.Exec(ctx, args)
}

func (s *explainedStmt) Query(ctx context.Context, args []minidb.Value) (tpcc.Rows, error) {
	if err := s.explain(ctx, args); err != nil {
		return nil, err
	}
	return s.Stmt.Query(ctx, args)
}

func query(ctx context.Context, conn tpcc.Conn, sql string, args []minidb.Value) (lines []string, err error) {
	stmt, err := conn.Prepare(ctx, sql)
	if err != nil {
		return nil, err
	}
	rows, err := stmt.Query(ctx, args)
	if err != nil {
		return nil, err
	}
	for rows.Next() {
		lines = append(lines, fmt.Sprint(rows.Row()))
	}
	return lines, errors.Join(rows.Err(), rows.Close())
}
