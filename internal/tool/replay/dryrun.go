package replay

import (
	"cmp"
	"fmt"
	"io"

	"github.com/mapgw/mapgw/internal/tool/wire"
	"github.com/mapgw/mapgw/internal/trace/dissect"
)

// rehearse passes on each step with its message as it would be, and touches no network.
func (p *Plan) rehearse(o Options, take func(s *step, live *dissect.Record) error) (failure error) {
	player := p.newPlayer(o)
	_, err := p.steps(func(t *thread) { player.stage.Close(t.leg) }, func(s *step) bool {
		var live *dissect.Record
		if live, failure = player.asLive(s); failure == nil {
			failure = take(s, live)
		}
		return failure == nil
	})
	return cmp.Or(failure, err)
}

func (p *player) asLive(s *step) (*dissect.Record, error) {
	t, r := s.thread, s.record
	if wire.Begins(r) {
		t.leg = &leg{User: t, Own: t.own, Peer: t.peer, IsCall: t.isCall}
		if t.isCall && (!s.sends || !p.seize(t, r.ISUP.CIC)) {
			t.leg.CIC = r.ISUP.CIC
		}
	}
	// What the peer sends is rewritten as if from its end, and keeps its transaction id.
	from := t
	if !s.sends {
		from = new(thread)
		from.leg = &leg{Own: t.peer, Peer: t.own, CIC: t.leg.CIC, PeerID: t.leg.OwnID}
		if r.TCAP != nil {
			from.leg.OwnID = r.TCAP.OTID
		}
	}
	messages, err := p.rewrite(from, r)
	if err != nil {
		return nil, fmt.Errorf("frame %d: %w", r.Frame, err)
	}
	if wire.Ends(r) {
		p.stage.Close(t.leg)
	}
	for _, m := range messages {
		m.OPC, m.DPC = from.leg.Own, from.leg.Peer
		r = cmp.Or(p.stage.Dissect(m), r)
	}
	return r, nil
}

// DryRun writes what would be sent and expected.
func (p *Plan) DryRun(out io.Writer, o Options) error {
	return p.rehearse(o, func(s *step, live *dissect.Record) error {
		verb, from, to := "expect", s.thread.peer, s.thread.own
		if s.sends {
			verb, from, to = "send", to, from
		}
		_, err := fmt.Fprintf(out, "%6d  %-6s  %d > %d  %s\n", s.record.Frame, verb, from, to, live.Label())
		return err
	})
}
