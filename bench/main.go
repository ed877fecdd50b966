// Command bench measures minidb against SQLite, MariaDB and itself, and prints
// the tables of docs/performance.md. Commits are durable in every engine, and
// one TPC-C driver sends them all the same SQL.
//
//   - Each figure is a ratio of medians from this one run.
//   - The contenders of a comparison take turns, each time on a fresh copy of
//     the loaded database, so a slow spell of the machine does not hit one alone.
//   - Each gets the number of terminals that suits it best.
//
// It needs cgo, MariaDB's server and sysbench.
//
//	cd bench && go run . -only embedded,load
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"
)

// A bench is one run of the command.
type bench struct {
	parts     []string
	rounds    int
	duration  time.Duration
	endurance time.Duration
	dir       string
	plans     bool

	loaded map[string]string // by format: a directory with TPC-C in it
	binary string
	best   int // terminals for embedded minidb, once known
	sheet  sheet
}

type part struct {
	name string
	run  func(*bench, context.Context) error
}

var parts = []part{
	{"embedded", (*bench).embedded},
	{"small-buffer", (*bench).smallBuffer},
	{"network", (*bench).network},
	{"sysbench", (*bench).sysbench},
	{"load", (*bench).load},
	{"queries", (*bench).queries},
	{"policies", (*bench).policies},
	{"cores", (*bench).cores},
	{"terminals", (*bench).terminals},
	{"endurance", (*bench).longRun},
	{"memory", (*bench).memory},
}

func main() {
	log.SetFlags(log.Ltime)
	b := parseFlags()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if err := b.run(ctx); err != nil {
		log.Fatal("bench: ", err)
	}
}

func parseFlags() *bench {
	b := &bench{loaded: map[string]string{}}
	var names []string
	for _, p := range parts {
		names = append(names, p.name)
	}
	b.parts = names
	flag.Func("only", "comma-separated `parts` to run, from: "+strings.Join(names, ", "), func(list string) error {
		b.parts = strings.Split(list, ",")
		if slices.ContainsFunc(b.parts, func(name string) bool { return !slices.Contains(names, name) }) {
			return fmt.Errorf("choose from %s", strings.Join(names, ", "))
		}
		return nil
	})
	flag.IntVar(&b.rounds, "rounds", 3, "measured runs of each contender")
	flag.DurationVar(&b.duration, "duration", 10*time.Second, "length of a measured run")
	flag.DurationVar(&b.endurance, "endurance", 10*time.Minute, "length of the long run")
	flag.StringVar(&b.dir, "dir", "", "`directory` on the disk to measure (default: the temporary one)")
	flag.BoolVar(&b.plans, "plans", false, "print each engine's plans for TPC-C instead of measuring")
	flag.Parse()
	if flag.NArg() > 0 || b.rounds < 1 || b.duration < time.Second || b.endurance < 10*time.Second {
		log.Print("bench takes no arguments, and needs at least one round of one second and a long run of ten")
		os.Exit(2)
	}
	return b
}

func (b *bench) run(ctx context.Context) (err error) {
	if b.dir, err = os.MkdirTemp(b.dir, "minidb-bench-"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.dir)) }()
	if b.plans {
		return b.printPlans(ctx)
	}
	defer b.sheet.print(os.Stdout) // also what was measured before a failure
	for _, p := range parts {
		if slices.Contains(b.parts, p.name) {
			if err := p.run(b, ctx); err != nil {
				return fmt.Errorf("%s: %w", p.name, err)
			}
		}
	}
	return nil
}
