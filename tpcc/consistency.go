package tpcc

import (
	"context"
	"fmt"

	"github.com/minidb/minidb"
)

const maxProblems = 100

// Check tests the consistency conditions of clause 3.3.2 on one snapshot, and
// describes the first violations. It reads each table at most once.
//
// Condition 11 holds only until the first Delivery, so it is tested with the
// customers' delivery counts added. Check also holds stock against the order
// lines, since no condition would notice a lost update there.
func Check(ctx context.Context, db Database) (problems []string, err error) {
	record, err := readLoadRecord(ctx, db)
	if err != nil {
		return nil, err
	}
	return check(ctx, db, Config{Warehouses: record.warehouses})
}

func check(ctx context.Context, db Database, cfg Config) ([]string, error) {
	s, err := connect(ctx, db)
	if err != nil {
		return nil, err
	}
	c := &checker{session: s, paid: make([][districtsPerWarehouse]payments, cfg.Warehouses)}
	cfg.progress("checking", 0, int64(cfg.Warehouses))
	c.exec(c.prepare(sqlBeginReadOnly))
	c.readHistory()
	for w := 1; w <= cfg.Warehouses && c.err == nil; w++ {
		c.checkWarehouse(w)
		cfg.progress("checking", int64(w), int64(cfg.Warehouses))
	}
	c.checkStock()
	c.exec(c.prepare(sqlCommit))
	return c.problems, c.close()
}

type checker struct {
	*session
	problems []string
	place    string // what is being checked
	paid     [][districtsPerWarehouse]payments
	orders   []checkedOrder // of one district, by id from 1

	// Of all the lines that were ordered after the load:
	lines, quantity int64
}

// payments sums the history of one district.
type payments struct {
	taken int64
	// byCustomer weighs each payment by a hash of its customer. Equal sums mean
	// equal totals for each customer, with no memory spent on customers.
	byCustomer uint64
}

func weigh(customer, amount int64) uint64 { return (scramble(uint64(customer)) | 1) * uint64(amount) }

type checkedOrder struct {
	customer        int32
	lines, found    int32
	carried, queued bool
}

func (c *checker) problem(format string, args ...any) {
	if c.err == nil && len(c.problems) < maxProblems {
		c.problems = append(c.problems, c.place+": "+fmt.Sprintf(format, args...))
	}
}

func (c *checker) equal(condition int, left string, a int64, right string, b int64) {
	if a != b {
		c.problem("condition %d: %s is %d, but %s is %d", condition, left, a, right, b)
	}
}

func (c *checker) readHistory() {
	c.place = "history"
	var nowhere payments
	district := func(w, d minidb.Value) *payments {
		if w, d := w.Int64(), d.Int64(); w >= 1 && w <= int64(len(c.paid)) && d >= 1 && d <= districtsPerWarehouse {
			return &c.paid[w-1][d-1]
		}
		c.problem("a payment names warehouse %s, district %s", w, d)
		return &nowhere
	}
	c.query(c.prepare("SELECT h_amount, h_w_id, h_d_id, h_c_w_id, h_c_d_id, h_c_id FROM history"), func(row []minidb.Value) {
		amount := cents(row[0])
		district(row[1], row[2]).taken += amount
		district(row[3], row[4]).byCustomer += weigh(row[5].Int64(), amount)
	})
}

// totals returns the only row of a query, in hundredths.
func (c *checker) totals(sql string, args ...minidb.Value) (totals [2]int64) {
	rows := c.query(c.prepare(sql), func(row []minidb.Value) {
		for i, v := range row {
			totals[i] = cents(v)
		}
	}, args...)
	if rows != 1 {
		c.problem("the row is missing")
	}
	return totals
}

func (c *checker) checkWarehouse(w int) {
	var districts, history int64
	for d := 1; d <= districtsPerWarehouse; d++ {
		districts += c.checkDistrict(w, d)
		history += c.paid[w-1][d-1].taken
	}
	c.place = fmt.Sprintf("warehouse %d", w)
	ytd := c.totals("SELECT w_ytd FROM warehouse WHERE w_id = ?", integer(w))[0]
	c.equal(1, "w_ytd in cents", ytd, "the sum of d_ytd", districts)
	c.equal(8, "w_ytd in cents", ytd, "the sum of h_amount", history)
}

func (c *checker) checkDistrict(warehouse, district int) (ytd int64) {
	c.place = fmt.Sprintf("warehouse %d, district %d", warehouse, district)
	w, d, paid := integer(warehouse), integer(district), c.paid[warehouse-1][district-1]
	totals := c.totals("SELECT d_ytd, d_next_o_id FROM district"+ofDistrict, w, d)
	ytd, lastOrder := totals[0], totals[1]/100-1
	c.equal(9, "d_ytd in cents", ytd, "the sum of h_amount", paid.taken)

	c.readOrders(w, d)
	c.equal(2, "d_next_o_id - 1", lastOrder, "the last o_id", int64(len(c.orders)))
	queued := c.checkNewOrders(w, d, lastOrder)
	billed := c.checkLines(w, d)
	deliveries := c.checkCustomers(w, d, billed, paid.byCustomer)
	c.equal(11, "the number of orders not in new_order", int64(len(c.orders))-queued,
		"the number delivered", deliveredPerDistrict+deliveries)
	return ytd
}

