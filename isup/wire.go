package isup

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
)

const (
	// headerSize is the CIC and the message type.
	headerSize = 3
	// maxSize bounds what a message costs. A narrowband link carries 268 octets
	// of ISUP, and a broadband one (Q.2210) just under this.
	maxSize = 4096
)

// ErrMalformed is wrapped by the errors of [Parse].
var ErrMalformed = errors.New("malformed ISUP message")

// Parse reads a message that starts with its CIC, and does not keep b. It
// checks the framing (Q.764 2.9.5); a parameter's contents are checked by [Get].
func Parse(b []byte) (*Message, error) {
	if len(b) < headerSize {
		return nil, fmt.Errorf("%w: ends at offset %d, before the message type", ErrMalformed, len(b))
	}
	if len(b) > maxSize {
		return nil, fmt.Errorf("%w: it has %d octets, and the limit is %d", ErrMalformed, len(b), maxSize)
	}
	// The message refers to b, and lies on the stack, until it is cloned.
	var room [24]Parameter
	m := Message{CIC: CIC(binary.LittleEndian.Uint16(b)) & MaxCIC, Type: MessageType(b[2])}
	var err error
	switch f := &formats[m.Type]; {
	case f.opaque:
		m.Body = b[headerSize:]
	case m.Type == RLC && len(b) == headerSize:
		// Some peers leave out the pointer. Refusing it would strand the circuit.
	case m.Type.known():
		if m.Parameters, err = f.parse(b, room[:0]); err != nil {
			return nil, fmt.Errorf("%w: %v: %w", ErrMalformed, m.Type, err)
		}
	default:
		m.parseUnknown(b)
	}
	if len(m.Parameters) == 0 {
		m.Parameters = nil
	}
	return m.Clone(), nil
}

// parseUnknown takes b as optional parameters if those give the same octets
// back, and as a body otherwise.
func (m *Message) parseUnknown(b []byte) {
	if params, err := laterFormat.parse(b, nil); err == nil {
		m.Parameters = params
		if again, err := laterFormat.append(nil, m); err == nil && slices.Equal(again, b[headerSize:]) {
			return
		}
	}
	m.Parameters, m.Body = nil, b[headerSize:]
}

func (f *format) parse(b []byte, params []Parameter) ([]Parameter, error) {
	at := headerSize
	for _, code := range f.fixed {
		end := at + parameters[code].size
		if end > len(b) {
			return nil, fmt.Errorf("%v at offset %d is cut off", code, at)
		}
		params, at = append(params, Parameter{code, b[at:end:end]}), end
	}
	pointersEnd := at + f.pointers()
	if pointersEnd > len(b) {
		return nil, fmt.Errorf("the pointers at offset %d are cut off", at)
	}
	for _, code := range f.variable {
		start := at + int(b[at])
		if start < pointersEnd || start >= len(b) {
			return nil, fmt.Errorf("the pointer to %v at offset %d is out of range", code, at)
		}
		p, err := parseVariable(code, b, start)
		if err != nil {
			return nil, err
		}
		params, at = append(params, p), at+1
	}
	if f.optional && b[at] != 0 {
		if at+int(b[at]) >= len(b) {
			return nil, fmt.Errorf("the pointer to the optional part at offset %d is out of range", at)
		}
		for at += int(b[at]); at < len(b) && b[at] != 0; {
			p, err := parseVariable(ParameterCode(b[at]), b, at+1)
			if err != nil {
				return nil, err
			}
			params, at = append(params, p), at+2+len(p.Data)
		}
	}
	return params, nil
}

// parseVariable reads the length at b[at] and the contents after it.
func parseVariable(code ParameterCode, b []byte, at int) (Parameter, error) {
	if at >= len(b) || at+1+int(b[at]) > len(b) {
		return Parameter{}, fmt.Errorf("%v at offset %d is cut off", code, at)
	}
	end := at + 1 + int(b[at])
	return Parameter{code, b[at+1 : end : end]}, nil
}

