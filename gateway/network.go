package gateway

import (
	"context"
	"errors"
	"time"

	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/m3ua/transport"
)

// leavingTime bounds the exchange of ASP Inactive and ASP Down.
const leavingTime = 5 * time.Second

func (n *Node) joinNetwork(ctx context.Context) (mtp3.Service, error) {
	if n.cfg.STP != nil {
		err := n.startSTP(ctx)
		return n.STP, err
	}
	err := n.startLinks(ctx)
	return n.M3UA, err
}

func (n *Node) startLinks(ctx context.Context) (err error) {
	cfg, _ := n.cfg.M3UAConfig()
	cfg.Tap, cfg.Logger, cfg.MaxWait = n.tap, n.log, n.cfg.Overload.Wait()
	defer func() {
		for _, link := range cfg.Links {
			if err != nil && link.Listener != nil {
				_ = link.Listener.Close()
			}
		}
	}()
	for i, configured := range n.cfg.M3UA.Links {
		link := &cfg.Links[i]
		if link.URL = ""; configured.Listen == "" {
			link.Dial = n.dialer(string(configured.URL))
			continue
		}
		listener, err := n.listen(ctx, string(configured.Listen))
		if err != nil {
			return err
		}
		link.Listener, link.Peers = heldListener{listener, n.g}, configured.Peers
	}
	n.M3UA, err = m3ua.NewEndpoint(cfg)
	return err
}

func (n *Node) dialer(url string) func(context.Context) (transport.Conn, error) {
	return func(ctx context.Context) (transport.Conn, error) {
		select {
		case <-n.g.assembled:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
		if dial := n.g.opts.Dial; dial != nil {
			return dial(ctx, url)
		}
		return transport.Dial(ctx, url, n.log)
	}
}

func (n *Node) listen(ctx context.Context, url string) (transport.Listener, error) {
	l, err := transport.Listen(ctx, url, n.log)
	if err == nil {
		n.log.Info("listening", "url", l.URL())
	}
	return l, err
}

// heldListener accepts nothing until the gateway is assembled.
type heldListener struct {
	transport.Listener
	g *Gateway
}

func (l heldListener) Accept() (transport.Conn, error) {
	select {
	case <-l.g.assembled:
	case <-l.g.life.Done():
	}
	return l.Listener.Accept()
}

func (n *Node) startSTP(ctx context.Context) (err error) {
	cfg, _ := n.cfg.STPConfig()
	cfg.Tap, cfg.Logger, cfg.MaxWait = n.tap, n.log, n.cfg.Overload.Wait()
	if n.STP, err = m3ua.NewSTP(cfg); err != nil {
		return err
	}
	if given := n.g.opts.Listeners[n.Name]; given != nil {
		for _, l := range given {
			n.serve(l)
		}
		return nil
	}
	for _, url := range n.cfg.STP.Listen {
		l, err := n.listen(ctx, string(url))
		if err != nil {
			return err
		}
		n.serve(l)
	}
	return nil
}

func (n *Node) serve(l transport.Listener) {
	n.g.background.Go(func() {
		if err := n.STP.Serve(heldListener{l, n.g}); !errors.Is(err, m3ua.ErrClosed) {
			n.log.Error("no longer listening", "url", l.URL(), "error", err)
		}
	})
}

func (n *Node) leaveNetwork(orderly bool) {
	if n.SCCP != nil {
		n.SCCP.Close()
	}
	var network interface {
		Shutdown(context.Context) error
		Close() error
	}
	switch {
	case n.M3UA != nil:
		network = n.M3UA
	case n.STP != nil:
		network = n.STP
	default:
		return
	}
	if orderly {
		ctx, cancel := context.WithTimeout(context.Background(), leavingTime)
		defer cancel()
		_ = network.Shutdown(ctx) // it closes the links in any case
	}
	_ = network.Close()
}
