package tpcc

import (
	"cmp"
	"slices"
)

// A kind is one of the five transactions.
type kind uint8

const (
	kindNewOrder kind = iota
	kindPayment
	kindOrderStatus
	kindDelivery
	kindStockLevel
	kinds
)

// cardsPerDeck is the mix, in percent (5.2.3).
var cardsPerDeck = [kinds]int{45, 43, 4, 4, 4}

// An input is what a terminal's user types for one transaction.
type input struct {
	kind                kind
	warehouse, district int
	customer            customerChoice // New-Order, Payment, Order-Status
	lines               []line         // New-Order
	amount              int64          // Payment, in cents
	carrier             int            // Delivery
	threshold           int            // Stock-Level
}

// A customerChoice has either an id or a last name.
type customerChoice struct {
	warehouse, district, id int
	lastName                string
}

type line struct{ item, warehouse, quantity int }

// A user makes up the inputs of one terminal.
type user struct {
	*random
	constants  constants
	warehouses int
	home       int // the warehouse of every transaction
	district   int // that of Stock-Level
	deck       []kind
	dealt      int
	input      input
}

func newUser(cfg Config, c constants, terminal int) *user {
	u := &user{
		random:     newRandom(cfg.Seed, streamTerminal, terminal),
		constants:  c,
		warehouses: cfg.Warehouses,
		home:       terminal%cfg.Warehouses + 1,
		district:   terminal/cfg.Warehouses%districtsPerWarehouse + 1,
	}
	for k, cards := range cardsPerDeck {
		u.deck = append(u.deck, slices.Repeat([]kind{kind(k)}, cards)...)
	}
	return u
}

// next returns an input that is valid until the next call. Its kind is dealt
// from a shuffled deck (5.2.4.2).
func (u *user) next() *input {
	if u.dealt%len(u.deck) == 0 {
		shuffle(u.random, u.deck)
	}
	in := &u.input
	*in = input{kind: u.deck[u.dealt%len(u.deck)], warehouse: u.home, district: u.anyDistrict(), lines: in.lines[:0]}
	u.dealt++
	switch in.kind {
	case kindNewOrder: // 2.4.1
		in.customer = customerChoice{warehouse: u.home, district: in.district, id: u.customerID()}
		in.lines = u.appendLines(in.lines)
	case kindPayment: // 2.5.1
		if u.percent(15) {
			in.customer = u.customerOf(u.remoteWarehouse(), u.anyDistrict())
		} else {
			in.customer = u.customerOf(u.home, in.district)
		}
		in.amount = int64(u.between(1_00, 5000_00))
	case kindOrderStatus: // 2.6.1
		in.customer = u.customerOf(u.home, in.district)
	case kindDelivery: // 2.7.1
		in.carrier = u.between(1, 10)
	case kindStockLevel: // 2.8.1
		in.district, in.threshold = u.district, u.between(10, 20)
	}
	return in
}

func (u *user) anyDistrict() int { return u.between(1, districtsPerWarehouse) }

func (u *user) customerID() int { return u.skewed(1023, u.constants.customer, 1, customersPerDistrict) }

func (u *user) customerOf(warehouse, district int) customerChoice {
	if u.percent(60) {
		return customerChoice{warehouse: warehouse, district: district, lastName: u.lastName(u.constants.lastName)}
	}
	return customerChoice{warehouse: warehouse, district: district, id: u.customerID()}
}

// remoteWarehouse is the home warehouse only if there is no other.
func (u *user) remoteWarehouse() int {
	if u.warehouses == 1 {
		return u.home
	}
	return (u.home-1+u.between(1, u.warehouses-1))%u.warehouses + 1
}

func (u *user) appendLines(lines []line) []line {
	for range u.between(minLines, maxLines) {
		l := line{item: u.skewed(8191, u.constants.item, 1, itemCount), warehouse: u.home, quantity: u.between(1, 10)}
		if u.percent(1) {
			l.warehouse = u.remoteWarehouse()
		}
		lines = append(lines, l)
	}
	if u.percent(1) {
		lines[len(lines)-1].item = itemCount + 1
	}
	// Orders that lock stock in one order cannot deadlock on it. The unused item stays last.
	slices.SortFunc(lines, func(a, b line) int {
		return cmp.Or(cmp.Compare(a.item, b.item), cmp.Compare(a.warehouse, b.warehouse))
	})
	return lines
}
