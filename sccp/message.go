package sccp

import (
	"errors"
	"fmt"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// MaxData is the most user data that SCCP carries (Q.713 3.20).
const MaxData = 3952

var (
	// ErrConnectionOriented is the error for a message of class 2 or 3.
	ErrConnectionOriented = errors.New("sccp: connection-oriented message")
	// ErrTooLong is the error for more data than a message, or 16 segments, can hold.
	ErrTooLong = errors.New("sccp: the data is too long")
)

// Message is a connectionless message (Q.713 4.10, 4.11 and 4.18 to 4.21).
type Message struct {
	Type            MessageType
	Class           Class       // not in service messages
	ReturnOnError   bool        // not in service messages
	Cause           ReturnCause // only in service messages
	Called, Calling Address
	Data            []byte

	// The rest is not in UDT and UDTS.

	HopCounter      uint8
	Segmentation    Segmentation
	HasSegmentation bool
	Importance      uint8 // 0 to 7
	HasImportance   bool
	// Other holds optional parameters as name, length and value, and is nil if
	// the two above are the only ones. Append skips those two in it.
	Other []byte
}

// Segmentation places a segment in its message (Q.713 3.17).
type Segmentation struct {
	First     bool
	Class     Class  // the class that the user asked for; segments travel in class 1
	Remaining uint8  // 0 to 15
	Reference uint32 // 24 bits
}

// Optional parameters (Q.713 table 2), and bits within parameters.
const (
	endOfOptional    = 0x00
	nameSegmentation = 0x10
	nameImportance   = 0x12

	returnOnError = 0x80
	firstSegment  = 0x80
	segmentClass1 = 0x40
	maxRemaining  = 0x0f
	maxReference  = 1<<24 - 1
	maxImportance = 7
)

// format is where a message type has its pointers.
type format struct {
	fixed    int // octets before the pointers
	pointers int
	width    int // of a pointer, and of the data's length
}

func (t MessageType) format() format {
	switch {
	case t.long():
		return format{fixed: 3, pointers: 4, width: 2}
	case t.extended():
		return format{fixed: 3, pointers: 4, width: 1}
	}
	return format{fixed: 2, pointers: 3, width: 1}
}

func (f format) headerLen() int { return f.fixed + f.pointers*f.width }

// origin is the offset from which pointer i counts: its last octet (Q.713 2.3).
func (f format) origin(i int) int { return f.fixed + (i+1)*f.width - 1 }

func (f format) pointer(b []byte, i int) int {
	return readUint(b[f.fixed+i*f.width:][:f.width])
}

// variable returns the value that pointer i leads to. The parts may come in any order.
func (f format) variable(b []byte, i, lengthWidth int) ([]byte, error) {
	at := f.origin(i) + f.pointer(b, i)
	if at < f.headerLen() || at+lengthWidth > len(b) {
		return nil, fmt.Errorf("its pointer at offset %d is out of range", f.fixed+i*f.width)
	}
	end := at + lengthWidth + readUint(b[at:at+lengthWidth])
	if end > len(b) {
		return nil, fmt.Errorf("its length at offset %d runs past the end", at)
	}
	return b[at+lengthWidth : end : end], nil
}

// Parse reads b, with addresses of variant v, into m. Data and Other refer to
// b. After an error, m holds the type and whatever else was read before it.
func (m *Message) Parse(b []byte, v mtp3.Variant) error {
	*m = Message{}
	if len(b) == 0 {
		return errors.New("sccp: empty message")
	}
	m.Type = MessageType(b[0])
	switch {
	case !m.Type.defined():
		return fmt.Errorf("sccp: unknown %s", m.Type)
	case !m.Type.basic() && !m.Type.extended():
		return ErrConnectionOriented
	}
	if part, err := m.parseParts(b, v); err != nil {
		return fmt.Errorf("sccp: %s: %s: %w", m.Type, part, err)
	}
	return nil
}

func (m *Message) parseParts(b []byte, v mtp3.Variant) (part string, err error) {
	f := m.Type.format()
	if len(b) < f.headerLen() {
		return "fixed part", fmt.Errorf("it ends at offset %d", len(b))
	}
	if m.Type.IsService() {
		m.Cause = ReturnCause(b[1])
	} else if m.Class, m.ReturnOnError = Class(b[1]&0xf), b[1]&returnOnError != 0; m.Class > Class1 {
		return "protocol class", fmt.Errorf("%d at offset 1 is not connectionless", m.Class)
	}
	if err := f.address(&m.Called, b, 0, v); err != nil {
		return "called party address", err
	}
	if err := f.address(&m.Calling, b, 1, v); err != nil {
		return "calling party address", err
	}
	if m.Data, err = f.variable(b, 2, f.width); err != nil || m.Type.basic() {
		return "data", err
	}
	m.HopCounter = b[2]
	if f.pointer(b, 3) == 0 {
		return "", nil
	}
	return "optional part", m.parseOptional(b, f.origin(3)+f.pointer(b, 3))
}

func (f format) address(a *Address, b []byte, i int, v mtp3.Variant) error {
	value, err := f.variable(b, i, 1)
	if err != nil {
		return err
	}
	if err := a.parse(value, v); err != nil {
		return fmt.Errorf("at offset %d: %w", f.origin(i)+f.pointer(b, i), err)
	}
	return nil
}

// parseOptional does not insist on the end octet, since nothing is lost without it.
func (m *Message) parseOptional(b []byte, start int) error {
	if start > len(b) {
		return fmt.Errorf("its pointer leads to offset %d, past the end", start)
	}
	at, other := start, false
	for at < len(b) && b[at] != endOfOptional {
		name, value, ok := cutParameter(b[at:])
		switch {
		case !ok:
			return fmt.Errorf("the parameter at offset %d runs past the end", at)
		case name == nameSegmentation && len(value) == 4:
			m.HasSegmentation, m.Segmentation = true, Segmentation{
				First:     value[0]&firstSegment != 0,
				Class:     Class(bit(value[0]&segmentClass1 != 0, 1)),
				Remaining: value[0] & maxRemaining,
				Reference: uint32(readUint(value[1:])),
			}
		case name == nameImportance && len(value) == 1:
			m.HasImportance, m.Importance = true, value[0]&maxImportance
		case name == nameSegmentation || name == nameImportance:
			return fmt.Errorf("the parameter at offset %d has the wrong length", at)
		default:
			other = true
		}
		at += 2 + len(value)
	}
	if other {
		m.Other = b[start:at:at]
	}
	return nil
}

func cutParameter(b []byte) (name byte, value []byte, ok bool) {
	if len(b) < 2 || len(b) < 2+int(b[1]) {
		return 0, nil, false
	}
	return b[0], b[2 : 2+int(b[1])], true
}

// Append appends m, with addresses of variant v, to b. After an error it
// returns b at its old length.
func (m *Message) Append(b []byte, v mtp3.Variant) ([]byte, error) {
	out, err := m.append(b, v)
	if err != nil {
		return b, err
	}
	return out, nil
}

func (m *Message) append(b []byte, v mtp3.Variant) (_ []byte, err error) {
	f, start := m.Type.format(), len(b)
	switch {
	case !m.Type.basic() && !m.Type.extended():
		return nil, fmt.Errorf("sccp: %s is not a connectionless message", m.Type)
	case m.Class > Class1:
		return nil, fmt.Errorf("sccp: class %d is not connectionless", m.Class)
	case m.Type.basic() && m.hasOptional():
		return nil, fmt.Errorf("sccp: %s has no optional parameters", m.Type)
	case len(m.Data) > MaxData || len(m.Data) >= 1<<(8*f.width):
		return nil, ErrTooLong
	case m.Type.IsService():
		b = append(b, byte(m.Type), byte(m.Cause))
	default:
		b = append(b, byte(m.Type), byte(m.Class)|bit(m.ReturnOnError, returnOnError))
	}
	if m.Type.extended() {
		b = append(b, m.HopCounter)
	}
	b = appendUint(b, 0, f.pointers*f.width)

	f.point(b[start:], 0)
	if b, err = m.Called.append(b, v); err != nil {
		return nil, fmt.Errorf("sccp: called party address: %w", err)
	}
	f.point(b[start:], 1)
	if b, err = m.Calling.append(b, v); err != nil {
		return nil, fmt.Errorf("sccp: calling party address: %w", err)
	}
	f.point(b[start:], 2)
	b = append(appendUint(b, len(m.Data), f.width), m.Data...)
	if !m.hasOptional() {
		return b, nil
	}
	if !f.point(b[start:], 3) {
		return nil, ErrTooLong
	}
	return m.appendOptional(b)
}

// point makes pointer i lead to the end of b, and reports whether it reaches
// that far. Addresses are too short to put the first three out of reach.
func (f format) point(b []byte, i int) bool {
	distance := len(b) - f.origin(i)
	appendUint(b[:f.fixed+i*f.width], distance, f.width)
	return distance < 1<<(8*f.width)
}

func (m *Message) hasOptional() bool { return m.HasSegmentation || m.HasImportance || len(m.Other) > 0 }

func (m *Message) appendOptional(b []byte) ([]byte, error) {
	if s := m.Segmentation; m.HasSegmentation {
		if s.Remaining > maxRemaining || s.Reference > maxReference || s.Class > Class1 {
			return nil, errors.New("sccp: the segmentation parameter is out of range")
		}
		b = append(b, nameSegmentation, 4, bit(s.First, firstSegment)|bit(s.Class == Class1, segmentClass1)|s.Remaining)
		b = appendUint(b, int(s.Reference), 3)
	}
	if m.HasImportance {
		if m.Importance > maxImportance {
			return nil, fmt.Errorf("sccp: importance %d is above %d", m.Importance, maxImportance)
		}
		b = append(b, nameImportance, 1, m.Importance)
	}
	for rest := m.Other; len(rest) > 0; {
		name, value, ok := cutParameter(rest)
		if !ok || name == endOfOptional {
			return nil, errors.New("sccp: the other optional parameters are badly formed")
		}
		if name != nameSegmentation && name != nameImportance {
			b = append(b, rest[:2+len(value)]...)
		}
		rest = rest[2+len(value):]
	}
	return append(b, endOfOptional), nil
}
