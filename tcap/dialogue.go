package tcap

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
)

// Dialogue is one exchange of components with a peer. Its methods are safe from
// any goroutine, do not block, never call the handler, and keep none of the
// slices that they are given.
//
// The information that they take is user information: whole EXTERNAL elements,
// or nil. A dialogue without a context cannot carry it, and leaves it out.
type Dialogue struct {
	endpoint *Endpoint
	context  asn1.OID
	id       uint32
	place    int32 // in the shard's alarms, from 1; under the shard's lock

	// turn is held from an event until its indication has returned, and is
	// taken before mu. Requests take only mu, so the handler can make them.
	turn sync.Mutex
	mu   sync.Mutex

	state         State
	closing       bool // EventClosed is owed
	nextInvokeID  InvokeID
	peerID        TransactionID
	opc           mtp3.PointCode // that the peer's last message came from
	link          string         // that its first came on
	address, peer sccp.Address
	value         any
	queue         *[]byte // encoded components, or nil
	invokes       []invoke

	idleTimeout       time.Duration
	lastActive, alarm instant

	// These save most dialogues any further allocation.
	invokeRoom  [1]invoke
	contextRoom [16]byte
}

// ID returns the own transaction id.
func (d *Dialogue) ID() TransactionID { return NewTransactionID(d.id) }

// Context returns the application context name that the dialogue began with,
// or nil. The caller must not change it.
func (d *Dialogue) Context() asn1.OID { return d.context }

// State returns the state.
func (d *Dialogue) State() State {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.state
}

// Peer returns the peer's address. For an initiator, the first answer changes
// it to the address that the answer came from.
func (d *Dialogue) Peer() sccp.Address {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.peer
}

// OPC returns the point that the peer's last message came from: the peer, or
// the last node that translated its title.
func (d *Dialogue) OPC() mtp3.PointCode {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.opc
}

// Link returns the name of the link that the peer's Begin came on.
func (d *Dialogue) Link() string { return d.link }

// Address returns the own address, which is zero if SCCP fills it in.
func (d *Dialogue) Address() sccp.Address {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.address
}

// SetAddress sets the own address. That is possible until the dialogue has sent a message.
func (d *Dialogue) SetAddress(a sccp.Address) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.state != Idle && d.state != InitiationReceived {
		return d.wrongState()
	}
	d.address = d.endpoint.own(a)
	return nil
}

// Value returns what [Dialogue.SetValue] was given, also after the dialogue has ended.
func (d *Dialogue) Value() any {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.value
}

// SetValue attaches the user's own state to the dialogue.
func (d *Dialogue) SetValue(v any) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.value = v
}

// SetIdleTimeout replaces [Config.IdleTimeout] for this dialogue. Zero or less restores it.
func (d *Dialogue) SetIdleTimeout(timeout time.Duration) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.idleTimeout = timeout; timeout <= 0 {
		d.idleTimeout = d.endpoint.cfg.IdleTimeout
	}
	d.schedule()
}

// Begin sends the first message, with the queued components. If it cannot be
// sent, the dialogue ends.
func (d *Dialogue) Begin(information asn1.Raw) error {
	return d.request(askBegin, DialoguePortion{UserInformation: information})
}

// BeginEmpty is [Dialogue.Begin] without the queued components. They stay
// queued for the first Continue, which has more room for them. If the peer does
// not answer within the first operation's timer, the dialogue has its idle time-out.
func (d *Dialogue) BeginEmpty(information asn1.Raw) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	queue, invokes := d.queue, d.invokes
	d.queue, d.invokes = nil, nil
	err := d.requestLocked(askBegin, &DialoguePortion{UserInformation: information})
	if d.state != Ended {
		if d.queue, d.invokes = queue, invokes; len(invokes) > 0 {
			d.lastActive = d.lastActive.add(invokes[0].timeout - d.idleTimeout)
		}
		d.schedule()
	}
	return err
}

// Unidirectional sends the queued components in a message that has no answer,
// and ends the dialogue.
func (d *Dialogue) Unidirectional(information asn1.Raw) error {
	return d.request(askUnidirectional, DialoguePortion{UserInformation: information})
}

// Continue sends the queued components. A responder's first one accepts the
// dialogue; an initiator must wait for that. After an error the dialogue is as
// it was, with the components still queued.
func (d *Dialogue) Continue(information asn1.Raw) error {
	return d.request(askContinue, DialoguePortion{UserInformation: information})
}

