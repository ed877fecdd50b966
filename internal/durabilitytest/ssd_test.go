package durabilitytest

import (
	"errors"
	"strings"
	"testing"

	"github.com/minidb/minidb"
	"github.com/minidb/minidb/internal/label"
	"github.com/minidb/minidb/internal/page"
	"github.com/minidb/minidb/ssd"
)

// eachWrongFile takes a database to revision 2, and then spoils one of its
// files in every way in turn. The test also gets the file as it should be.
func eachWrongFile(t *testing.T, opts minidb.Options, kind label.Kind, crash bool, test func(t *testing.T, m *machine, name string, right []byte)) {
	m, other := newMachine(1, opts), newMachine(2, opts)
	name := m.file(kind)
	older, fork := m.read(name), m.clone()
	fork.seed += 100
	mustDo(fork.run(opts, user.revise))
	end := m.run
	if crash {
		end = m.crash
	}
	mustDo(end(opts, user.revise))
	for way, content := range map[string][]byte{
		"missing":               nil,
		"empty":                 {},
		"not ours":              []byte(strings.Repeat("holiday photos ", 9999)),
		"of another database":   other.read(other.file(kind)),
		"an older copy":         older,
		"of a copy that forked": fork.read(name),
	} {
		t.Run(way, func(t *testing.T) {
			spoiled := m.clone()
			if content == nil {
				mustDo(spoiled.fs.Remove(name))
			} else {
				spoiled.write(name, content)
			}
			test(t, spoiled, name, m.read(name))
		})
	}
}

func TestWrongSSDThatMayHoldNewerPagesIsRefused(t *testing.T) {
	for _, crash := range []bool{false, true} {
		eachWrongFile(t, smallOptions("cac"), label.SSD, crash, func(t *testing.T, m *machine, name string, right []byte) {
			m.expectRefusal(t, minidb.Options{}, minidb.ErrSSDMissing, name)
			m.expectRefusal(t, minidb.Options{SSDSize: minidb.NoSSD}, minidb.ErrSSDMissing, name)
			m.write(name, right)
			m.expectIntact(t, minidb.Options{}, 2)
		})
	}
}

// The policy tac writes through, so the HDD has everything.
func TestWrongSSDThatHeldNothingNewerGivesANotice(t *testing.T) {
	eachWrongFile(t, smallOptions("tac"), label.SSD, false, func(t *testing.T, m *machine, name string, _ []byte) {
		m.expectIntact(t, minidb.Options{}, 2)
		if !strings.Contains(strings.Join(m.notices, "\n"), name) {
			t.Errorf("the notices %q do not name %s", m.notices, name)
		}
	})
}

func TestWrongLogOrDataFileIsRefused(t *testing.T) {
	for _, kind := range []label.Kind{label.Log, label.Data} {
		eachWrongFile(t, smallOptions("cac"), kind, true, func(t *testing.T, m *machine, name string, right []byte) {
			m.expectRefusal(t, minidb.Options{}, nil, name)
			m.write(name, right)
			m.expectIntact(t, minidb.Options{}, 2)
		})
	}
}

func TestSettingsChangeBetweenRuns(t *testing.T) {
	changes := []minidb.Options{
		{SSDSize: 16 * page.Bytes}, {SSDSize: 200 * page.Bytes}, {SSDZone: 0.5}, {SSDDir: "/elsewhere"}, {LogDir: "/logs"},
		{LogSize: 512 << 10, BufferPolicy: "lru"}, {SSDSize: minidb.NoSSD}, {SSDSize: 48 * page.Bytes},
	}
	for _, policy := range ssd.Policies() {
		changes = append(changes, minidb.Options{SSDPolicy: policy})
	}
	m := newMachine(1, smallOptions("cac"))
	for i, opts := range changes {
		end := []func(minidb.Options, func(user) error) error{m.crash, m.run}[i%2]
		if err := end(opts, func(u user) error { return errors.Join(u.readNotes(1+i), u.revise()) }); err != nil {
			t.Fatalf("%+v: %v", opts, err)
		}
	}
	m.expectIntact(t, minidb.Options{SSDSize: minidb.NoSSD}, 1+len(changes))
	if left := must(m.fs.List("/elsewhere")); len(left) > 0 || m.file(label.SSD) != "" || m.file(label.Log) != "" {
		t.Errorf("files are left behind: %q and %s", left, m.fingerprint())
	}
}
