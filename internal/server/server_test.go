package server

import (
	"crypto/tls"
	"crypto/x509"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-sql-driver/mysql"
)

func TestNothingIsRevealedBeforeLogin(t *testing.T) {
	s := startServer(t, Config{})
	for _, c := range [][3]string{{"root", "wrong", "main"}, {"root", "wrong", "missing"}, {"nobody", testPassword, "missing"}} {
		err := ping(fmt.Sprintf("%s:%s@tcp(%s)/%s", c[0], c[1], s.address, c[2]))
		expect(t, fmt.Sprint(c), fmt.Sprint(err), "Error 1045 (28000): Access denied for user '"+c[0]+"'@'127.0.0.1' (using password: YES)")
	}
	expect(t, "no password", fmt.Sprint(number(ping("root@tcp("+s.address+")/"))), "1045")
	expect(t, "a query first", summary(s.dial().send([]byte("\x03SELECT 1")).receive()), "1043")
	if first, second := s.dial(), s.dial(); first.salt == second.salt {
		t.Error("two connections have one salt")
	}
}

func TestClientThatIsLoggingInCanBeKilled(t *testing.T) {
	s := startServer(t, Config{LoginTimeout: time.Hour})
	stranger, pool := s.dial(), s.pool("")
	must(pool.Exec("KILL " + table(pool.Query("SELECT id FROM information_schema.processlist WHERE user = 'unauthenticated user'"))))
	if _, err := stranger.reader.ReadByte(); !errors.Is(err, io.EOF) {
		t.Errorf("got %v", err)
	}
}

func TestPluginsAndChangeUser(t *testing.T) {
	s := startServer(t, Config{})
	for offered, chosen := range map[string]string{sha2Password: sha2Password, "client_ed25519": nativePassword} {
		c := s.dial()
		expect(t, offered, string(c.send(loginPacket(offered, nil)).receive()), "\xfe"+chosen+"\x00"+c.salt+"\x00")
		if c.send(proof(chosen, testPassword, c.salt)); chosen == sha2Password {
			expect(t, offered, string(c.receive()), "\x01\x03")
		}
		expect(t, offered, summary(c.receive()), "ok")
	}
	c := s.login()
	change := func(password string) string {
		return summary(c.command(comChangeUser, "root\x00\x14"+string(proof(nativePassword, password, c.salt))+"main\x00").receive())
	}
	c.command(comQuery, "SET @a = 1").receive()
	expect(t, "change of user", change(testPassword), "ok")
	expect(t, "its variables", fmt.Sprint(c.command(comQuery, "SELECT @a IS NULL").rows()), "[\x011]")
	expect(t, "wrong password", change("wrong")+" "+summary(c.receive()), "1045 closed")
}

func TestTLS(t *testing.T) {
	donor := httptest.NewTLSServer(nil) // for its certificate
	defer donor.Close()
	roots := x509.NewCertPool()
	roots.AddCert(donor.Certificate())
	must(0, mysql.RegisterTLSConfig("test", &tls.Config{RootCAs: roots, ServerName: "127.0.0.1"}))
	s := startServer(t, Config{TLS: &tls.Config{Certificates: donor.TLS.Certificates}, RequireTLS: true})
	pool := s.pool("main?tls=test")
	pool.SetMaxOpenConns(1)
	id := table(pool.Query("SELECT CONNECTION_ID()"))
	expect(t, "a command slow enough to be watched", table(pool.Query("SELECT SLEEP(0.6)")), "0")
	expect(t, "the connection afterwards", table(pool.Query("SELECT CONNECTION_ID()")), id)
	expect(t, "without TLS", fmt.Sprint(number(ping(s.dsn("")))), "3159")
}

func TestBadPackets(t *testing.T) {
	s := startServer(t, Config{MaxPacketBytes: 1 << 20})
	c := s.dial()
	expect(t, "oversized login", summary(c.send(make([]byte, maxLoginBytes+1)).receive())+" "+summary(c.receive()), "1153 closed")
	c = s.login()
	expect(t, "oversized query", summary(c.command(comQuery, strings.Repeat(" ", 17<<20)).receive())+" "+summary(c.receive()), "1153 closed")
	c = s.login()
	expect(t, "out of order", summary(c.send([]byte{comPing}).receive())+" "+summary(c.receive()), "1156 closed")
	c = s.login()
	must(c.socket.Write([]byte("\xff\x00\x00\x00\x03CREATE TABLE cut (n INT)")))
	must(0, c.socket.(*net.TCPConn).CloseWrite())
	expect(t, "cut", summary(c.receive()), "closed")

	c = s.login()
	expect(t, "the cut statement", fmt.Sprint(c.command(comQuery, "SHOW TABLES").rows()), "[]")
	c.sequence = 0
	expect(t, "empty", summary(c.send(nil).receive()), "1047")
	prepareOneParameter(c)
	const whole = firstStatement + "\x00\x01\x00\x00\x00" + "\x00\x01\xfe\x00" + "\x02ab"
	for length := len(firstStatement); length < len(whole); length++ {
		expect(t, fmt.Sprint("execute cut at ", length), summary(c.command(comExecute, whole[:length]).receive()), "1835")
	}
	for range 2 {
		c.command(comLongData, firstStatement+"\x00\x00"+strings.Repeat("x", 600<<10))
	}
	expect(t, "oversized long data", summary(c.command(comExecute, whole).receive()), "1153")
	expect(t, "after all that", fmt.Sprint(c.command(comExecute, whole).rows()), "[\x00\x00\x02ab]")
}

