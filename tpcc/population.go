package tpcc

import (
	"time"

	"github.com/minidb/minidb"
	"github.com/minidb/minidb/internal/sched"
)

// A population generates the initial rows of clause 4.3.3.1, in key order.
type population struct {
	seed                          uint64
	date                          minidb.Value
	lastNameConstant              int
	alphanumeric, letters, digits textPool
}

func newPopulation(cfg Config, date minidb.Value) *population {
	const (
		upper  = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
		lower  = "abcdefghijklmnopqrstuvwxyz"
		digits = "0123456789"
	)
	r := newRandom(cfg.Seed, streamText, 0)
	return &population{
		seed:             cfg.Seed,
		date:             date,
		lastNameConstant: newRandom(cfg.Seed, streamLoadConstant, 0).between(0, 255),
		alphanumeric:     newTextPool(r, upper+lower+digits, 1<<19),
		letters:          newTextPool(r, upper, 1<<13),
		digits:           newTextPool(r, digits, 1<<17),
	}
}

func now(world *sched.World) minidb.Value {
	return minidb.Time(world.Time().UTC().Truncate(time.Second))
}

// expectedRows is exact but for the random number of order lines.
func (*population) expectedRows(warehouses int) int64 {
	const perDistrict = 1 + 2*customersPerDistrict + ordersPerDistrict*(2+(minLines+maxLines)/2) - deliveredPerDistrict
	return itemCount + int64(warehouses)*(1+itemCount+districtsPerWarehouse*perDistrict)
}

func (p *population) text(r *random, minLength, maxLength int) minidb.Value {
	return minidb.Text(p.alphanumeric.draw(r, minLength, maxLength))
}

// data is I_DATA or S_DATA, a tenth of which hold the word ORIGINAL.
func (p *population) data(r *random) minidb.Value {
	const mark = "ORIGINAL"
	text := p.alphanumeric.draw(r, 26, 50)
	if r.percent(10) {
		at := r.between(0, len(text)-len(mark))
		text = text[:at] + mark + text[at+len(mark):]
	}
	return minidb.Text(text)
}

func (p *population) address(w *writer, b *batch, r *random) {
	w.add(b, p.text(r, 10, 20), p.text(r, 10, 20), p.text(r, 10, 20),
		minidb.Text(p.letters.draw(r, 2, 2)), minidb.Text(p.digits.draw(r, 4, 4)+"11111"))
}

// rate returns a tax or discount of up to limit ten-thousandths.
func rate(r *random, limit int) minidb.Value { return minidb.Decimal(int64(r.between(0, limit)), 4) }

func (p *population) items(w *writer) {
	r, b := newRandom(p.seed, streamItems, 0), w.into(item)
	for id := 1; id <= itemCount; id++ {
		w.add(b, integer(id), integer(r.between(1, 10_000)), p.text(r, 14, 24), money(int64(r.between(1_00, 100_00))), p.data(r))
	}
}

func (p *population) stock(w *writer, warehouseID int) {
	r, b := newRandom(p.seed, streamStock, warehouseID), w.into(stock)
	for id := 1; id <= itemCount; id++ {
		w.add(b, integer(warehouseID), integer(id), integer(r.between(10, 100)))
		for range districtsPerWarehouse {
			w.add(b, p.text(r, 24, 24))
		}
		w.add(b, integer(0), integer(0), integer(0), p.data(r))
	}
}

func (p *population) warehouse(w *writer, warehouseID int) {
	r, b := newRandom(p.seed, streamWarehouse, warehouseID), w.into(warehouse)
	w.add(b, integer(warehouseID), p.text(r, 6, 10))
	p.address(w, b, r)
	w.add(b, rate(r, 2000), money(300_000_00))
	b = w.into(district)
	for id := 1; id <= districtsPerWarehouse; id++ {
		w.add(b, integer(warehouseID), integer(id), p.text(r, 6, 10))
		p.address(w, b, r)
		w.add(b, rate(r, 2000), money(30_000_00), integer(ordersPerDistrict+1))
	}
}

// customers also writes the small tables, since it is the shortest of the parts.
func (p *population) customers(w *writer, warehouseID int) {
	if warehouseID == 1 {
		p.items(w)
	}
	p.warehouse(w, warehouseID)
	r, b, payments := newRandom(p.seed, streamCustomers, warehouseID), w.into(customer), w.into(history)
	wID := integer(warehouseID)
	for d := 1; d <= districtsPerWarehouse; d++ {
		dID := integer(d)
		for id := 1; id <= customersPerDistrict; id++ {
			var last string
			if names := lastNames(); id <= len(names) {
				last = names[id-1]
			} else {
				last = r.lastName(p.lastNameConstant)
			}
			credit := "GC"
			if r.percent(10) {
				credit = badCredit
			}
			w.add(b, wID, dID, integer(id), p.text(r, 8, 16), minidb.Text("OE"), minidb.Text(last))
			p.address(w, b, r)
			w.add(b, minidb.Text(p.digits.draw(r, 16, 16)), p.date, minidb.Text(credit), money(50_000_00), rate(r, 5000),
				money(-10_00), money(10_00), integer(1), integer(0), p.text(r, 300, maxCustomerData))
			w.add(payments, wID, dID, integer(id), wID, dID, p.date, money(10_00), p.text(r, 12, 24))
		}
	}
}

func (p *population) orders(w *writer, warehouseID int) {
	r := newRandom(p.seed, streamOrders, warehouseID)
	heads, lines, undelivered := w.into(orders), w.into(orderLine), w.into(newOrder)
	buyers := make([]int, customersPerDistrict)
	for i := range buyers {
		buyers[i] = i + 1
	}
	wID := integer(warehouseID)
	for d := 1; d <= districtsPerWarehouse; d++ {
		dID := integer(d)
		shuffle(r, buyers)
		for id := 1; id <= ordersPerDistrict; id++ {
			oID, delivered := integer(id), id <= deliveredPerDistrict
			carrier, deliveryDate := minidb.Null(), minidb.Null()
			if delivered {
				carrier, deliveryDate = integer(r.between(1, 10)), p.date
			} else {
				w.add(undelivered, wID, dID, oID)
			}
			count := r.between(minLines, maxLines)
			w.add(heads, wID, dID, oID, integer(buyers[id-1]), p.date, carrier, integer(count), integer(1))
			for number := 1; number <= count; number++ {
				amount := 0
				if !delivered {
					amount = r.between(1, 9999_99)
				}
				w.add(lines, wID, dID, oID, integer(number), integer(r.between(1, itemCount)), wID,
					deliveryDate, integer(5), money(int64(amount)), p.text(r, 24, 24))
			}
		}
	}
}
