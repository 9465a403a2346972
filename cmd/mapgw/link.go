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
	"github.com/mapgw/mapgw/internal/probe"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// probeFlags are the flags by which send and call attach.
type probeFlags struct {
	link, pointCode, peerPointCode, routingContext, networkIndicator, variant string
	pcap                                                                      pcapFlag
	register, json                                                            bool
	timeout                                                                   time.Duration
	logger                                                                    func() *slog.Logger
}

var networkIndicatorNames = []string{"international", "international-spare", "national", "national-spare"}

func (f *probeFlags) add(cmd *cobra.Command, timeout time.Duration) {
	flags := cmd.Flags()
	flags.StringVar(&f.link, "link", probe.LabURL, "the `URL` of the STP or peer: sctp://HOST:PORT or tcp://HOST:PORT")
	flags.StringVar(&f.pointCode, "point-code", probe.LabPointCode, "the own point `code`")
	flags.StringVar(&f.peerPointCode, "peer-point-code", "", "the point `code` to send to (default: the lab's node)")
	flags.StringVar(&f.routingContext, "routing-context", "", "a `number`, or none (default: the own point code)")
	flags.BoolVar(&f.register, "register", true, "register the routing key; --register=false if the STP has it configured")
	flags.StringVar(&f.networkIndicator, "network-indicator", "national", "national, international, or 0 to 3")
	flags.StringVar(&f.variant, "variant", "itu", "itu, ansi, china or japan")
	flags.DurationVar(&f.timeout, "timeout", timeout, "how long to wait for the answer")
	f.pcap.add(cmd)
	flags.BoolVar(&f.json, "json", false, "print JSON")
	f.logger = logFlag(cmd, slog.LevelError)
}

// config returns the link, and the peer's point code or nil.
func (f *probeFlags) config() (c m3ua.Config, peer *mtp3.PointCode, err error) {
	c = m3ua.Config{Register: f.register, Links: []m3ua.Link{{URL: f.link}}, MaxBackoff: time.Second, Logger: f.logger()}
	if f.timeout <= 0 {
		return c, nil, errors.New("--timeout must be above zero")
	}
	if c.Variant, err = mtp3.ParseVariant(f.variant); err != nil {
		return c, nil, fmt.Errorf("--variant: %w", err)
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
	switch n, err := strconv.ParseUint(f.routingContext, 10, 32); {
	case f.routingContext == "":
		c.Key.RoutingContext = m3ua.Some(m3ua.RoutingContext(c.Key.PointCode))
	case err == nil:
		c.Key.RoutingContext = m3ua.Some(m3ua.RoutingContext(n))
	case f.routingContext != "none":
		return c, nil, fmt.Errorf("--routing-context: %q is neither a number nor none", f.routingContext)
	}
	indicator := max(slices.Index(networkIndicatorNames, f.networkIndicator), slices.Index([]string{"0", "1", "2", "3"}, f.networkIndicator))
	if indicator < 0 {
		return c, nil, fmt.Errorf("--network-indicator: %q is not national, international, or 0 to 3", f.networkIndicator)
	}
	c.NetworkIndicator = mtp3.NetworkIndicator(indicator)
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
