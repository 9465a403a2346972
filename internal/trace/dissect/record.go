// Package dissect reads SS7 messages through all their layers, as an observer
// does: it follows dialogues, reassembles SCCP and works out the variant.
package dissect

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/osmo/gsup"
	"github.com/mapgw/mapgw/internal/trace/ansitcap"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// Record is one message. A layer that it lacks is nil. It owns its memory, and
// the dissector never touches it again.
type Record struct {
	capture.Message
	Variant mtp3.Variant
	// Relayed marks a message that has just been seen on another link, as on both sides of an STP.
	Relayed bool

	M3UA       *m3ua.Message
	MTP3       *mtp3.Message // over SUA, which has no routing label, it comes from the addresses
	SCCP       *SCCP
	Management *sccp.Management
	TCAP       *TCAP
	ISUP       *isup.Message
	GSUP       *gsup.Message
	ANSITCAP   *ANSITCAP
	BICC       *BICC
	SIP        *SIP
	// Facility is the components of TS 24.080 in GSUP, which are MAP's.
	Facility *TCAP
	Bare     *Bare

	// MadeUp marks the OPC and the DPC where they stand for hosts of SUA whose addresses have no point code.
	MadeUp [2]bool
	// Doubts tells, of pasted octets, what else they may be, and what speaks against this reading.
	Doubts []string

	// Control names a message of M2UA, M2PA, SUA, or MTP3's own management.
	Control string
	// Undecoded names the protocol of Payload, which is shown as octets.
	Undecoded string
	Payload   []byte
	Fault     *Fault

	former     []byte // the payload that the record had before its protocol was decoded
	held       bool   // as a segment that waits for the rest
	valuesLeft bool   // for a ValueReader
	room       *room  // that it lies in, or nil
}

// SCCP is a message's SCCP layer. A connection-oriented one has only its type.
type SCCP struct {
	sccp.Message
	// Connectionless says that the addresses have been read.
	Connectionless bool
	// Segments are the earlier pieces of a reassembled message, whose Data is then the whole.
	Segments []*Record
}

// TCAP is a message's TCAP layer, and the MAP or CAP in it.
type TCAP struct {
	tcap.Message
	// Dialogue is the same for the messages of one dialogue, and counts from 1.
	Dialogue DialogueID
	Side     Side
	// ContextName is the dialogue's application context name, if one has been seen.
	ContextName []byte
	IsMAP       bool
	// Context is zero for MAP whose dialogue began before the capture.
	Context gsmmap.Context
	// PDU is MAP's user information in the dialogue portion.
	PDU   *gsmmap.DialoguePDU
	IsCAP bool
	// CAPContext is zero for CAP whose dialogue began before the capture, and in phase 1.
	CAPContext cap.Context
	// AbortReason is CAP's user information in an abort.
	AbortReason cap.AbortReason
	// Operations has an item for each of Components.
	Operations []Operation
}

// DialogueID numbers the dialogues that a dissector has seen.
type DialogueID uint64

// Side tells a dialogue's two ends apart. The one that was first seen to send is 0.
type Side uint8

// Other returns the opposite end.
func (s Side) Other() Side { return 1 - s }

// Operation is what a component means.
type Operation struct {
	// Opcode is that of the component, or of the invoke that it answers.
	Opcode    gsmmap.Opcode
	HasOpcode bool
	// Value is the parameter, or nil if that is absent, unreadable, or neither MAP nor CAP.
	// One of CAP is encoded as its phase has it, and cap.Canonical gives its exported type.
	Value gsmmap.Value
	// Partial says that Value lacks optional fields which were faulty.
	Partial bool
	// Syntax is the context in whose syntax Value was read.
	Syntax gsmmap.Context
	// Phase is that for CAP.
	Phase cap.Phase
}

// Fault says why a layer could not be read.
type Fault struct {
	Layer string
	Err   error
}

// Error gives the layer and an offset, which counts from the start of that layer.
func (f *Fault) Error() string {
	text := strings.TrimPrefix(f.Err.Error(), f.Layer+": ")
	if !strings.Contains(text, "offset") && f.Layer != "text" {
		text = "at offset 0: " + text
	}
	return f.Layer + ": " + text
}

// fail keeps the first fault, which is the lowest layer's.
func (r *Record) fail(layer string, err error) {
	if r.Fault == nil {
		r.Fault = &Fault{layer, err}
	}
}

func (r *Record) failf(layer string, offset int, format string, args ...any) {
	r.fail(layer, fmt.Errorf("at offset %d: %s", offset, fmt.Sprintf(format, args...)))
}

func (r *Record) leave(protocol string, payload []byte) { r.Undecoded, r.Payload = protocol, payload }

// Top names the highest layer.
func (r *Record) Top() string {
	switch {
	case r.Undecoded != "" && r.SCCP == nil:
		return r.Undecoded
	case r.TCAP != nil && r.TCAP.IsMAP:
		return "MAP"
	case r.TCAP != nil && r.TCAP.IsCAP:
		return "CAP"
	case r.TCAP != nil, r.ANSITCAP != nil:
		return "TCAP"
	case r.BICC != nil:
		return "BICC"
	case r.ISUP != nil:
		return "ISUP"
	case r.Management != nil:
		return "SCMG"
	case r.SCCP != nil:
		return "SCCP"
	case r.MTP3 != nil:
		return "MTP3"
	}
	return strings.ToUpper(string(r.Protocol))
}

// HasISUPOrTCAP reports whether the record has ISUP, or ITU's TCAP.
func (r *Record) HasISUPOrTCAP() bool { return r.ISUP != nil || r.TCAP != nil }

// Transaction returns the record's dialogue in either TCAP, or zero, and the message of Q.773 that it is or is like.
func (r *Record) Transaction() (DialogueID, tcap.MessageType) {
	switch {
	case r.TCAP != nil:
		return r.TCAP.Dialogue, r.TCAP.Type
	case r.ANSITCAP != nil:
		return r.ANSITCAP.Dialogue, ituTypes[r.ANSITCAP.Type]
	}
	return 0, 0
}

// Failure reports whether the message is faulty, or tells of an error, a refusal or an abnormal release.
func (r *Record) Failure() bool {
	switch m := r.CallControl(); {
	case r.Fault != nil, r.SCCP != nil && r.SCCP.Type.IsService():
		return true
	case r.GSUP != nil:
		return r.GSUP.Cause != 0 || r.GSUP.RPCause != 0 || r.Facility != nil && r.Facility.refuses()
	case m != nil:
		return m.Type == isup.REL && m.Cause() != isup.CauseNormalClearing && m.Cause() != isup.CauseNormalUnspecified
	case r.ANSITCAP != nil:
		return r.ANSITCAP.Type == ansitcap.Abort ||
			slices.ContainsFunc(r.ANSITCAP.Components, func(c ansitcap.Component) bool { return c.Type == ansitcap.ReturnError || c.Type == ansitcap.Reject })
	case r.TCAP != nil:
		return r.TCAP.Type == tcap.Abort || r.TCAP.refuses()
	}
	return false
}

func (t *TCAP) refuses() bool {
	return slices.ContainsFunc(t.Components, func(c tcap.Component) bool { return c.Type == tcap.ReturnError || c.Type == tcap.Reject })
}
