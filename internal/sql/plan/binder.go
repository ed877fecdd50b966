package plan

import (
	"slices"

	"github.com/minidb/minidb/internal/sql/schema"
	"github.com/minidb/minidb/internal/sqlerr"
	"github.com/minidb/minidb/sql/value"
)

// Limits that keep a short statement from taking unbounded time or memory.
const (
	maxDepth      = 20_000    // of the syntax tree, where a+b+c is two levels
	maxExpansions = 10_000    // references to views and CTEs, each of which is bound anew
	maxRegisters  = 2_000_000 // 64 MB
	maxJoinItems  = 64
	maxListItems  = 4096 // columns, keys, aggregates or windows of one query block
)

// A binder holds the state of planning one statement.
type binder struct {
	Options
	frame      Frame
	sizes      []TableSize
	prefixRows map[indexPrefix]float64
	uses       []use // for each register

	watchers     []*watcher
	ctes         *cte
	views        []*schema.View // being expanded
	lock         Lock           // for tables with no locking clause of their own
	inserted     *source        // the row to which VALUES(column) refers
	outerResults []Reg          // aggregates that a subquery leaves to an enclosing query
	assigns      bool           // the statement sets user variables, so they may change from row to row
	countsAll    bool           // SQL_CALC_FOUND_ROWS

	depth, expansions int
}

func newBinder(opts Options) *binder {
	return &binder{Options: opts, prefixRows: map[indexPrefix]float64{}}
}

// nextReg is the register that newRegs returns next.
func (b *binder) nextReg() Reg { return Reg(b.frame.Registers) }

func (b *binder) newRegs(count int) Reg {
	first := b.nextReg()
	if b.frame.Registers += count; b.frame.Registers > maxRegisters {
		fail(sqlerr.TooComplex.New("The statement is too complex: it has more than %d columns and values", maxRegisters))
	}
	b.uses = append(b.uses, make([]use, count)...)
	return first
}

func (b *binder) newReg(t value.Type, name string) *Expr { return register(b.newRegs(1), t, name) }

// spill adds an assignment of e to a new register, and returns that register.
func (b *binder) spill(e *Expr, assignments *[]Assignment, name string) *Expr {
	r := b.newReg(e.Type, name)
	*assignments = append(*assignments, Assignment{r.Reg, e})
	return r
}

func (b *binder) descend() {
	if b.depth++; b.depth > maxDepth {
		fail(sqlerr.TooComplex.New("The statement is too complex: it nests more than %d operators", maxDepth))
	}
}

func (b *binder) ascend() { b.depth-- }

func checkListLength(items int) {
	if items > maxListItems {
		fail(sqlerr.TooManyColumns.New("Too many columns: a query may have %d, and as many keys and aggregates", maxListItems))
	}
}

func (b *binder) expand() {
	if b.expansions++; b.expansions > maxExpansions {
		fail(sqlerr.TooComplex.New("The statement is too complex: it expands to more than %d references to views, common table expressions and subqueries", maxExpansions))
	}
}

// A watcher learns what a part of the statement takes from outside itself (P1).
type watcher struct {
	first    Reg
	outer    []Reg
	unstable bool
}

func (w *watcher) add(r Reg) {
	if !slices.Contains(w.outer, r) {
		w.outer = append(w.outer, r)
	}
}

func (b *binder) watch() *watcher {
	w := &watcher{first: b.nextReg()}
	b.watchers = append(b.watchers, w)
	return w
}

func (b *binder) unwatch() { b.watchers = b.watchers[:len(b.watchers)-1] }

// A use says where the statement names a register.
type use uint8

const (
	unused      use = iota
	usedInWhere     // and nowhere else, so an index's range may stand in for its value
	usedAnywhere
)

// noteRead records that what is being bound reads r.
func (b *binder) noteRead(r Reg) { b.noteUse(r, usedAnywhere) }

func (b *binder) noteUse(r Reg, u use) {
	b.uses[r] = max(b.uses[r], u)
	for _, w := range slices.Backward(b.watchers) {
		if r >= w.first {
			break
		}
		w.add(r)
	}
}

// markUnstable flags e, and all that is being bound around it.
func (b *binder) markUnstable(e *Expr) *Expr {
	e.unstable = true
	for _, w := range b.watchers {
		w.unstable = true
	}
	return e
}

// tableRows estimates the size of a table, and records that the plan rests on it.
func (b *binder) tableRows(t *schema.Table) float64 {
	i := slices.IndexFunc(b.sizes, func(s TableSize) bool { return s.Table == t })
	if i < 0 {
		i = len(b.sizes)
		b.sizes = append(b.sizes, TableSize{t, must(b.Catalog.EstimateRows(t.Indexes[0], nil, nil))})
	}
	// A table that is empty now seldom stays so.
	return max(float64(b.sizes[i].Rows), 10)
}
