package cap_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/m3ua/transport"
	"github.com/mapgw/mapgw/sccp"
)

// attach returns an endpoint behind the STP at url, and the function that closes it.
func attach(ctx context.Context, url string, pc mtp3.PointCode) (*cap.Endpoint, func()) {
	link := must(m3ua.NewEndpoint(m3ua.Config{Key: m3ua.Key{PointCode: pc}, Register: true, Links: []m3ua.Link{{URL: url}}}))
	node := must(sccp.NewNode(link, sccp.Config{}))
	endpoint := must(cap.NewEndpoint(node, cap.Config{Address: sccp.Address{SSN: 146}}))
	if err := link.WaitActive(ctx); err != nil {
		log.Panic(err)
	}
	return endpoint, func() { endpoint.Close(); node.Close(); link.Close() }
}

// A gsmSCF allows a call 90 s and sends it to another number, in phase 2.
func Example() {
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()

	stp := must(m3ua.NewSTP(m3ua.STPConfig{PointCode: 8, Open: true}))
	defer stp.Close()
	listener := must(transport.Listen(ctx, "tcp://127.0.0.1:0", nil))
	go func() { _ = stp.Serve(listener) }()
	scf, closeSCF := attach(ctx, listener.URL(), 12)
	defer closeSCF()
	ssf, closeSSF := attach(ctx, listener.URL(), 2)
	defer closeSSF()

	// The gsmSCF has handlers. The two operations go in one message.
	scf.Handle(cap.Handlers{
		InitialDP: func(_ context.Context, d *cap.Dialogue, _ *cap.InitialDPArg) error {
			period := &cap.TimeDurationCharging{MaxCallPeriodDuration: 900, ReleaseIfdurationExceeded: true}
			return errors.Join(
				d.ApplyCharging(&cap.ApplyChargingArg{AChBillingChargingCharacteristics: cap.AChBillingChargingCharacteristics{TimeDurationCharging: period}}),
				d.Connect(&cap.ConnectArg{DestinationRoutingAddress: cap.DestinationRoutingAddress{cap.NewCalledPartyNumber("442079460005")}}),
			)
		},
	})

	// The gsmSSF takes the instructions in order, beside its timer Tssf.
	d := ssf.Open(sccp.PointCodeAddress(12, 146), cap.ContextCall.In(2))
	defer d.Close()
	if err := errors.Join(d.InitialDP(&cap.InitialDPArg{ServiceKey: 100, CalledPartyNumber: cap.NewCalledPartyNumber("447700900030")}), d.Send()); err != nil {
		log.Panic(err)
	}
	for tssf := time.After(10 * time.Second); ; {
		var ev *cap.Event
		select {
		case <-tssf:
			d.Abort(cap.AbortReasonApplicationTimerExpired)
		case <-d.Ready():
			ev = d.Next()
		}
		if ev == nil {
			continue
		}
		if ev.Kind != cap.EventInvoked {
			fmt.Println("default call handling:", ev.Err)
			return
		}
		switch arg := ev.Argument.(type) {
		case *cap.ApplyChargingArg:
			fmt.Println("allowed", arg.AChBillingChargingCharacteristics.TimeDurationCharging.MaxCallPeriodDuration/10, "s")
		case *cap.ConnectArg:
			fmt.Println("connect to", arg.DestinationRoutingAddress[0].Digits())
			return
		default:
			ev.Fail(cap.ErrUnexpectedComponentSequence)
		}
	}
	// Output:
	// allowed 90 s
	// connect to 442079460005
}
