package gsup

import (
	"fmt"
	"slices"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/tcap"
)

// Session names a transaction, and says where a message stands in it.
type Session struct {
	ID    uint32
	State State
}

// State is zero in a message that belongs to no transaction.
type State uint8

// The states, which stand for REGISTER, FACILITY and RELEASE COMPLETE of TS 24.080.
const (
	Begin State = iota + 1
	Continue
	End
)

// The components of TS 24.080 are TCAP's, so they are coded as the contents of this End.
var envelope = []byte{0x64, 0x80, 0x49, 0x01, 0x00, 0x6c, 0x80}

// maxFacility is what fits a message to the handset.
const maxFacility = 245

// Components reads Facility.
func (m *Message) Components() ([]tcap.Component, error) {
	var end tcap.Message
	err := end.Parse(slices.Concat(envelope, m.Facility, make([]byte, 4)))
	return end.Components, err
}

// SetComponent writes Facility.
func (m *Message) SetComponent(c tcap.Component) error {
	b, err := (&tcap.Message{Type: tcap.End, DTID: tcap.NewTransactionID(0), Components: []tcap.Component{c}}).Append(nil)
	if err != nil {
		return err
	}
	d := asn1.NewDecoder(b)
	d.Enter()
	d.Contents() // the transaction id
	d.Next("")
	facility := d.Contents()
	if len(facility) > maxFacility {
		return fmt.Errorf("a component of %d octets is too long for a handset", len(facility))
	}
	m.Facility = facility
	return d.Err()
}
