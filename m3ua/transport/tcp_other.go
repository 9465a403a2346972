//go:build !unix

package transport

import "net"

func newTCPConn(c net.Conn) Conn {
	return newFramedConn(c, tcpAddr(c.LocalAddr()), tcpAddr(c.RemoteAddr()))
}
