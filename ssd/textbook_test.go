package ssd

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// A reference takes a request, and reports whether it was a hit.
type reference func(id uint32) bool

func take(list *[]uint32, id uint32) bool {
	i := slices.Index(*list, id)
	if i >= 0 {
		*list = slices.Delete(*list, i, i+1)
	}
	return i >= 0
}

func referenceQueue(size int, hitMoves bool) reference {
	var queue []uint32
	return func(id uint32) bool {
		hit := slices.Contains(queue, id)
		if !hit || hitMoves {
			take(&queue, id)
			queue = append(queue, id)
			queue = queue[max(0, len(queue)-size):]
		}
		return hit
	}
}

func referenceClock(size int) reference {
	var pages []uint32
	marked, hand := make([]bool, size), 0
	return func(id uint32) bool {
		if i := slices.Index(pages, id); i >= 0 {
			marked[i] = true
			return true
		}
		if len(pages) < size {
			pages = append(pages, id)
			return false
		}
		for ; marked[hand]; hand = (hand + 1) % size {
			marked[hand] = false
		}
		pages[hand], hand = id, (hand+1)%size
		return false
	}
}

// referenceARC goes case by case, with four plain lists.
func referenceARC(size int) reference {
	var t1, t2, b1, b2 []uint32
	var p float64
	replace := func(inB2 bool) {
		if n := float64(len(t1)); n > 0 && (n > p || inB2 && n == p) || len(t2) == 0 {
			t1, b1 = t1[1:], append(b1, t1[0])
		} else {
			t2, b2 = t2[1:], append(b2, t2[0])
		}
	}
	return func(id uint32) (hit bool) {
		n1, n2, total := float64(len(b1)), float64(len(b2)), len(t1)+len(t2)+len(b1)+len(b2)
		switch {
		case take(&t1, id) || take(&t2, id):
			hit = true
		case take(&b1, id):
			p = min(p+max(n2/n1, 1), float64(size))
			replace(false)
		case take(&b2, id):
			p = max(p-max(n1/n2, 1), 0)
			replace(true)
		default:
			switch {
			case len(t1) == size:
				t1 = t1[1:]
			case len(t1)+len(b1) == size:
				b1 = b1[1:]
				replace(false)
			case total == 2*size:
				b2 = b2[1:]
				replace(false)
			case total >= size:
				replace(false)
			}
			t1 = append(t1, id)
			return false
		}
		t2 = append(t2, id)
		return hit
	}
}

func TestTheRivalsOfTACHitAsTheTextbookSays(t *testing.T) {
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 0))
		size := 1 + random.IntN(20)
		for name, want := range map[string]reference{
			"fifo": referenceQueue(size, false), "lru": referenceQueue(size, true), "clock": referenceClock(size), "arc": referenceARC(size),
		} {
			policy, err := NewPolicy(name, Env{Slots: size})
			if err != nil {
				t.Fatal(err)
			}
			requests := rand.New(rand.NewPCG(seed, 1))
			var pages []uint32 // by slot
			for step := range 2000 {
				page := Page{ID: uint32(requests.IntN(1 + requests.IntN(5*size)))}
				hit := slices.Contains(pages, page.ID)
				if hit != want(page.ID) {
					t.Fatalf("%s, seed %d, step %d: hit is %v", name, seed, step, hit)
				}
				policy.Observe(Event{Kind: Read, Page: page, OnSSD: hit})
				if hit || policy.Place(Offer{Page: page, Occasion: AfterRead, Room: len(pages) < size}) != WriteThrough {
					continue
				}
				slot := Slot(len(pages))
				if int(slot) < size {
					pages = append(pages, page.ID)
				} else {
					slot = slices.Collect(policy.Victims())[0]
					policy.Observe(Event{Kind: Evicted, Page: Page{ID: pages[slot]}, Slot: slot})
					pages[slot] = page.ID
				}
				policy.Observe(Event{Kind: Stored, Page: page, OnSSD: true, Slot: slot})
			}
		}
	}
}
