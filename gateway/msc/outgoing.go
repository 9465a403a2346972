package msc

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/mapgw/mapgw/gateway/internal/e164"
	"github.com/mapgw/mapgw/gateway/internal/services"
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
	request Origination
	record  switching.Record
}

// Originate starts the call that a handset asks for. It does not wait, and returns the network's end.
func (m *MSC) Originate(request Origination, handset Party) Party {
	service := cmp.Or(request.Service, subscriber.Telephony)
	if service == subscriber.Telephony && slices.Contains(m.cfg.Emergency.Numbers, request.Called.Digits()) {
		service = subscriber.EmergencyCalls
	}
	ctx, cancel := context.WithCancel(m.life)
	c := &outgoing{leg: m.newLeg(ctx, request.IMSI, service), request: request, record: m.sw.NewRecord("msc", nil)}
	c.handset, c.abandon = handset, cancel
	m.mu.Lock()
	defer m.mu.Unlock()
	if ctx.Err() != nil {
		go c.clear(Signal{Cause: isup.CauseTemporaryFailure})
		return c.leg
	}
	m.outgoing.Go(func() {
		defer cancel()
		cause := c.outgoingCall()
		c.clear(Signal{Cause: cause})
		m.sw.Finish(&c.record, cause)
	})
	return c.leg
}

// outgoingCall is process OCH_MSC (TS 23.018 7.1.1.1). It returns when the call has ended.
func (c *outgoing) outgoingCall() isup.Cause {
	c.record.IMSI, c.record.Called = c.imsi.String(), c.m.sw.Address(c.request.Called)
	out, err := c.ogCallSetup()
	switch {
	case err != nil && c.call.Err() != nil:
		return isup.CauseNormalClearing // the handset gave up
	case err != nil:
		c.record.Error = err.Error()
		return outgoingCause(err)
	}
	c.handset.Signal(Signal{Type: Proceeding, Circuit: Circuit{out.Trunk(), out.CIC()}})
	for closing := c.m.life.Done(); ; {
		select {
		case <-closing:
			out.Release(isup.CauseTemporaryFailure)
			closing = nil
		case <-c.queued:
			c.act(c.next(), out)
		case m := <-out.Messages():
			if c.backward(m, out); m.Type == isup.REL {
				return m.Cause()
			}
		}
	}
}

// ogCallSetup is procedures Process_Access_Request_MSC and OG_Call_Setup_MSC, up to the IAM (TS 23.018 7.1.1.2, 7.1.1.3).
func (c *outgoing) ogCallSetup() (*isup.Call, error) {
	m, emergency, number := c.m, c.service == subscriber.EmergencyCalls, c.record.Called
	profile, err := m.VLR.Access(c.call, c.imsi, c.request.Contact)
	if err != nil && (!emergency || !m.cfg.Emergency.WithoutSIM) {
		return nil, err
	}
	c.profile = cmp.Or(profile, &subscriber.Profile{})
	c.record.Calling, c.record.Emergency = c.profile.MSISDN.Digits(), emergency
	if emergency {
		number = cmp.Or(m.cfg.Emergency.RouteTo.Digits(), "112")
	}
	called := c.request.Called
	if len(number) > longestShortCode {
		if called, err = gsmmap.ParseAddress(number); err != nil {
			return nil, &isup.ReleaseError{Cause: isup.CauseInvalidNumberFormat}
		}
	}
	cug, err := vlr.CheckOutgoing(c.profile, vlr.Outgoing{
		Outgoing: services.Outgoing{Service: c.service, Called: called, Visited: m.number, Premium: m.premium(number)},
		CUG:      c.request.CUG,
	})
	if err != nil {
		return nil, err
	}
	restricted, ok := services.CLIR(c.profile, c.request.CLIR)
	if !ok && !emergency {
		return nil, errNoCLIR
	}
	// An emergency call goes through whatever else the subscriber is doing.
	if _, ok := m.subs.admit(c.leg, false); !ok && !emergency {
		return nil, errNoBearer
	}
	if err := c.call.Err(); err != nil {
		return nil, err
	}
	return m.sw.Originate(number, c.iam(number, restricted, cug), &c.record)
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

func (c *outgoing) iam(number string, restricted bool, cug *gsmmap.CUGCheckInfo) *isup.Message {
	called := isup.CalledPartyNumber{Nature: isup.NatureInternational, Plan: isup.PlanE164, INNNotAllowed: true, Digits: number, EndOfPulsing: true}
	if len(number) <= longestShortCode {
		called.Nature = isup.NatureUnknown
	}
	iam := isup.NewIAM("0", "", called, isup.CallingPartysCategory(services.Category(c.profile))).Set(bearer(c.service)...)
	if c.record.Calling != "" {
		// Procedure Set_CLI_Presentation_Indicator_MSC (TS 23.018 7.1.1.9).
		calling := isup.CallingPartyNumber{Nature: isup.NatureInternational, Plan: isup.PlanE164, Screening: isup.ScreeningNetwork, Digits: c.record.Calling}
		if restricted {
			calling.Presentation = isup.PresentationRestricted
		}
		iam.Set(calling)
	}
	if c.profile.COLP != "" {
		iam.Set(isup.OptionalForwardCallIndicators{ConnectedLineRequest: true})
	}
	if c.request.UserToUser != nil {
		iam.Set(*c.request.UserToUser)
	}
	switching.SetCUG(iam, cug)
	return iam
}

// bearer returns the parameters that say what a call is for (TS 29.007 10.2.1).
func bearer(s subscriber.Service) []isup.Value {
	const async9600, sync9600 = 0xc8, 0x88 // octet 5a of Q.931 4.5.5
	bc := isup.UserServiceInformation{Capability: isup.CapabilityUnrestricted, Rate: isup.Rate64k, Layer1: isup.Layer1V110}
	switch s.Group() {
	case subscriber.Speech:
		bc.Capability, bc.Layer1 = isup.CapabilitySpeech, isup.Layer1ALaw
		return []isup.Value{isup.MediumSpeech, bc}
	case subscriber.Fax.Group():
		bc.Capability, bc.Layer1 = isup.CapabilityAudio, isup.Layer1ALaw
		hlc := isup.Encode(isup.UserTeleserviceInformation{Teleservice: isup.TeleserviceFaxGroup3})
		return []isup.Value{isup.MediumAudio, bc, isup.AccessTransport{{ID: isup.ElementHighLayerCompatibility, Data: hlc}}}
	case subscriber.DataAsync.Group():
		bc.Layer1Details = []byte{async9600}
	default:
		bc.Layer1Details = []byte{sync9600}
	}
	return []isup.Value{isup.MediumUnrestricted64k, bc}
}

// backward is procedures Send_Alerting_If_Required, Set_COLP_Info_MSC and
// Send_Access_Connect_If_Required (TS 23.018 7.1.1.10 to 7.1.1.12).
func (c *outgoing) backward(m *isup.Message, out *isup.Call) {
	alerted := !c.record.Alerted.IsZero()
	c.record.Note(m)
	c.Forward(m)
	if !alerted && switching.Alerts(m) {
		c.handset.Signal(Signal{Type: Alerting, UserToUser: userToUser(m)})
	}
	if m.Type != isup.ANM && m.Type != isup.CON {
		return
	}
	// The charge for an optimally routed call depends on where it went (GSM 03.79 9.2).
	if to, ok := isup.Get[isup.RedirectionNumber](m); ok {
		c.record.Destination = c.m.sw.International(to.Nature, to.Digits)
	}
	connect := Signal{Type: Connect, UserToUser: userToUser(m)}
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
