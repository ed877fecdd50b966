package tpcc

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/go-sql-driver/mysql"

	"github.com/minidb/minidb"
	"github.com/minidb/minidb/sql/value"
)

// codeCannotPrepare is MySQL's answer to preparing START TRANSACTION.
const codeCannotPrepare = 1295

// SQL returns a database/sql pool as a Database. Each terminal holds one of its
// connections for the whole run.
func SQL(db *sql.DB) Database { return sqlDatabase{db} }

type sqlDatabase struct{ db *sql.DB }

func (d sqlDatabase) Connect(ctx context.Context) (Conn, error) {
	conn, err := d.db.Conn(ctx)
	return &sqlConn{conn: conn}, withNumber(err)
}

// withNumber gives an error of MySQL's driver the type that Database asks for.
func withNumber(err error) error {
	if e, ok := errors.AsType[*mysql.MySQLError](err); ok {
		return &minidb.Error{Number: e.Number, State: string(e.SQLState[:]), Message: e.Message}
	}
	return err
}

type sqlConn struct {
	conn  *sql.Conn
	stmts []*sql.Stmt
}

func (c *sqlConn) Prepare(ctx context.Context, text string) (Stmt, error) {
	stmt, err := c.conn.PrepareContext(ctx, text)
	switch err = withNumber(err); {
	case errorNumber(err) == codeCannotPrepare:
		return &sqlStmt{exec: func(ctx context.Context, args ...any) (sql.Result, error) {
			return c.conn.ExecContext(ctx, text, args...)
		}}, nil
	case err != nil:
		return nil, err
	}
	c.stmts = append(c.stmts, stmt)
	return &sqlStmt{exec: stmt.ExecContext, stmt: stmt}, nil
}

func (c *sqlConn) Close() error {
	// The pool must not get a transaction that an error left open. Some engines
	// complain if there is none.
	_, _ = c.conn.ExecContext(context.Background(), "ROLLBACK")
	var errs []error
	for _, stmt := range c.stmts {
		errs = append(errs, stmt.Close())
	}
	return errors.Join(append(errs, c.conn.Close())...)
}

type sqlStmt struct {
	exec func(context.Context, ...any) (sql.Result, error)
	stmt *sql.Stmt
	args []any
	rows sqlRows
}

func (s *sqlStmt) bind(args []minidb.Value) []any {
	s.args = s.args[:0]
	for _, arg := range args {
		s.args = append(s.args, driverValue(arg))
	}
	return s.args
}

func driverValue(v minidb.Value) any {
	switch v.Kind() {
	case value.KindNull:
		return nil
	case value.KindInt:
		return v.Int64()
	case value.KindDecimal:
		// database/sql has no decimals. Every amount has few enough digits to
		// survive the way through a float64.
		return v.Float64()
	}
	return v.String()
}

func (s *sqlStmt) Exec(ctx context.Context, args []minidb.Value) (int64, error) {
	result, err := s.exec(ctx, s.bind(args)...)
	if err != nil {
		return 0, withNumber(err)
	}
	return result.RowsAffected()
}

func (s *sqlStmt) Query(ctx context.Context, args []minidb.Value) (Rows, error) {
	if s.stmt == nil {
		return nil, errors.New("the server cannot prepare this query")
	}
	rows, err := s.stmt.QueryContext(ctx, s.bind(args)...)
	if err != nil {
		return nil, withNumber(err)
	}
	r := &s.rows
	r.Rows, r.err = rows, nil
	if r.row == nil {
		var names []string
		names, r.err = rows.Columns()
		r.row = make([]minidb.Value, len(names))
		for i := range r.row {
			r.targets = append(r.targets, (*scannedValue)(&r.row[i]))
		}
	}
	return r, nil
}

type sqlRows struct {
	*sql.Rows
	row     []minidb.Value
	targets []any
	err     error
}

func (r *sqlRows) Next() bool {
	if r.err != nil || !r.Rows.Next() {
		return false
	}
	r.err = r.Scan(r.targets...)
	return r.err == nil
}

func (r *sqlRows) Row() []minidb.Value { return r.row }

func (r *sqlRows) Err() error { return withNumber(errors.Join(r.err, r.Rows.Err())) }

type scannedValue minidb.Value

func (s *scannedValue) Scan(source any) error {
	v := (*minidb.Value)(s)
	switch source := source.(type) {
	case nil:
		*v = minidb.Null()
	case int64:
		*v = minidb.Int(source)
	case uint64:
		*v = minidb.Uint(source)
	case float64:
		*v = minidb.Float(source)
	case string:
		*v = minidb.Text(source)
	case []byte:
		*v = minidb.Bytes(source)
	case time.Time:
		*v = minidb.Time(source)
	default:
		return fmt.Errorf("unexpected column type %T", source)
	}
	return nil
}