func (c *checker) readOrders(w, d minidb.Value) {
	c.orders = c.orders[:0]
	const sql = "SELECT o_id, o_c_id, o_ol_cnt, o_carrier_id FROM orders WHERE o_w_id = ? AND o_d_id = ? ORDER BY o_id"
	c.query(c.prepare(sql), func(row []minidb.Value) {
		id, customer := row[0].Int64(), row[1].Int64()
		if id != int64(len(c.orders)+1) {
			c.problem("order %d stands where order %d should", id, len(c.orders)+1)
		}
		if customer < 1 || customer > customersPerDistrict {
			c.problem("order %d names customer %d", id, customer)
			customer = 0
		}
		c.orders = append(c.orders, checkedOrder{customer: int32(customer), lines: int32(row[2].Int64()), carried: !row[3].IsNull()})
	}, w, d)
}

func (c *checker) order(id int64, table string) *checkedOrder {
	if id < 1 || id > int64(len(c.orders)) {
		c.problem("%s names order %d, which does not exist", table, id)
		return &checkedOrder{}
	}
	return &c.orders[id-1]
}

func (c *checker) checkNewOrders(w, d minidb.Value, lastOrder int64) (count int64) {
	var first, last int64
	const sql = "SELECT no_o_id FROM new_order WHERE no_w_id = ? AND no_d_id = ? ORDER BY no_o_id"
	count = c.query(c.prepare(sql), func(row []minidb.Value) {
		if last = row[0].Int64(); first == 0 {
			first = last
		}
		c.order(last, newOrder.name).queued = true
	}, w, d)
	if count > 0 {
		c.equal(2, "d_next_o_id - 1", lastOrder, "the last no_o_id", last)
		c.equal(3, "the range of no_o_id", last-first+1, "the number of new orders", count)
	}
	for i, o := range c.orders {
		if o.carried == o.queued {
			c.problem("condition 5: order %d must have either a carrier or a row in new_order", i+1)
		}
	}
	return count
}

// checkLines returns the amount delivered to each customer.
func (c *checker) checkLines(w, d minidb.Value) (billed []int64) {
	billed = make([]int64, customersPerDistrict+1)
	var found, expected int64
	const sql = "SELECT ol_o_id, COUNT(*), COUNT(ol_delivery_d), SUM(ol_quantity)," +
		" SUM(CASE WHEN ol_delivery_d IS NULL THEN 0 ELSE ol_amount END)" +
		" FROM order_line WHERE ol_w_id = ? AND ol_d_id = ? GROUP BY ol_o_id"
	c.query(c.prepare(sql), func(row []minidb.Value) {
		id, lines, dated := row[0].Int64(), row[1].Int64(), row[2].Int64()
		o := c.order(id, orderLine.name)
		o.found = int32(lines)
		found += lines
		billed[o.customer] += cents(row[4])
		if o.carried && dated != lines || !o.carried && dated != 0 {
			c.problem("condition 7: the lines of order %d must have a delivery date exactly if it has a carrier", id)
		}
		if id > ordersPerDistrict {
			c.lines += lines
			c.quantity += cents(row[3]) / 100
		}
	}, w, d)
	for i, o := range c.orders {
		expected += int64(o.lines)
		if o.lines != o.found {
			c.problem("condition 6: order %d has %d lines, but its o_ol_cnt is %d", i+1, o.found, o.lines)
		}
	}
	c.equal(4, "the sum of o_ol_cnt", expected, "the number of order lines", found)
	return billed
}

func (c *checker) checkCustomers(w, d minidb.Value, billed []int64, paid uint64) (deliveries int64) {
	var owed uint64
	const sql = "SELECT c_id, c_balance, c_ytd_payment, c_delivery_cnt FROM customer WHERE c_w_id = ? AND c_d_id = ?"
	count := c.query(c.prepare(sql), func(row []minidb.Value) {
		id, balance := row[0].Int64(), cents(row[1])
		if id < 1 || id > customersPerDistrict {
			c.problem("there is a customer %d", id)
			return
		}
		if total := balance + cents(row[2]); total != billed[id] {
			c.problem("condition 12: c_balance + c_ytd_payment of customer %d is %d cents, but %d were delivered", id, total, billed[id])
		}
		owed += weigh(id, billed[id]-balance)
		deliveries += row[3].Int64()
	}, w, d)
	if count != customersPerDistrict {
		c.problem("there are %d customers", count)
	}
	if owed != paid {
		c.problem("condition 10: some c_balance is not the amount delivered less the sum of h_amount")
	}
	return deliveries
}

func (c *checker) checkStock() {
	c.place = "stock"
	totals := c.totals("SELECT SUM(s_order_cnt), SUM(s_ytd) FROM stock")
	if lines, quantity := totals[0]/100, totals[1]/100; lines != c.lines || quantity != c.quantity {
		c.problem("%d lines took %d items, but order_line has %d lines for %d", lines, quantity, c.lines, c.quantity)
	}
}
