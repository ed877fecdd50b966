package main

import (
	"bufio"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/minidb/minidb"
	"github.com/minidb/minidb/internal/mariadbtest"
	"github.com/minidb/minidb/tpcc"
)

// logBytes is the size of the redo log in minidb and in MariaDB.
const logBytes = 1 << 30

const serverDatabase = "bench"

// An engine is an empty database that is ready for use.
type engine struct {
	tpcc.Database
	loaders int    // 0: as many as the driver likes
	analyze string // gathers the planner's statistics after a load
	explain string // the prefix that asks for a plan
	address string // of a server
	stop    func() error
}

var engines = map[string]func(ctx context.Context, s settings, dir string) (*engine, error){
	"minidb":        startEmbedded,
	"minidb-sql":    startDriver,
	"minidb-server": startServer,
	"sqlite":        startSQLite,
	"mariadb":       startMariaDB,
}

func withEngine(ctx context.Context, s settings, name string, use func(*engine) error) (err error) {
	dir, err := os.MkdirTemp(s.dir, name)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	e, err := engines[name](ctx, s, dir)
	if err != nil {
		return err
	}
	return errors.Join(use(e), e.stop())
}

func startEmbedded(_ context.Context, s settings, dir string) (*engine, error) {
	db, err := minidb.Open(dir, minidb.Options{BufferSize: int64(s.buffer), LogSize: logBytes})
	if err != nil {
		return nil, err
	}
	return &engine{Database: tpcc.Embedded(db), explain: "EXPLAIN", stop: db.Close}, nil
}

func startDriver(_ context.Context, s settings, dir string) (*engine, error) {
	pool, err := sql.Open("minidb", fmt.Sprintf("%s?buffer-size=%d&log-size=%d", dir, s.buffer, logBytes))
	if err != nil {
		return nil, err
	}
	return &engine{Database: tpcc.SQL(pool), explain: "EXPLAIN", stop: pool.Close}, nil
}

// startServer runs minidb in a process of its own, as MariaDB is.
func startServer(ctx context.Context, s settings, dir string) (*engine, error) {
	binary := filepath.Join(s.dir, "minidb")
	if out, err := exec.CommandContext(ctx, "go", "build", "-o", binary, "github.com/minidb/minidb/cmd/minidb").CombinedOutput(); err != nil {
		return nil, fmt.Errorf("building minidb: %w\n%s", err, out)
	}
	server := exec.Command(binary, "serve", dir, "--listen=127.0.0.1:0", "--no-password",
		fmt.Sprintf("--buffer-size=%d", s.buffer), fmt.Sprintf("--log-size=%d", logBytes))
	server.Env = append(os.Environ(), "MINIDB_PASSWORD=")
	stderr, err := server.StderrPipe()
	if err != nil {
		return nil, err
	}
	if err := server.Start(); err != nil {
		return nil, err
	}
	for lines := bufio.NewScanner(stderr); lines.Scan(); fmt.Fprintln(os.Stderr, lines.Text()) {
		if _, address, found := strings.Cut(lines.Text(), "listening on "); found {
			go io.Copy(os.Stderr, stderr) //nolint:errcheck // it ends with the server
			return connect(ctx, address, func() error { return errors.Join(server.Process.Signal(os.Interrupt), server.Wait()) })
		}
	}
	return nil, errors.Join(errors.New("the server did not start"), server.Wait())
}

func startMariaDB(ctx context.Context, s settings, dir string) (*engine, error) {
	server, err := mariadbtest.Launch(dir,
		fmt.Sprintf("--innodb-buffer-pool-size=%d", s.buffer), fmt.Sprintf("--innodb-log-file-size=%d", logBytes),
		"--innodb-flush-method=O_DIRECT", "--innodb-flush-log-at-trx-commit=1", "--innodb-doublewrite=1", "--skip-log-bin",
		// The repeatable read of MySQL and minidb: a locking read sees the latest row.
		"--loose-innodb-snapshot-isolation=0", "--max-connections=1000", "--max-prepared-stmt-count=100000")
	if err != nil {
		return nil, err
	}
	e, err := connect(ctx, server.Addr, server.Stop)
	if err == nil {
		e.analyze = "ANALYZE TABLE warehouse, district, customer, history, new_order, orders, order_line, item, stock"
	}
	return e, err
}

// connect makes a database on a server that has just started.
func connect(ctx context.Context, address string, stop func() error) (*engine, error) {
	dsn := "root@tcp(" + address + ")/"
	admin, err := sql.Open("mysql", dsn)
	if err != nil {
		return nil, errors.Join(err, stop())
	}
	defer admin.Close()
	if _, err := admin.ExecContext(ctx, "CREATE DATABASE "+serverDatabase); err != nil {
		return nil, errors.Join(err, stop())
	}
	pool, err := sql.Open("mysql", dsn+serverDatabase)
	if err != nil {
		return nil, errors.Join(err, stop())
	}
	return &engine{
		Database: tpcc.SQL(pool), explain: "EXPLAIN", address: address,
		stop: func() error { return errors.Join(pool.Close(), stop()) },
	}, nil
}
