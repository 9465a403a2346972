package sms

import (
	"bytes"
	"fmt"
)

// A USSDCoding is the data coding scheme of a USSD string. It is that of cell broadcast, and
// differs from a short message's.
type USSDCoding uint8

const (
	ussdAnyLanguage  USSDCoding = 0x0f
	ussdLanguageGSM7 USSDCoding = 0x10 // the text begins with two letters for its language, and a return
	ussdLanguageUCS2 USSDCoding = 0x11 // the text follows two packed letters for its language
	ussdUCS2         USSDCoding = 0x48

	maxUSSD = 160 // maxUSSD-StringLength, TS 29.002 17.7.4
)

// Alphabet returns the alphabet that c names. A reserved value names the 7-bit alphabet.
func (c USSDCoding) Alphabet() Alphabet {
	switch group := c >> 4; {
	case c == ussdLanguageUCS2:
		return UCS2
	case c>>6 == 1 || group == 0x9:
		return generalAlphabet(byte(c))
	case group == 0xd || group == 0xe || group == 0xf && c&0x04 != 0:
		return Data8
	}
	return GSM7
}

// EncodeUSSD returns text as a USSD string with its coding scheme: in the 7-bit alphabet (up to 182
// characters) if that has all of it, and otherwise in UCS-2 (up to 80).
func EncodeUSSD(text string) (USSDCoding, []byte, error) {
	alphabet, b, err := encodeText(text)
	if err != nil {
		return 0, nil, err
	}
	coding := ussdUCS2
	if alphabet == GSM7 {
		// Seven spare bits would read as an @, so a carriage return fills them. One that is meant,
		// in that place, is doubled.
		if n := len(b); n%8 == 7 || n%8 == 0 && bytes.HasSuffix(b, []byte{'\r'}) {
			b = append(b, '\r')
		}
		coding, b = ussdAnyLanguage, pack(nil, b, 0)
	}
	if len(b) == 0 || len(b) > maxUSSD {
		return 0, nil, fmt.Errorf("sms: the text takes %d octets in %v, and a USSD string has 1 to %d", len(b), alphabet, maxUSSD)
	}
	return coding, b, nil
}

// DecodeUSSD returns the text of a USSD string, without its language indication, or ErrNotText.
func DecodeUSSD(coding USSDCoding, b []byte) (string, error) {
	alphabet := coding.Alphabet()
	header := 0
	switch {
	case alphabet == Data8:
		return "", fmt.Errorf("%w: it is 8-bit data", ErrNotText)
	case coding>>5 == 3:
		return "", fmt.Errorf("%w: it is compressed", ErrNotText)
	case coding == ussdLanguageUCS2:
		header = 2
	case coding>>4 == 0x9 && len(b) > 0:
		header = 1 + int(b[0])
	}
	if header > len(b) {
		return "", fmt.Errorf("sms: the USSD string has %d octets, and its header alone has %d", len(b), header)
	}
	if alphabet == UCS2 {
		return fromUCS2(b[header:]), nil
	}
	septets := unpack(b, septetsFor(header), len(b)*8/7)
	if len(b)%7 == 0 {
		septets = bytes.TrimSuffix(septets, []byte{'\r'})
	}
	if coding == ussdLanguageGSM7 && len(septets) >= 3 && septets[2] == '\r' {
		septets = septets[3:]
	}
	return fromSeptets(septets), nil
}
