package smsc

import (
	"cmp"
	"context"
	"errors"

	"github.com/mapgw/mapgw/gateway/internal/relay"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/sms"
)

// attempt is one run of the process MT_SM_GMSC (TS 29.002 23.3.1), for some of a mailbox's messages.
type attempt struct {
	*SMSC
	box      *mailbox
	batch    []*message // those that are left
	priority bool
	// informed is what the HLR has said of its message waiting data.
	informed gsmmap.InformServiceCentreArg
}

type informedKey struct{}

// informServiceCentre comes in the dialogue of a request for routeing information, and in no other.
func informServiceCentre(ctx context.Context, _ *gsmmap.Dialogue, arg *gsmmap.InformServiceCentreArg) error {
	if informed, ok := ctx.Value(informedKey{}).(chan *gsmmap.InformServiceCentreArg); ok {
		select {
		case informed <- arg:
		default:
		}
	}
	return nil
}

// run returns nil if every message has left the queue, and otherwise why the rest must wait.
func (a *attempt) run(ctx context.Context) error {
	route, err := a.route(ctx)
	if status, final := permanent(err); final {
		for _, m := range a.batch {
			a.finish(a.box, m, undeliverable, status)
		}
		return nil
	}
	if err == nil {
		err = a.transfer(ctx, route)
		a.reportDeliveryStatus(ctx, err)
	}
	for _, m := range a.batch {
		if m.once() && ctx.Err() == nil {
			a.finish(a.box, m, expired, sms.StatusExpired)
		}
	}
	return err
}

func (a *attempt) route(ctx context.Context) (*gsmmap.RoutingInfoForSMRes, error) {
	hlr, err := a.box.number.SCCP(sccp.SSNHLR)
	if err != nil {
		return nil, err
	}
	informed := make(chan *gsmmap.InformServiceCentreArg, 1)
	res, err := a.ep.SendRoutingInfoForSM(context.WithValue(ctx, informedKey{}, informed), hlr,
		&gsmmap.RoutingInfoForSMArg{MSISDN: a.box.number, SMRPPRI: a.priority, ServiceCentreAddress: a.opts.Number})
	if len(informed) > 0 {
		a.informed = *<-informed
	}
	return res, err
}

// transfer is the procedure MT_SM_Delivery_Attempt_GMSC. It uses one dialogue for as long as the MSC keeps that open.
func (a *attempt) transfer(ctx context.Context, route *gsmmap.RoutingInfoForSMRes) error {
	at := route.LocationInfoWithLMSI
	msc, err := a.number(at.NetworkNodeNumber).SCCP(sccp.SSNMSC)
	if err != nil {
		return err
	}
	first := gsmmap.MTForwardSMArg{SMRPDA: gsmmap.SMRPDA{IMSI: route.IMSI}, SMRPOA: gsmmap.SMRPOA{ServiceCentreAddressOA: a.opts.Number}}
	var open *gsmmap.OpenInfo
	if at.LMSI != nil {
		first.SMRPDA, open = gsmmap.SMRPDA{LMSI: at.LMSI}, &gsmmap.OpenInfo{DestinationReference: relay.Reference(route.IMSI)}
	}
	for len(a.batch) > 0 && err == nil {
		d := a.ep.Open(ctx, msc, gsmmap.ContextShortMsgMTRelay, open)
		err = a.forward(ctx, d, first)
		for more := err == nil && d.Context().Version() > 1; more && len(a.batch) > 0; more = err == nil {
			err = a.forward(ctx, d, gsmmap.MTForwardSMArg{SMRPDA: gsmmap.SMRPDA{NoSMRPDA: true}, SMRPOA: gsmmap.SMRPOA{NoSMRPOA: true}})
			if errors.Is(err, gsmmap.ErrEnded) { // the MSC takes no more in this one
				err = nil
				break
			}
		}
		d.Close(nil)
		if status, final := permanent(err); final {
			a.next(undeliverable, status)
			err = nil
		}
	}
	return err
}

// forward sends the batch's first message, with the addresses in arg.
func (a *attempt) forward(ctx context.Context, d *gsmmap.Dialogue, arg gsmmap.MTForwardSMArg) (err error) {
	arg.MoreMessagesToSend = len(a.batch) > 1
	if arg.SMRPUI, err = a.batch[0].forHandset(arg.MoreMessagesToSend); err == nil {
		_, err = d.Invoke(ctx, gsmmap.OpMTForwardSM, &arg)
	}
	if err == nil {
		a.next(delivered, sms.StatusDelivered)
	}
	return err
}

func (a *attempt) next(o outcome, status sms.Status) {
	a.finish(a.box, a.batch[0], o, status)
	a.batch = a.batch[1:]
}

// reportDeliveryStatus is the macro Report_SM_Delivery_Stat_GMSC. It tells the
// HLR of a transfer's outcome, unless that knows already (TS 29.002 23.3.1).
func (a *attempt) reportDeliveryStatus(ctx context.Context, transferErr error) {
	arg := &gsmmap.ReportSMDeliveryStatusArg{MSISDN: a.box.number, ServiceCentreAddress: a.opts.Number}
	var absent, known bool
	status := a.informed.MWStatus
	notReachable, memoryFull := status.Has(gsmmap.MWStatusMNRFSet), status.Has(gsmmap.MWStatusMCEFSet)
	switch arg.SMDeliveryOutcome, absent = deliveryOutcome(transferErr); {
	case transferErr == nil:
		known = !notReachable && !memoryFull
	case !absent:
		return
	case status.Has(gsmmap.MWStatusSCAddressNotIncluded):
	case arg.SMDeliveryOutcome == gsmmap.SMDeliveryOutcomeMemoryCapacityExceeded:
		known = memoryFull && !notReachable
	default:
		reason, recorded := absenceReason(transferErr), a.informed.AbsentSubscriberDiagnosticSM
		known = notReachable && (reason == nil || recorded != nil && *reason == *recorded)
	}
	hlr, err := a.box.number.SCCP(sccp.SSNHLR)
	if known || err != nil {
		return
	}
	arg.AbsentSubscriberDiagnosticSM = absenceReason(transferErr)
	if res, err := a.ep.ReportSMDeliveryStatus(ctx, hlr, arg); err == nil {
		a.informed.StoredMSISDN = cmp.Or(res.StoredMSISDN, a.informed.StoredMSISDN)
	} else if ctx.Err() == nil {
		a.fault("status_not_reported", err)
	}
}
