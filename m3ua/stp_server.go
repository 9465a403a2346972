package m3ua

import (
	"cmp"
	"fmt"
	"log/slog"
	"slices"
	"sync/atomic"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// server is an application server as its STP sees it. The STP's monitor guards it.
type server struct {
	stp        *STP
	context    RoutingContext
	keys       []*Key
	configured bool

	state    ASState
	mode     TrafficMode
	seats    []*seat
	active   []*seat
	recovery timer
	buffer   []mtp3.Message
	// newFlows has a bit for each SLS that has not been broadcast since an ASP
	// became active.
	newFlows atomic.Uint32
}

// seat is one ASP's place in one application server. The routing context and
// network appearance are the seat's, since under open access each peer may know
// the server by other numbers, or none.
type seat struct {
	peer   *peer
	server *server
	label
	state      ASPState
	registered bool
}

// addKey adds k to the server with context rc, and adds that if it is new.
func (s *STP) addKey(k Key, rc RoutingContext) *server {
	k = k.clone()
	as := s.servers[rc]
	if as == nil {
		as = &server{stp: s, context: rc, mode: cmp.Or(k.TrafficMode, Override)}
		s.servers[rc] = as
	}
	as.keys = append(as.keys, &k)
	s.table.add(&k, as)
	return as
}

func (s *STP) dropKeys(as *server) {
	for _, k := range as.keys {
		s.table.remove(k)
		if !as.configured {
			s.added--
		}
	}
	as.keys = nil
}

// accepts reports whether an ASP may ask for a traffic mode.
func (as *server) accepts(mode TrafficMode) bool {
	fixed := as.configured && as.keys[0].TrafficMode != 0
	return mode == 0 || mode == as.mode || !fixed && mode <= Broadcast
}

// activate makes a seat active. It displaces the others in override mode, and
// when it brings a new mode (RFC 4666 4.3.4.3).
func (as *server) activate(newcomer *seat, mode TrafficMode) {
	if mode == 0 && len(as.active) == 0 {
		mode = cmp.Or(as.keys[0].TrafficMode, Override)
	}
	mode = cmp.Or(mode, as.mode)
	for _, o := range as.active {
		if o != newcomer && (mode == Override || mode != as.mode) {
			o.state = ASPInactive
			o.notify(StatusAlternateASP, newcomer.peer.id)
		}
	}
	as.mode, newcomer.state = mode, newcomer.state.after(ASPAC)
	as.newFlows.Store(1<<32 - 1)
	as.review(false)
}

func (s *seat) notify(status Status, about Optional[ASPIdentifier]) {
	s.peer.send(&Message{Type: NTFY, Status: status, ASPIdentifier: about, RoutingContexts: s.context.list()})
}

// review brings the server's state into line with its seats (RFC 4666 4.3.2).
func (as *server) review(recoveryOver bool) {
	as.active = slices.DeleteFunc(slices.Clone(as.seats), func(s *seat) bool { return s.state != ASPActive })
	event := allDown
	switch up := len(as.seats) > 0; {
	case len(as.active) > 0:
		event = someActive
	case up && recoveryOver:
		event = recoveryOverSomeInactive
	case up:
		event = someInactive
	case recoveryOver:
		event = recoveryOverAllDown
	}
	if next := asStates[event][as.state]; next != as.state {
		as.enter(next)
	}
	if s := as.stp; as.state == ASDown && !as.configured && s.servers[as.context] == as {
		s.changeReach(as, func() { s.dropKeys(as) })
		delete(s.servers, as.context)
	}
}

func (as *server) enter(state ASState) {
	s := as.stp
	s.point.log.Info("AS state", "routing_context", as.context, pointAttr("point_code", as.keys[0].PointCode), "state", state.String())
	if status, ok := asStatuses[state]; ok {
		for _, seat := range as.seats {
			seat.notify(status, Optional[ASPIdentifier]{})
		}
	}
	s.changeReach(as, func() { as.state = state })
	as.recovery.stop()
	if state != ASPending {
		as.emptyBuffer()
		return
	}
	as.recovery.start(&s.monitor, s.config.RecoveryTimeout, func() { as.review(true) })
	// A standby that has sent only ASP Up may be waiting for this.
	for p := range s.peers {
		if as.configured && p.grant.allows(as.context) && p.up && len(p.seats) == 0 && p.state() == ASPInactive {
			p.send(&Message{Type: NTFY, Status: StatusASPending, RoutingContexts: []RoutingContext{as.context}})
		}
	}
}

// changeReach makes a change to one server, and tells the STP's user parts and
// the other active ASPs what became of its point codes (RFC 4666 4.5.1).
func (s *STP) changeReach(as *server, change func()) {
	var lost, gained []mtp3.Range
	for _, k := range as.keys {
		inner := change
		change = func() {
			l, g := reachChanges(&s.table, k.destination(), inner)
			lost, gained = append(lost, l...), append(gained, g...)
		}
	}
	change()
	s.announce(lost, gained, as)
}

// announce reports changes of reach. about is the server that changed, or nil.
func (s *STP) announce(lost, gained []mtp3.Range, about *server) {
	if len(lost)+len(gained) == 0 {
		return
	}
	s.point.indicateReach(&s.monitor, lost, gained)
	for p := range s.peers {
		// A peer that serves nothing else has no use for news of itself.
		if p.state() == ASPActive && (len(p.seats) != 1 || p.seats[0].server != about) {
			p.report(DUNA, lost, p.send)
			p.report(DAVA, gained, p.send)
		}
	}
}

// send passes m to an active ASP, or keeps it while the server is pending. The
// read lock is held.
func (as *server) send(m *mtp3.Message) error {
	if as.state == ASPending {
		return as.keep(m)
	}
	if as.mode != Broadcast {
		seat := as.active[int(m.SLS)%len(as.active)]
		return seat.peer.sendData(seat.label, m)
	}
	// The first message of each flow after an ASP joins is tagged, so that the
	// ASPs can fall into step (RFC 4666 4.3.4.3).
	var correlation Optional[uint32]
	if flow := uint32(1) << (m.SLS % 32); as.newFlows.And(^flow)&flow != 0 {
		correlation = Some(uint32(as.stp.correlation.Add(1)))
	}
	var err error
	delivered := false
	for _, seat := range as.active {
		err = seat.peer.sendData(label{seat.appearance, seat.context, correlation}, m)
		delivered = delivered || err == nil
	}
	if delivered {
		return nil
	}
	return err
}

// bufferCost is about what m takes in memory, and no less than in a link's queue.
func bufferCost(m *mtp3.Message) int { return len(m.Data) + 64 }

func (as *server) keep(m *mtp3.Message) error {
	s := as.stp
	s.buffering.Lock()
	defer s.buffering.Unlock()
	if s.buffered >= s.point.queueSize {
		s.point.fault("pending_buffer_full", pointAttr("dpc", m.DPC))
		return fmt.Errorf("routing context %d is pending: %w", as.context, mtp3.ErrCongested)
	}
	s.buffered += bufferCost(m)
	as.buffer = append(as.buffer, copyOf(m))
	return nil
}

// emptyBuffer sends on what was kept while the server was pending, or drops it.
func (as *server) emptyBuffer() {
	s := as.stp
	s.buffering.Lock()
	defer s.buffering.Unlock()
	for i := range as.buffer {
		m := &as.buffer[i]
		s.buffered -= bufferCost(m)
		if as.state == ASActive {
			_ = as.send(m) // a full queue counts its own fault
		} else {
			s.point.fault("recovery_expired", slog.Uint64("routing_context", uint64(as.context)))
		}
	}
	as.buffer = nil
}
