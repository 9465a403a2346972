package gsmmap_test

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"

	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

var centre = gsmmap.MustParseAddress("447700900911")

func mobileTerminated(octets int, more bool) *gsmmap.MTForwardSMArg {
	return &gsmmap.MTForwardSMArg{
		SMRPDA: gsmmap.SMRPDA{IMSI: imsi}, SMRPOA: gsmmap.SMRPOA{ServiceCentreAddressOA: centre},
		SMRPUI: make([]byte, octets), MoreMessagesToSend: more,
	}
}

func mobileOriginated(octets int) *gsmmap.MOForwardSMArg {
	return &gsmmap.MOForwardSMArg{
		SMRPDA: gsmmap.SMRPDA{ServiceCentreAddressDA: centre}, SMRPOA: gsmmap.SMRPOA{MSISDN: msisdn}, SMRPUI: make([]byte, octets),
	}
}

// oldPair returns a client that begins in a version, and a server.
func (r *rig) oldPair(v gsmmap.Version) (client, server *gsmmap.Endpoint) {
	return r.endpoint(1, gsmmap.Config{MaxVersion: v}), r.endpoint(2, gsmmap.Config{})
}

func TestShortMessageOperationsInEachVersion(t *testing.T) {
	alert := &gsmmap.AlertServiceCentreArg{MSISDN: msisdn, ServiceCentreAddress: centre}
	// Code 46 is forwardSM before version 3, and has today's name here.
	for _, c := range []struct {
		version gsmmap.Version
		op      gsmmap.Opcode
		arg     gsmmap.Value
		want    string
	}{
		{3, gsmmap.OpMTForwardSM, mobileTerminated(20, false), "begin v3 mt-ForwardSM; end v3 returnResult"},
		{2, gsmmap.OpMTForwardSM, mobileTerminated(20, false), "begin v2 mo-ForwardSM; end v2 returnResult"},
		{1, gsmmap.OpMTForwardSM, mobileTerminated(20, false), "begin mo-ForwardSM; end returnResult"},
		{2, gsmmap.OpMOForwardSM, mobileOriginated(20), "begin v2 mo-ForwardSM; end v2 returnResult"},
		{1, gsmmap.OpMOForwardSM, mobileOriginated(20), "begin mo-ForwardSM; end returnResult"},
		{3, gsmmap.OpMTForwardSM, mobileTerminated(164, false), "begin v3; continue v3; continue mt-ForwardSM; end returnResult"},
		{2, gsmmap.OpMOForwardSM, mobileOriginated(164), "begin v2; continue v2; continue mo-ForwardSM; end returnResult"},
		{1, gsmmap.OpMTForwardSM, mobileTerminated(164, false), "begin mo-ForwardSM; end returnResult"},
		{1, gsmmap.OpReadyForSM, &gsmmap.ReadyForSMArg{IMSI: imsi}, "begin noteSubscriberPresent"},
		{1, gsmmap.OpAlertServiceCentre, alert, "begin alertServiceCentreWithoutResult"},
		{2, gsmmap.OpAlertServiceCentre, alert, "begin v2 alertServiceCentre; end v2 returnResult"},
	} {
		simulate(t, c.want, func(r *rig) {
			client, server := r.oldPair(c.version)
			var got string
			server.HandleOperation(c.op, func(_ context.Context, _ *gsmmap.Dialogue, arg gsmmap.Value) (gsmmap.Value, error) {
				got = toJSON(arg)
				return nil, nil
			})
			must(client.Invoke(r.Context(), title(2), c.op, c.arg))
			time.Sleep(time.Minute)
			r.expect(c.want)
			equal(r.T, "argument", got, toJSON(c.arg))
		})
	}
}

// Whatever its length, a short message needs no segments, also after a fallback.
func TestAShortMessageFitsInUDTs(t *testing.T) {
	for _, v := range []gsmmap.Version{1, 2, 3} {
		simulate(t, fmt.Sprint("v", v), func(r *rig) {
			client, server := r.pair(v)
			server.HandleOperation(gsmmap.OpMTForwardSM, answering(nil, nil))
			for octets := 180; octets > 130; octets-- {
				must(client.MTForwardSM(r.Context(), title(2), mobileTerminated(octets, false)))
				for _, sent := range r.net.Sent() {
					equal(r.T, fmt.Sprint("SCCP message for ", octets, " octets"), sccp.MessageType(sent.Data[0]), sccp.UDT)
				}
			}
		})
	}
}

