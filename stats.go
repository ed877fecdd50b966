package minidb

import "github.com/minidb/minidb/ssd"

// Stats count a database's work since it was opened.
type Stats struct {
	DataBytes int64 // all pages now, free ones included

	Requests             int64 // for a page of the buffer pool
	Hits                 int64 // requests that read nothing
	Prefetches           int64 // pages read ahead of a scan
	ReadStalls           int64 // misses that waited for a cleaner
	ReplacementWrites    int64 // pages cleaned to make room
	RecoverabilityWrites int64 // pages cleaned so that the log could be cut

	LogBytes    int64
	Checkpoints int64
	Repairs     int64 // of damage in any file

	SSD ssd.Stats
}

// Stats returns the counts so far, or those at the time of Close.
func (db *DB) Stats() Stats {
	db.mu.RLock()
	defer db.mu.RUnlock()
	if db.last != nil {
		return *db.last
	}
	pool := db.store.Pool.Stats()
	repairs := pool.SSD.Repairs
	if db.store.ControlMended {
		repairs++
	}
	return Stats{
		Repairs:              repairs,
		DataBytes:            db.store.DataBytes(),
		Requests:             pool.Requests,
		Hits:                 pool.Requests - pool.Misses,
		Prefetches:           pool.Prefetches,
		ReadStalls:           pool.Stalls,
		ReplacementWrites:    pool.ReplacementWrites,
		RecoverabilityWrites: pool.RecoverabilityWrites,
		LogBytes:             db.store.LogBytes(),
		Checkpoints:          db.store.Checkpoints(),
		SSD:                  pool.SSD,
	}
}