func (f *format) pointers() int {
	if f.optional {
		return len(f.variable) + 1
	}
	return len(f.variable)
}

// AppendBinary appends the message, from its CIC on, to b.
func (m *Message) AppendBinary(b []byte) ([]byte, error) { return m.appendOn(b, m.CIC) }

// appendOn encodes m for another circuit, so that relaying does not write to m.
func (m *Message) appendOn(b []byte, cic CIC) ([]byte, error) {
	out := append(binary.LittleEndian.AppendUint16(b, uint16(cic)), byte(m.Type))
	var err error
	switch f := &formats[m.Type]; {
	case cic > MaxCIC:
		err = fmt.Errorf("CIC %d is above %d", cic, MaxCIC)
	case f.opaque || !m.Type.known() && m.Body != nil:
		out = append(out, m.Body...)
		if len(m.Parameters) > 0 {
			err = errors.New("it has a body and takes no parameters")
		}
	case len(m.Body) > 0:
		err = errors.New("it has parameters and takes no body")
	case m.Type.known():
		out, err = f.append(out, m)
	default:
		out, err = laterFormat.append(out, m)
	}
	if size := len(out) - len(b); err == nil && size > maxSize {
		err = fmt.Errorf("it has %d octets, and the limit is %d", size, maxSize)
	}
	if err != nil {
		return b, fmt.Errorf("cannot encode %v: %w", m.Type, err)
	}
	return out, nil
}

func (f *format) append(b []byte, m *Message) ([]byte, error) {
	if err := f.check(m); err != nil {
		return nil, err
	}
	for _, code := range f.fixed {
		b = append(b, m.Octets(code)...)
	}
	pointer := len(b)
	b = append(b, make([]byte, f.pointers())...)
	for _, code := range f.variable {
		if err := point(b, pointer); err != nil {
			return nil, err
		}
		data := m.Octets(code)
		b, pointer = append(append(b, byte(len(data))), data...), pointer+1
	}
	if len(m.Parameters) == len(f.fixed)+len(f.variable) {
		return b, nil
	}
	if err := point(b, pointer); err != nil {
		return nil, err
	}
	for i, p := range m.Parameters {
		if !f.mandatory(p.Code) || m.index(p.Code) != i {
			b = append(append(b, byte(p.Code), byte(len(p.Data))), p.Data...)
		}
	}
	return append(b, 0), nil
}

// point makes the pointer at b[at] point to what is appended next.
func point(b []byte, at int) error {
	if len(b)-at > math.MaxUint8 {
		return errors.New("the mandatory part is too long for its pointers")
	}
	b[at] = byte(len(b) - at)
	return nil
}

func (f *format) mandatory(code ParameterCode) bool {
	return slices.Contains(f.fixed, code) || slices.Contains(f.variable, code)
}

func (f *format) check(m *Message) error {
	for _, p := range m.Parameters {
		switch {
		case p.Code == 0:
			return errors.New("parameter code 0 ends the optional part")
		case p.Data == nil:
			return fmt.Errorf("%v has no value, a field out of range, or a character that is no digit", p.Code)
		case len(p.Data) > math.MaxUint8:
			return fmt.Errorf("%v has %d octets, and at most 255 fit", p.Code, len(p.Data))
		}
	}
	for _, part := range [...]codes{f.fixed, f.variable} {
		for _, code := range part {
			if !m.Has(code) {
				return fmt.Errorf("%v is missing", code)
			}
		}
	}
	for _, code := range f.fixed {
		if got, want := len(m.Octets(code)), parameters[code].size; got != want {
			return fmt.Errorf("%v has %d octets, not %d", code, got, want)
		}
	}
	if !f.optional && len(m.Parameters) > len(f.fixed)+len(f.variable) {
		return errors.New("it takes no optional parameters")
	}
	return nil
}
