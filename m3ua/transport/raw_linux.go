package transport

import (
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"

	"golang.org/x/sys/unix"
)

// reservePort keeps other processes that run SCTP in user space off a port. A
// name in the abstract namespace suits: it belongs to the network namespace,
// and is freed when its process dies.
func reservePort(a netip.AddrPort) (io.Closer, error) {
	c, err := net.ListenPacket("unixgram", fmt.Sprintf("@mapgw-sctp-%v", a))
	if errors.Is(err, unix.EADDRINUSE) {
		return nil, fmt.Errorf("%v: %w", a, unix.EADDRINUSE)
	}
	return c, err
}

// filterPort has the kernel drop the packets for other ports, since a raw
// socket is given a copy of every one. Reading checks the port too.
func filterPort(c *net.IPConn, a netip.AddrPort) {
	var program []unix.SockFilter
	if a.Addr().Is4() { // only then does the packet start with its IP header
		program = append(program, unix.SockFilter{Code: unix.BPF_LDX | unix.BPF_B | unix.BPF_MSH})
	} else {
		program = append(program, unix.SockFilter{Code: unix.BPF_LDX | unix.BPF_IMM})
	}
	program = append(program,
		unix.SockFilter{Code: unix.BPF_LD | unix.BPF_H | unix.BPF_IND, K: 2},
		unix.SockFilter{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: uint32(a.Port()), Jf: 1},
		unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K, K: maxPacket},
		unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K},
	)
	if raw, err := c.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) {
			_ = unix.SetsockoptSockFprog(int(fd), unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &unix.SockFprog{Len: uint16(len(program)), Filter: &program[0]})
		})
	}
}
