package ssd

import (
	"math"
	"time"
)

// cac is Cost-Adjusted Caching, from §5 of Liu and Salem, "Hybrid Storage
// Management for Database Systems" (VLDB 2013).
//
// A cost-aware pool evicts pages sooner once they are on the SSD, so their past
// I/O is a poor guide to what a move will save. cac measures by how much, the
// factor α, for each group of pages with one object and a like request rate,
// and scales each page's counts to "always on the SSD" and "never on it".
//
// Departures, and choices where the paper is silent:
//   - α is kept between 1 and R_D/R_S, where the benefit of a read reaches zero.
//   - A page's counts reach its group at once, not when the page is next evicted,
//     which saves remembering how much of them the group has seen.
//   - A rate group is one request a minute wide for the paper's 10 GB of SSD, and
//     wider in proportion for a smaller one. Past linearGroups, widths grow
//     geometrically, which bounds their number at any speed.
//   - A cached page is scored at each of its reads and writes. As α drifts, one
//     more page is scored again at each offer, in rotation.
//   - Counts age slowly, unless Tuning turns that off.
type cac struct {
	ledger[cacCounts]
	ageing
	env    Env
	groups map[groupKey]*group
	hand   Slot // the next to be scored again
	// The clock counts in the time between two requests at a rate of one group
	// width. It is weighted as the counts are, so rates are untouched by ageing.
	clock     float64
	clockUnit time.Duration
	clockRead time.Duration
}

// A usage counts the accesses to a page while it is in one place.
type usage struct{ requests, reads, writes float32 }

type cacCounts struct {
	onSSD, onHDD usage
	since        float64 // the clock when counting began
	group        *group
}

type groupKey struct {
	object uint32
	rate   int32
}

// A group sums the counts of its pages, and lives as long as it has any.
type group struct {
	groupKey
	onSSD, onHDD missRate
	pages        int
}

type missRate struct{ requests, reads float64 }

const (
	paperSlots        = 10 << 30 / (16 << 10)
	linearGroups      = 32
	groupsPerDoubling = 8
)

func newCAC(env Env, tuning Tuning) Policy {
	p := &cac{
		ledger:    newLedger[cacCounts](env),
		ageing:    newHalving(env, tuning),
		env:       env,
		groups:    map[groupKey]*group{},
		clockUnit: time.Duration(float64(max(env.Slots, 1)) / paperSlots * float64(time.Minute)),
	}
	p.forget = p.leaveGroup
	return p
}

// alpha is Equation 8, with the rules of §5.2 for rates that are not yet known.
func (p *cac) alpha(g *group) float64 {
	if g == nil || g.onSSD.requests <= 0 {
		return 1
	}
	most := max(1, p.env.Costs.ReadHDD/p.env.Costs.ReadSSD)
	if g.onHDD.reads <= 0 || g.onHDD.requests <= 0 {
		return most
	}
	return min(most, max(1, (g.onSSD.reads/g.onSSD.requests)/(g.onHDD.reads/g.onHDD.requests)))
}

// benefit is Equation 2.
func (p *cac) benefit(c *cacCounts) float64 {
	alpha, costs := p.alpha(c.group), p.env.Costs
	return saving(c.onSSD.reads, c.onHDD.reads, alpha, costs.ReadSSD, costs.ReadHDD) +
		saving(c.onSSD.writes, c.onHDD.writes, alpha, costs.WriteSSD, costs.WriteHDD)
}

// saving is one term of Equation 2. Converting each product keeps the compiler
// from fusing it with the sum, which would round differently on some processors.
func saving(onSSD, onHDD float32, alpha, costSSD, costHDD float64) float64 {
	ifAlwaysOnSSD := float64(onSSD) + float64(alpha*float64(onHDD)) // Equations 3 and 5
	ifNeverOnSSD := float64(onHDD) + float64(onSSD)/alpha           // Equations 4 and 6
	return float64(ifNeverOnSSD*costHDD) - float64(ifAlwaysOnSSD*costSSD)
}

