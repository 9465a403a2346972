package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/mapgw/mapgw/internal/base/yamlfile"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/m3ua/transport"
)

// M3UA is a node's links, and its routing key on them.
type M3UA struct {
	Key           `yaml:",inline"`
	Register      bool                `yaml:"register"`
	Standby       bool                `yaml:"standby"`
	ASPIdentifier *m3ua.ASPIdentifier `yaml:"asp-identifier"`
	Links         []Link              `yaml:"links" required:"true"`
	Routes        []Route             `yaml:"routes"`
	Heartbeat     *time.Duration      `yaml:"heartbeat"` // 0s sends none
	AckTimeout    time.Duration       `yaml:"ack-timeout"`
	MaxBackoff    time.Duration       `yaml:"max-backoff"`
}

// Key is what a routing key has beside its point code.
type Key struct {
	RoutingContext    *m3ua.RoutingContext    `yaml:"routing-context"`
	NetworkAppearance *m3ua.NetworkAppearance `yaml:"network-appearance"`
	TrafficMode       m3ua.TrafficMode        `yaml:"traffic-mode"`
}

// Link is one association. It dials URL, or waits at Listen.
type Link struct {
	Name   string         `yaml:"name"`
	URL    URL            `yaml:"url"`
	Listen URL            `yaml:"listen"`
	Peers  []netip.Prefix `yaml:"peers"`
	Role   m3ua.Role      `yaml:"role"`
}

// Validate checks that the link has one way to connect.
func (l *Link) Validate() error {
	switch {
	case (l.URL == "") == (l.Listen == ""):
		return errors.New("a link needs either url or listen")
	case l.Peers != nil && l.Listen == "":
		return errors.New("peers is for a link that listens")
	}
	return nil
}

// URL is a link's address.
type URL string

// UnmarshalText implements encoding.TextUnmarshaler.
func (u *URL) UnmarshalText(text []byte) error {
	*u = URL(text)
	_, err := transport.Parse(string(text))
	return err
}

// Route leads to a point code, or without one everywhere.
type Route struct {
	To       *PointCode `yaml:"to"`
	Mask     uint8      `yaml:"mask" range:"0..24"`
	Link     string     `yaml:"link" required:"true"`
	Priority int        `yaml:"priority"`
}

// STP is the signal transfer point role.
type STP struct {
	Listen          []URL         `yaml:"listen" required:"true"`
	Open            bool          `yaml:"open"`
	Keys            []STPKey      `yaml:"keys"`
	Peers           []STPPeer     `yaml:"peers"`
	RecoveryTimeout time.Duration `yaml:"recovery-timeout"`
	Heartbeat       time.Duration `yaml:"heartbeat"`
}

// STPKey is a routing key that an STP knows.
type STPKey struct {
	PointCode PointCode `yaml:"point-code" required:"true"`
	Mask      uint8     `yaml:"mask" range:"0..24"`
	Key       `yaml:",inline"`
}

// STPPeer admits ASPs to an STP.
type STPPeer struct {
	Addresses       []netip.Prefix        `yaml:"addresses" required:"true"`
	Port            uint16                `yaml:"port"`
	RoutingContexts []m3ua.RoutingContext `yaml:"routing-contexts"`
}

// choice returns a parser that takes one of some names.
func choice[T any](values map[string]T) func(string) (T, error) {
	return func(s string) (T, error) {
		v, ok := values[strings.ToLower(s)]
		if !ok {
			return v, fmt.Errorf("%q is not one of %s", s, strings.Join(slices.Sorted(maps.Keys(values)), ", "))
		}
		return v, nil
	}
}