const firstStatement = "\x01\x00\x00\x00"

func prepareOneParameter(c *rawClient) {
	c.command(comPrepare, "SELECT CONCAT(?)")
	for range 3 { // the statement, its parameter and its column
		c.receive()
	}
}

func TestParametersOfTheCClient(t *testing.T) {
	c := startServer(t, Config{}).login()
	prepareOneParameter(c)
	for _, p := range [][2]string{
		{"\x01\x03\x00" + "\xfe\xff\xff\xff", "-2"},
		{"\x00" + "\x07\x00\x00\x00", "7"}, // the type of the time before
		{"\x01\x02\x80" + "\xfe\xff", "65534"},
		{"\x01\x04\x00" + "\x00\x00\xc0\x3f", "1.5"},
		{"\x01\xf6\x00" + "\x05-1.50", "-1.50"},
		{"\x01\x0a\x00" + "\x04\xdd\x07\x08\x1a", "2013-08-26"},
		{"\x01\x0c\x00" + "\x0b\xdd\x07\x08\x1a\x01\x02\x03\x04\x00\x00\x00", "2013-08-26 01:02:03.000004"},
		{"\x01\x0c\x00" + "\x00", "0000-00-00 00:00:00"},
		{"\x01\x0b\x00" + "\x08\x01\x02\x00\x00\x00\x01\x02\x03", "-49:02:03"},
	} {
		rows := c.command(comExecute, firstStatement+"\x00\x01\x00\x00\x00"+"\x00"+p[0]).rows()
		expect(t, p[1], strings.Join(rows, "|"), string(appendCounted([]byte{0, 0}, p[1])))
	}
}

func TestStatusFlagsAndReset(t *testing.T) {
	c := startServer(t, Config{}).login()
	status := func(command byte, payload string) string { return fmt.Sprint(c.command(command, payload).receive()[3]) }
	expect(t, "at first", status(comPing, ""), "2")
	c.command(comQuery, "CREATE TABLE t (n INT)").receive()
	expect(t, "in a transaction", status(comQuery, "BEGIN"), "3")
	expect(t, "without autocommit", status(comQuery, "SET autocommit = 0"), "1")
	c.command(comQuery, "INSERT INTO t VALUES (1)").receive()
	prepareOneParameter(c)
	expect(t, "after a reset", status(comResetConnection, ""), "2")
	expect(t, "its rows", fmt.Sprint(c.command(comQuery, "SELECT * FROM t").rows()), "[]")
	expect(t, "its statement", summary(c.command(comResetStatement, firstStatement).receive()), "1243")
}

// lockRow returns a client whose open transaction has changed the only row of t from 0 to 1.
func lockRow(s *testServer) *rawClient {
	c := s.login()
	for _, sql := range []string{"CREATE TABLE t (n INT)", "INSERT INTO t VALUES (0)", "BEGIN", "UPDATE t SET n = 1"} {
		expect(s.t, sql, summary(c.command(comQuery, sql).receive()), "ok")
	}
	return c
}

// startSleeping leaves c in a long statement, and returns its id.
func startSleeping(t *testing.T, c *rawClient, pool *sql.DB) (id string) {
	c.command(comQuery, "SELECT n FROM t WHERE SLEEP(600)")
	eventually(t, "the process list shows the statement", func() bool {
		for line := range strings.Lines(table(pool.Query("SHOW PROCESSLIST"))) {
			if strings.Contains(line, "SLEEP(600)") && strings.Contains(line, "root "+c.socket.LocalAddr().String()) {
				id, _, _ = strings.Cut(line, " ")
			}
		}
		return id != ""
	})
	return id
}

func TestEndedConnectionRollsBack(t *testing.T) {
	for name, end := range map[string]func(*testing.T, *rawClient, *sql.DB){
		"dropped when idle": func(_ *testing.T, c *rawClient, _ *sql.DB) { c.socket.Close() },
		"dropped in a statement": func(t *testing.T, c *rawClient, pool *sql.DB) {
			startSleeping(t, c, pool)
			c.socket.Close()
		},
		"killed": func(t *testing.T, c *rawClient, pool *sql.DB) {
			id := startSleeping(t, c, pool)
			must(pool.Exec("KILL QUERY " + id))
			expect(t, "KILL QUERY", summary(c.receive()), "1317")
			expect(t, "its transaction", fmt.Sprint(c.command(comQuery, "SELECT n FROM t").rows()), "[\x011]")
			must(pool.Exec("KILL " + id))
			expect(t, "KILL", summary(c.receive()), "closed")
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := startServer(t, Config{})
			pool := s.pool("main")
			end(t, lockRow(s), pool)
			expect(t, "the row", table(pool.Query("SELECT n FROM t FOR UPDATE")), "0")
		})
	}
}

