package handset

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/mapgw/mapgw/gateway/internal/milenage"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/vlr"
	gsmmap "github.com/mapgw/mapgw/map"
)

// maxUnread is how many calls, pagings or signals wait for a program that watches a handset.
const maxUnread = 16

// classmark is that of a phase 2+ handset of power class 4 with SMS (TS 24.008 10.5.1.6).
var classmark = [3]byte{0x53, 0x18, 0x00}

// Handset is one simulated handset and its card. It is safe for concurrent use.
type Handset struct {
	IMSI gsmmap.IMSI
	imei gsmmap.IMEI
	spec *Spec

	mu        sync.Mutex
	radio     *Radio
	behaviour Behaviour
	off       bool
	sqn       milenage.SQN
	offered   chan *Call
	paged     chan vlr.Paging
	slow      chan struct{} // if set, paging is answered when it is closed
	inbox     chan Message
	full      bool
	reference uint8 // of the last short message
	packet    packetSide
	tmsi      vlr.TMSI
	area      vlr.Cell  // where it got that
	first     msc.Party // the network's end of the last call that did not wait, if the behaviour joins calls
	visit     *visit    // nil unless its calls have been handed over

	display
}

func (h *Handset) where() *Radio {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.radio
}

func (h *Handset) contact(r *Radio) vlr.Contact {
	return vlr.Contact{Cell: r.cell, Classmark: classmark, IMEI: h.imei, Via: h.association()}
}

// testIMEI is that of a handset that was given none. A type allocation code of 00 is for tests (TS 23.003 6.2.1).
func testIMEI(imsi gsmmap.IMSI) gsmmap.IMEI {
	imei, _ := gsmmap.ParseIMEI("00" + fmt.Sprintf("%015s", imsi)[3:] + "01")
	return imei
}

// Attach switches the handset on, and registers it.
func (h *Handset) Attach(ctx context.Context) error {
	h.mu.Lock()
	r := h.radio
	h.off = false
	h.mu.Unlock()
	ctx, cancel := context.WithTimeout(ctx, attachTime)
	defer cancel()
	return h.register(ctx, r)
}

// Detach switches the handset off.
func (h *Handset) Detach() {
	h.mu.Lock()
	r := h.radio
	h.off = true
	h.mu.Unlock()
	r.msc.VLR.Detach(h.IMSI)
}

// MoveTo takes the handset to another MSC's area, and registers it there.
func (h *Handset) MoveTo(ctx context.Context, to *Radio) error {
	from := h.where()
	from.mu.Lock()
	delete(from.handsets, h.IMSI)
	from.mu.Unlock()
	to.mu.Lock()
	to.handsets[h.IMSI] = h
	to.mu.Unlock()
	h.mu.Lock()
	h.radio = to
	h.mu.Unlock()
	return h.Attach(ctx)
}

// Behave changes what the handset does about calls.
func (h *Handset) Behave(b Behaviour) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.behaviour = b
}

// SetSequenceNumber sets the highest one that the card has seen.
func (h *Handset) SetSequenceNumber(sqn milenage.SQN) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.sqn = sqn
}

// Watch gives, from now on, the calls that the handset rings for while its
// behaviour is Ring, and the pagings for it, answered or not.
func (h *Handset) Watch() (offered <-chan *Call, paged <-chan vlr.Paging) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.offered, h.paged = cmp.Or(h.offered, make(chan *Call, maxUnread)), cmp.Or(h.paged, make(chan vlr.Paging, maxUnread))
	return h.offered, h.paged
}

// HoldPagingResponse keeps the handset from responding to paging until respond is called.
func (h *Handset) HoldPagingResponse() (respond func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	slow := make(chan struct{})
	h.slow = slow
	return func() { close(slow) }
}

func (h *Handset) respondsTo(ctx context.Context, p vlr.Paging) bool {
	h.mu.Lock()
	hears, slow := !h.off && h.behaviour != Silent && h.visit == nil, h.slow
	select {
	case h.paged <- p:
	default:
	}
	h.mu.Unlock()
	if hears && slow != nil {
		select {
		case <-slow:
		case <-ctx.Done():
			return false
		}
	}
	return hears
}

// Dial makes a call. It fills in who calls, and from where.
func (h *Handset) Dial(o msc.Origination) *Call {
	r, call := h.where(), newCall(msc.Setup{}, nil)
	o.IMSI, o.Contact = h.IMSI, h.contact(r)
	call.Party = r.msc.Originate(o, (*inbox)(call))
	return call
}

// Call is a call that a program drives: it signals to the network through Party.
type Call struct {
	msc.Party
	// Setup is what an incoming call came with.
	Setup msc.Setup
	// Signals gives what the network signals.
	Signals chan msc.Signal

	relay atomic.Pointer[msc.Party] // in place of Party, after a handover
}

func newCall(s msc.Setup, network msc.Party) *Call {
	return &Call{Party: network, Setup: s, Signals: make(chan msc.Signal, maxUnread)}
}

// inbox is a Call as the network sees it.
type inbox Call

func (c *inbox) Signal(s msc.Signal) {
	select {
	case c.Signals <- s:
	default:
	}
}
