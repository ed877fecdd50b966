package server

import (
	"bytes"
	"context"
	"io"
	"log"
	"net"
	"testing"
	"time"
)

// A scriptedConn is a client that has said all that it will, and reads nothing.
type scriptedConn struct {
	net.Conn
	script io.Reader
}

func (c scriptedConn) Read(p []byte) (int, error)     { return c.script.Read(p) }
func (scriptedConn) Write(p []byte) (int, error)      { return len(p), nil }
func (scriptedConn) Close() error                     { return nil }
func (scriptedConn) RemoteAddr() net.Addr             { return &net.TCPAddr{} }
func (scriptedConn) LocalAddr() net.Addr              { return &net.TCPAddr{} }
func (scriptedConn) SetReadDeadline(time.Time) error  { return nil }
func (scriptedConn) SetWriteDeadline(time.Time) error { return nil }

func frames(sequence byte, payloads ...string) (b []byte) {
	for _, payload := range payloads {
		b = append(littleEndian.AppendUint32(b, uint32(len(payload))|uint32(sequence)<<24), payload...)
	}
	return b
}

// FuzzPackets sends any bytes, as a login and as commands. A panic is logged, which fails the test.
func FuzzPackets(f *testing.F) {
	const execute = "\x17" + firstStatement + "\x00\x01\x00\x00\x00"
	login := frames(1, string(loginPacket(nativePassword, nil)))
	f.Add(login)
	f.Add(append(frames(1, string(loginPacket(sha2Password, nil))), frames(3, "\x00")...))
	f.Add(frames(0, "\x0e", "\x02main", "\x04t\x00", "\x09", "\x1b\x00\x00", "\x03;;", "\x11root\x00\x00main\x00", "\x1f", "\x01"))
	f.Add(frames(0, "\x18"+firstStatement+"\x01\x00ab", execute+"\x00\x01\x08\x80\xfc\x00"+"12345678", execute+"\x03\x00", "\x19"+firstStatement))
	f.Add(frames(0, execute+"\x00\x01\x0c\x00\x0b\x00"+"\x0b\xdd\x07\x08\x1a\x01\x02\x03\x04\x00\x00\x00"+"\x08\x01\x02\x00\x00\x00\x01\x02\x03"))
	f.Add(frames(0, execute+"\x00\x01\xf6\x00\x05\x00"+"\x041.50"+"12345678", "\x1a"+firstStatement, "\x1c"+firstStatement))
	db := memoryDB(f)
	f.Fuzz(func(t *testing.T, data []byte) {
		s := newServer(db, Config{MaxPacketBytes: 1 << 16, Log: log.New(failingWriter{t}, "", 0)})
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		s.serve(ctx, scriptedConn{script: bytes.NewReader(data)})
		s.serve(ctx, scriptedConn{script: bytes.NewReader(bytes.Join([][]byte{login, frames(0, "\x16SELECT ?, ?"), data}, nil))})
	})
}

func TestFramesOfEveryLengthRoundTrip(t *testing.T) {
	for _, length := range []int{0, 1, fullFrameBytes - 1, fullFrameBytes, fullFrameBytes + 1} {
		near, far := net.Pipe()
		sender, receiver := &rawClient{stream: newStream(near)}, newStream(far)
		payload := bytes.Repeat([]byte("abcdefg"), length/7+1)[:length]
		go func() { sender.send(payload).send([]byte("next")) }()
		if got := must(receiver.read(length)); !bytes.Equal(got, payload) || string(must(receiver.read(4))) != "next" {
			t.Errorf("%d bytes came as %d", length, len(got))
		}
	}
}
