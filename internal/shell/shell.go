// Package shell runs SQL from scripts and from a terminal.
//
// Both are read by a split.Scanner, and go through the same execute.
//
//	H1. Only results reach standard output from a script.
//	H2. A failure is printed once, with its line in the file, by the input that it came from.
//	H3. A script can read files, but never write one or run a program.
package shell

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/minidb/minidb"
	"github.com/minidb/minidb/internal/render"
	"github.com/minidb/minidb/internal/split"
)

// ErrFailed says that a statement failed, and that the shell has printed why.
var ErrFailed = errors.New("a statement failed")

// errQuit ends the shell from any depth of .read.
var errQuit = errors.New("quit")

// Options configure a Shell.
type Options struct {
	Database string
	Output   render.Options
	Force    bool // a script goes on after an error
	Stdout   io.Writer
	Stderr   io.Writer
}

// A Shell runs statements and commands on one database.
type Shell struct {
	db      *minidb.DB
	session *session
	output  render.Options
	force   bool
	timer   bool
	out     *bufio.Writer
	stderr  io.Writer
	depth   int // of scripts that read scripts
}

// New connects a shell to db.
func New(db *minidb.DB, opts Options) (*Shell, error) {
	session, err := newSession(db, opts.Database)
	if err != nil {
		return nil, err
	}
	return &Shell{
		db: db, session: session, output: opts.Output, force: opts.Force,
		out: bufio.NewWriterSize(opts.Stdout, 64<<10), stderr: opts.Stderr,
	}, nil
}

// Close disconnects, and says so if that rolls changes back.
func (s *Shell) Close() error {
	if s.session.uncommitted {
		s.notice("the open transaction was not committed, so it is rolled back")
	}
	return s.session.conn.Close()
}

func (s *Shell) notice(text string) { fmt.Fprintln(s.stderr, "minidb:", render.Printable(text)) }

// execute runs one statement or command of an input, and reports its failure (H2).
// It returns nil, ErrFailed, errQuit, or the error of writing the output.
func (s *Shell) execute(ctx context.Context, in *input, statement split.Statement) error {
	var err error
	if statement.Command {
		err = s.runCommand(ctx, statement.Text)
	} else if statement.Text, err = s.decode(in, statement.Text); err == nil {
		err = s.runSQL(ctx, in, statement)
	}
	if outputErr := s.out.Flush(); outputErr != nil {
		return outputErr
	}
	if err == nil || errors.Is(err, errQuit) || errors.Is(err, ErrFailed) {
		return err
	}
	s.report(in, statement, err)
	return ErrFailed
}

func (s *Shell) runSQL(ctx context.Context, in *input, statement split.Statement) error {
	start := time.Now()
	outcome, err := s.query(ctx, statement)
	if err != nil {
		return err
	}
	s.reportWarnings(in, statement)

	elapsed := formatDuration(time.Since(start))
	switch {
	case in.typed && s.timer:
		fmt.Fprintf(s.out, "%s (%s)\n\n", outcome, elapsed)
	case in.typed:
		fmt.Fprintf(s.out, "%s\n\n", outcome)
	case s.timer:
		fmt.Fprintf(s.stderr, "%s (%s)\n", outcome, elapsed)
	}
	return s.session.followCharset(ctx, statement.Text)
}

// query runs a statement, prints its rows if it has any, and sums up what it did.
func (s *Shell) query(ctx context.Context, statement split.Statement) (outcome string, err error) {
	var result minidb.Result
	defer func() { s.session.noteChanges(result.RowsAffected > 0) }()
	rows, err := s.session.conn.Query(ctx, statement.Text)
	if err != nil {
		return "", err
	}
	if len(rows.Columns()) == 0 {
		result = rows.Result()
		return fmt.Sprintf("Query OK, %s affected", countRows(result.RowsAffected)), rows.Close()
	}
	output := s.output
	if statement.Vertical {
		output.Format = render.Vertical
	}
	count, err := render.Rows(s.out, rows, output)
	return countRows(count), err
}

func countRows(n int64) string {
	if n == 1 {
		return "1 row"
	}
	return fmt.Sprintf("%d rows", n)
}

func formatDuration(d time.Duration) string {
	if d < time.Second {
		return fmt.Sprintf("%.2f ms", d.Seconds()*1000)
	}
	return fmt.Sprintf("%.2f s", d.Seconds())
}
