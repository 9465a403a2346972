package sccp

import (
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mapgw/mapgw/internal/base/overload"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// maxTracked bounds each table of status, since peers decide what goes in.
const maxTracked = 4096

// status is what SCCP management knows (Q.714 clause 5). A remote subsystem is
// allowed unless it is listed.
type status struct {
	mu         sync.RWMutex
	prohibited map[remote]*statusTest
	count      atomic.Int32 // of prohibited, to spare traffic the lock
	// told has the points that got an SSP for a local subsystem. They get an
	// SSA when it recovers, which is sooner than their next test.
	told map[remote]struct{}
}

// remote is a subsystem at a point. SSNManagement stands for its whole SCCP.
type remote struct {
	pc  mtp3.PointCode
	ssn SSN
}

type statusTest struct {
	timer      *time.Timer
	unanswered bool // an SST has gone out since the last bad news
}

func (s *status) init() {
	s.prohibited, s.told = map[remote]*statusTest{}, map[remote]struct{}{}
}

// Available reports whether a subsystem, here or at another point, is
// reachable and not known to be out of service.
func (n *Node) Available(pc mtp3.PointCode, ssn SSN) bool {
	_, ok := n.usable(&Destination{PointCode: pc, SSN: ssn}, 0)
	return ok
}

// allowed checks the SCCP at pc, and its subsystem unless ssn is 0.
func (n *Node) allowed(pc mtp3.PointCode, ssn SSN) (ReturnCause, bool) {
	if pc == n.pc {
		if ssn <= SSNManagement {
			return 0, true
		}
		s := n.subsystems[ssn].Load()
		if s == nil {
			return UnequippedUser, false
		}
		return SubsystemFailure, !s.prohibited.Load()
	}
	if n.status.count.Load() == 0 {
		return 0, true
	}
	n.status.mu.RLock()
	defer n.status.mu.RUnlock()
	if n.status.prohibited[remote{pc, SSNManagement}] != nil {
		return SCCPFailure, false
	}
	return SubsystemFailure, n.status.prohibited[remote{pc, ssn}] == nil
}

// manage acts on a message to SCCP management.
func (n *Node) manage(in *Message, opc mtp3.PointCode) {
	if in.Type.IsService() {
		n.fault("management_returned", opc, in.Cause)
		return
	}
	var m Management
	if err := m.Parse(in.Data, n.cfg.Variant); err != nil {
		n.fault("malformed", opc, err)
		return
	}
	r, own := remote{m.PointCode, m.SSN}, m.PointCode == n.pc
	n.status.mu.Lock()
	defer n.status.mu.Unlock()
	changed := false
	switch {
	case m.Type == SST && own && m.SSN != 0:
		// A prohibited subsystem answers by silence (Q.714 5.3.4.3).
		if _, ok := n.allowed(n.pc, m.SSN); ok {
			n.sendManagement(opc, SSA, r)
		}
	case m.Type == SSP && !own && m.SSN != 0:
		changed = n.prohibit(r)
	case m.Type == SSA && !own:
		n.allow(remote{r.pc, SSNManagement})
		changed = n.allow(r)
	case m.Type == SSC:
		n.peerCongested(r.pc, overload.Level(min(m.CongestionLevel, 8)))
	default:
		n.fault("management_ignored", opc, fmt.Errorf("%s for SSN %d at point code %d", m.Type, r.ssn, r.pc))
	}
	// Only first-hand news is passed on, so that it cannot circle (Q.714 5.3.7).
	if changed && opc == r.pc {
		n.broadcast(m.Type, r)
	}
}

// prohibit marks r and starts its status test (Q.714 5.3.2.2). It reports
// whether that is news. The caller holds the lock.
func (n *Node) prohibit(r remote) bool {
	s := &n.status
	switch t := s.prohibited[r]; {
	case t != nil:
		t.unanswered = false
		return false
	case n.closed.Load():
		return false
	case len(s.prohibited) >= maxTracked:
		n.fault("status_table_full", r.pc, fmt.Errorf("SSN %d stays allowed", r.ssn))
		return false
	}
	t := &statusTest{}
	t.timer = time.AfterFunc(n.cfg.StatusTestInterval, func() { n.test(r, t) })
	s.prohibited[r] = t
	s.count.Add(1)
	n.log.Info("subsystem prohibited", "point_code", r.pc, "ssn", r.ssn)
	return true
}

// allow undoes prohibit (Q.714 5.3.3). The caller holds the lock.
func (n *Node) allow(r remote) bool {
	if !n.status.remove(r) {
		return false
	}
	n.log.Info("subsystem allowed", "point_code", r.pc, "ssn", r.ssn)
	return true
}

func (s *status) remove(r remote) bool {
	t := s.prohibited[r]
	if t != nil {
		t.timer.Stop()
		delete(s.prohibited, r)
		s.count.Add(-1)
	}
	return t != nil
}

// test runs when T(stat.info) expires (Q.714 5.3.4.2).
func (n *Node) test(r remote, t *statusTest) {
	n.status.mu.Lock()
	defer n.status.mu.Unlock()
	switch {
	case n.status.prohibited[r] != t:
	case r.ssn == SSNManagement && t.unanswered:
		// MTP has not complained of the test, so an SCCP took it.
		n.allow(r)
	default:
		t.unanswered = true
		n.sendManagement(r.pc, SST, r)
		t.timer.Reset(n.cfg.StatusTestInterval)
	}
}

func (n *Node) forgetRemotes(at func(mtp3.PointCode) bool) {
	n.status.mu.Lock()
	defer n.status.mu.Unlock()
	for r := range n.status.prohibited {
		if at(r.pc) {
			n.status.remove(r)
		}
	}
}

// sayProhibited answers a message for a local subsystem that is not in
// service (Q.714 5.3.2.1).
func (n *Node) sayProhibited(ssn SSN, opc mtp3.PointCode) {
	n.status.mu.Lock()
	defer n.status.mu.Unlock()
	// Looking again under the lock keeps an SSP from following the SSA of a recovery.
	if _, ok := n.allowed(n.pc, ssn); ok || opc == n.pc {
		return
	}
	if len(n.status.told) < maxTracked {
		n.status.told[remote{opc, ssn}] = struct{}{}
	}
	n.sendManagement(opc, SSP, remote{n.pc, ssn})
}

// announce tells the concerned points the state of a local subsystem.
func (n *Node) announce(ssn SSN) {
	n.status.mu.Lock()
	defer n.status.mu.Unlock()
	local := remote{n.pc, ssn}
	if _, ok := n.allowed(n.pc, ssn); !ok {
		n.broadcast(SSP, local)
		return
	}
	n.broadcast(SSA, local)
	for r := range n.status.told {
		if r.ssn != ssn {
			continue
		}
		delete(n.status.told, r)
		if !slices.Contains(n.cfg.Concerned, r.pc) {
			n.sendManagement(r.pc, SSA, local)
		}
	}
}

func (n *Node) broadcast(t ManagementType, about remote) {
	for _, pc := range n.cfg.Concerned {
		if pc != about.pc && pc != n.pc && n.net.Reachable(pc) {
			n.sendManagement(pc, t, about)
		}
	}
}

func (n *Node) sendManagement(dpc mtp3.PointCode, t ManagementType, about remote) {
	n.emitManagement(dpc, &Management{Type: t, SSN: about.ssn, PointCode: about.pc})
}

func (n *Node) emitManagement(dpc mtp3.PointCode, management *Management) {
	if n.closed.Load() {
		return
	}
	data, err := management.Append(nil, n.cfg.Variant)
	if err == nil {
		m := Message{Type: UDT, Called: PointCodeAddress(dpc, SSNManagement), Calling: PointCodeAddress(n.pc, SSNManagement), Data: data}
		if f := n.transmit(&m, path{dpc: dpc}, n.cfg.MessageSize); f != nil {
			err = f.about(&m.Called)
		}
	}
	if err != nil {
		n.fault("management_not_sent", dpc, err)
	}
}

// Pause ends the status tests at the points (Q.714 5.2.2). MTP itself keeps
// traffic from them.
func (u *userPart) Pause(r mtp3.Range) {
	(*Node)(u).forgetRemotes(func(pc mtp3.PointCode) bool { return r.Contains(pc) && !u.net.Reachable(pc) })
}

// Resume takes the points' subsystems to be allowed (Q.714 5.2.3).
func (u *userPart) Resume(r mtp3.Range) { (*Node)(u).forgetRemotes(r.Contains) }

// Status prohibits a remote SCCP that MTP says is unavailable (Q.714 5.2.2).
func (u *userPart) Status(dpc mtp3.PointCode, cause mtp3.StatusCause) {
	n := (*Node)(u)
	if cause == mtp3.Congested {
		n.peerCongested(dpc, overload.Strained)
		return
	}
	n.status.mu.Lock()
	defer n.status.mu.Unlock()
	if dpc != n.pc {
		n.prohibit(remote{dpc, SSNManagement})
	}
}
