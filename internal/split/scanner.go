// Package split cuts SQL text into statements, without parsing them.
//
//	S1. A delimiter inside a string, a quoted name or a comment ends nothing.
//	    A version comment, /*! ... */, holds SQL and is not a comment.
//	S2. The statements do not depend on how the input is cut into reads.
//	S3. A Scanner holds one statement in memory, and at most MaxBytes of it.
//	S4. A Scanner never waits for input beyond the line that ends a statement,
//	    so a terminal or another program can feed it line by line.
package split

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"
)

// MaxBytes is the size of the longest statement.
const MaxBytes = 64 << 20

const (
	readBytes         = 64 << 10
	maxDelimiterBytes = 16
)

// A Statement is one piece of a script.
type Statement struct {
	Text     string // without its delimiter and the comments before it
	Line     int    // where it starts, from 1
	Vertical bool   // it ended with \G
	Command  bool   // it is for the client: .help, \q, source FILE, exit
}

// An Error is a fault in one statement. The Scanner can go on to the next.
type Error struct {
	Line    int
	Problem string
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Problem) }

// A Scanner reads statements from a script, as the mysql client does: it obeys
// DELIMITER, \g, \G and \c, and reads every kind of line end as a line feed.
type Scanner struct {
	// NoBackslashEscapes follows the SQL mode of that name. It may change between statements.
	NoBackslashEscapes bool

	window
	script    bool // false for text sent to a server, which knows no client commands
	delimiter string
	started   bool // a statement has begun
	closer    byte // what ends the open quote, '*' in a comment, '\n' in a line comment, or 0
	versioned bool // inside /*! ... */
	oneLine   bool // the statement ends with its line
	overlong  bool // the statement has been reported, and its rest is being skipped
}

// NewScanner returns a Scanner for a script.
func NewScanner(r io.Reader) *Scanner {
	return &Scanner{window: window{source: r, line: 1}, script: true, delimiter: ";"}
}

// Statements yields the statements of a multi-statement query, where only a
// semicolon separates. Text that cannot be split, such as an unclosed string,
// is yielded as it stands for the parser to refuse.
func Statements(text string) iter.Seq[string] { return Query(text, false) }

// Query is Statements for a session whose SQL mode may have NO_BACKSLASH_ESCAPES.
func Query(text string, noBackslashEscapes bool) iter.Seq[string] {
	return func(yield func(string) bool) {
		s := Scanner{window: window{buf: []byte(text), err: io.EOF}, delimiter: ";", NoBackslashEscapes: noBackslashEscapes}
		for {
			statement, err := s.Next()
			if errors.Is(err, io.EOF) {
				return
			}
			if !yield(statement.Text) {
				return
			}
		}
	}
}

// Pending reports whether a statement or comment is unfinished, and the quote
// that is open in it, '*' for a comment, or 0.
func (s *Scanner) Pending() (pending bool, open byte) {
	return s.started || s.closer != 0, s.closer
}

// HasMore reports whether anything but spaces has been read past the last statement.
func (s *Scanner) HasMore() bool { return len(bytes.TrimSpace(s.buf[s.pos:])) > 0 }

// Discard forgets the unfinished statement, unread input and any read error.
func (s *Scanner) Discard() {
	s.pos = len(s.buf)
	s.err = nil
	s.finish()
}

// Next returns the next statement. The error is io.EOF at the end, an *Error,
// or the reader's. A statement that a read error cuts short is never returned.
func (s *Scanner) Next() (Statement, error) {
	for {
		statement, err := s.scan()
		if err != nil || statement.Text != "" {
			return statement, err
		}
	}
}

// scan reads up to the next delimiter. The statement that it returns may be empty.
func (s *Scanner) scan() (Statement, error) {
	for {
		// A server passes an unclosed comment on to the parser, so it keeps the text.
		if s.overlong || !s.started && (s.script || s.closer != '*') {
			s.drop()
		}
		if s.script && s.pos-s.start > MaxBytes {
			s.overlong = true
			return Statement{}, &Error{s.line, fmt.Sprintf("the statement is longer than %d MiB", MaxBytes>>20)}
		}
		if !s.has(1) {
			return s.atEnd()
		}
		switch {
		case s.closer == '\n':
			s.skipLineComment()
		case s.closer == '*':
			s.skipComment()
		case s.closer != 0:
			s.skipQuoted()
		case s.accept(s.delimiter):
			return s.take(len(s.delimiter)), nil
		case s.oneLine && isLineEnd(s.buf[s.pos]):
			return s.take(0), nil
		case s.skipBlank():
		case s.script && s.accept(`\g`):
			return s.take(2), nil
		case s.script && s.accept(`\G`):
			statement := s.take(2)
			statement.Vertical = true
			return statement, nil
		case s.script && s.accept(`\c`):
			s.finish()
		case s.script && !s.started && s.atCommand():
			return s.command()
		default:
			s.oneLine = s.oneLine || s.script && !s.started && s.atWord("use ")
			s.started = true
			s.skipCode()
		}
	}
}

