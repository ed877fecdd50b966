package shell

import (
	"errors"
	"io/fs"
	"os"
	"strings"

	"github.com/peterh/liner"

	"github.com/minidb/minidb/internal/render"
)

const maxEntryBytes = 64 << 10

// A history remembers statements, each as one entry however many lines it took.
// Entries are appended to the file at once, so several shells can share it.
type history struct {
	path   string // empty: memory only
	editor *liner.State
	notice func(string)
	entry  string // the lines of the statement being typed
	last   string
	// commented says that the last line may end in a comment, which must not swallow the next.
	commented bool
}

func openHistory(path string, editor *liner.State, notice func(string)) *history {
	h := &history{path: path, editor: editor, notice: notice}
	if path == "" {
		return h
	}
	saved, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		h.giveUp(err)
	}
	entries := strings.FieldsFunc(string(saved), func(r rune) bool { return r == '\n' })
	recent := entries[max(0, len(entries)-liner.HistoryLimit):]
	for _, entry := range recent {
		editor.AppendHistory(render.Printable(entry))
	}
	if len(entries) > 2*len(recent) {
		if err := os.WriteFile(path, []byte(strings.Join(recent, "\n")+"\n"), 0o600); err != nil {
			h.giveUp(err)
		}
	}
	return h
}

// addLine adds to the entry. quoted says that the line starts inside a string.
func (h *history) addLine(line string, quoted bool) {
	switch {
	case h.entry == "":
		h.entry = line
	case len(h.entry) > maxEntryBytes:
	case quoted || h.commented:
		h.entry += newlineStandIn + line
	default:
		h.entry += " " + strings.TrimLeft(line, " "+tabStandIn)
	}
	h.commented = strings.Contains(line, "--") || strings.Contains(line, "#")
}

func (h *history) endEntry() {
	entry := h.entry
	h.entry = ""
	if strings.TrimSpace(entry) == "" || entry == h.last || len(entry) > maxEntryBytes {
		return
	}
	h.last = entry
	h.editor.AppendHistory(entry)
	// As in the mysql client, what may hold a password stays off the disk.
	if lower := strings.ToLower(entry); h.path == "" || strings.Contains(lower, "password") || strings.Contains(lower, "identified") {
		return
	}
	file, err := os.OpenFile(h.path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	if err == nil {
		_, err = file.WriteString(entry + "\n")
		err = errors.Join(err, file.Close())
	}
	if err != nil {
		h.giveUp(err)
	}
}

func (h *history) giveUp(err error) {
	h.notice("history will not be saved: " + err.Error())
	h.path = ""
}
