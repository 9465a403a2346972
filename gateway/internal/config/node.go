package config

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/mapgw/mapgw/gateway/eir"
	"github.com/mapgw/mapgw/gateway/gmsc"
	"github.com/mapgw/mapgw/gateway/hlr"
	"github.com/mapgw/mapgw/gateway/internal/e164"
	"github.com/mapgw/mapgw/gateway/internal/handover"
	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/internal/screen"
	"github.com/mapgw/mapgw/gateway/internal/ssf"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/osmocom"
	"github.com/mapgw/mapgw/gateway/scf"
	"github.com/mapgw/mapgw/gateway/smsc"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// Node is one signalling point and its roles.
type Node struct {
	Name             string                 `yaml:"name" required:"true"`
	PointCode        PointCode              `yaml:"point-code" required:"true"`
	Variant          mtp3.Variant           `yaml:"variant"`
	NetworkIndicator *mtp3.NetworkIndicator `yaml:"network-indicator"`
	GlobalTitle      gsmmap.Address         `yaml:"global-title"`

	// A node has either links of its own, or is an STP.
	M3UA *M3UA `yaml:"m3ua"`
	STP  *STP  `yaml:"stp"`

	SCCP      SCCP               `yaml:"sccp"`
	MAP       MAP                `yaml:"map"`
	ISUP      ISUP               `yaml:"isup"`
	Dialling  switching.Dialling `yaml:"dialling"`
	Routes    []switching.Route  `yaml:"routes"`
	Screening screen.Config      `yaml:"screening"`
	Overload  Overload           `yaml:"overload"`

	CAMEL       ssf.Config            `yaml:"camel"`
	Portability switching.Portability `yaml:"portability"`

	GMSC     *gmsc.Config `yaml:"gmsc"`
	HLR      *HLR         `yaml:"hlr"`
	MSC      *MSC         `yaml:"msc"`
	SMSC     *smsc.Config `yaml:"smsc"`
	SCF      *scf.Config  `yaml:"scf"`
	EIR      *eir.Config  `yaml:"eir"`
	Exchange *Exchange    `yaml:"exchange"`
}

// MAP holds the settings of a node's MAP endpoints.
type MAP struct {
	MaxVersion   gsmmap.Version                  `yaml:"max-version" range:"1..4"`
	Timers       map[gsmmap.Opcode]time.Duration `yaml:"timers"`
	MaxDialogues int                             `yaml:"max-dialogues"`
	MaxHandlers  int                             `yaml:"max-handlers"`
	IdleTimeout  time.Duration                   `yaml:"idle-timeout"`
	AnyPeer      bool                            `yaml:"any-peer"`
}

// HLR is the HLR role.
type HLR struct {
	// Store is an SQLite file or a PostgreSQL URL.
	Store string `yaml:"store" required:"true"`
	// KeyFile has the key with which the store's secrets are encrypted.
	KeyFile    string `yaml:"key-file"`
	hlr.Config `yaml:",inline"`
	// OsmoHLR, if set, has the subscribers, and Store only what that lacks.
	OsmoHLR *osmocom.HLRConfig `yaml:"osmo-hlr"`
}

// Validate puts off the HLR's own check until the node's number is known.
func (*HLR) Validate() error { return nil }

// HLRConfig returns the HLR's options. Its number is by default the node's.
func (n *Node) HLRConfig() hlr.Config {
	c := n.HLR.Config
	c.Number = cmp.Or(c.Number, n.GlobalTitle.Digits())
	return c
}

// MSC is the MSC/VLR role.
type MSC struct {
	msc.Config `yaml:",inline"`
	Simulated  handset.Config  `yaml:"simulated-radio"`
	Handover   handover.Config `yaml:"handover"`
	// OsmoMSC, if set, is the radio side instead.
	OsmoMSC *osmocom.MSCConfig `yaml:"osmo-msc"`
}

