package inspect_test

import (
	"sync/atomic"
	"testing"

	"github.com/minidb/minidb"
	"github.com/minidb/minidb/internal/dbtest"
	"github.com/minidb/minidb/internal/inspect"
)

// pointRead returns a database's tap, and the shortest statement that passes it.
func pointRead(t testing.TB) (*inspect.Tap, func()) {
	db := dbtest.Open(t)
	conn := dbtest.Connect(t, db, `CREATE TABLE t (id INT PRIMARY KEY, v TEXT)
		WITH RECURSIVE n (id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n WHERE id < 900) SELECT id, REPEAT('v', 100) AS v FROM n`)
	stmt, ctx, id := must(conn.Prepare("SELECT v FROM t WHERE id = ?")), t.Context(), int64(0)
	return inspect.Of(db).Tap, func() {
		id = (id + 7) % 900
		must(stmt.Exec(ctx, minidb.Int(1+id)))
	}
}

func TestTracingLeavesNothingBehind(t *testing.T) {
	tap, read := pointRead(t)
	var events atomic.Int64
	tap.Listen(func(inspect.Event) { events.Add(1) })
	read()
	tap.Listen(nil)
	heard := events.Load()
	if heard == 0 {
		t.Fatal("a read made no event")
	}
	if allocations := testing.AllocsPerRun(1000, read); allocations > 0 || events.Load() != heard {
		t.Errorf("with tracing off again: %v allocations a read, and %d events", allocations, events.Load()-heard)
	}
}

// While tracing is off, each event that it would have made costs one check.
// Their share of a read is events/op × check ÷ off.
func BenchmarkTracing(b *testing.B) {
	tap, read := pointRead(b)
	b.Run("check", func(b *testing.B) {
		for b.Loop() {
			tap.On()
		}
	})
	b.Run("off", func(b *testing.B) {
		for b.ReportAllocs(); b.Loop(); {
			read()
		}
	})
	b.Run("on", func(b *testing.B) {
		var events atomic.Int64
		tap.Listen(func(inspect.Event) { events.Add(1) })
		for b.ReportAllocs(); b.Loop(); {
			read()
		}
		b.ReportMetric(float64(events.Load())/float64(b.N), "events/op")
	})
}
