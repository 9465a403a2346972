// Package gateway runs the nodes that a configuration describes: STPs, GMSCs,
// HLRs, MSC/VLRs, service centres and gsmSCFs, each on its own M3UA, SCCP, MAP and ISUP.
package gateway

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/gateway/internal/config"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/m3ua/transport"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Config is a configuration file that has been read and checked.
type Config = config.File

// CallRecord is what a call leaves at a node. docs/calls.md describes its JSON form.
type CallRecord = switching.Record

// AdminConfig is the configuration's key "admin".
type AdminConfig = config.Admin

// Load reads a YAML file. It does not touch the network. An error gives the file, the line and the cause.
func Load(path string) (*Config, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return config.Parse(path, data)
}

// Hooks are how a program watches a gateway. All may be left out, and none may block.
type Hooks struct {
	Logger *slog.Logger
	// Tap is asked for each node's M3UA tap, before any node starts.
	Tap func(pc mtp3.PointCode) func(m3ua.Packet)
	// TapGSUP sees each message between a node and an Osmocom daemon, as a capture has it.
	TapGSUP func(capture.Message)
	// Record gets each call's record, as the configured file does. It must not keep it.
	Record func(r *CallRecord)
	// Observe is told of each MAP operation that has ended.
	Observe func(node string, o gsmmap.Observation)
}

// AddTaps has two more taps see what those in h do.
func (h *Hooks) AddTaps(tap func(mtp3.PointCode) func(m3ua.Packet), tapGSUP func(capture.Message)) {
	earlier := *h
	if h.Tap = tap; earlier.Tap != nil {
		h.Tap = func(pc mtp3.PointCode) func(m3ua.Packet) {
			first, second := earlier.Tap(pc), tap(pc)
			return func(p m3ua.Packet) { first(p); second(p) }
		}
	}
	if h.TapGSUP = tapGSUP; earlier.TapGSUP != nil {
		h.TapGSUP = func(m capture.Message) { earlier.TapGSUP(m); tapGSUP(m) }
	}
}

// Options are what a program can give beside the configuration. All may be left out.
type Options struct {
	Hooks
	// Listeners are served by the STP of that name instead of its configured
	// ones. The gateway closes them.
	Listeners map[string][]transport.Listener
	// Dial makes the links instead of [transport.Dial].
	Dial func(ctx context.Context, url string) (transport.Conn, error)
	// Stores are used by the node of that name instead of its configured one. They stay the caller's.
	Stores map[string]subscriber.Store
}

// Gateway is the running nodes of one process.
type Gateway struct {
	Nodes []*Node

	cfg     *Config
	opts    Options
	records *recordFile
	// assembled holds the links back until every user part is there to take messages.
	assembled chan struct{}
	// linked is closed when every node has a link, or has had its time to get one.
	linked   chan struct{}
	attached chan struct{}

	life       context.Context
	stop       context.CancelFunc
	background sync.WaitGroup
	closing    sync.Once
	reloading  sync.Mutex
	draining   atomic.Bool
}

// Start starts the nodes. It returns without waiting for their links: see
// [Gateway.Ready]. ctx bounds only the opening of listeners and stores.
func Start(ctx context.Context, cfg *Config, opts Options) (_ *Gateway, err error) {
	if opts.Logger == nil {
		opts.Logger = slog.New(slog.DiscardHandler)
	}
	g := &Gateway{cfg: cfg, opts: opts, assembled: make(chan struct{}), linked: make(chan struct{}), attached: make(chan struct{})}
	g.life, g.stop = context.WithCancel(context.Background())
	defer func() {
		if err != nil {
			g.Close()
		}
	}()
	if err := cfg.Check(); err != nil {
		return nil, err
	}
	if cfg.CallRecords != "" {
		if g.records, err = openRecords(cfg.Path(cfg.CallRecords), opts.Logger); err != nil {
			return nil, err
		}
	}
	for i := range cfg.Nodes {
		g.Nodes = append(g.Nodes, g.newNode(&cfg.Nodes[i]))
	}
	for _, n := range g.Nodes {
		if err := n.assemble(ctx); err != nil {
			return nil, fmt.Errorf("node %s: %w", n.Name, err)
		}
	}
	close(g.assembled)
	g.background.Go(g.attachHandsets)
	return g, nil
}

