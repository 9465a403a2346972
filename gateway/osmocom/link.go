// Package osmocom joins Osmocom's daemons to the roles: OsmoHLR as an HLR's
// source of subscribers, and OsmoMSC as an MSC's radio side. Package gateway
// assembles them into a node, and docs/osmocom.md is the guide.
package osmocom

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"strconv"
	"sync"
	"time"

	"github.com/mapgw/mapgw/internal/base/tally"
	"github.com/mapgw/mapgw/internal/osmo/ipa"
)

const (
	redialTime = 250 * time.Millisecond
	dialTime   = 2 * time.Second
	pingTime   = 5 * time.Second
	// silenceTime ends a link whose peer has answered no ping.
	silenceTime = 3 * pingTime
)

// Options are what a node gives either adapter. Both may be left out.
type Options struct {
	// Tap sees each GSUP message. fromHLR says which way it goes.
	Tap    func(fromHLR bool, message []byte)
	Logger *slog.Logger
}

// Link is the state of a link to a daemon.
type Link struct {
	Name string
	// Problem is nil while the link is up.
	Problem error
}

// adapter is what the two adapters share: a life, and a count of faults.
type adapter struct {
	Options
	faults  tally.Faults
	life    context.Context
	stop    context.CancelFunc
	running sync.WaitGroup
}

func (a *adapter) init(o Options) {
	a.Options = o
	a.Logger = tally.Logger(o.Logger, "osmocom")
	a.life, a.stop = context.WithCancel(context.Background())
}

func (a *adapter) fault(reason string, err error) { a.faults.Add(a.Logger, reason, tally.Err(err)) }

// Faults returns the counts by reason.
func (a *adapter) Faults() map[string]uint64 { return a.faults.Snapshot() }

var errNotYet = errors.New("it has not been up yet")

// link holds a connection of some kind while that is up.
type link[T any] struct {
	name string

	mu      sync.Mutex
	current *T
	problem error
}

// get fails at once while the link is down, so that no caller waits for a daemon that is gone.
func (l *link[T]) get() (*T, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch {
	case l.current != nil:
		return l.current, nil
	case l.problem == nil:
		l.problem = errNotYet
	}
	return nil, fmt.Errorf("%s is down: %w", l.name, l.problem)
}

func (l *link[T]) state() Link {
	_, err := l.get()
	return Link{l.name, errors.Unwrap(err)}
}

func (l *link[T]) up(a *adapter, c *T) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.current, l.problem = c, nil
	a.Logger.Info("link up", "link", l.name)
}

// down logs a problem only when it is a new one.
func (l *link[T]) down(a *adapter, problem error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if a.life.Err() == nil && (l.problem == nil || l.problem.Error() != problem.Error()) {
		a.faults.Add(a.Logger, "link_down", slog.String("link", l.name), tally.Err(problem))
	}
	l.current, l.problem = nil, problem
}

// keep dials, has serve use the connection until that fails, and dials again, for as long as the adapter lives.
func (l *link[T]) keep(a *adapter, network, address string, serve func(net.Conn) error) {
	a.running.Go(func() {
		for a.life.Err() == nil {
			conn, err := (&net.Dialer{Timeout: dialTime}).DialContext(a.life, network, address)
			if err == nil {
				stop := context.AfterFunc(a.life, func() { _ = conn.Close() })
				err = serve(conn)
				stop()
				_ = conn.Close()
			}
			l.down(a, err)
			select {
			case <-time.After(redialTime):
			case <-a.life.Done():
			}
		}
	})
}

// pinging runs read, and pings the peer meanwhile.
func pinging(c *ipa.Conn, read func() error) error {
	done := make(chan struct{})
	var pinger sync.WaitGroup
	defer pinger.Wait()
	defer close(done)
	pinger.Go(func() {
		for {
			select {
			case <-time.After(pingTime):
				_ = c.Ping() // a failure ends read too
			case <-done:
				return
			}
		}
	})
	return read()
}

// checkAddress refuses an address that is given and is not a host and a port.
func checkAddress(key, address string) error {
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil && address != "" {
		return fmt.Errorf("%s: %q is not a host and a port, such as 127.0.0.1:4222", key, address)
	}
	return nil
}
