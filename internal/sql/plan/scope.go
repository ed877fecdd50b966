package plan

import (
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/minidb/minidb/internal/sqlerr"
)

// An output is a named value: a column of a FROM item, or an item of a select list.
type output struct {
	Column
	expr *Expr
}

// A source is a FROM item as names see it.
type source struct {
	database, name string
	columns        []output
	tables         []*tableRef // that can be changed through it
}

// The clauses, by the names that errors give them.
const (
	fieldList    = "field list"
	whereClause  = "where clause"
	onClause     = "on clause"
	groupClause  = "group statement"
	havingClause = "having clause"
	orderClause  = "order clause"
	windowClause = "window order by"
)

// A scope holds the names that one query block can see.
type scope struct {
	parent  *scope
	sources []*source // for qualified names
	columns []output  // for bare names and *, with those of USING merged
	clause  string    // being bound

	block       *block // nil where there can be no aggregates or aliases
	first       Reg    // the first register of the block
	watchers    int    // how many watchers are not inside the block
	inAggregate bool
	inWindow    bool
}

func (b *binder) newScope(parent *scope) *scope {
	return &scope{parent: parent, clause: fieldList, first: b.nextReg(), watchers: len(b.watchers)}
}

func (s *scope) add(src *source) {
	s.sources = append(s.sources, src)
	s.columns = append(s.columns, src.columns...)
}

func (src *source) answersTo(database, name ast.CIStr) bool {
	return strings.EqualFold(src.name, name.O) && (database.O == "" || strings.EqualFold(src.database, database.O))
}

// find returns the one column with this name, or nil.
func find(columns []output, name, clause string) *output {
	var found *output
	for i := range columns {
		if c := &columns[i]; strings.EqualFold(c.Name, name) {
			if found != nil && !sameExpr(found.expr, c.expr) {
				fail(sqlerr.AmbiguousColumn.New("Column '%s' in %s is ambiguous", name, clause))
			}
			found = c
		}
	}
	return found
}

// column looks a name up among the FROM items alone.
func (s *scope) column(name *ast.ColumnName) *output {
	if name.Table.O == "" {
		return find(s.columns, name.Name.O, s.clause)
	}
	for _, src := range s.sources {
		if src.answersTo(name.Schema, name.Table) {
			if c := find(src.columns, name.Name.O, s.clause); c != nil {
				return c
			}
		}
	}
	return nil
}

// lookup resolves a name in this scope, by MySQL's rules for the clause being bound.
func (s *scope) lookup(name *ast.ColumnName, fromSubquery bool) *output {
	if s.block == nil || name.Table.O != "" {
		return s.column(name)
	}
	if s.clause == havingClause && !s.inAggregate {
		for i, c := range s.columns {
			if strings.EqualFold(c.Name, name.Name.O) && s.block.groupsBy(c.expr) {
				return &s.columns[i]
			}
		}
		if c := find(s.block.outputs, name.Name.O, s.clause); c != nil {
			return c
		}
	}
	if s.clause == groupClause || s.clause == orderClause {
		// The select list settles which of several tables' columns is meant.
		if c := s.selectedColumn(name.Name.O); c != nil {
			return c
		}
	}
	if c := s.column(name); c != nil {
		return c
	}
	if s.clause == whereClause || s.clause == onClause || s.clause == fieldList && !fromSubquery {
		return nil
	}
	return find(s.block.outputs, name.Name.O, s.clause)
}

// selectedColumn returns the only FROM column of this name that is selected under the same name.
func (s *scope) selectedColumn(name string) (found *output) {
	for i, c := range s.columns {
		if strings.EqualFold(c.Name, name) && slices.ContainsFunc(s.block.outputs, func(out output) bool {
			return out.expr == c.expr && strings.EqualFold(out.Name, name)
		}) {
			if found != nil {
				return nil
			}
			found = &s.columns[i]
		}
	}
	return found
}

// resolve finds what a name means, in the nearest scope that knows it.
func (b *binder) resolve(name *ast.ColumnName, s *scope) *output {
	for in := s; in != nil; in = in.parent {
		c := in.lookup(name, in != s)
		if c == nil {
			continue
		}
		if in.block != nil && (in.inAggregate || in.clause == groupClause) && in.block.readsResults(c.expr) {
			fail(sqlerr.IllegalReference.New("Reference '%s' not supported (reference to group function)", c.Name))
		}
		if in != s && hasGrouping(c.expr) {
			fail(sqlerr.Unsupported("the alias of GROUPING in a subquery"))
		}
		u := usedAnywhere
		if in == s && s.clause == whereClause {
			u = usedInWhere
		}
		c.expr.EachReg(func(r Reg) { b.noteUse(r, u) })
		return c
	}
	fail(sqlerr.UnknownColumn.New("Unknown column '%s' in '%s'", name.OrigColName(), s.clause))
	return nil
}

// star expands * or table.*.
func (b *binder) star(w *ast.WildCardField, s *scope) []output {
	columns := s.columns
	if w.Table.O != "" {
		i := slices.IndexFunc(s.sources, func(src *source) bool { return src.answersTo(w.Schema, w.Table) })
		if i < 0 {
			fail(sqlerr.UnknownTable.New("Unknown table '%s'", w.Table.O))
		}
		columns = s.sources[i].columns
	} else if len(s.sources) == 0 {
		fail(sqlerr.NoTablesUsed.New("No tables used"))
	}
	for _, c := range columns {
		c.expr.EachReg(b.noteRead)
	}
	return columns
}

func (s *scope) sourceNamed(name *ast.TableName, clause string) *source {
	i := slices.IndexFunc(s.sources, func(src *source) bool { return src.answersTo(name.Schema, name.Name) })
	if i < 0 {
		fail(sqlerr.UnknownTableIn.New("Unknown table '%s' in %s", name.Name.O, clause))
	}
	return s.sources[i]
}