// End sends the queued components and ends the dialogue, also if it fails. As a
// responder's first message it accepts the dialogue too. An initiator that has
// had no answer cannot address the peer, and sends nothing.
func (d *Dialogue) End(information asn1.Raw) error {
	return d.request(askEnd, DialoguePortion{UserInformation: information})
}

// EndPrearranged ends the dialogue without a message, and drops the queued components.
func (d *Dialogue) EndPrearranged() { _ = d.request(askPrearrangedEnd, DialoguePortion{}) }

// Refuse ends a dialogue that has not been accepted, with an AARE in an Abort.
// The diagnostic is one of the user's. offer is the context to try instead; nil
// repeats the peer's. A dialogue without a context gets an empty Abort.
func (d *Dialogue) Refuse(offer asn1.OID, diagnostic Diagnostic, information asn1.Raw) error {
	return d.request(askRefuse, DialoguePortion{Context: offer, Rejected: true, Diagnostic: diagnostic, UserInformation: information})
}

// Abort ends the dialogue, drops the queued components, and tells the peer if
// its transaction id is known.
func (d *Dialogue) Abort(information asn1.Raw) error {
	return d.request(askAbort, DialoguePortion{UserInformation: information})
}

func (d *Dialogue) wrongState() error {
	if d.state == Ended {
		return ErrEnded
	}
	return fmt.Errorf("%w, %s", ErrState, d.state)
}

// request sends under the lock, which keeps a dialogue's messages in order.
func (d *Dialogue) request(event transactionEvent, p DialoguePortion) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.requestLocked(event, &p)
}

func (d *Dialogue) requestLocked(event transactionEvent, p *DialoguePortion) error {
	t := transactions[d.state][event]
	if t.next == 0 {
		return d.wrongState()
	}
	var err error
	if t.send != 0 {
		m := Message{Type: t.send, Portion: *p}
		d.completePortion(&m.Portion, event)
		err = d.send(&m)
	}
	switch {
	case err == nil && t.next != Ended:
		d.state, d.lastActive = t.next, d.endpoint.now()
		d.releaseQueue()
		d.startInvokes()
		d.schedule()
	case event == askContinue:
	case err != nil && unfit(err):
		// The route is good, so the peer need not wait for its timer.
		d.abandon()
	default:
		d.finish()
	}
	return err
}

// unfit reports whether a message failed for what it holds, and not for where it goes.
func unfit(err error) bool {
	_, routing := errors.AsType[*sccp.RouteError](err)
	return !routing || errors.Is(err, sccp.ErrTooLong)
}

// completePortion chooses the APDU that a request needs (Q.774 3.2.1.2).
func (d *Dialogue) completePortion(p *DialoguePortion, event transactionEvent) {
	if len(p.UserInformation) == 0 {
		p.UserInformation = nil
	}
	if len(p.Context) == 0 {
		p.Context = d.context
	}
	p.Version = d.endpoint.version
	switch {
	case d.context == nil:
	case event == askBegin:
		p.Type = AARQ
	case event == askUnidirectional:
		p.Type = AUDT
	case event == askAbort:
		p.Type = ABRT
	case d.state == InitiationReceived:
		p.Type = AARE
	case p.UserInformation != nil:
		p.Type = UserData
	}
}

func (d *Dialogue) send(m *Message) error {
	m.OTID, m.DTID = d.ID(), d.peerID
	var components asn1.Raw
	if d.queue != nil && m.Type != Abort {
		components = *d.queue
	}
	return d.endpoint.transmit(m, components, &sccp.Unitdata{Called: d.peer, Calling: d.address, OPC: d.opc, Sequence: mtp3.SLS(d.id >> 8)})
}

// abandon ends the dialogue for a reason of this side's, and tells the peer if it can.
func (d *Dialogue) abandon() {
	if d.state.knowsPeer() {
		// SCCP counts a failure, and nothing more can be done about one.
		_ = d.send(&Message{Type: Abort, Cause: ResourceLimitation, HasCause: true})
	}
	d.finish()
}

func (d *Dialogue) finish() {
	if d.state == Ended {
		return
	}
	d.state, d.invokes = Ended, nil
	d.releaseQueue()
	d.endpoint.unregister(d)
}
