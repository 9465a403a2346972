package replay

import (
	"slices"

	"github.com/mapgw/mapgw/internal/trace/calls"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/tcap"
)

func (p *player) differ(l *leg, recorded *dissect.Record, texts ...string) {
	for _, text := range texts {
		p.report.add(l.index, Difference{p.loop, recorded.Frame, recorded.Label(), text})
	}
}

func (p *player) unexpected(r *dissect.Record) {
	if r.HasISUPOrTCAP() && slices.Contains(p.Ignore, subject(r)) {
		return
	}
	p.report.add(len(p.legs), Difference{Loop: p.loop, Message: r.Label(), Text: "it came, and the capture has nothing like it"})
}

func (p *player) receive(m mtp3.Message) {
	switch r := p.network.dissect(m); {
	case r == nil:
	case r.ISUP != nil:
		p.receiveISUP(r)
	case r.TCAP != nil:
		p.receiveTCAP(r)
	case r.Management != nil:
		p.network.manage(r)
	default:
		p.unexpected(r)
	}
}

// claim returns the leg that the peer has begun: the first that is the same, or else the first of its kind.
func (p *player) claim(r *dissect.Record) *leg {
	const lookAhead = 32
	best, seen := -1, 0
	for i, l := range p.awaited {
		if l.ownCode != r.MTP3.DPC || subject(l.first) != subject(r) {
			continue
		}
		same := p.compare(l.first, r) == nil
		if same || best < 0 {
			best = i
		}
		if seen++; same || seen == lookAhead {
			break
		}
	}
	if best < 0 {
		p.unexpected(r)
		return nil
	}
	l := p.awaited[best]
	p.awaited, l.started, l.peerCode = slices.Delete(p.awaited, best, best+1), true, r.MTP3.OPC
	return l
}

// match compares r with what l expects next.
func (p *player) match(l *leg, r *dissect.Record) {
	p.report.Received++
	switch l.heard = true; {
	case l.arrived < len(l.expected):
	case l.complete:
		p.differ(l, l.first, r.Label()+" came as well")
		return
	default: // the capture has ended too early to tell
		p.report.note(l.index, Difference{p.loop, l.first.Frame, l.first.Label(), "answered beyond the capture with " + r.Label()})
		if r.TCAP != nil && r.TCAP.Type == tcap.Continue && l.sent == l.toSend {
			p.network.acknowledge(r)
		}
		return
	}
	recorded := l.expected[l.arrived]
	l.arrived++
	p.learn(l, recorded, r)
	p.differ(l, recorded, p.compare(recorded, r)...)
}

func (p *player) receiveISUP(r *dissect.Record) {
	c, kind := circuit{r.MTP3.DPC, r.MTP3.OPC, r.ISUP.CIC}, r.ISUP.Type
	if !calls.OfACall(kind) && kind != isup.RLC {
		p.network.supervise(c, r.ISUP)
		return
	}
	l := p.circuits[c]
	if kind == isup.IAM {
		if l = p.claim(r); l == nil {
			p.network.sendISUP(c, isup.New(isup.REL, isup.CauseIndicators{Cause: isup.CauseCallRejected}))
			return
		}
		l.cic, p.circuits[c] = c.cic, l
	}
	switch {
	case (l == nil || l.over) && kind == isup.REL:
		p.network.sendISUP(c, isup.New(isup.RLC))
	case l != nil && !l.over:
		p.matchISUP(l, r)
	}
	if l != nil && kind == isup.RLC {
		p.close(l)
	}
}

func (p *player) matchISUP(l *leg, r *dissect.Record) {
	kind, ahead := r.ISUP.Type, l.expected[l.arrived:]
	if kind == isup.REL {
		l.released, l.owesRLC = true, true
	}
	at := slices.IndexFunc(ahead, func(e *dissect.Record) bool { return e.ISUP.Type == kind })
	for _, missed := range ahead[:max(at, 0)] {
		p.differ(l, missed, "it did not come before "+r.Label())
		l.arrived++
	}
	if at >= 0 || len(ahead) == 0 {
		p.match(l, r)
	} else {
		p.report.Received++
		l.heard = true
		p.differ(l, ahead[0], r.Label()+" came instead")
	}
	if kind == isup.REL && at < 0 {
		p.abandon(l)
	}
}

func (p *player) receiveTCAP(r *dissect.Record) {
	var l *leg
	switch {
	case isReturned(r):
		l = p.dialogues[transactionID(r, tagOTID)]
	case begins(r):
		if l = p.claim(r); l == nil && r.TCAP.Type == tcap.Begin {
			p.network.abort(r.MTP3.DPC, r.MTP3.OPC, r.SCCP.Called, r.SCCP.Calling, transactionID(r, tagOTID))
		}
	default:
		l = p.dialogues[transactionID(r, tagDTID)]
	}
	if l == nil {
		return // it has been given up, and reported then
	}
	if l.peerID == "" && !isReturned(r) {
		l.peerID, l.peerAddress, l.ownAddress, l.peerCode = transactionID(r, tagOTID), r.SCCP.Calling, r.SCCP.Called, r.MTP3.OPC
	}
	if p.match(l, r); ends(r) {
		p.close(l)
	}
}
