package durabilitytest

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
)

const childJob = "MINIDB_TEST_CHILD"

func suitesOn() bool { return os.Getenv("MINIDB_SUITES") == "1" }

// TestMain lets the test binary stand in for a program that uses a database.
func TestMain(m *testing.M) {
	job := map[string]func(dir string) error{"hold": hold, "orders": takeOrders}[os.Getenv(childJob)]
	if job == nil {
		os.Exit(m.Run())
	}
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin) // ends if the parent dies
		os.Exit(1)
	}()
	fmt.Fprintln(os.Stderr, "the child ended:", job(os.Args[1]))
	os.Exit(1)
}

type child struct {
	cmd    *exec.Cmd
	stderr strings.Builder
	output chan string // closed when it ends
	lines  []string
}

func startChild(t *testing.T, job, dir string) *child {
	c := &child{cmd: exec.CommandContext(t.Context(), must(os.Executable()), dir), output: make(chan string, 1<<16)}
	c.cmd.Env, c.cmd.Stderr = append(os.Environ(), childJob+"="+job), &c.stderr
	must(c.cmd.StdinPipe())
	stdout := bufio.NewScanner(must(c.cmd.StdoutPipe()))
	mustDo(c.cmd.Start())
	go func() {
		defer close(c.output)
		for stdout.Scan() {
			c.output <- stdout.Text()
		}
	}()
	return c
}

func (c *child) awaitLines(t *testing.T, n int) {
	for len(c.lines) < n {
		select {
		case line, open := <-c.output:
			if open {
				c.lines = append(c.lines, line)
				continue
			}
		case <-time.After(2 * time.Minute):
		}
		c.kill(t)
		t.Fatal("the child fell silent")
	}
}

// kill ends the child as kill -9 does, and returns what it had printed.
func (c *child) kill(t *testing.T) []string {
	_ = c.cmd.Process.Kill() // if it has ended by itself, it has said why
	for line := range c.output {
		c.lines = append(c.lines, line)
	}
	_ = c.cmd.Wait()
	if c.stderr.Len() > 0 {
		t.Fatal(c.stderr.String())
	}
	return c.lines
}
