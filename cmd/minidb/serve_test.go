package main

import (
	"bufio"
	"context"
	"database/sql"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

// A served is a running "minidb serve".
type served struct {
	address, password string
	stop              func()
}

// serveForTest serves dir on loopback until the test ends.
func serveForTest(t *testing.T, dir string, flags ...string) *served {
	t.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	output, stderr := io.Pipe()
	status := make(chan int, 1)
	go func() {
		defer stderr.Close()
		status <- run(ctx, append([]string{"serve", dir, "--listen=127.0.0.1:0"}, flags...), strings.NewReader(""), io.Discard, stderr)
	}()
	s := new(served)
	for lines := bufio.NewScanner(output); s.address == "" && lines.Scan(); {
		if _, password, found := strings.Cut(lines.Text(), "stops is "); found {
			s.password = password
		}
		_, s.address, _ = strings.Cut(lines.Text(), "listening on ")
		t.Log(lines.Text())
	}
	s.stop = sync.OnceFunc(func() {
		cancel()
		logged, _ := io.ReadAll(output)
		if code := <-status; code != 0 || len(logged) > 0 {
			t.Errorf("serve exited with %d: %s", code, logged)
		}
	})
	t.Cleanup(s.stop)
	if s.address == "" {
		t.FailNow()
	}
	return s
}

func (s *served) dsn(database string) string {
	return fmt.Sprintf("root:%s@tcp(%s)/%s", s.password, s.address, database)
}

func (s *served) exec(statement string) error {
	pool, err := sql.Open("mysql", s.dsn(""))
	if err != nil {
		return err
	}
	defer pool.Close()
	_, err = pool.Exec(statement)
	return err
}

func TestServePasswords(t *testing.T) {
	t.Setenv(passwordVariable, "")
	dir, file := t.TempDir(), filepath.Join(t.TempDir(), "password")
	if err := os.WriteFile(file, []byte("\ufefffrom a file\r\nignored\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	try := func(right string, flags ...string) {
		t.Helper()
		s := serveForTest(t, dir, append(flags, "--log-size=8MB")...)
		defer s.stop()
		if right == "generated" && len(s.password) >= 20 {
			right = s.password
		} else if s.password != "" {
			t.Errorf("%q printed a password", flags)
		}
		for _, s.password = range []string{right, "", "wrong"} {
			if err := s.exec("SELECT 1"); (err == nil) != (s.password == right) {
				t.Errorf("%q: logging in with %q gave %v", flags, s.password, err)
			}
		}
	}
	try("generated")
	try("", "--no-password")
	t.Setenv(passwordVariable, "variable")
	try("variable")
	try("from a file", "--password-file", file)
}

func TestServeRefusesUnsafeOrWrongFlags(t *testing.T) {
	t.Setenv(passwordVariable, "")
	dir := filepath.Join(t.TempDir(), "db")
	for flags, status := range map[string]int{
		"--no-password --listen=:0":        statusUsage,
		"--no-password --listen=0.0.0.0:0": statusUsage,
		"--no-password --password-file=p":  statusUsage,
		"--require-tls":                    statusUsage,
		"--tls-key=k":                      statusUsage,
		"--listen=3306":                    statusUsage,
		"--password-file=" + os.DevNull:    statusFailure,
		"--tls-cert=c --tls-key=k":         statusFailure,
	} {
		if got := runCommand(t, "", append([]string{"serve", dir}, strings.Fields(flags)...)...); got.status != status {
			t.Errorf("%s gave %+v", flags, got)
		}
	}
	if _, err := os.Stat(dir); err == nil {
		t.Error("a refused command made a database")
	}
}

func TestServeRefusesPasswordsThatNoClientWouldType(t *testing.T) {
	file := filepath.Join(t.TempDir(), "password")
	for content, want := range map[string]string{"s\xe9same\n": "UTF-8", "\xff\xfea\x00": "UTF-8", "secret \n": "space"} {
		if err := os.WriteFile(file, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := readPassword(file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v", content, err)
		}
	}
}
