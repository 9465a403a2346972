package msc

import (
	"context"

	"github.com/mapgw/mapgw/gateway/internal/relay"
	"github.com/mapgw/mapgw/gateway/vlr"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// ShortMessage is one as the relay layer has it, in either direction.
type ShortMessage struct {
	IMSI          gsmmap.IMSI
	ServiceCentre gsmmap.Address
	TPDU          []byte
	// More says, towards a handset, that another follows.
	More bool
}

// Messenger is implemented by a radio side that carries short messages.
type Messenger interface {
	// Deliver returns once the handset has acknowledged the message. It fails with
	// [vlr.ErrAbsent], or with the MAP error that stands for the handset's refusal.
	Deliver(ctx context.Context, m ShortMessage) error
}

// Submit forwards a handset's short message to its service centre (TS 29.002 23.2.1).
func (m *MSC) Submit(ctx context.Context, message ShortMessage, contact vlr.Contact) error {
	centre, err := gsmmap.ParseAddress(m.sw.Address(message.ServiceCentre))
	if err != nil {
		return gsmmap.ErrSMDeliveryFailure.With(&gsmmap.SMDeliveryFailureCause{
			SMEnumeratedDeliveryFailureCause: gsmmap.SMEnumeratedDeliveryFailureCauseUnknownServiceCentre,
		})
	}
	sender, err := m.VLR.CheckOutgoingShortMessage(ctx, message.IMSI, contact, centre)
	if err != nil {
		return err
	}
	to, err := centre.SCCP(sccp.SSNMSC)
	if err == nil {
		_, err = m.ep.MOForwardSM(ctx, to, &gsmmap.MOForwardSMArg{
			SMRPDA: gsmmap.SMRPDA{ServiceCentreAddressDA: centre}, SMRPOA: gsmmap.SMRPOA{MSISDN: sender}, SMRPUI: message.TPDU, IMSI: message.IMSI,
		})
	}
	return err
}

// mtForwardSM delivers a short message (TS 29.002 23.3.3).
func (m *MSC) mtForwardSM(ctx context.Context, d *gsmmap.Dialogue, arg *gsmmap.MTForwardSMArg) (*gsmmap.MTForwardSMRes, error) {
	radio, ok := m.radio.(Messenger)
	if !ok {
		return nil, gsmmap.ErrFacilityNotSupported
	}
	message, err := m.addressed(d, arg)
	if err != nil {
		return nil, err
	}
	if err := m.VLR.IncomingShortMessage(ctx, message.IMSI, func() error { return radio.Deliver(ctx, message) }); err != nil {
		return nil, relay.Answer(gsmmap.OpMTForwardSM, err)
	}
	if message.More {
		m.transfers.Put(ctx, d, message)
	}
	return nil, nil
}

// addressed is the macro Check_Subscr_Identity_For_MT_SMS. Only a dialogue's
// first message needs the addresses (TS 29.002 12.9.3).
func (m *MSC) addressed(d *gsmmap.Dialogue, arg *gsmmap.MTForwardSMArg) (ShortMessage, error) {
	message, _ := m.transfers.Get(d)
	message.TPDU, message.More = arg.SMRPUI, arg.MoreMessagesToSend
	switch to := arg.SMRPDA; {
	case to.LMSI != nil:
		if message.IMSI = relay.Subscriber(d); message.IMSI.IsZero() {
			return message, gsmmap.ErrDataMissing
		}
	case !to.NoSMRPDA:
		message.IMSI = to.IMSI
	}
	if !arg.SMRPOA.NoSMRPOA {
		message.ServiceCentre = arg.SMRPOA.ServiceCentreAddressOA
	}
	if message.IMSI.IsZero() || message.ServiceCentre.IsZero() {
		return message, gsmmap.ErrUnexpectedDataValue
	}
	return message, nil
}
