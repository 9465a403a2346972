package isup

import (
	"slices"
	"time"
)

// The parts of a circuit state indicator (Q.763 3.14).
const (
	queryTransient       = 0x00
	queryUnequipped      = 0x03
	queryIncoming        = 0x04
	queryOutgoing        = 0x08
	queryIdle            = 0x0c
	queryBlockedLocally  = 0x01
	queryBlockedRemotely = 0x02
	queryCallState       = 0x0c
	queryHardwareRemote  = 0x20
)

// query answers CQM (Q.764 2.8.3).
func (p *peer) query(g group) {
	states := slices.Repeat([]byte{queryUnequipped}, int(g.Range)+1)
	for _, c := range g.circuits {
		states[c.cic-g.first] = c.indicator()
	}
	p.post(g.first, New(CQR, RangeAndStatus{Range: g.Range}, Parameter{ParamCircuitStateIndicator, states}))
}

func (c *circuit) indicator() byte {
	var b byte
	switch {
	case c.state == outSetup, c.state == releasing, c.state.inReset(), c.requests[blockingRequest] != nil:
		return queryTransient
	case c.state == idle:
		b = queryIdle
	case c.state.outgoing():
		b = queryOutgoing
	default:
		b = queryIncoming
	}
	if c.blocks&blockedLocally != 0 {
		b |= queryBlockedLocally
	}
	if c.blocks&blockedRemotely != 0 {
		b |= queryBlockedRemotely
	}
	if c.blocks&blockedByHardware != 0 {
		b |= queryHardwareRemote
	}
	return b
}

// suspicion is how far the audit of a circuit has come since the circuit last
// changed. Only two answers in a row count, as one may be older than a call.
type suspicion uint8

const (
	unasked suspicion = iota
	asked
	suspect
	askedAgain
)

// startAudit sends CQM for the whole trunk at intervals (Q.764 2.8.3).
func (t *trunk) startAudit(interval time.Duration) {
	t.audit = time.AfterFunc(interval, func() {
		t.peer.locked(func() {
			t.audit.Reset(interval)
			for rest := t.circuits; len(rest) > 0 && t.peer.reachable(); {
				n := runLength(rest)
				for _, c := range rest[:n] {
					if c.suspicion == unasked || c.suspicion == suspect {
						c.suspicion++
					}
				}
				t.peer.post(rest[0].cic, New(CQM, RangeAndStatus{Range: uint8(n - 1)}))
				rest = rest[n:]
			}
		})
	})
}

// queryDone handles CQR.
func (p *peer) queryDone(g group, cqr *Message) {
	states := cqr.Octets(ParamCircuitStateIndicator)
	if len(states) <= int(g.Range) {
		p.drop("bad_range", cqr)
		return
	}
	for _, c := range g.circuits {
		switch correct := c.correction(states[c.cic-g.first]); {
		case correct == nil:
			c.suspicion = unasked
		case c.suspicion == asked:
			c.suspicion = suspect
		case c.suspicion == askedAgain:
			c.fault("audit_mismatch")
			c.suspicion = unasked
			correct()
		}
	}
}

// correction returns what brings the two ends together, or nil if nothing is wrong.
func (c *circuit) correction(theirs byte) func() {
	ours := c.indicator()
	switch {
	case ours == queryTransient, c.state == rechecking:
	case theirs&queryCallState == 0:
		if theirs&queryUnequipped == queryUnequipped && c.blocks&unequippedAtPeer == 0 {
			return func() { c.receive(New(UCIC)) }
		}
	case c.blocks&unequippedAtPeer != 0:
		return func() { c.unblock(unequippedAtPeer) }
	case !opposite(ours&queryCallState, theirs&queryCallState):
		return c.reset
	case ours&queryBlockedLocally != 0 && theirs&queryBlockedRemotely == 0:
		return func() { c.peer().request(BLO, []*circuit{c}) }
	case ours&queryBlockedLocally == 0 && theirs&queryBlockedRemotely != 0:
		return func() { c.peer().request(UBL, []*circuit{c}) }
	case ours&queryBlockedRemotely == 0 && theirs&queryBlockedLocally != 0:
		return func() { c.block(blockedRemotely) }
	case ours&queryBlockedRemotely != 0 && theirs&queryBlockedLocally == 0:
		return func() { c.unblock(blockedRemotely) }
	}
	return nil
}

// opposite reports whether two call states are the two ends of one thing.
func opposite(a, b byte) bool {
	if a == queryIdle || b == queryIdle {
		return a == b
	}
	return a != b
}
