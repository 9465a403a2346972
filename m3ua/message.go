package m3ua

import (
	"fmt"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// MessageType is a message's class, in the high octet, and its type within the
// class (RFC 4666 3.1.2).
type MessageType uint16

// The message types, by their abbreviations in RFC 4666.
const (
	ERR      MessageType = 0x0000
	NTFY     MessageType = 0x0001
	DATA     MessageType = 0x0101
	DUNA     MessageType = 0x0201
	DAVA     MessageType = 0x0202
	DAUD     MessageType = 0x0203
	SCON     MessageType = 0x0204
	DUPU     MessageType = 0x0205
	DRST     MessageType = 0x0206
	ASPUP    MessageType = 0x0301
	ASPDN    MessageType = 0x0302
	BEAT     MessageType = 0x0303
	ASPUPAck MessageType = 0x0304
	ASPDNAck MessageType = 0x0305
	BEATAck  MessageType = 0x0306
	ASPAC    MessageType = 0x0401
	ASPIA    MessageType = 0x0402
	ASPACAck MessageType = 0x0403
	ASPIAAck MessageType = 0x0404
	REGREQ   MessageType = 0x0901
	REGRSP   MessageType = 0x0902
	DEREGREQ MessageType = 0x0903
	DEREGRSP MessageType = 0x0904
)

var messageNames = map[MessageType]string{
	ERR: "ERR", NTFY: "NTFY", DATA: "DATA",
	DUNA: "DUNA", DAVA: "DAVA", DAUD: "DAUD", SCON: "SCON", DUPU: "DUPU", DRST: "DRST",
	ASPUP: "ASPUP", ASPDN: "ASPDN", BEAT: "BEAT", ASPUPAck: "ASPUP ACK", ASPDNAck: "ASPDN ACK", BEATAck: "BEAT ACK",
	ASPAC: "ASPAC", ASPIA: "ASPIA", ASPACAck: "ASPAC ACK", ASPIAAck: "ASPIA ACK",
	REGREQ: "REG REQ", REGRSP: "REG RSP", DEREGREQ: "DEREG REQ", DEREGRSP: "DEREG RSP",
}

func (t MessageType) String() string {
	if name, ok := messageNames[t]; ok {
		return name
	}
	return fmt.Sprintf("class %d type %d", uint8(t>>8), uint8(t))
}

const (
	version             = 1
	headerSize          = 8
	parameterHeaderSize = 4
	labelSize           = 12 // Protocol Data before the user's octets
)

// Tag names a parameter (RFC 4666 3.2).
type Tag uint16

const (
	tagInfo                 Tag = 0x0004
	tagRoutingContext       Tag = 0x0006
	tagDiagnostic           Tag = 0x0007
	tagHeartbeat            Tag = 0x0009
	tagTrafficMode          Tag = 0x000b
	tagErrorCode            Tag = 0x000c
	tagStatus               Tag = 0x000d
	tagASPIdentifier        Tag = 0x0011
	tagAffected             Tag = 0x0012
	tagCorrelationID        Tag = 0x0013
	tagNetworkAppearance    Tag = 0x0200
	tagUserCause            Tag = 0x0204
	tagCongestion           Tag = 0x0205
	tagConcerned            Tag = 0x0206
	tagRoutingKey           Tag = 0x0207
	tagRegistrationResult   Tag = 0x0208
	tagDeregistrationResult Tag = 0x0209
	tagKeyID                Tag = 0x020a
	tagDestination          Tag = 0x020b
	tagServices             Tag = 0x020c
	tagOrigins              Tag = 0x020e
	tagProtocolData         Tag = 0x0210
	tagRegistrationStatus   Tag = 0x0212
	tagDeregistrationStatus Tag = 0x0213
)

// Optional is a value that may be absent, for parameters where zero is a value.
type Optional[T any] struct {
	Value   T
	Present bool
}

// Some returns v as a present [Optional].
func Some[T any](v T) Optional[T] { return Optional[T]{v, true} }

// list returns a slice of the value, or nil.
func (o Optional[T]) list() []T {
	if !o.Present {
		return nil
	}
	return []T{o.Value}
}

// RoutingContext is the number by which two peers name a routing key.
type RoutingContext uint32

// NetworkAppearance is the number by which two peers name an SS7 network.
type NetworkAppearance uint32

// ASPIdentifier tells an ASP from the others of its application server.
type ASPIdentifier uint32

// KeyID matches a registration's result to its request.
type KeyID uint32

// Message is any M3UA message. A field that is zero or empty is an absent
// parameter.
type Message struct {
	Type MessageType

	NetworkAppearance Optional[NetworkAppearance]
	RoutingContexts   []RoutingContext
	Data              mtp3.Message // the Protocol Data; in DATA only
	CorrelationID     Optional[uint32]

	Affected   []mtp3.Range
	Concerned  Optional[mtp3.PointCode]
	Congestion Optional[uint8]
	UserCause  Optional[UserCause]

	ASPIdentifier Optional[ASPIdentifier]
	TrafficMode   TrafficMode
	Heartbeat     []byte

	Registrations         []Registration
	RegistrationResults   []RegistrationResult
	DeregistrationResults []DeregistrationResult

	ErrorCode  ErrorCode
	Status     Status
	Diagnostic []byte
	Info       string

	Unknown []Parameter
}

// Parameter is a parameter that this package does not interpret.
type Parameter struct {
	Tag   Tag
	Value []byte
}

// UserCause says which user part is unavailable, and why (RFC 4666 3.4.5).
type UserCause struct {
	Cause UnavailabilityCause
	User  mtp3.ServiceIndicator
}

// Registration is one Routing Key parameter of a REG REQ (RFC 4666 3.6.1).
type Registration struct {
	ID  KeyID
	Key Key
	// Unknown holds the fields that Key cannot express, such as a second destination.
	Unknown []Parameter
}

// RegistrationResult answers one [Registration] (RFC 4666 3.6.2).
type RegistrationResult struct {
	ID             KeyID
	Status         RegistrationStatus
	RoutingContext RoutingContext
}

// DeregistrationResult answers for one context of a DEREG REQ (RFC 4666 3.6.4).
type DeregistrationResult struct {
	RoutingContext RoutingContext
	Status         DeregistrationStatus
}
