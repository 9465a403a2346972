package m3ua_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/m3ua/transport"
)

// printer is a user part that describes what it receives.
type printer chan string

func (p printer) Transfer(m mtp3.Message) {
	p <- fmt.Sprintf("%d to %d: %x", m.OPC, m.DPC, m.Data)
}
func (printer) Pause(mtp3.Range)                        {}
func (printer) Resume(mtp3.Range)                       {}
func (printer) Status(mtp3.PointCode, mtp3.StatusCause) {}

// Two endpoints register at an STP, and one sends to the other.
func Example() {
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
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

	attach := func(pc mtp3.PointCode) *m3ua.Endpoint {
		e, err := m3ua.NewEndpoint(m3ua.Config{
			Key:      m3ua.Key{PointCode: pc},
			Register: true,
			Links:    []m3ua.Link{{URL: listener.URL()}},
		})
		if err != nil {
			log.Panic(err)
		}
		return e
	}
	exchange, gmsc := attach(1), attach(2)
	defer exchange.Close()
	defer gmsc.Close()
	received := make(printer, 1)
	gmsc.Bind(mtp3.ISUP, received)

	if err := exchange.WaitReachable(ctx, 2); err != nil {
		log.Panic(err)
	}
	if err := exchange.Send(mtp3.Message{DPC: 2, SI: mtp3.ISUP, Data: []byte{1, 0, 0x12}}); err != nil {
		log.Panic(err)
	}
	fmt.Println(<-received)
	// Output: 1 to 2: 010012
}

func ExampleMessage_Parse() {
	var m m3ua.Message
	err := m.Parse([]byte{1, 0, 4, 1, 0, 0, 0, 16, 0, 6, 0, 8, 0, 0, 0, 7})
	fmt.Println(m.Type, m.RoutingContexts, err)
	// Output: ASPAC [7] <nil>
}
