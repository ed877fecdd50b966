package tpcc

import "fmt"

// statements are those of the five transactions, prepared on one connection.
type statements struct {
	begin, beginReadOnly, commit, rollback *statement

	// New-Order
	warehouseTax, lockDistrict, advanceDistrict, customerDiscount *statement
	insertOrder, insertNewOrder, item, updateStock, insertLine    *statement
	lockStock                                                     [districtsPerWarehouse]*statement

	// Payment
	payWarehouse, warehouseAddress, payDistrict, districtAddress *statement
	customersNamed, lockCustomer, customerData, payCustomer      *statement
	payCustomerWithData, insertHistory                           *statement

	// Order-Status
	customerBalance, latestOrder, orderLines *statement

	// Delivery
	oldestNewOrder, deleteNewOrder, orderCustomer, setCarrier *statement
	deliverLines, orderAmount, billCustomer                   *statement

	// Stock-Level
	nextOrderID, lowStock *statement
}

const (
	ofDistrict = " WHERE d_w_id = ? AND d_id = ?"
	ofCustomer = " WHERE c_w_id = ? AND c_d_id = ? AND c_id = ?"
	ofOrder    = " WHERE o_w_id = ? AND o_d_id = ? AND o_id = ?"
	ofLines    = " WHERE ol_w_id = ? AND ol_d_id = ? AND ol_o_id = ?"
	ofStock    = " WHERE s_w_id = ? AND s_i_id = ?"

	payCustomer = "UPDATE customer SET c_balance = c_balance - ?, c_ytd_payment = c_ytd_payment + ?, c_payment_cnt = c_payment_cnt + 1"

	sqlBegin         = "START TRANSACTION"
	sqlBeginReadOnly = "START TRANSACTION READ ONLY"
	sqlCommit        = "COMMIT"
)

func prepareStatements(s *session) statements {
	p := s.prepare
	all := statements{
		begin:         p(sqlBegin),
		beginReadOnly: p(sqlBeginReadOnly),
		commit:        p(sqlCommit),
		rollback:      p("ROLLBACK"),

		warehouseTax:     p("SELECT w_tax FROM warehouse WHERE w_id = ?"),
		lockDistrict:     p("SELECT d_next_o_id, d_tax FROM district" + ofDistrict + " FOR UPDATE"),
		advanceDistrict:  p("UPDATE district SET d_next_o_id = d_next_o_id + 1" + ofDistrict),
		customerDiscount: p("SELECT c_discount, c_last, c_credit FROM customer" + ofCustomer),
		insertOrder:      p(orders.insert(1)),
		insertNewOrder:   p(newOrder.insert(1)),
		item:             p("SELECT i_price, i_name, i_data FROM item WHERE i_id = ?"),
		updateStock:      p("UPDATE stock SET s_quantity = ?, s_ytd = s_ytd + ?, s_order_cnt = s_order_cnt + 1, s_remote_cnt = s_remote_cnt + ?" + ofStock),
		insertLine:       p(orderLine.insert(1)),

		payWarehouse:     p("UPDATE warehouse SET w_ytd = w_ytd + ? WHERE w_id = ?"),
		warehouseAddress: p("SELECT w_name, w_street_1, w_street_2, w_city, w_state, w_zip FROM warehouse WHERE w_id = ?"),
		payDistrict:      p("UPDATE district SET d_ytd = d_ytd + ?" + ofDistrict),
		districtAddress:  p("SELECT d_name, d_street_1, d_street_2, d_city, d_state, d_zip FROM district" + ofDistrict),
		customersNamed:   p("SELECT c_id FROM customer WHERE c_w_id = ? AND c_d_id = ? AND c_last = ? ORDER BY c_first"),
		lockCustomer: p("SELECT c_credit, c_first, c_middle, c_last, c_street_1, c_street_2, c_city, c_state, c_zip," +
			" c_phone, c_since, c_credit_lim, c_discount, c_balance FROM customer" + ofCustomer + " FOR UPDATE"),
		// A plain read would see the snapshot, which may be older than the locked row.
		customerData:        p("SELECT c_data FROM customer" + ofCustomer + " FOR UPDATE"),
		payCustomer:         p(payCustomer + ofCustomer),
		payCustomerWithData: p(payCustomer + ", c_data = ?" + ofCustomer),
		insertHistory:       p(history.insert(1)),

		customerBalance: p("SELECT c_balance, c_first, c_middle, c_last FROM customer" + ofCustomer),
		latestOrder:     p("SELECT o_id, o_entry_d, o_carrier_id FROM orders WHERE o_w_id = ? AND o_d_id = ? AND o_c_id = ? ORDER BY o_id DESC LIMIT 1"),
		orderLines:      p("SELECT ol_i_id, ol_supply_w_id, ol_quantity, ol_amount, ol_delivery_d FROM order_line" + ofLines),

		oldestNewOrder: p("SELECT no_o_id FROM new_order WHERE no_w_id = ? AND no_d_id = ? ORDER BY no_o_id LIMIT 1 FOR UPDATE"),
		deleteNewOrder: p("DELETE FROM new_order WHERE no_w_id = ? AND no_d_id = ? AND no_o_id = ?"),
		setCarrier:     p("UPDATE orders SET o_carrier_id = ?" + ofOrder),
		orderCustomer:  p("SELECT o_c_id FROM orders" + ofOrder),
		deliverLines:   p("UPDATE order_line SET ol_delivery_d = ?" + ofLines),
		orderAmount:    p("SELECT SUM(ol_amount) FROM order_line" + ofLines),
		billCustomer:   p("UPDATE customer SET c_balance = c_balance + ?, c_delivery_cnt = c_delivery_cnt + 1" + ofCustomer),

		nextOrderID: p("SELECT d_next_o_id FROM district" + ofDistrict),
		lowStock: p("SELECT COUNT(DISTINCT s_i_id) FROM order_line JOIN stock ON s_w_id = ol_w_id AND s_i_id = ol_i_id" +
			" WHERE ol_w_id = ? AND ol_d_id = ? AND ol_o_id >= ? AND ol_o_id < ? AND s_quantity < ?"),
	}
	for i := range all.lockStock {
		all.lockStock[i] = p(fmt.Sprintf("SELECT s_quantity, s_dist_%02d, s_data FROM stock%s FOR UPDATE", i+1, ofStock))
	}
	return all
}
