package lab

import (
	"math"
	"testing"

	"github.com/minidb/minidb/tpcc"
)

func TestProgressWeighsWorkloads(t *testing.T) {
	var m meter
	cells := []Cell{{Warmup: 1000, NewOrders: 1000}, {Database: Database{HotsetRows: 100}, Warmup: 20_000, Transactions: 20_000}}
	for _, c := range cells {
		m.expect(c)
	}
	for i, c := range cells {
		m.follow(c)(tpcc.Progress{Phase: "measuring", Done: 1, Total: 1})
		if want := float64(i+1) / 2; math.Abs(m.state.Share-want) > 1e-9 {
			t.Errorf("after cell %d the share is %v, want %v", i, m.state.Share, want)
		}
	}
}
