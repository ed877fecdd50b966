package shell

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/minidb/minidb/internal/split"
	"github.com/minidb/minidb/internal/textfile"
)

const maxScriptDepth = 16

// An input is where statements come from.
type input struct {
	name  string // of the file; empty for standard input
	typed bool   // it is the terminal
	// encoding decodes each statement. If it is nil, SET NAMES decides.
	encoding *textfile.Encoding
	guessed  bool // the user has been told that the file is taken for Windows-1252
}

// Run runs a script. Its encoding may be nil.
func (s *Shell) Run(ctx context.Context, script io.Reader, encoding *textfile.Encoding) error {
	err := s.runScript(ctx, script, "", encoding)
	if errors.Is(err, errQuit) && !errors.Is(err, ErrFailed) {
		return nil
	}
	return err
}

func (s *Shell) runScript(ctx context.Context, script io.Reader, name string, encoding *textfile.Encoding) error {
	if s.depth++; s.depth > maxScriptDepth {
		s.depth--
		return fmt.Errorf("scripts read one another more than %d deep", maxScriptDepth)
	}
	defer func() { s.depth-- }()

	// A code page is decoded statement by statement, which can spare raw BLOBs.
	in := &input{name: name}
	if encoding != nil && encoding.SingleByte {
		in.encoding, encoding = encoding, nil
	}
	text, encoding, err := textfile.NewReader(textfile.Interruptible(ctx, script), encoding)
	if err != nil {
		return err
	}
	if encoding != nil {
		in.encoding = textfile.UTF8
	}

	var failure error
	for scanner := split.NewScanner(text); ctx.Err() == nil; {
		scanner.NoBackslashEscapes = s.session.conn.NoBackslashEscapes()
		statement, err := scanner.Next()
		if errors.Is(err, io.EOF) {
			return failure
		}
		if bad, ok := errors.AsType[*split.Error](err); ok {
			s.report(in, split.Statement{Line: bad.Line}, errors.New(bad.Problem))
			err = ErrFailed
		} else if err == nil {
			err = s.execute(ctx, in, statement)
		}
		if err != nil && (!s.force || !errors.Is(err, ErrFailed) || errors.Is(err, errQuit)) {
			return errors.Join(err, failure)
		}
		if err != nil {
			failure = ErrFailed
		}
	}
	return ctx.Err()
}
