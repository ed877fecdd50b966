package query_test

import (
	"compress/gzip"
	"crypto/md5"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// TestSuiteSQLLogicTest runs the files of SQLite's sqllogictest corpus that are in
// $MINIDB_TESTDATA/sqllogictest, as the engine "mysql".
func TestSuiteSQLLogicTest(t *testing.T) {
	total := 0
	for _, path := range logicTestFiles(t) {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".test.gz"), func(t *testing.T) {
			records := readLogicTest(t, path)
			for i, failure := range runLogicTest(t, embedded(connect(t)), records) {
				if i == 10 {
					t.Fatal("and more")
				}
				t.Error(failure)
			}
			total += len(records)
		})
	}
	t.Logf("%d records", total)
}

// BenchmarkSQLLogicTest times the whole corpus on minidb, embedded and on real files, and on MariaDB over loopback.
func BenchmarkSQLLogicTest(b *testing.B) {
	servers := []server{embedded(connectOnDisk(b)), mariaDB(b)}
	var spent [2]time.Duration
	var failures [2]int
	for b.Loop() {
		for _, path := range logicTestFiles(b) {
			records := readLogicTest(b, path)
			for i, s := range servers {
				for _, sql := range []string{"DROP DATABASE IF EXISTS corpus", "CREATE DATABASE corpus", "USE corpus"} {
					s.must(b, sql)
				}
				start := time.Now()
				failures[i] += len(runLogicTest(b, s, records))
				spent[i] += time.Since(start)
			}
		}
	}
	for i, name := range []string{"minidb", "mariadb"} {
		b.ReportMetric(spent[i].Seconds()/float64(b.N), name+"-s")
		b.ReportMetric(float64(failures[i]/b.N), name+"-failures")
	}
	b.ReportMetric(spent[1].Seconds()/spent[0].Seconds(), "times-faster")
}

func logicTestFiles(t testing.TB) []string {
	if os.Getenv("MINIDB_SUITES") != "1" {
		t.Skip("needs the sqllogictest corpus; set MINIDB_SUITES=1 and MINIDB_TESTDATA to run it")
	}
	pattern := filepath.Join(os.Getenv("MINIDB_TESTDATA"), "sqllogictest", "*.test.gz")
	paths, err := filepath.Glob(pattern)
	if len(paths) == 0 {
		t.Fatalf("nothing matches %s (%v)", pattern, err)
	}
	return paths
}

// A logicRecord is a statement, or a query with its expected values.
type logicRecord struct {
	header    []string
	sql       string
	want      []string
	threshold int // more values than this are given as a hash
}

func readLogicTest(t testing.TB, path string) (records []logicRecord) {
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	unzipped, err := gzip.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	data, err := io.ReadAll(unzipped)
	if err != nil {
		t.Fatal(err)
	}
	text := regexp.MustCompile(`(?m)^#.*\n`).ReplaceAllString(strings.ReplaceAll(string(data), "\r", ""), "")
	threshold := 8
	for paragraph := range strings.SplitSeq(text, "\n\n") {
		lines := strings.Split(strings.Trim(paragraph, "\n"), "\n")
		header, applies := strings.Fields(lines[0]), true
		for len(header) > 0 && (header[0] == "skipif" || header[0] == "onlyif") {
			applies = applies && (header[0] == "onlyif") == (header[1] == "mysql")
			lines = lines[1:]
			header = strings.Fields(lines[0])
		}
		switch {
		case len(header) == 0 || !applies:
		case header[0] == "halt":
			return records
		case header[0] == "hash-threshold":
			threshold, _ = strconv.Atoi(header[1])
		default:
			record := logicRecord{header: header, threshold: threshold}
			if at := slices.Index(lines, "----"); at >= 0 {
				lines, record.want = lines[:at], lines[at+1:]
			}
			record.sql = strings.Join(lines[1:], "\n")
			records = append(records, record)
		}
	}
	return records
}

func runLogicTest(t testing.TB, s server, records []logicRecord) (failures []string) {
	labels := map[string]string{}
	for _, r := range records {
		rows, err := s(r.sql)
		if r.header[0] == "statement" {
			if (err != nil) != (r.header[1] == "error") {
				failures = append(failures, fmt.Sprintf("%s\nwant %s, got error %v", r.sql, r.header[1], err))
			}
			continue
		}
		got := r.values(rows)
		hash := fmt.Sprintf("%d values hashing to %x", len(got), md5.Sum([]byte(strings.Join(append(got, ""), "\n"))))
		if r.threshold > 0 && len(got) > r.threshold {
			got = []string{hash}
		}
		if err != nil || !slices.Equal(got, r.want) {
			failures = append(failures, fmt.Sprintf("%s\nwant %q, got %q and error %v", r.sql, r.want, got, err))
		} else if len(r.header) > 3 {
			label := r.header[3]
			if earlier, ok := labels[label]; ok && earlier != hash {
				failures = append(failures, fmt.Sprintf("%s\ndiffers from the earlier query labelled %s", r.sql, label))
			}
			labels[label] = hash
		}
	}
	return failures
}

// values renders and sorts a result as the record's header asks.
func (r logicRecord) values(rows [][]string) []string {
	types := r.header[1]
	for _, row := range rows {
		for i := range min(len(row), len(types)) {
			row[i] = renderLogicValue(row[i], types[i])
		}
	}
	if slices.Contains(r.header, "rowsort") {
		slices.SortFunc(rows, slices.Compare)
	}
	values := slices.Concat(rows...)
	if slices.Contains(r.header, "valuesort") {
		slices.Sort(values)
	}
	return values
}

func renderLogicValue(text string, kind byte) string {
	if _, err := strconv.ParseInt(text, 10, 64); text == "NULL" || kind == 'I' && err == nil {
		return text
	}
	number, _ := strconv.ParseFloat(text, 64)
	switch {
	case kind == 'I':
		return strconv.FormatInt(int64(number), 10)
	case kind == 'R':
		return strconv.FormatFloat(number, 'f', 3, 64)
	case text == "":
		return "(empty)"
	}
	printable := []byte(text)
	for i, c := range printable {
		if c < ' ' || c > '~' {
			printable[i] = '@'
		}
	}
	return string(printable)
}
