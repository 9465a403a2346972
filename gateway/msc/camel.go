package msc

import (
	"context"
	"time"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/gateway/internal/csi"
	"github.com/mapgw/mapgw/gateway/internal/ssf"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// superviseOutgoing is CAMEL_OCH_VLR: it puts a handset's call under the O-CSI and D-CSI, if there are any.
func (c *outgoing) superviseOutgoing() {
	all := subscriber.CAMEL{O: c.profile.CAMEL.O, D: c.profile.CAMEL.D}
	if all == (subscriber.CAMEL{}) || c.record.Emergency {
		return
	}
	c.camel = c.m.cfg.SSF.Chain(
		ssf.Host{Context: c.call, Record: &c.record, Release: func(cause isup.Cause) { c.cancel(&isup.ReleaseError{Cause: cause}) }},
		ssf.Subject{CSIs: all, IMSI: c.imsi, Service: c.service, Location: c.m.VLR.Location(c.imsi), Dialled: c.request.Called, Advised: c.m.advised(cap.Leg1)},
	)
}

// endCause returns why a handset's call has ended on the handset's side.
func (c *outgoing) endCause() isup.Cause {
	switch err := context.Cause(c.call); {
	case c.m.life.Err() != nil:
		return isup.CauseTemporaryFailure
	case err == context.Canceled: //nolint:errorlint // it is the context's own
		return isup.CauseNormalClearing
	default:
		return isup.CauseOf(err)
	}
}

// camelICHInit is CAMEL_ICH_VLR and CAMEL_ICH_MSC_INIT. It reports whether the call still goes to the subscriber.
func (c *incoming) camelICHInit() bool {
	if c.Incoming == nil || c.Profile == nil || c.Profile.CAMEL == (subscriber.CAMEL{}) {
		return true
	}
	all := subscriber.CAMEL{O: c.Profile.CAMEL.O, D: c.Profile.CAMEL.D, T: c.Profile.CAMEL.VT}
	if c.Request.SuppressVTCSI {
		all.T = nil
	}
	called := c.Request.MSISDN
	if called.IsZero() {
		called = c.Profile.MSISDN
	}
	c.camel = c.m.cfg.SSF.Supervise(c.Call, ssf.Subject{
		CSIs: all, IMSI: c.Request.IMSI, Service: c.Service, Location: c.m.VLR.Location(c.Request.IMSI), GMSC: c.Request.GMSCAddress, Called: called,
		Advised: c.m.advised(cap.Leg2),
	})
	return c.camel.Init()
}

// watched reports whether a gsmSCF may have to hear of the handset's release.
func (c *incoming) watched() bool { return c.camel != nil && c.camel.CSIs.T != nil }

// ringingTime is the no-reply time, or the gsmSCF's if that is shorter (CAMEL_Start_TNRy).
func (c *incoming) ringingTime() time.Duration {
	if c.camel == nil {
		return c.noReplyTime()
	}
	return c.camel.NoAnswerTime(c.noReplyTime())
}

// stayWith keeps the procedure with an answered call, so that it can wait for the gsmSCF when the handset clears.
func (c *incoming) stayWith(l *leg) {
	for {
		select {
		case m := <-c.In.Messages():
			if l.Forward(m); m.Type == isup.REL {
				return
			}
		case <-l.queued:
			s := l.next()
			if s.Type == Disconnect || s.Type == Deflect {
				c.handsetCleared(l, s)
				return
			}
			l.act(s, c.In)
		}
	}
}

// checkORLCF is CAMEL_Check_ORLCF_VMSC (TS 23.018 7.3.1.1). It adds the CSIs
// to arg, and reports false if the GMSC could not apply them to the forwarded call.
func (c *incoming) checkORLCF(arg *gsmmap.ResumeCallHandlingArg) bool {
	all := c.Profile.CAMEL
	arg.OCSI, arg.OBCSMCamelTDPCriteriaList = csi.ToO(all.O)
	arg.DCSI = csi.ToD(all.D)
	return !csi.Lacks(c.Request.SupportedCamelPhasesInInterrogatingNode, all.O, all.D)
}
