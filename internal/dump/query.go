package dump

import (
	"cmp"
	"context"
	"errors"

	"github.com/minidb/minidb"
)

// Strings returns the whole of a small result, such as that of SHOW, as text.
func Strings(ctx context.Context, conn *minidb.Conn, query string) ([][]string, error) {
	var table [][]string
	err := eachRow(ctx, conn, query, func(values []minidb.Value) error {
		row := make([]string, len(values))
		for i, v := range values {
			row[i] = v.String()
		}
		table = append(table, row)
		return nil
	})
	return table, err
}

// FirstColumn is Strings for a list of names.
func FirstColumn(ctx context.Context, conn *minidb.Conn, query string) ([]string, error) {
	table, err := Strings(ctx, conn, query)
	var names []string
	for _, row := range table {
		names = append(names, row[0])
	}
	return names, err
}

func eachRow(ctx context.Context, conn *minidb.Conn, query string, visit func([]minidb.Value) error) error {
	rows, err := conn.Query(ctx, query)
	if err != nil {
		return err
	}
	for rows.Next() {
		if err := visit(rows.Row()); err != nil {
			return errors.Join(err, rows.Close())
		}
	}
	return cmp.Or(rows.Err(), rows.Close())
}
