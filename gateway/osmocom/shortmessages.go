package osmocom

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/vlr"
	"github.com/mapgw/mapgw/internal/osmo/gsup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// deliveryTime outlasts OsmoMSC's paging and its wait for the handset. An answer names
// only the subscriber, so one that came after we had given up would be taken for the next message's.
const deliveryTime = 55 * time.Second

// Deliver implements msc.Messenger. It needs "sms-over-gsup" in OsmoMSC.
func (r *Radio) Deliver(ctx context.Context, m msc.ShortMessage) error {
	s, err := r.gsup.get()
	if err != nil {
		return err
	}
	r.updates.await(ctx, m.IMSI)
	if s.asking(request{m.IMSI, gsup.MTForwardSM}) {
		return gsmmap.ErrSubscriberBusyForMTSMS
	}
	// The wait does not end with the dialogue: see deliveryTime.
	waiting, cancel := context.WithTimeout(r.life, deliveryTime)
	defer cancel()
	answer, err := s.ask(waiting, &gsup.Message{Type: gsup.MTForwardSM, IMSI: m.IMSI, Class: gsup.ClassSMS, ShortMessage: gsup.ShortMessage{
		Reference: new(uint8(0xff)), // OsmoMSC chooses it
		To:        gsup.Party{IMSI: m.IMSI}, From: gsup.Party{ServiceCentre: m.ServiceCentre}, TPDU: m.TPDU, More: m.More,
	}})
	refused := func(cause gsmmap.SMEnumeratedDeliveryFailureCause) error {
		return gsmmap.ErrSMDeliveryFailure.With(&gsmmap.SMDeliveryFailureCause{SMEnumeratedDeliveryFailureCause: cause})
	}
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return vlr.ErrAbsent
	case err != nil || answer.Type == gsup.MTForwardSM.Result():
		return err
	case answer.Cause == gsup.NotAllowed:
		r.fault("not_delivered", errors.New(`OsmoMSC takes short messages only with "sms-over-gsup"`))
		return gsmmap.ErrFacilityNotSupported
	case answer.RPCause == gsup.RPMemoryExceeded:
		return refused(gsmmap.SMEnumeratedDeliveryFailureCauseMemoryCapacityExceeded)
	case answer.RPCause > gsup.RPNotImplemented: // the causes of protocol errors
		return refused(gsmmap.SMEnumeratedDeliveryFailureCauseEquipmentProtocolError)
	}
	return vlr.ErrAbsent
}

func (r *Radio) moForwardSM(ctx context.Context, _ *session, m, _ *gsup.Message) error {
	return r.msc.Submit(ctx, msc.ShortMessage{IMSI: m.IMSI, ServiceCentre: m.To.ServiceCentre, TPDU: m.TPDU}, vlr.Contact{})
}

func (r *Radio) readyForSM(ctx context.Context, _ *session, m, _ *gsup.Message) error {
	if m.MemoryAvailable {
		return r.msc.VLR.MemoryAvailable(ctx, m.IMSI, vlr.Contact{})
	}
	_, err := r.msc.VLR.Access(ctx, m.IMSI, vlr.Contact{})
	return err
}

var deliveryFailures = map[gsmmap.SMEnumeratedDeliveryFailureCause]gsup.RPCause{
	gsmmap.SMEnumeratedDeliveryFailureCauseUnknownServiceCentre:      gsup.RPUnassignedNumber,
	gsmmap.SMEnumeratedDeliveryFailureCauseSCCongestion:              gsup.RPCongestion,
	gsmmap.SMEnumeratedDeliveryFailureCauseInvalidSMEAddress:         gsup.RPRejected,
	gsmmap.SMEnumeratedDeliveryFailureCauseSubscriberNotSCSubscriber: gsup.RPUnidentified,
}

// rpCause returns what a handset is told of a message that it could not send.
func rpCause(err error) gsup.RPCause {
	var parameter gsmmap.Value
	if e, ok := errors.AsType[*gsmmap.Error](err); ok {
		parameter = e.Parameter
	}
	switch p := parameter.(type) {
	case *gsmmap.SMDeliveryFailureCause:
		return cmp.Or(deliveryFailures[p.SMEnumeratedDeliveryFailureCause], gsup.RPProtocolError)
	case *gsmmap.CallBarredParam:
		if e := p.ExtensibleCallBarredParam; e != nil && e.CallBarringCause != nil && *e.CallBarringCause == gsmmap.CallBarringCauseOperatorBarring {
			return gsup.RPOperatorBarring
		}
		return gsup.RPCallBarred
	}
	switch {
	case errors.Is(err, gsmmap.ErrTeleserviceNotProvisioned):
		return gsup.RPNotSubscribed
	case errors.Is(err, gsmmap.ErrFacilityNotSupported):
		return gsup.RPNotImplemented
	}
	return gsup.RPNetworkFailure
}
