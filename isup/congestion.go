package isup

import (
	"errors"
	"time"

	"github.com/mapgw/mapgw/internal/base/overload"
)

// Automatic congestion control. An overloaded exchange refuses new calls, and
// says so in its RELs. Its peers then offer it fewer.

// paramCongestionLevel is 1 or 2, and is meant for the next exchange alone.
const paramCongestionLevel ParameterCode = 39

var errHeldBack = &ReleaseError{Cause: CauseCongestion, Err: errors.New("the peer has reported congestion, so the call is held back")}

// importance puts calls with priority or precedence, and those that the program names, before all others.
func (x *Exchange) importance(iam *Message) overload.Importance {
	if category, _ := Get[CallingPartysCategory](iam); category == CategoryPriority || iam.Has(ParamMLPPPrecedence) || x.urgent != nil && x.urgent(iam) {
		return overload.Emergency
	}
	return overload.Ordinary
}

func (x *Exchange) waited() time.Duration {
	return time.Duration(x.linkLag.Load()) + x.workers.Waited()
}

// tooLate reports whether an incoming call has waited too long to be worth starting on.
func (x *Exchange) tooLate(iam *Message) bool {
	waited := x.waited()
	return !x.maxWait.Admits(waited, overload.Ordinary) && !x.maxWait.Admits(waited, x.importance(iam))
}

// withCongestionLevel returns a REL with this exchange's level, and without any other's.
func (x *Exchange) withCongestionLevel(rel *Message) *Message {
	level := x.maxWait.Level(x.waited())
	if level == 0 && !rel.Has(paramCongestionLevel) {
		return rel
	}
	if rel = rel.Clone().Remove(paramCongestionLevel); level > 0 {
		rel.Parameters = append(rel.Parameters, Parameter{Code: paramCongestionLevel, Data: []byte{byte(1 + level - overload.Strained)}})
	}
	return rel
}

// heed takes the level in a peer's REL.
func (p *peer) heed(rel *Message) {
	if level := rel.Octets(paramCongestionLevel); len(level) == 1 && (level[0] == 1 || level[0] == 2) {
		p.congested(overload.Strained + overload.Level(level[0]-1))
	}
}

func (p *peer) congested(level overload.Level) {
	p.fault("peer_congested")
	p.x.congested.Report(p.pc, level)
}

func (p *peer) permits(iam *Message) bool {
	if !p.x.congested.Any() || p.x.congested.Pass(p.pc, p.x.importance(iam)) {
		return true
	}
	p.x.faults.Add(p.x.log, "held_back")
	return false
}
