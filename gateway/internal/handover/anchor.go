package handover

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

const (
	// maxHeld bounds the signals that wait while a handset is between two channels. A Disconnect always has room.
	maxHeld = 32
	// maxCalls is how many transaction identifiers fit a message's first octet.
	maxCalls = 7
)

var (
	errNotEstablished = errors.New("the handset has no call, or one that is not yet answered")
	errUnderWay       = errors.New("the handset is at another MSC, or on its way")
	errCallsEnded     = errors.New("the calls have ended")
)

// anchor keeps a handset's calls at MSC-A while its radio channel is, or is about to be, elsewhere.
type anchor struct {
	c      *Control
	imsi   gsmmap.IMSI
	ctx    context.Context // ends with the last call
	cancel context.CancelCauseFunc

	serial  serial // for the rest
	calls   []*call
	cc      callControl
	serving *path // nil while the handset is here
	// abandon is set while a handover is under way, during which held keeps what is for the handset.
	abandon context.CancelCauseFunc
	held    []func()
	closed  bool
}

type call struct {
	transaction
	leg    msc.RadioLeg
	bearer bearer
	ended  bool
}

// newAnchor takes over what the MSC signals to a handset.
func (c *Control) newAnchor(imsi gsmmap.IMSI) (*anchor, error) {
	legs := c.node.MSC.RadioLegs(imsi)
	if len(legs) == 0 || len(legs) > maxCalls {
		return nil, errNotEstablished
	}
	a := &anchor{c: c, imsi: imsi}
	c.mu.Lock()
	taken := c.anchors[imsi] != nil
	if !taken {
		c.anchors[imsi] = a
	}
	c.mu.Unlock()
	if taken {
		return nil, errUnderWay
	}
	a.ctx, a.cancel = context.WithCancelCause(c.life)
	a.cc.send = func(layer3 []byte) { a.serving.downlink(layer3) }
	a.serial.wait(func() {
		for _, leg := range legs {
			a.add(leg)
		}
	})
	return a, nil
}

func (a *anchor) add(leg msc.RadioLeg) {
	k := &call{leg: leg, transaction: transaction{header: byte(len(a.calls))<<4 | discriminatorCC, party: leg.Network}}
	if leg.Originated {
		k.header |= fromDestination
	}
	k.bearer = bearer{gsmmap.RABID(len(a.bearers()) + 1), dataChannel}
	if k.isSpeech() {
		k.bearer.channelType = speechChannel
		if i := slices.IndexFunc(a.calls, (*call).isSpeech); i >= 0 {
			k.bearer = a.calls[i].bearer
		}
	}
	a.calls, a.cc.calls = append(a.calls, k), append(a.cc.calls, &k.transaction)
	leg.Divert(partyFunc(func(s msc.Signal) { a.serial.do(func() { a.downlink(k, s) }) }))
	stop := context.AfterFunc(leg.Call, func() { a.serial.do(func() { a.callEnded(k) }) })
	context.AfterFunc(a.ctx, func() { stop() })
}

func (k *call) isSpeech() bool { return k.leg.Service.Group() == subscriber.Speech }

// bearers returns those in use. The first is the one to keep where only one can be: that of speech, or else the oldest.
func (a *anchor) bearers() (all []bearer) {
	for _, k := range a.calls {
		switch {
		case k.ended || slices.ContainsFunc(all, func(b bearer) bool { return b.id == k.bearer.id }):
		case k.isSpeech():
			all = slices.Insert(all, 0, k.bearer)
		default:
			all = append(all, k.bearer)
		}
	}
	return all
}

// downlink sends a signal to wherever the handset is.
func (a *anchor) downlink(k *call, s msc.Signal) {
	switch {
	case a.abandon != nil:
		if len(a.held) < maxHeld || s.Type == msc.Disconnect {
			a.held = append(a.held, func() { a.downlink(k, s) })
		}
	case a.serving != nil:
		a.cc.signal(&k.transaction, s)
	default:
		k.leg.Handset.Signal(s)
	}
}

// uplink takes a message that an MSC has relayed from the handset or from its radio side.
func (a *anchor) uplink(from *path, m message) {
	switch {
	case a.closed:
	case from != a.serving && a.abandon != nil && m.kind == transfer:
		// It has overtaken the Send End Signal, which is performed beside it.
		if len(a.held) < maxHeld {
			a.held = append(a.held, func() { a.uplink(from, m) })
		}
	case from != a.serving:
		if m.kind == refusal || m.kind == clearRequest {
			from.fail(errNoChannel)
		}
	case m.kind == transfer:
		a.cc.receive(m.layer3)
		a.closeIfIdle()
	case m.kind == clearRequest:
		a.lose(from, errors.New("the radio side has lost the handset"))
	case a.abandon != nil && (m.kind == refusal || m.kind == reversion):
		a.abandon(errors.New("the handset is back on its old channel"))
	}
}

// callEnded gives the handset a while to complete the call's release, and frees a bearer that is left without calls.
func (a *anchor) callEnded(k *call) {
	k.ended = true
	left := a.bearers()
	if len(left) == 0 && a.abandon != nil {
		a.abandon(errCallsEnded)
	}
	if len(left) > 0 && a.serving != nil {
		a.serving.keepOnly(left)
	}
	timer := time.AfterFunc(clearingTime, func() {
		a.serial.do(func() {
			if a.serving != nil {
				a.cc.insist(&k.transaction)
			}
			a.cc.forget(&k.transaction)
			a.closeIfIdle()
		})
	})
	context.AfterFunc(a.ctx, func() { timer.Stop() })
}

// drop releases, in both directions, the calls whose bearers fail the test.
func (a *anchor) drop(kept func(bearer) bool, cause isup.Cause) {
	for _, k := range a.calls {
		if s := (msc.Signal{Type: msc.Disconnect, Cause: cause}); !k.ended && !kept(k.bearer) {
			k.leg.Network.Signal(s)
			a.downlink(k, s)
		}
	}
}

// lose ends the calls if p, which has failed, is the way to the handset.
func (a *anchor) lose(p *path, why error) {
	if a.closed || p != a.serving {
		return
	}
	a.c.fault("handover_path_lost", why)
	for _, k := range a.calls {
		k.leg.Network.Signal(msc.Signal{Type: msc.Disconnect, Cause: isup.CauseTemporaryFailure})
	}
	a.close()
}

func (a *anchor) closeIfIdle() {
	if len(a.cc.calls) == 0 && a.abandon == nil {
		a.close()
	}
}

// close gives the calls that are left back to the MSC's own radio side.
func (a *anchor) close() {
	if a.closed {
		return
	}
	a.closed = true
	if a.serving != nil {
		a.serving.release()
		a.serving = nil
	}
	for _, k := range a.calls {
		k.leg.Divert(nil)
	}
	a.cancel(errCallsEnded)
	a.c.mu.Lock()
	defer a.c.mu.Unlock()
	delete(a.c.anchors, a.imsi)
}
