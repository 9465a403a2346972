package dissect

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

const (
	isupHeaderSize = 3
	maxNarrowband  = 272
	// bearerPointer is where an IAM of T1.113 points to its user service
	// information. Q.763 has the transmission medium there.
	bearerPointer = 7
)

// cicMasks holds the width of each variant's circuit identification code.
var cicMasks = [...]isup.CIC{mtp3.ITU: isup.MaxCIC, mtp3.China: isup.MaxCIC, mtp3.Japan: 1<<13 - 1, mtp3.ANSI: 1<<14 - 1}

// ansiBearer returns the user service information if b is an IAM in ANSI's form.
func ansiBearer(b []byte) ([]byte, bool) {
	const at = bearerPointer + 3
	if len(b) <= at || isup.MessageType(b[2]) != isup.IAM || b[bearerPointer] != at-bearerPointer {
		return nil, false
	}
	end := at + 1 + int(b[at])
	if called := bearerPointer + 1 + int(b[bearerPointer+1]); called != end || end > len(b) {
		return nil, false
	}
	return b[at+1 : end], true
}

// parseISUP returns, even with an error, as much as can be read.
func parseISUP(b []byte, v mtp3.Variant) (*isup.Message, error) {
	m, err := isup.Parse(b)
	if len(b) < isupHeaderSize {
		return nil, err
	}
	// End the optional part earlier and earlier, until it is whole.
	for end := min(len(b), maxNarrowband) - 1; m == nil && end > isupHeaderSize; end-- {
		if m, _ = isup.Parse(append(b[:end:end], 0)); m != nil && len(m.Parameters) == 0 {
			break
		}
	}
	if m == nil {
		m = &isup.Message{Type: isup.MessageType(b[2])}
	}
	if m.CIC = isup.CIC(binary.LittleEndian.Uint16(b)) & cicMasks[v]; v != mtp3.ANSI {
		return m, err
	}
	if parameters, ok := ansiOwn(b); ok {
		m.Parameters = parameters
	}
	if bearer, ok := ansiBearer(b); ok {
		m.Remove(isup.ParamTransmissionMediumRequirement).Add(isup.Parameter{Code: isup.ParamUserServiceInformation, Data: bearer})
	}
	return m, err
}

func isupFit(b []byte, v mtp3.Variant) fit {
	if v == mtp3.ANSI {
		if _, ok := ansiOwn(b); ok {
			return exact
		}
	}
	bearer, ansiIAM := ansiBearer(b)
	m, err := isup.Parse(b)
	switch {
	case ansiIAM && v == mtp3.ANSI && err != nil:
		return likely
	case err != nil, m.Type.String()[0] == 'u', v == mtp3.ANSI && m.Type == isup.IAM && !ansiIAM:
		return unreadable
	}
	var buf [maxNarrowband]byte
	again, _ := m.AppendBinary(buf[:0])
	size := len(again)
	if v == mtp3.ANSI && ansiIAM {
		size += 1 + len(bearer)
	} else if v == mtp3.ANSI && m.Type == isup.RLC {
		size-- // T1.113 gives it no pointer
	}
	// An optional part may be nothing but its end octet.
	if m.Body == nil && (size == len(b) || size == len(b)-1 && b[size] == 0 && pointsToEnd(b, again)) {
		return exact
	}
	return loose
}

// pointsToEnd reports whether a pointer that is 0 in plain, the same message without an optional part, leads to b's last octet.
func pointsToEnd(b, plain []byte) bool {
	for i := isupHeaderSize; i < min(len(plain), len(b)); i++ {
		if plain[i] == 0 && b[i] != 0 && i+int(b[i]) == len(b)-1 {
			return true
		}
	}
	return false
}

// EncodeISUP is the inverse of reading ISUP in a variant. m may have been read in another one.
func EncodeISUP(m *isup.Message, v mtp3.Variant) ([]byte, error) {
	const speech = "\x80\x90\xa2" // 64 kbit/s, µ-law (Q.931 4.5.5)
	if m.Body != nil {            // any parameters were read from it, as in ANSI's own messages
		m = &isup.Message{Type: m.Type, CIC: m.CIC, Body: m.Body}
	}
	cic, bearer := m.CIC, m.Octets(isup.ParamUserServiceInformation)
	m = m.Clone()
	m.CIC = 0
	if m.Type == isup.IAM && v == mtp3.ANSI {
		m.Remove(isup.ParamUserServiceInformation).Set(isup.Parameter{Code: isup.ParamTransmissionMediumRequirement, Data: []byte{3}})
	} else if m.Type == isup.IAM && !m.Has(isup.ParamTransmissionMediumRequirement) {
		m.Add(isup.MediumSpeech)
	}
	b, err := m.AppendBinary(nil)
	if err != nil {
		return nil, err
	}
	binary.LittleEndian.PutUint16(b, uint16(cic))
	switch {
	case v != mtp3.ANSI:
	case m.Type == isup.RLC:
		b = b[:isupHeaderSize]
	case m.Type == isup.IAM:
		if bearer == nil {
			bearer = []byte(speech)
		}
		for _, pointer := range []*byte{&b[bearerPointer+1], &b[bearerPointer+2]} {
			if int(*pointer)+1+len(bearer) > 0xff {
				return nil, errors.New("the IAM's mandatory part is too long for its pointers")
			} else if *pointer != 0 {
				*pointer += byte(1 + len(bearer))
			}
		}
		b = slices.Insert(b, bearerPointer+3, append([]byte{byte(len(bearer))}, bearer...)...)
	}
	return b, nil
}
