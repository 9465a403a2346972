package m3ua

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"slices"
	"time"

	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/m3ua/transport"
)

const (
	defaultAckTimeout      = 2 * time.Second // RFC 4666 4.3.4.1
	defaultHeartbeat       = 10 * time.Second
	defaultAuditInterval   = 10 * time.Second
	defaultMaxBackoff      = 5 * time.Second
	defaultRecoveryTimeout = 2 * time.Second
	defaultQueueSize       = 4 << 20
	defaultMaxLinks        = 1024
	defaultMaxKeys         = 4096
)

// Config describes an [Endpoint]. Zero fields mean the defaults.
type Config struct {
	// Key holds the endpoint's point code, and its routing context if it has one.
	Key Key
	// Register has the key registered on each link (RFC 4666 4.4). Otherwise
	// the peer must know it.
	Register bool
	// Standby keeps the endpoint inactive until the peer says that the
	// application server has no active ASP.
	Standby       bool
	ASPIdentifier Optional[ASPIdentifier]

	Variant          mtp3.Variant
	NetworkIndicator mtp3.NetworkIndicator

	Links []Link
	// Routes says which links lead where. With none, all lead everywhere and
	// share the load.
	Routes []Route

	// AckTimeout is T(ack), the wait before a request is repeated: 2 s.
	AckTimeout time.Duration
	// Heartbeat is T(beat), the silence after which BEAT is sent: 10 s. A link
	// is dropped when two go unanswered. A negative value sends none.
	Heartbeat time.Duration
	// AuditInterval is the time between audits of unavailable destinations: 10 s.
	AuditInterval time.Duration
	// MaxBackoff is the longest wait between attempts to connect: 5 s.
	MaxBackoff time.Duration
	// QueueSize is how many octets may wait to be sent on each link: 4 MiB.
	QueueSize int
	// MaxWait, if set, has the peer sent SCON while a link is more than half so far behind with its reading.
	MaxWait time.Duration

	// Tap sees every message: one received before it is acted on, and one sent
	// before the peer can have it. It is called concurrently and holds up its link.
	Tap    func(Packet)
	Logger *slog.Logger
}

// Role is what an endpoint is to the peer at the other end of a link.
type Role uint8

// The roles (RFC 4666 1.2 and 4.3).
const (
	// ASP is the role towards a signalling gateway or STP.
	ASP Role = iota
	// IPSP is the role towards another endpoint, with a single exchange: the
	// side that dials brings the link into service for both.
	IPSP
	// IPSPDoubleExchange has each side bring itself into service.
	IPSPDoubleExchange
)

// Link is one association with a peer. It has one of URL, Dial and Listener.
type Link struct {
	// Name stands for the link in routes, logs and statistics. It defaults to
	// the URL, or to the link's number from 1.
	Name string
	// URL is the peer to dial; see [transport.Parse].
	URL string
	// Dial connects in some other way, such as [transport.Pipe.Dial].
	Dial func(context.Context) (transport.Conn, error)
	// Listener waits for the one peer to connect. The endpoint closes it.
	Listener transport.Listener
	// Peers are the addresses that Listener accepts: loopback, if there are none.
	Peers []netip.Prefix
	Role  Role
}

// Route leads to some destinations over a link. Of the available routes to a
// point code, those with the narrowest range and then the lowest Priority share
// the traffic by SLS. A route that the peer has restricted is the last resort.
type Route struct {
	Destination mtp3.Range
	Link        string
	Priority    int
}

func (c *Config) linkName(i int) string {
	return cmp.Or(c.Links[i].Name, c.Links[i].URL, fmt.Sprint(i+1))
}

// Validate returns the error that [NewEndpoint] would, without starting anything.
func (c *Config) Validate() error {
	if err := validateNetwork(c.Variant, c.NetworkIndicator); err != nil {
		return err
	}
	if err := c.Key.validate(c.Variant); err != nil {
		return err
	}
	if min(c.AckTimeout, c.AuditInterval, c.MaxBackoff) < 0 || c.QueueSize < 0 {
		return errors.New("a timer or the queue size is negative")
	}
	if len(c.Links) == 0 {
		return errors.New("an endpoint needs a link")
	}
	var names []string
	for i, l := range c.Links {
		name := c.linkName(i)
		if slices.Contains(names, name) {
			return fmt.Errorf("two links are named %q", name)
		}
		names = append(names, name)
		if err := l.validate(name); err != nil {
			return err
		}
	}
	return validateRoutes(c.Routes, names, c.Variant)
}

func validateRoutes(routes []Route, links []string, v mtp3.Variant) error {
	for _, r := range routes {
		if !slices.Contains(links, r.Link) {
			return fmt.Errorf("a route uses link %q, but the links are %q", r.Link, links)
		}
		if err := validateRange(r.Destination, v); err != nil {
			return fmt.Errorf("route over link %q: %w", r.Link, err)
		}
	}
	return nil
}

func (l Link) validate(name string) error {
	ways := slices.DeleteFunc([]bool{l.URL != "", l.Dial != nil, l.Listener != nil}, func(given bool) bool { return !given })
	switch {
	case len(ways) != 1:
		return fmt.Errorf("link %q needs exactly one of URL, Dial and Listener", name)
	case l.Role > IPSPDoubleExchange:
		return fmt.Errorf("link %q has unknown role %d", name, l.Role)
	case l.Listener == nil && len(l.Peers) > 0:
		return fmt.Errorf("link %q dials, so it has no use for peer addresses", name)
	case l.URL != "":
		_, err := transport.Parse(l.URL)
		return err
	}
	if err := validateAddresses(l.Peers); err != nil {
		return fmt.Errorf("link %q: %w", name, err)
	}
	return nil
}

func validateNetwork(v mtp3.Variant, ni mtp3.NetworkIndicator) error {
	if v > mtp3.Japan {
		return fmt.Errorf("unknown %v", v)
	}
	if ni > mtp3.NationalSpare {
		return fmt.Errorf("network indicator %d is above 3", ni)
	}
	return nil
}
