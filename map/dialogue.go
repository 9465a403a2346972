package gsmmap

import (
	"context"
	"fmt"
	"time"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/dialogue"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// Dialogue is an exchange of operations with one peer, in one application
// context. It is safe for concurrent use, and has no goroutine while it waits.
type Dialogue struct {
	ep     *Endpoint
	open   *OpenInfo
	called sccp.Address
	single bool // it ends with its one operation

	// The core's lock guards what follows.
	core     dialogue.Dialogue
	context  Context
	source   versionSource
	keepOpen bool
	nameRoom [len(contextPrefix) + 2]byte
	inform   asn1.Raw // the argument of an InformServiceCentre that goes behind the answer that is being made
}

// Open returns a dialogue with a peer. Nothing is sent before [Dialogue.Send] or
// an operation. info may be nil. The dialogue starts in c's version, or in a
// lower one that the peer is known to speak, and falls back if the peer asks for that.
// The caller must end it with [Dialogue.Close] or [Dialogue.Abort].
//
// ctx gives its values to the handlers of operations that the peer invokes in the dialogue.
func (e *Endpoint) Open(ctx context.Context, to sccp.Address, c Context, info *OpenInfo) *Dialogue {
	d := &Dialogue{open: info}
	e.open(ctx, d, to, c)
	return d
}

func (e *Endpoint) open(ctx context.Context, d *Dialogue, to sccp.Address, c Context) {
	d.ep, d.called, d.context = e, to, c
	e.core.Initiate(ctx, &d.core, provider{d})
	d.core.Lock()
	defer d.core.Unlock()
	d.core.Lingers = true
	if c.Latest() == 0 || c > c.Latest() || c < c.Oldest() {
		d.core.End(fmt.Errorf("MAP: there is no such operation or application context (%v)", c))
		return
	}
	c, d.source = e.proposal(to, c)
	d.attach(c)
}

// attach gives d a new TCAP dialogue, or ends it. Version 1 names no context (TS 29.002 15.2.2).
func (d *Dialogue) attach(c Context) bool {
	var name asn1.OID
	if c.Version() > 1 {
		name = c.appendName(d.nameRoom[:0])
	}
	d.context = c
	return d.core.Attach(d.called, name)
}

// Context returns the application context, in the version that is in use.
func (d *Dialogue) Context() Context {
	d.core.Lock()
	defer d.core.Unlock()
	return d.context
}

// Peer returns the peer's address. In a dialogue that began here, it is the
// called address until the peer has answered from its own.
func (d *Dialogue) Peer() sccp.Address { return d.core.Peer() }

// Origin returns, for a dialogue that the peer began, the point code and the link that it came from.
func (d *Dialogue) Origin() (opc mtp3.PointCode, link string) { return d.core.Origin() }

// Initiator reports whether the dialogue began here.
func (d *Dialogue) Initiator() bool { return d.core.Initiator }

// OpenInfo returns the information that the dialogue was opened with, or nil.
func (d *Dialogue) OpenInfo() *OpenInfo { return d.open }

// KeepOpen makes the calling handler's answer go in a Continue, so that the peer can invoke more.
func (d *Dialogue) KeepOpen() {
	d.core.Lock()
	defer d.core.Unlock()
	d.keepOpen = true
}

// Answered returns a channel that is closed once the calling handler's answer has gone. Work that
// the handler leaves to another goroutine waits for it, so that its messages cannot overtake the answer.
func (d *Dialogue) Answered() <-chan struct{} {
	d.core.Lock()
	defer d.core.Unlock()
	return d.core.Performed()
}

// SetIdleTimeout replaces [Config.IdleTimeout] for a dialogue that may rightly be silent for longer.
func (d *Dialogue) SetIdleTimeout(timeout time.Duration) {
	d.core.Lock()
	defer d.core.Unlock()
	if d.core.TC != nil {
		d.core.TC.SetIdleTimeout(timeout)
	}
}

// Send is MAP-DELIMITER: it sends what is queued, even nothing if that opens or
// accepts the dialogue. Until the peer has answered a Begin, later operations wait.
func (d *Dialogue) Send() error {
	d.core.Lock()
	defer d.core.Unlock()
	d.core.Flush()
	return d.core.Err
}

// Close is MAP-CLOSE: it sends what is queued and ends the dialogue. info may be nil.
func (d *Dialogue) Close(info *CloseInfo) {
	var closing asn1.Raw
	if info != nil {
		closing = information(DialoguePDU{Close: info})
	}
	d.core.Lock()
	defer d.core.Unlock()
	if d.core.State == dialogue.Idle && d.core.Unsent {
		d.begin(false) // no second message will follow
	}
	d.core.Close(closing)
}

// Abort is MAP-U-ABORT. An empty reason is userSpecificReason.
func (d *Dialogue) Abort(reason UserAbortChoice) {
	d.core.Lock()
	defer d.core.Unlock()
	d.abort(reason)
}

func (d *Dialogue) abort(reason UserAbortChoice) {
	if reason == (UserAbortChoice{}) {
		reason.UserSpecificReason = true
	}
	info := &UserAbortInfo{UserAbortChoice: reason}
	d.core.Abort(information(DialoguePDU{UserAbort: info}), &AbortError{Local: true, User: info})
}

func (d *Dialogue) providerAbort(reason ProviderAbortReason) {
	info := &ProviderAbortInfo{ProviderAbortReason: reason}
	d.core.Abort(information(DialoguePDU{ProviderAbort: info}), &AbortError{Local: true, Provider: info})
}

// Refuse refuses the dialogue, if a handler calls it before anything has been
// sent. Later it is [Dialogue.Abort].
func (d *Dialogue) Refuse(reason RefuseReason) {
	d.core.Lock()
	defer d.core.Unlock()
	if d.core.State == dialogue.Pending {
		d.core.Refuse(nil, tcap.UserNoReasonGiven, information(DialoguePDU{Refuse: &RefuseInfo{Reason: reason}}), &AbortError{Local: true})
	}
	d.abort(UserAbortChoice{})
}
