package lab

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/gmsc"
	"github.com/mapgw/mapgw/gateway/internal/config"
	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/msc"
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
// the HLR's suite registers them at its own VLR. Each starts from the data of the lab's subscriber NN, if there is one.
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
		74: nil,
		75: func(r *subscriber.Record) { prefersIMS(r); r.IMS.Preferred = false },
		80: nil,
		82: subscribes(gsmmap.SSCodeAOCI, gsmmap.SSCodeAOCC),
		83: nil,
		84: subscribes(gsmmap.SSCodeCCBSA),
		85: subscribes(gsmmap.SSCodeCCBSB),
		86: nil,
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
	l, err := Start(ctx, o)
	if err != nil {
		return nil, err
	}
	if n := l.Node("msc"); n != nil && n.Handsets != nil {
		if h := n.Handsets.Handset(suiteIMSI(lacksAdvice)); h != nil {
			h.IgnoreChargeAdvice()
		}
		n.MSC.VLR.AssignTMSI(member(25).imsi(), vlr.TMSI{0, 0, 0, 0x25}) // without an HLR, it has not registered
	}
	return l, nil
}

// lacksAdvice is the handset that does not acknowledge an advice of charge.
const lacksAdvice = 8

func suiteIMSI(n int) gsmmap.IMSI { return gsmmap.MustParseIMSI(fmt.Sprintf("%s%010d", suiteIMSIs, n)) }

// admitHandsets gives an MSC handsets whose HLR is the peer, and a trunk to the peer.
func admitHandsets(n *config.Node, handsets map[int]handset.Spec) {
	n.ISUP.Trunks = append(n.ISUP.Trunks, config.Trunk{Name: "peer", Peer: "7", CICs: []isup.CICRange{{First: 1, Last: 31}}, NoReset: true})
	n.MSC.HomeNetworks = append(n.MSC.HomeNetworks, vlr.HomeNetwork{IMSI: suiteIMSIs, HLR: gsmmap.MustParseAddress(suitePeer)})
	for _, i := range slices.Sorted(maps.Keys(handsets)) {
		spec := handsets[i]
		spec.IMSI, spec.State = suiteIMSI(i), handset.Unregistered
		n.MSC.Simulated.Handsets = append(n.MSC.Simulated.Handsets, spec)
	}
}

func admitSuites(cfg *gateway.Config) {
	for i := range cfg.Nodes {
		if n := &cfg.Nodes[i]; n.SCCP.Rules != nil {
			n.SCCP.Rules = append(n.SCCP.Rules, config.Rule{Prefixes: []string{suiteHome, suiteAbroad, suiteFar}, To: []config.PointCode{"7"}})
		}
	}
	home := cfg.Node("gmsc")
	home.GMSC.Numbers = append(home.GMSC.Numbers, switching.Patterns(suiteHome+"xx")...)
	home.GMSC.OptimalRouteingNumbers = append(home.GMSC.OptimalRouteingNumbers, switching.Patterns(suiteAbroad+"0xx")...)
	home.Routes = append(home.Routes, switching.Route{Numbers: switching.Patterns(suiteAbroad + "xxx"), Trunks: []string{"peer"}})

	visited := cfg.Node("msc")
	admitHandsets(visited, map[int]handset.Spec{
		1: {}, 2: {Behaviour: handset.Busy}, 3: {Behaviour: handset.Ring}, 4: {Behaviour: handset.Silent},
		5: {HandOverTo: vlr.Cell{0x00, 0xf1, 0x10, 0, 7, 0, 1}}, 6: {Behaviour: handset.Multiparty}, 7: {Behaviour: handset.Transfer},
		lacksAdvice: {}, 9: {Association: vlr.Gs}, 10: {Association: vlr.SGs},
	})
	visited.MSC.RoamingForwarding = true
	visited.MSC.Tariffs = append(visited.MSC.Tariffs, msc.Tariff{Incoming: true, ChargeAdvice: msc.ChargeAdvice{E1: 10, E2: 600, E3: 100}})

	// The second MSC is a GMSC too, for the numbers that only its suite calls.
	both := cfg.Node("msc2")
	admitHandsets(both, map[int]handset.Spec{11: {}, 12: {Behaviour: handset.Busy}})
	both.GMSC = &gmsc.Config{Numbers: switching.Patterns(suiteHome + "4x")}
}
