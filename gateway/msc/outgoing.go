package msc

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/mapgw/mapgw/gateway/internal/e164"
	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/internal/ssf"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/gateway/vlr"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// longestShortCode is the most digits of a number that is not international (E.164 has none shorter than 7).
const longestShortCode = 6

// outgoing is one instance of process OCH_MSC.
type outgoing struct {
	*leg
	request    Origination
	record     switching.Record
	cancel     context.CancelCauseFunc
	camel      *ssf.Chain // nil without CAMEL
	proceeding bool       // the handset has been told so
	reported   bool       // the outcome of a CCBS call
	choice     switching.Choice
}

// Originate starts the call that a handset asks for. It does not wait, and returns the network's end.
func (m *MSC) Originate(request Origination, handset Party) Party {
	service := cmp.Or(request.Service, subscriber.Telephony)
	if service == subscriber.Telephony && slices.Contains(m.cfg.Emergency.Numbers, request.Called.Digits()) {
		service = subscriber.EmergencyCalls
	}
	ctx, cancel := context.WithCancelCause(m.life)
	c := &outgoing{leg: m.newLeg(ctx, request.IMSI, service), request: request, record: m.sw.NewRecord("msc", nil)}
	c.handset.own, c.cancel, c.abandon = handset, cancel, func() { cancel(nil) }
	m.mu.Lock()
	defer m.mu.Unlock()
	if ctx.Err() != nil {
		go c.clear(Signal{Cause: isup.CauseTemporaryFailure})
		return c.leg
	}
	m.outgoing.Go(func() {
		defer cancel(nil)
		cause := c.outgoingCall()
		c.clear(Signal{Cause: cause})
		c.reportCCBS(nil)
		c.camel.End(cause)
		m.sw.Finish(&c.record, cause)
	})
	return c.leg
}

// outgoingCall is process OCH_MSC (TS 23.018 7.1.1.1). It returns when the call has ended.
func (c *outgoing) outgoingCall() isup.Cause {
	c.record.IMSI, c.record.Called = c.imsi.String(), c.m.sw.Address(c.request.Called)
	iam, err := c.ogCallSetup()
	if err != nil {
		return c.failed(err)
	}
	// Each further round is a follow-on call that a gsmSCF has asked for.
	for next := c.camel.Originate(iam); ; {
		if next.Cause != 0 {
			return c.failed(&isup.ReleaseError{Cause: next.Cause, Err: next.Err})
		}
		out, err := c.seize(next.IAM)
		if err != nil {
			if next = c.camel.Released(outgoingCause(err)); next == (ssf.Verdict{}) {
				return c.failed(err)
			}
			continue
		}
		rel := c.relay(out)
		if next = c.camel.Released(rel.Cause()); next == (ssf.Verdict{}) {
			c.offerCCBS(rel, out.IAM())
			c.Forward(rel)
			return rel.Cause()
		}
		c.disconnect()
	}
}

// failed returns the cause of a call that has no network leg.
func (c *outgoing) failed(err error) isup.Cause {
	if c.call.Err() != nil {
		return c.endCause() // the handset gave up
	}
	c.record.Error = err.Error()
	return outgoingCause(err)
}

// relay passes messages between the handset and a leg, and returns the REL that ends the leg.
func (c *outgoing) relay(out *isup.Call) *isup.Message {
	c.line.Store(out)
	if !c.proceeding {
		c.proceeding = true
		c.handset.Signal(Signal{Type: Proceeding, Circuit: Circuit{out.Trunk(), out.CIC()}})
	}
	for ended := c.call.Done(); ; {
		select {
		case <-ended:
			for s := c.next(); s.Type != 0; s = c.next() { // a Disconnect has the cause
				c.act(s, out)
			}
			out.Release(c.endCause())
			ended = nil
		case <-c.queued:
			c.act(c.next(), out)
		case m := <-out.Messages():
			if c.reportCCBS(m); m.Type == isup.REL {
				return m
			}
			if v := c.camel.Backward(m, out); v.Cause != 0 {
				c.cancel(&isup.ReleaseError{Cause: v.Cause})
			} else {
				c.backward(m, out)
			}
		}
	}
}

