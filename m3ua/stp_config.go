package m3ua

import (
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"slices"
	"time"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// STPConfig describes an [STP]. Zero fields mean the defaults.
type STPConfig struct {
	PointCode        mtp3.PointCode
	Variant          mtp3.Variant
	NetworkIndicator mtp3.NetworkIndicator

	// Keys are the configured routing keys. Those with one routing context are
	// one application server. A key without one has its point code as its context.
	Keys []Key
	// Peers says who may connect, and which of Keys are theirs. With none, an
	// open STP admits everyone, and any other admits loopback addresses, to
	// every key.
	Peers []Peer
	// Open lets a peer serve any point code: one that it registers, one that
	// it gives as its routing context, or one that it sends DATA from. Otherwise
	// it may use only its own Keys, and send only from their point codes.
	Open bool

	// RecoveryTimeout is T(r), how long traffic is kept for an application
	// server whose last active ASP has gone: 2 s.
	RecoveryTimeout time.Duration
	// Heartbeat is as in [Config], but by default an STP sends none.
	Heartbeat time.Duration
	// QueueSize is how many octets may wait for each link, and for all pending
	// application servers together: 4 MiB.
	QueueSize int
	// MaxWait is as in [Config].
	MaxWait time.Duration
	// MaxLinks bounds the associations: 1024.
	MaxLinks int
	// MaxKeys bounds the keys that peers add to Keys: 4096.
	MaxKeys int

	// Tap is as in [Config].
	Tap    func(Packet)
	Logger *slog.Logger
}

// Validate returns the error that [NewSTP] would, without starting anything.
func (c *STPConfig) Validate() error {
	if err := validateNetwork(c.Variant, c.NetworkIndicator); err != nil {
		return err
	}
	if err := validateRange(mtp3.Range{PointCode: c.PointCode}, c.Variant); err != nil {
		return err
	}
	if c.RecoveryTimeout < 0 || min(c.QueueSize, c.MaxLinks, c.MaxKeys) < 0 {
		return errors.New("a timer or a limit is negative")
	}
	if len(c.Keys) == 0 && !c.Open {
		return errors.New("an STP needs routing keys, or open access")
	}
	for i := range c.Keys {
		k := &c.Keys[i]
		if err := k.validate(c.Variant); err != nil {
			return fmt.Errorf("routing key %d: %w", i+1, err)
		}
		if k.Mask == 0 && k.PointCode == c.PointCode {
			return fmt.Errorf("routing key %d has the STP's own point code", i+1)
		}
		for j := range i {
			o := &c.Keys[j]
			if k.clashes(o) {
				return fmt.Errorf("routing keys %d and %d match the same traffic", j+1, i+1)
			}
			if contextOf(k) == contextOf(o) && (k.TrafficMode != o.TrafficMode || k.NetworkAppearance != o.NetworkAppearance) {
				return fmt.Errorf("routing keys %d and %d have one routing context, but differ in traffic mode or network appearance", j+1, i+1)
			}
		}
	}
	for i := range c.Peers {
		if err := c.Peers[i].validate(c); err != nil {
			return fmt.Errorf("peer %d: %w", i+1, err)
		}
	}
	return nil
}

// contextOf returns the routing context that k asks an STP for.
func contextOf(k *Key) RoutingContext {
	if k.RoutingContext.Present {
		return k.RoutingContext.Value
	}
	return RoutingContext(k.PointCode)
}

// Peer admits ASPs to an STP. An ASP that matches several has the routing
// contexts of them all.
type Peer struct {
	// Addresses are where it may connect from.
	Addresses []netip.Prefix
	// Port is its source port, unless zero. It tells ASPs on one host apart.
	Port uint16
	// RoutingContexts name the keys that it may serve and send from. They are
	// for an STP that is not open, and ASP Active without one means them all.
	RoutingContexts []RoutingContext
}

func (p *Peer) validate(c *STPConfig) error {
	switch {
	case len(p.Addresses) == 0:
		return errors.New("it needs an address")
	case c.Open && len(p.RoutingContexts) > 0:
		return errors.New("routing contexts cannot be reserved under open access")
	case !c.Open && len(p.RoutingContexts) == 0:
		return errors.New("it needs a routing context")
	}
	for _, rc := range p.RoutingContexts {
		if !slices.ContainsFunc(c.Keys, func(k Key) bool { return contextOf(&k) == rc }) {
			return fmt.Errorf("no routing key has routing context %d", rc)
		}
	}
	return validateAddresses(p.Addresses)
}
