package main

import (
	"context"
	"fmt"
	"net"
	"os/exec"
	"regexp"
	"strconv"
)

const (
	sysbenchThreads = 8
	sysbenchTables  = 4
	sysbenchRows    = 100_000
)

var sysbenchRate = regexp.MustCompile(`transactions: +\d+ +\(([\d.]+) per sec`)

func (b *bench) sysbench(ctx context.Context) error {
	for _, test := range []struct {
		name   string
		target float64
	}{{"oltp_read_write", 1.3}, {"oltp_point_select", 1.1}} {
		against := func(e engine) contender {
			return contender{fmt.Sprintf("%s, %d threads", e.name, sysbenchThreads), func() (perSecond float64, err error) {
				err = b.onEmpty(ctx, e, func(db *database) (err error) {
					perSecond, err = b.runSysbench(ctx, test.name, db.address)
					return err
				})
				return perSecond, err
			}}
		}
		rates, err := b.alternate("sysbench "+test.name, "a second", against(mariadb), against(server))
		if err != nil {
			return err
		}
		b.sheet.ratio("sysbench "+test.name, rates[1]/rates[0], test.target, "MariaDB")
	}
	return nil
}

func (b *bench) runSysbench(ctx context.Context, test, address string) (perSecond float64, err error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return 0, err
	}
	var out []byte
	for _, command := range []string{"prepare", "run"} {
		out, err = exec.CommandContext(ctx, "sysbench", test,
			"--mysql-host="+host, "--mysql-port="+port, "--mysql-user=root", "--mysql-db="+serverDatabase,
			fmt.Sprint("--tables=", sysbenchTables), fmt.Sprint("--table-size=", sysbenchRows),
			fmt.Sprint("--threads=", sysbenchThreads), fmt.Sprintf("--time=%.0f", b.duration.Seconds()), command).CombinedOutput()
		if err != nil {
			return 0, fmt.Errorf("sysbench %s: %w\n%s", command, err, out)
		}
	}
	match := sysbenchRate.FindSubmatch(out)
	if match == nil {
		return 0, fmt.Errorf("sysbench printed no rate:\n%s", out)
	}
	return strconv.ParseFloat(string(match[1]), 64)
}
