package isup

import "slices"

// reset ends the calls on circuits, and sends RSC or GRS (Q.764 2.9.3).
func (p *peer) reset(circuits []*circuit) {
	for _, c := range circuits {
		c.evict(CauseTemporaryFailure)
		c.enter(resetting)
		c.unblock(remoteBlocks) // the peer will say so again
	}
	p.request(RSC, circuits)
}

// resetByPeer handles RSC or GRS, and reports whether the circuit is blocked at
// our end, which the peer has now forgotten.
func (c *circuit) resetByPeer(m *Message) bool {
	c.handle(evReset, m)
	c.unblock(remoteBlocks)
	return c.blocks&blockedLocally != 0
}

// acknowledged handles the acknowledgement of BLO or UBL, or of their group
// form. One that was not asked for and is wrong is put right (Q.764 2.8.2.3).
func (p *peer) acknowledged(t MessageType, circuits []*circuit) {
	var wrong []*circuit
	for _, c := range circuits {
		switch r := c.requests[blockingRequest]; {
		case r != nil && r.message == t:
			c.await(blockingRequest, nil)
		case r == nil && (t == BLO) != (c.blocks&blockedLocally != 0):
			wrong = append(wrong, c)
		}
	}
	if t == BLO {
		p.request(UBL, wrong)
	} else {
		p.request(BLO, wrong)
	}
}

// group is the circuits that a group message is about.
type group struct {
	RangeAndStatus
	first    CIC
	circuits []*circuit // the equipped ones in the range
}

func (g group) marks(c *circuit) bool { return g.marked(c.cic - g.first) }

func (p *peer) receiveGroup(m *Message) {
	r, ok := Get[RangeAndStatus](m)
	if !ok || !validGroup(m.Type, r) {
		p.drop("bad_range", m)
		return
	}
	g := group{r, m.CIC, slices.Collect(p.span(m.CIC, m.CIC+CIC(r.Range)))}
	switch {
	case m.Type == CQM:
		p.query(g)
	case len(g.circuits) == 0:
		p.unequipped(m)
	case m.Type == CQR:
		p.queryDone(g, m)
	case m.Type == GRS:
		p.groupReset(g, m)
	case m.Type == GRA:
		p.groupResetDone(g)
	default:
		p.groupBlocking(g, m)
	}
}

// validGroup applies the limits of Q.763 3.43.
func validGroup(t MessageType, r RangeAndStatus) bool {
	switch {
	case t == CQM, t == CQR:
		return r.Range < maxGroup
	case r.Range == 0:
		return false
	case t == GRS:
		return r.Range < maxGroup
	case len(r.Status) <= int(r.Range/8):
		return false
	case t == GRA:
		return r.Range < maxGroup
	}
	affected := 0
	for i := range CIC(r.Range) + 1 {
		if r.marked(i) {
			affected++
		}
	}
	return affected <= maxGroup
}

// groupReset handles GRS (Q.764 2.9.3.2).
func (p *peer) groupReset(g group, grs *Message) {
	status := g.blank()
	var again []*circuit
	for _, c := range g.circuits {
		// Our own GRS, if it is still on its way, will undo what the GRA says.
		crossing := c.state == groupResetting
		if c.resetByPeer(grs) {
			status.mark(c.cic - g.first)
			if crossing {
				again = append(again, c)
			}
		}
	}
	p.post(g.first, New(GRA, status))
	p.request(BLO, again)
}

// groupResetDone handles GRA.
func (p *peer) groupResetDone(g group) {
	var again []*circuit
	for _, c := range g.circuits {
		switch {
		case c.crossed: // the peer has dropped the call on our GRS
			c.release(withCause(REL, CauseTemporaryFailure))
		case c.state == groupResetting:
			c.enter(idle)
		default:
			continue
		}
		if g.marks(c) {
			c.block(blockedRemotely)
		}
		if c.blocks&blockedLocally != 0 {
			again = append(again, c)
		}
	}
	p.request(BLO, again)
}

// groupBlocking handles CGB, CGU and their acknowledgements (Q.764 2.8.2).
func (p *peer) groupBlocking(g group, m *Message) {
	kind, _ := Get[GroupSupervision](m)
	isAck := m.Type == CGBA || m.Type == CGUA
	// We never block for a hardware failure, having no hardware.
	if kind > SupervisionHardwareFailure || kind == SupervisionHardwareFailure && isAck {
		p.drop("bad_supervision_type", m)
		return
	}
	reason, ev := blockedRemotely, evBlocked
	if kind == SupervisionHardwareFailure {
		reason, ev = blockedByHardware, evLost
	}
	marked := slices.DeleteFunc(g.circuits, func(c *circuit) bool { return !g.marks(c) })
	status := g.blank()
	for _, c := range marked {
		status.mark(c.cic - g.first)
	}
	switch m.Type {
	case CGB:
		p.post(g.first, New(CGBA, kind, status))
		for _, c := range marked {
			c.block(reason)
			c.handle(ev, m)
		}
	case CGU:
		for _, c := range marked {
			c.unblock(reason | unequippedAtPeer)
		}
		p.post(g.first, New(CGUA, kind, status))
	case CGBA:
		p.acknowledged(BLO, marked)
	case CGUA:
		p.acknowledged(UBL, marked)
	}
}
