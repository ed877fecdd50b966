package tpcc

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/minidb/minidb"
	"github.com/minidb/minidb/internal/sched"
	"github.com/minidb/minidb/sql/value"
)

const (
	badCredit       = "BC"
	maxCustomerData = 500
	// maxAttempts ends a run in which some lock is never released.
	maxAttempts = 100
)

// A terminal runs transactions on one connection. It fetches every column that
// the specification's screens show, but draws no screens.
type terminal struct {
	*session
	statements
	world *sched.World

	namesakes  []int64
	text, memo []byte
}

// An outcome is what came of one input.
type outcome struct {
	retries    int
	orderID    int  // New-Order
	rolledBack bool // New-Order: its last item does not exist
	skipped    bool // Delivery: some district had nothing to deliver
}

// run carries out a transaction, again if it loses a deadlock (T3).
func (t *terminal) run(in *input) (outcome, error) {
	for retries := 0; ; retries++ {
		out := outcome{retries: retries}
		switch in.kind {
		case kindNewOrder:
			out.orderID, out.rolledBack = t.newOrder(in)
		case kindPayment:
			t.payment(in)
		case kindOrderStatus:
			t.orderStatus(in)
		case kindDelivery:
			out.skipped = t.delivery(in)
		case kindStockLevel:
			t.stockLevel(in)
		}
		if t.err == nil {
			return out, nil
		}
		if n := errorNumber(t.err); n != codeDeadlock && n != codeLockTimeout || retries == maxAttempts {
			return out, t.err
		}
		t.err = nil
		t.exec(t.rollback)
	}
}

// newOrder is clause 2.4.2.
func (t *terminal) newOrder(in *input) (orderID int, rolledBack bool) {
	w, d, c := integer(in.warehouse), integer(in.district), integer(in.customer.id)
	allLocal := !slices.ContainsFunc(in.lines, func(l line) bool { return l.warehouse != in.warehouse })
	t.exec(t.begin)
	t.queryOne(t.warehouseTax, nil, w)
	t.queryOne(t.customerDiscount, nil, w, d, c)
	orderID = int(t.queryInt(t.lockDistrict, w, d))
	o := integer(orderID)
	t.execOne(t.advanceDistrict, w, d)
	t.execOne(t.insertOrder, w, d, o, c, now(t.world), minidb.Null(), integer(len(in.lines)), flag(allLocal))
	t.execOne(t.insertNewOrder, w, d, o)
	for i, l := range in.lines {
		itemID, supplier, quantity := integer(l.item), integer(l.warehouse), integer(l.quantity)
		var price int64
		if t.query(t.item, func(row []minidb.Value) { price = cents(row[0]) }, itemID) == 0 {
			if l.item <= itemCount {
				t.expectOne(t.item, 0)
			}
			t.exec(t.rollback)
			return 0, true
		}
		var left int
		t.queryOne(t.lockStock[in.district-1], func(row []minidb.Value) {
			left = int(row[0].Int64()) - l.quantity
			t.text = row[1].AppendText(t.text[:0])
		}, supplier, itemID)
		if left < 10 {
			left += 91
		}
		t.execOne(t.updateStock, integer(left), quantity, flag(l.warehouse != in.warehouse), supplier, itemID)
		t.execOne(t.insertLine, w, d, o, integer(i+1), itemID, supplier,
			minidb.Null(), quantity, money(price*int64(l.quantity)), value.TextBytes(t.text))
	}
	t.exec(t.commit)
	return orderID, false
}

