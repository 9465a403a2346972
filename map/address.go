package gsmmap

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/base/enum"
	"github.com/mapgw/mapgw/sccp"
)

// Nature is an address's nature of address indicator (TS 29.002 17.7.8).
type Nature uint8

// The natures of address.
const (
	NatureUnknown         Nature = 0
	NatureInternational   Nature = 1
	NatureNational        Nature = 2
	NatureNetworkSpecific Nature = 3
	NatureSubscriber      Nature = 4
	NatureAbbreviated     Nature = 6
)

var natureNames = enum.Names[Nature]{
	0: "unknown", 1: "international", 2: "national", 3: "networkSpecific", 4: "subscriber", 6: "abbreviated",
}

func (n Nature) String() string { return natureNames.Name(n) }

// MarshalJSON implements json.Marshaler.
func (n Nature) MarshalJSON() ([]byte, error) { return natureNames.JSON(n) }

// UnmarshalJSON implements json.Unmarshaler.
func (n *Nature) UnmarshalJSON(data []byte) error { return natureNames.ParseJSON(n, data) }

// Plan is an address's numbering plan indicator (TS 29.002 17.7.8).
type Plan uint8

// The numbering plans.
const (
	PlanUnknown    Plan = 0
	PlanISDN       Plan = 1 // E.164
	PlanData       Plan = 3 // X.121
	PlanTelex      Plan = 4 // F.69
	PlanLandMobile Plan = 6 // E.212
	PlanNational   Plan = 8
	PlanPrivate    Plan = 9
)

var planNames = enum.Names[Plan]{
	0: "unknown", 1: "isdn", 3: "data", 4: "telex", 6: "landMobile", 8: "national", 9: "private",
}

func (p Plan) String() string { return planNames.Name(p) }

// MarshalJSON implements json.Marshaler.
func (p Plan) MarshalJSON() ([]byte, error) { return planNames.JSON(p) }

// UnmarshalJSON implements json.Unmarshaler.
func (p *Plan) UnmarshalJSON(data []byte) error { return planNames.ParseJSON(p, data) }

const (
	maxAddressLength  = 20
	noExtension       = 0x80
	internationalISDN = noExtension | byte(NatureInternational)<<4 | byte(PlanISDN)
)

// Address is an AddressString of any kind, such as an MSISDN or a node's number.
// It is comparable, and the zero value is an absent field.
//
// In JSON an international E.164 number is its digits, "447700900001". Any other
// is {"digits": "7700900001", "nature": "national", "plan": "isdn"}.
type Address struct {
	n      uint8
	octets [maxAddressLength]byte
}

// ParseAddress reads an international E.164 number. It ignores a leading plus sign.
func ParseAddress(digits string) (Address, error) {
	digits = strings.TrimPrefix(digits, "+")
	if err := checkDecimal("number", digits, 1, 15); err != nil {
		return Address{}, err
	}
	return NewAddress(NatureInternational, PlanISDN, digits)
}

// MustParseAddress is [ParseAddress] for digits that are known to be good. It panics on others.
func MustParseAddress(digits string) Address { return must(ParseAddress(digits)) }

// NewAddress returns an address of any nature and plan, with the digits that [ParseTBCD] takes.
func NewAddress(nature Nature, plan Plan, digits string) (Address, error) {
	if nature > 7 || plan > 15 {
		return Address{}, fmt.Errorf("nature %d or plan %d is out of range", nature, plan)
	}
	var a Address
	n, err := packDigits(a.octets[1:], digits)
	if err != nil {
		return Address{}, err
	}
	a.n, a.octets[0] = uint8(1+n), noExtension|byte(nature)<<4|byte(plan)
	return a, nil
}

// IsZero reports whether the field is absent.
func (a Address) IsZero() bool { return a.n == 0 }

// Equal reports whether a == o.
func (a Address) Equal(o Address) bool { return a == o }

// Nature returns the nature of address.
func (a Address) Nature() Nature { return Nature(a.octets[0] >> 4 & 7) }

// Plan returns the numbering plan.
func (a Address) Plan() Plan { return Plan(a.octets[0] & 0xf) }

// Digits returns the digits alone.
func (a Address) Digits() string {
	var text [2 * maxAddressLength]byte
	return string(appendDigits(text[:0], a.octets[1:max(a.n, 1)]))
}

func (a Address) isPlain() bool { return a.n > 1 && a.octets[0] == internationalISDN }

// String returns the digits, and the nature and plan unless it is an international E.164 number.
func (a Address) String() string {
	if a.isPlain() || a.IsZero() {
		return a.Digits()
	}
	return fmt.Sprintf("%s (%v, %v)", a.Digits(), a.Nature(), a.Plan())
}

// SCCP returns the SCCP address that is routed on a as its global title (TS 29.002 6.1.3).
func (a Address) SCCP(ssn sccp.SSN) (sccp.Address, error) {
	to, err := sccp.E164Address(a.Digits(), ssn)
	if a.Nature() == NatureNational {
		to.Title.Nature = sccp.NatureNational
	}
	return to, err
}

type addressJSON struct {
	Digits string `json:"digits"`
	Nature Nature `json:"nature"`
	Plan   Plan   `json:"plan"`
	// Extended is a first octet whose extension bit is wrongly 0.
	Extended bool `json:"extended,omitzero"`
}

// MarshalJSON implements json.Marshaler.
func (a Address) MarshalJSON() ([]byte, error) {
	if a.isPlain() || a.IsZero() {
		return append(appendDigits(append(make([]byte, 0, 2*a.n+2), '"'), a.octets[1:max(a.n, 1)]), '"'), nil
	}
	return json.Marshal(addressJSON{a.Digits(), a.Nature(), a.Plan(), a.octets[0]&noExtension == 0})
}

// UnmarshalJSON implements json.Unmarshaler. It takes whatever can be received.
func (a *Address) UnmarshalJSON(data []byte) (err error) {
	j := addressJSON{Nature: NatureInternational, Plan: PlanISDN}
	dec := json.NewDecoder(bytes.NewReader(data))
	dec.DisallowUnknownFields()
	if !bytes.HasPrefix(data, []byte("{")) {
		if dec.Decode(&j.Digits) != nil {
			return fmt.Errorf("%s is not a number in quotes", data)
		}
		if j.Digits = strings.TrimPrefix(j.Digits, "+"); j.Digits == "" {
			*a = Address{}
			return nil
		}
	} else if err := dec.Decode(&j); err != nil {
		return err
	}
	if *a, err = NewAddress(j.Nature, j.Plan, j.Digits); j.Extended {
		a.octets[0] &^= noExtension
	}
	return err
}

func (a *Address) decode(octets []byte) {
	a.octets = [maxAddressLength]byte{}
	a.n = uint8(copy(a.octets[:], octets))
}

// scan is decode for a zero address, and passes on the place after it.
func (a *Address) scan(octets []byte, next int) int {
	a.n = uint8(copy(a.octets[:], octets))
	return next
}

func (a *Address) encode(e *asn1.Encoder, tag asn1.Tag, lo, hi int) {
	e.Octets(tag, a.octets[:a.n], lo, hi)
}
