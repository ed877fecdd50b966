package label

import (
	"errors"
	"reflect"
	"testing"

	"github.com/minidb/minidb/internal/device"
	"github.com/minidb/minidb/internal/sched"
)

func hostOn(fs device.FS) *device.Host { return device.Modelled(sched.Real(), fs, device.Model{}) }

func epoch(run, copy uint64) Epoch { return Epoch(run<<32 | copy) }

func TestEveryFlippedBitIsNoticed(t *testing.T) {
	want := Label{SSD, Mark{7, epoch(2, 9), 5}, []byte("body")}
	encoded := want.Encode()
	if got, err := Decode(encoded); err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("got %+v, %v", got, err)
	}
	for bit := range 8 * (offBody + len(want.Body)) {
		encoded[bit/8] ^= 1 << (bit % 8)
		if _, err := Decode(encoded); err == nil {
			t.Errorf("bit %d went unnoticed", bit)
		}
		encoded[bit/8] ^= 1 << (bit % 8)
	}
	for length := range offBody + len(want.Body) {
		if _, err := Decode(encoded[:length]); err == nil {
			t.Errorf("a cut at %d went unnoticed", length)
		}
	}
}

func TestOpenHoldsAFileToItsHistory(t *testing.T) {
	expected := Expectation{Mark{7, epoch(3, 1), 50}, epoch(5, 1)}
	for name, c := range map[string]struct {
		kind Kind
		mark Mark
		want error
	}{
		"as recorded":                     {SSD, expected.Mark, nil},
		"ahead by a checkpoint cut short": {SSD, Mark{7, epoch(5, 1), 51}, nil},
		"a checkpoint behind":             {SSD, Mark{7, epoch(3, 1), 49}, ErrStale},
		"a run behind":                    {SSD, Mark{7, epoch(2, 1), 50}, ErrStale},
		"of another kind":                 {Data, expected.Mark, ErrForeign},
		"of another database":             {SSD, Mark{8, epoch(3, 1), 50}, ErrForeign},
		"of a copy's run":                 {SSD, Mark{7, epoch(3, 2), 50}, ErrForeign},
		"of a copy's latest run":          {SSD, Mark{7, epoch(5, 2), 51}, ErrForeign},
		"of a run yet to come":            {SSD, Mark{7, epoch(6, 1), 51}, ErrForeign},
	} {
		host := hostOn(device.NewMemFS())
		if err := (Label{Kind: c.kind, Mark: c.mark}).Create(host, "/file", device.SSD, device.BlockBytes); err != nil {
			t.Fatal(err)
		}
		if _, _, err := Open(host, "/file", device.SSD, SSD, expected); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

// F2
func TestAPowerLossLeavesTheOldFileOrTheNew(t *testing.T) {
	create := func(fs *device.MemFS, generation uint64) error {
		return Label{Kind: Data, Mark: Mark{Generation: generation}}.Create(hostOn(fs), "/file", device.HDD, 2*device.BlockBytes)
	}
	for stopAt, finished := 1, false; !finished; stopAt++ {
		fs, ios := device.NewCrashFS(), 0
		if err := create(fs, 1); err != nil {
			t.Fatal(err)
		}
		fs.Watch(func(device.Op) error {
			if ios++; ios == stopAt {
				fs.Stop()
			}
			return nil
		})
		finished = create(fs, 2) == nil
		for seed := range uint64(30) {
			_, l, err := Open(hostOn(fs.AfterPowerLoss(seed)), "/file", device.HDD, Data, Expectation{})
			if err != nil || finished && l.Generation != 2 {
				t.Fatalf("stopped at I/O %d, seed %d: generation %d, %v", stopAt, seed, l.Generation, err)
			}
		}
	}
}
