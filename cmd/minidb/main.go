// Command minidb is a SQL shell, a server and a TPC-C laboratory for minidb databases.
//
// Each command has a file of its own, and adds itself with register. Results go
// to standard output, and progress and notices to standard error. The exit
// status is 0, 1 for a failure, or 2 for wrong usage.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/minidb/minidb/internal/render"
)

const (
	statusFailure = 1
	statusUsage   = 2
)

// errReported makes a command fail without a message, because it has printed its own.
var errReported = errors.New("failure already reported")

// A usageError is a mistake in the command line.
type usageError struct{ error }

// usageErrorf reports a mistake in the command line that only RunE can see.
func usageErrorf(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

var commands []func() *cobra.Command

// register adds a command. Its constructor is called afresh for each run, so
// that flags never outlive one.
func register(newCommand func() *cobra.Command) { commands = append(commands, newCommand) }

func main() {
	fitAddressSpace()
	os.Exit(run(watchSignals(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// run carries out a command line and returns the exit status.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := newRootCommand()
	root.SetArgs(append([]string{}, args...)) // cobra takes nil to mean os.Args
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)

	// Whatever goes wrong before a command starts is wrong usage.
	started := false
	for _, cmd := range append([]*cobra.Command{root}, root.Commands()...) {
		if runE := cmd.RunE; runE != nil {
			cmd.RunE = func(cmd *cobra.Command, args []string) error {
				started = true
				return runE(cmd, args)
			}
		}
	}

	cmd, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return 0
	case !started || errors.As(err, new(usageError)):
		fmt.Fprintf(stderr, "minidb: %v\nSee '%s --help'.\n", err, cmd.CommandPath())
		return statusUsage
	case errors.Is(err, syscall.EPIPE), err.Error() == errReported.Error(): // and nothing is joined to it
	case ctx.Err() != nil && errors.Is(err, context.Canceled):
		fmt.Fprintln(stderr, "minidb: interrupted")
	default:
		fmt.Fprintln(stderr, "minidb:", render.Printable(strings.TrimPrefix(err.Error(), errReported.Error()+"\n")))
	}
	return statusFailure
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "minidb",
		Short: "A small relational database that speaks MySQL's dialect",
		Long:  "A small relational database that speaks MySQL's dialect.\nWithout a command, minidb opens the shell on a temporary database.",
		Example: `  minidb shell mydb
  minidb tpcc --warehouses 2`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	runShellIn(root)
	root.Flags().VisitAll(func(flag *pflag.Flag) { flag.Hidden = true }) // the shell's help lists them
	root.SetVersionTemplate("minidb {{.Version}}\n")
	for _, newCommand := range commands {
		cmd := newCommand()
		if cmd.Args != nil {
			cmd.Args = namingArguments(cmd.Args)
		}
		root.AddCommand(cmd)
	}
	root.SetFlagErrorFunc(explainFlagError)
	return root
}

// namingArguments makes a check say which arguments a command takes, where cobra only counts them.
func namingArguments(check cobra.PositionalArgs) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if check(cmd, args) == nil {
			return nil
		}
		_, wanted, _ := strings.Cut(cmd.Use, " ")
		given := "none"
		if len(args) > 0 {
			given = strings.Trim(fmt.Sprintf("%q", args), "[]")
		}
		return fmt.Errorf("%s takes %s, but got %s", cmd.Name(), cmp.Or(wanted, "no arguments"), given)
	}
}

// explainFlagError replaces the words of package strconv.
func explainFlagError(_ *cobra.Command, err error) error {
	cause, ok := errors.AsType[*strconv.NumError](err)
	if !ok {
		return err
	}
	advice := "give a whole number"
	switch {
	case errors.Is(cause, strconv.ErrRange):
		advice = "the number is too large"
	case cause.Func == "ParseUint":
		advice = "give a whole number that is not negative"
	case cause.Func == "ParseBool":
		advice = "give true or false"
	}
	return errors.New(strings.TrimSuffix(err.Error(), cause.Error()) + advice)
}
