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

const (
	// ampleBytes is a page cache that holds all the data.
	ampleBytes = 2 << 30
	// logBytes is the size of the redo log in minidb and in MariaDB.
	logBytes = 1 << 30

	serverDatabase = "main"
)

// An engine is a way to run a database that is kept in a directory.
type engine struct {
	name    string
	format  string // engines of one format can open each other's directories
	start   func(ctx context.Context, b *bench, dir string, options minidb.Options) (*database, error)
	options minidb.Options // of which the peers heed BufferSize
	loaders int            // 0: as many as the driver likes
	analyze string         // gathers the planner's statistics after a load
	explain string         // the prefix that asks for a plan
}

// A database is a running engine.
type database struct {
	tpcc.Database
	address string // of a server
	stop    func() error
}

var (
	ample = minidb.Options{BufferSize: ampleBytes, LogSize: logBytes}

	embedded = engine{name: "minidb", format: "minidb", start: startEmbedded, options: ample, explain: "EXPLAIN"}
	driver   = engine{name: "minidb through database/sql", format: "minidb", start: startDriver, options: ample}
	server   = engine{name: "minidb serve", format: "minidb", start: startServer, options: ample}
	// SQLite has one writer at a time, so more loaders would only wait.
	sqlite  = engine{name: "SQLite", format: "sqlite", start: startSQLite, options: ample, loaders: 1, analyze: "ANALYZE", explain: "EXPLAIN QUERY PLAN"}
	mariadb = engine{
		name: "MariaDB", format: "mariadb", start: startMariaDB, options: ample, explain: "EXPLAIN",
		analyze: "ANALYZE TABLE warehouse, district, customer, history, new_order, orders, order_line, item, stock",
	}
)

// inDir runs the engine on a directory for the length of use.
func (b *bench) inDir(ctx context.Context, e engine, dir string, use func(*database) error) error {
	db, err := e.start(ctx, b, dir, e.options)
	if err != nil {
		return err
	}
	return errors.Join(use(db), db.stop())
}

// inScratch gives use an empty directory, and removes it.
func (b *bench) inScratch(use func(dir string) error) error {
	dir, err := os.MkdirTemp(b.dir, "")
	if err != nil {
		return err
	}
	return errors.Join(use(dir), os.RemoveAll(dir))
}

func (b *bench) onEmpty(ctx context.Context, e engine, use func(*database) error) error {
	return b.inScratch(func(dir string) error { return b.inDir(ctx, e, dir, use) })
}

func startEmbedded(_ context.Context, _ *bench, dir string, options minidb.Options) (*database, error) {
	db, err := minidb.Open(dir, options)
	if err != nil {
		return nil, err
	}
	return &database{Database: tpcc.Embedded(db), stop: db.Close}, nil
}

func startDriver(_ context.Context, _ *bench, dir string, options minidb.Options) (*database, error) {
	pool, err := sql.Open("minidb", fmt.Sprintf("%s?buffer-size=%d&log-size=%d", dir, options.BufferSize, options.LogSize))
	if err != nil {
		return nil, err
	}
	return &database{Database: tpcc.SQL(pool), stop: pool.Close}, nil
}

// command returns a run of the minidb command, which it builds the first time.
func (b *bench) command(ctx context.Context, args ...string) (*exec.Cmd, error) {
	if b.binary == "" {
		binary := filepath.Join(b.dir, "minidb")
		if out, err := exec.CommandContext(ctx, "go", "build", "-o", binary, "github.com/minidb/minidb/cmd/minidb").CombinedOutput(); err != nil {
			return nil, fmt.Errorf("building minidb: %w\n%s", err, out)
		}
		b.binary = binary
	}
	return exec.CommandContext(ctx, b.binary, args...), nil
}

// startServer runs minidb in a process of its own, as MariaDB is.
func startServer(ctx context.Context, b *bench, dir string, options minidb.Options) (*database, error) {
	server, err := b.command(ctx, "serve", dir, "--listen=127.0.0.1:0", "--no-password",
		fmt.Sprint("--buffer-size=", options.BufferSize), fmt.Sprint("--log-size=", options.LogSize))
	if err != nil {
		return nil, err
	}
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

func startMariaDB(ctx context.Context, _ *bench, dir string, options minidb.Options) (*database, error) {
	server, err := mariadbtest.Launch(dir,
		fmt.Sprint("--innodb-buffer-pool-size=", options.BufferSize), fmt.Sprint("--innodb-log-file-size=", logBytes),
		"--innodb-flush-method=O_DIRECT", "--innodb-flush-log-at-trx-commit=1", "--innodb-doublewrite=1", "--skip-log-bin",
		// The repeatable read of MySQL and minidb: a locking read sees the latest row.
		"--loose-innodb-snapshot-isolation=0", "--max-connections=1000", "--max-prepared-stmt-count=100000")
	if err != nil {
		return nil, err
	}
	return connect(ctx, server.Addr, server.Stop)
}

// connect opens the database on a server that has just started, and makes it if need be.
func connect(ctx context.Context, address string, stop func() error) (*database, error) {
	dsn := "root@tcp(" + address + ")/"
	admin, err := sql.Open("mysql", dsn)
	if err != nil {
		return nil, errors.Join(err, stop())
	}
	defer admin.Close()
	if _, err := admin.ExecContext(ctx, "CREATE DATABASE IF NOT EXISTS "+serverDatabase); err != nil {
		return nil, errors.Join(err, stop())
	}
	pool, err := sql.Open("mysql", dsn+serverDatabase)
	if err != nil {
		return nil, errors.Join(err, stop())
	}
	return &database{Database: tpcc.SQL(pool), address: address, stop: func() error { return errors.Join(pool.Close(), stop()) }}, nil
}
