package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/minidb/minidb"
	"github.com/minidb/minidb/tpcc"
)

// printPlans shows the plan of each statement of a run, with the first arguments that it gets.
func (b *bench) printPlans(ctx context.Context) error {
	for _, e := range []engine{embedded, sqlite, mariadb} {
		fmt.Printf("# %s\n", e.name)
		err := b.onLoaded(ctx, e, func(db *database) error {
			_, err := runTPCC(ctx, rewritten{db.Database, func(ctx context.Context, conn tpcc.Conn, text string) (tpcc.Stmt, error) {
				stmt, err := conn.Prepare(ctx, text)
				return &explainedStmt{Stmt: stmt, conn: conn, sql: e.explain + " " + text, done: !strings.Contains(text, " WHERE ")}, err
			}}, tpcc.Config{Terminals: 1, Duration: time.Second})
			return err
		})
		if err != nil {
			return fmt.Errorf("%s: %w", e.name, err)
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
