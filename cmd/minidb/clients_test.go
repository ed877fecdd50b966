package main

import (
	"context"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

func needClients(t *testing.T) {
	if os.Getenv("MINIDB_SUITES") != "1" {
		t.Skip("set MINIDB_SUITES=1 to run other people's clients")
	}
}

func suiteServer(t *testing.T) *served {
	needClients(t)
	t.Setenv(passwordVariable, "")
	return serveForTest(t, t.TempDir())
}

// runProgram returns the output of a program that must succeed.
func runProgram(t *testing.T, dir, stdin string, command ...string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	var stderr strings.Builder
	cmd.Dir, cmd.Stdin, cmd.Stderr = dir, strings.NewReader(stdin), &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%q: %v\n%s%s", command, err, out, &stderr)
	}
	return string(out)
}

// client returns the command line of one of MariaDB's programs.
func (s *served) client(program string, args ...string) []string {
	host, port, _ := net.SplitHostPort(s.address)
	return append([]string{program, "--no-defaults", "--default-character-set=utf8mb4", "--protocol=tcp", "-h" + host, "-P" + port, "-uroot", "-p" + s.password}, args...)
}

const libraryScript = `
CREATE DATABASE library;
USE library
CREATE TABLE author (id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(40) NOT NULL UNIQUE, born DATE, seen TIMESTAMP(3) NULL);
CREATE TABLE book (id BIGINT UNSIGNED PRIMARY KEY, author INT, title TEXT, price DECIMAL(6,2) DEFAULT 9.99, weight DOUBLE, cover BLOB,
  form ENUM('cloth','paper'), flags BIT(3), extra JSON, FOREIGN KEY (author) REFERENCES author (id) ON DELETE CASCADE);
CREATE VIEW titles AS SELECT name, title FROM author JOIN book ON book.author = author.id;
INSERT INTO author (name, born, seen) VALUES ('O''Neil; 😀', '1900-02-28', '2020-01-02 03:04:05.678'), ('', NULL, NULL);
INSERT INTO book VALUES (18446744073709551615, 1, 'a\\b\n', 1.5, 1e-300, x'00ff275c0a', 'paper', b'101', '{"é": [1]}'), (2, 2, '', NULL, NULL, '', NULL, NULL, NULL);
`

func TestSuiteMariaDBClientAndDump(t *testing.T) {
	s := suiteServer(t)
	const show = "SELECT * FROM author; SELECT id, title, price, weight, HEX(cover), form, flags + 0, extra FROM book; SELECT * FROM titles ORDER BY 1;"
	original := runProgram(t, "", libraryScript+show, s.client("mariadb")...)
	if !strings.Contains(original, "1\tO'Neil; 😀\t1900-02-28\t2020-01-02 03:04:05.678\n") || !strings.Contains(original, "00FF275C0A\tpaper\t5") {
		t.Errorf("the script printed:\n%s", original)
	}
	for _, options := range [][]string{{}, {"--single-transaction", "--hex-blob", "--routines", "--events"}} {
		dump := runProgram(t, "", "", s.client("mariadb-dump", append(options, "library")...)...)
		script := "DROP DATABASE IF EXISTS copy; CREATE DATABASE copy; USE copy;\n" + dump + show
		if copied := runProgram(t, "", script, s.client("mariadb")...); copied != original {
			t.Errorf("%q loaded back as:\n%s", options, copied)
		}
	}

	// script gives the client a terminal.
	t.Setenv("MYSQL_HISTFILE", os.DevNull)
	t.Setenv("TERM", "dumb")
	typed := "use library\nSELECT COUNT(*) AS books\nFROM book;\nSELECT nothing;\nstatus\nquit\n"
	screen := runProgram(t, "", typed, "script", "--quiet", "--return", "--command", strings.Join(s.client("mariadb"), " "), os.DevNull)
	for _, want := range []string{"Database changed", "[library]>", "|     2 |", "ERROR 1054 (42S22)", "Uptime:", "Bye"} {
		if !strings.Contains(screen, want) || strings.Count(screen, "ERROR") != 1 {
			t.Fatalf("want %q and one error in:\n%s", want, screen)
		}
	}
}

func TestSuiteSysbench(t *testing.T) {
	s := suiteServer(t)
	host, port, _ := net.SplitHostPort(s.address)
	for _, test := range []string{"oltp_read_write", "oltp_point_select", "oltp_insert", "oltp_update_index"} {
		sysbench := func(command string) string {
			return runProgram(t, "", "", "sysbench", test, "--mysql-host="+host, "--mysql-port="+port, "--mysql-user=root",
				"--mysql-password="+s.password, "--mysql-db=main", "--threads=8", "--tables=2", "--time=0", "--events=1000", command)
		}
		sysbench("prepare")
		if out := sysbench("run"); !regexp.MustCompile(`transactions: +1000 `).MatchString(out) {
			t.Errorf("%s printed:\n%s", test, out)
		}
		sysbench("cleanup")
	}
}

func TestSuiteGORM(t *testing.T) {
	t.Setenv("MINIDB_DSN", suiteServer(t).dsn("main"))
	runProgram(t, filepath.Join("testdata", "gorm"), "", "go", "test", "-count=1", ".")
}

// TestSuiteREADMEExample builds the README's program as a stranger would, from the last commit.
func TestSuiteREADMEExample(t *testing.T) {
	needClients(t)
	const module = "github.com/minidb/minidb"
	root := strings.TrimSpace(runProgram(t, "", "", "git", "rev-parse", "--show-toplevel"))
	commit := strings.TrimSpace(runProgram(t, "", "", "git", "rev-parse", "HEAD"))
	example := regexp.MustCompile("(?s)```go\n(package main\n.*?)```").FindStringSubmatch(runProgram(t, "", "", "git", "show", "HEAD:README.md"))
	if example == nil {
		t.Fatal("the README has no Go program")
	}
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "main.go"), []byte(example[1]), 0o600); err != nil {
		t.Fatal(err)
	}
	// A module cache of its own keeps this commit out of the real one, which serves the dependencies.
	cache := strings.TrimSpace(runProgram(t, "", "", "go", "env", "GOMODCACHE"))
	proxy := strings.TrimSpace(runProgram(t, "", "", "go", "env", "GOPROXY"))
	for name, value := range map[string]string{
		"CGO_ENABLED": "0", "GOWORK": "off", "GOFLAGS": "-modcacherw -trimpath", "GOPRIVATE": module, "GONOPROXY": module, "GOSUMDB": "off",
		"GOMODCACHE": t.TempDir(), "GOPROXY": "file://" + filepath.ToSlash(cache) + "/cache/download," + proxy,
		"GIT_CONFIG_COUNT": "1", "GIT_CONFIG_KEY_0": "url.file://" + root + ".insteadOf", "GIT_CONFIG_VALUE_0": "https://" + module,
		"GIT_ALLOW_PROTOCOL": "file",
	} {
		t.Setenv(name, value)
	}
	runProgram(t, dir, "", "go", "mod", "init", "example")
	runProgram(t, dir, "", "go", "get", module+"@"+commit)
	runProgram(t, dir, "", "go", "get", ".")
	if out := runProgram(t, dir, "", "go", "run", "."); out == "" {
		t.Error("the example printed nothing")
	}
	if heavy := regexp.MustCompile(`cobra|gonum|liner|go-sql-driver|internal/server`).FindString(runProgram(t, dir, "", "go", "list", "-deps", ".")); heavy != "" {
		t.Errorf("the example links %s", heavy)
	}
}