// payment is clause 2.5.2. It comes to the warehouse, the row that most
// terminals want, as late as it can.
func (t *terminal) payment(in *input) {
	w, d, amount := integer(in.warehouse), integer(in.district), money(in.amount)
	t.exec(t.begin)
	cw, cd, c := t.findCustomer(in.customer)
	var bad bool
	t.queryOne(t.lockCustomer, func(row []minidb.Value) {
		t.text = row[0].AppendText(t.text[:0])
		bad = string(t.text) == badCredit
	}, cw, cd, c)
	if bad {
		t.memo = t.memo[:0]
		for _, id := range [...]minidb.Value{c, cd, cw, d, w} {
			t.memo = append(strconv.AppendInt(t.memo, id.Int64(), 10), ' ')
		}
		t.memo = append(amount.AppendText(t.memo), '|')
		t.queryOne(t.customerData, func(row []minidb.Value) { t.memo = row[0].AppendText(t.memo) }, cw, cd, c)
		t.execOne(t.payCustomerWithData, amount, amount, value.TextBytes(t.memo[:min(len(t.memo), maxCustomerData)]), cw, cd, c)
	} else {
		t.execOne(t.payCustomer, amount, amount, cw, cd, c)
	}
	t.queryOne(t.warehouseAddress, func(row []minidb.Value) { t.text = append(row[0].AppendText(t.text[:0]), "    "...) }, w)
	t.queryOne(t.districtAddress, func(row []minidb.Value) { t.text = row[0].AppendText(t.text) }, w, d)
	t.execOne(t.insertHistory, cw, cd, c, w, d, now(t.world), amount, value.TextBytes(t.text))
	t.execOne(t.payDistrict, amount, w, d)
	t.execOne(t.payWarehouse, amount, w)
	t.exec(t.commit)
}

// findCustomer returns a customer's key. Of several with one last name it takes
// the middle one, in order of first names.
func (t *terminal) findCustomer(choice customerChoice) (w, d, c minidb.Value) {
	w, d = integer(choice.warehouse), integer(choice.district)
	if choice.lastName == "" {
		return w, d, integer(choice.id)
	}
	t.namesakes = t.namesakes[:0]
	collect := func(row []minidb.Value) { t.namesakes = append(t.namesakes, row[0].Int64()) }
	if t.query(t.customersNamed, collect, w, d, minidb.Text(choice.lastName)) == 0 {
		t.fail(t.customersNamed, fmt.Errorf("no customer is named %s", choice.lastName))
		return w, d, minidb.Null()
	}
	return w, d, minidb.Int(t.namesakes[(len(t.namesakes)-1)/2])
}

// orderStatus is clause 2.6.2.
func (t *terminal) orderStatus(in *input) {
	t.exec(t.beginReadOnly)
	w, d, c := t.findCustomer(in.customer)
	t.queryOne(t.customerBalance, nil, w, d, c)
	o := t.queryInt(t.latestOrder, w, d, c)
	if lines := t.query(t.orderLines, nil, w, d, minidb.Int(o)); lines < minLines || lines > maxLines {
		t.fail(t.orderLines, fmt.Errorf("order %d has %d lines", o, lines))
	}
	t.exec(t.commit)
}

// delivery is clause 2.7.4, run at once and as one transaction.
func (t *terminal) delivery(in *input) (skipped bool) {
	w, date := integer(in.warehouse), now(t.world)
	t.exec(t.begin)
	for district := 1; district <= districtsPerWarehouse; district++ {
		d := integer(district)
		var o, amount minidb.Value
		if t.query(t.oldestNewOrder, func(row []minidb.Value) { o = minidb.Int(row[0].Int64()) }, w, d) == 0 {
			skipped = true
			continue
		}
		// The order may be newer than this transaction's snapshot, so each of
		// its rows is changed, which makes it visible, before it is read.
		t.execOne(t.deleteNewOrder, w, d, o)
		t.execOne(t.setCarrier, integer(in.carrier), w, d, o)
		c := t.queryInt(t.orderCustomer, w, d, o)
		t.exec(t.deliverLines, date, w, d, o)
		t.queryOne(t.orderAmount, func(row []minidb.Value) { amount = money(cents(row[0])) }, w, d, o)
		t.execOne(t.billCustomer, amount, w, d, minidb.Int(c))
	}
	t.exec(t.commit)
	return skipped
}

// stockLevel is clause 2.8.2.
func (t *terminal) stockLevel(in *input) {
	w, d := integer(in.warehouse), integer(in.district)
	t.exec(t.beginReadOnly)
	next := t.queryInt(t.nextOrderID, w, d)
	t.queryOne(t.lowStock, nil, w, d, minidb.Int(next-20), minidb.Int(next), integer(in.threshold))
	t.exec(t.commit)
}
