package difftest

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
)

// A grammar maps each symbol to the forms that it may take. {x} in a form stands for the symbol x.
// The symbols of single letters are expressions: Integer, Number (exact), Float, String, Date,
// Moment (DATETIME), Time and Boolean. Each has literals (i), columns (i.) and compound forms (I).
//
// Some forms steer around MariaDB 10.11: it rounds a DOUBLE that is compared with a BIGINT column, has a DECIMAL
// -0.00 that is not 0, evaluates GREATEST of strings as numbers where a number is wanted, and cuts a quotient short
// if its dividend has fewer digits than its type. Its FIND_IN_SET misses 'é' in 'e', and its COUNT of a comparison of rows counts NULL.
var grammar = map[string][]string{
	"i": {"0", "1", "2", "3", "5", "7", "-1", "-4", "10", "100", "127", "-128", "1000"},
	"n": {"0.0", "0.5", "1.0", "1.50", "-1.5", "2.5", "2.675", "-0.01", "99.99", "100.125", "12345678901234567890.123", "0.000001"},
	"f": {"0e0", "1e0", "0.5e0", "-2.5e0", "3.25e0", "1e3", "1.25e-1"},
	"s": {"''", "'a'", "'A'", "'ab'", "'aB'", "'abc'", "'b'", "'é'", "'E'", "'a b'", "' a'", "'a,b'", "'12'", "'1.5'", "'3x'", "'日本'", "'a%'"},
	"d": {"DATE '2020-02-29'", "DATE '2020-01-31'", "DATE '1999-12-31'", "DATE '2021-01-01'", "DATE '2024-12-30'", "DATE '1970-01-04'"},
	"m": {"TIMESTAMP '2020-02-29 00:00:00'", "TIMESTAMP '1999-12-31 23:59:59'", "TIMESTAMP '2021-01-01 12:30:45.5'", "TIMESTAMP '2020-01-31 06:07:08.123'"},
	"t": {"TIME '00:00:00'", "TIME '12:30:45'", "TIME '-01:02:03'", "TIME '100:00:01'", "TIME '23:59:59'"},
	"b": {"TRUE", "FALSE"},

	"i.": {"id", "i", "j", "k"},
	"n.": {"n", "w"},
	"f.": {"f"},
	"s.": {"s", "c", "x"},
	"d.": {"d"},
	"m.": {"m"},
	"t.": {"t"},
	"b.": {"j"},

	"I": {
		"({I} + {I})", "({I} - {I})", "({I} * {I})", "({I} DIV {I})", "({I} % {I})", "(- {I})", "ABS({I})", "SIGN({N})", "{B}",
		"ROUND({I}, {small})", "CAST({S} AS SIGNED)", "CAST({F} AS SIGNED)", "CAST({I} & {I} AS SIGNED)", "CAST({I} | {I} AS SIGNED)",
		"LENGTH({S})", "CHAR_LENGTH({S})", "ASCII({S})", "LOCATE({ascii}, {S})", "STRCMP({S}, {S})", "FIND_IN_SET({ascii}, {S})", "FIELD({S}, {S}, {S})",
		"YEAR({date})", "MONTH({date})", "DAY({date})", "QUARTER({date})", "DAYOFWEEK({date})", "WEEKDAY({date})", "DAYOFYEAR({date})", "TO_DAYS({date})",
		"WEEK({date}, {mode})", "HOUR({M})", "MINUTE({T})", "SECOND({M})", "MICROSECOND({M})", "TIME_TO_SEC({T})",
		"DATEDIFF({date}, {date})", "TIMESTAMPDIFF({unit}, {date}, {date})", "EXTRACT({unit} FROM {M})", "EXTRACT({units} FROM {M})", "({D} + 0)",
		"IF({B}, {I}, {I})", "COALESCE({I}, {I})", "NULLIF({I}, {I})", "GREATEST({I}, {I})", "CASE {I} WHEN {I} THEN {I} WHEN {I} THEN {I} END",
	},
	"N": {
		"({N} + {exact})", "({exact} - {N})", "({n} * {exact})", "(ABS({N}) % {exact})", "(- {N})", "ABS({N})", "ROUND({dividend} / {exact}, {small})",
		"ROUND({N}, {small})", "TRUNCATE({N}, {small})", "FLOOR({N})", "CEIL({N})", "CAST({scalar} AS DECIMAL({precision}))",
		"COALESCE({N}, {exact})", "LEAST({N}, {exact})", "CASE WHEN {B} THEN {N} ELSE {exact} END",
	},
	"F": {
		"({F} + {I})", "({I} - {F})", "({F} * {F})", "({F} / 4)", "(LEFT({S}, 4) + {I})", "ABS({F})", "FLOOR({F})", "ROUND({F})",
		"POW({small}, 2)", "IFNULL({F}, {I})", "CAST({I} AS DOUBLE)",
	},
	"S": {
		"CONCAT({S}, {printable})", "CONCAT_WS({s}, {S}, {printable})", "UPPER({S})", "LOWER({S})", "LEFT({S}, {small})", "RIGHT({S}, {small})",
		"SUBSTRING({S}, {small})", "SUBSTRING({S}, {small}, {small})", "SUBSTRING_INDEX({S}, {s}, {small})", "TRIM({S})", "LTRIM({S})",
		"TRIM(LEADING {ascii} FROM {S})", "TRIM(TRAILING {ascii} FROM {S})", "REVERSE({S})", "REPEAT({S}, {small})", "REPLACE({S}, {ascii}, {S})",
		"LPAD({S}, {small}, 'xé')", "RPAD({S}, {small}, 'xé')", "INSERT({S}, {small}, {small}, {S})", "ELT({small}, {S}, {S})", "HEX({S})", "HEX({I})",
		"FORMAT({exact}, {small})", "CAST({printable} AS CHAR)", "DATE_FORMAT({date}, {format})", "CONCAT(DAYNAME({date}), MONTHNAME({date}))",
		"IF({B}, {S}, {S})", "CONCAT(COALESCE({S}, {I}), '')", "CONCAT(GREATEST(LOWER({S}), 'b'))",
	},
	"D": {
		"({D} + INTERVAL {small} {dayUnit})", "DATE_SUB({D}, INTERVAL {i} {dayUnit})", "DATE({M})", "LAST_DAY({date})", "CAST({dateText} AS DATE)",
		"MAKEDATE(2020, {I} % 400)", "FROM_DAYS(TO_DAYS({D}) + {small})", "STR_TO_DATE(DATE_FORMAT({D}, '%e %b %Y'), '%d %b %Y')", "COALESCE({D}, {D})", "LEAST({D}, {D})",
	},
	"M": {
		"({M} + INTERVAL {i} {unit})", "({D} - INTERVAL {i} HOUR)", "({M} + INTERVAL '1 2:03' DAY_MINUTE)", "ADDTIME({M}, {T})", "TIMESTAMP({D}, {T})",
		"CAST({date} AS DATETIME)", "CAST({dateText} AS DATETIME(2))", "IF({B}, {M}, {D})", "GREATEST({M}, {M})",
	},
	"T": {"SEC_TO_TIME({I})", "ADDTIME({T}, {T})", "TIMEDIFF({T}, {T})", "MAKETIME({small}, 5, 6)", "COALESCE({T}, {T})"},
	"B": {
		"({exact} {op} {exact})", "({I} {op} {I})", "({F} {op} {I} + 0)", "({S} {op} {S})", "({I} {op} {S})", "({date} {op} {date})", "({T} {op} {T})",
		"({date} {op} {dateText})", "({B} AND {B})", "({B} OR {B})", "({B} XOR {B})", "(NOT {B})", "({scalar} IS NULL)", "({B} IS NOT TRUE)",
		"({I} BETWEEN {I} AND {exact})", "({S} NOT BETWEEN {S} AND {S})", "({I} IN ({I}, {I}, {exact}))", "({S} NOT IN ({S}, {S}))", "(({I}, {S}) {op} ({I}, {S}))",
		"({S} LIKE {pattern})", "({S} REGEXP {regexp})", "{indexed}", "{indexed}", "{indexed}",
	},

	// Conditions that an index can answer, with constants of other types than the column's.
	"indexed": {
		"({i.} {op} {i})", "({int} {op} {n})", "({int} {op} {f})", "({int} {op} {s})", "({n.} {op} {i})", "({n.} {op} {n})", "({s.} {op} {s})", "({s.} {op} {i})",
		"({d.} {op} {m})", "({d.} {op} {dateText})", "({m.} {op} {d})", "({i.} IN ({i}, {i}, {n}))", "({i.} BETWEEN {i} AND {n})", "({s.} LIKE {pattern})",
		"({.}.e {op} {member})", "({.}.e {op} {small})", "({.}.u {op} {i})", "({.}.u {op} {n})", "({.}.y {op} {s})", "({f.} {op} {n})", "({i.} IS NULL)",
	},

	"int":       {"{.}.i", "{.}.j", "{.}.k"}, // without id, which MariaDB has an index on too
	"exact":     {"{I}", "{N}"},
	"date":      {"{D}", "{M}"},
	"scalar":    {"{I}", "{N}", "{F}", "{S}", "{D}"},
	"printable": {"{I}", "{N}", "{S}", "{D}", "{M}", "{T}"},
	"any":       {"{I}", "{N}", "{F}", "{S}", "{D}", "{M}", "{T}", "{B}", "({dividend} / {exact})", "BIT_COUNT({I})", "YEARWEEK({date}, {mode})"},
	"dividend":  {"{I}", "{n}", "({N} + 0.000000)"},
	"aggregate": {"COUNT(*)", "COUNT({printable})", "COUNT(DISTINCT {scalar})", "SUM({exact})", "AVG({dividend})", "MIN({printable})", "MAX({printable})", "SUM({F})", "BIT_OR({I})"},
	"op":        {"=", "=", "<>", "<", "<=", ">", ">=", "<=>"},
	"small":     {"-2", "-1", "0", "1", "2", "3", "4"},
	"mode":      {"0", "1", "2", "3", "4", "5", "6", "7"},
	"ascii":     {"'a'", "'B'", "'ab'", "' '", "'1'"},
	"member":    {"'red'", "'GREEN'", "'blue'", "'pink'"},
	"precision": {"10", "12, 2", "30, 5", "3, 1"},
	"dayUnit":   {"DAY", "WEEK", "MONTH", "QUARTER", "YEAR"},
	"unit":      {"{dayUnit}", "HOUR", "MINUTE", "SECOND"},
	"units":     {"YEAR_MONTH", "DAY_HOUR", "DAY_SECOND", "HOUR_MINUTE", "MINUTE_MICROSECOND"},
	"dateText":  {"'2020-02-29'", "'2020-1-31'", "'19991231'", "'2021-01-01 12:30:45.5'", "'20/02/29 0:0'", "20210101"},
	"format":    {"'%Y-%m-%d %T'", "'%D %M %y, %a'", "'%r %f %j'", "'%x-%v %X-%V %U %u %w'", "'%c/%e %k %l%p %%'"},
	"pattern":   {"'a%'", "'%b'", "'_'", "'%e%'", "'%aB%'", "'% b%'", "'a_c'", "'A%B%'", `'a\%'`, "''", "'%'", "'1%'"},
	"regexp":    {"'^a'", "'[0-9]+$'", "'a|b'", "'^.{2}$'", "'[[:alpha:]] b'"},

	// What is stored into each column: mostly values that fit, some that need converting, a few that fail.
	"=i": {"{i}", "{i}", "{i}", "{f}", "2.5", "'12'", "' 7'", "2147483648"},
	"=j": {"{small}", "{small}", "{small}", "{i}", "{b}", "'1.5'"},
	"=k": {"{small}", "{i}", "{i}", "123456"},
	"=u": {"0", "1", "5", "100", "18446744073709551615", "9223372036854775808", "{i}"},
	"=n": {"{n}", "{i}", "{f}", "'1.005'", "1/3"},
	"=w": {"{n}", "{i}", "-98765432109876543210.5", "2/3"},
	"=f": {"{f}", "{i}", "'1.5e1'", "0.25"},
	"=s": {"{s}", "{s}", "{s}", "{i}", "'a '", "{d}", "'abcdefghijklm'"},
	"=c": {"{s}", "{s}", "'a  '", "1.50"},
	"=x": {"{s}", "{s}", "{n}", "{m}", "{t}"},
	"=y": {"{s}"},
	"=d": {"{d}", "{d}", "{d}", "{m}", "{dateText}", "{dateText}", "'2021-02-29'"},
	"=m": {"{m}", "{d}", "{dateText}", "'2020-12-31 23:59:59.9996'"},
	"=t": {"{t}", "{t}", "'1:2'", "1234", "'1 02:00:00.5'"},
	"=e": {"'red'", "'blue'", "{member}", "2"},
	"=z": {"''", "'a'", "'c,a'", "'B,b'", "5"},
}

