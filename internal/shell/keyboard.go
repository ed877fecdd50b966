package shell

import (
	"bytes"
	"os"
	"runtime"
	"strings"
	"sync/atomic"

	"github.com/peterh/liner"
)

// The editor holds one line and no tabs. In it, these two kinds of space stand
// for a tab and a line end. Unicode normalisation replaces both, so real text lacks them.
const (
	tabStandIn     = "\u2000"
	newlineStandIn = "\u2001"
)

var fromEditor = strings.NewReplacer(tabStandIn, "\t", newlineStandIn, "\n")

// typedBytes is more than anyone types between two reads.
const typedBytes = 128

// A keyboard stands between the terminal and the editor, which would take every
// pasted tab for a request to complete. It passes on one line for each prompt.
type keyboard struct {
	allowed    chan struct{}
	discarding atomic.Bool
	toEditor   *os.File // nil on Windows
}

func newEditor() (*liner.State, *keyboard, error) {
	k := &keyboard{allowed: make(chan struct{}, 1)}
	if runtime.GOOS == "windows" { // there the editor reads key events from the console
		return liner.NewLiner(), k, nil
	}
	keys, toEditor, err := os.Pipe()
	if err != nil {
		return nil, nil, err
	}
	// The editor reads from os.Stdin as it is now, but sets modes on descriptor 0.
	terminal := os.Stdin
	os.Stdin = keys
	editor := liner.NewLiner()
	os.Stdin = terminal
	k.toEditor = toEditor
	go k.relay(terminal, toEditor)
	return editor, k, nil
}

// allowLine lets the next line through.
func (k *keyboard) allowLine() {
	select {
	case k.allowed <- struct{}{}:
	default:
	}
}

func (k *keyboard) pressInterrupt() {
	if k.toEditor != nil {
		_, _ = k.toEditor.WriteString("\x03") // it fails only once the terminal is gone
	}
}

// discard drops the lines that were read but not yet passed on.
func (k *keyboard) discard() { k.discarding.Store(true) }

func (k *keyboard) relay(terminal, editor *os.File) {
	defer editor.Close()
	<-k.allowed
	buf := make([]byte, 4096)
	afterReturn := false
	for {
		n, err := terminal.Read(buf)
		if err != nil {
			return
		}
		keys := buf[:n]
		if afterReturn && n > 1 {
			keys = bytes.TrimPrefix(keys, []byte{'\n'})
		}
		afterReturn = buf[n-1] == '\r'
		for keys = translatePaste(keys); len(keys) > 0; {
			end := bytes.IndexAny(keys, "\r\n") + 1
			if end == 0 {
				_, _ = editor.Write(keys) // the editor's end is never closed
				break
			}
			select {
			case <-k.allowed: // left by a prompt that followed Ctrl-C, and is open now
			default:
			}
			_, _ = editor.Write(keys[:end])
			keys = keys[end:]
			if <-k.allowed; k.discarding.Swap(false) {
				keys = nil
			}
		}
	}
}

// translatePaste replaces the tabs that were pasted. A typed tab is the last
// key of a short burst, since whoever typed it waits to see what happens.
func translatePaste(keys []byte) []byte {
	pasted := keys
	if len(keys) < typedBytes && !bytes.ContainsAny(keys, "\r\n") {
		pasted = bytes.TrimRight(keys, "\t")
	}
	typed := keys[len(pasted):]
	pasted = bytes.ReplaceAll(pasted, []byte("\r\n"), []byte("\r"))
	return append(bytes.ReplaceAll(pasted, []byte("\t"), []byte(tabStandIn)), typed...)
}
