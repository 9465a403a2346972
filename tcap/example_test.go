package tcap_test

import (
	"fmt"
	"log"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/tcap"
)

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
