package split

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/cockroachdb/datadriven"
)

// describe lists everything that a Scanner returns.
func describe(r io.Reader) string {
	var out strings.Builder
	for s := NewScanner(r); ; {
		statement, err := s.Next()
		switch {
		case errors.Is(err, io.EOF):
			return out.String()
		case errors.As(err, new(*Error)):
			fmt.Fprintln(&out, "error:", err)
		case err != nil:
			return out.String() + "failed: " + err.Error()
		case statement.Command:
			fmt.Fprintf(&out, "%d: command %q\n", statement.Line, statement.Text)
		case statement.Vertical:
			fmt.Fprintf(&out, "%d: vertical %q\n", statement.Line, statement.Text)
		default:
			fmt.Fprintf(&out, "%d: %q\n", statement.Line, statement.Text)
		}
	}
}

func TestScripts(t *testing.T) {
	datadriven.RunTest(t, "testdata/scripts", func(t *testing.T, d *datadriven.TestData) string {
		want := describe(strings.NewReader(d.Input))
		windows := "\ufeff" + strings.ReplaceAll(d.Input, "\n", "\r\n") + "\r\n\x1a"
		if got := describe(strings.NewReader(windows)); got != want {
			t.Errorf("as Windows saves it:\n%s", got)
		}
		return want
	})
}

func TestCarriageReturnsEndLines(t *testing.T) {
	got := describe(strings.NewReader("-- one\rSELECT 'a\rb';\rSELECT\u00a02"))
	if want := "2: \"SELECT 'a\\rb'\"\n3: \"SELECT  2\"\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestCutStatementIsNotRun(t *testing.T) {
	for _, cut := range []string{"DELETE FROM t ", ".read a"} {
		got := describe(io.MultiReader(strings.NewReader("DO 1;"+cut), iotest.ErrReader(errors.New("cut"))))
		if want := "1: \"DO 1\"\nfailed: cut"; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestOverlongStatementIsSkipped(t *testing.T) {
	long := strings.NewReader(strings.Repeat(";", MaxBytes+2*readBytes))
	got := describe(io.MultiReader(strings.NewReader("\nSELECT '"), long, strings.NewReader("';\nDO 2")))
	if want := "error: line 2: the statement is longer than 64 MiB\n3: \"DO 2\"\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestStatements(t *testing.T) {
	for text, want := range map[string][]string{
		"":                             nil,
		" ; -- nothing":                nil,
		"DO 1;DO ';\r\n'; /* c */ ;":   {"DO 1", "DO ';\r\n'"},
		"DELIMITER x\nDO 1\\G; use\na": {"DELIMITER x\nDO 1\\G", "use\na"},
		"DO 1; DO 'open; DO 2":         {"DO 1", "DO 'open; DO 2"},
		"DO 1; /* open; DO 2":          {"DO 1", "/* open; DO 2"},
	} {
		if got := slices.Collect(Statements(text)); !slices.Equal(got, want) {
			t.Errorf("%q gave %q, want %q", text, got, want)
		}
	}
}

func TestTokens(t *testing.T) {
	var got []string
	for token := range Tokens("/*!40101 SET*/ `a``b`=_binary'it''s\\'' /* c */ -- d\n,1--2", false) {
		got = append(got, token.Text)
	}
	want := []string{"SET", "`a``b`", "=", "_binary", `'it''s\''`, ",", "1", "-", "-", "2"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func FuzzScanner(f *testing.F) {
	f.Add("SELECT 'a;\\'' ; -- c\r\n/*!1 x */;")
	f.Add("DELIMITER $$\nDO 1;$$\n.read x\nuse a\n/* open")
	f.Add("a\\Gb\\c`c;`\\g#\r\u00a0\"")
	f.Fuzz(func(t *testing.T, script string) {
		whole := describe(strings.NewReader(script))
		if bytewise := describe(iotest.OneByteReader(strings.NewReader(script))); bytewise != whole {
			t.Fatalf("S2: read at once:\n%s\nread by the byte:\n%s", whole, bytewise)
		}

		// Any text, once quoted, stays inside its statement.
		quoted := "DO '" + strings.NewReplacer(`\`, `\\`, `'`, `''`).Replace(script) + "'"
		if got := slices.Collect(Statements(quoted + ";DO 2")); !slices.Equal(got, []string{quoted, "DO 2"}) {
			t.Fatalf("S1: got %q", got)
		}

		rest := script
		for statement := range Statements(script) {
			var found bool
			if _, rest, found = strings.Cut(rest, statement); !found {
				t.Fatalf("%q is not the next part of the text", statement)
			}
		}
		for token := range Tokens(script, false) {
			if !strings.HasPrefix(script[token.Offset:], token.Text) {
				t.Fatalf("%+v is misplaced", token)
			}
		}
	})
}
