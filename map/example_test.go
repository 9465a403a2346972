package gsmmap_test

import (
	"context"
	"errors"
	"testing"

	"github.com/mapgw/mapgw/internal/mtp3test"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

func TestRoundTrip(t *testing.T) {
	net := mtp3test.New(t)
	a, _ := sccp.NewNode(net.Point(2), sccp.Config{})
	b, _ := sccp.NewNode(net.Point(3), sccp.Config{})
	gmsc, _ := gsmmap.NewEndpoint(a, gsmmap.Config{Address: sccp.Address{SSN: 8}})
	hlr, _ := gsmmap.NewEndpoint(b, gsmmap.Config{Address: sccp.Address{SSN: 6}})
	defer gmsc.Close()
	defer hlr.Close()
	hlr.Handle(gsmmap.Handlers{SendRoutingInfo: func(context.Context, *gsmmap.Dialogue, *gsmmap.SendRoutingInfoArg) (*gsmmap.SendRoutingInfoRes, error) {
		return nil, gsmmap.ErrAbsentSubscriber
	}})
	n := gsmmap.MustParseAddress("447700900001")
	_, err := gmsc.SendRoutingInfo(t.Context(), sccp.PointCodeAddress(3, 6), &gsmmap.SendRoutingInfoArg{MSISDN: n, GMSCOrGSMSCFAddress: n})
	if !errors.Is(err, gsmmap.ErrAbsentSubscriber) {
		t.Fatal(err)
	}
}
