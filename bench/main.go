// Command bench runs one TPC-C driver, with the same SQL, on minidb, SQLite and
// MariaDB, and runs sysbench on the two servers. Commits are durable in all.
//
// Each engine first gets the number of terminals that suits it best. Then the
// engines take turns, each time on a freshly loaded database, so that a slow
// spell of the machine does not fall on one of them alone.
//
//	cd bench && go run . -engines sqlite,minidb
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"maps"
	"os"
	"os/signal"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/minidb/minidb/internal/bytesize"
)

type settings struct {
	engines    []string
	terminals  []int
	warehouses int
	rounds     int
	duration   time.Duration
	buffer     bytesize.Size
	dir        string
	sysbench   string
	plans      bool
}

func main() {
	log.SetFlags(0)
	s := parseFlags()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if err := run(ctx, s); err != nil {
		log.Fatal("bench: ", err)
	}
}

func parseFlags() settings {
	s := settings{terminals: []int{1, 2, 4, 8, 16, 32}, buffer: 2 * bytesize.GiB}
	names := strings.Join(slices.Sorted(maps.Keys(engines)), ", ")
	flag.Func("engines", "comma-separated `list`, the baseline first, from: "+names+" (default: all that apply)", func(list string) error {
		s.engines = strings.Split(list, ",")
		for _, name := range s.engines {
			if engines[name] == nil {
				return fmt.Errorf("choose from %s", names)
			}
		}
		return nil
	})
	flag.Func("terminals", "comma-separated `counts` to try (default 1,2,4,8,16,32)", func(list string) error {
		s.terminals = nil
		for word := range strings.SplitSeq(list, ",") {
			n, err := strconv.Atoi(word)
			if err != nil || n < 1 {
				return fmt.Errorf("%q is not a count", word)
			}
			s.terminals = append(s.terminals, n)
		}
		return nil
	})
	flag.IntVar(&s.warehouses, "warehouses", 4, "size of the TPC-C database")
	flag.IntVar(&s.rounds, "rounds", 3, "measured runs of each engine")
	flag.DurationVar(&s.duration, "duration", 10*time.Second, "length of a measured run")
	flag.Var(&s.buffer, "buffer-size", "`size` of each engine's page cache")
	flag.StringVar(&s.dir, "dir", "", "`directory` on the disk to measure (default: the temporary one)")
	flag.StringVar(&s.sysbench, "sysbench", "", "run this sysbench `test`, such as oltp_read_write, instead of TPC-C")
	flag.BoolVar(&s.plans, "plans", false, "print each engine's query plans instead of measuring")
	flag.Parse()
	if flag.NArg() > 0 || s.rounds < 1 || s.duration < time.Second {
		log.Print("bench takes no arguments, and needs at least one round of one second")
		os.Exit(2)
	}
	if s.engines == nil && s.sysbench != "" {
		s.engines = []string{"mariadb", "minidb-server"}
	} else if s.engines == nil {
		s.engines = []string{"sqlite", "minidb", "minidb-sql", "mariadb", "minidb-server"}
	}
	return s
}

func run(ctx context.Context, s settings) (err error) {
	if s.dir, err = os.MkdirTemp(s.dir, "minidb-bench-"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(s.dir)) }()
	if s.plans {
		return printPlans(ctx, s)
	}
	measure, unit := measureTPCC, "tpmC"
	if s.sysbench != "" {
		measure, unit = measureSysbench, "transactions/s"
	}
	results := make([]result, len(s.engines))
	for i, name := range s.engines {
		results[i] = result{engine: name, terminals: sysbenchThreads}
		if s.sysbench == "" {
			if results[i].terminals, err = bestTerminals(ctx, s, name); err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
		}
	}
	for round := range s.rounds {
		for i := range results {
			r := &results[(i+round)%len(results)]
			err := withEngine(ctx, s, r.engine, func(e *engine) error {
				load, rate, err := measure(ctx, s, e, r.terminals)
				r.loads, r.rates = append(r.loads, load.Seconds()), append(r.rates, rate)
				return err
			})
			if err != nil {
				return fmt.Errorf("%s: %w", r.engine, err)
			}
			log.Printf("round %d, %s: %.0f %s", round+1, r.engine, r.rates[round], unit)
		}
	}
	printResults(results, unit)
	return nil
}

type result struct {
	engine       string
	terminals    int
	loads, rates []float64
}

func median(samples []float64) float64 {
	sorted := slices.Sorted(slices.Values(samples))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

func printResults(results []result, unit string) {
	spread := func(samples []float64, digits int) string {
		return fmt.Sprintf("%.*f (%.*f to %.*f)", digits, median(samples), digits, slices.Min(samples), digits, slices.Max(samples))
	}
	base := results[0]
	fmt.Printf("| Engine | Clients | %s, median (range) | Against %s | Load, s | Load speed against %[2]s |\n", unit, base.engine)
	fmt.Println("| --- | ---: | ---: | ---: | ---: | ---: |")
	for _, r := range results {
		fmt.Printf("| %s | %d | %s | %.2f× | %s | %.2f× |\n", r.engine, r.terminals,
			spread(r.rates, 0), median(r.rates)/median(base.rates), spread(r.loads, 1), median(base.loads)/median(r.loads))
	}
}