// generator expands the grammar at random.
type generator struct {
	*rand.Rand
	tables []string // whose columns may be named
}

var symbolPattern = regexp.MustCompile(`\{([a-zA-Z=.]+)\}`)

func (g *generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

// expand replaces the symbols in a form, with expressions nested at most depth deep.
func (g *generator) expand(form string, depth int) string {
	return symbolPattern.ReplaceAllStringFunc(form, func(match string) string {
		symbol := match[1 : len(match)-1]
		switch lower := strings.ToLower(symbol); {
		case symbol == ".":
			return g.pick(g.tables...)
		case strings.HasSuffix(symbol, "."):
			return g.pick(g.tables...) + "." + g.pick(grammar[symbol]...)
		case symbol == "indexed" && len(g.tables) == 0:
			return g.expand("{b}", 0)
		case len(symbol) > 1 || symbol == lower:
			return g.expand(g.pick(grammar[symbol]...), depth)
		case depth > 0 && (symbol == "B" || g.IntN(4) > 0):
			return g.expand(g.pick(grammar[symbol]...), depth-1)
		case len(g.tables) > 0 && g.IntN(3) > 0:
			return g.expand("{"+lower+".}", 0)
		case g.IntN(12) == 0:
			return typedNulls[symbol]
		default:
			return g.expand("{"+lower+"}", 0)
		}
	})
}

var typedNulls = func() map[string]string {
	nulls := map[string]string{}
	for symbol, name := range map[string]string{
		"I": "SIGNED", "B": "SIGNED", "N": "DECIMAL(5, 1)", "F": "DOUBLE", "S": "CHAR", "D": "DATE", "M": "DATETIME", "T": "TIME",
	} {
		nulls[symbol] = fmt.Sprintf("CAST(NULL AS %s)", name)
	}
	return nulls
}()
