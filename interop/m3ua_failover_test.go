//go:build interop

package interop_test

import (
	"context"
	"fmt"
	"runtime"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/mapgw/mapgw/internal/testkit/guest"
	"github.com/mapgw/mapgw/internal/testkit/osmostp"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/transport"
)

func TestM3UAFailover(t *testing.T) {
	t.Parallel()
	if !guest.Enter(t) {
		return
	}
	t.Run("one of two OsmoSTPs is killed", m3uaKillOneSTP)
	t.Run("one of two paths is cut", m3uaCutOnePath)
}

func m3uaKillOneSTP(t *testing.T) {
	second := osmostp.Config{PointCode: 13, Port: 2906}
	stps := []*osmostp.STP{osmostp.Start(t, osmostp.Config{}), osmostp.Start(t, second)}
	a, b := m3uaAttach(t, m3uaConfig(1, stps[0].URL, stps[1].URL)), m3uaAttach(t, m3uaConfig(2, stps[0].URL, stps[1].URL))
	carry := func(links int, least [2]uint64) {
		t.Helper()
		m3uaEventually(t, fmt.Sprint(links, " routes lead each way"), func() bool {
			s := a.Stats()
			return a.activeLinks() == links && b.activeLinks() == links && len(s.Routes[0].Unavailable)+len(s.Routes[1].Unavailable) == 0
		})
		before := a.Stats().Links
		m3uaBurst(t, a, b, 160, 40)
		m3uaBurst(t, b, a, 160, 40)
		for i, l := range a.Stats().Links {
			if sent := l.Sent - before[i].Sent; sent < least[i] {
				t.Errorf("link %s carried %d messages, want %d", l.Name, sent, least[i])
			}
		}
	}
	carry(2, [2]uint64{80, 80})
	stps[1].Kill()
	carry(1, [2]uint64{160, 0})
	osmostp.Start(t, second)
	carry(2, [2]uint64{80, 80})
	stps[0].Kill()
	carry(1, [2]uint64{0, 160})
}

// m3uaOtherNetwork returns a way to run functions in a new network namespace,
// and the id by which ip(8) knows that.
func m3uaOtherNetwork(t *testing.T) (within func(func()), id int) {
	work, started := make(chan func()), make(chan error)
	go func() {
		runtime.LockOSThread() // for good, so the thread ends with the goroutine
		id = unix.Gettid()
		started <- unix.Unshare(unix.CLONE_NEWNET)
		for f := range work {
			f()
		}
	}()
	t.Cleanup(func() { close(work) })
	if err := <-started; err != nil {
		t.Fatal(err)
	}
	return func(f func()) {
		done := make(chan struct{})
		work <- func() { defer close(done); f() }
		<-done
	}, id
}

// m3uaTwoPaths starts an OsmoSTP that dial reaches over the devices stp0 and stp1.
func m3uaTwoPaths(t *testing.T) (_ *osmostp.STP, dial func(context.Context, string) (transport.Conn, error)) {
	within, id := m3uaOtherNetwork(t)
	for i, network := range []string{"192.0.2.", "198.51.100."} {
		near, far := fmt.Sprint("stp", i), fmt.Sprint("asp", i)
		guest.IP(t, fmt.Sprintf("link add %s type veth peer name %s netns %d", near, far, id), "address add "+network+"1/24 dev "+near, "link set "+near+" up")
		within(func() { guest.IP(t, "address add "+network+"2/24 dev "+far, "link set "+far+" up") })
	}
	stp := osmostp.Start(t, osmostp.Config{Addresses: []string{"192.0.2.1", "198.51.100.1"}})
	return stp, func(ctx context.Context, url string) (c transport.Conn, err error) {
		within(func() {
			c, err = transport.Dial(ctx, url+"?rto_min=100ms&rto_max=400ms&heartbeat=200ms&path_retries=2&retries=30", m3uaLogger(t))
		})
		return c, err
	}
}

func m3uaCutOnePath(t *testing.T) {
	stp, dial := m3uaTwoPaths(t)
	config := m3uaConfig(1)
	config.Links = []m3ua.Link{{Dial: func(ctx context.Context) (transport.Conn, error) { return dial(ctx, stp.URL) }}}
	a, b := m3uaAttach(t, config), m3uaAttach(t, m3uaConfig(2, "sctp://198.51.100.1"))
	m3uaBurst(t, a, b, 64, 40)
	if l := a.Stats().Links[0]; l.Local.Addr().String() != "192.0.2.2" || l.Remote.Addr().String() != "192.0.2.1" {
		t.Fatalf("the primary path is from %v to %v", l.Local, l.Remote)
	}

	guest.IP(t, "link set stp0 down")
	m3uaBurst(t, a, b, 64, 40)
	m3uaBurst(t, b, a, 64, 40)
	if n := a.Stats().Links[0].Connections; n != 1 {
		t.Errorf("it took %d associations", n)
	}
	m3uaNoFaults(t, a, b)
}
