package sms_test

import (
	"fmt"
	"log"
	"time"

	"github.com/mapgw/mapgw/sms"
)

// A handset submits a text, and a service centre passes it on without reading it.
func Example() {
	parts, err := sms.Split("Lunch is 5€", 1)
	if err != nil {
		log.Fatal(err)
	}
	octets, err := (&sms.Submit{Destination: sms.Number("447700900002"), UserData: parts[0]}).AppendBinary(nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%x\n", octets)

	tpdu, err := sms.Parse(sms.MO, octets)
	if err != nil {
		log.Fatal(err)
	}
	deliver := sms.Deliver{Originator: sms.Number("447700900001"), Timestamp: time.Now(), UserData: tpdu.(*sms.Submit).UserData}
	text, err := deliver.UserData.Text()
	fmt.Println(deliver.Originator, text, err)
	// Output:
	// 01000c9144770009002000000cccba7b8c06a5e7a0daa60c
	// +447700900001 Lunch is 5€ <nil>
}

func ExampleEncodeUSSD() {
	coding, octets, err := sms.EncodeUSSD("*#100#")
	fmt.Printf("%d %x %v\n", coding, octets, err)
	fmt.Println(sms.DecodeUSSD(coding, octets))
	// Output:
	// 15 aa510c061b01 <nil>
	// *#100# <nil>
}
