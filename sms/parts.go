package sms

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
)

// A Part places a message within a concatenated one.
type Part struct {
	// Reference is the same in all the parts that belong together.
	Reference uint16
	// Number counts from 1 to Total.
	Number, Total uint8
}

// Part returns u's place in a concatenated message, if it has one.
func (u UserData) Part() (part Part, ok bool) {
	for id, v := range u.elements() {
		var p Part
		switch {
		case id == concatenation8 && len(v) == 3:
			p = Part{Reference: uint16(v[0]), Total: v[1], Number: v[2]}
		case id == concatenation16 && len(v) == 4:
			p = Part{Reference: uint16(v[0])<<8 | uint16(v[1]), Total: v[2], Number: v[3]}
		}
		if p.Number >= 1 && p.Number <= p.Total {
			part, ok = p, true
		}
	}
	return part, ok
}

// Split returns the user data of the messages that carry text: in the 7-bit alphabet if that has
// every character, and otherwise in UCS-2. If there are several, they are concatenated under
// reference, which a sender changes from one text to the next. No character is cut in two.
func Split(text string, reference uint8) ([]UserData, error) {
	alphabet, body, err := encodeText(text)
	if err != nil {
		return nil, err
	}
	return split(alphabet, body, reference)
}

// SplitData is Split for 8-bit data.
func SplitData(data []byte, reference uint8) ([]UserData, error) {
	return split(Data8, bytes.Clone(data), reference)
}

func split(alphabet Alphabet, body []byte, reference uint8) ([]UserData, error) {
	const header = 6
	coding := Coding(alphabet << 2)
	whole, room := maxOctets, maxOctets-header
	if alphabet == GSM7 {
		whole, room = septetsFor(maxOctets), septetsFor(maxOctets)-septetsFor(header)
	}
	if len(body) <= whole {
		return []UserData{{Coding: coding, Body: body}}, nil
	}
	var parts []UserData
	for len(body) > 0 {
		n := min(room, len(body))
		switch {
		case alphabet == GSM7 && body[n-1] == escape:
			n--
		case alphabet == UCS2 && body[n-2]&0xfc == 0xd8: // the first half of a surrogate pair
			n -= 2
		}
		parts = append(parts, UserData{Coding: coding, Body: body[:n:n]})
		body = body[n:]
	}
	if len(parts) > 255 {
		return nil, fmt.Errorf("sms: the message needs %d parts, and the most is 255", len(parts))
	}
	for i := range parts {
		parts[i].Header = []byte{concatenation8, 3, reference, byte(len(parts)), byte(i + 1)}
	}
	return parts, nil
}

// ErrIncomplete reports that parts of a concatenated message are still missing.
var ErrIncomplete = errors.New("sms: parts are missing")

// Join returns the text of one message, or of all the parts of a concatenated one. The parts may
// come in any order and more than once, and a character may be cut between two of them.
func Join(parts []UserData) (string, error) {
	parts, err := ordered(parts)
	if err != nil {
		return "", err
	}
	var text strings.Builder
	var run []byte
	for i, u := range parts {
		if err := u.checkText(); err != nil {
			return "", err
		}
		run = append(run, u.Body...)
		if a := u.Coding.Alphabet(); i+1 == len(parts) || parts[i+1].Coding.Alphabet() != a {
			text.WriteString(decodeText(a, run))
			run = run[:0]
		}
	}
	return text.String(), nil
}

// JoinData is Join for 8-bit data.
func JoinData(parts []UserData) ([]byte, error) {
	parts, err := ordered(parts)
	var data []byte
	for _, u := range parts {
		data = append(data, u.Body...)
	}
	return data, err
}

func ordered(parts []UserData) ([]UserData, error) {
	if len(parts) == 0 {
		return nil, ErrIncomplete
	}
	first, concatenated := parts[0].Part()
	if !concatenated && len(parts) == 1 {
		return parts, nil
	}
	sorted := make([]UserData, first.Total)
	have := 0
	for _, u := range parts {
		p, ok := u.Part()
		if !ok || p.Reference != first.Reference || p.Total != first.Total {
			return nil, errors.New("sms: the parts are of different messages")
		}
		if sorted[p.Number-1].Header == nil {
			sorted[p.Number-1] = u
			have++
		}
	}
	if have < len(sorted) {
		return nil, fmt.Errorf("%w: %d of %d are here", ErrIncomplete, have, len(sorted))
	}
	return sorted, nil
}
