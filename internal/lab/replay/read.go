package replay

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/zstd"

	"github.com/minidb/minidb/internal/textfile"
)

// The formats of a trace.
const (
	formatPages  = "pages"  // one page number a line
	formatCSV    = "csv"    // columns page, write and object
	formatLis    = "lis"    // the ARC paper's lines: start, count, and two more numbers
	formatOracle = "oracle" // libCacheSim's oracleGeneral
)

// Formats lists the formats that Read knows.
func Formats() []string { return []string{formatPages, formatCSV, formatLis, formatOracle} }

// A Source says how to read a trace.
type Source struct {
	Name   string // of the file, which may hint at its format
	Format string // empty to tell by the name and the contents
	Limit  int    // stop after so many requests, unless 0
}

// Read reads a trace, which may be compressed with gzip or zstd.
func (s Source) Read(r io.Reader) (*Trace, error) {
	const bufferBytes = 1 << 16
	in := bufio.NewReaderSize(r, bufferBytes)
	switch head, _ := in.Peek(4); { // an error comes again when reading
	case bytes.HasPrefix(head, []byte("\x1f\x8b\x08")):
		unpacked, err := gzip.NewReader(in)
		if err != nil {
			return nil, err
		}
		in = bufio.NewReaderSize(unpacked, bufferBytes)
	case isZstd(head):
		unpacked, err := zstd.NewReader(in, zstd.WithDecoderConcurrency(1))
		if err != nil {
			return nil, err
		}
		defer unpacked.Close()
		in = bufio.NewReaderSize(unpacked, bufferBytes)
	}
	b := &builder{limit: s.Limit, indexOf: map[uint64]request{}}
	err := s.read(in, b)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = fmt.Errorf("the file is cut short after %d requests", b.Requests())
	}
	if err != nil && !errors.Is(err, errEnough) {
		return nil, err
	}
	return b.finish()
}

// isZstd also knows the skippable frame with which parallel compressors begin.
func isZstd(head []byte) bool {
	return len(head) == 4 && (string(head) == "\x28\xb5\x2f\xfd" || head[0]&0xf0 == 0x50 && string(head[1:]) == "\x2a\x4d\x18")
}

func (s Source) read(in *bufio.Reader, b *builder) error {
	head, err := in.Peek(64 * oracleBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	name := strings.ToLower(filepath.Base(s.Name))
	if s.Format == formatOracle || s.Format == "" && !isText(head) && (strings.Contains(name, "oraclegeneral") || isOracle(head)) {
		return readOracle(in, b)
	}
	text, _, err := textfile.NewReader(in, nil)
	if err != nil {
		return err
	}
	return (&lineReader{builder: b, format: s.Format}).read(text)
}

func isText(head []byte) bool { return bytes.IndexByte(head, 0) < 0 }

// An oracleGeneral record is little-endian. Only the id is used: every object
// counts as one page.
//
//	offset  size  field
//	     0     4  time
//	     4     8  id
//	    12     4  size of the object
//	    16     8  number of its next request, or -1 or the largest integer if there is none
const oracleBytes = 24

// isOracle tells records from other binary files, and from UTF-16, by their last field.
func isOracle(head []byte) bool {
	for record := head; len(record) >= oracleBytes; record = record[oracleBytes:] {
		if next := int64(binary.LittleEndian.Uint64(record[16:])); next < -1 || next >= 1<<40 && next != 1<<63-1 {
			return false
		}
	}
	return len(head) >= oracleBytes && !bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00"))
}

func readOracle(in io.Reader, b *builder) (err error) {
	record := make([]byte, oracleBytes)
	for err == nil {
		if _, err = io.ReadFull(in, record); err == nil {
			err = b.add(binary.LittleEndian.Uint64(record[4:]), 0, false)
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
