package split

import (
	"slices"
	"strings"
)

const maxCommandBytes = 16 << 10

// commandWords start a line that is for the client. No SQL statement starts with one.
var commandWords = []string{"delimiter", "source", "exit", "quit", "help"}

func (s *Scanner) atCommand() bool {
	c := s.buf[s.pos]
	return c == '.' || c == '\\' || slices.ContainsFunc(commandWords, func(word string) bool {
		return s.atWord(word) && (!s.has(len(word)+1) || !isWordByte(s.buf[s.pos+len(word)]))
	})
}

// atWord is at for lower-case text, which it matches in any case.
func (s *Scanner) atWord(text string) bool {
	for i := range len(text) {
		if !s.has(i + 1) {
			return false
		}
		if c := s.buf[s.pos+i]; c != text[i] && (c < 'A' || c > 'Z' || c+'a'-'A' != text[i]) {
			return false
		}
	}
	return true
}

// command reads a client command. Quotes and comments mean nothing in it, since
// it may hold a path. DELIMITER is obeyed here, and yields an empty statement.
func (s *Scanner) command() (Statement, error) {
	setsDelimiter := s.atWord("delimiter")
	wholeLine := setsDelimiter || s.buf[s.pos] == '.'
	for s.has(1) && !isLineEnd(s.buf[s.pos]) && (wholeLine || !s.at(s.delimiter)) {
		if s.pos++; s.pos-s.start > maxCommandBytes {
			s.closer = '\n'
			return Statement{}, &Error{s.line, "the command is too long"}
		}
	}
	if !s.has(1) && !s.ended() {
		return Statement{}, s.err
	}
	statement := s.take(0)
	if !setsDelimiter {
		statement.Command = true
		return statement, nil
	}

	words := strings.Fields(statement.Text[len("delimiter"):])
	if len(words) == 0 {
		return Statement{}, &Error{statement.Line, "DELIMITER needs the new delimiter after it"}
	}
	delimiter := strings.Trim(words[0], "'\"`")
	if delimiter == "" || len(delimiter) > maxDelimiterBytes || strings.Contains(delimiter, `\`) {
		return Statement{}, &Error{statement.Line, "a delimiter has 1 to 16 characters, and no backslash"}
	}
	s.delimiter = delimiter
	return Statement{}, nil
}
