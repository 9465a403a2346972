package tcap_test

import (
	"fmt"
	"log"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// An MSC asks the HLR at its own signalling point for one operation.
func Example() {
	point, err := m3ua.NewSTP(m3ua.STPConfig{PointCode: 3, Keys: []m3ua.Key{{PointCode: 2}}})
	if err != nil {
		log.Panic(err)
	}
	defer point.Close()
	node, err := sccp.NewNode(point, sccp.Config{})
	if err != nil {
		log.Panic(err)
	}
	defer node.Close()

	hlr, err := tcap.NewEndpoint(node, sccp.SSNHLR, tcap.HandlerFunc(func(d *tcap.Dialogue, in *tcap.Indication) {
		for _, c := range in.Components {
			if c.Type == tcap.Invoke {
				_ = d.ReturnResult(c.InvokeID, c.Code, asn1.Raw{0x04, 0x01, 0x2a})
			}
		}
		_ = d.End(nil)
	}), tcap.Config{})
	if err != nil {
		log.Panic(err)
	}
	defer hlr.Close()

	msc, err := tcap.NewEndpoint(node, sccp.SSNMSC, tcap.HandlerFunc(func(d *tcap.Dialogue, in *tcap.Indication) {
		for _, c := range in.Components {
			fmt.Printf("%s: %s of operation %s: % x\n", in.Event, c.Type, c.Code, c.Parameter)
		}
		if in.Ended {
			close(d.Value().(chan struct{}))
		}
	}), tcap.Config{})
	if err != nil {
		log.Panic(err)
	}
	defer msc.Close()

	d, err := msc.NewDialogue(sccp.PointCodeAddress(3, sccp.SSNHLR), asn1.OID{4, 0, 0, 1, 0, 5, 3})
	if err != nil {
		log.Panic(err)
	}
	done := make(chan struct{})
	d.SetValue(done)
	if _, err := d.Invoke(tcap.Invocation{Operation: tcap.Code{Local: 22}}); err != nil {
		log.Panic(err)
	}
	if err := d.Begin(nil); err != nil {
		log.Panic(err)
	}
	<-done
	// Output: end: returnResult of operation 22: 04 01 2a
}

func ExampleMessage() {
	begin := tcap.Message{
		Type:       tcap.Begin,
		OTID:       tcap.NewTransactionID(0x01020304),
		Portion:    tcap.DialoguePortion{Type: tcap.AARQ, Context: asn1.OID{4, 0, 0, 1, 0, 5, 3}},
		Components: []tcap.Component{{Type: tcap.Invoke, InvokeID: 1, Code: tcap.Code{Local: 22}}},
	}
	b, err := begin.Append(nil)
	if err != nil {
		log.Fatal(err)
	}
	var m tcap.Message
	if err := m.Parse(b); err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.Type, m.OTID, m.Portion.Context, m.Components[0].Type, m.Components[0].Code)

	b[len(b)-3] = 0x04
	fmt.Println(m.Parse(b))
	// Output:
	// begin 01020304 0.4.0.0.1.0.5.3 invoke 22
	// tcap: components[0].opcode: mandatory field is missing, found [UNIVERSAL 4] (at offset 43)
}
