package gateway

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/gateway/eir"
	"github.com/mapgw/mapgw/gateway/gmsc"
	"github.com/mapgw/mapgw/gateway/hlr"
	"github.com/mapgw/mapgw/gateway/internal/config"
	"github.com/mapgw/mapgw/gateway/internal/handover"
	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/internal/screen"
	"github.com/mapgw/mapgw/gateway/internal/ssf"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/osmocom"
	"github.com/mapgw/mapgw/gateway/smsc"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// Node is one signalling point. What it lacks is nil.
type Node struct {
	Name      string
	PointCode mtp3.PointCode

	M3UA *m3ua.Endpoint
	STP  *m3ua.STP
	SCCP *sccp.Node
	ISUP *isup.Exchange

	GMSC     *gmsc.GMSC
	HLR      *hlr.HLR
	Store    subscriber.Store
	Ported   subscriber.Portability
	MSC      *msc.MSC
	Handsets *handset.Radio
	SMSC     *smsc.SMSC
	EIR      *eir.EIR

	g      *Gateway
	cfg    *config.Node
	log    *slog.Logger
	tap    func(m3ua.Packet)
	calls  *switching.Switch
	screen *screen.Screen
	ssf    *ssf.SSF
	// handover is nil at an MSC without neighbours or handover numbers.
	handover *handover.Control
	// ownStores are those that the node opened.
	ownStores []subscriber.Store
	osmoHLR   *osmocom.HLR
	osmoMSC   *osmocom.Radio

	// queueing is the HLR's store, if work can queue for it.
	queueing atomic.Pointer[backlogged]

	mu        sync.Mutex
	endpoints map[sccp.SSN]*gsmmap.Endpoint
	cap       *cap.Endpoint
}

func (g *Gateway) newNode(cfg *config.Node) *Node {
	n := &Node{
		Name: cfg.Name, PointCode: cfg.Own(), g: g, cfg: cfg,
		log: g.opts.Logger.With("node", cfg.Name), endpoints: map[sccp.SSN]*gsmmap.Endpoint{},
	}
	n.screen = screen.New(cfg.ScreeningPolicy(), n.log)
	if g.opts.Tap != nil {
		n.tap = g.opts.Tap(n.PointCode)
	}
	return n
}

// assemble builds the node from the bottom up.
func (n *Node) assemble(ctx context.Context) error {
	network, err := n.joinNetwork(ctx)
	if err != nil {
		return err
	}
	sccpConfig, _, _ := n.cfg.SCCPConfig()
	sccpConfig.Logger, sccpConfig.Unnamed = n.log, n.unnamed
	if n.SCCP, err = sccp.NewNode(network, sccpConfig); err != nil {
		return err
	}
	calls := n.cfg.SwitchConfig()
	calls.Logger, calls.Record = n.log, n.g.record
	n.calls = switching.New(calls)
	if err := n.startRoles(ctx); err != nil || !n.cfg.HasCalls() {
		return err
	}
	if err := n.calls.SetRoutes(n.cfg.CallRoutes()); err != nil {
		return err
	}
	isupConfig, _ := n.cfg.ISUPConfig()
	isupConfig.Handler, isupConfig.Logger = n.calls, n.log
	isupConfig.MaxWait, isupConfig.Urgent = n.cfg.Overload.Wait(), n.cfg.IsEmergency()
	n.ISUP, err = n.newExchange(n.held(network), isupConfig)
	n.calls.SetExchange(n.ISUP)
	if n.osmoMSC != nil && err == nil {
		n.osmoMSC.Connect(n.MSC)
	}
	return err
}

// MAP returns the node's endpoint at a subsystem, and makes it if there is none.
func (n *Node) MAP(ssn sccp.SSN) (*gsmmap.Endpoint, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if ep := n.endpoints[ssn]; ep != nil {
		return ep, nil
	}
	cfg := n.cfg.MAPConfig(ssn)
	cfg.Logger, cfg.Screen, cfg.Admit, cfg.Observe = n.log, n.screen.Check, n.screen.Admit, n.observer()
	if ssn == sccp.SSNHLR {
		cfg.Backlog = n.storeBacklog
	}
	ep, err := gsmmap.NewEndpoint(n.SCCP, cfg)
	if err == nil {
		n.endpoints[ssn] = ep
	}
	return ep, err
}

// Endpoints returns the node's MAP endpoints by subsystem.
func (n *Node) Endpoints() map[sccp.SSN]*gsmmap.Endpoint {
	n.mu.Lock()
	defer n.mu.Unlock()
	return maps.Clone(n.endpoints)
}

func (n *Node) waitForLink(ctx context.Context) error {
	if n.M3UA == nil {
		return nil
	}
	return n.M3UA.WaitActive(ctx)
}

func (n *Node) daemonLinks() (links []osmocom.Link) {
	if n.osmoHLR != nil {
		links = n.osmoHLR.Links()
	}
	if n.osmoMSC != nil {
		links = append(links, n.osmoMSC.Links()...)
	}
	return links
}

func (n *Node) waitForDaemons(ctx context.Context) error {
	for {
		links := n.daemonLinks()
		i := slices.IndexFunc(links, func(l osmocom.Link) bool { return l.Problem != nil })
		if i < 0 {
			return nil
		}
		select {
		case <-time.After(20 * time.Millisecond):
		case <-ctx.Done():
			return fmt.Errorf("%s: %w", links[i].Name, links[i].Problem)
		}
	}
}

// ownTrunks returns those that lead to the gateway's other nodes.
func (n *Node) ownTrunks() []isup.Trunk {
	cfg, _ := n.cfg.ISUPConfig()
	return slices.DeleteFunc(cfg.Trunks, func(t isup.Trunk) bool {
		return !slices.ContainsFunc(n.g.Nodes, func(o *Node) bool { return o.PointCode == t.Peer })
	})
}

func (n *Node) waitForTrunks(ctx context.Context) error {
	for _, t := range n.ownTrunks() {
		if err := n.ISUP.WaitInService(ctx, t.Name); err != nil {
			return err
		}
	}
	return nil
}

func (n *Node) endCalls() {
	if n.ISUP != nil {
		_ = n.ISUP.Close()
	}
}

// closeRoles ends the dialogues, which lets the last procedures finish.
func (n *Node) closeRoles() {
	if ep := n.capEndpoint(); ep != nil {
		ep.Close() // first, so that no call waits for a gsmSCF
	}
	if n.HLR != nil {
		n.HLR.Close()
	}
	if n.handover != nil {
		n.handover.Close()
	}
	if n.MSC != nil {
		n.MSC.Close()
	}
	if n.SMSC != nil {
		if err := n.SMSC.Close(); err != nil {
			n.log.Error("the message queue did not close cleanly", "error", err)
		}
	}
	for _, ep := range n.Endpoints() {
		ep.Close()
	}
	if n.ISUP != nil {
		_ = n.ISUP.Shutdown(context.Background())
	}
	if n.osmoMSC != nil {
		n.osmoMSC.Close()
	}
	if n.osmoHLR != nil {
		_ = n.osmoHLR.Close()
	}
	for _, store := range n.ownStores {
		if err := store.Close(); err != nil {
			n.log.Error("the store did not close cleanly", "error", err)
		}
	}
}
