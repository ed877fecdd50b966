package ssd

// cc is cost-based caching, the baseline of §6 in Liu and Salem, "Hybrid Storage
// Management for Database Systems" (VLDB 2013). It keeps the pages whose past
// reads and writes would have saved the most time on the SSD, and assumes that
// moving a page changes neither rate.
//
// Departure: counts age slowly, unless Tuning turns that off.
type cc struct {
	ledger[ccCounts]
	ageing
	costs Costs
}

type ccCounts struct{ reads, writes float32 }

func newCC(env Env, tuning Tuning) Policy {
	return &cc{ledger: newLedger[ccCounts](env), ageing: newHalving(env, tuning), costs: env.Costs}
}

// benefit is Equation 1.
func (p *cc) benefit(c *ccCounts) float64 {
	return float64(float64(c.reads)*(p.costs.ReadHDD-p.costs.ReadSSD)) +
		float64(float64(c.writes)*(p.costs.WriteHDD-p.costs.WriteSSD))
}

func (p *cc) Observe(e Event) {
	if e.Kind == Requested {
		return
	}
	page := p.follow(e)
	if physical(e) {
		p.count(&page.stats, e)
	}
	if page.slot != noSlot && (physical(e) || e.Kind == Stored) {
		p.slots.set(page.slot, p.benefit(&page.stats))
	}
}

func (p *cc) count(c *ccCounts, e Event) {
	if e.Kind == Read {
		c.reads += float32(p.weight)
	} else {
		c.writes += float32(p.weight)
	}
	if p.tick() {
		for i := range p.entries {
			p.entries[i].stats.reads /= heaviest
			p.entries[i].stats.writes /= heaviest
		}
		p.slots.scale(1.0 / heaviest)
	}
}

func (p *cc) Place(offer Offer) Placement { return p.placeByBenefit(offer, p.benefit) }
