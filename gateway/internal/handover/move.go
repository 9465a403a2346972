package handover

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/mapgw/mapgw/gateway/vlr"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

var (
	errNoChannel = errors.New("the target has no radio channel")
	errNoArrival = errors.New("the handset did not arrive in time")
	errNoGSM     = errors.New("the target is a GSM cell, and the handset has only UMTS")
)

// Command sends a handset to the channel that has been prepared for it. It fails if
// the handset comes back. calls is nil if the handset has already left its anchor.
type Command func(calls []Call) error

// HandOver is basic handover (TS 29.002 19.2.2.1): it moves a handset's calls to a
// neighbour's cell. After an error they are where they were.
func (c *Control) HandOver(ctx context.Context, imsi gsmmap.IMSI, serving, to vlr.Cell, command Command) error {
	t, err := c.target(to)
	if err != nil {
		return err
	}
	a, err := c.newAnchor(imsi)
	if err != nil {
		return err
	}
	m, err := a.begin(nil)
	if err != nil {
		a.serial.do(a.close)
		return err
	}
	defer context.AfterFunc(ctx, func() { m.abandon(context.Cause(ctx)) })()
	if _, err = m.prepare(t, func(bearers []bearer) *apdu { return requestFor(t, imsi, serving, to, bearers) }); err == nil {
		err = command(m.calls)
	}
	return m.end(err)
}

// prepareSubsequentHandover has the anchor take the handset back, or pass it on to a third MSC (TS 29.002 19.2.2.3).
func prepareSubsequentHandover(ctx context.Context, _ *gsmmap.Dialogue, arg *gsmmap.PrepareSubsequentHOArg) (*gsmmap.PrepareSubsequentHORes, error) {
	from, ok := ctx.Value(pathKey{}).(*path)
	switch {
	case arg.AnAPDU == nil || arg.TargetCellID == nil && arg.TargetRNCID == nil:
		return nil, gsmmap.ErrDataMissing
	case !ok || read(arg.AnAPDU).kind != request:
		return nil, gsmmap.ErrUnexpectedDataValue
	}
	c, t := from.a.c, target{arg.TargetMSCNumber, arg.TargetCellID, arg.TargetRNCID}
	if t.msc != c.node.Number && !c.isNeighbour(t.msc) {
		return nil, gsmmap.ErrUnknownMSC
	}
	select {
	case <-from.serves: // its Send End Signal is performed beside this
	case <-time.After(clearingTime):
	case <-ctx.Done():
	}
	m, err := from.a.begin(from)
	if err != nil {
		return nil, gsmmap.ErrSubsequentHandoverFailure
	}
	if i := slices.IndexFunc(m.bearers, func(b bearer) bool { return arg.SelectedRABID != nil && b.id == *arg.SelectedRABID }); i >= 0 {
		m.bearers = m.bearers[i : i+1]
	}
	answer, err := m.prepare(t, func([]bearer) *apdu { return arg.AnAPDU })
	if err == nil {
		c.spawn(func() { _ = m.end(nil) })
	} else if _ = m.end(err); !errors.Is(err, errNoChannel) {
		return nil, gsmmap.ErrSubsequentHandoverFailure
	}
	return &gsmmap.PrepareSubsequentHORes{AnAPDU: answer}, nil
}

// move is one attempt to give a handset another channel.
type move struct {
	a       *anchor
	ctx     context.Context
	abandon context.CancelCauseFunc
	calls   []Call
	// bearers are those that are to go along.
	bearers []bearer
	to      *path // nil on the way back to the anchor
	arrived <-chan struct{}
}

// begin holds back what is for the handset. from is the MSC that asks, or nil.
func (a *anchor) begin(from *path) (m *move, err error) {
	a.serial.wait(func() {
		bearers := a.bearers()
		switch {
		case a.closed || len(bearers) == 0:
			err = errCallsEnded
		case a.abandon != nil || a.serving != from:
			err = errUnderWay
		default:
			m = &move{a: a, bearers: bearers}
			m.ctx, m.abandon = context.WithCancelCause(a.ctx)
			a.abandon = m.abandon
			for _, k := range a.calls {
				m.calls = append(m.calls, Call{k.leg.Handset, k.leg.Network, k.header})
			}
		}
	})
	return m, err
}

// requester returns the request for a channel with these bearers.
type requester func([]bearer) *apdu

// prepare gets a channel at the target, and circuits to it. It returns the target's answer to the request.
func (m *move) prepare(t target, request requester) (apdu, error) {
	c, p := m.a.c, request(m.bearers).AccessNetworkProtocolID
	if p != ranap {
		if c.lacksGSM(m.a.imsi) {
			return apdu{}, errNoGSM
		}
		m.bearers = m.bearers[:1] // GSM has no Multicall
	}
	if t.msc != c.node.Number {
		ctx, cancel := context.WithTimeout(m.ctx, c.cfg.Time)
		defer cancel()
		return m.prepareAt(ctx, t, request)
	}
	ch := newChannel(m.ctx, m.a.imsi, nil)
	close(ch.ready)
	if m.arrived = ch.arrived; c.node.Radio.Reserve(ch) != nil {
		return message{kind: refusal}.in(p), errNoChannel
	}
	return message{kind: acknowledge}.in(p), nil
}

// end waits for the handset, unless the move has failed, and then switches the calls over or leaves them.
func (m *move) end(err error) error {
	a := m.a
	if err == nil {
		select {
		case <-m.arrived:
		case <-time.After(a.c.cfg.Time):
			err = errNoArrival
		case <-m.ctx.Done():
		}
	}
	a.serial.wait(func() {
		if m.ctx.Err() != nil {
			err = context.Cause(m.ctx)
		}
		if a.abandon = nil; err == nil {
			m.switchOver()
		} else if a.c.fault("handover_failed", err); m.to != nil {
			m.to.cancel(err)
		}
		held := a.held
		a.held = nil
		for _, resume := range held {
			resume()
		}
		if a.closeIfIdle(); a.serving == nil {
			a.close()
		}
	})
	m.abandon(nil)
	return err
}

func (m *move) switchOver() {
	a := m.a
	if a.serving != nil {
		a.serving.release()
	}
	if a.serving = m.to; m.to != nil {
		close(m.to.serves)
		m.to.keepOnly(a.bearers())
	}
	a.drop(func(b bearer) bool { return slices.ContainsFunc(m.bearers, b.is) }, isup.CauseResourceUnavailable)
}

func (b bearer) is(o bearer) bool { return b.id == o.id }
