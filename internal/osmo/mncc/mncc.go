// Package mncc is the packets of OsmoMSC's call control socket, in version 8.
// They are C structures as a little-endian machine lays them out.
package mncc

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
)

// Type is a packet's type.
type Type uint32

// The types. A request or response goes to OsmoMSC, and an indication or confirmation comes from it.
const (
	SetupReq      Type = 0x101
	SetupInd      Type = 0x102
	SetupRsp      Type = 0x103
	SetupCnf      Type = 0x104
	SetupComplReq Type = 0x105
	CallProcReq   Type = 0x108
	AlertReq      Type = 0x10a
	AlertInd      Type = 0x10b
	DiscReq       Type = 0x10e
	DiscInd       Type = 0x10f
	RelReq        Type = 0x110
	RelInd        Type = 0x111
	RelCnf        Type = 0x112
	FacilityReq   Type = 0x113
	FacilityInd   Type = 0x114
	StartDTMFInd  Type = 0x115
	StartDTMFRej  Type = 0x117
	StopDTMFInd   Type = 0x118
	StopDTMFRsp   Type = 0x119
	HoldInd       Type = 0x11f
	HoldCnf       Type = 0x120
	HoldRej       Type = 0x121
	RetrieveInd   Type = 0x122
	RetrieveCnf   Type = 0x123
	RetrieveRej   Type = 0x124
	RejReq        Type = 0x127
	RejInd        Type = 0x128
	RTPCreate     Type = 0x204
	RTPConnect    Type = 0x205

	hello Type = 0x400
)

// Size is that of a signalling packet, which is the largest.
const Size = 1876

const (
	version = 8
	rtpSize = 1168

	atCallRef, atFields                               = 4, 8
	atRadio, atSpeechVersions                         = 24, 32
	atCalled, atCalling, atRedirecting, atConnected   = 104, 156, 208, 260
	atLocation, atCoding, atCause                     = 312, 316, 328
	atSuppressCLIR, atInvokeCLIR, atEmergency, atIMSI = 788, 792, 812, 816
	atFamily, atPort, atAddress, atPayload, atFrame   = 8, 10, 12, 136, 140

	hasBearer, hasCalled, hasCalling, hasRedirecting, hasConnected, hasCause = 0x01, 0x02, 0x04, 0x08, 0x10, 0x20

	hasFacility, atFacility, facilitySize = 0x200, 516, 128

	digitsSize, imsiSize = 33, 16
	familyIPv4           = 2
)

var le = binary.LittleEndian

// CheckHello returns an error, which names the version, unless b is the greeting of the one known here.
func CheckHello(b []byte) error {
	if len(b) < 20 || Type(le.Uint32(b)) != hello {
		return errors.New("the socket does not greet as MNCC does")
	}
	if v, size := le.Uint32(b[4:]), le.Uint32(b[8:]); v != version || size != Size || le.Uint32(b[16:]) != atCalled {
		return fmt.Errorf("OsmoMSC speaks MNCC version %d with packets of %d bytes, and mapgw only version %d with %d", v, size, version, Size)
	}
	return nil
}

// CallRef names a call. Those that OsmoMSC chooses have the top bit set.
type CallRef uint32

// Number is a party's number, with the codes of TS 24.008 10.5.4.9.
type Number struct {
	Type, Plan, Presentation, Screening uint8
	Digits                              string
}

// Packet is a signalling or an RTP packet. A zero field is absent.
type Packet struct {
	Type    Type
	CallRef CallRef

	// Speech, when sent, offers full rate speech. When received, it says that the bearer is speech or unnamed.
	Speech                                  bool
	Called, Calling, Redirecting, Connected *Number
	Cause                                   uint8
	IMSI                                    string
	Emergency, InvokeCLIR, SuppressCLIR     bool
	// Facility is the components of TS 24.080.
	Facility string

	// These are of an RTP packet.
	RTP                    netip.AddrPort
	PayloadType, FrameType uint32
}

func (p *Packet) isRTP() bool { return p.Type == RTPCreate || p.Type == RTPConnect }

type numberField struct {
	mask, at uint32
	number   **Number
}

