package gateway

import (
	"context"
	"time"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/gateway/eir"
	"github.com/mapgw/mapgw/gateway/gmsc"
	"github.com/mapgw/mapgw/gateway/hlr"
	"github.com/mapgw/mapgw/gateway/internal/handover"
	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/osmocom"
	"github.com/mapgw/mapgw/gateway/smsc"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/taps"
	"github.com/mapgw/mapgw/sccp"
)

func (n *Node) startRoles(ctx context.Context) (err error) {
	if n.cfg.Exchange != nil {
		n.calls.Claim("exchange", n.cfg.Exchange.Answer, switching.Answer)
	}
	if err = n.startCAMEL(); err == nil {
		err = n.openPorted(ctx)
	}
	if n.cfg.GMSC != nil && err == nil {
		err = n.startGMSC()
	}
	if n.cfg.MSC != nil && err == nil {
		err = n.startMSC(ctx)
	}
	if n.cfg.HLR != nil && err == nil {
		err = n.startHLR(ctx)
	}
	if n.cfg.SMSC != nil && err == nil {
		err = n.startSMSC(ctx)
	}
	if n.cfg.EIR != nil && err == nil {
		err = n.startEIR()
	}
	return err
}

func (n *Node) startEIR() error {
	ep, err := n.MAP(eir.SSN)
	if err == nil {
		n.EIR, err = eir.New(ep, *n.cfg.EIR)
	}
	return err
}

func (n *Node) startGMSC() error {
	ep, err := n.MAP(sccp.SSNMSC)
	if err == nil {
		cfg := *n.cfg.GMSC
		cfg.Excuse, cfg.SSF = n.screen.Excuse, n.ssf
		n.GMSC = gmsc.New(n.cfg.GlobalTitle, ep, n.calls, cfg)
	}
	return err
}

func (n *Node) startMSC(ctx context.Context) (err error) {
	var eps msc.Endpoints
	if eps.MSC, err = n.MAP(sccp.SSNMSC); err != nil {
		return err
	}
	if eps.VLR, err = n.MAP(sccp.SSNVLR); err != nil {
		return err
	}
	options := n.cfg.MSC.Config
	options.SSF = n.ssf
	if cfg := n.cfg.MSC.OsmoMSC; cfg != nil {
		osmo := *cfg
		osmo.MNCC = n.g.cfg.Path(osmo.MNCC)
		if n.osmoMSC, err = osmocom.NewRadio(ctx, osmo, n.osmocomOptions(true)); err == nil {
			n.MSC = msc.New(n.cfg.GlobalTitle, eps, n.calls, n.osmoMSC, options, n.log)
		}
		return err
	}
	n.Handsets = handset.New(n.cfg.MSC.Simulated, n.log)
	n.MSC = msc.New(n.cfg.GlobalTitle, eps, n.calls, n.Handsets, options, n.log)
	n.Handsets.Connect(n.MSC)
	if cfg := n.cfg.MSC.Handover; cfg.Enabled() {
		n.handover = handover.New(handover.Node{
			Number: n.cfg.GlobalTitle, Endpoint: eps.MSC, Switch: n.calls, MSC: n.MSC, Radio: n.Handsets, MaxBearers: options.MaxBearers, Logger: n.log,
		}, cfg)
		n.Handsets.SetHandover(n.handover)
	}
	return nil
}

func (n *Node) startHLR(ctx context.Context) error {
	ep, err := n.MAP(sccp.SSNHLR)
	if err != nil {
		return err
	}
	store := n.g.opts.Stores[n.Name]
	if store == nil {
		if store, err = subscriber.OpenWithKey(ctx, n.g.cfg.Path(n.cfg.HLR.Store), n.g.cfg.Path(n.cfg.HLR.KeyFile)); err != nil {
			return err
		}
		n.ownStores = append(n.ownStores, store)
	}
	n.Ported, _ = store.(subscriber.Portability)
	if queueing, ok := store.(backlogged); ok {
		n.queueing.Store(&queueing)
	}
	if cfg := n.cfg.HLR.OsmoHLR; cfg != nil {
		n.osmoHLR = osmocom.NewHLR(*cfg, store, n.osmocomOptions(false))
		store = n.osmoHLR
	}
	n.Store = store
	cfg := n.cfg.HLRConfig()
	cfg.Logger, cfg.Excuse, cfg.Vouch, cfg.Ported = n.log, n.screen.Excuse, n.screen.Vouch, n.Ported
	if n.HLR, err = hlr.New(ep, store, cfg); err == nil && n.osmoHLR != nil {
		n.osmoHLR.Connect(n.HLR)
	}
	return err
}

// backlogged is a store that says how long its reads now wait for their turn.
type backlogged interface{ Backlog() time.Duration }

func (n *Node) storeBacklog() time.Duration {
	if store := n.queueing.Load(); store != nil {
		return (*store).Backlog()
	}
	return 0
}

func (n *Node) startSMSC(ctx context.Context) error {
	ep, err := n.MAP(sccp.SSNMSC)
	if err != nil {
		return err
	}
	cfg := *n.cfg.SMSC
	cfg.Store = n.g.cfg.Path(cfg.Store)
	n.SMSC, err = smsc.New(ctx, ep, cfg, smsc.Options{
		Number: n.cfg.GlobalTitle, Dialling: n.cfg.SwitchConfig().Dialling, Vouch: n.screen.Vouch, Excuse: n.screen.Excuse, Logger: n.log,
	})
	return err
}

// osmocomOptions returns an adapter's options. isHLR says that the node is the HLR to its daemon.
func (n *Node) osmocomOptions(isHLR bool) osmocom.Options {
	o := osmocom.Options{Logger: n.log}
	if tap := n.g.opts.TapGSUP; tap != nil {
		o.Tap = func(fromHLR bool, message []byte) {
			m := capture.Message{Time: time.Now(), Protocol: capture.GSUP, Octets: message}
			if m.Source, m.Destination = taps.GSUPEnds(n.PointCode, isHLR); fromHLR {
				m.Source, m.Destination = m.Destination, m.Source
			}
			tap(m)
		}
	}
	return o
}
