package lab

import (
	"context"
	"errors"
	"fmt"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/config"
	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/gateway/vlr"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// What the suites of "mapgw test" need, which play the nodes around the HLR, the MSC/VLR or the
// GMSC from point code 7. Their profiles for the lab have the same numbers.
const (
	suitePeer = "447700900907"
	// The peer is the HLR of these numbers at home, and of a network abroad, whose other numbers it takes calls for.
	suiteHome, suiteAbroad = "4477009003", "33639987"
	// It is a VLR in a third country, and the HLR of these IMSIs.
	suiteFar, suiteIMSIs = "13125550107", "00102"
)

func inGroupWith(change func(*subscriber.CUG), more ...func(*subscriber.Record)) func(*subscriber.Record) {
	return func(r *subscriber.Record) {
		inGroup(r)
		change(&r.CUGs[0])
		r.CUGOptions = nil
		for _, provision := range more {
			provision(r)
		}
	}
}

// suiteSubscribers have MSISDN 4477009004NN and IMSI 0010100000004NN, and no handset:
// the HLR's suite registers them at its own VLR.
func suiteSubscribers() map[member]func(*subscriber.Record) {
	return map[member]func(*subscriber.Record){
		60: nil,
		61: nil,
		62: seats[12].provision,
		63: seats[11].provision,
		64: seats[9].provision,
		65: func(r *subscriber.Record) { r.OperatorBarring = []subscriber.OperatorBarring{subscriber.BarIncoming} },
		66: seats[24].provision,
		67: forwards(subscriber.CFU, "442079460067"),
		68: func(r *subscriber.Record) {
			for _, c := range []subscriber.Condition{subscriber.CFB, subscriber.CFNRy, subscriber.CFNRc} {
				forwards(c, "442079460068")(r)
			}
		},
		69: inGroup,
		70: inGroupWith(func(g *subscriber.CUG) { g.BarIncoming = true }),
		71: inGroupWith(func(g *subscriber.CUG) { g.Services = []subscriber.Service{subscriber.Fax} },
			func(r *subscriber.Record) { r.Services = append(r.Services, subscriber.Fax) }),
		72: inGroupWith(func(g *subscriber.CUG) { g.BarOutgoing = true }, forwards(subscriber.CFU, "442079460072")),
		84: subscribes(gsmmap.SSCodeCCBSA),
		85: subscribes(gsmmap.SSCodeCCBSB),
		86: nil, // as in the lab,
	}
}

// StartWithSuites is [Start], with the subscribers, handsets and routes that the suites of "mapgw test" use.
func StartWithSuites(ctx context.Context, o Options) (*Lab, error) {
	if o.Store == nil {
		o.Store = subscriber.NewMemory()
	}
	for n, provision := range suiteSubscribers() {
		r := n.record()
		r.IMSI, r.MSISDN = gsmmap.MustParseIMSI(fmt.Sprint("0010100000004", n)), gsmmap.MustParseAddress(fmt.Sprint("4477009004", n))
		if provision != nil {
			provision(r)
		}
		if err := o.Store.Create(ctx, r); err != nil && !errors.Is(err, subscriber.ErrExists) {
			return nil, fmt.Errorf("lab subscriber %v: %w", r.IMSI, err)
		}
	}
	configure := o.Configure
	o.Configure = func(cfg *gateway.Config) {
		if admitSuites(cfg); configure != nil {
			configure(cfg)
		}
	}
	return Start(ctx, o)
}

func admitSuites(cfg *gateway.Config) {
	for i := range cfg.Nodes {
		if n := &cfg.Nodes[i]; n.SCCP.Rules != nil {
			n.SCCP.Rules = append(n.SCCP.Rules, config.Rule{Prefixes: []string{suiteHome, suiteAbroad, suiteFar}, To: []config.PointCode{"7"}})
		}
	}
	gmsc, msc := cfg.Node("gmsc"), cfg.Node("msc")
	gmsc.GMSC.Numbers = append(gmsc.GMSC.Numbers, switching.Patterns(suiteHome+"xx")...)
	gmsc.GMSC.OptimalRouteingNumbers = append(gmsc.GMSC.OptimalRouteingNumbers, switching.Patterns(suiteAbroad+"0xx")...)
	gmsc.Routes = append(gmsc.Routes, switching.Route{Numbers: switching.Patterns(suiteAbroad + "xxx"), Trunks: []string{"peer"}})

	msc.ISUP.Trunks = append(msc.ISUP.Trunks, config.Trunk{Name: "peer", Peer: "7", CICs: []isup.CICRange{{First: 1, Last: 31}}, NoReset: true})
	msc.MSC.HomeNetworks = append(msc.MSC.HomeNetworks, vlr.HomeNetwork{IMSI: suiteIMSIs, HLR: gsmmap.MustParseAddress(suitePeer)})
	for i, behaviour := range []handset.Behaviour{handset.Answer, handset.Busy, handset.Ring, handset.Silent} {
		imsi := gsmmap.MustParseIMSI(fmt.Sprintf("%s%010d", suiteIMSIs, i+1))
		msc.MSC.Simulated.Handsets = append(msc.MSC.Simulated.Handsets, handset.Spec{IMSI: imsi, Behaviour: behaviour, State: handset.Unregistered})
	}
	msc.MSC.Simulated.Handsets = append(msc.MSC.Simulated.Handsets, handset.Spec{
		IMSI: gsmmap.MustParseIMSI(suiteIMSIs + "0000000005"), State: handset.Unregistered, HandOverTo: vlr.Cell{0x00, 0xf1, 0x10, 0, 7, 0, 1},
	})
}
