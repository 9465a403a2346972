package m3ua

import (
	"encoding/binary"
	"fmt"

	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/m3ua/transport"
)

// maxUserData leaves room in the longest message for every other part of DATA.
const maxUserData = transport.MaxMessage - headerSize - 3*8 - parameterHeaderSize - labelSize

// Append appends the message to b, with its parameters in the order of RFC 4666
// clause 3. It allocates only to grow b, and fails only if the message would be
// longer than [transport.MaxMessage].
func (m *Message) Append(b []byte) ([]byte, error) {
	start := len(b)
	b = appendHeader(b, m.Type)
	b = appendNonZero(b, tagErrorCode, m.ErrorCode)
	b = appendNonZero(b, tagStatus, m.Status)
	b = appendOptional(b, tagASPIdentifier, m.ASPIdentifier)
	b = appendNonZero(b, tagTrafficMode, m.TrafficMode)
	if m.Type == ERR { // the one message where the appearance is not first
		b = appendOptional(appendContexts(b, m.RoutingContexts), tagNetworkAppearance, m.NetworkAppearance)
	} else {
		b = appendContexts(appendOptional(b, tagNetworkAppearance, m.NetworkAppearance), m.RoutingContexts)
	}
	if m.Type == DATA {
		b = appendProtocolData(b, &m.Data)
	}
	b = appendOptional(b, tagCorrelationID, m.CorrelationID)
	b = appendRanges(b, tagAffected, m.Affected)
	b = appendOptional(b, tagConcerned, m.Concerned)
	b = appendOptional(b, tagCongestion, m.Congestion)
	if u := m.UserCause; u.Present {
		b = appendWord(b, tagUserCause, uint32(u.Value.Cause)<<16|uint32(u.Value.User))
	}
	b = m.appendKeyManagement(b)
	if len(m.Heartbeat) > 0 {
		b = appendOctets(b, tagHeartbeat, m.Heartbeat)
	}
	if len(m.Diagnostic) > 0 {
		b = appendOctets(b, tagDiagnostic, m.Diagnostic)
	}
	if m.Info != "" {
		b = appendOctets(b, tagInfo, m.Info)
	}
	b = appendUnknown(b, m.Unknown)
	if n := len(b) - start; n > transport.MaxMessage {
		return b[:start], fmt.Errorf("%v of %d octets is longer than %d", m.Type, n, transport.MaxMessage)
	}
	return endMessage(b, start), nil
}

// label is what an association adds to a user's message to make it DATA.
type label struct {
	appearance  Optional[NetworkAppearance]
	context     Optional[RoutingContext]
	correlation Optional[uint32]
}

// appendData is Append for DATA, without a Message to fill.
func appendData(b []byte, l label, m *mtp3.Message) []byte {
	start := len(b)
	b = appendHeader(b, DATA)
	b = appendOptional(b, tagNetworkAppearance, l.appearance)
	b = appendOptional(b, tagRoutingContext, l.context)
	b = appendProtocolData(b, m)
	b = appendOptional(b, tagCorrelationID, l.correlation)
	return endMessage(b, start)
}

func (m *Message) appendKeyManagement(b []byte) []byte {
	for i := range m.Registrations {
		r, start := &m.Registrations[i], len(b)
		b = appendWord(begin(b, tagRoutingKey), tagKeyID, r.ID)
		b = appendOptional(b, tagRoutingContext, r.Key.RoutingContext)
		b = appendNonZero(b, tagTrafficMode, r.Key.TrafficMode)
		b = appendWord(b, tagDestination, wordOf(r.Key.destination()))
		b = appendOptional(b, tagNetworkAppearance, r.Key.NetworkAppearance)
		if len(r.Key.Services) > 0 {
			list := len(b)
			b = begin(b, tagServices)
			for _, si := range r.Key.Services {
				b = append(b, byte(si))
			}
			b = end(b, list)
		}
		b = appendRanges(b, tagOrigins, r.Key.Origins)
		b = end(appendUnknown(b, r.Unknown), start)
	}
	for _, r := range m.RegistrationResults {
		start := len(b)
		b = appendWord(begin(b, tagRegistrationResult), tagKeyID, r.ID)
		b = appendWord(b, tagRegistrationStatus, r.Status)
		b = end(appendWord(b, tagRoutingContext, r.RoutingContext), start)
	}
	for _, r := range m.DeregistrationResults {
		start := len(b)
		b = appendWord(begin(b, tagDeregistrationResult), tagRoutingContext, r.RoutingContext)
		b = end(appendWord(b, tagDeregistrationStatus, r.Status), start)
	}
	return b
}

func appendHeader(b []byte, t MessageType) []byte {
	return append(b, version, 0, byte(t>>8), byte(t), 0, 0, 0, 0)
}

func endMessage(b []byte, start int) []byte {
	binary.BigEndian.PutUint32(b[start+4:], uint32(len(b)-start))
	return b
}

// begin starts a parameter, and end fills in its length and pads it.
func begin(b []byte, t Tag) []byte { return append(b, byte(t>>8), byte(t), 0, 0) }

func end(b []byte, start int) []byte {
	n := len(b) - start
	binary.BigEndian.PutUint16(b[start+2:], uint16(n))
	return append(b, "\x00\x00\x00"[:padded(n)-n]...)
}

type word interface{ ~uint8 | ~uint32 }

func appendWord[T word](b []byte, t Tag, v T) []byte {
	return binary.BigEndian.AppendUint32(append(b, byte(t>>8), byte(t), 0, 8), uint32(v))
}

func appendNonZero[T word](b []byte, t Tag, v T) []byte {
	return appendOptional(b, t, Optional[T]{v, v != 0})
}

func appendOptional[T word](b []byte, t Tag, v Optional[T]) []byte {
	if !v.Present {
		return b
	}
	return appendWord(b, t, v.Value)
}

func appendOctets[T string | []byte](b []byte, t Tag, v T) []byte {
	return end(append(begin(b, t), v...), len(b))
}

func appendUnknown(b []byte, params []Parameter) []byte {
	for _, p := range params {
		b = appendOctets(b, p.Tag, p.Value)
	}
	return b
}

func appendContexts(b []byte, contexts []RoutingContext) []byte {
	if len(contexts) == 0 {
		return b
	}
	start := len(b)
	b = begin(b, tagRoutingContext)
	for _, rc := range contexts {
		b = binary.BigEndian.AppendUint32(b, uint32(rc))
	}
	return end(b, start)
}

func wordOf(r mtp3.Range) uint32 { return uint32(r.Mask)<<24 | uint32(r.PointCode)&0xffffff }

func appendRanges(b []byte, t Tag, ranges []mtp3.Range) []byte {
	if len(ranges) == 0 {
		return b
	}
	start := len(b)
	b = begin(b, t)
	for _, r := range ranges {
		b = binary.BigEndian.AppendUint32(b, wordOf(r))
	}
	return end(b, start)
}

func appendProtocolData(b []byte, m *mtp3.Message) []byte {
	start := len(b)
	b = binary.BigEndian.AppendUint32(begin(b, tagProtocolData), uint32(m.OPC))
	b = binary.BigEndian.AppendUint32(b, uint32(m.DPC))
	b = append(b, byte(m.SI), byte(m.NI), byte(m.Priority), byte(m.SLS))
	return end(append(b, m.Data...), start)
}
