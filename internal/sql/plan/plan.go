// Package plan turns a parsed SELECT, INSERT, UPDATE or DELETE into a tree of
// operators. It binds names, gives every expression a type, and picks indexes
// and a join order by estimated cost.
//
// Rows do not travel through the tree. A statement has one array of registers;
// every column of every table reference, and every computed value, has a
// register of its own. An operator yields a row by filling its registers, so a
// join copies nothing and a correlated subquery simply reads its parent's.
//
//	P1. Registers are numbered in the order in which they are bound. So those
//	    of one FROM item are consecutive, and a subquery is correlated exactly
//	    if it reads a register that is older than itself.
//	P2. An operator that holds rows back saves and restores its Carry: the
//	    registers filled below it and read above it.
//	P3. Every join is a nested loop, and keeps the order of its left side.
//	    A hash join is a nested loop whose right side is a Lookup. If the order
//	    does not matter, a Gather on its left side may change it.
//	P4. A plan holds for any parameter values. The syntax tree is not changed.
//
// To follow a query, start at select.go. The bind_ files turn syntax into the
// expressions of expr.go, access.go picks an index for one table, join_order.go
// orders several, and node.go lists the operators that come out.
package plan

import (
	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/minidb/minidb/internal/sql/schema"
	"github.com/minidb/minidb/internal/sqlerr"
	"github.com/minidb/minidb/sql/value"
)

// Catalog is what the planner knows about the database.
type Catalog interface {
	// Lookup returns a table or a view, or else an error.
	Lookup(database, name string) (*schema.Table, *schema.View, error)
	// EstimateRows guesses the number of entries in [lo, hi). An empty bound is open.
	EstimateRows(index *schema.Index, lo, hi []byte) (int64, error)
	// SampleKey returns the key about a fraction of the way through an index, or nil.
	SampleKey(index *schema.Index, fraction float64) ([]byte, error)
}

// Options are the surroundings of a statement.
type Options struct {
	Catalog         Catalog
	Database        string // for names without one
	OnlyFullGroupBy bool
	FirstRow        int // how many rows of a long INSERT went before this batch of it
}

// Column describes one column of a result.
type Column struct {
	Name, Table, Database              string
	Type                               value.Type
	NotNull, PrimaryKey, AutoIncrement bool

	origin *schema.Column
}

// Origin returns the table's column that c shows unchanged, or nil.
func Origin(c Column) *schema.Column { return c.origin }

// Frame is what running any plan needs.
type Frame struct {
	Registers int
	Params    []Param
	Tables    []*schema.Table // all that are read or written, each once
}

// Param says which register takes the value of a ? marker.
type Param struct {
	Index int
	Reg   Reg
}

// TableSize is an estimate on which a choice of the planner rested.
type TableSize struct {
	Table *schema.Table
	Rows  int64
}

// Plan is a statement ready to be compiled.
type Plan struct {
	Frame
	Columns []Column        // nil if there is no result set
	Writes  []*schema.Table // the tables that the statement itself changes
	Sizes   []TableSize

	Root    Node    // the rows to return or to change
	Outputs []*Expr // evaluated for each row of Root, in a query or INSERT ... SELECT
	Change  *Change // nil in a query

	Explain, Analyze bool // describe the plan instead of returning its rows; after running it
}

// Scalar is an expression outside any query, such as a CHECK constraint.
type Scalar struct {
	Frame
	Expr    *Expr
	Type    value.Type
	Columns []int // of the table, that Expr reads; column i is register i
}

// Build plans a query, a change, or EXPLAIN of either.
func Build(stmt ast.StmtNode, opts Options) (p *Plan, err error) {
	defer catch(&err)
	b := newBinder(opts)
	p = &Plan{}
	if explain, ok := stmt.(*ast.ExplainStmt); ok {
		checkExplainFormat(explain.Format)
		stmt, p.Explain, p.Analyze = explain.Stmt, true, explain.Analyze
	}
	switch stmt := stmt.(type) {
	case *ast.SelectStmt, *ast.SetOprStmt:
		rel := b.query(stmt, nil)
		p.Root, p.Outputs = rel.node, rel.exprs()
		if limit, ok := rel.node.(*Limit); ok && b.countsAll {
			limit.countAll()
		}
		for _, out := range rel.outputs {
			out.Type = out.expr.Type
			p.Columns = append(p.Columns, out.Column)
		}
	case *ast.InsertStmt:
		b.insert(stmt, p)
	case *ast.UpdateStmt:
		b.update(stmt, p)
	case *ast.DeleteStmt:
		b.delete(stmt, p)
	default:
		fail(sqlerr.Unsupported("EXPLAIN of anything but SELECT, INSERT, REPLACE, UPDATE and DELETE"))
	}
	if p.Analyze && p.Change != nil {
		fail(sqlerr.Unsupported("EXPLAIN ANALYZE of a statement that changes rows"))
	}
	if p.Explain {
		p.Writes = nil
		p.Columns = []Column{{Name: "EXPLAIN", Type: value.VarChar(1024), NotNull: true}}
	}
	p.Frame, p.Sizes = b.frame, b.sizes
	newPruner(b.frame.Registers).plan(p)
	return p, nil
}

// BuildExpr binds an expression, which may name the columns of table unless that is nil.
func BuildExpr(e ast.ExprNode, table *schema.Table, opts Options) (s *Scalar, err error) {
	defer catch(&err)
	b := newBinder(opts)
	sc := b.newScope(nil)
	columns := 0
	if table != nil {
		sc.add(b.newTableRef(table, table.Name).source(false))
		columns = len(table.Columns)
	}
	s = &Scalar{Expr: b.scalar(e, sc)}
	s.Frame, s.Type = b.frame, s.Expr.Type
	pruner := newPruner(b.frame.Registers)
	pruner.read(s.Expr)
	for column := range columns {
		if pruner.isRead(Reg(column)) {
			s.Columns = append(s.Columns, column)
		}
	}
	return s, nil
}

// A failure carries an error out of the deep recursion of binding. It never
// leaves the package: Build and BuildExpr turn it back into the error.
type failure struct{ err error }

func fail(err error) { panic(failure{err}) }

func must[T any](v T, err error) T {
	if err != nil {
		fail(err)
	}
	return v
}

func catch(err *error) {
	switch r := recover().(type) {
	case nil:
	case failure:
		*err = r.err
	default:
		panic(r)
	}
}