func teachM3UA(source *yamlfile.File) {
	yamlfile.Teach(source, mtp3.ParseVariant)
	yamlfile.Teach(source, m3ua.ParseTrafficMode)
	yamlfile.Teach(source, choice(map[string]m3ua.Role{"asp": m3ua.ASP, "ipsp": m3ua.IPSP, "ipsp-double": m3ua.IPSPDoubleExchange}))
	yamlfile.Teach(source, choice(map[string]mtp3.NetworkIndicator{
		"0": 0, "1": 1, "2": 2, "3": 3,
		"international": mtp3.International, "international-spare": mtp3.InternationalSpare,
		"national": mtp3.National, "national-spare": mtp3.NationalSpare,
	}))
	yamlfile.Teach(source, func(s string) (netip.Prefix, error) {
		if address, err := netip.ParseAddr(s); err == nil {
			return netip.PrefixFrom(address, address.BitLen()), nil
		}
		prefix, err := netip.ParsePrefix(s)
		if err != nil {
			err = fmt.Errorf("%q is not an IP address, or a network such as 192.0.2.0/24", s)
		}
		return prefix, err
	})
}

func optional[T any](p *T) m3ua.Optional[T] {
	if p == nil {
		return m3ua.Optional[T]{}
	}
	return m3ua.Some(*p)
}

func (k Key) at(pc mtp3.PointCode, mask uint8) m3ua.Key {
	return m3ua.Key{
		PointCode: pc, Mask: mask, TrafficMode: k.TrafficMode,
		RoutingContext: optional(k.RoutingContext), NetworkAppearance: optional(k.NetworkAppearance),
	}
}

// M3UAConfig returns the endpoint's settings. A link that listens still has its address as its URL.
func (n *Node) M3UAConfig() (m3ua.Config, error) {
	r, m := reader{node: n}, n.M3UA
	c := m3ua.Config{
		Key: m.at(n.Own(), 0), Register: m.Register, Standby: m.Standby, ASPIdentifier: optional(m.ASPIdentifier),
		Variant: n.Variant, NetworkIndicator: n.network(), AckTimeout: m.AckTimeout, MaxBackoff: m.MaxBackoff,
	}
	if m.Heartbeat != nil {
		c.Heartbeat = cmp.Or(*m.Heartbeat, -1)
	}
	for _, l := range m.Links {
		url := string(cmp.Or(l.URL, l.Listen))
		c.Links = append(c.Links, m3ua.Link{Name: cmp.Or(l.Name, url), URL: url, Role: l.Role})
	}
	for i := range m.Routes {
		route, to := &m.Routes[i], mtp3.Everywhere()
		if route.To != nil {
			to = mtp3.Range{PointCode: r.pointCode(route.To), Mask: route.Mask}
		}
		if !slices.ContainsFunc(c.Links, func(l m3ua.Link) bool { return l.Name == route.Link }) {
			r.fail(&route.Link, fmt.Errorf("no link is named %q", route.Link))
		}
		c.Routes = append(c.Routes, m3ua.Route{Destination: to, Link: route.Link, Priority: route.Priority})
	}
	return c, r.err
}

// STPConfig returns the STP's settings.
func (n *Node) STPConfig() (m3ua.STPConfig, error) {
	r, s := reader{node: n}, n.STP
	c := m3ua.STPConfig{
		PointCode: n.Own(), Variant: n.Variant, NetworkIndicator: n.network(),
		Open: s.Open, RecoveryTimeout: s.RecoveryTimeout, Heartbeat: s.Heartbeat,
	}
	for i, k := range s.Keys {
		c.Keys = append(c.Keys, k.at(r.pointCode(&s.Keys[i].PointCode), k.Mask))
	}
	for _, p := range s.Peers {
		c.Peers = append(c.Peers, m3ua.Peer(p))
	}
	if !s.Open && len(s.Keys) == 0 {
		r.fail(s, errors.New("an STP needs keys, or open: true"))
	}
	return c, r.err
}

func (n *Node) checkM3UA() error {
	if n.STP != nil {
		c, err := n.STPConfig()
		return cmp.Or(err, faultAt(n.STP, c.Validate()))
	}
	c, err := n.M3UAConfig()
	return cmp.Or(err, faultAt(n.M3UA, c.Validate()))
}
