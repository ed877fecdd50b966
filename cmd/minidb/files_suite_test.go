package main

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"maps"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/minidb/minidb/internal/mariadbtest"
	"github.com/minidb/minidb/internal/split"
)

// publicFiles lists files of the outside test data, of which there must be some.
func publicFiles(t *testing.T, pattern string) []string {
	t.Helper()
	if os.Getenv("MINIDB_SUITES") != "1" {
		t.Skip("needs outside data; set MINIDB_SUITES=1 and MINIDB_TESTDATA to run it")
	}
	paths, _ := filepath.Glob(filepath.Join(os.Getenv("MINIDB_TESTDATA"), pattern))
	if len(paths) == 0 {
		t.Fatalf("MINIDB_TESTDATA holds no %s", pattern)
	}
	return paths
}

func contentsOf(t *testing.T, paths ...string) string {
	t.Helper()
	var all strings.Builder
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		all.Write(data)
	}
	return all.String()
}

func TestSuiteCSV(t *testing.T) {
	dir := t.TempDir()
	for _, path := range publicFiles(t, "csv/*.csv") {
		name := strings.TrimSuffix(filepath.Base(path), ".csv")
		var want []map[string]string
		if err := json.Unmarshal([]byte(contentsOf(t, strings.TrimSuffix(path, ".csv")+".json")), &want); err != nil {
			t.Fatal(err)
		}
		var asText []string
		for column := range want[0] {
			asText = append(asText, fmt.Sprintf("CONCAT(%[1]s) AS %[1]s", split.QuoteName(column)))
		}

		succeed(t, "", "import", dir, path)
		var got []map[string]string
		printed := succeed(t, "SELECT "+strings.Join(asText, ", ")+" FROM "+split.QuoteName(name), "shell", dir, "--format", "json")
		if err := json.Unmarshal([]byte(printed), &got); err != nil || !slices.EqualFunc(got, want, maps.Equal) {
			t.Errorf("%s gave %q, %v; want %q", name, got, err, want)
		}
	}
}

// TestSuiteDumps loads each public dump, and then takes its rows to MariaDB and back.
func TestSuiteDumps(t *testing.T) {
	expected := contentsOf(t, publicFiles(t, "dumps/expected.tsv")...)
	server := mariadbtest.Start(t, "--default-time-zone=+00:00")
	for _, c := range []struct {
		name, database string
		refused        int // triggers and routines
	}{{"chinook", "Chinook", 0}, {"bdgeo", "main", 0}, {"sakila", "sakila", 12}} {
		t.Run(c.name, func(t *testing.T) {
			dir := t.TempDir()
			var failures []string
			for _, path := range publicFiles(t, "dumps/"+c.name+"*.sql.gz") {
				got := runCommand(t, contentsOf(t, path), "shell", dir, "--force")
				failures = append(failures, regexp.MustCompile(`(?m)^(ERROR|minidb).*`).FindAllString(got.stderr, -1)...)
			}
			isRefusal := regexp.MustCompile(`(?i)^ERROR 1235 .*(trigger|procedure|function|routine)`).MatchString
			if len(failures) != c.refused || len(slices.DeleteFunc(slices.Clone(failures), isRefusal)) > 0 {
				t.Errorf("want %d refusals, but got\n%s", c.refused, strings.Join(failures, "\n"))
			}

			tables := tablesOf(t, openWithDriver(t, "minidb", dir), c.database)
			for line := range strings.Lines(expected) {
				fields := strings.Fields(line)
				if fields[1] == "film_text" { // only a trigger fills it
					fields[2] = "0"
				}
				if rows, ok := tables[fields[1]]; strings.HasPrefix(line, c.name) && (!ok || fmt.Sprint(len(rows)) != fields[2]) {
					t.Errorf("%s has %d rows; want %s", fields[1], len(rows), fields[2])
				}
			}
			travel(t, server, dir, c.database, tables)
		})
	}

	t.Run("awkward", func(t *testing.T) {
		dir := t.TempDir()
		succeed(t, contentsOf(t, "../../internal/dump/testdata/awkward.sql"), "shell", dir)
		travel(t, server, dir, "awkward", tablesOf(t, openWithDriver(t, "minidb", dir), "awkward"))
	})
}

