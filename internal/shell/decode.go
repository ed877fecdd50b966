package shell

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/minidb/minidb/internal/textfile"
	"github.com/minidb/minidb/sql/value"
)

// decode converts a statement to UTF-8, which is all that the engine reads.
// Dumps put BLOBs in strings as raw bytes, and those must stay as they are.
func (s *Shell) decode(in *input, statement string) (string, error) {
	if in.encoding == textfile.UTF8 || isASCII(statement) {
		return statement, nil
	}
	encoding := in.encoding
	if encoding == nil {
		var err error
		if encoding, err = textfile.Lookup(s.session.charset); err != nil {
			return statement, err
		}
		if encoding != textfile.UTF8 && !encoding.SingleByte {
			return statement, fmt.Errorf("SET NAMES cannot switch to %[1]s in the middle of a file; pass --encoding %[1]s", s.session.charset)
		}
	}
	if encoding == textfile.UTF8 && utf8.ValidString(statement) {
		return statement, nil
	}

	pieces := s.session.separateBytes(statement)
	if encoding == textfile.UTF8 {
		if !s.guessWestern(in, pieces) {
			return statement, nil // the engine refuses bad text wherever it would be stored
		}
		encoding = textfile.Western
	}
	for i := 0; i < len(pieces); i += 2 {
		var err error
		if pieces[i], err = encoding.Decode(pieces[i]); err != nil {
			return statement, err
		}
	}
	return strings.Join(pieces, ""), nil
}

// guessWestern reports whether to take text that should have been UTF-8 for Windows-1252.
func (s *Shell) guessWestern(in *input, pieces []string) bool {
	var text strings.Builder
	for i := 0; i < len(pieces); i += 2 {
		text.WriteString(pieces[i])
	}
	if utf8.ValidString(text.String()) || !in.guessed && !textfile.LooksWestern(text.String()) {
		return false
	}
	if !in.guessed {
		s.notice(textfile.WesternNotice(text.String()))
	}
	in.guessed = true
	return true
}

// separateBytes cuts a statement into pieces that are text and raw bytes by turns. Strings
// are raw after an introducer such as _binary, and where they go into a binary column.
func (s *session) separateBytes(statement string) []string {
	binary, valuesAt := s.binaryColumns(statement)
	var pieces []string
	start, introduced := 0, false
	for token, at := range s.slots(statement, valuesAt) {
		if token.IsString() && (introduced || binary[at.column]) {
			pieces = append(pieces, statement[start:token.Offset], token.Text)
			start = token.Offset + len(token.Text)
		}
		introduced = token.Text[0] == '_'
	}
	return append(pieces, statement[start:])
}

// binaryColumns tells which values of an INSERT's rows are bytes, and where the rows start.
func (s *session) binaryColumns(statement string) (binary map[int]bool, valuesAt int) {
	outline, ok := s.outlineInsert(statement)
	if !ok {
		return nil, -1
	}
	query := "SELECT " + outline.columns + " FROM " + outline.table
	if encoding, err := textfile.Lookup(s.charset); err == nil && !utf8.ValidString(query) {
		query, _ = encoding.Decode(query) // at worst the names are not found
	}
	stmt, err := s.conn.Prepare(query)
	if err != nil {
		return nil, -1 // the INSERT will fail for the same reason
	}
	defer stmt.Close()
	binary = map[int]bool{}
	for i, column := range stmt.Columns() {
		binary[i+1] = column.Type.IsBinary() || column.Type.Class == value.TypeBit
	}
	return binary, outline.valuesAt
}

func isASCII(text string) bool {
	return strings.IndexFunc(text, func(r rune) bool { return r >= utf8.RuneSelf }) < 0
}