// ogCallSetup is procedures Process_Access_Request_MSC and OG_Call_Setup_MSC, up to the IAM (TS 23.018 7.1.1.2, 7.1.1.3).
func (c *outgoing) ogCallSetup() (*isup.Message, error) {
	m, emergency, number := c.m, c.service == subscriber.EmergencyCalls, c.record.Called
	access := m.VLR.Access
	if emergency {
		access = m.VLR.EmergencyAccess
	}
	profile, err := access(c.call, c.imsi, c.request.Contact)
	if err != nil && (!emergency || !m.cfg.Emergency.WithoutSIM) {
		return nil, err
	}
	if c.profile = profile; profile == nil {
		c.profile, c.record.IMEI = &subscriber.Profile{}, c.request.Contact.IMEI // TS 23.018 8.1.9
	}
	c.record.Calling, c.record.Emergency = c.profile.MSISDN.Digits(), emergency
	if emergency {
		number = cmp.Or(m.cfg.Emergency.RouteTo.Digits(), "112")
	}
	// Under CAMEL, the barring of destinations waits for the number that the gsmSCF leaves (TS 23.018 7.1.2.3).
	checked := number
	if c.superviseOutgoing(); c.camel != nil {
		checked = m.number.Digits()
	}
	cug, err := c.checkServices(checked)
	if err != nil {
		return nil, err
	}
	restricted, ok := services.CLIR(c.profile, c.request.CLIR)
	if !ok && !emergency {
		return nil, errNoCLIR
	}
	if err := c.prepareServices(number); err != nil {
		return nil, err
	}
	// An emergency call goes through whatever else the subscriber is doing.
	if _, ok := m.subs.admit(c.leg, false); !ok && !emergency {
		return nil, errNoBearer
	}
	return c.withServices(c.iam(number, restricted, cug)), nil
}

// checkOutgoing is Send Info For Outgoing Call. It returns the call's CUG data.
func (c *outgoing) checkOutgoing(number string) (*gsmmap.CUGCheckInfo, error) {
	called, err := gsmmap.NewAddress(gsmmap.NatureUnknown, gsmmap.PlanISDN, number)
	if len(number) > longestShortCode {
		called, err = gsmmap.ParseAddress(number)
	} else if number == c.record.Called {
		called, err = c.request.Called, nil
	}
	if err != nil {
		return nil, &isup.ReleaseError{Cause: isup.CauseInvalidNumberFormat}
	}
	return vlr.CheckOutgoing(c.profile, vlr.Outgoing{
		Outgoing: services.Outgoing{Service: c.service, Called: called, Visited: c.m.number, Premium: c.m.premium(number)},
		CUG:      c.request.CUG,
	})
}

// seize sends the IAM.
func (c *outgoing) seize(iam *isup.Message) (*isup.Call, error) {
	if err := c.call.Err(); err != nil {
		return nil, err
	}
	if c.camel != nil {
		// A routeing number's letters are no reason to refuse the gsmSCF's destination.
		if number := c.m.sw.Called(iam); !strings.ContainsAny(number, "ABCDE") {
			if _, err := c.checkOutgoing(number); err != nil {
				return nil, err
			}
		}
		iam = iam.Clone()
		c.camel.Routed(iam)
	}
	return c.m.sw.Originate(c.m.sw.Translate(c.call, iam), iam, &c.record)
}

func (m *MSC) premium(number string) subscriber.OperatorBarring {
	matches := func(p switching.Pattern) bool { return strings.HasPrefix(number, p.Prefix()) }
	switch {
	case slices.ContainsFunc(m.cfg.PremiumInformation, matches):
		return subscriber.BarPremiumInformation
	case slices.ContainsFunc(m.cfg.PremiumEntertainment, matches):
		return subscriber.BarPremiumEntertainment
	}
	return ""
}

// backward is procedures Send_Alerting_If_Required, Set_COLP_Info_MSC and
// Send_Access_Connect_If_Required (TS 23.018 7.1.1.10 to 7.1.1.12).
func (c *outgoing) backward(m *isup.Message, out *isup.Call) {
	alerted, answered := !c.record.Alerted.IsZero(), !c.record.Answered.IsZero()
	c.record.Note(m)
	if c.Forward(m); c.silent() {
		return
	}
	if !alerted && !answered && switching.Alerts(m) {
		c.handset.Signal(Signal{Type: Alerting, UserToUser: userToUser(m)})
	}
	if m.Type != isup.ANM && m.Type != isup.CON {
		return
	}
	if answered { // a follow-on call
		c.adviseAgain(c.camel.Advice())
		c.connect(out)
		return
	}
	// The charge for an optimally routed call depends on where it went (GSM 03.79 9.2).
	if to, ok := isup.Get[isup.RedirectionNumber](m); ok {
		c.record.Destination = c.m.sw.International(to.Nature, to.Digits)
	}
	if !c.adviseCharge(c.record.Called, c.camel.Advice(), &c.record) {
		return
	}
	connect := Signal{Type: Connect, UserToUser: userToUser(m), Multimedia: c.gotMultimedia(m)}
	if line, ok := isup.Get[isup.ConnectedNumber](m); ok && c.m.shows(c.profile, c.profile.COLP, line.Presentation != isup.PresentationAllowed) {
		connect.Number, _ = gsmmap.ParseAddress(c.m.sw.International(line.Nature, line.Digits))
	}
	c.m.subs.activate(c.leg, inSetup)
	c.connect(out)
	c.handset.Signal(connect)
}

// shows reports whether a subscriber is shown the other party's number. An
// override counts only in the home country (TS 23.018 8.1.9).
func (m *MSC) shows(p *subscriber.Profile, subscription subscriber.Presentation, restricted bool) bool {
	return services.Shows(subscription, restricted) && (!restricted || e164.SameCountry(p.MSISDN.Digits(), m.number.Digits()))
}
