package dump

import (
	"fmt"
	"slices"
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
	return d.noteBrokenViews(db)
}

// noteBrokenViews keeps their definitions in comments, so that the rest of the dump loads.
func (d *dumper) noteBrokenViews(db database) error {
	for _, view := range db.broken {
		definition, err := d.definition("VIEW", split.QuoteName(view))
		if err != nil {
			return err
		}
		d.printf("\n-- This view reads something that no longer exists: %q\n", definition)
		if d.opts.Notice != nil {
			d.opts.Notice(fmt.Sprintf("view %s reads something that no longer exists, and is dumped as a comment", qualified(db.name, view)))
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
			return err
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

const defaultCollation = "utf8mb4_0900_ai_ci"

// mariaDBCollations holds MariaDB's equivalents of the collations that only MySQL 8 has.
var mariaDBCollations = map[string]string{
	defaultCollation:   "utf8mb4_uca1400_nopad_ai_ci",
	"utf8mb4_0900_bin": "utf8mb4_nopad_bin",
}

// portableCollations spells such collations both ways, each in a comment that
// only one kind of server runs. For MariaDB it also names the default one, as
// MariaDB's own would take 'a' and 'a ', or any two emoji, for duplicates.
func portableCollations(definition string) string {
	var out strings.Builder
	tokens := slices.Collect(split.Tokens(definition, false))
	copied, depth := 0, 0
	for i, token := range tokens {
		keyword := tokens[max(i-1, 0)]
		if keyword.Is("=") {
			keyword = tokens[i-2]
		}
		end := token.Offset + len(token.Text)
		switch other, known := mariaDBCollations[token.Text]; {
		case token.Is("("):
			depth++
		case token.Is(")"):
			depth--
		case known && keyword.Is("collate"):
			fmt.Fprintf(&out, "%s/*!80000 COLLATE %s */ /*M!101001 COLLATE %s */", definition[copied:keyword.Offset], token.Text, other)
			copied = end
		case token.Text == "utf8mb4" && (keyword.Is("charset") && depth == 0 || keyword.Is("set") && depth == 1) &&
			!tokens[min(i+1, len(tokens)-1)].Is("collate"):
			fmt.Fprintf(&out, "%s /*M!101001 COLLATE %s */", definition[copied:end], mariaDBCollations[defaultCollation])
			copied = end
		}
	}
	return out.String() + definition[copied:]
}

// createDatabase leaves one that exists as it is.
func (d *dumper) createDatabase(name string) error {
	collation, err := FirstColumn(d.ctx, d.conn, "SELECT @@collation_database")
	if err != nil {
		return err
	}
	statement := "CREATE DATABASE IF NOT EXISTS " + split.QuoteName(name)
	if collation[0] != defaultCollation {
		statement += " COLLATE " + collation[0]
	}
	d.printf("\n%s;\nUSE %s;\n", portableCollations(statement), split.QuoteName(name))
	return nil
}
