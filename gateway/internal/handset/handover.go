package handset

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/handover"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/vlr"
	"github.com/mapgw/mapgw/internal/base/tally"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// tuningTime is how long a handset from outside the process takes to arrive on its channel.
const tuningTime = 100 * time.Millisecond

// borders is what a radio side has for handover.
type borders struct {
	control *handover.Control // nil if the MSC has none

	mu        sync.Mutex
	congested bool
	// approaching has the handsets of this process that are being handed over to here.
	approaching map[gsmmap.IMSI]chan *handover.Channel
}

// Outcome is what a handset makes of a handover command.
type Outcome uint8

// The outcomes.
const (
	Arrives Outcome = iota
	Reverts         // it goes back to its old channel, and says so
	Misses          // it never hears the command
)

// SetHandover gives the radio side its MSC's handover control.
func (r *Radio) SetHandover(c *handover.Control) { r.borders.control = c }

// Congest says whether the cell is out of channels for handovers.
func (r *Radio) Congest(congested bool) {
	r.borders.mu.Lock()
	defer r.borders.mu.Unlock()
	r.borders.congested = congested
}

// LacksGSM tells handover control whether a handset has only UMTS.
func (r *Radio) LacksGSM(imsi gsmmap.IMSI) bool {
	h := r.Handset(imsi)
	return h != nil && h.spec.UMTSOnly
}

// Reserve implements handover.Radio, for any cell. A handset that is not of this
// process is played too: it arrives, and does no more than complete a release.
func (r *Radio) Reserve(ch *handover.Channel) error {
	r.borders.mu.Lock()
	defer r.borders.mu.Unlock()
	if r.borders.congested {
		return errors.New("the cell is congested")
	}
	select {
	case r.borders.approaching[ch.IMSI] <- ch:
	default:
		go arriveUnseen(ch)
	}
	return nil
}

func arriveUnseen(ch *handover.Channel) {
	select {
	case <-ch.Ready():
	case <-ch.Context().Done():
		return
	}
	select {
	case <-time.After(tuningTime):
		station, _ := handover.NewStation(nil)
		ch.Arrive(station)
	case <-ch.Context().Done():
	}
}

func (b *borders) expect(imsi gsmmap.IMSI) (reserved <-chan *handover.Channel, forget func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.approaching == nil {
		b.approaching = map[gsmmap.IMSI]chan *handover.Channel{}
	}
	b.approaching[imsi] = make(chan *handover.Channel, 1)
	return b.approaching[imsi], func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		delete(b.approaching, imsi)
	}
}

// visit is a handset's stay, with its calls, at other MSCs than their anchor.
type visit struct {
	radio   *Radio
	channel *handover.Channel
	station *handover.Station
	calls   []handover.Call
}

// HandOver takes the handset's calls to another MSC's cell. After an error they are where they
// were. When they end away from their anchor, the handset registers where it is.
func (h *Handset) HandOver(ctx context.Context, to *Radio, outcome Outcome) error {
	reserved, forget := to.borders.expect(h.IMSI)
	defer forget()
	h.mu.Lock()
	r, from := h.radio, h.visit
	h.mu.Unlock()
	command := func(calls []handover.Call) error {
		switch {
		case outcome == Reverts || len(reserved) == 0:
			return errors.New("the handset is back on its old channel")
		case outcome == Arrives:
			h.arrive(to, <-reserved, from, calls)
		}
		return nil
	}
	if from != nil {
		return from.channel.HandOver(ctx, from.radio.cell, to.cell, command)
	}
	return r.handOver(ctx, h.IMSI, to.cell, command)
}

func (r *Radio) handOver(ctx context.Context, imsi gsmmap.IMSI, to vlr.Cell, command handover.Command) error {
	if r.borders.control == nil {
		return errors.New("the MSC has no neighbours")
	}
	return r.borders.control.HandOver(ctx, imsi, r.cell, to, command)
}

func (h *Handset) arrive(at *Radio, ch *handover.Channel, from *visit, calls []handover.Call) {
	v := &visit{radio: at, channel: ch, calls: calls}
	if from != nil {
		v.station, v.calls = from.station, from.calls
	} else {
		var network []msc.Party
		v.station, network = handover.NewStation(calls)
		for i, c := range calls {
			if driven, ok := c.Handset.(*inbox); ok {
				driven.relay.Store(&network[i])
			}
		}
	}
	h.mu.Lock()
	if h.visit = v; ch.AtAnchor() {
		h.visit = nil
		v.endRelay()
	}
	h.mu.Unlock()
	ch.Arrive(v.station)
	context.AfterFunc(ch.Context(), func() { h.leave(v) })
}

func (v *visit) endRelay() {
	for _, c := range v.calls {
		if driven, ok := c.Handset.(*inbox); ok {
			driven.relay.Store(nil)
		}
	}
}

// leave ends a visit whose channel has gone, unless the handset has moved on.
func (h *Handset) leave(v *visit) {
	h.mu.Lock()
	here := h.visit == v
	if here {
		h.visit = nil
	}
	h.mu.Unlock()
	if !here {
		return
	}
	v.endRelay()
	v.station.Lose()
	// If the anchor never learnt of the arrival, it still has the calls on the old channel, whose radio side misses the handset.
	for _, c := range v.calls {
		c.Network.Signal(msc.Signal{Type: msc.Disconnect, Cause: isup.CauseTemporaryFailure})
	}
	if err := h.MoveTo(context.Background(), v.radio); err != nil {
		v.radio.faults.Add(v.radio.log, "attach_failed", tally.Err(err))
	}
}

// Signal sends a signal to the network, through the MSC that the handset is at.
func (c *Call) Signal(s msc.Signal) {
	if via := c.relay.Load(); via != nil {
		(*via).Signal(s)
	} else {
		c.Party.Signal(s)
	}
}

// wander hands an answered call over to the cell in the handset's Spec, whose MSC plays the handset from then on.
func (h *Handset) wander(r *Radio) {
	if to := h.spec.HandOverTo; to != (vlr.Cell{}) {
		time.AfterFunc(h.spec.RingTime+max(h.spec.HandOverAfter, tuningTime), func() {
			// The MSC counts a failure, and the call may well be over.
			_ = r.handOver(context.Background(), h.IMSI, to, func([]handover.Call) error { return nil })
		})
	}
}
