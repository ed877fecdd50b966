package plan

import (
	"github.com/minidb/minidb/internal/sql/builtin"
	"github.com/minidb/minidb/internal/sql/schema"
	"github.com/minidb/minidb/sql/value"
)

// Node is an operator. It can be run many times in one execution.
type Node interface {
	// parts lists the node's inputs, and the expressions that it evaluates (some may be nil).
	parts() (inputs []Node, exprs []*Expr)
}

// Scan reads a table through one of its indexes.
type Scan struct {
	Table   *schema.Table
	Alias   string
	Index   *schema.Index
	Ranges  []Range // nil reads the whole index
	Reverse bool
	Lock    Lock
	Filter  *Expr
	// Recheck is the part of the condition that Ranges imply. It has to be
	// tested only in a run whose Spans are not Exact.
	Recheck *Expr

	// Column i goes to register Base+i. Two more registers follow: the key
	// and the value of the row's entry in the clustered index.
	Base    Reg
	Columns []int // that are read above the scan
	Entry   bool  // the two further registers are read

	Rows float64 // estimated, for each run
}

// VirtualScan reads a table that the engine computes. Column i goes to register Base+i.
type VirtualScan struct {
	Table *schema.Table
	Base  Reg
}

// Single yields one row with no columns.
type Single struct{}

// Filter passes the rows for which Cond is true.
type Filter struct {
	Input Node
	Cond  *Expr
}

// Assignment stores the value of an expression in a register.
type Assignment struct {
	Reg  Reg
	Expr *Expr
}

// Compute fills further registers for each row.
type Compute struct {
	Input       Node
	Assignments []Assignment
}

// Join runs Right once for each row of Left. If it is Outer and Right is empty,
// it yields one row with the registers in Nulls set to NULL.
type Join struct {
	Left, Right Node
	Outer       bool
	Nulls       []Reg
}

// Key is an expression whose values are equal, and ordered, as values of Type.
type Key struct {
	Expr     *Expr
	Type     value.Type
	Desc     bool
	NullSafe bool // in a join, NULL matches NULL
}

// Lookup reads Input into a hash table once. Each run then yields the rows whose
// Build keys equal the Probe keys; without keys, all rows. The table is built
// anew if a register in Depends has changed.
type Lookup struct {
	Input        Node
	Build, Probe []Key
	Depends      []Reg
	// KeepUnknown also yields, last, the rows whose comparison involves a NULL.
	KeepUnknown bool
	Carry       []Reg
}

// Gather passes the rows of a hash join's left side. Once For has outgrown memory, it reorders
// them so that those that look for the same part of its file come together.
type Gather struct {
	Input Node
	For   *Lookup
	Carry []Reg
}

// Sort orders rows, and keeps the order of equal ones.
type Sort struct {
	Input Node
	Keys  []Key
	Top   *Limit // if not nil, only the rows that it lets through matter
	// IfInexact says that Input is a Scan that gives this order by itself when its Spans are Exact.
	IfInexact bool
	Carry     []Reg
}

// Distinct passes the first row for each value of Keys, in order.
type Distinct struct {
	Input Node
	Keys  []Key
	Carry []Reg
}

// Limit skips Offset rows, unless that is nil, and passes at most Count.
type Limit struct {
	Input         Node
	Count, Offset *Expr
	CountsAll     bool // it reads on past Count, for FOUND_ROWS()
}

func (n *Limit) countAll() {
	n.CountsAll = true
	if sort, ok := n.Input.(*Sort); ok {
		sort.Top = nil
	}
}

// AggregateCall is one aggregate function of an Aggregate.
type AggregateCall struct {
	Func     *builtin.Aggregate
	Args     []*Expr
	Distinct bool
	Order    []Key
	Reg      Reg // takes the result
}

// Aggregate yields a row for each value of Keys, or exactly one row if there are
// none. The Carry registers have the values of the group's first row.
type Aggregate struct {
	Input   Node
	Keys    []Key
	Calls   []*AggregateCall
	Sorted  bool     // the rows of a group are adjacent; always so if a call is Distinct or has an Order
	Running *Running // may be nil
	Carry   []Reg
}

// Concat yields the rows of each input in turn. The inputs fill the same registers.
type Concat struct{ Inputs []Node }

// Repeat yields each row as often as Times says.
type Repeat struct {
	Input Node
	Times *Expr
}

