package m3ua

import (
	"encoding/binary"
	"fmt"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// Parse reads the one message in b into m, whose octet slices then point into b.
// Parsing into a reused Message allocates only for Info, routing key management
// and unknown parameters. Parameters may come in any order, and the last one may
// lack its padding.
//
// An error wraps the [ErrorCode] that answers the message. m then holds what
// came before the fault.
func (m *Message) Parse(b []byte) error {
	*m = Message{RoutingContexts: m.RoutingContexts[:0], Affected: m.Affected[:0]}
	if len(b) < headerSize {
		return fmt.Errorf("%w: %d octets are too few for a header", ErrProtocol, len(b))
	}
	m.Type = MessageType(binary.BigEndian.Uint16(b[2:]))
	if b[0] != version {
		return fmt.Errorf("%w %d", ErrInvalidVersion, b[0])
	}
	length := binary.BigEndian.Uint32(b[4:])
	if length < headerSize || uint64(length) > uint64(padded(len(b))) || len(b) > padded(int(length)) {
		return fmt.Errorf("%w: the header says %d octets, but there are %d", ErrProtocol, length, len(b))
	}
	if err := m.Type.check(); err != nil {
		return err
	}
	hasData := false
	for c := (cursor{b: b[:min(len(b), int(length))], next: headerSize}); c.more(); {
		tag, err := c.advance()
		if err != nil {
			return err
		}
		if tag == tagProtocolData && m.Type == DATA {
			m.Data, hasData = c.protocolData(), true
		} else {
			m.parseParameter(tag, &c)
		}
		if c.err != nil {
			return c.err
		}
	}
	if name := m.missing(hasData); name != "" {
		return fmt.Errorf("%w: %v has no %s", ErrMissingParameter, m.Type, name)
	}
	return nil
}

func (t MessageType) check() error {
	if t == DATA || messageNames[t] != "" {
		return nil
	}
	// Every class has a type 1.
	if messageNames[t&0xff00|1] != "" {
		return fmt.Errorf("%w: %v", ErrUnsupportedType, t)
	}
	return fmt.Errorf("%w: %v", ErrUnsupportedClass, t)
}

func (m *Message) parseParameter(tag Tag, c *cursor) {
	switch tag {
	case tagRoutingContext:
		for v := c.words(); len(v) > 0; v = v[4:] {
			m.RoutingContexts = append(m.RoutingContexts, RoutingContext(binary.BigEndian.Uint32(v)))
		}
	case tagNetworkAppearance:
		m.NetworkAppearance = Some(NetworkAppearance(c.word()))
	case tagCorrelationID:
		m.CorrelationID = Some(c.word())
	case tagAffected:
		m.Affected = c.ranges(m.Affected)
	case tagConcerned:
		m.Concerned = Some(rangeOf(c.word()).PointCode)
	case tagCongestion:
		m.Congestion = Some(uint8(c.word()))
	case tagUserCause:
		w := c.word()
		m.UserCause = Some(UserCause{UnavailabilityCause(w >> 16), mtp3.ServiceIndicator(w)})
	case tagASPIdentifier:
		m.ASPIdentifier = Some(ASPIdentifier(c.word()))
	case tagTrafficMode:
		m.TrafficMode = TrafficMode(c.word())
	case tagHeartbeat:
		m.Heartbeat = c.value()
	case tagErrorCode:
		m.ErrorCode = ErrorCode(c.word())
	case tagStatus:
		m.Status = Status(c.word())
	case tagDiagnostic:
		m.Diagnostic = c.value()
	case tagInfo:
		m.Info = string(c.value())
	case tagRoutingKey:
		m.Registrations = append(m.Registrations, c.registration())
	case tagRegistrationResult:
		w := c.fields(tagKeyID, tagRegistrationStatus, tagRoutingContext)
		m.RegistrationResults = append(m.RegistrationResults, RegistrationResult{KeyID(w[0]), RegistrationStatus(w[1]), RoutingContext(w[2])})
	case tagDeregistrationResult:
		w := c.fields(tagRoutingContext, tagDeregistrationStatus)
		m.DeregistrationResults = append(m.DeregistrationResults, DeregistrationResult{RoutingContext(w[0]), DeregistrationStatus(w[1])})
	default:
		m.Unknown = append(m.Unknown, Parameter{tag, c.value()})
	}
}

// missing names a mandatory parameter that m lacks, if there is one.
func (m *Message) missing(hasData bool) string {
	switch t := m.Type; {
	case t == DATA && !hasData:
		return "Protocol Data"
	case t == ERR && m.ErrorCode == 0:
		return "Error Code"
	case t == NTFY && m.Status == 0:
		return "Status"
	case t >= DUNA && t <= DRST && len(m.Affected) == 0:
		return "Affected Point Code"
	case t == DUPU && !m.UserCause.Present:
		return "User/Cause"
	case t == REGREQ && len(m.Registrations) == 0:
		return "Routing Key"
	case t == REGRSP && len(m.RegistrationResults) == 0:
		return "Registration Result"
	case t == DEREGREQ && len(m.RoutingContexts) == 0:
		return "Routing Context"
	case t == DEREGRSP && len(m.DeregistrationResults) == 0:
		return "Deregistration Result"
	}
	return ""
}

func padded(n int) int { return (n + 3) &^ 3 }

func rangeOf(w uint32) mtp3.Range {
	return mtp3.Range{PointCode: mtp3.PointCode(w & 0xffffff), Mask: uint8(w >> 24)}
}

// cursor walks a list of parameters. Offsets count from the message's start.
type cursor struct {
	b                []byte
	start, end, next int   // the current parameter, and the one after its padding
	err              error // the first fault in a value
}

func (c *cursor) more() bool { return c.next < len(c.b) }

func (c *cursor) advance() (Tag, error) {
	c.start = c.next
	rest := c.b[c.start:]
	if len(rest) < parameterHeaderSize {
		return 0, fmt.Errorf("%w at offset %d: %d stray octets", ErrParameterField, c.start, len(rest))
	}
	length := int(binary.BigEndian.Uint16(rest[2:]))
	if length < parameterHeaderSize || length > len(rest) {
		return 0, fmt.Errorf("%w at offset %d: length %d, with %d octets left", ErrParameterField, c.start, length, len(rest))
	}
	c.end, c.next = c.start+length, c.start+padded(length)
	return Tag(binary.BigEndian.Uint16(rest)), nil
}

func (c *cursor) value() []byte { return c.b[c.start+parameterHeaderSize : c.end : c.end] }

func (c *cursor) badLength() {
	c.err = fmt.Errorf("%w at offset %d: parameter %#04x cannot have %d octets",
		ErrParameterField, c.start, binary.BigEndian.Uint16(c.b[c.start:]), len(c.value()))
}

func (c *cursor) word() uint32 {
	v := c.value()
	if len(v) != 4 {
		c.badLength()
		return 0
	}
	return binary.BigEndian.Uint32(v)
}

func (c *cursor) words() []byte {
	v := c.value()
	if len(v)%4 != 0 {
		c.badLength()
		return nil
	}
	return v
}

func (c *cursor) ranges(to []mtp3.Range) []mtp3.Range {
	for v := c.words(); len(v) > 0; v = v[4:] {
		to = append(to, rangeOf(binary.BigEndian.Uint32(v)))
	}
	return to
}

func (c *cursor) protocolData() mtp3.Message {
	v := c.value()
	if len(v) < labelSize {
		c.badLength()
		return mtp3.Message{}
	}
	return mtp3.Message{
		OPC:      mtp3.PointCode(binary.BigEndian.Uint32(v)),
		DPC:      mtp3.PointCode(binary.BigEndian.Uint32(v[4:])),
		SI:       mtp3.ServiceIndicator(v[8]),
		NI:       mtp3.NetworkIndicator(v[9]),
		Priority: mtp3.Priority(v[10]),
		SLS:      mtp3.SLS(v[11]),
		Data:     v[labelSize:],
	}
}

// nested calls visit for each parameter within the current one.
func (c *cursor) nested(visit func(Tag, *cursor)) {
	in := cursor{b: c.b[:c.end], next: c.start + parameterHeaderSize}
	for in.err == nil && in.more() {
		var tag Tag
		if tag, in.err = in.advance(); in.err == nil {
			visit(tag, &in)
		}
	}
	c.err = in.err
}

// fields returns the nested 32-bit parameters with the given tags, zero where absent.
func (c *cursor) fields(tags ...Tag) []uint32 {
	words := make([]uint32, len(tags))
	c.nested(func(tag Tag, in *cursor) {
		for i := range tags {
			if tags[i] == tag {
				words[i] = in.word()
			}
		}
	})
	return words
}

func (c *cursor) registration() Registration {
	var r Registration
	hasDestination := false
	c.nested(func(tag Tag, in *cursor) {
		switch {
		case tag == tagKeyID:
			r.ID = KeyID(in.word())
		case tag == tagRoutingContext:
			r.Key.RoutingContext = Some(RoutingContext(in.word()))
		case tag == tagTrafficMode:
			r.Key.TrafficMode = TrafficMode(in.word())
		case tag == tagNetworkAppearance:
			r.Key.NetworkAppearance = Some(NetworkAppearance(in.word()))
		case tag == tagDestination && !hasDestination:
			d := rangeOf(in.word())
			r.Key.PointCode, r.Key.Mask, hasDestination = d.PointCode, d.Mask, true
		case tag == tagServices:
			for _, si := range in.value() {
				if si != 0 { // some peers count the padding
					r.Key.Services = append(r.Key.Services, mtp3.ServiceIndicator(si))
				}
			}
		case tag == tagOrigins:
			r.Key.Origins = in.ranges(r.Key.Origins)
		default:
			r.Unknown = append(r.Unknown, Parameter{tag, in.value()})
		}
	})
	if c.err == nil && !hasDestination {
		c.err = fmt.Errorf("%w: the Routing Key at offset %d has no Destination Point Code", ErrMissingParameter, c.start)
	}
	return r
}
