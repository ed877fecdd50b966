package csvimport

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"unicode/utf8"

	"github.com/minidb/minidb/internal/textfile"
)

// A source is a file that can be read from its start again and again.
type source struct {
	ctx      context.Context
	file     io.ReaderAt
	size     int64
	encoding *textfile.Encoding // nil until known
}

// newSource copies r to a temporary file unless it is a regular file already.
func newSource(ctx context.Context, r io.Reader) (s *source, release func(), err error) {
	if file, ok := r.(*os.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			return &source{ctx: ctx, file: file, size: info.Size()}, func() {}, nil
		}
	}
	spool, err := os.CreateTemp("", "minidb-import-")
	if err != nil {
		return nil, nil, err
	}
	release = func() {
		_ = spool.Close() // nothing in it is needed any more
		_ = os.Remove(spool.Name())
	}
	size, err := io.Copy(spool, textfile.Interruptible(ctx, r))
	if err != nil {
		release()
		return nil, nil, err
	}
	return &source{ctx: ctx, file: spool, size: size}, release, nil
}

// open returns the text from its start. progress, if not nil, is told of the bytes read.
func (s *source) open(progress func(bytes int64)) (io.Reader, error) {
	raw := &watchedReader{s.ctx, io.NewSectionReader(s.file, 0, s.size), progress}
	text, encoding, err := textfile.NewReader(raw, s.encoding)
	s.encoding = encoding
	return text, err
}

type watchedReader struct {
	ctx      context.Context
	in       io.Reader
	progress func(bytes int64)
}

func (r *watchedReader) Read(p []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := r.in.Read(p)
	if r.progress != nil {
		r.progress(int64(n))
	}
	return n, err
}

// settleEncoding makes sure that the file reads as valid UTF-8. A file that is
// neither marked nor UTF-8 is taken for Windows-1252, with a notice, if it looks so.
func (s *source) settleEncoding(notice func(string)) error {
	text, err := s.open(nil)
	if err != nil || s.encoding != nil && s.encoding != textfile.UTF8 {
		return err
	}
	var firstBad string
	var badLine, odd, pieces int // of the pieces that are not ASCII, how many do not look Western
	sawUTF8 := false
	scanner := bufio.NewScanner(text)
	scanner.Buffer(make([]byte, 64<<10), maxRecordBytes)
	scanner.Split(scanPieces)
	for line := 1; scanner.Scan(); {
		piece := scanner.Bytes()
		switch {
		case isASCII(piece):
		case utf8.Valid(piece):
			sawUTF8 = true
		default:
			if pieces++; badLine == 0 {
				badLine, firstBad = line, string(piece)
			}
			if !textfile.LooksWestern(string(piece)) {
				odd++
			}
		}
		line += bytes.Count(piece, []byte{'\n'})
	}
	switch {
	case scanner.Err() != nil || badLine == 0:
		return scanner.Err()
	case sawUTF8 && odd == 0 || s.encoding != nil:
		return &placeError{line: badLine, err: errors.New("the text is not UTF-8, though the rest of the file is or claims to be; mend the line, or name the file's encoding with --encoding")}
	case sawUTF8 || odd > pieces/20:
		return &placeError{line: badLine, err: errors.New("the text is not UTF-8; name its encoding, as in --encoding cp1250 (or latin1, cp1251, macroman, shift_jis, gbk, ...)")}
	}
	notice(textfile.WesternNotice(firstBad))
	s.encoding = textfile.Western
	return nil
}

// scanPieces cuts text into lines, and long lines between characters.
func scanPieces(data []byte, atEOF bool) (advance int, piece []byte, err error) {
	const longLine = 32 << 10
	switch end := bytes.IndexByte(data, '\n'); {
	case end >= 0:
		advance = end + 1
	case atEOF:
		advance = len(data)
	case len(data) >= longLine:
		for advance = len(data) - 1; advance > len(data)-utf8.UTFMax && !utf8.RuneStart(data[advance]); {
			advance--
		}
	}
	if advance == 0 {
		return 0, nil, nil
	}
	return advance, data[:advance], nil
}

func isASCII(text []byte) bool {
	for _, c := range text {
		if c >= utf8.RuneSelf {
			return false
		}
	}
	return true
}
