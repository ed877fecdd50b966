package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os/exec"
	"regexp"
	"strconv"
	"time"
)

const (
	sysbenchThreads = 8
	sysbenchTables  = 4
	sysbenchRows    = 100_000
)

var sysbenchRate = regexp.MustCompile(`transactions: +\d+ +\(([\d.]+) per sec`)

func measureSysbench(ctx context.Context, s settings, e *engine, threads int) (loading time.Duration, perSecond float64, err error) {
	host, port, err := net.SplitHostPort(e.address)
	if err != nil {
		return 0, 0, errors.New("sysbench needs a server")
	}
	sysbench := func(command string) ([]byte, error) {
		out, err := exec.CommandContext(ctx, "sysbench", s.sysbench,
			"--mysql-host="+host, "--mysql-port="+port, "--mysql-user=root", "--mysql-db="+serverDatabase,
			fmt.Sprint("--tables=", sysbenchTables), fmt.Sprint("--table-size=", sysbenchRows),
			fmt.Sprint("--threads=", threads), fmt.Sprintf("--time=%.0f", s.duration.Seconds()), command).CombinedOutput()
		if err != nil {
			err = fmt.Errorf("sysbench %s: %w\n%s", command, err, out)
		}
		return out, err
	}
	start := time.Now()
	if _, err := sysbench("prepare"); err != nil {
		return 0, 0, err
	}
	loading = time.Since(start)
	out, err := sysbench("run")
	if err != nil {
		return 0, 0, err
	}
	match := sysbenchRate.FindSubmatch(out)
	if match == nil {
		return 0, 0, fmt.Errorf("sysbench printed no rate:\n%s", out)
	}
	perSecond, err = strconv.ParseFloat(string(match[1]), 64)
	return loading, perSecond, err
}
