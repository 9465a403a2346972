//go:build unix

package transport

import (
	"net"
	"syscall"
)

// socket is a TCP connection that can be read and written without waiting.
type socket struct {
	*net.TCPConn
	raw syscall.RawConn
}

// tcpConn is an association on a socket.
type tcpConn struct {
	*framedConn
	socket socket
}

func newTCPConn(c net.Conn) Conn {
	local, remote := tcpAddr(c.LocalAddr()), tcpAddr(c.RemoteAddr())
	tcp, _ := c.(*net.TCPConn)
	raw, err := tcp.SyscallConn()
	if err != nil {
		return newFramedConn(c, local, remote)
	}
	s := socket{tcp, raw}
	return tcpConn{newFramedConn(s, local, remote), s}
}

func (s socket) hasOctets() (has bool) {
	return s.raw.Control(func(fd uintptr) {
		n, _, _ := syscall.Recvfrom(int(fd), make([]byte, 1), syscall.MSG_PEEK)
		has = n > 0
	}) == nil && has
}

// Offer writes as much of b as there is room for, and returns the rest. An error shows when that is written.
func (c tcpConn) Offer(b []byte) (rest []byte) {
	_ = c.socket.raw.Control(func(fd uintptr) {
		n, _ := syscall.Write(int(fd), b)
		b = b[max(n, 0):]
	})
	return b
}
