package gsmmap_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/m3ua/transport"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

func check[T any](v T, err error) T {
	if err != nil {
		log.Panic(err)
	}
	return v
}

// A GMSC asks an HLR for two subscribers, through an STP.
func Example() {
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()

	listener := check(transport.Listen(ctx, "tcp://127.0.0.1:0", nil))
	stp := check(m3ua.NewSTP(m3ua.STPConfig{PointCode: 8, Open: true}))
	defer stp.Close()
	go func() { _ = stp.Serve(listener) }()

	attach := func(pc mtp3.PointCode, ssn sccp.SSN) (*gsmmap.Endpoint, func()) {
		link := check(m3ua.NewEndpoint(m3ua.Config{Key: m3ua.Key{PointCode: pc}, Register: true, Links: []m3ua.Link{{URL: listener.URL()}}}))
		node := check(sccp.NewNode(link, sccp.Config{}))
		endpoint := check(gsmmap.NewEndpoint(node, gsmmap.Config{Address: sccp.Address{SSN: ssn}}))
		if err := link.WaitActive(ctx); err != nil {
			log.Panic(err)
		}
		return endpoint, func() { endpoint.Close(); node.Close(); link.Close() }
	}
	hlr, closeHLR := attach(3, sccp.SSNHLR)
	defer closeHLR()
	gmsc, closeGMSC := attach(2, sccp.SSNMSC)
	defer closeGMSC()

	hlr.Handle(gsmmap.Handlers{
		SendRoutingInfo: func(_ context.Context, _ *gsmmap.Dialogue, arg *gsmmap.SendRoutingInfoArg) (*gsmmap.SendRoutingInfoRes, error) {
			if arg.MSISDN.Digits() != "447700900001" {
				return nil, gsmmap.ErrAbsentSubscriber
			}
			return &gsmmap.SendRoutingInfoRes{IMSI: gsmmap.MustParseIMSI("001010000000001")}, nil
		},
	})

	for _, number := range []string{"447700900001", "447700900004"} {
		res, err := gmsc.SendRoutingInfo(ctx, sccp.PointCodeAddress(3, sccp.SSNHLR), &gsmmap.SendRoutingInfoArg{
			MSISDN:              gsmmap.MustParseAddress(number),
			GMSCOrGSMSCFAddress: gsmmap.MustParseAddress("447700900902"),
		})
		if errors.Is(err, gsmmap.ErrAbsentSubscriber) {
			fmt.Println(number, "is absent")
		} else {
			fmt.Println(number, "is", check(res, err).IMSI)
		}
	}
	// Output:
	// 447700900001 is 001010000000001
	// 447700900004 is absent
}
