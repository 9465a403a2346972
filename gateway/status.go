package gateway

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/mapgw/mapgw/gateway/smsc"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Status is a snapshot of a gateway. Its JSON form is the HTTP API's.
type Status struct {
	// Ready says that every node has a link in service, and that the gateway is not shutting down.
	Ready bool         `json:"ready"`
	Nodes []NodeStatus `json:"nodes"`
}

// NodeStatus is a snapshot of a node.
type NodeStatus struct {
	Name        string         `json:"name"`
	PointCode   mtp3.PointCode `json:"pointCode"`
	GlobalTitle string         `json:"globalTitle,omitzero"`
	Roles       []string       `json:"roles"`
	Ready       bool           `json:"ready"`

	Links  []LinkStatus  `json:"links"`
	Routes []RouteStatus `json:"routes"`
	Trunks []TrunkStatus `json:"trunks"`

	Calls              int `json:"calls"`
	Dialogues          int `json:"dialogues"`
	Visitors           int `json:"visitors,omitzero"` // the VLR's records
	RoamingNumbers     int `json:"roamingNumbers,omitzero"`
	RoamingNumbersLent int `json:"roamingNumbersLent,omitzero"`

	// ShortMessages is a service centre's queue.
	ShortMessages *smsc.Stats `json:"shortMessages,omitzero"`

	// Messages and Faults are totals since the start, by layer.
	Messages map[string]Traffic           `json:"messages"`
	Faults   map[string]map[string]uint64 `json:"faults"`
}

// Traffic counts messages.
type Traffic struct {
	Sent     uint64 `json:"sent"`
	Received uint64 `json:"received"`
}

// LinkStatus is the state of an M3UA link, or of one to an Osmocom daemon.
type LinkStatus struct {
	Name    string `json:"name"`
	State   string `json:"state"`
	Active  bool   `json:"active"`
	Problem string `json:"problem,omitzero"`
	Traffic
}

// RouteStatus is the state of a route or, at an STP, of an application server.
type RouteStatus struct {
	To          string   `json:"to"`
	Links       []string `json:"links"`
	Available   bool     `json:"available"`
	Unavailable []string `json:"unavailable,omitempty"` // point codes within the route
}

// TrunkStatus is the state of a trunk.
type TrunkStatus struct {
	Name      string         `json:"name"`
	Peer      mtp3.PointCode `json:"peer"`
	InService bool           `json:"inService"`
	// Circuits counts them by state.
	Circuits map[string]int `json:"circuits"`
	CallsIn  uint64         `json:"callsIn"`
	CallsOut uint64         `json:"callsOut"`
}

// Status returns a snapshot.
func (g *Gateway) Status() Status {
	s := Status{Ready: !g.draining.Load()}
	for _, n := range g.Nodes {
		node := n.status()
		s.Nodes, s.Ready = append(s.Nodes, node), s.Ready && node.Ready
	}
	return s
}

func (n *Node) status() NodeStatus {
	s := NodeStatus{
		Name: n.Name, PointCode: n.PointCode, GlobalTitle: n.cfg.GlobalTitle.Digits(), Roles: n.cfg.Roles(),
		Links: []LinkStatus{}, Routes: []RouteStatus{}, Trunks: []TrunkStatus{},
		Messages: map[string]Traffic{}, Faults: map[string]map[string]uint64{},
	}
	n.networkStatus(&s)
	n.daemonStatus(&s)
	sccpStats := n.SCCP.Stats()
	s.add("sccp", sccpStats.Sent, sccpStats.Received)
	s.addFaults("sccp", sccpStats.Faults)
	s.addFaults("screening", n.screen.Refusals())
	for _, ep := range n.Endpoints() {
		s.addDialogues("map", ep.Stats())
	}
	if ep := n.capEndpoint(); ep != nil {
		s.addDialogues("cap", ep.Stats())
	}
	if s.addFaults("call", n.calls.Faults()); n.ssf != nil {
		s.addFaults("ssf", n.ssf.Faults())
	}
	if n.ISUP != nil {
		s.addCalls(n.ISUP.Stats())
	}
	if n.handover != nil {
		s.addFaults("handover", n.handover.Faults())
	}
	if n.HLR != nil {
		s.addFaults("hlr", n.HLR.Stats().Faults)
	}
	if n.MSC != nil {
		stats := n.MSC.VLR.Stats()
		s.Visitors, s.RoamingNumbers, s.RoamingNumbersLent = stats.Subscribers, stats.RoamingNumbers, stats.RoamingNumbersLent
		s.addFaults("vlr", stats.Faults)
	}
	if n.SMSC != nil {
		s.ShortMessages = new(n.SMSC.Stats())
		s.addFaults("smsc", s.ShortMessages.Faults)
	}
	if n.g.records != nil && n == n.g.Nodes[0] {
		s.addFaults("records", n.g.records.faults.Snapshot())
	}
	return s
}