func (s *Scanner) atEnd() (Statement, error) {
	if !s.ended() {
		return Statement{}, s.err
	}
	switch {
	case s.closer != 0 && s.closer != '\n' && !s.overlong:
		what := "the quote " + string(s.closer)
		if s.closer == '*' {
			what = "the comment /*"
		}
		problem := &Error{s.lineAt(s.mark), what + " is never closed"}
		return s.take(0), problem
	case s.started:
		return s.take(0), nil
	}
	return Statement{}, io.EOF
}

// take ends the statement, whose last endBytes are its delimiter.
func (s *Scanner) take(endBytes int) Statement {
	defer s.finish()
	if s.overlong {
		return Statement{}
	}
	text := string(bytes.TrimRight(s.buf[s.start:s.pos-endBytes], " \t\r\n\x1a"))
	if s.script {
		text = strings.ReplaceAll(text, "\r\n", "\n")
	}
	return Statement{Text: text, Line: s.line}
}

func (s *Scanner) finish() {
	s.drop()
	s.started, s.closer, s.versioned, s.oneLine, s.overlong = false, 0, false, false, false
}

// skipBlank passes one space, or the opening of a comment.
func (s *Scanner) skipBlank() bool {
	switch c := s.buf[s.pos]; {
	case c == '\r':
		s.passCarriageReturn()
	case c == ' ' || c >= '\t' && c <= '\f':
		s.pos++
	case c == '#' || s.at("--") && (!s.has(3) || s.buf[s.pos+2] <= ' ' || s.script && !s.started):
		s.closer = '\n'
	case s.at("/*") && !s.at("/*!"):
		s.closer, s.mark = '*', s.position()
		s.pos += 2
	case s.script && s.accept("\u00a0"): // text copied from a web page is full of no-break spaces
		copy(s.buf[s.pos-2:], "  ")
	default:
		// Files that were joined keep their byte-order and end-of-file marks.
		return s.script && !s.started && (s.accept("\ufeff") || s.accept("\x1a"))
	}
	return true
}

// passCarriageReturn turns one that ends a line by itself into a line feed.
func (s *Scanner) passCarriageReturn() {
	if s.script && !s.at("\r\n") {
		s.buf[s.pos] = '\n'
	}
	s.pos++
}

// notable marks the bytes that may start something other than plain code.
var notable = func() (set [256]bool) {
	for _, c := range []byte("'\"`#-/*\\\r\n\xc2") {
		set[c] = true
	}
	return set
}()

// skipCode passes at least one byte of a statement.
func (s *Scanner) skipCode() {
	switch c := s.buf[s.pos]; {
	case isQuote(c):
		s.closer, s.mark = c, s.position()
		s.pos++
	case s.accept("/*!"):
		s.versioned = true
	case s.versioned && s.accept("*/"):
		s.versioned = false
	default:
		s.pos++
		for s.pos < len(s.buf) && !notable[s.buf[s.pos]] && s.buf[s.pos] != s.delimiter[0] {
			s.pos++
		}
	}
}

// skipQuoted needs no case for a doubled quote, which reads as two strings.
func (s *Scanner) skipQuoted() {
	escapes := s.closer != '`' && !s.NoBackslashEscapes
	for s.pos < len(s.buf) {
		c := s.buf[s.pos]
		s.pos++
		if c == s.closer {
			s.closer = 0
			return
		}
		if c == '\\' && escapes {
			if s.has(1) {
				s.pos++
			}
			return
		}
	}
}

func (s *Scanner) skipComment() {
	if s.accept("*/") {
		s.closer = 0
	} else if star := bytes.IndexByte(s.buf[s.pos+1:], '*'); star >= 0 {
		s.pos += 1 + star
	} else {
		s.pos = len(s.buf)
	}
}

func (s *Scanner) skipLineComment() {
	for ; s.pos < len(s.buf); s.pos++ {
		if c := s.buf[s.pos]; c == '\n' || c == '\r' && s.script {
			s.closer = 0
			return
		}
	}
}

func isQuote(c byte) bool   { return c == '\'' || c == '"' || c == '`' }
func isLineEnd(c byte) bool { return c == '\n' || c == '\r' }
