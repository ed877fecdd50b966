package dump

import (
	"fmt"
	"strings"

	"github.com/minidb/minidb/internal/split"
)

func (d *dumper) tables(db database) error {
	for _, table := range db.tables {
		name := split.QuoteName(table)
		definition, err := d.definition("TABLE", name)
		if err != nil {
			return err
		}
		d.printf("\n")
		if d.opts.DropTables {
			d.printf("DROP TABLE IF EXISTS %s;\n", name)
		}
		d.printf("%s;\n", definition)
		if !d.opts.NoData {
			if err := d.rows(name); err != nil {
				return fmt.Errorf("dumping %s: %w", qualified(db.name, table), err)
			}
		}
	}
	return nil
}

func (d *dumper) views(db database) error { return d.createViews(db, d.opts.DropTables) }

func (d *dumper) viewsOverStandIns(db database) error { return d.createViews(db, true) }

func (d *dumper) createViews(db database, replace bool) error {
	for _, view := range db.views {
		definition, err := d.definition("VIEW", split.QuoteName(view))
		if err != nil {
			return err
		}
		d.printf("\n%s%s;\n", create(replace), strings.TrimPrefix(definition, "CREATE"))
	}
	return nil
}

// standIns creates views that have only the columns of the real ones.
func (d *dumper) standIns(db database) error {
	d.printf("\n")
	for _, view := range db.views {
		name := split.QuoteName(view)
		columns, err := FirstColumn(d.ctx, d.conn, "SHOW COLUMNS FROM "+name)
		if err != nil {
			return fmt.Errorf("view %s is broken; mend it or drop it: %w", qualified(db.name, view), err)
		}
		for i, column := range columns {
			columns[i] = "1 AS " + split.QuoteName(column)
		}
		d.printf("%s VIEW %s AS SELECT %s;\n", create(d.opts.DropTables), name, strings.Join(columns, ", "))
	}
	return nil
}

func create(replace bool) string {
	if replace {
		return "CREATE OR REPLACE"
	}
	return "CREATE"
}

func (d *dumper) definition(kind, name string) (string, error) {
	rows, err := Strings(d.ctx, d.conn, "SHOW CREATE "+kind+" "+name)
	if err != nil {
		return "", err
	}
	return portableCollations(rows[0][1]), nil
}

// mariaDBCollations holds MariaDB's equivalents of the collations that only MySQL 8 has.
var mariaDBCollations = map[string]string{
	"utf8mb4_0900_ai_ci": "utf8mb4_uca1400_nopad_ai_ci",
	"utf8mb4_0900_bin":   "utf8mb4_nopad_bin",
}

// portableCollations spells such collations both ways, each in a comment that
// only one kind of server runs.
func portableCollations(definition string) string {
	var out strings.Builder
	copied, clause := 0, -1
	for token := range split.Tokens(definition, false) {
		switch other, known := mariaDBCollations[token.Text]; {
		case token.Is("collate"):
			clause = token.Offset
		case token.Is("="):
		case known && clause >= 0:
			fmt.Fprintf(&out, "%s/*!80000 COLLATE %s */ /*M!101001 COLLATE %s */", definition[copied:clause], token.Text, other)
			copied = token.Offset + len(token.Text)
			fallthrough
		default:
			clause = -1
		}
	}
	return out.String() + definition[copied:]
}
