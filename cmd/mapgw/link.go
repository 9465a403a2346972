package main

import (
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/tool/probe"
	"github.com/mapgw/mapgw/internal/tool/wire"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// linkFlags are the flags by which a tool attaches to a network.
type linkFlags struct {
	link, routingContext, networkIndicator, variant string
	register                                        bool
	timeout                                         time.Duration
	pcap                                            pcapFlag
	logger                                          func() *slog.Logger
}

var networkIndicatorNames = []string{"international", "international-spare", "national", "national-spare"}

func (f *linkFlags) add(cmd *cobra.Command, link string, timeout time.Duration) {
	flags := cmd.Flags()
	flags.StringVar(&f.link, "link", link, "the `URL` of the STP or peer: sctp://HOST:PORT or tcp://HOST:PORT")
	flags.StringVar(&f.routingContext, "routing-context", "", "a `number`, or none (default: the own point code)")
	flags.BoolVar(&f.register, "register", true, "register the routing key; --register=false if the STP has it configured")
	flags.StringVar(&f.networkIndicator, "network-indicator", "national", "national, international, or 0 to 3")
	flags.StringVar(&f.variant, "variant", "itu", "itu, ansi, china or japan")
	flags.DurationVar(&f.timeout, "timeout", timeout, "how long to wait for an answer")
	f.pcap.add(cmd)
	f.logger = logFlag(cmd, slog.LevelError)
}

// linkConfig returns the link without its point code, and with a routing context only if one is given.
func (f *linkFlags) linkConfig() (c m3ua.Config, err error) {
	c = m3ua.Config{Register: f.register, Links: []m3ua.Link{{URL: f.link}}, MaxBackoff: time.Second, Logger: f.logger()}
	if f.timeout <= 0 {
		return c, errors.New("--timeout must be above zero")
	}
	if c.Variant, err = mtp3.ParseVariant(f.variant); err != nil {
		return c, fmt.Errorf("--variant: %w", err)
	}
	if n, err := strconv.ParseUint(f.routingContext, 10, 32); err == nil {
		c.Key.RoutingContext = m3ua.Some(m3ua.RoutingContext(n))
	} else if f.routingContext != "" && f.routingContext != "none" {
		return c, fmt.Errorf("--routing-context: %q is neither a number nor none", f.routingContext)
	}
	indicator := max(slices.Index(networkIndicatorNames, f.networkIndicator), slices.Index([]string{"0", "1", "2", "3"}, f.networkIndicator))
	if indicator < 0 {
		return c, fmt.Errorf("--network-indicator: %q is not national, international, or 0 to 3", f.networkIndicator)
	}
	c.NetworkIndicator = mtp3.NetworkIndicator(indicator)
	return c, checkURL("--link", f.link)
}

// wireConfig is linkConfig for the commands that play several nodes.
func (f *linkFlags) wireConfig() (c wire.Config, err error) {
	c.Link, err = f.linkConfig()
	c.Timeout, c.NoContext = f.timeout, f.routingContext == "none"
	return c, err
}

// tapped has the played nodes' messages written to w, which may be nil.
func tapped(c wire.Config, w *capture.Writer) wire.Config {
	if w != nil {
		c.Tap = func(pc mtp3.PointCode) func(m3ua.Packet) { return w.Tap(pc) }
	}
	return c
}

// probeFlags are those of the tools that are one node, by default the lab's peer.
type probeFlags struct {
	linkFlags
	pointCode, peerPointCode string
	json                     bool
}

func (f *probeFlags) add(cmd *cobra.Command, timeout time.Duration) {
	f.linkFlags.add(cmd, probe.LabURL, timeout)
	flags := cmd.Flags()
	flags.StringVar(&f.pointCode, "point-code", probe.LabPointCode, "the own point `code`")
	flags.StringVar(&f.peerPointCode, "peer-point-code", "", "the point `code` to send to (default: the lab's node)")
	flags.BoolVar(&f.json, "json", false, "print JSON")
}

// config returns the link, and the peer's point code or nil.
func (f *probeFlags) config() (c m3ua.Config, peer *mtp3.PointCode, err error) {
	if c, err = f.linkConfig(); err != nil {
		return c, nil, err
	}
	if c.Key.PointCode, err = c.Variant.ParsePointCode(f.pointCode); err != nil {
		return c, nil, fmt.Errorf("--point-code: %w", err)
	}
	if f.peerPointCode != "" {
		pc, err := c.Variant.ParsePointCode(f.peerPointCode)
		if peer = &pc; err != nil {
			return c, nil, fmt.Errorf("--peer-point-code: %w", err)
		}
	}
	if f.routingContext == "" {
		c.Key.RoutingContext = m3ua.Some(m3ua.RoutingContext(c.Key.PointCode))
	}
	return c, peer, c.Validate()
}

// capturing runs work, with the link's messages written to --pcap if that is given.
func (f *probeFlags) capturing(link *m3ua.Config, work func() error) error {
	return f.pcap.writing(func(w *capture.Writer) error {
		if w != nil {
			link.Tap = w.Tap(link.Key.PointCode)
		}
		return work()
	})
}