func (n *Node) networkStatus(s *NodeStatus) {
	if n.STP != nil {
		stats := n.STP.Stats()
		s.addLinks(stats.Links)
		s.addFaults("m3ua", stats.Faults)
		s.Ready = true
		for _, as := range stats.Servers {
			s.Routes = append(s.Routes, RouteStatus{
				To: fmt.Sprint("routing context ", as.RoutingContext), Links: append([]string{}, as.Active...), Available: as.State == m3ua.ASActive,
			})
		}
		slices.SortFunc(s.Routes, func(a, b RouteStatus) int { return cmp.Or(len(a.To)-len(b.To), cmp.Compare(a.To, b.To)) })
		return
	}
	stats := n.M3UA.Stats()
	s.addLinks(stats.Links)
	s.addFaults("m3ua", stats.Faults)
	for _, r := range stats.Routes {
		route := RouteStatus{To: rangeText(r.Destination), Links: []string{r.Link}, Available: r.InService}
		for _, lost := range r.Unavailable {
			route.Unavailable = append(route.Unavailable, rangeText(lost))
			route.Available = route.Available && lost != r.Destination
		}
		s.Routes = append(s.Routes, route)
	}
}

func (n *Node) daemonStatus(s *NodeStatus) {
	for _, l := range n.daemonLinks() {
		link := LinkStatus{Name: l.Name, State: "up", Active: true}
		if l.Problem != nil {
			link, s.Ready = LinkStatus{Name: l.Name, State: "down", Problem: l.Problem.Error()}, false
		}
		s.Links = append(s.Links, link)
	}
	if n.osmoHLR != nil {
		s.addFaults("osmocom", n.osmoHLR.Faults())
	}
	if n.osmoMSC != nil {
		s.addFaults("osmocom", n.osmoMSC.Faults())
	}
}

func rangeText(r mtp3.Range) string {
	switch {
	case r == mtp3.Everywhere():
		return "everywhere"
	case r.Mask == 0:
		return fmt.Sprint(uint32(r.PointCode))
	}
	first := uint32(r.PointCode) >> r.Mask << r.Mask
	return fmt.Sprint(first, "-", first+1<<r.Mask-1)
}

func (s *NodeStatus) addLinks(links []m3ua.LinkStats) {
	for _, l := range links {
		active := l.State == m3ua.ASPActive
		s.Links = append(s.Links, LinkStatus{l.Name, l.State.String(), active, l.Problem, Traffic{l.Sent, l.Received}})
		s.Ready = s.Ready || active
	}
}

func (s *NodeStatus) addDialogues(layer string, stats gsmmap.Stats) {
	s.Dialogues += stats.TCAP.Open
	s.add("tcap", stats.TCAP.Sent, stats.TCAP.Received)
	s.addFaults("tcap", stats.TCAP.Faults)
	s.addFaults(layer, stats.Faults)
}

func (s *NodeStatus) addCalls(stats isup.Stats) {
	s.Calls = stats.Handlers
	s.addFaults("isup", stats.Faults)
	for _, t := range stats.Trunks {
		s.Trunks = append(s.Trunks, TrunkStatus{
			Name: t.Name, Peer: s.shownPeer(t.Peer), InService: t.InService, CallsIn: t.CallsIn, CallsOut: t.CallsOut,
			Circuits: map[string]int{
				"idle": t.Idle, "incoming": t.Incoming, "outgoing": t.Outgoing, "releasing": t.Releasing, "resetting": t.Resetting, "blocked": t.Blocked,
			},
		})
	}
}

func (s *NodeStatus) add(layer string, sent, received uint64) {
	s.Messages[layer] = Traffic{s.Messages[layer].Sent + sent, s.Messages[layer].Received + received}
}

func (s *NodeStatus) addFaults(layer string, counts map[string]uint64) {
	for reason, n := range counts {
		if s.Faults[layer] == nil {
			s.Faults[layer] = map[string]uint64{}
		}
		s.Faults[layer][reason] += n
	}
}
