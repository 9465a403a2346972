package gsmmap

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// dialogueState is the state of process MAP_DSM (TS 29.002 15.2, 15.3).
type dialogueState uint8

const (
	stateIdle        dialogueState = iota // opened here; nothing is sent yet
	stateInitiated                        // the Begin is sent
	statePending                          // the peer's Begin is not yet answered
	stateEstablished                      // both sides have sent
	stateEnded
)

// Dialogue is an exchange of operations with one peer, in one application
// context. It is safe for concurrent use, and has no goroutine while it waits.
type Dialogue struct {
	ep        *Endpoint
	base      context.Context // of the handlers
	open      *OpenInfo
	called    sccp.Address
	initiator bool
	single    bool // it ends with its one operation

	mu      sync.Mutex
	tc      *tcap.Dialogue // nil if it could not be made
	context Context
	source  versionSource
	state   dialogueState
	err     error // why it ended

	unsent   bool       // components are queued in TCAP
	requests []*Request // our operations that await an answer
	held     []*Request // answered, but behind operations of the peer's that came first

	waiting    []*invocation // the peer's operations, of which the first is being performed
	long       int           // those of timer l, which are performed beside the others
	performing bool
	keepOpen   bool
	answered   bool // an answer to one of them is among the queued components
	scope      context.Context
	cancel     context.CancelCauseFunc
	grace      *time.Timer

	// Most dialogues have one operation, whose list then needs no memory of its own.
	requestRoom [1]*Request
	waitingRoom [1]*invocation
}

// Open returns a dialogue with a peer. Nothing is sent before [Dialogue.Send] or
// an operation. info may be nil. The dialogue starts in c's version, or in a
// lower one that the peer is known to speak, and falls back if the peer asks for that.
// The caller must end it with [Dialogue.Close] or [Dialogue.Abort].
//
// ctx gives its values to the handlers of operations that the peer invokes in the dialogue.
func (e *Endpoint) Open(ctx context.Context, to sccp.Address, c Context, info *OpenInfo) *Dialogue {
	return e.open(ctx, to, c, info, false)
}

func (e *Endpoint) open(ctx context.Context, to sccp.Address, c Context, info *OpenInfo, single bool) *Dialogue {
	d := &Dialogue{ep: e, base: ctx, open: info, called: to, initiator: true, single: single, context: c}
	d.requests = d.requestRoom[:0]
	d.mu.Lock()
	defer d.mu.Unlock()
	if c.Latest() == 0 || c > c.Latest() || c < c.Oldest() {
		d.state, d.err = stateEnded, fmt.Errorf("MAP: there is no such operation or application context (%v)", c)
		return d
	}
	c, d.source = e.proposal(to, c)
	if err := d.attach(to, c); err != nil {
		d.state, d.err = stateEnded, err
	}
	return d
}

// attach gives d a new TCAP dialogue. Version 1 names no context (TS 29.002 15.2.2).
func (d *Dialogue) attach(to sccp.Address, c Context) error {
	var name asn1.OID
	if c.Version() > 1 {
		name = c.appendName(make([]byte, 0, 8))
	}
	tc, err := d.ep.tc.NewDialogue(to, name)
	if err != nil {
		return err
	}
	d.tc, d.context = tc, c
	// If the endpoint closed just now, the indication found no dialogue.
	if tc.SetValue(d); tc.State() == tcap.Ended {
		return tcap.ErrClosed
	}
	return nil
}

// Context returns the application context, in the version that is in use.
func (d *Dialogue) Context() Context {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.context
}

// Peer returns the peer's address. In a dialogue that began here, it is the
// called address until the peer has answered from its own.
func (d *Dialogue) Peer() sccp.Address {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.tc == nil {
		return sccp.Address{}
	}
	return d.tc.Peer()
}

// Origin returns, for a dialogue that the peer began, the point code and the link that it came from.
func (d *Dialogue) Origin() (opc mtp3.PointCode, link string) {
	if d.initiator {
		return 0, ""
	}
	return d.tc.OPC(), d.tc.Link()
}

// Initiator reports whether the dialogue began here.
func (d *Dialogue) Initiator() bool { return d.initiator }

// OpenInfo returns the information that the dialogue was opened with, or nil.
func (d *Dialogue) OpenInfo() *OpenInfo { return d.open }

// KeepOpen makes the calling handler's answer go in a Continue, so that the peer can invoke more.
func (d *Dialogue) KeepOpen() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.keepOpen = true
}

