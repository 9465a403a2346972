package capture

import (
	"net/netip"
	"time"
)

// Protocol names the outermost layer of a message, in lower case.
type Protocol string

// The protocols that a [Reader] finds.
const (
	M3UA Protocol = "m3ua"
	M2UA Protocol = "m2ua"
	M2PA Protocol = "m2pa"
	SUA  Protocol = "sua"
	MTP2 Protocol = "mtp2" // a message signal unit, with its check sequence if the capture has it
	MTP3 Protocol = "mtp3" // starts with the service information octet
	SCCP Protocol = "sccp"
	TCAP Protocol = "tcap"
	ISUP Protocol = "isup" // starts with the CIC
	BICC Protocol = "bicc" // starts with the call instance code
	SIP  Protocol = "sip"  // a whole message that has ISUP in its body
	GSUP Protocol = "gsup" // Osmocom's; starts with the message type
)

// Message is one signalling message of a capture.
type Message struct {
	// Frame counts from 1. For a message in pieces it is the frame that completes it.
	Frame int
	Time  time.Time
	// Source and Destination are zero where the link is not IP.
	Source, Destination netip.AddrPort
	Protocol            Protocol
	Octets              []byte
	// Err says, with an offset, why a frame could not be read as far as a whole
	// message. Protocol is then the layer at fault, such as "sctp".
	Err error
}
