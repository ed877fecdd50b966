package dump

import (
	"fmt"
	"strings"

	"github.com/minidb/minidb"
	"github.com/minidb/minidb/internal/split"
	"github.com/minidb/minidb/sql/value"
)

const (
	// An INSERT ends with the row that takes it past this size.
	batchBytes = 512 << 10
	// A longer value is put together in a variable, piece by piece, since its
	// literal might not fit in a statement.
	pieceBytes = 4 << 20
)

func (d *dumper) rows(table string) error {
	names, list, err := d.storedColumns(table)
	if err != nil {
		return err
	}
	var batch []byte
	var count int64
	flush := func() {
		if count > 0 {
			d.printf("INSERT INTO %s%s VALUES\n%s;\n", table, list, batch)
			if d.opts.Progress != nil {
				d.opts.Progress(count)
			}
		}
		batch, count = batch[:0], 0
	}
	err = eachRow(d.ctx, d.conn, "SELECT "+names+" FROM "+table, func(row []minidb.Value) error {
		if count++; count > 1 {
			batch = append(batch, ",\n"...)
		}
		batch = append(batch, '(')
		inPieces := false
		for i, v := range row {
			if kind := v.Kind(); (kind == value.KindText || kind == value.KindBytes) && len(v.Str()) > pieceBytes {
				batch, inPieces = append(batch, d.assemble(i+1, v)...), true
			} else {
				batch = v.AppendSQL(batch)
			}
			batch = append(batch, ',')
		}
		batch[len(batch)-1] = ')'
		if len(batch) >= batchBytes || inPieces {
			flush()
		}
		return d.err
	})
	if err == nil {
		flush()
	}
	return err
}

// storedColumns returns the columns to select, and their list for INSERT, which
// is needed only when generated ones are left out.
func (d *dumper) storedColumns(table string) (names, list string, err error) {
	columns, err := Strings(d.ctx, d.conn, "SHOW COLUMNS FROM "+table)
	var stored []string
	for _, column := range columns {
		if name, extra := column[0], column[len(column)-1]; !strings.Contains(extra, " GENERATED") {
			stored = append(stored, split.QuoteName(name))
		}
	}
	if names = strings.Join(stored, ", "); len(stored) < len(columns) {
		list = " (" + names + ")"
	}
	return names, list, err
}

// assemble prints statements that build a long value, and returns the expression for it.
func (d *dumper) assemble(column int, v minidb.Value) string {
	variable := fmt.Sprint("@value_", column)
	d.printf("SET %s = X'';\n", variable)
	for rest := v.Str(); rest != ""; rest = rest[min(len(rest), pieceBytes):] {
		d.printf("SET %[1]s = CONCAT(%[1]s, X'%[2]x');\n", variable, rest[:min(len(rest), pieceBytes)])
	}
	if v.Kind() == value.KindText {
		return "CONVERT(" + variable + " USING utf8mb4)"
	}
	return variable
}
