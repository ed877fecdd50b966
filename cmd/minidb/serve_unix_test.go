//go:build unix

package main

import (
	"bufio"
	"database/sql"
	"errors"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
)

func TestServeStopsCleanlyAtSIGTERM(t *testing.T) {
	const childVariable = "MINIDB_TEST_SERVE_DIR"
	if dir := os.Getenv(childVariable); dir != "" {
		os.Args = []string{"minidb", "serve", dir, "--listen=127.0.0.1:0", "--no-password", "--log-size=8MB"}
		main()
	}
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	dir := t.TempDir()
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = []string{childVariable + "=" + dir}
	stderr, err := child.StderrPipe()
	check(errors.Join(err, child.Start()))
	var s served
	for lines := bufio.NewScanner(stderr); s.address == "" && lines.Scan(); {
		_, s.address, _ = strings.Cut(lines.Text(), "listening on ")
	}
	if s.address == "" {
		t.Fatal("the server did not start: ", child.Wait())
	}
	pool, err := sql.Open("mysql", s.dsn("main?multiStatements=true"))
	check(err)
	defer pool.Close()
	_, err = pool.Exec("CREATE TABLE t (v TEXT); INSERT INTO t VALUES ('committed'); BEGIN; INSERT INTO t VALUES ('open')")
	check(err)

	check(child.Process.Signal(syscall.SIGTERM))
	if logged, _ := io.ReadAll(stderr); len(logged) > 0 {
		t.Errorf("the server logged: %s", logged)
	}
	check(child.Wait())
	if got := runCommand(t, "", "shell", dir, "-e", "SELECT v FROM t"); got.stdout != "v\ncommitted\n" {
		t.Errorf("got %+v", got)
	}
}
