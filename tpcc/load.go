package tpcc

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"

	"github.com/minidb/minidb"
)

const (
	rowsPerInsert = 100
	rowsPerCommit = 10_000
)

// loaded is what a finished load recorded about itself.
type loaded struct {
	warehouses       int
	seed             uint64
	lastNameConstant int
	orderLineIndex   bool
}

var (
	errNotLoaded  = errors.New("the database holds no TPC-C tables")
	errIncomplete = errors.New("the TPC-C tables were not loaded to the end")
)

func readLoadRecord(ctx context.Context, db Database) (record loaded, err error) {
	s, err := connect(ctx, db)
	if err != nil {
		return record, err
	}
	rows := s.query(s.prepare("SELECT * FROM "+loadRecord.name), func(row []minidb.Value) {
		record = loaded{int(row[0].Int64()), uint64(row[1].Int64()), int(row[2].Int64()), row[3].Int64() != 0}
	})
	switch err = s.close(); {
	case errorNumber(err) == codeNoSuchTable:
		err = errNotLoaded
	case err == nil && rows == 0:
		err = errIncomplete
	case err == nil && (record.warehouses < 1 || record.warehouses > maxWarehouses || record.lastNameConstant&^255 != 0):
		err = fmt.Errorf("table %s has been altered", loadRecord.name)
	}
	return record, err
}

func (l loaded) matches(cfg Config) error {
	switch {
	case l.warehouses != cfg.Warehouses:
		return fmt.Errorf("the database is loaded with %d warehouses, not %d", l.warehouses, cfg.Warehouses)
	case cfg.OrderLineIndex && !l.orderLineIndex:
		return errors.New("the database was loaded without the index on order_line's foreign key")
	}
	return nil
}

// Load creates and fills the tables (4.3). It leaves a finished load as it is,
// starts an interrupted one afresh, and refuses to touch tables of the same
// names that it did not create.
func Load(ctx context.Context, db Database, cfg Config) error {
	if err := cfg.validateLoad(); err != nil {
		return err
	}
	record, err := readLoadRecord(ctx, db)
	switch {
	case err == nil:
		return record.matches(cfg)
	case !errors.Is(err, errNotLoaded) && !errors.Is(err, errIncomplete):
		return err
	}
	if err := createTables(ctx, db, errors.Is(err, errIncomplete)); err != nil {
		return err
	}
	p := newPopulation(cfg, now(worldOf(db)))
	if err := fillTables(ctx, db, cfg, p); err != nil {
		return err
	}
	return finishLoad(ctx, db, cfg, p)
}

func createTables(ctx context.Context, db Database, ours bool) error {
	s, err := connect(ctx, db)
	if err != nil {
		return err
	}
	for _, t := range tables {
		if ours {
			s.exec(s.prepare("DROP TABLE IF EXISTS " + t.name))
			continue
		}
		s.query(s.prepare("SELECT 1 FROM "+t.name+" LIMIT 1"), nil)
		if s.err == nil {
			s.err = fmt.Errorf("the database already has a table named %s, which is not from this loader", t.name)
		} else if errorNumber(s.err) == codeNoSuchTable {
			s.err = nil
		}
	}
	if !ours {
		s.exec(s.prepare(loadRecord.create()))
	}
	for _, t := range tables {
		s.exec(s.prepare(t.create()))
	}
	return s.close()
}

// fillTables gives each loader a run of keys that no other loader writes, so
// that rows arrive in key order and pages are left full.
func fillTables(ctx context.Context, db Database, cfg Config, p *population) error {
	world := worldOf(db)
	parts := []func(w *writer, warehouse int){p.orders, p.stock, p.customers}
	loaders := cfg.Loaders
	if loaders <= 0 {
		loaders = len(parts)
		if !world.Virtual() {
			loaders = max(loaders, runtime.GOMAXPROCS(0))
		}
	}
	shards := min(max(loaders/len(parts), 1), cfg.Warehouses)
	jobs := shards * len(parts)
	loaders = min(loaders, jobs)

	var (
		mu   sync.Mutex
		done int64
	)
	total := p.expectedRows(cfg.Warehouses)
	committed := func(rows int) {
		mu.Lock()
		defer mu.Unlock()
		done += int64(rows)
		cfg.progress("loading", min(done, total), total)
	}
	return inParallel(ctx, world, loaders, func(ctx context.Context, loader int) error {
		s, err := connect(ctx, db)
		if err != nil {
			return err
		}
		w := &writer{session: s, committed: committed}
		for job := loader; job < jobs; job += loaders {
			part, shard := parts[job%len(parts)], job/len(parts)
			for id := shard*cfg.Warehouses/shards + 1; id <= (shard+1)*cfg.Warehouses/shards && s.err == nil; id++ {
				part(w, id)
			}
		}
		w.flush()
		return s.close()
	})
}

// finishLoad builds the indexes, which is cheaper than keeping them up during
// the load, and records that the load is complete.
func finishLoad(ctx context.Context, db Database, cfg Config, p *population) error {
	s, err := connect(ctx, db)
	if err != nil {
		return err
	}
	indexes := []string{customerIndex, ordersIndex}
	if cfg.OrderLineIndex {
		indexes = append(indexes, orderLineIndex)
	}
	for i, index := range indexes {
		cfg.progress("indexing", int64(i), int64(len(indexes)))
		s.exec(s.prepare(index))
	}
	s.execOne(s.prepare(loadRecord.insert(1)),
		integer(cfg.Warehouses), minidb.Int(int64(cfg.Seed)), integer(p.lastNameConstant), flag(cfg.OrderLineIndex))
	return s.close()
}

func flag(set bool) minidb.Value {
	if set {
		return minidb.Int(1)
	}
	return minidb.Int(0)
}

// A writer gathers rows into many-row INSERTs, and those into transactions.
type writer struct {
	*session
	batches     []*batch
	uncommitted int
	committed   func(rows int)
}

type batch struct {
	table  *table
	full   *statement
	values []minidb.Value
}

// into returns the batch that collects rows for t.
func (w *writer) into(t *table) *batch {
	for _, b := range w.batches {
		if b.table == t {
			return b
		}
	}
	b := &batch{table: t, full: w.prepare(t.insert(rowsPerInsert))}
	w.batches = append(w.batches, b)
	return b
}

// add appends values to the batch. A row may come in several calls.
func (w *writer) add(b *batch, values ...minidb.Value) {
	b.values = append(b.values, values...)
	if len(b.values) == rowsPerInsert*len(b.table.columns) {
		w.send(b, b.full)
	}
}

func (w *writer) send(b *batch, insert *statement) {
	if w.err == nil {
		w.err = w.ctx.Err()
	}
	if w.uncommitted == 0 {
		w.exec(w.prepare(sqlBegin))
	}
	w.uncommitted += int(w.exec(insert, b.values...))
	b.values = b.values[:0]
	if w.uncommitted >= rowsPerCommit {
		w.commit()
	}
}

func (w *writer) commit() {
	if w.uncommitted > 0 {
		w.exec(w.prepare(sqlCommit))
		w.committed(w.uncommitted)
		w.uncommitted = 0
	}
}

func (w *writer) flush() {
	for _, b := range w.batches {
		if rows := len(b.values) / len(b.table.columns); rows > 0 {
			w.send(b, w.prepare(b.table.insert(rows)))
		}
	}
	w.commit()
}