func (p *Packet) numbers() []numberField {
	return []numberField{
		{hasCalled, atCalled, &p.Called}, {hasCalling, atCalling, &p.Calling},
		{hasRedirecting, atRedirecting, &p.Redirecting}, {hasConnected, atConnected, &p.Connected},
	}
}

// Bytes returns the packet as it is sent.
func (p *Packet) Bytes() []byte {
	b := make([]byte, Size)
	le.PutUint32(b, uint32(p.Type))
	le.PutUint32(b[atCallRef:], uint32(p.CallRef))
	if p.isRTP() {
		if p.RTP.Addr().Is4() {
			le.PutUint16(b[atFamily:], familyIPv4)
			binary.BigEndian.PutUint16(b[atPort:], p.RTP.Port())
			copy(b[atAddress:], p.RTP.Addr().AsSlice())
		}
		le.PutUint32(b[atPayload:], p.PayloadType)
		le.PutUint32(b[atFrame:], p.FrameType)
		return b[:rtpSize]
	}
	var fields uint32
	if p.Speech {
		const fullRateOnly, endOfList = 1, 0xffffffff
		fields, b[atRadio] = hasBearer, fullRateOnly
		le.PutUint32(b[atSpeechVersions+4:], endOfList)
	}
	for _, f := range p.numbers() {
		if n := *f.number; n != nil {
			fields |= f.mask
			b[f.at], b[f.at+4], b[f.at+8], b[f.at+12] = n.Type, n.Plan, n.Presentation, n.Screening
			copy(b[f.at+16:][:digitsSize-1], n.Digits)
		}
	}
	if p.Cause != 0 {
		const localPublicNetwork, codingGSM = 2, 3
		fields |= hasCause
		b[atLocation], b[atCoding], b[atCause] = localPublicNetwork, codingGSM, p.Cause
	}
	if p.Facility != "" {
		fields |= hasFacility
		le.PutUint32(b[atFacility:], uint32(copy(b[atFacility+4:][:facilitySize], p.Facility)))
	}
	le.PutUint32(b[atFields:], fields)
	copy(b[atIMSI:][:imsiSize-1], p.IMSI)
	return b
}

func text(b []byte) string {
	b, _, _ = bytes.Cut(b, []byte{0})
	return string(b)
}

// Parse reads a packet. OsmoMSC pads its RTP packets, so the type decides and not the size.
func Parse(b []byte) (*Packet, error) {
	if len(b) < atFields {
		return nil, fmt.Errorf("an MNCC packet of %d bytes has no call reference", len(b))
	}
	p := &Packet{Type: Type(le.Uint32(b)), CallRef: CallRef(le.Uint32(b[atCallRef:]))}
	if len(b) < rtpSize || len(b) < Size && !p.isRTP() {
		return nil, fmt.Errorf("an MNCC packet of type %#x has only %d bytes", uint32(p.Type), len(b))
	}
	if p.isRTP() {
		p.RTP = netip.AddrPortFrom(netip.AddrFrom4([4]byte(b[atAddress:])), binary.BigEndian.Uint16(b[atPort:]))
		p.PayloadType, p.FrameType = le.Uint32(b[atPayload:]), le.Uint32(b[atFrame:])
		return p, nil
	}
	const atTransfer = 12
	fields := le.Uint32(b[atFields:])
	for _, f := range p.numbers() {
		if fields&f.mask != 0 {
			*f.number = &Number{b[f.at], b[f.at+4], b[f.at+8], b[f.at+12], text(b[f.at+16:][:digitsSize])}
		}
	}
	if fields&hasCause != 0 {
		p.Cause = b[atCause] & 0x7f
	}
	if fields&hasFacility != 0 {
		p.Facility = string(b[atFacility+4:][:min(le.Uint32(b[atFacility:]), facilitySize)])
	}
	p.Speech, p.IMSI = fields&hasBearer == 0 || b[atTransfer] == 0, text(b[atIMSI:][:imsiSize])
	p.Emergency, p.InvokeCLIR, p.SuppressCLIR = b[atEmergency] != 0, b[atInvokeCLIR] != 0, b[atSuppressCLIR] != 0
	return p, nil
}
