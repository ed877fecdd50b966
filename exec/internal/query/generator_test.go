package query_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// A generator writes random tables, and random statements over them whose results are fully determined.
// Every relation has the integer columns id, a, b and c and the text column s; in a table, id is unique.
type generator struct {
	*rand.Rand
	aliases int
}

const generatedTables = 3

func newGenerator(seed uint64) *generator { return &generator{Rand: rand.New(rand.NewPCG(seed, 0))} }

func (g *generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

func (g *generator) chance(percent int) bool { return g.IntN(100) < percent }

func repeated(n int, separator string, item func() string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = item()
	}
	return strings.Join(items, separator)
}

func (g *generator) number() string { return fmt.Sprint(g.IntN(9) - 2) }

func (g *generator) text() string {
	return g.pick("''", "'a'", "'ab'", "'abc'", "'abd'", "'b'", "'ba'", "'c'", "'3'")
}

func (g *generator) orNull(literal string) string {
	if g.chance(12) {
		return "NULL"
	}
	return literal
}

// tables returns statements that create the tables with random indexes, others that create them with none, and the rows.
func (g *generator) tables(mostRows int) (indexed, plain, fill []string) {
	for i := range generatedTables {
		create := fmt.Sprintf("CREATE TABLE t%d (id INT NOT NULL, a INT, b INT, c INT NOT NULL, s VARCHAR(8)", i)
		keys := g.pick(", PRIMARY KEY (id)", ", PRIMARY KEY (c, id)", ", PRIMARY KEY (c DESC, id)", ", UNIQUE (id)", "")
		for range g.IntN(4) {
			keys += ", " + g.pick("KEY (a)", "KEY (a, b)", "KEY (b DESC, a)", "KEY (s)", "KEY (s(2), a)", "KEY (s DESC, c)",
				"UNIQUE (a, id)", "KEY (c, b, s)", "KEY (a DESC)")
		}
		indexed, plain = append(indexed, create+keys+")"), append(plain, create+")")
		var rows []string
		for _, id := range g.Perm(g.IntN(mostRows)) {
			rows = append(rows, fmt.Sprintf("(%d, %s, %s, %s, %s)", id, g.orNull(g.number()), g.orNull(g.number()), g.number(), g.orNull(g.text())))
		}
		if rows != nil {
			fill = append(fill, fmt.Sprintf("INSERT INTO t%d VALUES %s", i, strings.Join(rows, ", ")))
		}
	}
	return indexed, plain, fill
}

func (g *generator) table() string { return fmt.Sprintf("t%d", g.IntN(generatedTables)) }

func (g *generator) alias() string {
	g.aliases++
	return fmt.Sprintf("x%d", g.aliases)
}

func (g *generator) column(in []string) string {
	return g.pick(in...) + "." + g.pick("id", "a", "a", "b", "c")
}

func (g *generator) operand(in []string, depth int) string {
	switch n := g.IntN(20); {
	case n < 9:
		return g.number()
	case n < 15:
		return g.column(in)
	case n < 16:
		return g.pick("NULL", "2.5", "-0.5", "'3'", "1e0")
	case n < 18 || depth == 0:
		return fmt.Sprintf(g.pick("(%s + %s)", "COALESCE(%s, %s)"), g.column(in), g.number())
	}
	from, inner := g.from(1, 0)
	return fmt.Sprintf("(SELECT %s(%s) FROM %s%s)", g.pick("MIN", "MAX", "COUNT"), g.column(inner), from, g.correlated(inner, in, depth))
}

func (g *generator) correlated(inner, outer []string, depth int) string {
	where := " WHERE " + g.condition(inner, depth-1)
	if g.chance(60) {
		where = g.pick(" WHERE ", where+" AND ") + g.column(inner) + g.pick(" = ", " = ", " < ") + g.column(outer)
	}
	return where
}

func (g *generator) comparison() string { return g.pick("=", "=", "=", "<", "<=", ">", ">=", "<>") }

