package main

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/minidb/minidb/internal/mariadbtest"
	"github.com/minidb/minidb/tpcc"
)

func tpccReport(t *testing.T, flags ...string) (report tpcc.Report) {
	t.Helper()
	got := runCommand(t, "", append([]string{"tpcc", "--json"}, flags...)...)
	if err := json.Unmarshal([]byte(got.stdout), &report); err != nil || got.status != 0 || !report.Consistent || report.TpmC <= 0 {
		t.Fatalf("%v: %+v", err, got)
	}
	return report
}

func TestTPCCUsesThePapersSizesAndCleansUp(t *testing.T) {
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	r := tpccReport(t, "--warehouses=1", "--new-orders=500", "--devices=paper", "--log-size=2MB", "--ssd-dir", temporary)
	if r.Clock != "virtual" || r.BufferPolicy != "gd2l" || r.SSDPolicy != "cac" || r.Terminals != 2 || r.Warmup != 1000 || r.NewOrders != 500 {
		t.Errorf("the settings are %+v %+v", r, r.Storage)
	}
	if ssd, buffer := float64(r.SSDSize)/float64(r.DataBytes), float64(r.BufferSize)/float64(r.SSDSize); ssd < 0.3 || ssd > 0.34 || buffer < 0.19 || buffer > 0.21 {
		t.Errorf("the SSD is %v of the data, and the buffer %v of the SSD", ssd, buffer)
	}
	if min(r.SSD.Reads, r.SSD.Writes, r.ReplacementWrites, r.RecoverabilityWrites) == 0 {
		t.Errorf("got %+v", r.Storage)
	}
	if left, err := os.ReadDir(temporary); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}

func TestTPCCRefusesWrongUsage(t *testing.T) {
	for _, flags := range []string{
		"--warehouses=0", "--warehouses=99999999", "--terminals=0", "--terminals=-1", "--warmup=-1", "--new-orders=0", "--duration=-1s",
		"--duration=1s --new-orders=5", "--dsn=nonsense", "--dsn=root@/x --buffer-size=1GB", "--buffer-policy=best",
	} {
		if got := runCommand(t, "", append([]string{"tpcc"}, strings.Fields(flags)...)...); got.status != statusUsage || got.stdout != "" {
			t.Errorf("%s gave %+v", flags, got)
		}
	}
}

func TestSuiteTPCCOverTheNetwork(t *testing.T) {
	for _, dsn := range []string{mariadbtest.Start(t).DSN("made"), suiteServer(t).dsn("made")} {
		if r := tpccReport(t, "--warehouses=1", "--terminals=4", "--new-orders=500", "--warmup=0", "--dsn", dsn); r.Storage != nil || r.NewOrders != 500 {
			t.Errorf("got %+v", r)
		}
	}
}
