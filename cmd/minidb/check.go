package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/minidb/minidb"
)

func init() { register(newCheckCommand) }

func newCheckCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check DIR",
		Short: "Verify a database's pages, trees, indexes, free list and SSD map",
		Long: `Check opens the database, recovering it if need be, and reads all of it. It prints one
line for each problem and exits with status 1, or prints "ok". Damage that it could repair
from another copy also gives status 1, once.`,
		Example: "  minidb check mydb",
		Args:    cobra.ExactArgs(1),
	}
	opts := addStorageFlags(cmd)
	opts.MustExist = true
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var problems []string
		var repairs int64
		err := withDatabase(args[0], *opts, func(db *minidb.DB) (err error) {
			p := startProgress(cmd.ErrOrStderr(), "Checking", 0)
			defer p.Close()
			problems, err = db.Check(cmd.Context())
			repairs = db.Stats().Repairs
			return err
		})
		for _, problem := range problems {
			fmt.Fprintln(cmd.OutOrStdout(), problem)
		}
		if len(problems) > 0 {
			return errors.Join(fmt.Errorf("%s is damaged; problems found: %d", args[0], len(problems)), err)
		}
		if repairs > 0 && err == nil {
			return fmt.Errorf("%s was damaged, and is whole again; repairs made: %d", args[0], repairs)
		}
		if err == nil {
			_, err = fmt.Fprintln(cmd.OutOrStdout(), "ok")
		}
		return err
	}
	return cmd
}
