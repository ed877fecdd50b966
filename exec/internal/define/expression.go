package define

import (
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/minidb/minidb/internal/sql/parse"
	"github.com/minidb/minidb/internal/sql/schema"
	"github.com/minidb/minidb/internal/sqlerr"
)

// unrepeatable lists the functions whose result does not follow from their arguments.
var unrepeatable = strings.Fields(`connection_id curdate current_date current_time current_timestamp current_user curtime database
	found_rows get_lock is_free_lock is_used_lock last_insert_id localtime localtimestamp now rand release_all_locks release_lock
	row_count schema session_user sleep sysdate system_user user utc_date utc_time utc_timestamp uuid version`)

// expressionText returns the text to store for an expression of a definition.
// Only a default may give different results for the same row.
func expressionText(e ast.ExprNode, code sqlerr.Code, owner string) (string, error) {
	disallowed := ""
	parse.Walk(e, func(node ast.Node) {
		switch node := node.(type) {
		case *ast.ColumnNameExpr:
			node.Name.Schema, node.Name.Table = ast.CIStr{}, ast.CIStr{} // the table may be renamed
		case *ast.SubqueryExpr:
			disallowed = "a subquery"
		case *ast.VariableExpr, *parse.Param:
			disallowed = "a variable"
		case *ast.DefaultExpr:
			disallowed = "DEFAULT"
		case *ast.FuncCallExpr:
			if code != sqlerr.DefaultExpression && slices.Contains(unrepeatable, node.FnName.L) {
				disallowed = "the function " + node.FnName.L
			}
		}
	})
	if disallowed != "" {
		return "", code.New("The expression of %s contains %s, which is not allowed", owner, disallowed)
	}
	return parse.Text(e)
}

// references parses a stored expression and returns it with the columns that it names.
func references(text string) (e ast.ExprNode, columns []*ast.ColumnName, err error) {
	if e, err = parse.Expression(text); err != nil {
		return nil, nil, err
	}
	parse.Walk(e, func(node ast.Node) {
		if column, ok := node.(*ast.ColumnNameExpr); ok {
			columns = append(columns, column.Name)
		}
	})
	return e, columns, nil
}

// Expression returns the SQL that computes a column, or its default, or else "".
func Expression(c *schema.Column) string {
	if c.Default.Kind == schema.ExpressionDefault {
		return string(c.Default.Text)
	}
	return c.Generated
}

// ReadsColumns reports whether a column, or its default, is computed from others.
func ReadsColumns(c *schema.Column) bool {
	if Expression(c) == "" {
		return false
	}
	_, columns, err := references(Expression(c))
	return err != nil || len(columns) > 0
}

// checkExpressions ensures that columns can be computed from left to right.
func (d *Draft) checkExpressions() error {
	for i, c := range d.Table.Columns {
		if Expression(c) == "" {
			continue
		}
		_, names, err := references(Expression(c))
		if err != nil {
			return err
		}
		for _, name := range names {
			at := d.Table.Column(name.Name.O)
			if at < 0 {
				return d.unknownColumn(name.Name.O)
			}
			if used := d.Table.Columns[at]; used.AutoIncrement || at >= i && Expression(used) != "" {
				return sqlerr.ForwardReference.New("Column '%s' cannot be computed from '%s', which gets its value later", c.Name, used.Name)
			}
		}
	}
	return nil
}

// followColumns brings the expressions kept from the old table in line with
// renamed and dropped columns. A check goes with the last of its columns.
func (d *Draft) followColumns(redefined []*schema.Column) error {
	var kept []*schema.Check
	for _, check := range d.Table.Checks {
		text, dropped, left, err := d.follow(check.Expression)
		switch {
		case err != nil:
			return err
		case dropped == "":
			check.Expression, kept = text, append(kept, check)
		case left > 0:
			return sqlerr.ColumnInCheck.New("Check constraint '%s' uses column '%s', hence column cannot be dropped", check.Name, dropped)
		}
	}
	d.Table.Checks = kept
	for i, c := range d.Table.Columns {
		if Expression(c) == "" || d.Sources[i] < 0 || slices.Contains(redefined, c) {
			continue
		}
		text, dropped, _, err := d.follow(Expression(c))
		switch {
		case err != nil:
			return err
		case dropped != "":
			return sqlerr.ColumnInGenerated.New("Column '%s' is needed to compute column '%s'", dropped, c.Name)
		case c.Generated != "":
			c.Generated = text
		default:
			c.Default.Text = []byte(text)
		}
	}
	return nil
}

// follow renames the columns of an old expression. It also returns one that
// was dropped, if any, and the number of those that were not.
func (d *Draft) follow(old string) (text, dropped string, left int, err error) {
	e, names, err := references(old)
	if err != nil {
		return "", "", 0, err
	}
	for _, name := range names {
		if at := d.Successor(name.Name.O); at >= 0 {
			name.Name, left = ast.NewCIStr(d.Table.Columns[at].Name), left+1
		} else {
			dropped = name.Name.O
		}
	}
	text, err = parse.Text(e)
	return text, dropped, left, err
}

// Successor returns the new position of the column that had this name, or -1.
func (d *Draft) Successor(oldName string) int {
	if old := d.old.Column(oldName); old >= 0 {
		return slices.Index(d.Sources, old)
	}
	return -1
}