// SetIdleTimeout replaces [Config.IdleTimeout] for a dialogue that may rightly be silent for longer.
func (d *Dialogue) SetIdleTimeout(timeout time.Duration) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.tc != nil {
		d.tc.SetIdleTimeout(timeout)
	}
}

// Send is MAP-DELIMITER: it sends what is queued, even nothing if that opens or
// accepts the dialogue. Until the peer has answered a Begin, later operations wait.
func (d *Dialogue) Send() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.flush()
	return d.err
}

func (d *Dialogue) flush() {
	var err error
	switch d.state {
	case stateIdle:
		if d.context.Version() == 1 && !d.unsent {
			return // only an operation tells the peer the context
		}
		var open asn1.Raw
		if d.open != nil {
			open, err = (&DialoguePDU{Open: d.open}).UserInformation()
		}
		if err == nil {
			d.state, err = stateInitiated, d.tc.Begin(open)
		}
	case statePending:
		d.state, err = stateEstablished, d.tc.Continue(nil)
	case stateEstablished:
		if d.unsent {
			err = d.tc.Continue(nil)
		}
	case stateInitiated, stateEnded:
		return
	}
	d.unsent, d.answered = false, false
	// If TCAP has ended the dialogue, the indication that says why is on its way.
	if err != nil && !errors.Is(err, tcap.ErrEnded) {
		_ = d.tc.Abort(nil)
		d.end(err)
	}
}

// Close is MAP-CLOSE: it sends what is queued and ends the dialogue. info may be nil.
func (d *Dialogue) Close(info *CloseInfo) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.close(info)
}

func (d *Dialogue) close(info *CloseInfo) {
	if d.state == stateIdle && d.unsent {
		d.flush()
	}
	var closing asn1.Raw
	if info != nil {
		closing = information(DialoguePDU{Close: info})
	}
	switch d.state {
	case stateIdle, stateInitiated:
		d.tc.EndPrearranged()
	case statePending, stateEstablished:
		if err := d.tc.End(closing); err != nil && !errors.Is(err, tcap.ErrEnded) {
			d.fault("end_not_sent", err)
		}
	case stateEnded:
	}
	d.end(ErrEnded)
}

// Abort is MAP-U-ABORT. An empty reason is userSpecificReason.
func (d *Dialogue) Abort(reason UserAbortChoice) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.abort(reason)
}

func (d *Dialogue) abort(reason UserAbortChoice) {
	if reason == (UserAbortChoice{}) {
		reason.UserSpecificReason = true
	}
	info := &UserAbortInfo{UserAbortChoice: reason}
	d.abortWith(DialoguePDU{UserAbort: info}, &AbortError{Local: true, User: info})
}

func (d *Dialogue) providerAbort(reason ProviderAbortReason) {
	info := &ProviderAbortInfo{ProviderAbortReason: reason}
	d.abortWith(DialoguePDU{ProviderAbort: info}, &AbortError{Local: true, Provider: info})
}

func (d *Dialogue) abortWith(pdu DialoguePDU, err error) {
	if d.state != stateEnded {
		_ = d.tc.Abort(information(pdu))
		d.end(err)
	}
}

// Refuse refuses the dialogue, if a handler calls it before anything has been
// sent. Later it is [Dialogue.Abort].
func (d *Dialogue) Refuse(reason RefuseReason) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.state == statePending {
		_ = d.tc.Refuse(nil, tcap.UserNoReasonGiven, information(DialoguePDU{Refuse: &RefuseInfo{Reason: reason}}))
		d.end(&AbortError{Local: true})
	}
	d.abort(UserAbortChoice{})
}

// end fails whatever awaits an answer. TCAP's dialogue has already ended.
func (d *Dialogue) end(err error) {
	if d.state != stateEnded {
		d.endRequests(err)
		d.stopHandlers()
	}
}

// endedByPeer takes an End. What a responder invoked is still performed, but not for ever.
func (d *Dialogue) endedByPeer() {
	if d.state == stateEnded || !d.initiator || !d.performing {
		d.end(ErrEnded)
		return
	}
	d.endRequests(ErrEnded)
	d.grace = time.AfterFunc(timerS, func() { d.cancel(ErrEnded) })
}

func (d *Dialogue) stopHandlers() {
	if d.grace != nil {
		d.grace.Stop()
	}
	if d.cancel != nil {
		d.cancel(d.err)
	}
}

func (d *Dialogue) endRequests(err error) {
	d.state, d.err = stateEnded, err
	for len(d.requests) > 0 {
		r := d.requests[0]
		if r.silenceIsSuccess() && errors.Is(err, ErrEnded) {
			d.complete(r, nil)
		} else {
			d.complete(r, err)
		}
	}
}