func (g *generator) condition(in []string, depth int) string {
	not, column := g.pick("", "", "NOT "), g.column(in)
	pair := func() string { return "(" + g.orNull(g.number()) + ", " + g.number() + ")" }
	switch n := g.IntN(18 + 4*min(depth, 1)); n {
	case 0, 1, 2:
		return fmt.Sprintf("%s(%s AND %s)", not, g.condition(in, max(depth-1, 0)), g.condition(in, 0))
	case 3, 4:
		return fmt.Sprintf("(%s OR %s)", g.condition(in, max(depth-1, 0)), g.condition(in, 0))
	case 5:
		return fmt.Sprintf("%s %sBETWEEN %s AND %s", column, not, g.number(), g.operand(in, 0))
	case 6:
		return fmt.Sprintf("%s %sIN (%s)", column, not, repeated(1+g.IntN(3)*g.IntN(8), ", ", func() string { return g.orNull(g.number()) }))
	case 7:
		return fmt.Sprintf("%s IS %sNULL", column, not)
	case 8:
		return fmt.Sprintf("%s.s %s %s", g.pick(in...), g.comparison(), g.pick(g.text(), g.text(), g.pick(in...)+".s"))
	case 9:
		return fmt.Sprintf("%s.s %sLIKE %s", g.pick(in...), not, g.pick("'a%'", "'ab_'", "'abc%'", "'%a'", "'b'"))
	case 10:
		t := g.pick(in...)
		row := fmt.Sprintf(g.pick("(%s.a, %s.b)", "(%s.c, %s.id)"), t, t)
		// No <>, which MariaDB takes to reject any row with a NULL.
		return g.pick(fmt.Sprintf("%s %s %s", row, g.pick("=", "<", "<=", ">", ">="), pair()), fmt.Sprintf("%s IN (%s)", row, repeated(3, ", ", pair)))
	case 11:
		return fmt.Sprintf("%s <=> %s", column, g.operand(in, 0))
	case 18, 19, 20, 21:
		from, inner := g.from(1+g.IntN(4)/3, 0)
		from += g.correlated(inner, in, depth)
		return [...]string{
			fmt.Sprintf("%sEXISTS (SELECT 1 FROM %s)", not, from),
			fmt.Sprintf("%s %sIN (SELECT %s FROM %s)", column, not, g.column(inner), from),
			fmt.Sprintf("%s %s %s (SELECT %s FROM %s)", column, g.comparison(), g.pick("ANY", "ALL"), g.column(inner), from),
			fmt.Sprintf("(%s, %s) %sIN (SELECT %s, %s FROM %s)", column, g.column(in), not, g.column(inner), g.column(inner), from),
		}[n-18]
	}
	return fmt.Sprintf("%s %s %s", column, g.comparison(), g.operand(in, depth))
}

// from returns a join of so many relations, and their names.
func (g *generator) from(count, depth int) (string, []string) {
	if count == 1 {
		alias := g.alias()
		if depth > 0 && g.chance(25) {
			return fmt.Sprintf("(%s) %s", g.query(1+g.IntN(4)/3, depth-1), alias), []string{alias}
		}
		return g.table() + " " + alias, []string{alias}
	}
	split := max(count-1-g.IntN(4)/3, 1)
	left, leftNames := g.from(split, depth)
	right, rightNames := g.from(count-split, depth)
	names := slices.Concat(leftNames, rightNames)
	on := g.column(leftNames) + " = " + g.column(rightNames)
	on = g.pick(on, on, on, on+" AND "+g.condition(names, 0), g.condition(names, 0))
	return fmt.Sprintf("(%s %s %s ON %s)", left, g.pick("JOIN", "JOIN", "LEFT JOIN", "RIGHT JOIN"), right, on), names
}

const byAllColumns = " ORDER BY 1, 2, 3, 4, 5"

// query returns a query with the five columns, in no particular order.
func (g *generator) query(tables, depth int) string {
	from, in := g.from(tables, depth)
	if g.chance(75) {
		from += " WHERE " + g.condition(in, depth)
	}
	column, text := func() string { return g.column(in) }, g.pick(in...)+".s"
	list := func(items ...any) string {
		return fmt.Sprintf("%s AS id, %s AS a, %s AS b, %s AS c, %s AS s", items...)
	}
	aggregate := func() string {
		return fmt.Sprintf(g.pick("MIN(%s)", "MAX(%s)", "COUNT(%s)", "SUM(%s)", "COUNT(DISTINCT %s)", "SUM(DISTINCT %s)"), column())
	}
	switch g.IntN(10) {
	case 0, 1:
		x, y := column(), column()
		return fmt.Sprintf("SELECT %s FROM %s GROUP BY %s, %s%s", list(x, y, aggregate(), aggregate(), "MAX("+text+")"), from, x, y,
			g.pick("", "", " HAVING COUNT(*) > 1"))
	case 2:
		x := column()
		return fmt.Sprintf("SELECT %s FROM %s", list("MIN("+x+")", "MAX("+x+")", g.pick("0", aggregate()), "1", "'a'"), from)
	case 3:
		return fmt.Sprintf("(SELECT %s FROM %s) %s (%s)", list("1", column(), column(), "2", "'b'"), from,
			g.pick("UNION", "UNION ALL", "EXCEPT", "INTERSECT", "EXCEPT ALL", "INTERSECT ALL"),
			fmt.Sprintf("SELECT 1, a, b, 2, 'b' FROM %s", g.table()))
	case 4:
		return fmt.Sprintf("SELECT DISTINCT %s FROM %s", list(column(), column(), "0", column()+" + 1", text), from)
	case 5:
		return fmt.Sprintf("SELECT %s FROM %s%s LIMIT %d", list(column(), column(), column(), column(), text), from, byAllColumns, g.IntN(12))
	}
	extra := column()
	if depth > 0 && g.chance(30) {
		extra = g.pick("("+g.condition(in, depth)+")", "COALESCE("+column()+", 0)")
	}
	return fmt.Sprintf("SELECT %s FROM %s", list(column(), column(), extra, column(), text), from)
}

