package sccp

import (
	"errors"
	"log/slog"

	"github.com/mapgw/mapgw/internal/base/overload"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// Congestion control. A point that says it is congested, by SSC or through MTP,
// gets fewer new messages, and none that are less important than its level.

// Importance says how late a message is given up under congestion, from 0 to 7.
type Importance uint8

// DefaultImportance is that of a message that has none.
const DefaultImportance = Importance(overload.Ordinary)

type congestion struct {
	peers overload.Throttles[mtp3.PointCode]
	// told paces the SSCs. Points that share a place take turns.
	told [64]overload.Pacer
}

// errHeldBack is one value, since a refusal must cost little.
var errHeldBack = &RouteError{Cause: SubsystemCongestion, Err: errors.New("held back, as the destination has asked")}

func (n *Node) peerCongested(pc mtp3.PointCode, level overload.Level) {
	n.faults.Add(n.log, "peer_congested", slog.Uint64("peer", uint64(pc)), slog.Int("level", int(level)))
	if pc != n.pc && level > 0 {
		n.congestion.peers.Report(pc, level)
	}
}

// Permit is asked before new work for a peer, such as a dialogue. While the
// peer is congested, it refuses some with a [*RouteError] whose cause is
// [SubsystemCongestion]. [Subsystem.Send] itself holds nothing back.
func (n *Node) Permit(called Address, i Importance) error {
	if !n.congestion.peers.Any() {
		return nil
	}
	// An address without a route is for Send to refuse.
	dpc, f := n.route(&called, mtp3.SLS(n.nextSLS.Add(1)))
	if f != nil || n.congestion.peers.Pass(dpc, overload.Importance(i)) {
		return nil
	}
	n.faults.Add(n.log, "held_back")
	return errHeldBack
}

// ReportCongestion sends a point an SSC with a level from 1 to 8, unless it has just had one.
func (s *Subsystem) ReportCongestion(to mtp3.PointCode, level uint8) {
	n := s.node
	if to != n.pc && n.congestion.told[int(to)%len(n.congestion.told)].Due() {
		n.emitManagement(to, &Management{Type: SSC, SSN: SSNManagement, PointCode: n.pc, CongestionLevel: level})
	}
}

func (m *Message) importance() Importance {
	if m.HasImportance {
		return Importance(m.Importance)
	}
	return DefaultImportance
}

// tcapBegin is the first octet of the one message that a relay can tell to be new work.
const tcapBegin = 0x62

// mayRelay thins out the new work for a congested point, whose SSCs its senders do not get.
func (n *Node) mayRelay(m *Message, dpc mtp3.PointCode) bool {
	isNew := !m.Type.IsService() && !m.HasSegmentation && len(m.Data) > 0 && m.Data[0] == tcapBegin
	return !isNew || n.congestion.peers.Pass(dpc, overload.Importance(m.importance()))
}
