package ssf

import (
	"cmp"

	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Call is the [switching.Supervisor] of a call that came in ISUP. A nil one is a call without CAMEL.
type Call struct {
	*Chain
	c *switching.Call
}

// Supervise puts a call under a subscriber's CSIs, or adds to those of one that is. It returns nil if there are none.
func (s *SSF) Supervise(c *switching.Call, who Subject) *Call {
	if call, ok := c.Supervisor.(*Call); ok {
		call.CSIs.O, call.CSIs.D = cmp.Or(who.CSIs.O, call.CSIs.O), cmp.Or(who.CSIs.D, call.CSIs.D)
		return call
	}
	if who.CSIs.O == nil && who.CSIs.D == nil && who.CSIs.T == nil || s == nil {
		return nil
	}
	call := &Call{s.Chain(Host{Context: c.Context(), Release: c.In.Release, Assisted: c.AddressComplete, Record: &c.Record}, who), c}
	c.Supervisor = call
	return call
}

// Init is CAMEL_MT_GMSC_INIT and CAMEL_ICH_MSC_INIT. It reports whether the call still goes to the subscriber.
func (s *Call) Init() bool { return s.InitIf(func(string) bool { return true }) }

// InitIf is Init, but sends the call to a gsmSCF's number only if permit agrees. If it does not, it must see to the call.
func (s *Call) InitIf(permit func(number string) bool) bool {
	if s == nil || s.CSIs.T == nil {
		return true
	}
	iam := s.c.OnwardIAM(s.s.sw.Address(s.Called))
	if iam == nil {
		return false
	}
	v := s.Terminate(iam)
	s.c.NoDiversion = s.amend.barsDiversion()
	return (v.IAM == nil || permit(s.s.sw.Called(v.IAM))) && s.redirect(v)
}

// Amend adds to a second Send Routeing Info what the gsmSCF has asked for (TS 23.018 8.2.1).
func (s *Call) Amend(arg *gsmmap.SendRoutingInfoArg) {
	if s == nil || s.amend == nil {
		return
	}
	arg.SuppressionOfAnnouncement = s.amend.noAnnouncement
	if pattern := s.amend.alerting; len(pattern) > 0 {
		arg.AlertingPattern = new(gsmmap.AlertingPattern(pattern[len(pattern)-1])) // the other octets are padding
	}
}

// Stop ends the dialogues, and the supervision, of a call that starts again or leaves this MSC (TS 23.018 5.2.1, 5.2.3).
func (s *Call) Stop() {
	if s != nil {
		s.End(isup.CauseNormalClearing)
		s.c.Supervisor, s.c.NoDiversion = nil, false
	}
}

// carryOut reports whether the verdict is to go on.
func (s *Call) carryOut(v Verdict) bool {
	switch {
	case v.Cause != 0:
		s.c.Clear(v.Cause, v.Err)
	case v.IAM != nil:
		s.c.Withdraw()
		s.c.Route(v.IAM)
	}
	return v.goesOn()
}

// redirect is carryOut where an IAM can only be that of a Connect.
func (s *Call) redirect(v Verdict) bool {
	if v.IAM != nil {
		s.c.Divert(v.IAM, false)
	}
	return s.carryOut(v)
}

// Forwarding implements switching.Supervisor.
func (s *Call) Forwarding(f switching.Forwarding) bool {
	return s.redirect(s.Chain.Forwarding(f, s.s.sw.Address(f.Number())))
}

// Originate implements switching.Supervisor.
func (s *Call) Originate(iam *isup.Message) { s.carryOut(s.Chain.Originate(iam)) }

// Backward implements switching.Supervisor.
func (s *Call) Backward(m *isup.Message) bool { return s.carryOut(s.Chain.Backward(m, s.c.Out)) }

// Released implements switching.Supervisor.
func (s *Call) Released(cause isup.Cause) bool {
	v := s.Chain.Released(cause)
	if v.IAM != nil {
		s.c.Destination, s.c.Record.Error = "", "" // they were the old leg's
	}
	return s.redirect(v)
}
