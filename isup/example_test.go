package isup_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/m3ua/transport"
)

// answer is call control that rings, answers, and waits for the caller to clear.
func answer(call *isup.Call) {
	called, _ := isup.Get[isup.CalledPartyNumber](call.IAM())
	if called.Digits != "447700900001" {
		call.Release(isup.CauseUnallocatedNumber)
		return
	}
	if call.Send(isup.New(isup.ACM)) == nil && call.Send(isup.New(isup.ANM)) == nil {
		<-call.Context().Done()
	}
}

// Two exchanges meet at an STP, and one calls the other twice.
func Example() {
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()

	listener, err := transport.Listen(ctx, "tcp://127.0.0.1:0", nil)
	if err != nil {
		log.Panic(err)
	}
	stp, err := m3ua.NewSTP(m3ua.STPConfig{PointCode: 8, Keys: []m3ua.Key{{PointCode: 1}, {PointCode: 2}}})
	if err != nil {
		log.Panic(err)
	}
	defer stp.Close()
	go func() { _ = stp.Serve(listener) }()

	var exchanges []*isup.Exchange
	for _, pc := range []mtp3.PointCode{1, 2} {
		network, err := m3ua.NewEndpoint(m3ua.Config{
			Key: m3ua.Key{PointCode: pc}, Register: true, Links: []m3ua.Link{{URL: listener.URL()}},
		})
		if err != nil {
			log.Panic(err)
		}
		defer network.Close()
		x, err := isup.NewExchange(network, isup.Config{
			Trunks:  []isup.Trunk{{Name: "lab", Peer: 3 - pc, CICs: []isup.CICRange{{First: 1, Last: 31}}}},
			Handler: isup.HandlerFunc(answer),
		})
		if err != nil {
			log.Panic(err)
		}
		defer x.Close()
		exchanges = append(exchanges, x)
	}
	for _, x := range exchanges {
		if err := x.WaitInService(ctx); err != nil {
			log.Panic(err)
		}
	}

	for _, number := range []string{"447700900001", "447700900099"} {
		call, err := exchanges[0].Setup("lab", isup.NewIAM(number, "441632960001"))
		if err != nil {
			log.Panic(err)
		}
		for m := range call.Messages() {
			fmt.Print(m.Type, " ")
			if m.Type == isup.ANM {
				call.Release(isup.CauseNormalClearing)
			}
		}
		fmt.Println("-", context.Cause(call.Context()))
	}
	// Output:
	// ACM ANM REL - call released with cause 16 (normal call clearing)
	// REL - call released by the peer with cause 1 (unallocated number)
}

func ExampleParse() {
	m, err := isup.Parse([]byte{0x07, 0x00, 0x0c, 0x02, 0x00, 0x02, 0x84, 0x91})
	if err != nil {
		log.Panic(err)
	}
	fmt.Println(m.Type, m.CIC, m.Cause())
	fmt.Printf("%s\n", m.AppendJSON(nil))
	// Output:
	// REL 7 user busy
	// {"type":"REL","cic":7,"causeIndicators":{"coding":0,"location":4,"cause":17,"name":"user busy"}}
}

// A transit exchange relays a call, and holds no goroutine between its messages.
func ExampleCall_Park() {
	_ = isup.Config{Handler: isup.HandlerFunc(func(in *isup.Call) {
		iam, err := in.OnwardIAM()
		if err != nil {
			in.Release(isup.CauseOf(err))
			return
		}
		out, err := in.Setup("onward", iam)
		if err != nil {
			in.Release(isup.CauseOf(err))
			return
		}
		var relay isup.HandlerFunc
		relay = func(in *isup.Call) {
			var m *isup.Message
			to := out
			select {
			case m = <-in.Messages():
			case m = <-out.Messages():
				to = in
			}
			if to.Send(m) == nil && m.Type != isup.REL {
				in.Park(relay)
			}
		}
		in.Park(relay)
	})}
}
