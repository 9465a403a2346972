package isup

import (
	"context"
	"fmt"
	"slices"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// Block takes circuits of a trunk out of use for new calls, in both directions;
// calls that are up stay up. No range means the whole trunk. Like
// [Exchange.Unblock] and [Exchange.Reset], it does not wait: the exchange repeats
// the message until the peer acknowledges it.
func (x *Exchange) Block(trunk string, cics ...CICRange) error {
	return x.operate(trunk, cics, func(p *peer, circuits []*circuit) {
		for _, c := range circuits {
			c.block(blockedLocally)
		}
		p.request(BLO, circuits)
	})
}

// Unblock undoes [Exchange.Block].
func (x *Exchange) Unblock(trunk string, cics ...CICRange) error {
	return x.operate(trunk, cics, func(p *peer, circuits []*circuit) {
		for _, c := range circuits {
			c.unblock(blockedLocally)
		}
		p.request(UBL, circuits)
	})
}

// Reset makes circuits of a trunk idle at both ends, and ends their calls with
// cause 41. No range means the whole trunk.
func (x *Exchange) Reset(trunk string, cics ...CICRange) error {
	return x.operate(trunk, cics, (*peer).reset)
}

func (x *Exchange) operate(name string, cics []CICRange, do func(*peer, []*circuit)) error {
	t, err := x.trunk(name)
	if err != nil {
		return err
	}
	circuits := t.circuits
	if len(cics) > 0 {
		if circuits, err = t.within(cics); err != nil {
			return fmt.Errorf("trunk %q: %w", name, err)
		}
	}
	err = ErrClosed
	t.peer.locked(func() {
		do(t.peer, circuits)
		err = nil
	})
	return err
}

func (t *trunk) within(cics []CICRange) ([]*circuit, error) {
	var circuits []*circuit
	for _, r := range cics {
		if err := r.check(); err != nil {
			return nil, err
		}
		for cic := r.First; cic <= r.Last; cic++ {
			c := t.peer.circuit(cic)
			if c == nil || c.trunk != t {
				return nil, fmt.Errorf("it has no CIC %d", cic)
			}
			circuits = append(circuits, c)
		}
	}
	slices.SortFunc(circuits, byCIC)
	return slices.Compact(circuits), nil
}

// WaitInService waits until the named trunks, or all if none is named, are in
// service: the peer is reachable, no circuit awaits the answer to a reset, and
// not all are blocked. If ctx ends first, the error says what is lacking.
func (x *Exchange) WaitInService(ctx context.Context, trunks ...string) error {
	if len(trunks) == 0 {
		for _, t := range x.trunks {
			trunks = append(trunks, t.name)
		}
	}
	for _, name := range trunks {
		t, err := x.trunk(name)
		if err == nil {
			err = t.waitInService(ctx)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *trunk) waitInService(ctx context.Context) error {
	for p := t.peer; ; {
		p.mu.Lock()
		if p.changed == nil {
			p.changed = make(chan struct{})
		}
		s, closed, changed := t.stats(), p.closed, p.changed
		p.mu.Unlock()
		switch {
		case closed:
			return ErrClosed
		case s.InService:
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			lack := "every circuit is blocked or unequipped"
			if !s.Reachable {
				lack = fmt.Sprintf("there is no route to point code %d", s.Peer)
			} else if s.Resetting > 0 {
				lack = fmt.Sprintf("point code %d has not acknowledged the reset of %d circuits", s.Peer, s.Resetting)
			}
			return fmt.Errorf("trunk %q is not in service, as %s: %w", t.name, lack, ctx.Err())
		}
	}
}

// Stats is a snapshot of an exchange.
type Stats struct {
	Trunks   []TrunkStats      // in the order of the configuration
	Handlers int               // running or parked
	Faults   map[string]uint64 // by reason
}

// TrunkStats is a snapshot of a trunk.
type TrunkStats struct {
	Name      string
	Peer      mtp3.PointCode
	Reachable bool
	InService bool // see Exchange.WaitInService

	// Each of the Circuits is in one of the six states after it.
	Circuits  int
	Idle      int // free for a call
	Incoming  int
	Outgoing  int
	Releasing int
	Resetting int
	Blocked   int // would be idle, but is blocked or unequipped

	// These count circuits in any state.
	LocallyBlocked  int
	RemotelyBlocked int
	Unequipped      int // at the peer

	// These are totals since the start.
	CallsIn        uint64
	CallsOut       uint64
	CallsRefused   uint64 // in either direction, by the exchange itself
	DualSeizures   uint64
	RepeatAttempts uint64
}

// Stats returns a snapshot.
func (x *Exchange) Stats() Stats {
	s := Stats{Handlers: int(x.handlers.Load()), Faults: x.faults.Snapshot()}
	for _, t := range x.trunks {
		t.peer.mu.Lock()
		s.Trunks = append(s.Trunks, t.stats())
		t.peer.mu.Unlock()
	}
	return s
}

func (t *trunk) stats() TrunkStats {
	s := TrunkStats{
		Name: t.name, Peer: t.peer.pc, Reachable: t.peer.reachable(), Circuits: len(t.circuits),
		CallsIn: t.callsIn, CallsOut: t.callsOut, CallsRefused: t.refused, DualSeizures: t.dualSeizures, RepeatAttempts: t.repeats,
	}
	usable := false
	for _, c := range t.circuits {
		switch {
		case c.state.incoming(), c.state == rechecking:
			s.Incoming++
		case c.state.outgoing():
			s.Outgoing++
		case c.state == releasing:
			s.Releasing++
		case c.state.inReset():
			s.Resetting++
		case c.blocks != 0:
			s.Blocked++
		default:
			s.Idle++
		}
		if c.blocks&blockedLocally != 0 {
			s.LocallyBlocked++
		}
		if c.blocks&(blockedRemotely|blockedByHardware) != 0 {
			s.RemotelyBlocked++
		}
		if c.blocks&unequippedAtPeer != 0 {
			s.Unequipped++
		}
		usable = usable || c.blocks == 0
	}
	s.InService = s.Reachable && s.Resetting == 0 && usable && !t.peer.closed
	return s
}
