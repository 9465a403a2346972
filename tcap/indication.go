package tcap

import (
	"github.com/mapgw/mapgw/internal/base/enum"
	"github.com/mapgw/mapgw/sccp"
)

// Handler is TCAP's user.
type Handler interface {
	// Indicate runs on a link's or a timer's goroutine and must not block. It
	// may call any method of any dialogue. Calls for one dialogue come one at a
	// time and in order; those for different dialogues are concurrent. The
	// indication and every slice in it are valid only during the call.
	//
	// A dialogue that its user does not end gets exactly one indication with
	// Ended set, as its last. One that the user ends gets no more, except for
	// one that another goroutine had already begun to deliver.
	Indicate(d *Dialogue, in *Indication)
}

// HandlerFunc makes a function a [Handler].
type HandlerFunc func(d *Dialogue, in *Indication)

// Indicate calls f.
func (f HandlerFunc) Indicate(d *Dialogue, in *Indication) { f(d, in) }

// Indication is what has happened to a dialogue (Q.771).
type Indication struct {
	Event Event
	// Ended says that the dialogue is over, and with it all its operations.
	Ended bool
	// Portion has the context name and the user information, if the message had them.
	Portion    DialoguePortion
	Components []Component

	// Cause and Local go with EventProviderAbort. Local says that this side
	// found the fault, and not the peer.
	Cause AbortCause
	Local bool

	InvokeID    InvokeID         // for EventInvokeTimeout
	ReturnCause sccp.ReturnCause // for EventReturned
}

// Event is the kind of an indication.
type Event uint8

// The events.
const (
	// EventBegin brings a new dialogue. [Dialogue.Continue] or [Dialogue.End]
	// accepts it, during the indication or later.
	EventBegin Event = iota + 1
	EventContinue
	EventEnd
	// EventUnidirectional brings a dialogue that has already ended.
	EventUnidirectional
	// EventRefused says that the peer refused the Begin. The portion has the
	// diagnostic and the context that the peer offers.
	EventRefused
	// EventUserAbort says that the peer's user aborted. The portion's type is
	// NoAPDU if the Abort was empty, as one from a MAP version 1 node is.
	EventUserAbort
	// EventProviderAbort says that TCAP aborted, here or at the peer. After a
	// panic in the handler, the cause is a local ResourceLimitation.
	EventProviderAbort
	// EventInvokeTimeout says that an operation's timer ran out, which is the
	// normal end for class 4 and can be for 2 and 3. The dialogue goes on.
	EventInvokeTimeout
	// EventIdleTimeout says that the dialogue was silent for too long. The peer
	// has been sent an Abort if its transaction id was known.
	EventIdleTimeout
	// EventReturned says that SCCP returned a message. A returned Begin ends
	// the dialogue; after a returned Continue the user decides.
	EventReturned
	// EventClosed says that the endpoint was closed.
	EventClosed
)

var eventNames = enum.Names[Event]{
	EventBegin: "begin", EventContinue: "continue", EventEnd: "end", EventUnidirectional: "unidirectional",
	EventRefused: "refused", EventUserAbort: "user abort", EventProviderAbort: "provider abort",
	EventInvokeTimeout: "invoke time-out", EventIdleTimeout: "idle time-out", EventReturned: "returned", EventClosed: "closed",
}

func (e Event) String() string { return eventNames.Name(e) }
