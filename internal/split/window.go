package split

import (
	"bytes"
	"errors"
	"io"
	"slices"
)

// A window is the part of the input that is in memory. The text being
// collected is buf[start:pos], and buf[pos:] has been read but not looked at.
type window struct {
	source     io.Reader
	err        error // what the source returned last
	buf        []byte
	start, pos int
	line       int // of buf[start]

	// mark is a place whose line may be asked for later.
	mark     int64
	markLine int   // its line, once it has been dropped
	dropped  int64 // bytes before buf[start]
}

// has reports whether n more bytes exist, reading if it must.
func (w *window) has(n int) bool {
	for len(w.buf)-w.pos < n {
		if w.err != nil {
			return false
		}
		w.fill()
	}
	return true
}

// ended reports whether the source has come to its proper end.
func (w *window) ended() bool { return errors.Is(w.err, io.EOF) }

func (w *window) fill() {
	if w.start > 0 {
		kept := w.buf[w.start:]
		if cap(w.buf) > 16*readBytes && len(kept) < readBytes {
			w.buf = nil // one long statement must not keep its memory
		}
		w.buf = append(w.buf[:0], kept...)
		w.start, w.pos = 0, w.pos-w.start
	}
	end := len(w.buf)
	if cap(w.buf)-end < readBytes {
		w.buf = slices.Grow(w.buf, max(readBytes, min(end, MaxBytes+readBytes-end)))
	}
	var n int
	n, w.err = w.source.Read(w.buf[end : end+readBytes])
	w.buf = w.buf[:end+n]
}

// at reports whether text comes next. It reads no further than the first difference.
func (w *window) at(text string) bool {
	for i := range len(text) {
		if !w.has(i+1) || w.buf[w.pos+i] != text[i] {
			return false
		}
	}
	return true
}

// accept passes text if it comes next.
func (w *window) accept(text string) bool {
	if !w.at(text) {
		return false
	}
	w.pos += len(text)
	return true
}

// drop lets go of the text collected.
func (w *window) drop() {
	if w.mark >= w.dropped && w.mark < w.position() {
		w.markLine = w.lineAt(w.mark)
	}
	w.line = w.lineAt(w.position())
	w.dropped = w.position()
	w.start = w.pos
}

// position returns the number of bytes passed.
func (w *window) position() int64 { return w.dropped + int64(w.pos-w.start) }

// lineAt returns the line of the mark, or of a position in the text collected.
func (w *window) lineAt(position int64) int {
	if position < w.dropped {
		return w.markLine
	}
	return w.line + bytes.Count(w.buf[w.start:][:position-w.dropped], []byte{'\n'})
}
