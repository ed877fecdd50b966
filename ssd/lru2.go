package ssd

// lru2 is the LRU2 of §6 in Liu and Salem, "Hybrid Storage Management for
// Database Systems" (VLDB 2013), after the lazy cleaning of Do et al. It admits
// every page that is cleaned or evicted, and evicts the one whose last reference
// but one is the oldest. Pages with fewer than two go first, in LRU order.
//
// Where the paper is silent:
//   - A reference is a random read or a write by the pool, on either device.
//   - A page's history outlives its slot, in an outqueue as long as that of cac.
type lru2 struct {
	ledger[lru2History]
	references uint64
}

// An lru2History holds serial numbers of references, or 0 for none.
type lru2History struct{ last, penultimate uint64 }

func newLRU2(env Env, _ Tuning) Policy { return &lru2{ledger: newLedger[lru2History](env)} }

func (p *lru2) Observe(e Event) {
	if e.Kind == Requested {
		return
	}
	page := p.follow(e)
	if physical(e) {
		p.references++
		page.stats = lru2History{last: p.references, penultimate: page.stats.last}
	}
	if page.slot != noSlot && (physical(e) || e.Kind == Stored) {
		p.slots.set(page.slot, float64(page.stats.penultimate))
	}
}

func (p *lru2) Place(offer Offer) Placement {
	if offer.Occasion == AfterRead {
		return Bypass
	}
	return WriteBack
}
