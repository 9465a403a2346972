package sms

import "strings"

// A NumberType is the type of number of an address.
type NumberType uint8

// The types of number.
const (
	Unknown NumberType = iota
	International
	National
	NetworkSpecific
	Subscriber
	Alphanumeric
	Abbreviated
)

// A Plan is the numbering plan of an address.
type Plan uint8

// ISDN is the plan of telephone numbers, E.164.
const ISDN Plan = 1

// An Address names the sender or the recipient of a message.
type Address struct {
	Type NumberType
	Plan Plan
	// Value is up to 20 of the digits 0 to 9, *, #, a, b and c. In an Alphanumeric address it is
	// up to 11 characters of the 7-bit alphabet.
	Value string
}

// Number returns the address of an international telephone number, with or without its plus sign.
func Number(digits string) Address {
	return Address{Type: International, Plan: ISDN, Value: strings.TrimPrefix(digits, "+")}
}

// Name returns an alphanumeric address.
func Name(text string) Address { return Address{Type: Alphanumeric, Value: text} }

// String returns the value, after a plus sign if it is an international number.
func (a Address) String() string {
	if a.Type == International {
		return "+" + a.Value
	}
	return a.Value
}

const (
	digitSet   = "0123456789*#abc"
	filler     = 0xf
	maxNibbles = 20
)

func (w *writer) address(field string, a Address) {
	if a.Type > 7 || a.Plan > 15 {
		w.fail(field, "has type %d and plan %d, which do not fit their bits", a.Type, a.Plan)
	}
	kind := 0x80 | byte(a.Type)<<4 | byte(a.Plan)
	if a.Type == Alphanumeric {
		septets, ok := toSeptets(a.Value)
		nibbles := (len(septets)*7 + 3) / 4
		if !ok || nibbles > maxNibbles {
			w.fail(field, "%q is not up to 11 characters of the 7-bit alphabet", a.Value)
		}
		w.put(byte(nibbles), kind)
		w.b = pack(w.b, septets, 0)
		return
	}
	if len(a.Value) > maxNibbles || strings.Trim(a.Value, digitSet) != "" {
		w.fail(field, "%q is not up to %d digits", a.Value, maxNibbles)
		return
	}
	w.put(byte(len(a.Value)), kind)
	for i := 0; i < len(a.Value); i += 2 {
		high := filler
		if i+1 < len(a.Value) {
			high = strings.IndexByte(digitSet, a.Value[i+1])
		}
		w.put(byte(high<<4 | strings.IndexByte(digitSet, a.Value[i])))
	}
}

func (r *reader) address(field string) Address {
	nibbles, kind := int(r.octet(field)), r.octet(field)
	if nibbles > maxNibbles {
		r.fail(field, "has %d digits, and the most is %d", nibbles, maxNibbles)
	}
	b := r.take(field, (nibbles+1)/2)
	a := Address{Type: NumberType(kind >> 4 & 7), Plan: Plan(kind & 0xf)}
	if a.Type == Alphanumeric {
		a.Value = fromSeptets(unpack(b, 0, nibbles*4/7))
		return a
	}
	digits := make([]byte, 0, maxNibbles)
	for i := range nibbles {
		switch d := b[i/2] >> (i % 2 * 4) & 0xf; {
		case d != filler:
			digits = append(digits, digitSet[d])
		case i != nibbles-1: // some handsets count the last filler as a digit
			r.fail(field, "has a filler among its digits")
		}
	}
	a.Value = string(digits)
	return a
}
