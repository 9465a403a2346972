package gateway

import (
	"context"

	"github.com/mapgw/mapgw/gateway/gmsc"
	"github.com/mapgw/mapgw/gateway/hlr"
	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/sccp"
)

func (n *Node) startRoles(ctx context.Context) (err error) {
	if n.cfg.Exchange != nil {
		n.calls.Claim("exchange", n.cfg.Exchange.Answer, switching.Answer)
	}
	if n.cfg.GMSC != nil {
		err = n.startGMSC()
	}
	if n.cfg.MSC != nil && err == nil {
		err = n.startMSC()
	}
	if n.cfg.HLR != nil && err == nil {
		err = n.startHLR(ctx)
	}
	return err
}

func (n *Node) startGMSC() error {
	ep, err := n.MAP(sccp.SSNMSC)
	if err == nil {
		cfg := *n.cfg.GMSC
		cfg.Excuse = n.screen.Excuse
		n.GMSC = gmsc.New(n.cfg.GlobalTitle, ep, n.calls, cfg)
	}
	return err
}

func (n *Node) startMSC() (err error) {
	var eps msc.Endpoints
	if eps.MSC, err = n.MAP(sccp.SSNMSC); err != nil {
		return err
	}
	if eps.VLR, err = n.MAP(sccp.SSNVLR); err != nil {
		return err
	}
	n.Handsets = handset.New(n.cfg.MSC.Simulated, n.log)
	n.MSC = msc.New(n.cfg.GlobalTitle, eps, n.calls, n.Handsets, n.cfg.MSC.Config, n.log)
	n.Handsets.Connect(n.MSC)
	return nil
}

func (n *Node) startHLR(ctx context.Context) error {
	ep, err := n.MAP(sccp.SSNHLR)
	if err != nil {
		return err
	}
	store := n.g.opts.Stores[n.Name]
	if store == nil {
		if store, err = subscriber.Open(ctx, n.g.cfg.Path(n.cfg.HLR.Store)); err != nil {
			return err
		}
	}
	n.Store = store
	cfg := n.cfg.HLRConfig()
	cfg.Logger, cfg.Excuse = n.log, n.screen.Excuse
	n.HLR, err = hlr.New(ep, store, cfg)
	return err
}
