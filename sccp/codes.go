package sccp

import "strconv"

// MessageType is the first octet of a message (Q.713 2.1).
type MessageType uint8

// The connectionless messages. Each service message returns one of the type before it.
const (
	UDT   MessageType = 0x09
	UDTS  MessageType = 0x0a
	XUDT  MessageType = 0x11
	XUDTS MessageType = 0x12
	LUDT  MessageType = 0x13
	LUDTS MessageType = 0x14
)

var messageNames = [...]string{
	1: "CR", "CC", "CREF", "RLSD", "RLC", "DT1", "DT2", "AK", "UDT", "UDTS",
	"ED", "EA", "RSR", "RSC", "ERR", "IT", "XUDT", "XUDTS", "LUDT", "LUDTS",
}

// String returns the abbreviation, also of a connection-oriented message.
func (t MessageType) String() string {
	if !t.defined() {
		return "message type " + strconv.Itoa(int(t))
	}
	return messageNames[t]
}

// IsService reports whether t returns an undelivered message to its sender.
func (t MessageType) IsService() bool { return t == UDTS || t == XUDTS || t == LUDTS }

func (t MessageType) defined() bool  { return t > 0 && int(t) < len(messageNames) }
func (t MessageType) basic() bool    { return t == UDT || t == UDTS }
func (t MessageType) extended() bool { return XUDT <= t && t <= LUDTS }
func (t MessageType) long() bool     { return t == LUDT || t == LUDTS }

// service returns the type that returns a message of type t.
func (t MessageType) service() MessageType { return t + 1 }

// Class is the protocol class (Q.713 3.6).
type Class uint8

// The connectionless classes.
const (
	Class0 Class = iota // messages may overtake each other
	Class1              // messages with one sequence control stay in order
)

// ReturnCause says why a message was not delivered (Q.713 3.12). It is an
// error, so that [errors.Is] finds it in a [RouteError].
type ReturnCause uint8

// The return causes.
const (
	NoTranslationForNature ReturnCause = iota
	NoTranslationForAddress
	SubsystemCongestion
	SubsystemFailure
	UnequippedUser
	MTPFailure
	NetworkCongestion
	Unqualified
	ErrorInMessageTransport
	ErrorInLocalProcessing
	CannotReassemble
	SCCPFailure
	HopCounterViolation
	SegmentationNotSupported
	SegmentationFailure
)

// causes has each cause's text, and the reason under which it is counted.
var causes = [...]struct{ text, reason string }{
	{"no translation for an address of such nature", "no_translation"},
	{"no translation for this specific address", "no_translation"},
	{"subsystem congestion", "subsystem_congestion"},
	{"subsystem failure", "subsystem_failure"},
	{"unequipped user", "unequipped_user"},
	{"MTP failure", "mtp_failure"},
	{"network congestion", "network_congestion"},
	{"unqualified", "unqualified"},
	{"error in message transport", "reassembly_failure"},
	{"error in local processing", "local_processing"},
	{"destination cannot perform reassembly", "reassembly_limit"},
	{"SCCP failure", "sccp_failure"},
	{"hop counter violation", "hop_counter_violation"},
	{"segmentation not supported", "segmentation_not_supported"},
	{"segmentation failure", "segmentation_failure"},
}

func (c ReturnCause) String() string {
	if int(c) >= len(causes) {
		return "return cause " + strconv.Itoa(int(c))
	}
	return causes[c].text
}

func (c ReturnCause) Error() string { return c.String() }

// RouteError says why a message could not be sent.
type RouteError struct {
	Cause  ReturnCause
	Called Address
	Err    error // the detail, such as the route that MTP lacks; may be nil
}

// Error names the called address. Errors get logged, so it hides the second
// half of a title that may be a subscriber's.
func (e *RouteError) Error() string {
	s := "sccp: cannot reach " + e.Called.masked() + ": " + e.Cause.String()
	if e == errHeldBack {
		s = "sccp: " + e.Cause.String()
	}
	if e.Err != nil {
		s += ": " + e.Err.Error()
	}
	return s
}

// Unwrap returns the cause and the detail.
func (e *RouteError) Unwrap() []error {
	if e.Err == nil {
		return []error{e.Cause}
	}
	return []error{e.Cause, e.Err}
}
