package durabilitytest

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/minidb/minidb"
	"github.com/minidb/minidb/internal/label"
	"github.com/minidb/minidb/internal/page"
)

func hddOnly() minidb.Options {
	opts := smallOptions("")
	opts.SSDSize = 0
	return opts
}

// pageWith returns the number of the last page of a file that holds a note's text.
func pageWith(file []byte, id int) int {
	return bytes.LastIndex(file, []byte(noteBody(id)[:80])) / page.Bytes
}

func pageOf(file []byte, number int) []byte { return file[number*page.Bytes:][:page.Bytes] }

func TestDamagedPageIsReportedByFileAndNumber(t *testing.T) {
	intact := newMachine(1, hddOnly())
	name := intact.file(label.Data)
	number := pageWith(intact.read(name), 499)
	for way, spoil := range map[string]func([]byte) []byte{
		"a flipped bit":    func(b []byte) []byte { pageOf(b, number)[9000] ^= 4; return b },
		"a misplaced page": func(b []byte) []byte { copy(pageOf(b, number), pageOf(b, pageWith(b, 250))); return b },
		"a blank page":     func(b []byte) []byte { clear(pageOf(b, number)); return b },
		"a cut file":       func(b []byte) []byte { return b[:number*page.Bytes+1000] },
	} {
		m := intact.clone()
		m.write(name, spoil(m.read(name)))
		where := fmt.Sprintf("%s: page %d", name, number)
		if err := m.run(minidb.Options{}, func(u user) error {
			if err := u.readNotes(1); !errors.Is(err, minidb.ErrCorrupt) || !strings.Contains(err.Error(), where) {
				t.Errorf("%s: reading gave %v, want %q", way, err, where)
			}
			if err := u.check(); err == nil || !strings.Contains(err.Error(), where) {
				t.Errorf("%s: the check gave %v, want %q", way, err, where)
			}
			return u.expect("SELECT revision FROM note WHERE id = 3", "[1]") // the rest stays readable
		}); err != nil {
			t.Errorf("%s: %v", way, err)
		}
	}
}

// flipNotes flips a bit in every page of the SSD that holds notes.
func (m *machine) flipNotes() (name string) {
	name = m.file(label.SSD)
	file := m.read(name)
	for number := range len(file) / page.Bytes {
		if p := pageOf(file, number); bytes.Contains(p, []byte("note0")) {
			p[5000] ^= 1
		}
	}
	m.write(name, file)
	return name
}

func TestDamagedSlotIsRepairedOnlyFromACurrentCopy(t *testing.T) {
	writtenThrough := newMachine(1, smallOptions("tac"))
	name := writtenThrough.flipNotes()
	writtenThrough.expectIntact(t, minidb.Options{}, 1)
	if notices := strings.Join(writtenThrough.notices, "\n"); !strings.Contains(notices, "repaired") || !strings.Contains(notices, name) {
		t.Errorf("the notices are %q", notices)
	}

	// Here the HDD has older copies, whose checksums are good.
	writtenBack := newMachine(1, smallOptions("cac"))
	writtenBack.flipNotes()
	for _, work := range []func(user) error{func(u user) error { return u.readNotes(1) }, user.check} {
		if err := writtenBack.run(minidb.Options{}, work); err == nil || errors.Is(err, errWrongRows) || !strings.Contains(err.Error(), name+": page") {
			t.Errorf("got %v, want a page of %s", err, name)
		}
	}
}

// The SSD's copies were the same as the HDD's, and are now the only ones.
func TestSSDMakesUpForACutDataFile(t *testing.T) {
	opts := smallOptions("tac")
	opts.SSDSize, opts.BufferSize = 400*page.Bytes, 48*page.Bytes
	m := newMachine(1, opts)
	m.expectIntact(t, opts, 1) // which reads every page, and so admits it
	name := m.file(label.Data)
	m.write(name, m.read(name)[:20*page.Bytes])
	m.expectIntact(t, minidb.Options{SSDSize: minidb.NoSSD}, 1)
	if notices := strings.Join(m.notices, "\n"); !strings.Contains(notices, name+" is cut short at page 20") {
		t.Errorf("the notices are %q", notices)
	}
}

func TestBadRecordInTheMiddleOfTheLogIsNotItsEnd(t *testing.T) {
	m := newMachine(1, hddOnly())
	mustDo(m.crash(minidb.Options{}, func(u user) error { return u.addNotes(901, 905) }))
	name := m.file(label.Log)
	log := m.read(name)
	log[bytes.Index(log, []byte(noteBody(902)))] ^= 1
	m.write(name, log)
	m.expectRefusal(t, minidb.Options{}, minidb.ErrCorrupt, name+" at byte")
}

// Wherever damage lands, the rows are right or the error names the file.
func TestRandomDamageNeverGivesWrongRows(t *testing.T) {
	closed := newMachine(1, smallOptions("cac"))
	mustDo(closed.run(minidb.Options{}, user.revise))
	crashed := newMachine(2, smallOptions("cac"))
	mustDo(crashed.crash(minidb.Options{}, func(u user) error {
		// Damage to the log's last write looks like a power loss, so let that write not matter.
		return errors.Join(u.revise(), u.exec("CREATE TABLE afterword (id INT)"))
	}))
	outcomes := map[bool]int{}
	for seed := range uint64(damageSeeds()) {
		random := rand.New(rand.NewPCG(seed, 0))
		m := []*machine{closed, crashed}[seed%2].clone()
		kinds := []label.Kind{label.Control, label.DoubleWrite, label.Log, label.Log, label.Data, label.Data, label.SSD, label.SSD}
		name := m.file(kinds[random.IntN(len(kinds))])
		file, what := damage(m.read(name), random)
		m.write(name, file)
		var readErr, checkErr error
		err := m.run(minidb.Options{}, func(u user) error { readErr, checkErr = u.readNotes(2), u.check(); return nil })
		if readErr != nil && checkErr == nil {
			t.Errorf("seed %d, %s in %s: the check missed %v", seed, what, name, readErr)
		}
		for _, err := range []error{err, readErr, checkErr} {
			if err != nil && (errors.Is(err, errWrongRows) || !strings.Contains(err.Error(), name) || strings.Contains(err.Error(), "panic")) {
				t.Errorf("seed %d, %s in %s: %.600v", seed, what, name, err)
			}
		}
		outcomes[err == nil && readErr == nil]++
	}
	if outcomes[true] == 0 || outcomes[false] == 0 {
		t.Errorf("%d were harmless and %d were reported; both should happen", outcomes[true], outcomes[false])
	}
}

func damageSeeds() int {
	if suitesOn() {
		return 800
	}
	return 80
}

func damage(file []byte, random *rand.Rand) (_ []byte, what string) {
	at, pages := random.IntN(len(file)), len(file)/page.Bytes
	if random.IntN(4) == 0 {
		at = random.IntN(min(len(file), 64<<random.IntN(12))) // labels and maps come first
	}
	switch n := random.IntN(5); {
	case n == 0:
		return file[:at], fmt.Sprint("a cut at ", at)
	case n == 1:
		clear(file[at:min(at+512, len(file))])
		return file, fmt.Sprint("zeros at ", at)
	case n == 2 && pages > 1:
		from, to := random.IntN(pages), random.IntN(pages)
		copy(pageOf(file, to), pageOf(file, from))
		return file, fmt.Sprintf("page %d over page %d", from, to)
	}
	file[at] ^= 1 << random.IntN(8)
	return file, fmt.Sprint("a flipped bit at ", at)
}
