package m3ua

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mapgw/mapgw/internal/base/overload"
	"github.com/mapgw/mapgw/internal/base/tally"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/m3ua/transport"
)

// Packet is one message on a link, as a tap sees it.
type Packet struct {
	// Link is the link's name at an endpoint, and the peer's address at an STP.
	Link          string
	Local, Remote netip.AddrPort
	Sent          bool // by this side
	Stream        transport.Stream
	Octets        []byte // valid only during the call
}

// environment is what the parts of one endpoint or STP share.
type environment struct {
	variant   mtp3.Variant
	network   mtp3.NetworkIndicator
	heartbeat time.Duration
	queueSize int
	maxWait   overload.Limit
	tap       func(Packet)
	log       *slog.Logger
	faults    tally.Faults
}

func (e *environment) fault(reason string, attrs ...slog.Attr) { e.faults.Add(e.log, reason, attrs...) }

const (
	// unansweredBeats is how many BEATs in a row a peer may ignore (RFC 4666 4.3.4.6).
	unansweredBeats = 2
	// lingerTime bounds the wait for a peer to take our last messages and close.
	lingerTime = 2 * time.Second
	// diagnosticSize is how much of an offending message ERR quotes (RFC 4666 3.8.1).
	diagnosticSize = 40
)

var (
	errPeerClosed  = errors.New("the peer closed the connection")
	errPeerSilent  = errors.New("the peer answers no heartbeat")
	errPeerStalled = errors.New("the peer has stopped reading")
)

// association runs one connection: it reads and parses, writes from a queue,
// and keeps the heartbeat. It knows nothing of ASP states.
type association struct {
	*environment
	name          string
	conn          transport.Conn
	local, remote netip.AddrPort
	queue         sendQueue
	outbox        outbox

	ctx    context.Context
	cancel context.CancelCauseFunc

	octets         []byte // of the message being handled
	sent, received atomic.Uint64
	waited         time.Duration // by that message
	waitIsNew      bool          // most messages have the wait of the one before, and are no cause to look at the clock
	congestionTold overload.Pacer
}

func newAssociation(ctx context.Context, env *environment, name string, conn transport.Conn) *association {
	a := &association{environment: env, name: name, conn: conn}
	a.local, a.remote = conn.Addrs()
	a.queue.init(env.queueSize, conn.Streams())
	a.ctx, a.cancel = context.WithCancelCause(ctx)
	return a
}

// run passes each message but BEAT to handle, until the association has
// ended. The message is valid only during the call. ended learns why as soon as
// nothing more can be sent.
func (a *association) run(handle func(*Message), ended func(error)) {
	var wg sync.WaitGroup
	wg.Go(func() {
		if err := a.write(); err != nil {
			a.cancel(err)
		}
	})
	wg.Go(a.watch)
	err := a.read(handle)
	if errors.Is(err, transport.ErrFraming) {
		a.fault("malformed", a.attr(), tally.Err(err))
		a.answer(&Message{Type: ERR, ErrorCode: ErrProtocol})
		a.queue.finish()
		ended(err)
		<-a.ctx.Done()
	} else {
		a.cancel(err)
		ended(context.Cause(a.ctx))
	}
	wg.Wait()
	if n := a.queue.abandon(); n > 0 {
		a.fault("queue_abandoned", a.attr(), slog.Int("messages", n))
	}
}

func (a *association) attr() slog.Attr { return slog.String("link", a.name) }

func (a *association) read(handle func(*Message)) error {
	var m Message
	burst := burst{association: a, inbox: newInbox(a.conn)}

	for {
		burst.pause()
		b, stream, waited, err := burst.inbox.read()
		if errors.Is(err, io.EOF) {
			return errPeerClosed
		} else if err != nil {
			return err
		}
		a.octets, a.waited, a.waitIsNew = b, waited, waited != a.waited
		burst.next()
		a.received.Add(1)
		if a.tap != nil {
			a.tap(Packet{a.name, a.local, a.remote, false, stream, b})
		}
		switch err := m.Parse(b); {
		case err != nil:
			a.fault("malformed", a.attr(), tally.Err(err))
			// An ERR for an ERR could go back and forth for ever.
			if code, _ := errors.AsType[ErrorCode](err); m.Type != ERR || len(b) < headerSize {
				a.answer(&Message{Type: ERR, ErrorCode: code, Diagnostic: a.diagnostic()})
			}
		case m.Type == BEAT:
			a.answer(&Message{Type: BEATAck, Heartbeat: m.Heartbeat, Info: m.Info, Unknown: m.Unknown})
		case m.Type == ERR:
			a.fault("error_received", a.attr(), tally.Err(m.ErrorCode))
			handle(&m)
		case m.Type != BEATAck:
			m.Data.Waited = waited
			handle(&m)
		}
	}
}

func (a *association) diagnostic() []byte {
	return bytes.Clone(a.octets[:min(len(a.octets), diagnosticSize)])
}

// refuse answers the message being handled with ERR.
func (a *association) refuse(m *Message, code ErrorCode, contexts ...RoutingContext) {
	a.fault("refused", a.attr(), messageAttr(m.Type), tally.Err(code))
	answer := Message{Type: ERR, ErrorCode: code, RoutingContexts: contexts, Diagnostic: a.diagnostic()}
	if code == ErrInvalidNetworkAppearance {
		answer.NetworkAppearance = m.NetworkAppearance
	}
	a.answer(&answer)
}

// watch sends BEAT into silence, and closes the connection when the association
// ends. Any message is a sign of life, so traffic never costs a link.
func (a *association) watch() {
	defer a.conn.Close()
	var tick, lingered <-chan time.Time
	if a.heartbeat > 0 {
		t := time.NewTicker(a.heartbeat)
		defer t.Stop()
		tick = t.C
	}
	heard, unanswered := uint64(0), 0
	for finished := a.queue.finished; ; {
		select {
		case <-a.ctx.Done():
			return
		case <-finished:
			finished, lingered = nil, time.After(lingerTime)
		case <-lingered:
			a.cancel(ErrClosed)
		case <-tick:
			switch n := a.received.Load(); {
			case n != heard:
				heard, unanswered = n, 0
			case unanswered == unansweredBeats:
				a.cancel(errPeerSilent)
			default:
				unanswered++
				a.send(&Message{Type: BEAT, Heartbeat: fmt.Append(nil, n)})
			}
		}
	}
}

// send queues a message that the peers' states depend on. It may use the
// queue's reserve, and a peer that lets even that fill is cut off.
func (a *association) send(m *Message) {
	if err := a.queue.put(m, queueReserve); errors.Is(err, mtp3.ErrCongested) {
		a.cancel(errPeerStalled)
	} else if err != nil {
		a.fault("too_long", a.attr(), tally.Err(err))
	}
}

// answer queues a message that can be lost without harm.
func (a *association) answer(m *Message) {
	if err := a.queue.put(m, queueReserve/2); err != nil {
		a.fault("queue_full", a.attr())
	}
}

func (a *association) sendData(l label, m *mtp3.Message) error {
	if !a.queue.putData(l, m) {
		a.fault("queue_full", a.attr())
		return fmt.Errorf("link %s: %w", a.name, mtp3.ErrCongested)
	}
	return nil
}