// Recursive yields the rows of Seed, then runs Step on the rows last yielded until
// it finds no more. Both fill Regs.
type Recursive struct {
	Name       string
	Seed, Step Node
	Regs       []Reg
	Columns    []Column
	Distinct   bool
	Round      Reg // changes with each run of Step, and so with the rows of a WorkScan
}

// WorkScan yields the rows that a Recursive found in its last round.
type WorkScan struct {
	Of   *Recursive
	Regs []Reg
}

// EdgeKind says how one end of a window frame is found.
type EdgeKind uint8

// The kinds of Edge.
const (
	Unbounded EdgeKind = iota
	CurrentRow
	Preceding
	Following
)

// Edge is one end of a window frame. For Preceding and Following, At is the number of
// rows in a frame of ROWS, and else the value of the ordering key at which the edge lies.
type Edge struct {
	Kind EdgeKind
	At   *Expr
}

// WindowCall is one function of a Window.
type WindowCall struct {
	Name       string
	Func       *builtin.Aggregate // nil unless it is an aggregate
	Args       []*Expr
	Unstable   bool // an argument may change when it is evaluated again
	Rows       bool // the frame is of ROWS, not a RANGE
	Start, End Edge
	Reg        Reg // takes the result
}

// Window computes window functions over an input that is sorted by Partition and Order.
type Window struct {
	Input            Node
	Partition, Order []Key
	Calls            []*WindowCall
	Carry            []Reg
}

func keyExprs(lists ...[]Key) (exprs []*Expr) {
	for _, keys := range lists {
		for _, key := range keys {
			exprs = append(exprs, key.Expr)
		}
	}
	return exprs
}

func keysOf(exprs []*Expr) []Key {
	keys := make([]Key, len(exprs))
	for i, e := range exprs {
		keys[i] = Key{Expr: e, Type: e.Type}
	}
	return keys
}

func (n *Scan) parts() ([]Node, []*Expr)      { return nil, append(n.Operands(), n.Filter, n.Recheck) }
func (*VirtualScan) parts() ([]Node, []*Expr) { return nil, nil }
func (*Single) parts() ([]Node, []*Expr)      { return nil, nil }
func (*WorkScan) parts() ([]Node, []*Expr)    { return nil, nil }
func (n *Filter) parts() ([]Node, []*Expr)    { return []Node{n.Input}, []*Expr{n.Cond} }
func (n *Join) parts() ([]Node, []*Expr)      { return []Node{n.Left, n.Right}, nil }
func (n *Lookup) parts() ([]Node, []*Expr)    { return []Node{n.Input}, keyExprs(n.Build, n.Probe) }
func (n *Gather) parts() ([]Node, []*Expr)    { return []Node{n.Input}, nil }
func (n *Sort) parts() ([]Node, []*Expr)      { return []Node{n.Input}, keyExprs(n.Keys) }
func (n *Distinct) parts() ([]Node, []*Expr)  { return []Node{n.Input}, keyExprs(n.Keys) }
func (n *Limit) parts() ([]Node, []*Expr)     { return []Node{n.Input}, nil }
func (n *Concat) parts() ([]Node, []*Expr)    { return n.Inputs, nil }
func (n *Repeat) parts() ([]Node, []*Expr)    { return []Node{n.Input}, []*Expr{n.Times} }
func (n *Recursive) parts() ([]Node, []*Expr) { return []Node{n.Seed, n.Step}, nil }

func (n *Compute) parts() (_ []Node, exprs []*Expr) {
	for _, a := range n.Assignments {
		exprs = append(exprs, a.Expr)
	}
	return []Node{n.Input}, exprs
}

func (n *Aggregate) parts() ([]Node, []*Expr) {
	exprs := keyExprs(n.Keys)
	for _, call := range n.Calls {
		exprs = append(append(exprs, call.Args...), keyExprs(call.Order)...)
	}
	if r := n.Running; r != nil {
		return []Node{n.Input, r.Input}, append(exprs, keyExprs(r.Build, r.Probe)...)
	}
	return []Node{n.Input}, exprs
}

func (n *Window) parts() ([]Node, []*Expr) {
	exprs := keyExprs(n.Partition, n.Order)
	for _, call := range n.Calls {
		exprs = append(append(exprs, call.Args...), call.Start.At, call.End.At)
	}
	return []Node{n.Input}, exprs
}

func filter(input Node, conds []*Expr) Node {
	if len(conds) == 0 {
		return input
	}
	return &Filter{Input: input, Cond: conjunction(conds)}
}

func compute(input Node, assignments []Assignment) Node {
	if len(assignments) == 0 {
		return input
	}
	return &Compute{Input: input, Assignments: assignments}
}
