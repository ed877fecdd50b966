package exec

import (
	"cmp"
	"net"
	"slices"
	"strings"

	"github.com/minidb/minidb/sql/schema"
	"github.com/minidb/minidb/sql/value"
)

var systemDatabase = &schema.Database{Name: "information_schema"}

type (
	record  = []value.Value
	records = [][]value.Value
)

// A systemTable is a table whose rows are computed at each scan. The planner
// treats it as any other, so it can be joined, filtered and sorted.
type systemTable struct {
	*relation
	rows func(*Conn) (records, error)
}

// systemTables is in the order of names, and complete once the package is initialised.
var systemTables []*systemTable

// newSystemTable takes the column names in one string, separated by commas.
// Columns are text, unless the name ends in # for an integer or @ for a DATETIME.
func newSystemTable(tableName, columns string, rows func(*Conn) (records, error)) *systemTable {
	t := &schema.Table{Database: systemDatabase.Name, Name: tableName, Virtual: true}
	for column := range strings.SplitSeq(columns, ",") {
		c := &schema.Column{Name: strings.TrimRight(strings.TrimSpace(column), "#@"), Type: value.VarChar(1024)}
		switch column[len(column)-1] {
		case '#':
			c.Type = value.UnsignedBigInt
		case '@':
			c.Type = value.Type{Class: value.TypeDateTime}
		}
		t.Columns = append(t.Columns, c)
	}
	t.Seal()
	return &systemTable{&relation{table: t}, rows}
}

// addSystemTable adds a table to information_schema. It is for init functions.
func addSystemTable(tableName, columns string, rows func(*Conn) (records, error)) {
	systemTables = append(systemTables, newSystemTable(tableName, columns, rows))
	slices.SortFunc(systemTables, func(a, b *systemTable) int { return cmp.Compare(a.table.Name, b.table.Name) })
}

func systemTableNamed(n name) *systemTable {
	for _, t := range systemTables {
		if n.database == systemDatabase.Name && strings.EqualFold(t.table.Name, n.relation) {
			return t
		}
	}
	return nil
}

func systemRelations() (all []*relation) {
	for _, t := range systemTables {
		all = append(all, t.relation)
	}
	return all
}

func noRows(*Conn) (records, error) { return nil, nil }

func texts(fields ...string) record {
	row := make(record, len(fields))
	for i, field := range fields {
		row[i] = value.Text(field)
	}
	return row
}

func count(n int) value.Value { return value.Uint(uint64(n)) }

// nullUnless returns v if the condition holds.
func nullUnless(condition bool, v value.Value) value.Value {
	if condition {
		return v
	}
	return value.Null()
}

func textOrNull(text string) value.Value { return nullUnless(text != "", value.Text(text)) }

func either(condition bool, yes, no string) value.Value {
	if condition {
		return value.Text(yes)
	}
	return value.Text(no)
}

func withoutPort(address string) string {
	if host, _, err := net.SplitHostPort(address); err == nil {
		return host
	}
	return address
}
