package asn1_test

import (
	"fmt"

	"github.com/mapgw/mapgw/asn1"
)

// A codec for
//
//	Point ::= SEQUENCE { x INTEGER (0..9), label [0] OCTET STRING OPTIONAL }
func Example() {
	e := asn1.NewEncoder(nil)
	point := e.Open(asn1.TagSequence)
	e.Int(asn1.TagInteger, 7, 0, 9)
	e.Octets(asn1.Context|0, []byte("hi"), 0, asn1.Unbounded)
	e.Close(point)
	wire, _ := e.Finish()
	fmt.Printf("% x\n", wire)

	decode := func(wire []byte) (x int64, label []byte, err error) {
		d := asn1.NewDecoder(wire)
		if d.Expect(asn1.TagSequence) {
			point := d.Enter()
			if d.Tag() == asn1.TagInteger {
				x = d.Int(0, 9)
				d.Next("x")
			} else {
				d.Missing("x")
			}
			if d.Tag() == asn1.Context|0 {
				label = d.Octets(0, asn1.Unbounded)
				d.Next("label")
			}
			d.Leave(point)
		}
		return x, label, d.Finish()
	}
	fmt.Println(decode(wire))
	wire[4] = 12
	fmt.Println(decode(wire))
	// Output:
	// 30 07 02 01 07 80 02 68 69
	// 7 [104 105] <nil>
	// 0 [] x: value is 12, must be 0 to 9 (at offset 2)
}
