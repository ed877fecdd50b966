package crashtest

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
)

// Clients share the pages of one table but not its rows, and their transfers
// between shared accounts commute. So each client's past alone says exactly
// what its part of the database holds, in whatever order the tasks ran.
const (
	sharedTable = "item"
	accounts    = 6
	maxBody     = 70_000
	tableBody   = `(id BIGINT PRIMARY KEY, client INT NOT NULL, tag BIGINT NOT NULL,
		name VARCHAR(760) NOT NULL, body MEDIUMBLOB NOT NULL, UNIQUE KEY by_name (name))`
)

// noise supplies the bodies of rows, so that the model need not copy them.
var noise = func() string {
	text, random := make([]byte, 2*maxBody), rand.New(rand.NewPCG(0, 0))
	for i := range text {
		text[i] = byte(random.Uint32())
	}
	return string(text)
}()

type row struct {
	tag  int64
	body string
}

func (r row) String() string {
	return fmt.Sprintf("(tag %d, %d bytes %.4x)", r.tag, len(r.body), r.body)
}

type table struct {
	rows    map[int64]row
	indexed bool // has the index by_tag; only the first client knows that of the shared table
	widened bool // has the column extra
}

// A state is one client's part of the database.
type state struct {
	tables map[string]*table
	serial int64           // of its last explicit transaction, kept in the table progress
	moved  [accounts]int64 // its share of each balance
}

func (s state) clone() state {
	tables := make(map[string]*table, len(s.tables))
	for name, t := range s.tables {
		tables[name] = &table{maps.Clone(t.rows), t.indexed, t.widened}
	}
	s.tables = tables
	return s
}

// difference describes the first way in which got is not s, if any.
func (s state) difference(got state) string {
	names := slices.Sorted(maps.Keys(s.tables))
	if found := slices.Sorted(maps.Keys(got.tables)); !slices.Equal(found, names) {
		return fmt.Sprintf("the tables are %v, want %v", found, names)
	}
	if got.serial != s.serial {
		return fmt.Sprintf("the last transaction is number %d, want %d", got.serial, s.serial)
	}
	for _, name := range names {
		want, found := s.tables[name], got.tables[name]
		if found.indexed != want.indexed || found.widened != want.widened {
			return fmt.Sprintf("%s has index %v and extra column %v, want %v and %v", name, found.indexed, found.widened, want.indexed, want.widened)
		}
		if d := rowDifference(want.rows, found.rows); d != "" {
			return name + " " + d
		}
	}
	return ""
}

func rowDifference(want, got map[int64]row) string {
	if maps.Equal(want, got) {
		return ""
	}
	ids := slices.AppendSeq(slices.Collect(maps.Keys(want)), maps.Keys(got))
	id := slices.Min(slices.DeleteFunc(ids, func(id int64) bool { return want[id] == got[id] }))
	describe := func(rows map[int64]row) string {
		if r, ok := rows[id]; ok {
			return r.String()
		}
		return "absent"
	}
	return fmt.Sprintf("row %d is %s, want %s", id, describe(got), describe(want))
}

// within returns the rows whose ids lie from lo to hi.
func (t *table) within(lo, hi int64) map[int64]row {
	rows := maps.Clone(t.rows)
	maps.DeleteFunc(rows, func(id int64, _ row) bool { return id < lo || id > hi })
	return rows
}

// name is a row's unique name. Names do not sort as ids do.
func (s shape) name(id int64) string {
	return fmt.Sprintf("%05d", id*7919%100_003) + strings.Repeat("x", s.nameBytes/2+int(id)%(s.nameBytes/2))
}
