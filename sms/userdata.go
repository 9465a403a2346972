package sms

import (
	"bytes"
	"fmt"
	"iter"
	"slices"
)

// A Coding is the data coding scheme of a short message, TP-DCS. USSD has its own.
type Coding uint8

// Alphabet returns the alphabet that c names. A reserved value names the 7-bit alphabet.
func (c Coding) Alphabet() Alphabet {
	switch {
	case c < 0x80:
		return generalAlphabet(byte(c))
	case c>>4 == 0xe:
		return UCS2
	case c>>4 == 0xf && c&0x04 != 0:
		return Data8
	}
	return GSM7
}

// Class returns the message class, if c has one. Class 0 is shown at once, and class 2 is for the SIM.
func (c Coding) Class() (class int, ok bool) {
	if c < 0x80 && c&0x10 != 0 || c>>4 == 0xf {
		return int(c & 3), true
	}
	return 0, false
}

func (c Coding) compressed() bool { return c < 0x80 && c&0x20 != 0 }

// packed reports whether the length of the user data counts septets.
func (c Coding) packed() bool { return c.Alphabet() == GSM7 && !c.compressed() }

func generalAlphabet(coding byte) Alphabet {
	if a := Alphabet(coding >> 2 & 3); a <= UCS2 {
		return a
	}
	return GSM7
}

// UserData is the content of one message.
type UserData struct {
	Coding Coding
	// Header is the information elements of the user data header, without the header's length.
	// It is nil if there is no header.
	Header []byte
	// Body is the rest. In the 7-bit alphabet it has one septet in each octet.
	Body []byte
}

// The information elements of a header that this package reads.
const (
	concatenation8  = 0x00
	concatenation16 = 0x08
	singleShift     = 0x24
	lockingShift    = 0x25
)

const (
	maxOctets = 140
	fieldUD   = "TP-UD"
)

// elements yields the header's information elements, up to one that overruns it.
func (u UserData) elements() iter.Seq2[byte, []byte] {
	return func(yield func(byte, []byte) bool) {
		for h := u.Header; len(h) >= 2 && len(h) >= 2+int(h[1]); h = h[2+int(h[1]):] {
			if !yield(h[0], h[2:2+int(h[1])]) {
				return
			}
		}
	}
}

// Text returns the text of this one message, or ErrNotText.
func (u UserData) Text() (string, error) {
	if err := u.checkText(); err != nil {
		return "", err
	}
	return decodeText(u.Coding.Alphabet(), u.Body), nil
}

func decodeText(a Alphabet, body []byte) string {
	if a == UCS2 {
		return fromUCS2(body)
	}
	return fromSeptets(body)
}

func (u UserData) checkText() error {
	switch {
	case u.Coding.compressed():
		return fmt.Errorf("%w: it is compressed", ErrNotText)
	case u.Coding.Alphabet() == Data8:
		return fmt.Errorf("%w: it is 8-bit data", ErrNotText)
	case u.Coding.Alphabet() == UCS2:
		return nil
	}
	for id, value := range u.elements() {
		if len(value) == 1 && value[0] != 0 && (id == lockingShift || id == singleShift && slices.Contains(u.Body, escape)) {
			return fmt.Errorf("%w: it uses the national language table %d", ErrNotText, value[0])
		}
	}
	return nil
}

func (w *writer) userData(u UserData) {
	header := 0
	if u.Header != nil {
		header = 1 + len(u.Header)
	}
	length, most, unit := header+len(u.Body), maxOctets, "octets"
	if u.Coding.packed() {
		length, most, unit = septetsFor(header)+len(u.Body), septetsFor(maxOctets), "septets"
		if slices.ContainsFunc(u.Body, func(s byte) bool { return s > 0x7f }) {
			w.fail(fieldUD, "has an octet above 7f where septets belong")
		}
	}
	if length > most {
		w.fail(fieldUD, "has %d %s, and the most is %d", length, unit, most)
	}
	w.put(byte(length))
	if u.Header != nil {
		w.put(byte(len(u.Header)))
		w.put(u.Header...)
	}
	if u.Coding.packed() {
		// Fill bits bring the text to a septet's boundary.
		w.b = pack(w.b, u.Body, septetsFor(header)*7-header*8)
	} else {
		w.put(u.Body...)
	}
}

func (r *reader) userData(coding Coding, hasHeader bool) UserData {
	u := UserData{Coding: coding}
	length := int(r.octet("TP-UDL"))
	octets := length
	if coding.packed() {
		octets = octetsFor(length)
	}
	if octets > maxOctets {
		r.fail(fieldUD, "has %d octets, and the most is %d", octets, maxOctets)
	}
	b := r.take(fieldUD, octets)
	header := 0
	if hasHeader && octets > 0 {
		header = 1 + int(b[0])
		if header > octets || coding.packed() && septetsFor(header) > length {
			r.fail(fieldUD, "is shorter than its header")
			return u
		}
		u.Header = bytes.Clone(b[1:header])
	}
	if coding.packed() {
		u.Body = unpack(b, septetsFor(header), length)
	} else {
		u.Body = append(u.Body, b[header:]...)
	}
	return u
}
