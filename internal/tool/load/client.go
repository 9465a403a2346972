package load

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/mapgw/mapgw/internal/tool/probe"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

const trunk = "peer"

var operations = map[Kind]gsmmap.Opcode{
	SRI: gsmmap.OpSendRoutingInfo, PRN: gsmmap.OpProvideRoamingNumber, PSI: gsmmap.OpProvideSubscriberInfo, UL: gsmmap.OpUpdateLocation,
	SMS: gsmmap.OpMOForwardSM, MTSMS: gsmmap.OpSendRoutingInfoForSM,
}

// Client is a node that makes the traffic.
type Client struct {
	Traffic
	number gsmmap.Address
	// weights counts each kind in the mix, and ranks counts, for each place in it, the same kind before.
	weights map[Kind]int64
	ranks   []int64

	routes    map[Kind]probe.Route
	peers     map[Kind]peer
	network   *m3ua.Endpoint
	node      *sccp.Node
	endpoints map[sccp.SSN]*gsmmap.Endpoint
	exchange  *isup.Exchange
}

// peer is where one kind of operation goes, and from which subsystem.
type peer struct {
	ep      *gsmmap.Endpoint
	address sccp.Address
	number  gsmmap.Address
}

// NewClient checks the traffic's settings, and touches no network.
func NewClient(t Traffic) (c *Client, err error) {
	c = &Client{Traffic: t, weights: map[Kind]int64{}, routes: map[Kind]probe.Route{}, peers: map[Kind]peer{}, endpoints: map[sccp.SSN]*gsmmap.Endpoint{}}
	c.number, err = gsmmap.ParseAddress(probe.Digits(cmp.Or(t.Ends.Title, probe.LabTitle)))
	for _, kind := range t.Mix {
		c.ranks = append(c.ranks, c.weights[kind])
		if c.weights[kind]++; kind != Call && err == nil {
			c.routes[kind], err = t.Ends.Route(operations[kind], t.Subscribers.IMSI)
		}
	}
	return c, cmp.Or(err, t.Subscribers.Validate())
}

// Attach brings the link up. The caller must close the client, even after an error.
func (c *Client) Attach(ctx context.Context, link m3ua.Config) (err error) {
	if c.network, err = m3ua.NewEndpoint(link); err != nil {
		return err
	}
	var points []mtp3.PointCode
	for _, route := range c.routes {
		points = append(points, route.Via)
	}
	if err := c.startMAP(link); err != nil {
		return err
	}
	if c.weights[Call] > 0 {
		gmsc := *cmp.Or(c.Ends.PeerPointCode, new(probe.LabGMSC))
		points = append(points, gmsc)
		if c.exchange, err = isup.NewExchange(c.network, isup.Config{
			Trunks:  []isup.Trunk{{Name: trunk, Peer: gmsc, CICs: []isup.CICRange{c.CICs}, NoReset: true}},
			Handler: isup.HandlerFunc(probe.Answer), Logger: link.Logger,
		}); err != nil {
			return err
		}
	}
	for _, pc := range points {
		if err := probe.Reach(ctx, c.network, link, pc, c.Timeout); err != nil {
			return err
		}
	}
	return nil
}

func (c *Client) startMAP(link m3ua.Config) (err error) {
	// ReleaseResources and mt-ForwardSM go to whichever MSC an answer names.
	rules := map[string]mtp3.PointCode{}
	if c.Ends.PeerPointCode == nil {
		rules = probe.LabPoints()
	} else {
		rules[""] = *c.Ends.PeerPointCode
	}
	for _, route := range c.routes {
		rules[route.Peer.Title.Digits.String()] = route.Via
	}
	cfg := sccp.Config{Variant: link.Variant, Logger: link.Logger}
	for _, prefix := range slices.Sorted(maps.Keys(rules)) {
		cfg.Rules = append(cfg.Rules, sccp.Rule{Prefix: prefix, To: []sccp.Destination{{PointCode: rules[prefix]}}})
	}
	if c.node, err = sccp.NewNode(c.network, cfg); err != nil {
		return err
	}
	timers := map[gsmmap.Opcode]time.Duration{gsmmap.OpReleaseResources: c.Timeout, gsmmap.OpMTForwardSM: c.Timeout}
	for _, op := range operations {
		timers[op] = c.Timeout
	}
	for kind, route := range c.routes {
		ep := c.endpoints[route.Own.SSN]
		if ep == nil {
			if ep, err = gsmmap.NewEndpoint(c.node, gsmmap.Config{Address: route.Own, Timers: timers, MaxDialogues: 2 * MaxWindow, Logger: link.Logger}); err != nil {
				return err
			}
			c.endpoints[route.Own.SSN] = ep
		}
		switch kind {
		case UL:
			ep.Handle(asVLR)
		case MTSMS:
			ep.Handle(asServiceCentre)
		default:
		}
		number, _ := gsmmap.ParseAddress(route.Peer.Title.Digits.String())
		if kind == SMS && number.IsZero() {
			number = gsmmap.MustParseAddress(probe.LabCentre)
		}
		c.peers[kind] = peer{ep, route.Peer, cmp.Or(number, c.number)}
	}
	return nil
}

// MaxWindow bounds the requests that are open.
const MaxWindow = 1_000_000

// Close waits a moment for the last circuits to become idle, and leaves the network.
func (c *Client) Close(ctx context.Context) {
	if c.exchange != nil {
		for limit := time.Now().Add(2 * time.Second); c.exchange.Stats().Trunks[0].Releasing > 0 && time.Now().Before(limit); {
			time.Sleep(time.Millisecond)
		}
		_ = c.exchange.Close()
	}
	for _, ep := range c.endpoints {
		ep.Close()
	}
	if c.node != nil {
		c.node.Close()
	}
	if c.network != nil {
		probe.Leave(ctx, c.network)
	}
}

// Permit is a [Runner.Permit].
func (c *Client) Permit(n int64) error {
	kind := c.Mix[n%int64(len(c.Mix))]
	if kind == Call {
		return nil // ISUP decides as it seizes a circuit
	}
	return c.node.Permit(c.peers[kind].address, sccp.DefaultImportance)
}
