package plan

import (
	"slices"

	"github.com/minidb/minidb/internal/sql/schema"
	"github.com/minidb/minidb/sql/value"
)

// ChangeKind says what a Change does.
type ChangeKind uint8

// The kinds of change.
const (
	Insert ChangeKind = iota
	Replace
	Update
	Delete
)

// Change is what a statement does to tables.
type Change struct {
	Kind    ChangeKind
	Ignore  bool
	Targets []*Target // Insert and Replace have one
	// Joined says that Root may yield a row of a target more than once.
	Joined bool

	// Insert and Replace build each row in the registers from NewRow on. They take the
	// Columns from Rows, or else from the plan's Outputs.
	NewRow        Reg
	Columns       []int
	Rows          [][]Cell
	ReadsDefaults bool // a cell reads columns of the new row
	FirstRow      int  // see Options
}

// Cell is one value of an INSERT: Value if Expr is nil. A bulk load is mostly literals,
// and they are not worth an Expr each.
type Cell struct {
	Value value.Value
	Expr  *Expr // OpDefault for the keyword DEFAULT
}

// Target is a table to be changed. Its stored row is in registers as a Scan with this Base leaves it.
type Target struct {
	Table *schema.Table
	Base  Reg
	Set   []ColumnAssignment // of UPDATE, or of ON DUPLICATE KEY UPDATE
}

// Key returns the register for the key of the row's clustered entry.
func (t *Target) Key() Reg { return t.Base + Reg(len(t.Table.Columns)) }

// Stored returns the register for the value of the row's clustered entry.
func (t *Target) Stored() Reg { return t.Key() + 1 }

// ColumnAssignment is one item of SET.
type ColumnAssignment struct {
	Column int
	Expr   *Expr
	// Reread says that a later item reads the column. As in MySQL, it sees the new value.
	Reread bool
}

// exprs lists what the plan evaluates outside its operators.
func (p *Plan) exprs() []*Expr {
	exprs := slices.Clone(p.Outputs)
	if p.Change == nil {
		return exprs
	}
	for _, row := range p.Change.Rows {
		for _, cell := range row {
			if cell.Expr != nil {
				exprs = append(exprs, cell.Expr)
			}
		}
	}
	for _, target := range p.Change.Targets {
		for _, set := range target.Set {
			exprs = append(exprs, set.Expr)
		}
	}
	return exprs
}
