package server

import (
	"fmt"
	"net"
	"os"
	"strings"
	"testing"
)

func TestVariablesDescribeTheServer(t *testing.T) {
	s := startServer(t, Config{MaxConnections: 7})
	_, port, _ := net.SplitHostPort(s.address)
	pool := s.pool("")
	must(pool.Exec("SET GLOBAL max_connections = 5000"))
	expect(t, "SELECT", table(pool.Query("SELECT @@hostname, @@port, @@global.max_connections, @@have_ssl")),
		must(os.Hostname())+" "+port+" 7 DISABLED")
	expect(t, "SHOW", table(pool.Query("SHOW VARIABLES LIKE 'max_conn%'")), "max_connections 7")
}

func TestAdministrativeCommands(t *testing.T) {
	c := startServer(t, Config{}).login()
	expect(t, "refresh", summary(c.command(comRefresh, "\x04").receive()), "ok")
	expect(t, "shutdown", summary(c.command(comShutdown, "\x00").receive()), "1235")
	expect(t, "debug", summary(c.command(comDebug, "").receive()), "1235")
	expect(t, "processes", fmt.Sprint(len(c.command(comProcessInfo, "").rows())), "1")
}

func TestOKPacketCarriesCounts(t *testing.T) {
	c := startServer(t, Config{}).login()
	var many []string // enough for several batches
	for id := range 3000 {
		many = append(many, fmt.Sprintf("(%d, 0)", 100+id))
	}
	for _, step := range [][2]string{
		{"CREATE TABLE t (id INT PRIMARY KEY, n INT)", ""},
		{"INSERT INTO t VALUES (1, 1)", ""},
		{"INSERT INTO t VALUES (2, 2), (3, 3)", "Records: 2  Duplicates: 0  Warnings: 0"},
		{"INSERT IGNORE INTO t VALUES (3, 0), (4, 4)", "Records: 2  Duplicates: 1  Warnings: 1"},
		{"REPLACE INTO t VALUES (4, 0), (5, 5)", "Records: 2  Duplicates: 1  Warnings: 0"},
		{"INSERT INTO t VALUES (4, 4), (5, 5), (6, 6) ON DUPLICATE KEY UPDATE n = VALUES(n)", "Records: 3  Duplicates: 1  Warnings: 0"},
		{"INSERT INTO t SELECT 7, 7", "Records: 1  Duplicates: 0  Warnings: 0"},
		{"INSERT INTO t VALUES " + strings.Join(many, ","), "Records: 3000  Duplicates: 0  Warnings: 0"},
		{"UPDATE t SET n = 1 WHERE id < 3", "Rows matched: 2  Changed: 1  Warnings: 0"},
		{"UPDATE t SET n = 1 WHERE id < 4", "Rows matched: 3  Changed: 1  Warnings: 0"},
		{"UPDATE t SET n = 1 WHERE id < 5", "Rows matched: 4  Changed: 1  Warnings: 0"},
		{"UPDATE t SET n = 1 WHERE id < 0", "Rows matched: 0  Changed: 0  Warnings: 0"},
		{"DELETE FROM t", ""},
	} {
		reply := c.command(comQuery, step[0]).receive()
		d := decoder{rest: reply[1:]}
		d.length()
		d.length()
		d.take(4)
		want := ""
		if step[1] != "" {
			want = string(appendCounted(nil, step[1]))
		}
		expect(t, fmt.Sprintf("%.50s", step[0]), summary(reply)+string(d.rest), "ok"+want)
	}
}
