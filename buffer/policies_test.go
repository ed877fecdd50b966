package buffer

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"

	"github.com/minidb/minidb/ssd"
)

// TestPolicyScripts runs the scripts in testdata/policies. A page is a letter,
// a capital while it is on the SSD, and each answer lists the queues from cold to hot.
func TestPolicyScripts(t *testing.T) {
	kinds := map[string]EventKind{
		"demand": Demanded, "prefetch": Prefetched, "hit": Hit, "evict": Evicted,
		"admit-cold": AdmittedCold, "admit-warm": AdmittedWarm, "displace": Displaced, "invalidate": Invalidated,
	}
	datadriven.Walk(t, "testdata/policies", func(t *testing.T, path string) {
		var policy Policy
		datadriven.RunTest(t, path, func(t *testing.T, d *datadriven.TestData) string {
			if d.Cmd == "new" {
				var err error
				tuning := Tuning{MidpointForAll: d.HasArg("midpoint-for-all")}
				if policy, err = tuning.NewPolicy(d.CmdArgs[0].Key, ssd.Env{Frames: 26, Costs: ssd.PaperCosts()}); err != nil {
					t.Fatal(err)
				}
				return ""
			}
			kind, ok := kinds[d.Cmd]
			if !ok {
				d.Fatalf(t, "unknown command %s", d.Cmd)
			}
			for _, arg := range d.CmdArgs {
				letter := strings.ToLower(arg.Key)
				policy.Notice(Event{Kind: kind, Frame: Frame(letter[0] - 'a'), OnSSD: letter != arg.Key, Count: 1})
			}
			return describePolicy(policy)
		})
	})
}

func describePolicy(policy Policy) string {
	var order, onSSD, onHDD []string
	gd, isGD2L := policy.(*gd2l)
	for f := range policy.Coldest() {
		switch {
		case isGD2L && gd.onSSD.links[f].queued:
			onSSD = append(onSSD, fmt.Sprintf("%c=%g", 'A'+f, gd.priority[f]))
			order = append(order, string(rune('A'+f)))
			continue
		case isGD2L:
			onHDD = append(onHDD, fmt.Sprintf("%c=%g", 'a'+f, gd.priority[f]))
		}
		order = append(order, string(rune('a'+f)))
	}
	if !isGD2L {
		return strings.Join(order, " ")
	}
	return fmt.Sprintf("L=%g Q_S=%v Q_D=%v order=%s", gd.inflation, onSSD, onHDD, strings.Join(order, ""))
}

// greedyDual is Young's algorithm as first stated: one priority queue, and a
// subtraction from every page at each eviction.
type greedyDual []greedyDualPage

type greedyDualPage struct {
	id         int
	left, cost float64
}

func (g *greedyDual) request(id int, cost float64) {
	*g = slices.DeleteFunc(*g, func(p greedyDualPage) bool { return p.id == id })
	*g = append(*g, greedyDualPage{id: id, left: cost, cost: cost})
	slices.SortStableFunc(*g, func(a, b greedyDualPage) int {
		return cmp.Or(cmp.Compare(a.left, b.left), cmp.Compare(a.cost, b.cost))
	})
}

func (g *greedyDual) evict() int {
	victim := (*g)[0]
	*g = (*g)[1:]
	for i := range *g {
		(*g)[i].left -= victim.left
	}
	return victim.id
}

// With equal costs GreedyDual is LRU, so one model serves for both policies.
func TestPoliciesEvictAsGreedyDualDoes(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 0))
		name, costs := "gd2l", ssd.Costs{ReadSSD: 1, ReadHDD: float64(2 + random.IntN(70))}
		if seed%4 == 0 {
			name, costs.ReadHDD = "lru", 1
		}
		frames := 1 + random.IntN(40)
		policy, err := NewPolicy(name, ssd.Env{Frames: frames, Costs: costs})
		if err != nil {
			t.Fatal(err)
		}
		var model greedyDual
		var resident []int // by frame
		for step := range 3000 {
			id := random.IntN(1 + random.IntN(4*frames))
			onSSD, cost := id%3 != 0, costs.ReadHDD
			if onSSD {
				cost = costs.ReadSSD
			}
			frame := Frame(slices.Index(resident, id))
			if frame < 0 {
				if frame = Frame(len(resident)); int(frame) < frames {
					resident = append(resident, id)
				} else {
					frame = slices.Collect(policy.Coldest())[0]
					if want := model.evict(); resident[frame] != want {
						t.Fatalf("seed %d, step %d: %s evicts page %d, GreedyDual %d", seed, step, name, resident[frame], want)
					}
					policy.Notice(Event{Kind: Evicted, Frame: frame})
					resident[frame] = id
				}
				policy.Notice(Event{Kind: Demanded, Frame: frame, OnSSD: onSSD})
			}
			policy.Notice(Event{Kind: Hit, Frame: frame, OnSSD: onSSD, Count: 1})
			model.request(id, cost)
		}
	}
}

func TestGD2LKeepsItsQueuesSortedAndItsMidpointsInPlace(t *testing.T) {
	const frames = 40
	for seed := range uint64(10) {
		random := rand.New(rand.NewPCG(seed, 0))
		p := newGD2L(ssd.Env{Frames: frames, Costs: ssd.PaperCosts()}, Tuning{MidpointForAll: seed%2 == 0}).(*gd2l)
		for step := range 5000 {
			e := Event{Frame: Frame(random.IntN(frames)), OnSSD: random.IntN(2) == 0, Count: 1}
			kinds := []EventKind{Demanded, Prefetched}
			if p.onSSD.links[e.Frame].queued || p.onHDD.links[e.Frame].queued {
				kinds = []EventKind{Hit, Evicted, AdmittedCold, AdmittedWarm, Displaced, Invalidated}
			}
			e.Kind = kinds[random.IntN(len(kinds))]
			p.Notice(e)
			for _, q := range []costQueue{p.onSSD, p.onHDD} {
				var order []Frame
				for f := q.coldest(); f != q.end; f = q.next(f) {
					order = append(order, f)
				}
				sorted := slices.IsSortedFunc(order, func(a, b Frame) int { return cmp.Compare(p.priority[a], p.priority[b]) })
				if midpoint := append(order, q.end)[len(order)*3/8]; !sorted || q.midpoint() != midpoint {
					t.Fatalf("seed %d, step %d: after %+v, midpoint %d in %s", seed, step, e, q.midpoint(), describePolicy(p))
				}
			}
		}
	}
}

func BenchmarkPolicyHit(b *testing.B) {
	const frames = 1 << 14
	for _, entry := range builtIn {
		b.Run(entry.name, func(b *testing.B) {
			policy := entry.build(ssd.Env{Frames: frames, Costs: ssd.PaperCosts()}, Tuning{})
			for f := range Frame(frames) {
				policy.Notice(Event{Kind: Demanded, Frame: f, OnSSD: f%2 == 0})
			}
			random := rand.New(rand.NewPCG(1, 0))
			for b.Loop() {
				f := Frame(random.IntN(frames))
				policy.Notice(Event{Kind: Hit, Frame: f, OnSSD: f%2 == 0, Count: 1})
			}
		})
	}
}