// Validate refuses what OsmoMSC cannot do.
func (m *MSC) Validate() error {
	switch {
	case m.OsmoMSC == nil:
	case m.Simulated.Handsets != nil:
		return errors.New("an MSC has one radio side: simulated-radio or osmo-msc")
	case m.Handover.Enabled():
		return errors.New("handover does not go with osmo-msc: MNCC carries no access signalling")
	case m.AllocateTMSIs || m.NeighbourVLRs != nil:
		return errors.New("allocate-tmsis and neighbour-vlrs do not go with osmo-msc, which keeps its TMSIs to itself")
	case m.Authenticate || m.PrePaging:
		return errors.New("authenticate and pre-paging do not go with osmo-msc, which authenticates and pages by itself")
	}
	return m.Config.Validate()
}

// Exchange is a simulated fixed exchange.
type Exchange struct {
	// Answer holds the numbers whose calls it answers.
	Answer []switching.Pattern `yaml:"answer" required:"true"`
}

// PointCode is a point code as it was typed. What it means depends on the node's variant.
type PointCode string

// reader turns a node's values into a layer's, and keeps the first fault.
type reader struct {
	node *Node
	err  error
}

func (r *reader) fail(pointer any, err error) { r.err = cmp.Or(r.err, faultAt(pointer, err)) }

func (r *reader) pointCode(text *PointCode) mtp3.PointCode {
	pc, err := r.node.Variant.ParsePointCode(string(*text))
	r.fail(text, err)
	return pc
}

// Own returns the point code of a node that has been checked.
func (n *Node) Own() mtp3.PointCode { return (&reader{node: n}).pointCode(&n.PointCode) }

func (n *Node) network() mtp3.NetworkIndicator {
	if n.NetworkIndicator == nil {
		return mtp3.National
	}
	return *n.NetworkIndicator
}

// Roles names what the node does.
func (n *Node) Roles() (roles []string) {
	for name, has := range map[string]bool{
		"stp": n.STP != nil, "gmsc": n.GMSC != nil, "hlr": n.HLR != nil, "msc": n.MSC != nil, "smsc": n.SMSC != nil,
		"scf": n.SCF != nil, "eir": n.EIR != nil, "exchange": n.Exchange != nil,
	} {
		if has {
			roles = append(roles, name)
		}
	}
	if slices.Sort(roles); roles == nil {
		return []string{"transit"}
	}
	return roles
}

// HasCalls reports whether the node takes part in ISUP.
func (n *Node) HasCalls() bool { return len(n.ISUP.Trunks) > 0 }

// HasSSF reports whether the node's calls can be under CAMEL.
func (n *Node) HasSSF() bool {
	return !n.CAMEL.Off && (n.GMSC != nil || n.MSC != nil || len(n.CAMEL.TrunkTriggers) > 0)
}

// VLRNumber returns the VLR's number, which by default is the MSC's.
func (n *Node) VLRNumber() gsmmap.Address { return cmp.Or(n.MSC.VLRNumber, n.GlobalTitle) }

// MAPConfig returns the settings of the endpoint at a subsystem.
func (n *Node) MAPConfig(ssn sccp.SSN) gsmmap.Config {
	own, title := sccp.Address{SSN: ssn}, n.GlobalTitle
	if ssn == sccp.SSNVLR && n.MSC != nil {
		title = n.VLRNumber()
	}
	if address, err := title.SCCP(ssn); err == nil && !title.IsZero() {
		own = address
	}
	return gsmmap.Config{
		Address: own, MaxVersion: n.MAP.MaxVersion, Timers: n.MAP.Timers, MaxWait: n.Overload.Wait(),
		MaxDialogues: n.MAP.MaxDialogues, MaxHandlers: n.MAP.MaxHandlers, IdleTimeout: n.MAP.IdleTimeout, AnyPeer: n.MAP.AnyPeer,
	}
}

// SwitchConfig returns the settings of the node's call control.
func (n *Node) SwitchConfig() switching.Config {
	dialling := n.Dialling
	dialling.CountryCode = cmp.Or(dialling.CountryCode, e164.CountryCode(n.GlobalTitle.Digits()))
	return switching.Config{Node: n.Name, Dialling: dialling, Portability: n.Portability}
}

