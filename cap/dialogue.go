package cap

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/mapgw/mapgw/internal/dialogue"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// Dialogue is a relationship between a switch and a gsmSCF, in one application
// context. It is safe for concurrent use, and has no goroutine while it waits.
type Dialogue struct {
	ep      *Endpoint
	context Context

	// The core's lock guards what follows.
	core dialogue.Dialogue

	events  []*Event
	taken   *Event        // the last that Next gave out, if it is still to be observed
	message uint32        // counts the peer's messages
	ready   chan struct{} // nil until it is asked for
	onReady func()
	handled bool // the events go to the endpoint's handlers
	news    bool // an event has come since the handlers or onReady were last called

	idle         time.Duration  // from SetIdleTimeout
	opening      bool           // the Begin's first operation is still to come
	acknowledged bool           // a result has been queued
	overdue      bool           // operations have waited for the peer's first answer
	failedInOpen bool           // the gsmSCF has reported a failure, and must end the dialogue with it
	interaction  *tcap.InvokeID // the peer's last announcement or prompt
}

// Open returns a dialogue with a peer, whose events the caller takes. Nothing is sent before
// [Dialogue.Send]. There is no fallback to another phase: the subscriber's CSI names the phase.
// The caller must end the dialogue, unless the peer does.
func (e *Endpoint) Open(to sccp.Address, c Context) *Dialogue {
	d := &Dialogue{ep: e, context: c}
	e.core.Initiate(context.Background(), &d.core, provider{d})
	d.core.Lock()
	defer d.core.Unlock()
	if name := c.Name(); name != nil {
		d.core.Attach(to, name)
	} else {
		d.core.End(fmt.Errorf("CAP: there is no application context %v", c))
	}
	return d
}

// Context returns the application context.
func (d *Dialogue) Context() Context { return d.context }

// Peer returns the peer's address. In a dialogue that began here, it is the
// called address until the peer has answered from its own.
func (d *Dialogue) Peer() sccp.Address { return d.core.Peer() }

// Origin returns, for a dialogue that the peer began, the point code and the link that it came from.
func (d *Dialogue) Origin() (opc mtp3.PointCode, link string) { return d.core.Origin() }

// Initiator reports whether the dialogue began here.
func (d *Dialogue) Initiator() bool { return d.core.Initiator }

// isGSMSCF reports whether this side is the gsmSCF.
func (d *Dialogue) isGSMSCF() bool { return d.core.Initiator == (d.context == ContextInitiatedCall) }

// Err returns nil while the dialogue is open, [ErrEnded] after a normal end, and else
// why it failed. The events that came before the end may still be waiting.
func (d *Dialogue) Err() error {
	d.core.Lock()
	defer d.core.Unlock()
	return d.core.Err
}

// SetIdleTimeout replaces [Config.IdleTimeout] for this dialogue.
func (d *Dialogue) SetIdleTimeout(timeout time.Duration) {
	d.core.Lock()
	defer d.core.Unlock()
	if d.idle = max(timeout, 0); d.core.State == dialogue.Established {
		d.established()
	}
}

// established lets the dialogue be silent for as long as a call can be.
func (d *Dialogue) established() { d.core.TC.SetIdleTimeout(cmp.Or(d.idle, d.ep.cfg.IdleTimeout)) }

// Send sends what is queued in one message, and returns what [Dialogue.Err] does.
// Until the peer has answered the Begin, later operations wait.
func (d *Dialogue) Send() error {
	d.core.Lock()
	defer d.core.Unlock()
	d.flush()
	return d.core.Err
}

func (d *Dialogue) flush() {
	if d.core.State == dialogue.Pending {
		d.established()
	}
	d.core.Flush()
}

// sendQueued is flush without an empty message.
func (d *Dialogue) sendQueued() {
	if d.core.Unsent {
		d.flush()
	}
}

// Close ends the dialogue with an End that carries what is queued. If the
// peer has not answered the Begin, it cannot be reached, and nothing is sent.
func (d *Dialogue) Close() {
	d.core.Lock()
	defer d.core.Unlock()
	d.core.Close(nil)
}

// ClosePrearranged sends what is queued, and ends the dialogue without telling the
// peer, which knows by the same rules that nothing more will come (TS 29.078 14.1.2.1).
func (d *Dialogue) ClosePrearranged() {
	d.core.Lock()
	defer d.core.Unlock()
	d.sendQueued()
	d.core.EndPrearranged(ErrEnded)
}

// Abort drops what is queued, and aborts the dialogue. A zero reason is no-reason-given.
func (d *Dialogue) Abort(reason AbortReason) {
	d.core.Lock()
	defer d.core.Unlock()
	d.abort(reason)
}

func (d *Dialogue) abort(reason AbortReason) {
	if d.core.State != dialogue.Ended {
		reason = cmp.Or(reason, AbortReasonNoReasonGiven)
		d.core.Abort(reason.UserInformation(), &AbortError{Local: true, Reason: reason})
	}
}

// Refuse refuses the peer's Begin, if nothing has been sent yet. Later it is [Dialogue.Abort].
func (d *Dialogue) Refuse() {
	d.core.Lock()
	defer d.core.Unlock()
	if d.core.State == dialogue.Pending {
		d.core.Refuse(nil, tcap.UserNoReasonGiven, nil, &AbortError{Local: true})
	}
	d.abort(0)
}
