package bytesize

import (
	"testing"

	"pgregory.net/rapid"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]int64{
		"0": 0, "17": 17, "17B": 17, "512k": 512 * KiB, "64MB": 64 * MiB, "64 mb": 64 * MiB,
		"1GiB": GiB, "1.5G": 1536 * MiB, ".5Mi": 512 * KiB, "2T": 2 * TiB, "010k": 10 * KiB,
	} {
		if got, err := Parse(text); got != want || err != nil {
			t.Errorf("Parse(%q) = %d, %v; want %d", text, got, err, want)
		}
	}
	for _, text := range []string{"", "MB", "-1", "1e9", "1,5G", "12 parsecs", "1iB", "9999999TB"} {
		if got, err := Parse(text); err == nil {
			t.Errorf("Parse(%q) = %d; want an error", text, got)
		}
	}
}

func TestFormat(t *testing.T) {
	for bytes, want := range map[int64]string{
		0: "0 B", 1023: "1023 B", KiB: "1 KiB", MiB - 1: "1 MiB", 1536 * MiB: "1.5 GiB", 5000 * TiB: "5000 TiB",
	} {
		if got := Format(bytes); got != want {
			t.Errorf("Format(%d) = %q; want %q", bytes, got, want)
		}
	}
}

func TestStringIsExact(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := Size(rapid.Int64Range(0, 1<<20).Draw(t, "n") << rapid.IntRange(0, 42).Draw(t, "shift"))
		var got Size
		if err := got.Set(want.String()); err != nil || got != want {
			t.Fatalf("%d prints as %s, which reads as %d, %v", want, want, got, err)
		}
	})
}

func TestParseShare(t *testing.T) {
	for text, want := range map[string]float64{"10%": 0.1, "0.25": 0.25, "100%": 1, "10": 0, "0%": 0, "NaN": 0, "%": 0} {
		if got, err := ParseShare(text); got != want || (err != nil) != (want == 0) {
			t.Errorf("ParseShare(%q) = %v, %v; want %v", text, got, err, want)
		}
	}
}
