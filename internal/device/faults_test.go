package device

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"testing"
)

func contents(m *MemFS, name string) []byte {
	f := must(m.Open(name))
	data := Aligned(int(must(f.Size())))
	return must(data, f.Read(Transfer{0, data}))
}

// durableFile returns a file of two blocks of 'a' that survives any power loss.
func durableFile(t *testing.T) (*MemFS, File) {
	m := NewCrashFS()
	f := must(m.Create("f"))
	check(t, errors.Join(f.Write(Transfer{0, filled('a', 2)}), f.Sync(), m.SyncDir("/")))
	return m, f
}

// expectOutcomes compares what many power losses leave with all that they may.
func expectOutcomes(t *testing.T, m *MemFS, describe func(*MemFS) string, want ...string) {
	t.Helper()
	seen := map[string]bool{}
	for seed := range uint64(1000) {
		outcome := describe(m.AfterPowerLoss(seed))
		if again := describe(m.AfterPowerLoss(seed)); again != outcome {
			t.Fatalf("seed %d gave %s and %s", seed, outcome, again)
		}
		seen[outcome] = true
	}
	if got := slices.Sorted(maps.Keys(seen)); !slices.Equal(got, want) {
		t.Errorf("outcomes %q, want %q", got, want)
	}
}

// blocks gives the letter that fills each block of f: ~ if its sectors differ, ! if one is torn.
func blocks(m *MemFS) (letters string) {
	for block := range slices.Chunk(contents(m, "f"), BlockBytes) {
		letter := block[0]
		for sector := range slices.Chunk(block, SectorBytes) {
			if bytes.Count(sector, sector[:1]) != SectorBytes {
				return "!"
			} else if sector[0] != block[0] {
				letter = '~'
			}
		}
		letters += string(letter)
	}
	return letters
}

func TestUnsyncedWritesAreLostReorderedOrTorn(t *testing.T) {
	m, f := durableFile(t)
	check(t, f.Write(Transfer{0, filled('b', 1)}, Transfer{BlockBytes, filled('c', 1)}))
	expectOutcomes(t, m, blocks, "aa", "ac", "a~", "ba", "bc", "b~", "~a", "~c", "~~")
	check(t, f.Sync())
	expectOutcomes(t, m, blocks, "bc")
}

func TestSyncMissesAWriteThatOverlapsIt(t *testing.T) {
	m, f := durableFile(t)
	m.Watch(func(op Op) error {
		if op.Kind == OpSync {
			return f.Write(Transfer{0, filled('b', 1)})
		}
		return nil
	})
	check(t, f.Sync())
	expectOutcomes(t, m, blocks, "aa", "ba", "~a")
}

func TestRetryingAFailedSyncSavesNothing(t *testing.T) {
	m, f := durableFile(t)
	check(t, f.Write(Transfer{0, filled('b', 2)}))
	broken := errors.New("broken")
	m.Watch(func(Op) error { return broken })
	if err := f.Sync(); !errors.Is(err, broken) {
		t.Errorf("sync gave %v", err)
	}
	m.Watch(nil)
	check(t, f.Sync())
	expectOutcomes(t, m, blocks, "aa")
}

func TestUnsyncedNamesAreLost(t *testing.T) {
	m, _ := durableFile(t)
	g := must(m.Create("g"))
	check(t, errors.Join(g.Write(Transfer{0, filled('g', 1)}), g.Sync(), m.Rename("g", "f")))
	describe := func(m *MemFS) string { return fmt.Sprint(must(m.List("/")), blocks(m)) }
	expectOutcomes(t, m, describe, "[f g]aa", "[f]aa", "[f]g")
	check(t, m.SyncDir("/"))
	expectOutcomes(t, m, describe, "[f]g")
}

func TestKillKeepsWritesVisibleButNotDurable(t *testing.T) {
	m, f := durableFile(t)
	check(t, f.Write(Transfer{0, filled('b', 1)}))
	next := m.AfterKill()
	if err := f.Write(Transfer{0, filled('c', 1)}); !errors.Is(err, ErrStopped) || f.Sync() == nil {
		t.Errorf("a dead process wrote: %v", err)
	}
	if got := blocks(next); got != "ba" {
		t.Errorf("the next process sees %s", got)
	}
	expectOutcomes(t, next, blocks, "aa", "ba", "~a")
}

func TestFullDiskRefusesOnlyGrowth(t *testing.T) {
	m, f := durableFile(t)
	m.LimitGrowth(BlockBytes)
	check(t, f.Write(Transfer{0, filled('b', 3)}))
	for _, err := range []error{f.Resize(4 * BlockBytes), f.Write(Transfer{0, filled('c', 4)})} {
		if !errors.Is(err, ErrFull) {
			t.Errorf("growing gave %v", err)
		}
	}
	if got := blocks(m); got != "bbb" {
		t.Errorf("the file holds %s", got)
	}
}