func TestMoreMessagesToSendKeepsTheDialogueOpen(t *testing.T) {
	for v, op := range map[gsmmap.Version]string{2: "mo-ForwardSM", 3: "mt-ForwardSM"} {
		simulate(t, op, func(r *rig) {
			client, server := r.oldPair(v)
			server.HandleOperation(gsmmap.OpMTForwardSM, answering(nil, nil))
			d := client.Open(r.Context(), title(2), gsmmap.ContextShortMsgMTRelay, nil)
			for _, more := range []bool{true, true, false} {
				must(d.MTForwardSM(r.Context(), mobileTerminated(20, more)))
			}
			r.expect(fmt.Sprintf("begin v%d %s; continue v%[1]d returnResult; continue %[2]s; continue returnResult; continue %[2]s; end returnResult", v, op))

			server.HandleOperation(gsmmap.OpMTForwardSM, answering(nil, gsmmap.ErrSubscriberBusyForMTSMS))
			_, _ = client.MTForwardSM(r.Context(), title(2), mobileTerminated(20, true))
			r.expect(fmt.Sprintf("begin v%d %s; end v%[1]d subscriberBusyForMT-SMS", v, op))
		})
	}
}

func TestShortMessageErrorsInEachVersion(t *testing.T) {
	full := gsmmap.ErrSMDeliveryFailure.With(&gsmmap.SMDeliveryFailureCause{})
	for _, c := range []struct {
		version gsmmap.Version
		err     error
		wire    string
	}{
		{3, gsmmap.ErrAbsentSubscriberSM, "6 "}, {2, gsmmap.ErrAbsentSubscriberSM, "27 "}, {1, gsmmap.ErrAbsentSubscriberSM, "27 "},
		{3, full, "32 30030a0100"}, {2, full, "32 30030a0100"}, {1, full, "32 0a0100"},
	} {
		simulate(t, fmt.Sprint(c.version, c.err), func(r *rig) {
			client, server := r.oldPair(c.version)
			server.HandleOperation(gsmmap.OpMTForwardSM, answering(nil, c.err))
			_, err := client.MTForwardSM(r.Context(), title(2), mobileTerminated(20, false))
			equal(r.T, "error", fmt.Sprint(err), c.err.Error())
			answer := r.messages()[1].Components[0]
			equal(r.T, "on the wire", fmt.Sprintf("%d %x", answer.Code.Local, answer.Parameter), c.wire)
		})
	}
}

func TestInformServiceCentreComesWithTheAnswer(t *testing.T) {
	found := &gsmmap.RoutingInfoForSMRes{IMSI: imsi, LocationInfoWithLMSI: gsmmap.LocationInfoWithLMSI{NetworkNodeNumber: node}}
	for _, c := range []struct {
		version gsmmap.Version
		err     error
		want    string
	}{
		{3, nil, "begin v3 sendRoutingInfoForSM; end v3 returnResult informServiceCentre"},
		{3, gsmmap.ErrAbsentSubscriberSM, "begin v3 sendRoutingInfoForSM; end v3 absentSubscriberSM informServiceCentre"},
		{2, gsmmap.ErrAbsentSubscriberSM, "begin v2 sendRoutingInfoForSM; end v2 absentSubscriber informServiceCentre"},
		{1, nil, "begin sendRoutingInfoForSM; end returnResult"},
	} {
		simulate(t, c.want, func(r *rig) {
			client, server := r.oldPair(c.version)
			server.HandleOperation(gsmmap.OpSendRoutingInfoForSM, func(ctx context.Context, d *gsmmap.Dialogue, _ gsmmap.Value) (gsmmap.Value, error) {
				err := d.InformServiceCentre(ctx, &gsmmap.InformServiceCentreArg{StoredMSISDN: msisdn})
				equal(r.T, "the version lacks it", errors.As(err, new(*gsmmap.VersionError)), c.version == 1)
				return found, c.err
			})
			var informed bool
			client.Handle(gsmmap.Handlers{InformServiceCentre: func(_ context.Context, _ *gsmmap.Dialogue, arg *gsmmap.InformServiceCentreArg) error {
				time.Sleep(time.Second)
				informed = arg.StoredMSISDN == msisdn
				return nil
			}})
			_, err := client.SendRoutingInfoForSM(r.Context(), title(2), &gsmmap.RoutingInfoForSMArg{MSISDN: msisdn, ServiceCentreAddress: centre})
			equal(r.T, "the error is the handler's", errors.Is(err, c.err), true)
			equal(r.T, "informed before the return", informed, c.version > 1)
			r.expect(c.want)
		})
	}
}
