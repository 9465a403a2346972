// Package lab is a small mobile network in one process, and scenarios that run
// on it. docs/lab.md has its nodes and subscribers.
package lab

import (
	"cmp"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/config"
	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/m3ua/transport"
)

//go:embed lab.yaml
var network []byte

// startTime is how long the lab may take to become ready.
const startTime = 15 * time.Second

// Options choose how the lab meets the outside. All may be left out.
type Options struct {
	// Listen is a URL at which the lab's own STP takes outside ASPs.
	Listen string
	// STP is the URL of another STP, which all nodes then attach to and register with.
	STP string
	// Peer has the lab play point code 7 too, which otherwise is left to the user.
	Peer bool
	// Without names nodes that are left out, so that something else can play them.
	Without []string
	// InMemory uses no socket, as testing/synctest needs.
	InMemory bool
	// Dial is as in [gateway.Options].
	Dial func(ctx context.Context, url string) (transport.Conn, error)
	// Store gets those of the lab's subscribers that it lacks, and serves the HLR.
	// It stays the caller's. The default is one in memory.
	Store subscriber.Store
	// Configure may change the network before it starts.
	Configure func(*gateway.Config)

	// Crowd adds so many subscribers who answer, up to 100,000, and the circuits and roaming numbers to call them under load.
	Crowd int

	gateway.Hooks
}

// Validate returns what is wrong with the options, without starting anything.
func (o Options) Validate() error {
	_, err := configure(o)
	return err
}

// Lab is the running network.
type Lab struct {
	*gateway.Gateway
	// URL is where an outside ASP can attach, unless the lab is in memory.
	URL string
}

// Start returns once the links are up and the handsets have registered.
func Start(ctx context.Context, o Options) (*Lab, error) {
	ctx, cancel := context.WithTimeout(ctx, startTime+time.Duration(o.Crowd)*time.Millisecond)
	defer cancel()
	cfg, err := configure(o)
	if err != nil {
		return nil, err
	}
	if o.Store == nil {
		o.Store = subscriber.NewMemory()
	}
	for n := range seats {
		if err := o.Store.Create(ctx, n.record()); err != nil && !errors.Is(err, subscriber.ErrExists) {
			return nil, fmt.Errorf("lab subscriber %02d: %w", n, err)
		}
	}
	if err := errors.Join(addPorted(ctx, o.Store), addCrowd(ctx, o.Store, o.Crowd)); err != nil {
		return nil, err
	}
	opts := gateway.Options{Hooks: o.Hooks, Dial: o.Dial, Stores: map[string]subscriber.Store{}}
	for _, n := range cfg.Nodes {
		opts.Stores[n.Name] = o.Store // a switch may ask it for ported numbers
	}
	l := &Lab{}
	if l.URL, err = connect(ctx, cfg, o, &opts); err != nil {
		return nil, err
	}
	if l.Gateway, err = gateway.Start(ctx, cfg, opts); err != nil {
		return nil, err
	}
	if err := errors.Join(l.startMenu(), l.Ready(ctx)); err != nil {
		l.Close()
		return nil, err
	}
	return l, nil
}

func configure(o Options) (*gateway.Config, error) {
	cfg, err := config.Parse("lab.yaml", network)
	if err != nil {
		return nil, err
	}
	for _, name := range o.Without {
		if cfg.Node(name) == nil || name == "stp" {
			return nil, fmt.Errorf("the lab has no node %q to leave out", name)
		}
	}
	for _, n := range slices.Sorted(maps.Keys(seats)) {
		seat := seats[n]
		radio := &cfg.Node(cmp.Or(seat.node, "msc")).MSC.Simulated
		spec := handset.Spec{IMSI: n.imsi(), Behaviour: seat.behaviour, State: seat.state, K: n.key(), OPc: opc}
		if slices.Contains(o.Without, "hlr") { // there is nowhere to register
			spec.State = handset.Unregistered
		}
		radio.Handsets = append(radio.Handsets, spec)
	}
	if err := configureCrowd(cfg, o.Crowd); err != nil {
		return nil, err
	}
	if o.Configure != nil {
		o.Configure(cfg)
	}
	cfg.Nodes = slices.DeleteFunc(cfg.Nodes, func(n config.Node) bool {
		return slices.Contains(o.Without, n.Name) || n.Name == "peer" && !o.Peer || n.Name == "stp" && o.STP != ""
	})
	return cfg, nil
}

// connect opens the STP's listeners and points the nodes' links at it. The
// lab's own nodes reach it in memory, unless the caller dials for them.
func connect(ctx context.Context, cfg *gateway.Config, o Options, opts *gateway.Options) (outside string, err error) {
	inside := o.STP
	var listeners []transport.Listener
	switch {
	case o.STP != "" && o.Listen != "":
		return "", errors.New("the lab has an STP of its own or attaches to another, not both")
	case o.STP == "" && !o.InMemory:
		urls := []string{cmp.Or(o.Listen, "tcp://127.0.0.1:0")}
		if o.Dial != nil {
			urls = append(urls, "tcp://127.0.0.1:0")
		}
		for _, url := range slices.Compact(urls) {
			l, err := transport.Listen(ctx, url, o.Logger)
			if err != nil {
				for _, l := range listeners {
					_ = l.Close()
				}
				return "", err
			}
			listeners, inside, outside = append(listeners, l), l.URL(), cmp.Or(outside, l.URL())
		}
	}
	if o.InMemory || o.STP == "" && o.Dial == nil {
		pipe := transport.NewPipe()
		listeners = append(listeners, pipe)
		opts.Dial = func(ctx context.Context, _ string) (transport.Conn, error) { return pipe.Dial(ctx) }
	}
	opts.Listeners = map[string][]transport.Listener{"stp": listeners}
	for _, n := range cfg.Nodes {
		if n.M3UA != nil && inside != "" {
			n.M3UA.Links[0].URL = config.URL(inside)
		}
	}
	return cmp.Or(outside, inside), nil
}
