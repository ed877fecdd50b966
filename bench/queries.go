package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/minidb/minidb"
	"github.com/minidb/minidb/tpcc"
)

const (
	products = 1000
	sales    = 1_000_000
)

// The sort's time includes fetching its rows. An OFFSET would avoid that, but puts SQLite on a far slower path.
var queries = []struct{ name, sql string }{
	{"Scan with GROUP BY", "SELECT product, COUNT(*), SUM(cents) FROM sale GROUP BY product ORDER BY product"},
	{"Join", "SELECT kind, SUM(cents) FROM sale JOIN product ON product.id = product GROUP BY kind ORDER BY kind"},
	{"Sort", "SELECT id FROM sale ORDER BY ticket"},
}

func (b *bench) queries(ctx context.Context) error {
	return b.withSales(ctx, sqlite, func(peer tpcc.Conn) error {
		return b.withSales(ctx, embedded, func(own tpcc.Conn) error {
			for _, q := range queries {
				var answer []string
				timed := func(e engine, conn tpcc.Conn) contender {
					return contender{e.name, func() (float64, error) {
						start := time.Now()
						rows, err := query(context.WithoutCancel(ctx), conn, q.sql, nil)
						elapsed := time.Since(start)
						if err == nil && answer != nil && !slices.Equal(rows, answer) {
							err = errors.New("the engines disagree on " + q.sql)
						}
						answer = rows
						return elapsed.Seconds(), errors.Join(err, ctx.Err())
					}}
				}
				work := q.name + " over a million rows"
				seconds, err := b.alternate(work, "s", timed(sqlite, peer), timed(embedded, own))
				if err != nil {
					return err
				}
				b.sheet.ratio(work, seconds[0]/seconds[1], 1, "SQLite")
			}
			return nil
		})
	})
}

func (b *bench) withSales(ctx context.Context, e engine, use func(tpcc.Conn) error) error {
	return b.onEmpty(ctx, e, func(db *database) error {
		conn, err := db.Connect(ctx)
		if err != nil {
			return err
		}
		if err = fillSales(ctx, conn); err == nil && e.analyze != "" {
			_, err = query(ctx, conn, e.analyze, nil)
		}
		if err == nil {
			err = use(conn)
		}
		return errors.Join(err, conn.Close())
	})
}

func fillSales(ctx context.Context, conn tpcc.Conn) error {
	var rows []string
	for id := range products {
		rows = append(rows, fmt.Sprintf("(%d, %d)", id, id%20))
	}
	for _, sql := range []string{
		"CREATE TABLE product (id INTEGER PRIMARY KEY, kind INT)",
		"CREATE TABLE sale (id INTEGER PRIMARY KEY, product INT, cents INT, ticket INT, note VARCHAR(20))",
		"INSERT INTO product VALUES " + strings.Join(rows, ", "),
	} {
		if _, err := query(ctx, conn, sql, nil); err != nil {
			return err
		}
	}
	// The factors have no divisor in common with a million, so they shuffle.
	insert, err := conn.Prepare(ctx, fmt.Sprintf(`INSERT INTO sale
		SELECT n, n * 7919 %% %d, n * 31 %% 10000, n * 2654435761 %% %d, n * 40503 %% 100003 FROM (SELECT id + ? AS n FROM product) numbers`, products, sales))
	for first := int64(0); first < sales && err == nil; first += products {
		_, err = insert.Exec(ctx, []minidb.Value{minidb.Int(first)})
	}
	return err
}
