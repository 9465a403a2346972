package replay

import (
	"context"
	"slices"

	"github.com/mapgw/mapgw/internal/tool/probe"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// maxArrivals bounds the peer's messages that wait. One beyond that is lost, and shows as missing.
const maxArrivals = 1 << 14

// network is the played nodes' links. It also answers what is no part of a call or a dialogue.
type network struct {
	variant   mtp3.Variant
	endpoints map[mtp3.PointCode]*m3ua.Endpoint
	arrivals  inbox
	// dissector sees both directions, so that it knows each dialogue's context.
	dissector *dissect.Dissector
	latest    *dissect.Record
}

type inbox chan mtp3.Message

func (in inbox) Transfer(m mtp3.Message) {
	m.Data = slices.Clone(m.Data)
	select {
	case in <- m:
	default:
	}
}

func (inbox) Pause(mtp3.Range)                        {}
func (inbox) Resume(mtp3.Range)                       {}
func (inbox) Status(mtp3.PointCode, mtp3.StatusCause) {}

func (n *network) init(v mtp3.Variant) {
	n.variant, n.dissector = v, dissect.New(func(r *dissect.Record) { n.latest = r })
	n.dissector.SetVariant(v)
}

// dissect returns nil for a segment that is not the last.
func (n *network) dissect(m mtp3.Message) *dissect.Record {
	n.latest = nil
	n.dissector.Transfer(m)
	return n.latest
}

func (n *network) attach(ctx context.Context, o *Options, legs []*leg) error {
	n.init(o.Link.Variant)
	n.endpoints, n.arrivals = map[mtp3.PointCode]*m3ua.Endpoint{}, make(inbox, maxArrivals)
	links := map[mtp3.PointCode]m3ua.Config{}
	for _, l := range legs {
		if _, known := links[l.ownCode]; !known {
			links[l.ownCode] = o.linkOf(l.ownCode)
		}
	}
	for pc, link := range links {
		e, err := m3ua.NewEndpoint(link)
		if err != nil {
			return err
		}
		n.endpoints[pc] = e
		e.Bind(mtp3.SCCP, n.arrivals)
		e.Bind(mtp3.ISUP, n.arrivals)
	}
	// A peer that only calls need not be there yet.
	reached := map[[2]mtp3.PointCode]bool{}
	for _, l := range legs {
		path := [2]mtp3.PointCode{l.ownCode, l.ownCode}
		if l.outgoing() {
			path[1] = l.peerCode
		}
		if !reached[path] {
			if err := probe.Reach(ctx, n.endpoints[path[0]], links[path[0]], path[1], o.Timeout); err != nil {
				return err
			}
		}
		reached[path] = true
	}
	return nil
}

func (o *Options) linkOf(pc mtp3.PointCode) m3ua.Config {
	link := o.Link
	if link.Key.PointCode = pc; !link.Key.RoutingContext.Present && !o.NoContext {
		link.Key.RoutingContext = m3ua.Some(m3ua.RoutingContext(pc))
	}
	if o.Tap != nil {
		link.Tap = o.Tap(pc)
	}
	return link
}

func (n *network) leave(ctx context.Context) {
	for _, e := range n.endpoints {
		probe.Leave(ctx, e)
	}
}

func (n *network) send(m mtp3.Message) error {
	n.dissect(m)
	return n.endpoints[m.OPC].Send(m)
}

// What follows sends what the capture does not have. If that fails, the peer's timers have to do.

func (n *network) sendISUP(c circuit, m *isup.Message) {
	m.CIC = c.cic
	if b, err := dissect.EncodeISUP(m, n.variant); err == nil {
		_ = n.send(mtp3.Message{OPC: c.own, DPC: c.peer, SI: mtp3.ISUP, SLS: mtp3.SLS(c.cic & 0x0f), Data: b})
	}
}

var acknowledgements = map[isup.MessageType]isup.MessageType{
	isup.RSC: isup.RLC, isup.BLO: isup.BLA, isup.UBL: isup.UBA, isup.GRS: isup.GRA, isup.CGB: isup.CGBA, isup.CGU: isup.CGUA, isup.UPT: isup.UPA,
}

// supervise acknowledges a reset or a blocking, as a peer needs before it uses the trunk.
func (n *network) supervise(c circuit, m *isup.Message) {
	answer := m.Clone()
	answer.Type = acknowledgements[m.Type]
	if r := m.Octets(isup.ParamRangeAndStatus); m.Type == isup.GRS && len(r) > 0 {
		answer.Set(isup.Parameter{Code: isup.ParamRangeAndStatus, Data: append(r[:1:1], make([]byte, r[0]/8+1)...)})
	}
	if answer.Type != 0 {
		n.sendISUP(c, answer)
	}
}

func (n *network) sendSCCP(from, to mtp3.PointCode, calling, called sccp.Address, data []byte) {
	if b, err := (&sccp.Message{Type: sccp.UDT, Called: called, Calling: calling, Data: data}).Append(nil, n.variant); err == nil {
		_ = n.send(mtp3.Message{OPC: from, DPC: to, SI: mtp3.SCCP, Data: b})
	}
}

func (n *network) abort(from, to mtp3.PointCode, calling, called sccp.Address, peerID string) {
	const abort, destinationID = 0x67, 0x49 // Q.773 4.2.1
	n.sendSCCP(from, to, calling, called, append([]byte{abort, byte(2 + len(peerID)), destinationID, byte(len(peerID))}, peerID...))
}

// acknowledge gives each of a Continue's invokes an empty result, so that the peer can finish.
func (n *network) acknowledge(r *dissect.Record) {
	answer := tcap.Message{Type: tcap.Continue, OTID: r.TCAP.DTID, DTID: r.TCAP.OTID}
	for _, c := range r.TCAP.Components {
		if c.Type == tcap.Invoke {
			answer.Components = append(answer.Components, tcap.Component{Type: tcap.ReturnResult, InvokeID: c.InvokeID})
		}
	}
	if b, err := answer.Append(nil); err == nil && answer.Components != nil {
		n.sendSCCP(r.MTP3.DPC, r.MTP3.OPC, r.SCCP.Called, r.SCCP.Calling, b)
	}
}

// manage says that a played subsystem is there.
func (n *network) manage(r *dissect.Record) {
	if r.Management.Type == sccp.SST {
		allowed := slices.Clone(r.SCCP.Data)
		allowed[0] = byte(sccp.SSA)
		n.sendSCCP(r.MTP3.DPC, r.MTP3.OPC, r.SCCP.Called, r.SCCP.Calling, allowed)
	}
}