func TestShutdownInterruptsAndRollsBack(t *testing.T) {
	s := startServer(t, Config{})
	c, stranger := lockRow(s), s.dial()
	startSleeping(t, c, s.pool("main"))
	s.stop()
	expect(t, "the clients", summary(c.receive())+" "+summary(c.receive())+" "+summary(stranger.receive()), "1317 closed closed")
	conn := must(s.db.Connect())
	defer conn.Close()
	expect(t, "rows at 0", fmt.Sprint(must(conn.Exec(t.Context(), "DELETE FROM t WHERE n = 0")).RowsAffected), "1")
}

func TestBounds(t *testing.T) {
	s := startServer(t, Config{LoginTimeout: 50 * time.Millisecond})
	start := time.Now()
	if reply := s.dial().receive(); reply != nil || time.Since(start) > 20*time.Second {
		t.Errorf("a silent client got %q after %v", reply, time.Since(start))
	}
	s = startServer(t, Config{MaxConnections: 1})
	c := s.login()
	expect(t, "one too many", fmt.Sprint(number(ping(s.dsn("")))), "1040")
	c.command(comQuit, "")
	eventually(t, "the place is free", func() bool { return ping(s.dsn("")) == nil })
}

func TestFiveHundredConnections(t *testing.T) {
	pool := startServer(t, Config{}).pool("main")
	must(pool.Exec("CREATE TABLE t (id INT PRIMARY KEY)"))
	var open, all sync.WaitGroup
	open.Add(500)
	for i := range 500 {
		all.Go(func() {
			tx := must(pool.Begin())
			must(tx.Exec("INSERT INTO t VALUES (?)", i))
			open.Done()
			open.Wait()
			must(0, tx.Commit())
		})
	}
	all.Wait()
	expect(t, "rows", table(pool.Query("SELECT COUNT(*) FROM t")), "500")
}

// A trappedListener's first connection panics in Write once it is armed.
type trappedListener struct {
	net.Listener
	armed    atomic.Bool
	accepted bool
}

type trappedConn struct {
	net.Conn
	armed *atomic.Bool
}

func (l *trappedListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if !l.accepted && err == nil {
		l.accepted, conn = true, trappedConn{conn, &l.armed}
	}
	return conn, err
}

func (c trappedConn) Write(p []byte) (int, error) {
	if c.armed.Load() {
		panic("trap")
	}
	return c.Conn.Write(p)
}

func TestPanicAndSlownessTouchNoOneElse(t *testing.T) {
	listener := &trappedListener{Listener: must(net.Listen("tcp", "127.0.0.1:0"))}
	var logged strings.Builder
	s := serveOn(t, listener, Config{Log: log.New(&logged, "", 0)})
	c := lockRow(s)
	listener.armed.Store(true)
	expect(t, "the panic", summary(c.command(comPing, "").receive()), "closed")

	pool := s.pool("main")
	must(pool.Exec("INSERT INTO t VALUES (0)" + strings.Repeat(", (0)", 998)))
	// A terabyte of result, of which the client reads one packet.
	slow := s.login()
	expect(t, "the first packet", string(slow.command(comQuery, "SELECT REPEAT('x', 1000) FROM t a, t b, t c").receive()), "\x01")
	expect(t, "another client", fmt.Sprint(must(must(pool.Exec("UPDATE t SET n = 2 WHERE n = 0")).RowsAffected())), "1000")
	if s.stop(); !strings.Contains(logged.String(), "panic: trap") {
		t.Errorf("the log has %q", &logged)
	}
}

func TestSQLCannotReachFiles(t *testing.T) {
	pool := startServer(t, Config{}).pool("main")
	must(pool.Exec("CREATE TABLE t (v TEXT)"))
	dir := t.TempDir()
	secret := filepath.Join(dir, "secret")
	must(0, os.WriteFile(secret, []byte("hidden"), 0o600))
	for _, sql := range []string{
		"SELECT LOAD_FILE('%s')", "LOAD DATA INFILE '%s' INTO TABLE t", "LOAD DATA LOCAL INFILE '%s' INTO TABLE t",
		"SELECT 1 INTO OUTFILE '%s.new'", "SELECT 1 INTO DUMPFILE '%s.new'",
	} {
		if _, err := pool.Exec(fmt.Sprintf(sql, filepath.ToSlash(secret))); number(err) == 0 {
			t.Errorf("%s gave %v", sql, err)
		}
	}
	expect(t, "files", fmt.Sprint(len(must(os.ReadDir(dir)))), "1")
}
