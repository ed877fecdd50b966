package main

import (
	"encoding/json"
	"fmt"
	"io"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/minidb/minidb/internal/crashtest"
)

func init() { register(newCrashtestCommand) }

func newCrashtestCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "crashtest",
		Short: "Run the engine on a simulated machine that loses power and fails",
		Long: `Each seed picks policies, sizes, a concurrent workload and faults, and checks after
every recovery that all acknowledged commits are there and nothing else is. It runs in
memory and touches no files. A seed repeats exactly, as long as the build is the same.`,
		Example: `  minidb crashtest --seeds 1000
  minidb crashtest --seed 42 --verbose`,
		Args: cobra.NoArgs,
	}
	var job crashtest.Range
	flags := cmd.Flags()
	flags.IntVar(&job.Seeds, "seeds", 100, "`number` of seeds to run")
	flags.Uint64Var(&job.First, "seed", 1, "the `seed` to replay; with --seeds, the first to run")
	flags.IntVar(&job.MaxFailures, "max-failures", 1, "stop after this `number` of failing seeds")
	verbose := flags.BoolP("verbose", "v", false, "in a replay, also print every statement and I/O")
	asJSON := flags.Bool("json", false, "print the result as JSON")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if flags.Changed("seed") && !flags.Changed("seeds") {
			job.Seeds, job.Trace.Lives = 1, cmd.ErrOrStderr()
		}
		switch {
		case job.Seeds < 1 || job.MaxFailures < 1:
			return usageErrorf("--seeds and --max-failures must be at least 1")
		case *verbose && job.Trace.Lives == nil:
			return usageErrorf("--verbose is for replaying one seed, with --seed alone")
		case *verbose:
			job.Trace.Details = job.Trace.Lives
		}
		return runCrashtest(cmd, job, *asJSON)
	}
	return cmd
}

func runCrashtest(cmd *cobra.Command, job crashtest.Range, asJSON bool) error {
	defer debug.SetGCPercent(debug.SetGCPercent(300)) // the heap is small, and nearly all garbage
	stopProgress := func() {}
	if job.Seeds > 1 {
		p := startProgress(cmd.ErrOrStderr(), "Seeds", int64(job.Seeds))
		job.Progress, stopProgress = func() { p.Add(1) }, p.Close
	}
	report := crashtest.RunRange(cmd.Context(), job)
	stopProgress()
	if !asJSON {
		printCrashReport(cmd.OutOrStdout(), report)
	} else if err := json.NewEncoder(cmd.OutOrStdout()).Encode(report); err != nil {
		return err
	}
	if len(report.Failures) > 0 {
		return errReported
	}
	return cmd.Context().Err()
}

func printCrashReport(w io.Writer, r crashtest.Report) {
	for _, f := range r.Failures {
		fmt.Fprintf(w, "Seed %d failed in %s\nReplay it with: minidb crashtest --seed %[1]d --verbose\n\n", f.Seed, f.Problem)
	}
	fmt.Fprintf(w, "Seeds:   %d passed, %d failed\n", r.Seeds-len(r.Failures), len(r.Failures))
	fmt.Fprintf(w, "Work:    %d openings, %d commits (%d of DDL), %d in doubt, %d I/Os\n", r.Lives, r.Commits, r.SchemaChanges, r.InDoubt, r.IOs)
	fmt.Fprintf(w, "Faults:  %d power losses, %d kills, %d I/O errors, %d full disks, %d wrong SSD files; %d struck during creation or recovery\n",
		r.PowerLosses, r.Kills, r.FailedIOs, r.FullDisks, r.SSDMixups, r.FaultsInOpening)
}