// Node returns the node with a name, or nil.
func (g *Gateway) Node(name string) *Node {
	if i := slices.IndexFunc(g.Nodes, func(n *Node) bool { return n.Name == name }); i >= 0 {
		return g.Nodes[i]
	}
	return nil
}

// attachHandsets registers the simulated handsets, and has the service centres try
// what they hold. It first gives the links a moment, since a request that is lost on the way costs a time-out.
func (g *Gateway) attachHandsets() {
	defer close(g.attached)
	g.awaitLinks()
	var radios sync.WaitGroup
	for _, n := range g.Nodes {
		if n.SMSC != nil {
			n.SMSC.Resume()
		}
		if n.Handsets != nil {
			radios.Go(func() { n.Handsets.AttachAll(g.life) })
		}
	}
	radios.Wait()
}

// Ready waits until every node has a link in service, the trunks between the
// gateway's own nodes are reset, the Osmocom daemons are connected, and the simulated handsets have registered. If
// ctx ends first, the error says what is lacking.
func (g *Gateway) Ready(ctx context.Context) error {
	for _, wait := range []func(*Node, context.Context) error{(*Node).waitForLink, (*Node).waitForTrunks, (*Node).waitForDaemons} {
		for _, n := range g.Nodes {
			if err := wait(n, ctx); err != nil {
				return fmt.Errorf("node %s: %w", n.Name, err)
			}
		}
	}
	select {
	case <-g.attached:
		return nil
	case <-ctx.Done():
		return fmt.Errorf("the simulated handsets have not all registered: %w", context.Cause(ctx))
	}
}

// Shutdown refuses new calls, lets those that are up go on until they or ctx
// end, and then takes the links out of service in order.
func (g *Gateway) Shutdown(ctx context.Context) error {
	g.draining.Store(true)
	errs := make([]error, len(g.Nodes))
	var draining sync.WaitGroup
	for i, n := range g.Nodes {
		if n.ISUP != nil {
			draining.Go(func() { errs[i] = n.ISUP.Shutdown(ctx) })
		}
	}
	draining.Wait()
	g.awaitDialogues(ctx)
	g.close(true)
	if errors.Join(errs...) != nil {
		return fmt.Errorf("calls were still up, and have been released: %w", context.Cause(ctx))
	}
	return nil
}

// awaitDialogues gives the open dialogues a moment to end, while new ones are refused.
func (g *Gateway) awaitDialogues(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, leavingTime)
	defer cancel()
	for _, n := range g.Nodes {
		n.screen.Close()
	}
	for _, n := range g.Nodes {
		for n.openDialogues() > 0 && ctx.Err() == nil {
			time.Sleep(5 * time.Millisecond)
		}
	}
}

// Close releases every call and cuts the links.
func (g *Gateway) Close() { g.close(false) }

func (g *Gateway) close(orderly bool) {
	g.closing.Do(func() {
		g.stop()
		for _, n := range g.Nodes {
			n.endCalls()
		}
		for _, n := range g.Nodes {
			n.closeRoles()
		}
		// The STPs go last, so that they see their ASPs leave.
		for _, stps := range []bool{false, true} {
			var leaving sync.WaitGroup
			for _, n := range g.Nodes {
				if (n.cfg.STP != nil) == stps {
					leaving.Go(func() { n.leaveNetwork(orderly) })
				}
			}
			leaving.Wait()
		}
		g.background.Wait()
		if g.records != nil {
			g.records.close()
		}
	})
}

func (g *Gateway) record(r *switching.Record) {
	if g.records != nil {
		g.records.write(r)
	}
	if g.opts.Record != nil {
		g.opts.Record(r)
	}
}
