package screen

import (
	"log/slog"

	"github.com/mapgw/mapgw/cap"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

const (
	ruleSwitch = "known_switches_only"
	ruleOwnSCF = "own_gsmscf_only"
	// noOperation matches only the rules that name no MAP operation.
	noOperation gsmmap.Opcode = -1
)

// CheckCAP is a [cap.Config.Screen]. It keeps strangers from a gsmSCF.
func (s *Screen) CheckCAP(d *cap.Dialogue, op cap.Opcode, _ cap.Value) error {
	if d.Initiator() || op != cap.OpInitialDP {
		return nil // TCAP keeps others out of a dialogue that has begun
	}
	p, peer := s.policy.Load(), d.Peer()
	opc, link := d.Origin()
	c, rule := caller{p.identify(&peer, opc), link}, ruleSwitch
	if number, allowed := p.decided(c, noOperation); allowed || number == 0 && (c.among(p.Own) || c.among(p.CAMELSwitches)) {
		return nil
	} else if number > 0 {
		rule = ruleDenied
	}
	if s.refuse(p, rule, c, slog.Any("operation", op)); p.LogOnly {
		return nil
	}
	return cap.ErrUnexpectedDataValue
}

// AnswersForSCF reports whether peer may answer an InitialDP that was sent to asked. One without a title can
// only be known by the dialogue's id, which is random.
func (s *Screen) AnswersForSCF(peer, asked sccp.Address) bool {
	p := s.policy.Load()
	c := caller{id: p.identify(&peer, 0)}
	if peer.Title.Digits.Len() == 0 || c.id == p.identify(&asked, 0) || c.among(p.SCFAliases) {
		return true
	}
	s.refuse(p, ruleOwnSCF, c, slog.String("asked", asked.Title.Digits.String()))
	return p.LogOnly
}
