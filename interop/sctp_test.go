//go:build interop

package interop_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"log/slog"
	"net/netip"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/mapgw/mapgw/internal/testkit/guest"
	"github.com/mapgw/mapgw/internal/testkit/osmostp"
	"github.com/mapgw/mapgw/internal/testkit/tshark"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/m3ua/transport"
)

func TestSCTPKernel(t *testing.T) {
	t.Parallel()
	if !guest.Enter(t) {
		return
	}
	sctpContract(t)
	t.Run("refused", func(t *testing.T) {
		if _, err := transport.Dial(m3uaContext(t), "sctp://127.0.0.1:2911", nil); !errors.Is(err, syscall.ECONNREFUSED) {
			t.Errorf("Dial: %v", err)
		}
	})
	t.Run("settings reach the kernel", func(t *testing.T) {
		const settings = "?rto_min=120ms&rto_initial=340ms&rto_max=560ms&heartbeat=7s&path_retries=3&retries=9&sack_delay=40ms&sack_frequency=4"
		client, server := sctpPair(t, "sctp://127.0.0.1,127.0.0.2:0"+settings, settings+"&local=127.0.0.3,127.0.0.4")
		for _, c := range []transport.Conn{client, server} {
			local, _ := c.Addrs()
			fd := sctpSocketOf(t, local.Port())
			for _, o := range []struct {
				name                 string
				option, size, offset int
				width, want          int
			}{
				{"rto_initial", 0, 16, 4, 4, 340}, {"rto_max", 0, 16, 8, 4, 560}, {"rto_min", 0, 16, 12, 4, 120},
				{"retries", 1, 20, 4, 2, 9}, {"the peer's addresses", 1, 20, 6, 2, 2},
				{"heartbeat", 9, 152, 132, 4, 7000}, {"path_retries", 9, 152, 136, 2, 3},
				{"sack_delay", 16, 12, 4, 4, 40}, {"sack_frequency", 16, 12, 8, 4, 4},
			} {
				if got := sctpOption(t, fd, o.option, o.size, o.offset, o.width); got != o.want {
					t.Errorf("port %d: %s is %d, want %d", local.Port(), o.name, got, o.want)
				}
			}
		}
	})
}

// sctpSocketOf finds this process's connected SCTP socket at a port.
func sctpSocketOf(t *testing.T, port uint16) int {
	t.Helper()
	files, _ := os.ReadDir("/proc/self/fd")
	for _, f := range files {
		fd, _ := strconv.Atoi(f.Name())
		name, _ := unix.Getsockname(fd)
		_, err := unix.Getpeername(fd)
		if local, ok := name.(*unix.SockaddrInet4); ok && err == nil && local.Port == int(port) {
			return fd
		}
	}
	t.Fatalf("no socket has port %d", port)
	return 0
}

// sctpOption reads one field of a socket option of RFC 6458 8.1.
func sctpOption(t *testing.T, fd, option, size, offset, width int) int {
	t.Helper()
	b, n := make([]byte, size), uint32(size)
	if _, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(fd), unix.IPPROTO_SCTP, uintptr(option),
		uintptr(unsafe.Pointer(&b[0])), uintptr(unsafe.Pointer(&n)), 0); errno != 0 {
		t.Fatalf("option %d: %v", option, errno)
	}
	if width == 2 {
		return int(binary.NativeEndian.Uint16(b[offset:]))
	}
	return int(binary.NativeEndian.Uint32(b[offset:]))
}

// sctpEcho is an ISUP that sends every message back.
type sctpEcho struct {
	*m3uaNode
}

func (e sctpEcho) Transfer(m mtp3.Message) {
	m.DPC = m.OPC
	_ = e.Send(m) // the sender will miss it
}

// On a host with kernel SCTP, this tests two kernels against each other.
func TestSCTPUserSpace(t *testing.T) {
	t.Parallel()
	guest.Across(t, func() {
		// A kernel client of the STP outside.
		echo := m3uaStart(t, sctpQuickRetry(m3uaConfig(2, "sctp://"+guest.Outside+"?in_streams=4")))
		echo.Bind(mtp3.ISUP, sctpEcho{echo})
		sctpListen(t, "sctp://"+guest.Inside+":2906")
		sctpServeBursts(t, sctpListen(t, "sctp://"+guest.Inside+":2907"))
	}, func() {
		sctpContract(t)
		t.Run("server to a kernel client", sctpServeKernelClient)
		t.Run("refused by a kernel", func(t *testing.T) {
			if _, err := transport.Dial(m3uaContext(t), "sctp://"+guest.Inside+":2911", nil); !errors.Is(err, syscall.ECONNREFUSED) {
				t.Errorf("Dial: %v", err)
			}
		})
		t.Run("a kernel's burst and shutdown", func(t *testing.T) {
			sctpReadBurst(t, sctpDial(t, "sctp://"+guest.Inside+":2907"), 2000, 200, 17)
		})
		t.Run("the log and the error say what is used", sctpExplains)
		t.Run("a dead peer is noticed", func(t *testing.T) {
			c := sctpDial(t, "sctp://"+guest.Inside+":2906?heartbeat=50ms&rto_max=100ms&retries=3")
			guest.IP(t, "neighbour replace "+guest.Inside+" lladdr 02:00:00:00:00:01 dev tap0")
			if _, _, err := c.Read(); err == nil || !strings.Contains(err.Error(), "timed out") {
				t.Errorf("Read: %v", err)
			}
		})
	})
}