// orderedQuery returns a query whose rows come in one determined order, which an index may give.
func (g *generator) orderedQuery() string {
	from, in := g.from(1+g.IntN(4)/3, 0)
	keys := strings.Split(g.pick("a", "a,b", "b,a", "c,id", "id", "s", "c,b,s", "a,id", "s,c", "b"), ",")
	first, direction := g.pick(in...), g.pick("", " DESC")
	var order []string
	for i := range keys {
		keys[i] = first + "." + keys[i]
		order = append(order, keys[i]+g.pick(direction, direction, direction, " DESC"))
	}
	list := strings.Join(keys, ", ")
	tail := fmt.Sprintf(" ORDER BY %s%s", strings.Join(order, ", "), g.pick("", " LIMIT 3", " LIMIT 2, 5"))
	from += g.pick("", " WHERE "+g.condition(in, 0), " WHERE "+g.condition(in, 0))
	return g.pick("SELECT "+list+" FROM "+from, "SELECT DISTINCT "+list+" FROM "+from, "SELECT "+list+", COUNT(*) FROM "+from+" GROUP BY "+list) + tail
}

func (g *generator) windowQuery() string {
	window := func() string {
		partition, order := g.pick("", "PARTITION BY a ", "PARTITION BY s "), "ORDER BY "+g.pick("b", "c DESC", "b DESC")
		start, end := g.pick("UNBOUNDED PRECEDING", "2 PRECEDING", "CURRENT ROW"), g.pick("CURRENT ROW", "1 FOLLOWING", "UNBOUNDED FOLLOWING")
		frame := g.pick(fmt.Sprintf("BETWEEN %s AND %s", start, end), fmt.Sprintf("BETWEEN %s AND %s", start, end),
			"BETWEEN 3 PRECEDING AND 1 PRECEDING", "BETWEEN 1 FOLLOWING AND 2 FOLLOWING")
		aggregate := g.pick("SUM(b)", "COUNT(b)", "COUNT(*)", "MIN(id)", "MAX(s)")
		return g.pick(
			fmt.Sprintf("%s OVER (%s%s)", g.pick("RANK()", "DENSE_RANK()", aggregate), partition, order),
			fmt.Sprintf("%s OVER (%s%s, id)", g.pick("ROW_NUMBER()", "NTILE(3)", "LAG(s)", "LEAD(b, 2)"), partition, order),
			fmt.Sprintf("%s OVER (%s%s, id ROWS %s)", g.pick(aggregate, aggregate, "FIRST_VALUE(b)", "LAST_VALUE(s)", "NTH_VALUE(c, 2)"), partition, order, frame),
			fmt.Sprintf("%s OVER (%s%s RANGE %s)", aggregate, partition, order, frame),
			// MariaDB forgets the order of other windows next to an empty OVER ().
			fmt.Sprintf("%s OVER (PARTITION BY %s)", aggregate, g.pick("a", "s, c")))
	}
	return fmt.Sprintf("SELECT id, %s FROM %s ORDER BY id", repeated(1+g.IntN(3), ", ", window), g.table())
}

// change returns an UPDATE or DELETE.
func (g *generator) change() string {
	t, other := g.table(), g.alias()
	where := g.condition([]string{t}, 0)
	joined := fmt.Sprintf("%s JOIN %s %s ON %s = %s", t, g.table(), other, g.column([]string{t}), g.column([]string{other}))
	return g.pick(
		fmt.Sprintf("UPDATE %s SET a = a + 1, b = a, c = 3 - c WHERE %s", t, where),
		fmt.Sprintf("UPDATE %s SET s = %s WHERE %s ORDER BY b DESC, id LIMIT 3", t, g.text(), where),
		fmt.Sprintf("DELETE FROM %s WHERE %s ORDER BY id LIMIT 1", t, where),
		fmt.Sprintf("UPDATE %s SET %s.s = %s WHERE %s", joined, t, g.text(), g.condition([]string{other}, 0)))
}

// next returns a statement, and whether the order of its rows is determined.
func (g *generator) next(mostTables int) (sql string, ordered bool) {
	g.aliases = 0
	switch n := g.IntN(20); {
	case n < 4:
		return g.orderedQuery(), true
	case n < 6:
		return g.windowQuery(), true
	case n < 7:
		return g.change(), true
	}
	return g.query(1+g.IntN(mostTables), 1), false
}