// travel checks that a dump of dir gives the same rows in minidb and in MariaDB,
// and that MariaDB's own dump of them gives the same rows in minidb again.
func travel(t *testing.T, server *mariadbtest.Server, dir, database string, want map[string][]string) {
	t.Helper()
	check := func(where string, db *sql.DB) {
		t.Helper()
		got := tablesOf(t, db, database)
		for table, rows := range want {
			if !slices.Equal(got[table], rows) {
				i := 0
				for i < min(len(rows), len(got[table])) && rows[i] == got[table][i] {
					i++
				}
				t.Errorf("%s, %s has\n%.1000q\nin place of\n%.1000q", where, table, got[table][i:min(i+1, len(got[table]))], rows[i:min(i+1, len(rows))])
			}
		}
	}
	client := func(stdin, program string, args ...string) string {
		t.Helper()
		host, port, _ := net.SplitHostPort(server.Addr)
		cmd := exec.Command(program, append([]string{"--no-defaults", "-h", host, "-P", port, "-u", "root"}, args...)...)
		var messages strings.Builder
		cmd.Stdin, cmd.Stderr = strings.NewReader(stdin), &messages
		out, err := cmd.Output()
		if err != nil {
			t.Fatalf("%s: %v\n%.2000s", program, err, &messages)
		}
		return string(out)
	}

	ours, restored, returned := succeed(t, "", "dump", dir), t.TempDir(), t.TempDir()
	succeed(t, ours, "shell", restored)
	check("back in minidb", openWithDriver(t, "minidb", restored))
	client("CREATE DATABASE IF NOT EXISTS main; USE main;\n"+ours, "mariadb")
	check("in MariaDB", openWithDriver(t, "mysql", server.DSN("")))
	succeed(t, client("", "mariadb-dump", "--databases", database), "shell", returned)
	check("after mariadb-dump", openWithDriver(t, "minidb", returned))
}

func openWithDriver(t *testing.T, driver, source string) *sql.DB {
	t.Helper()
	db, err := sql.Open(driver, source)
	if err != nil {
		t.Fatal(err)
	}
	return db
}

// tablesOf returns the sorted rows of each table of a database, and closes db.
func tablesOf(t *testing.T, db *sql.DB, database string) map[string][]string {
	t.Helper()
	defer db.Close()
	column := func(query string, args ...any) (values []string) {
		rows, err := db.Query(query, args...)
		if err != nil {
			t.Fatalf("%s: %v", query, err)
		}
		for rows.Next() {
			values = append(values, "")
			if err := rows.Scan(&values[len(values)-1]); err != nil {
				t.Fatal(err)
			}
		}
		if err := rows.Err(); err != nil {
			t.Fatal(err)
		}
		return values
	}
	tables := map[string][]string{}
	for _, table := range column("SELECT table_name FROM information_schema.tables WHERE table_schema = ? AND table_type = 'BASE TABLE'", database) {
		var cells []string
		const ofColumns = " FROM information_schema.columns WHERE table_schema = ? AND table_name = ? ORDER BY ordinal_position"
		types := column("SELECT data_type"+ofColumns, database, table)
		for i, name := range column("SELECT column_name"+ofColumns, database, table) {
			if name = split.QuoteName(name); types[i] == "year" {
				name += " + 0" // MariaDB prints the year 0 as 0000
			}
			cells = append(cells, fmt.Sprintf("IFNULL(HEX(CONCAT(%s)), 'NULL')", name))
		}
		rows := column(fmt.Sprintf("SELECT CONCAT_WS(' ', %s) FROM %s.%s", strings.Join(cells, ", "), split.QuoteName(database), split.QuoteName(table)))
		slices.Sort(rows)
		tables[table] = rows
	}
	return tables
}
