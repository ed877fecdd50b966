package durabilitytest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/minidb/minidb"
	"github.com/minidb/minidb/internal/device"
	"github.com/minidb/minidb/internal/label"
	"github.com/minidb/minidb/internal/page"
	"github.com/minidb/minidb/internal/sched"
)

// weighing notes the live heap every so many writes, and so also in the midst of a rollback or a recovery.
type weighing struct {
	device.FS
	writes    int
	peakBytes uint64
}

type weighedFile struct {
	device.File
	scale *weighing
}

func (s *weighing) Open(path string) (device.File, error) {
	f, err := s.FS.Open(path)
	return weighedFile{f, s}, err
}

func (f weighedFile) Write(transfers ...device.Transfer) error {
	if f.scale.writes++; f.scale.writes%200 == 0 {
		f.scale.peakBytes = max(f.scale.peakBytes, liveHeap())
	}
	return f.File.Write(transfers...)
}

func liveHeap() uint64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}

func TestTransactionFarLargerThanBufferAndLog(t *testing.T) {
	const (
		rowBytes = 200
		rows     = 110_000 // 22 MB
		total    = "SELECT COUNT(*), MIN(LEFT(body, 1)), MAX(LEFT(body, 1)) FROM big"
	)
	opts := minidb.Options{BufferSize: 2 << 20, LogSize: 2 << 20, SSDSize: 4 << 20}
	scale, before := &weighing{FS: device.OS()}, liveHeap()
	live, crashed := t.TempDir(), t.TempDir()
	run := func(dir string, work func(user) error) {
		t.Helper()
		if err := sched.Simulate(1, 1, func(w *sched.World) error { return use(device.Modelled(w, scale, device.NVMe()), dir, opts, work) }); err != nil {
			t.Fatal(err)
		}
	}
	want := fmt.Sprintf("[%d a a]", rows)
	run(live, func(u user) error {
		mustDo(u.exec("CREATE TABLE big (id INT PRIMARY KEY, body VARCHAR(200))", "BEGIN"))
		insert, body := must(u.conn.Prepare("INSERT INTO big VALUES (?, ?)")), minidb.Text(strings.Repeat("a", rowBytes))
		for id := range int64(rows) {
			must(insert.Exec(context.Background(), minidb.Int(id), body))
		}
		mustDo(u.exec("COMMIT", "BEGIN", fmt.Sprintf("UPDATE big SET body = REPEAT('b', %d)", rowBytes)))
		mustDo(os.CopyFS(crashed, os.DirFS(live))) // no other task runs meanwhile, so this is what a kill would leave
		return errors.Join(u.exec("ROLLBACK"), u.expect(total, want))
	})
	for _, dir := range []string{live, crashed} {
		run(dir, func(u user) error { return errors.Join(u.expect(total, want), u.check()) })
	}
	grown := int64(scale.peakBytes) - int64(before)
	t.Logf("transactions of %d bytes grew the heap by at most %d", rows*rowBytes, grown)
	if scale.peakBytes == 0 || grown > rows*rowBytes/3 {
		t.Error("memory follows the size of the transaction")
	}
}

// recoveryCost crashes a database whose log has wrapped, and measures the next opening on the paper's devices.
func recoveryCost(notes int, logBytes int64) (took time.Duration) {
	m := &machine{fs: device.NewMemFS()}
	opts := minidb.Options{BufferSize: 64 << 20, LogSize: logBytes} // the buffer never forces a write
	mustDo(m.run(opts, func(u user) error {
		return errors.Join(u.exec(createNotes, "BEGIN"), u.addNotes(0, notes), u.exec("COMMIT"))
	}))
	mustDo(m.crash(opts, func(u user) error {
		for i := 0; u.Stats().LogBytes < 2*logBytes; i++ {
			must(u.conn.Exec(context.Background(), "UPDATE note SET body = REVERSE(body) WHERE id = ?", minidb.Int(int64(i*101%notes))))
		}
		return nil
	}))
	mustDo(m.run(opts, func(u user) error { took = u.host.World.Now(); return nil }))
	return took
}

func TestRecoveryTimeFollowsTheLog(t *testing.T) {
	base, moreData, moreLog := recoveryCost(2000, 256<<10), recoveryCost(16000, 256<<10), recoveryCost(16000, 2<<20)
	t.Logf("modelled recovery: %v; with 8 times the data %v; and 8 times the log too %v", base, moreData, moreLog)
	if moreData > base*3/2 || moreLog < 3*moreData {
		t.Error("recovery time does not follow the size of the log alone")
	}
}

func TestFilesStopGrowing(t *testing.T) {
	m := newMachine(1, smallOptions("cac"))
	var pages []int
	mustDo(m.run(minidb.Options{}, func(u user) error {
		const step = noteCount / 5
		for oldest := 0; len(pages) < 60; oldest += step {
			mustDo(errors.Join(
				u.addNotes(oldest+noteCount, oldest+noteCount+step),
				u.exec(fmt.Sprint("DELETE FROM note WHERE id < ", oldest+step),
					"UPDATE note SET revision = revision + 1, body = CONCAT(body, '.') WHERE id % 3 = 0",
					"CREATE TABLE passing (id INT PRIMARY KEY, body MEDIUMTEXT)", "INSERT INTO passing SELECT id, body FROM note LIMIT 50", "DROP TABLE passing")))
			size := 0
			for _, kind := range []label.Kind{label.Data, label.Log, label.SSD} {
				size += int(must(must(m.fs.Open(m.file(kind))).Size()))
			}
			pages = append(pages, size/page.Bytes)
		}
		return u.check()
	}))
	t.Logf("pages of the files after each round: %v", pages)
	if pages[len(pages)-1] > pages[len(pages)/3] {
		t.Error("the files grew in the last two thirds of the run")
	}
}
