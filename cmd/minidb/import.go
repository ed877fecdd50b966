package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/minidb/minidb"
	"github.com/minidb/minidb/internal/csvimport"
	"github.com/minidb/minidb/internal/render"
)

func init() { register(newImportCommand) }

func newImportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "import DIR FILE",
		Short: "Load a CSV or TSV file into a table",
		Long: `Load FILE, or standard input if it is -, into a table of the database in DIR.
A table that does not exist is created, with types that fit the values. The
encoding, separator, header, decimal mark and order of dates are found from the
file; where it is ambiguous, a flag settles it. If a row is bad, none is imported.`,
		Example: `  minidb import mydb people.csv --table people
  minidb import mydb sales.csv --table sales --date-order dmy --null N/A`,
		Args: cobra.ExactArgs(2),
	}
	var opts csvimport.Options
	opts.AddFlags(cmd.Flags())
	database := cmd.Flags().StringP("database", "D", "main", "`name` of the database that holds the table")
	storage := addStorageFlags(cmd)

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		dir, path := args[0], args[1]
		if path == "-" && opts.Table == "" {
			return usageErrorf("standard input has no name, so --table is needed")
		}
		// A mistyped file name should not leave a new database behind.
		if _, err := os.Stat(path); err != nil && path != "-" {
			return err
		}
		return withDatabase(dir, *storage, func(db *minidb.DB) error {
			conn, err := db.Connect()
			if err != nil {
				return err
			}
			if err = conn.Use(*database); err == nil {
				err = runImport(cmd, conn, path, opts)
			}
			return errors.Join(err, conn.Close())
		})
	}
	return cmd
}

func runImport(cmd *cobra.Command, conn *minidb.Conn, path string, opts csvimport.Options) (err error) {
	const steps = 1000
	p := startProgress(cmd.ErrOrStderr(), "Importing", steps)
	opts.Progress = func(share float64) { p.Set(int64(share * steps)) }
	var notices []string // kept until the bar is gone
	opts.Notice = func(text string) { notices = append(notices, text) }

	var result csvimport.Result
	if path == "-" {
		result, err = csvimport.Import(cmd.Context(), conn, cmd.InOrStdin(), opts)
	} else {
		result, err = csvimport.File(cmd.Context(), conn, path, opts)
	}
	p.Close()
	for _, text := range notices {
		fmt.Fprintln(cmd.ErrOrStderr(), "minidb:", render.Printable(text))
	}
	if err != nil {
		return fmt.Errorf("nothing was imported: %w", err)
	}
	_, err = fmt.Fprintln(cmd.ErrOrStderr(), render.Printable(result.String()))
	return err
}
