package csvimport

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
)

func readAll(text string, d dialect) (rows [][]string, err error) {
	for r := newReader(strings.NewReader(text), d); ; {
		record, err := r.next()
		if errors.Is(err, io.EOF) {
			return rows, nil
		}
		if err != nil {
			return rows, err
		}
		var row []string
		for _, c := range record {
			row = append(row, c.text)
		}
		rows = append(rows, row)
	}
}

func TestReader(t *testing.T) {
	comma := dialect{separator: ','}
	for _, c := range []struct {
		text string
		d    dialect
		want [][]string
	}{
		{"a,b\r\n1,\r3,4", comma, [][]string{{"a", "b"}, {"1", ""}, {"3", "4"}}},
		{"\"a\r\nb\",\"\"\"\"", comma, [][]string{{"a\r\nb", `"`}}},
		{` a , " b " ,5" nail`, comma, [][]string{{"a", " b ", `5" nail`}}},
		{" a ,b", dialect{separator: ',', keepSpaces: true}, [][]string{{" a ", "b"}}},
		{"\t\"x\"\t", dialect{separator: '\t'}, [][]string{{"", "x", ""}}},
		{`a\tb,"c\"d",\N,e\,f`, dialect{separator: ',', escapes: true}, [][]string{{"a\tb", `c"d`, `\N`, "e,f"}}},
	} {
		if got, err := readAll(c.text, c.d); err != nil || !slices.EqualFunc(got, c.want, slices.Equal) {
			t.Errorf("%q gave %q, %v; want %q", c.text, got, err, c.want)
		}
	}
}

func TestRecordsAreBounded(t *testing.T) {
	for text, want := range map[string]string{
		"a\nb,\"" + strings.Repeat("x", maxRecordBytes+1): "line 2, column 2: the row is longer than 64 MiB",
		strings.Repeat(",", maxCells):                     "the row has more than 16384 cells",
	} {
		if _, err := readAll(text, dialect{separator: ','}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// FuzzReader reads any text as a file, and then as the cells of a row that it writes itself.
func FuzzReader(f *testing.F) {
	f.Add("a,b\r\n\"1\n\"\"\",2", false)
	f.Add("sep=;\nTitle\n\nwhen;price\n4 Mar 25 2:30 PM;(1.234,50)\n", false)
	f.Add("\\N\t\\\n\"\\", true)
	f.Fuzz(func(t *testing.T, text string, escapes bool) {
		src := &source{ctx: t.Context(), file: strings.NewReader(text), size: int64(len(text))}
		im := &importer{src: src, opts: Options{BackslashEscapes: escapes, Notice: func(string) {}}}
		if im.survey(nil) == nil {
			for i := range im.profiles {
				if sqlType, _ := im.style.inferType(&im.profiles[i]); sqlType == "" {
					t.Fatalf("column %d has no type", i+1)
				}
			}
		}

		want := strings.SplitN(text, "x", 100)
		var line []string
		for _, c := range want {
			line = append(line, `"`+strings.ReplaceAll(c, `"`, `""`)+`"`)
		}
		got, err := readAll(strings.Join(line, ";")+"\r\n", dialect{separator: ';'})
		if err != nil || len(got) != 1 || !slices.Equal(got[0], want) {
			t.Fatalf("got %q, %v; want %q", got, err, want)
		}
	})
}