func TestSCTPUserSpaceOnABadPath(t *testing.T) {
	t.Parallel()
	const timers = "?rto_min=100ms&rto_max=300ms"
	guest.Across(t, func() {
		tc := exec.CommandContext(t.Context(), tshark.Need(t, "tc", "iproute2"), strings.Fields("qdisc add dev vec0 root netem loss 5% duplicate 5% delay 4ms 3ms")...)
		if out, err := tc.CombinedOutput(); err != nil {
			t.Fatalf("tc: %v\n%s", err, out)
		}
		osmostp.Start(t, osmostp.Config{Addresses: []string{guest.Inside}})
		sctpServeBursts(t, sctpListen(t, "sctp://"+guest.Inside+":2907"+timers))
	}, func() {
		sctpReadBurst(t, sctpDial(t, "sctp://"+guest.Inside+":2907"+timers), 2000, 200, 17)
		a, b := m3uaAttach(t, m3uaConfig(1, "sctp://"+guest.Inside+timers)), m3uaAttach(t, m3uaConfig(2, "sctp://"+guest.Inside+timers))
		m3uaBurst(t, a, b, 64, 40)
	})
}

func sctpQuickRetry(c m3ua.Config) m3ua.Config {
	c.Links[0].URL += "&rto_max=300ms"
	c.MaxBackoff = 200 * time.Millisecond
	return c
}

func sctpServeBursts(t *testing.T, l transport.Listener) {
	var wg sync.WaitGroup
	t.Cleanup(func() { l.Close(); wg.Wait() })
	wg.Go(func() {
		if c, err := l.Accept(); err == nil {
			defer c.Close()
			sctpSendBurst(t, c, 2000, 200)
		}
	})
}

func sctpServeKernelClient(t *testing.T) {
	// The second STP is a restart, which the client must notice and recover from.
	for range 2 {
		stp, err := m3ua.NewSTP(m3ua.STPConfig{
			PointCode: 8, NetworkIndicator: mtp3.National, Logger: m3uaLogger(t),
			Keys:  []m3ua.Key{{PointCode: 2}},
			Peers: []m3ua.Peer{{Addresses: []netip.Prefix{netip.MustParsePrefix(guest.Inside + "/32")}, RoutingContexts: []m3ua.RoutingContext{2}}},
		})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { stp.Close() })
		user := &m3uaNode{received: make(chan mtp3.Message, 1<<10)}
		stp.Bind(mtp3.ISUP, user)
		l := sctpListen(t, "sctp://"+guest.Outside)
		go func() { _ = stp.Serve(l) }()
		m3uaEventually(t, "the kernel's ASP is active", func() bool { return stp.Reachable(2) })
		const count = 512
		for i := range count { // on more values of SLS than there are streams
			if err := stp.Send(mtp3.Message{DPC: 2, SI: mtp3.ISUP, SLS: mtp3.SLS(i % 16), Data: bytes.Repeat([]byte{byte(i / 16)}, 8*i+1)}); err != nil {
				t.Fatal(err)
			}
		}
		m3uaEventually(t, "every message is back", func() bool { return len(user.received) == count })
		var seen [16]int
		for range count {
			m := <-user.received
			if n := seen[m.SLS]; !bytes.Equal(m.Data, bytes.Repeat([]byte{byte(n)}, 8*(16*n+int(m.SLS))+1)) {
				t.Fatalf("message %d of SLS %d is wrong: % .8x, %d octets", n, m.SLS, m.Data, len(m.Data))
			}
			seen[m.SLS]++
		}
		if faults := stp.Stats().Faults; len(faults) > 0 {
			t.Errorf("faults: %v", faults)
		}
		stp.Close()
	}
}

func sctpExplains(t *testing.T) {
	_, noModule := os.Stat("/proc/net/sctp")
	var log bytes.Buffer
	l, err := transport.Listen(t.Context(), "sctp://127.0.0.1:0", slog.New(slog.NewTextHandler(&log, nil)))
	if err != nil {
		t.Fatal(err)
	}
	l.Close()
	if strings.Contains(log.String(), "user space") != (noModule != nil) {
		t.Errorf("the kernel's SCTP: %v; the log: %q", noModule, &log)
	}

	result := make(chan error)
	go func() {
		runtime.LockOSThread() // for good, so the thread ends with the goroutine
		if err := unix.Capset(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &new([2]unix.CapUserData)[0]); err != nil {
			t.Error(err)
		}
		l, err := transport.Listen(t.Context(), "sctp://127.0.0.1:0", nil)
		if err == nil {
			l.Close()
		}
		result <- err
	}()
	err = <-result
	unnamed := func(way string) bool { return err == nil || !strings.Contains(err.Error(), way) }
	if noModule == nil && err != nil || noModule != nil && slices.ContainsFunc([]string{"modprobe sctp", "CAP_NET_RAW", "tcp://"}, unnamed) {
		t.Errorf("without privileges: %v", err)
	}
}
