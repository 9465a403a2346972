package sccp_test

import (
	"fmt"
	"log"

	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
)

// printer is a user that describes what it receives.
type printer chan string

func (p printer) Unitdata(u sccp.Unitdata) {
	p <- fmt.Sprintf("%d octets from %s to %s", len(u.Data), u.Calling, u.Called)
}

func (p printer) Notice(n sccp.Notice) { p <- "returned: " + n.Cause.String() }

// A node translates a subscriber's number to its own HLR, and sends it more
// than one message holds. An [m3ua.Endpoint] serves as the point too.
func Example() {
	point, err := m3ua.NewSTP(m3ua.STPConfig{PointCode: 3, Keys: []m3ua.Key{{PointCode: 2}}})
	if err != nil {
		log.Panic(err)
	}
	defer point.Close()
	node, err := sccp.NewNode(point, sccp.Config{Rules: []sccp.Rule{
		{Prefix: "4477009000", To: []sccp.Destination{{PointCode: 3, SSN: sccp.SSNHLR}}},
	}})
	if err != nil {
		log.Panic(err)
	}
	defer node.Close()

	received := make(printer, 1)
	if _, err := node.Bind(sccp.SSNHLR, received); err != nil {
		log.Panic(err)
	}
	msc, err := node.Bind(sccp.SSNMSC, received)
	if err != nil {
		log.Panic(err)
	}
	called, err := sccp.E164Address("447700900001", sccp.SSNHLR)
	if err != nil {
		log.Panic(err)
	}
	if err := msc.Send(sccp.Unitdata{Called: called, Data: make([]byte, 1000)}); err != nil {
		log.Panic(err)
	}
	fmt.Println(<-received)
	// Output: 1000 octets from PC 3, SSN 8 to SSN 6, GT 447700900001 E.164
}

func ExampleMessage_Parse() {
	var m sccp.Message
	err := m.Parse([]byte{9, 0x80, 3, 7, 9, 4, 0x43, 3, 0, 6, 2, 0x42, 8, 1, 0xaa}, mtp3.ITU)
	fmt.Printf("%s to %s from %s: %x %v\n", m.Type, m.Called, m.Calling, m.Data, err)
	// Output: UDT to PC 3, SSN 6 from SSN 8: aa <nil>
}
