package handover

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Channel is a radio channel that is kept for a handset on its way here.
type Channel struct {
	// IMSI is zero if the anchor has not said.
	IMSI gsmmap.IMSI

	ctx      context.Context
	ready    chan struct{}
	arrived  chan struct{}
	arriving sync.Once
	station  atomic.Pointer[Station]
	visit    *visit // nil at the anchor
}

func newChannel(ctx context.Context, imsi gsmmap.IMSI, v *visit) *Channel {
	return &Channel{IMSI: imsi, ctx: ctx, visit: v, ready: make(chan struct{}), arrived: make(chan struct{})}
}

// Context ends when the channel is given up.
func (ch *Channel) Context() context.Context { return ch.ctx }

// Ready is closed once the anchor can send the handset over.
func (ch *Channel) Ready() <-chan struct{} { return ch.ready }

// AtAnchor reports whether the handset is coming back, so that its calls need no relay from here.
func (ch *Channel) AtAnchor() bool { return ch.visit == nil }

// Arrive says that the handset has tuned to the channel.
func (ch *Channel) Arrive(s *Station) {
	ch.arriving.Do(func() {
		s.channel.Store(ch)
		ch.station.Store(s)
		close(ch.arrived)
	})
}

// Call is one of a handset's calls, as it goes along to another MSC.
type Call struct {
	// Handset is the radio side's end of it, and Network the anchor's.
	Handset, Network msc.Party
	header           byte
}

// Station is a handset's own end of call control, while that is relayed.
type Station struct {
	serial  serial
	cc      callControl
	channel atomic.Pointer[Channel]
}

// NewStation returns the station that has these calls, and the network's end of each.
func NewStation(calls []Call) (*Station, []msc.Party) {
	s := &Station{}
	s.cc.send = func(layer3 []byte) {
		if ch := s.channel.Load(); ch != nil && ch.visit != nil {
			ch.visit.uplink(message{kind: transfer, layer3: layer3})
		}
	}
	var network []msc.Party
	for _, call := range calls {
		t := &transaction{header: call.header ^ fromDestination, party: call.Handset}
		s.cc.calls = append(s.cc.calls, t)
		network = append(network, partyFunc(func(signal msc.Signal) {
			s.serial.do(func() {
				if !s.cc.signal(t, signal) {
					t.tell(msc.Signal{Type: msc.Rejected, Cause: isup.CauseFacilityRejected})
				}
				if signal.Type == msc.Disconnect {
					s.superviseClearing(t)
				}
			})
		}))
	}
	return s, network
}

// superviseClearing repeats a release that has no answer. After that, a handset without
// other calls leaves its channel, which makes MSC-B end the dialogue and the circuits.
func (s *Station) superviseClearing(t *transaction) {
	later := func(step func()) { time.AfterFunc(clearingTime, func() { s.serial.do(step) }) }
	later(func() {
		s.cc.insist(t)
		later(func() {
			if ch := s.channel.Load(); s.cc.forget(t) && len(s.cc.calls) == 0 && ch != nil && ch.visit != nil {
				abort(ch.visit.d, gsmmap.ProcedureCancellationReasonRadioChannelRelease)
			}
		})
	})
}

// Lose ends the calls that are left when the station's channel has gone.
func (s *Station) Lose() {
	s.serial.do(func() {
		for _, t := range s.cc.calls {
			t.tell(msc.Signal{Type: msc.Disconnect, Cause: isup.CauseTemporaryFailure})
		}
	})
}

type partyFunc func(msc.Signal)

func (f partyFunc) Signal(s msc.Signal) { f(s) }
