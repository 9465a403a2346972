//go:build linux && !386

package transport

import (
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"log/slog"
	"net/netip"
	"os"
	"slices"
	"syscall"
	"unsafe"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"
)

// infoSize is the size of struct sctp_sndrcvinfo (RFC 6458 5.3.2), which has
// the stream at offset 0 and the PPID at offset 8.
const infoSize = 32

// kernelConn is an association of the kernel's.
type kernelConn struct {
	path
	file    *os.File
	raw     syscall.RawConn
	streams int
	log     *slog.Logger

	message, readInfo, writeInfo []byte
	filled                       int // of message, while the rest is to come
}

// newKernelConn closes file if it fails.
func newKernelConn(file *os.File, bound []netip.Addr, log *slog.Logger) (Conn, error) {
	c := &kernelConn{
		file: file, log: log, message: make([]byte, MaxMessage),
		readInfo: make([]byte, unix.CmsgSpace(infoSize)), writeInfo: make([]byte, unix.CmsgSpace(infoSize)),
	}
	var now status
	var err error
	if c.raw, err = file.SyscallConn(); err == nil {
		closed := c.raw.Control(func(fd uintptr) {
			now, err = statusOf(fd)
			c.path = path{boundAddr(int(fd)), now.primary}
		})
		err = cmp.Or(closed, err)
	}
	if err != nil {
		file.Close()
		return nil, os.NewSyscallError("getsockopt", err)
	}
	c.streams = max(1, int(now.outStreams))
	if source, err := sourceFor(c.remote.Addr()); err == nil && (c.local.Addr().IsUnspecified() || slices.Contains(bound, source)) {
		c.local = netip.AddrPortFrom(source, c.local.Port())
	}
	header := (*unix.Cmsghdr)(unsafe.Pointer(&c.writeInfo[0]))
	header.Level, header.Type = unix.IPPROTO_SCTP, sctp.SCTP_CMSG_SNDRCV
	header.SetLen(unix.CmsgLen(infoSize))
	// The kernel copies the PPID's octets as they are.
	binary.BigEndian.PutUint32(c.writeInfo[unix.CmsgLen(0)+8:], ppid)
	return c, nil
}

func (c *kernelConn) Read() ([]byte, Stream, error) { return c.read(true) }

// Poll is as for TCP.
func (c *kernelConn) Poll() ([]byte, Stream, error) { return c.read(false) }

func (c *kernelConn) read(wait bool) ([]byte, Stream, error) {
	for c.filled < len(c.message) {
		filled := c.filled
		var n, flags int
		var failed error
		err := c.raw.Read(func(fd uintptr) bool {
			failed = uninterrupted(func() (err error) {
				n, _, flags, _, err = unix.Recvmsg(int(fd), c.message[filled:], c.readInfo, 0)
				return err
			})
			return !wait || !errors.Is(failed, unix.EAGAIN)
		})
		switch err := cmp.Or(err, failed); {
		case errors.Is(err, unix.EAGAIN) && !wait:
			return nil, 0, nil
		case err != nil:
			return nil, 0, os.NewSyscallError("recvmsg", err)
		case n == 0:
			return nil, 0, io.EOF
		case flags&sctp.MSG_NOTIFICATION != 0:
			if err := c.notice(c.message[filled : filled+n]); err != nil {
				return nil, 0, err
			}
		case flags&unix.MSG_EOR != 0:
			c.filled = 0
			return c.message[:filled+n], Stream(binary.NativeEndian.Uint16(c.readInfo[unix.CmsgLen(0):])), nil
		default:
			c.filled += n
		}
	}
	return nil, 0, errTooLong()
}

// notice acts on a notification (RFC 6458 6.1), and returns an error if the
// association is over.
func (c *kernelConn) notice(b []byte) error {
	const (
		stateOffset, pathStateOffset   = 8, 136
		pathAvailable, pathUnreachable = 0, 1
	)
	if len(b) < stateOffset+2 {
		return nil
	}
	switch kind := sctp.SCTPNotificationType(binary.NativeEndian.Uint16(b)); {
	case kind == sctp.SCTP_ASSOC_CHANGE:
		switch sctp.SCTPState(binary.NativeEndian.Uint16(b[stateOffset:])) {
		case sctp.SCTP_COMM_LOST:
			return errors.New("the association was aborted or timed out")
		case sctp.SCTP_RESTART: // the peer has lost its M3UA state (RFC 4666 4.3.1)
			return errRestarted
		case sctp.SCTP_SHUTDOWN_COMP:
			return io.EOF
		}
	case kind == sctp.SCTP_PEER_ADDR_CHANGE && len(b) >= pathStateOffset+4:
		addr := parseSockaddr(b[8:]).Addr()
		switch binary.NativeEndian.Uint32(b[pathStateOffset:]) {
		case pathAvailable:
			c.log.Info("SCTP path available", "address", addr)
		case pathUnreachable:
			c.log.Warn("SCTP path unreachable", "address", addr)
		}
	}
	return nil
}

func (c *kernelConn) Write(b []byte, s Stream) error {
	binary.NativeEndian.PutUint16(c.writeInfo[unix.CmsgLen(0):], uint16(s))
	for m := range messagesIn(b) {
		var failed error
		err := c.raw.Write(func(fd uintptr) bool {
			failed = uninterrupted(func() error { return unix.Sendmsg(int(fd), m, c.writeInfo, nil, unix.MSG_NOSIGNAL) })
			return !errors.Is(failed, unix.EAGAIN)
		})
		if err := cmp.Or(err, failed); err != nil {
			return os.NewSyscallError("sendmsg", err)
		}
	}
	return nil
}

func (c *kernelConn) Streams() int { return c.streams }

func (c *kernelConn) Shutdown() error {
	// It fails only if the association has ended, which Read reports.
	return c.raw.Control(func(fd uintptr) { _ = unix.Shutdown(int(fd), unix.SHUT_WR) })
}

func (c *kernelConn) Close() error { return c.file.Close() }
