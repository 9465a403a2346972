package load

import (
	"context"
	"strconv"
	"time"

	"github.com/mapgw/mapgw/internal/tool/probe"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/sms"
)

// text is request n's, and fits one message.
func text(n int64) sms.UserData {
	parts, _ := sms.Split("mapgw load "+strconv.FormatInt(n+1, 10), 0) // the 7-bit alphabet has all of that
	return parts[0]
}

func (c *Client) submit(ctx context.Context, centre peer, imsi gsmmap.IMSI, from, to string, n int64) error {
	tpdu, err := (&sms.Submit{Reference: uint8(n / c.Subscribers.Count), Destination: sms.Number(to), UserData: text(n)}).AppendBinary(nil)
	if err != nil {
		return err
	}
	_, err = centre.ep.MOForwardSM(ctx, centre.address, &gsmmap.MOForwardSMArg{
		SMRPDA: gsmmap.SMRPDA{ServiceCentreAddressDA: centre.number}, SMRPOA: gsmmap.SMRPOA{MSISDN: gsmmap.MustParseAddress(from)}, SMRPUI: tpdu, IMSI: imsi,
	})
	return err
}

func (c *Client) deliver(ctx context.Context, hlr peer, imsi gsmmap.IMSI, to string, n int64) error {
	// It asks for a single attempt, since it will not be there for an alert.
	route, err := hlr.ep.SendRoutingInfoForSM(ctx, hlr.address, &gsmmap.RoutingInfoForSMArg{
		MSISDN: gsmmap.MustParseAddress(to), SMRPPRI: true, ServiceCentreAddress: c.number, SingleAttemptDelivery: true,
	})
	if err != nil {
		return err
	}
	if route.IMSI != imsi {
		return errWrongIMSI
	}
	msc, err := route.LocationInfoWithLMSI.NetworkNodeNumber.SCCP(sccp.SSNMSC)
	if err != nil {
		return err
	}
	tpdu, err := (&sms.Deliver{Originator: sms.Number(probe.LabLine), Timestamp: time.Now(), UserData: text(n)}).AppendBinary(nil)
	if err != nil {
		return err
	}
	_, err = hlr.ep.MTForwardSM(ctx, msc, &gsmmap.MTForwardSMArg{
		SMRPDA: gsmmap.SMRPDA{IMSI: imsi}, SMRPOA: gsmmap.SMRPOA{ServiceCentreAddressOA: c.number}, SMRPUI: tpdu,
	})
	return err
}

var asServiceCentre = gsmmap.Handlers{
	InformServiceCentre: func(context.Context, *gsmmap.Dialogue, *gsmmap.InformServiceCentreArg) error { return nil },
}