func (n *Node) check() error {
	r := reader{node: n}
	r.pointCode(&n.PointCode)
	switch {
	case r.err != nil:
		return r.err
	case (n.M3UA == nil) == (n.STP == nil):
		return errors.New("a node needs either m3ua, with its links, or stp")
	case n.GlobalTitle.IsZero() && (n.GMSC != nil || n.HLR != nil || n.MSC != nil || n.SMSC != nil || n.SCF != nil || n.EIR != nil || n.HasSSF()):
		return errors.New("global-title is missing: MAP needs the node's number")
	case !n.HasCalls() && (n.GMSC != nil || n.MSC != nil || n.Exchange != nil):
		return errors.New("isup has no trunks, so no call can reach this node")
	case strings.Trim(n.Dialling.CountryCode+n.Dialling.InternationalPrefix+n.Dialling.NationalPrefix, "0123456789") != "":
		return faultf(&n.Dialling, "the country code and the prefixes must be digits")
	}
	if n.HLR != nil {
		r.fail(n.HLR, n.HLRConfig().Validate())
		for i, route := range n.HLR.USSD {
			if route.Answer == "osmo-hlr" && n.HLR.OsmoHLR == nil {
				r.fail(&n.HLR.USSD[i], errors.New("this HLR has no osmo-hlr to answer"))
			}
		}
		if n.SMSC != nil && n.SMSC.Store == n.HLR.Store && n.SMSC.Store != subscriber.Memory && !strings.Contains(n.SMSC.Store, "://") {
			r.fail(&n.SMSC.Store, errors.New("a service centre needs a file of its own, apart from the HLR's"))
		}
	}
	return cmp.Or(r.err, n.checkM3UA(), n.checkSCCP(), n.checkISUP(), n.checkCombined(), n.checkNumbers(), n.checkScreening(), n.checkHooks())
}

// checkHooks finds triggers and queries that no call could meet.
func (n *Node) checkHooks() error {
	for _, t := range n.CAMEL.TrunkTriggers {
		for i, name := range t.Trunks {
			if !n.hasTrunk(name) {
				return faultf(&t.Trunks[i], "no trunk is named %q", name)
			}
		}
	}
	for i, query := range n.Portability.Query {
		if query != switching.OnOrigination && n.GMSC == nil {
			return faultf(&n.Portability.Query[i], "only a GMSC sends an SRI")
		}
	}
	return nil
}

func (n *Node) hasTrunk(name string) bool {
	return slices.ContainsFunc(n.ISUP.Trunks, func(t Trunk) bool { return t.Name == name })
}

// checkNumbers finds routes over unknown trunks, and numbers that go two ways.
func (n *Node) checkNumbers() error {
	routed := map[string]bool{}
	for i := range n.Routes {
		route := &n.Routes[i]
		for j, name := range route.Trunks {
			if !n.hasTrunk(name) {
				return faultf(&route.Trunks[j], "no trunk is named %q", name)
			}
		}
		if err := claimOnce(routed, route.Numbers, "have another route"); err != nil {
			return err
		}
	}
	var claims [][]switching.Pattern
	if n.GMSC != nil {
		claims = append(claims, n.GMSC.Numbers, n.GMSC.OptimalRouteingNumbers)
	}
	if n.Exchange != nil {
		claims = append(claims, n.Exchange.Answer)
	}
	if n.MSC != nil {
		claims = append(claims, n.MSC.RoamingPatterns(), n.MSC.Handover.Patterns())
	}
	claimed := map[string]bool{}
	for _, patterns := range claims {
		if err := claimOnce(claimed, patterns, "are listed twice"); err != nil {
			return err
		}
	}
	return nil
}

func claimOnce(taken map[string]bool, patterns []switching.Pattern, complaint string) error {
	for i, p := range patterns {
		if taken[p.Prefix()] {
			return faultAt(&patterns[i], fmt.Errorf("the numbers %v %s", p, complaint))
		}
		taken[p.Prefix()] = true
	}
	return nil
}
