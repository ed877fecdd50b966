package server

import (
	"database/sql"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"
)

var (
	// An argument stands in a script as {1} or {'text'}.
	scriptArgument = regexp.MustCompile(`\{([^}]*)\}`)
	tableAccess    = regexp.MustCompile(`(?m)(Table scan on \w+|\w+ (range )?(scan|lookup) on \w+ using \w+( \(.*?\)(, | or | +\(rows|$))?|Sort)`)
	indexBound     = regexp.MustCompile(`(\w+) (=|in|<|>|<=|>=) `)
)

// TestStatementsOfOtherKits runs statements of the kinds that other TPC-C kits and their drivers send,
// one on each line, prepared in the server and again as text. Under "check" it also shows how each reads its tables.
func TestStatementsOfOtherKits(t *testing.T) {
	for _, prepared := range []bool{true, false} {
		s := startServer(t, Config{})
		expect(t, "a missing database", fmt.Sprint(number(ping(s.dsn("kit")))), "1049")
		pool := s.pool("")
		pool.SetMaxOpenConns(1)
		datadriven.RunTest(t, "testdata/kits", func(t *testing.T, d *datadriven.TestData) string {
			var out strings.Builder
			for line := range strings.Lines(d.Input) {
				statement, args := bindScript(line, prepared)
				if d.Cmd == "check" {
					fmt.Fprintln(&out, "--", route(table(pool.Query("EXPLAIN "+statement, args...))))
				}
				if result := runScriptLine(pool, statement, args); result != "" {
					fmt.Fprintln(&out, result)
				}
			}
			return out.String()
		})
	}
}

func bindScript(line string, prepared bool) (statement string, args []any) {
	if !prepared {
		return scriptArgument.ReplaceAllString(line, "$1"), nil
	}
	for _, match := range scriptArgument.FindAllStringSubmatch(line, -1) {
		var integer int64
		var float float64
		if _, err := fmt.Sscanf(match[1]+";", "%d;", &integer); err == nil {
			args = append(args, integer)
		} else if _, err := fmt.Sscan(match[1], &float); err == nil {
			args = append(args, float)
		} else {
			args = append(args, strings.Trim(match[1], "'"))
		}
	}
	return scriptArgument.ReplaceAllString(line, "?"), args
}

func runScriptLine(pool *sql.DB, statement string, args []any) string {
	if verb := strings.Fields(statement)[0]; verb != "INSERT" && verb != "UPDATE" && verb != "DELETE" {
		return strings.ReplaceAll(table(pool.Query(statement, args...)), "\n", "; ")
	}
	result, err := pool.Exec(statement, args...)
	if err != nil {
		return fmt.Sprint("error ", number(err))
	}
	return fmt.Sprint(must(result.RowsAffected()), " changed")
}

// route shortens a plan to its sorts, its indexes, and the columns that bound each.
func route(plan string) string {
	var steps []string
	for _, access := range tableAccess.FindAllString(plan, -1) {
		_, step, isRead := strings.Cut(access, " on ")
		if !isRead {
			steps = append(steps, "sort")
			continue
		}
		step, bounds, _ := strings.Cut(step, " (")
		var columns []string
		for _, bound := range indexBound.FindAllStringSubmatch(bounds, -1) {
			columns = append(columns, bound[1])
		}
		steps = append(steps, strings.Replace(step, " using ", ".", 1)+"("+strings.Join(columns, ",")+")")
	}
	slices.Sort(steps) // a join in a poor order shows as a missing bound
	return strings.Join(steps, " ")
}
