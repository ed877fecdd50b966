package tpcc

import (
	"fmt"
	"slices"
	"strings"
)

// A table is one of the nine of clause 1.3.1, with its key columns first.
type table struct {
	name    string
	key     string
	columns []string // NOT NULL unless they say NULL
}

// Running totals are wider than clause 1.3.1 demands: without think time, a
// warehouse takes in ten digits' worth within an hour.
var (
	warehouse = &table{"warehouse", "w_id", slices.Concat(
		[]string{"w_id SMALLINT", "w_name VARCHAR(10)"}, address("w"),
		[]string{"w_tax DECIMAL(4,4)", "w_ytd DECIMAL(15,2)"})}
	district = &table{"district", "d_w_id, d_id", slices.Concat(
		[]string{"d_w_id SMALLINT", "d_id TINYINT", "d_name VARCHAR(10)"}, address("d"),
		[]string{"d_tax DECIMAL(4,4)", "d_ytd DECIMAL(15,2)", "d_next_o_id INT"})}
	customer = &table{"customer", "c_w_id, c_d_id, c_id", slices.Concat(
		[]string{"c_w_id SMALLINT", "c_d_id TINYINT", "c_id INT", "c_first VARCHAR(16)", "c_middle CHAR(2)", "c_last VARCHAR(16)"},
		address("c"),
		[]string{"c_phone CHAR(16)", "c_since DATETIME", "c_credit CHAR(2)", "c_credit_lim DECIMAL(12,2)", "c_discount DECIMAL(4,4)",
			"c_balance DECIMAL(15,2)", "c_ytd_payment DECIMAL(15,2)", "c_payment_cnt INT", "c_delivery_cnt INT", "c_data VARCHAR(500)"})}
	history = &table{"history", "", []string{
		"h_c_w_id SMALLINT", "h_c_d_id TINYINT", "h_c_id INT", "h_w_id SMALLINT", "h_d_id TINYINT",
		"h_date DATETIME", "h_amount DECIMAL(6,2)", "h_data VARCHAR(24)"}}
	newOrder = &table{"new_order", "no_w_id, no_d_id, no_o_id", []string{
		"no_w_id SMALLINT", "no_d_id TINYINT", "no_o_id INT"}}
	orders = &table{"orders", "o_w_id, o_d_id, o_id", []string{
		"o_w_id SMALLINT", "o_d_id TINYINT", "o_id INT", "o_c_id INT", "o_entry_d DATETIME",
		"o_carrier_id TINYINT NULL", "o_ol_cnt TINYINT", "o_all_local TINYINT"}}
	orderLine = &table{"order_line", "ol_w_id, ol_d_id, ol_o_id, ol_number", []string{
		"ol_w_id SMALLINT", "ol_d_id TINYINT", "ol_o_id INT", "ol_number TINYINT", "ol_i_id INT", "ol_supply_w_id SMALLINT",
		"ol_delivery_d DATETIME NULL", "ol_quantity TINYINT", "ol_amount DECIMAL(6,2)", "ol_dist_info CHAR(24)"}}
	item = &table{"item", "i_id", []string{
		"i_id INT", "i_im_id INT", "i_name VARCHAR(24)", "i_price DECIMAL(5,2)", "i_data VARCHAR(50)"}}
	stock = &table{"stock", "s_w_id, s_i_id", []string{
		"s_w_id SMALLINT", "s_i_id INT", "s_quantity SMALLINT",
		"s_dist_01 CHAR(24)", "s_dist_02 CHAR(24)", "s_dist_03 CHAR(24)", "s_dist_04 CHAR(24)", "s_dist_05 CHAR(24)",
		"s_dist_06 CHAR(24)", "s_dist_07 CHAR(24)", "s_dist_08 CHAR(24)", "s_dist_09 CHAR(24)", "s_dist_10 CHAR(24)",
		"s_ytd INT", "s_order_cnt INT", "s_remote_cnt INT", "s_data VARCHAR(50)"}}

	tables = []*table{warehouse, district, customer, history, newOrder, orders, orderLine, item, stock}

	// loadRecord is created before the nine tables, and gets its only row once
	// they are complete.
	loadRecord = &table{"tpcc_load", "warehouses", []string{
		"warehouses INT", "seed BIGINT", "last_name_constant INT", "order_line_index TINYINT"}}
)

const (
	customerIndex  = "CREATE INDEX customer_by_name ON customer (c_w_id, c_d_id, c_last, c_first)"
	ordersIndex    = "CREATE INDEX orders_by_customer ON orders (o_w_id, o_d_id, o_c_id, o_id)"
	orderLineIndex = "CREATE INDEX order_line_by_stock ON order_line (ol_supply_w_id, ol_i_id)"
)

func address(prefix string) []string {
	return []string{prefix + "_street_1 VARCHAR(20)", prefix + "_street_2 VARCHAR(20)", prefix + "_city VARCHAR(20)",
		prefix + "_state CHAR(2)", prefix + "_zip CHAR(9)"}
}

func (t *table) create() string {
	parts := slices.Clone(t.columns)
	for i, column := range parts {
		if !strings.HasSuffix(column, " NULL") {
			parts[i] += " NOT NULL"
		}
	}
	if t.key != "" {
		parts = append(parts, "PRIMARY KEY ("+t.key+")")
	}
	return fmt.Sprintf("CREATE TABLE %s (%s)", t.name, strings.Join(parts, ", "))
}

func (t *table) insert(rows int) string {
	row := "(?" + strings.Repeat(", ?", len(t.columns)-1) + ")"
	return "INSERT INTO " + t.name + " VALUES " + row + strings.Repeat(", "+row, rows-1)
}