func (p *cac) Observe(e Event) {
	if e.Kind != Requested { // hits are too frequent to read the time for
		p.advanceClock()
	}
	page := p.follow(e)
	c := &page.stats
	if c.group == nil {
		c.since = p.clock
		p.regroup(c, e.Page.Object)
	}
	p.count(c, e)
	p.regroup(c, e.Page.Object)
	if physical(e) && p.tick() {
		p.rescale()
	}
	if page.slot != noSlot && (physical(e) || e.Kind == Stored) {
		p.slots.set(page.slot, p.benefit(c))
	}
}

func (p *cac) Place(offer Offer) Placement {
	if offer.Occasion != AfterRead && !offer.OnSSD && !offer.Room {
		p.rescoreNext()
		if c := p.known(offer.Page); c.group != nil {
			p.advanceClock()
			p.regroup(c, offer.Page.Object)
		}
	}
	return p.placeByBenefit(offer, p.benefit)
}

func (p *cac) count(c *cacCounts, e Event) {
	own, sum := &c.onHDD, &c.group.onHDD
	if e.OnSSD {
		own, sum = &c.onSSD, &c.group.onSSD
	}
	before, weight := *own, float32(p.weight)
	switch {
	case e.Kind == Requested:
		own.requests += float32(weight * float32(e.Count))
	case e.Kind == Written:
		own.writes += weight
	case physical(e):
		own.reads += weight
	}
	// The group gets what rounding let the page keep, as that is what it will give back.
	sum.add(before, -1)
	sum.add(*own, +1)
}

func (m *missRate) add(u usage, sign float64) {
	m.requests += sign * float64(u.requests)
	m.reads += sign * float64(u.reads)
}

func (p *cac) advanceClock() {
	now := p.env.Now()
	p.clock += p.weight * float64(now-p.clockRead) / float64(p.clockUnit)
	p.clockRead = now
}

// rateGroup returns the subrange of a page's request rate. A page that has
// only just been seen counts as watched for one unit of time.
func (p *cac) rateGroup(c *cacCounts) int32 {
	rate := float64(c.onSSD.requests+c.onHDD.requests) / max(p.clock-c.since, p.weight)
	if rate < linearGroups {
		return int32(rate)
	}
	fraction, doublings := math.Frexp(rate / linearGroups) // the fraction is in [0.5, 1)
	return linearGroups + int32(doublings-1)*groupsPerDoubling + int32((2*fraction-1)*groupsPerDoubling)
}

func (p *cac) regroup(c *cacCounts, object uint32) {
	key := groupKey{object: object, rate: p.rateGroup(c)}
	if c.group != nil && c.group.groupKey == key {
		return
	}
	p.leaveGroup(c)
	if c.group = p.groups[key]; c.group == nil {
		c.group = &group{groupKey: key}
		p.groups[key] = c.group
	}
	c.group.add(c, +1)
}

func (p *cac) leaveGroup(c *cacCounts) {
	if c.group == nil {
		return
	}
	if c.group.add(c, -1); c.group.pages == 0 {
		delete(p.groups, c.group.groupKey)
	}
	c.group = nil
}

func (g *group) add(c *cacCounts, sign int) {
	g.pages += sign
	g.onSSD.add(c.onSSD, float64(sign))
	g.onHDD.add(c.onHDD, float64(sign))
}

func (p *cac) rescoreNext() {
	if int(p.hand) >= len(p.occupant) {
		p.hand = 0
		return
	}
	slot := p.hand
	p.hand++
	if i := p.occupant[slot]; i != 0 {
		if benefit := p.benefit(&p.entries[i].stats); benefit != p.slots.score(slot) {
			p.slots.set(slot, benefit)
		}
	}
}

func (p *cac) rescale() {
	for _, g := range p.groups {
		*g = group{groupKey: g.groupKey}
	}
	for i := range p.entries {
		c := &p.entries[i].stats
		if c.group == nil {
			continue
		}
		for _, u := range []*usage{&c.onSSD, &c.onHDD} {
			*u = usage{u.requests / heaviest, u.reads / heaviest, u.writes / heaviest}
		}
		c.since /= heaviest
		c.group.add(c, +1)
	}
	p.clock /= heaviest
	p.slots.scale(1.0 / heaviest)
}
