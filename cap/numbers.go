package cap

import (
	"bytes"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// numberForm says how one kind of number is read, and how it looks when it is plain digits.
type numberForm[T isup.Value] struct {
	decode func([]byte) (T, bool)
	digits func(T) string
	plain  func(digits string) T
}

const international, e164 = isup.NatureInternational, isup.PlanE164

var (
	calledForm = numberForm[isup.CalledPartyNumber]{
		isup.Decode[isup.CalledPartyNumber], func(n isup.CalledPartyNumber) string { return n.Digits },
		func(s string) isup.CalledPartyNumber {
			return isup.CalledPartyNumber{Nature: international, Plan: e164, Digits: s}
		},
	}
	callingForm = numberForm[isup.CallingPartyNumber]{
		isup.Decode[isup.CallingPartyNumber], func(n isup.CallingPartyNumber) string { return n.Digits },
		func(s string) isup.CallingPartyNumber {
			return isup.CallingPartyNumber{Nature: international, Plan: e164, Screening: isup.ScreeningNetwork, Digits: s}
		},
	}
	// An original called number has the same layout.
	redirectingForm = numberForm[isup.RedirectingNumber]{
		isup.Decode[isup.RedirectingNumber], func(n isup.RedirectingNumber) string { return n.Digits },
		func(s string) isup.RedirectingNumber {
			return isup.RedirectingNumber{Nature: international, Plan: e164, Digits: s}
		},
	}
	locationForm = numberForm[isup.LocationNumber]{
		isup.Decode[isup.LocationNumber], func(n isup.LocationNumber) string { return n.Digits },
		func(s string) isup.LocationNumber {
			return isup.LocationNumber{Nature: international, Plan: e164, Screening: isup.ScreeningNetwork, Digits: s}
		},
	}
	genericForm = numberForm[isup.GenericNumber]{
		isup.Decode[isup.GenericNumber], func(n isup.GenericNumber) string { return n.Digits },
		func(s string) isup.GenericNumber {
			return isup.GenericNumber{Qualifier: isup.AdditionalCalling, Nature: international, Plan: e164, Digits: s}
		},
	}
)

func (f numberForm[T]) make(digits string) []byte {
	return isup.Encode(f.plain(strings.TrimPrefix(digits, "+")))
}

func (f numberForm[T]) digitsOf(octets []byte) string {
	n, _ := f.decode(octets)
	return f.digits(n)
}

// keyStart finds the capitals that begin the name of a field of package isup.
var keyStart = regexp.MustCompile(`[{,]"(INN|[A-Z])`)

func (f numberForm[T]) marshal(octets []byte) ([]byte, error) {
	n, ok := f.decode(octets)
	switch digits := f.digits(n); {
	case !ok || !bytes.Equal(isup.Encode(n), octets): // a filler that is not zero, for one
		return json.Marshal(exactNumber{digits, octets})
	case digits != "" && bytes.Equal(f.make(digits), octets):
		return json.Marshal(digits)
	}
	fields, err := json.Marshal(n)
	return keyStart.ReplaceAllFunc(fields, bytes.ToLower), err
}

// exactNumber is the JSON of a number whose fields would not give its octets back.
type exactNumber struct {
	Digits string      `json:"digits,omitzero"`
	Hex    asn1.Octets `json:"hex"`
}

func (f numberForm[T]) unmarshal(to *[]byte, data []byte) error {
	var exact exactNumber
	if unmarshalStrictly(data, &exact) == nil && exact.Hex != nil && exact.Digits != "" {
		if *to = exact.Hex; f.digitsOf(exact.Hex) != exact.Digits {
			return fmt.Errorf(`in %s, "hex" holds other digits; give the digits alone to change them`, data)
		}
		return nil
	}
	return unmarshalOctets(to, data, `digits, or an object with "digits", "nature" and "plan"`, func() []byte {
		var digits string
		var n T
		if json.Unmarshal(data, &digits) == nil && digits != "" {
			return f.make(digits)
		} else if unmarshalStrictly(data, &n) == nil {
			return isup.Encode(n)
		}
		return nil
	})
}

// NewCalledPartyNumber returns an international E.164 number. It is nil if digits has another character than 0 to 9 and A to F.
func NewCalledPartyNumber(digits string) CalledPartyNumber { return calledForm.make(digits) }

// NewCallingPartyNumber is [NewCalledPartyNumber] for a number that the network provides, and that may be shown.
func NewCallingPartyNumber(digits string) CallingPartyNumber { return callingForm.make(digits) }

// Digits returns the digits, or "" if the number is absent or malformed.
func (v CalledPartyNumber) Digits() string { return calledForm.digitsOf(v) }

// MarshalJSON implements json.Marshaler.
func (v CalledPartyNumber) MarshalJSON() ([]byte, error) { return calledForm.marshal(v) }

// UnmarshalJSON implements json.Unmarshaler.
func (v *CalledPartyNumber) UnmarshalJSON(data []byte) error {
	return calledForm.unmarshal((*[]byte)(v), data)
}

// Digits returns the digits, or "" if the number is absent or malformed.
func (v CallingPartyNumber) Digits() string { return callingForm.digitsOf(v) }

// MarshalJSON implements json.Marshaler.
func (v CallingPartyNumber) MarshalJSON() ([]byte, error) { return callingForm.marshal(v) }

// UnmarshalJSON implements json.Unmarshaler.
func (v *CallingPartyNumber) UnmarshalJSON(data []byte) error {
	return callingForm.unmarshal((*[]byte)(v), data)
}

// Digits returns the digits, or "" if the number is absent or malformed.
func (v RedirectingPartyID) Digits() string { return redirectingForm.digitsOf(v) }

// MarshalJSON implements json.Marshaler.
func (v RedirectingPartyID) MarshalJSON() ([]byte, error) { return redirectingForm.marshal(v) }

// UnmarshalJSON implements json.Unmarshaler.
func (v *RedirectingPartyID) UnmarshalJSON(data []byte) error {
	return redirectingForm.unmarshal((*[]byte)(v), data)
}

// Digits returns the digits, or "" if the number is absent or malformed.
func (v OriginalCalledPartyID) Digits() string { return redirectingForm.digitsOf(v) }

// MarshalJSON implements json.Marshaler.
func (v OriginalCalledPartyID) MarshalJSON() ([]byte, error) { return redirectingForm.marshal(v) }

// UnmarshalJSON implements json.Unmarshaler.
func (v *OriginalCalledPartyID) UnmarshalJSON(data []byte) error {
	return redirectingForm.unmarshal((*[]byte)(v), data)
}

// Digits returns the digits, or "" if the number is absent or malformed.
func (v LocationNumber) Digits() string { return locationForm.digitsOf(v) }

// MarshalJSON implements json.Marshaler.
func (v LocationNumber) MarshalJSON() ([]byte, error) { return locationForm.marshal(v) }

// UnmarshalJSON implements json.Unmarshaler.
func (v *LocationNumber) UnmarshalJSON(data []byte) error {
	return locationForm.unmarshal((*[]byte)(v), data)
}

// Digits returns the digits, or "" if the number is absent or malformed.
func (v GenericNumber) Digits() string { return genericForm.digitsOf(v) }

// MarshalJSON implements json.Marshaler.
func (v GenericNumber) MarshalJSON() ([]byte, error) { return genericForm.marshal(v) }

// UnmarshalJSON implements json.Unmarshaler.
func (v *GenericNumber) UnmarshalJSON(data []byte) error {
	return genericForm.unmarshal((*[]byte)(v), data)
}

// NewCalledPartyBCDNumber returns the number as a handset dials it (TS 24.008 10.5.4.7), which is an address's octets.
func NewCalledPartyBCDNumber(a gsmmap.Address) CalledPartyBCDNumber {
	if a.IsZero() {
		return nil
	}
	e := asn1.NewEncoder(nil)
	a.EncodeElement(&e, asn1.TagOctetString, 0, asn1.Unbounded)
	element, _ := e.Finish() // it has no limit to break
	return element[2:]
}

// Address returns the number as an address, which is zero if the number is absent or has more than 38 digits.
func (v CalledPartyBCDNumber) Address() (a gsmmap.Address) {
	e := asn1.NewEncoder(nil)
	e.Octets(asn1.TagOctetString, v, 0, asn1.Unbounded)
	element, _ := e.Finish() // it has no limit to break
	d := asn1.NewDecoder(element)
	a.DecodeElement(&d, 0, asn1.Unbounded)
	return a
}

// Digits returns the digits of [CalledPartyBCDNumber.Address].
func (v CalledPartyBCDNumber) Digits() string { return v.Address().Digits() }

// MarshalJSON implements json.Marshaler, as an address does.
func (v CalledPartyBCDNumber) MarshalJSON() ([]byte, error) {
	var back CalledPartyBCDNumber
	if text, err := json.Marshal(v.Address()); err == nil && back.UnmarshalJSON(text) == nil && bytes.Equal(back, v) {
		return text, nil
	}
	return marshalHex(v)
}

// UnmarshalJSON implements json.Unmarshaler.
func (v *CalledPartyBCDNumber) UnmarshalJSON(data []byte) error {
	return unmarshalOctets((*[]byte)(v), data, `digits, or an object with "digits", "nature" and "plan"`, func() []byte {
		var a gsmmap.Address
		if json.Unmarshal(data, &a) != nil {
			return nil
		}
		return NewCalledPartyBCDNumber(a)
	})
}
