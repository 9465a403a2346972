package handset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/milenage"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/vlr"
	"github.com/mapgw/mapgw/internal/base/tally"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

const (
	// attachTime bounds one attempt to register, as T3210 does in a real handset.
	attachTime = 5 * time.Second
	// attachWindow is how many handsets register at once.
	attachWindow = 32
)

// Radio is the handsets of one MSC. It implements msc.Radio.
type Radio struct {
	cell     vlr.Cell
	lte      vlr.LTECell
	starting []*Handset
	log      *slog.Logger
	faults   tally.Faults
	msc      *msc.MSC
	borders  borders

	mu       sync.RWMutex
	handsets map[gsmmap.IMSI]*Handset
}

// New returns the radio side. It needs [Radio.Connect] before anything else.
func New(cfg Config, log *slog.Logger) *Radio {
	r := &Radio{
		cell: cmp.Or(cfg.Cell, vlr.Cell{0x00, 0xf1, 0x10, 0, 1, 0, 1}), lte: cmp.Or(cfg.LTECell, defaultLTECell),
		log: tally.Logger(log, "radio"), handsets: map[gsmmap.IMSI]*Handset{},
	}
	for i := range cfg.Handsets {
		spec := &cfg.Handsets[i]
		for n := range max(spec.Count, 1) {
			h := &Handset{IMSI: gsmmap.MustParseIMSI(spec.nth(n)), spec: spec, radio: r, behaviour: spec.Behaviour, packet: packetSide{via: spec.Association}}
			h.imei = cmp.Or(spec.IMEI, testIMEI(h.IMSI))
			if r.handsets[h.IMSI] = h; spec.State != Unregistered {
				r.starting = append(r.starting, h)
			}
		}
	}
	return r
}

// Connect gives the radio side its MSC.
func (r *Radio) Connect(m *msc.MSC) { r.msc = m }

// Handset returns a handset that is in the area, or nil.
func (r *Radio) Handset(imsi gsmmap.IMSI) *Handset {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return r.handsets[imsi]
}

// AttachAll registers the configured handsets, and leaves each in its state. It
// keeps trying while the HLR is out of reach. A handset that the HLR refuses gives up.
func (r *Radio) AttachAll(ctx context.Context) {
	queue := make(chan *Handset)
	var workers sync.WaitGroup
	for range min(attachWindow, len(r.starting)) {
		workers.Go(func() {
			for h := range queue {
				r.start(ctx, h)
			}
		})
	}
	for _, h := range r.starting {
		queue <- h
	}
	close(queue)
	workers.Wait()
}

func (r *Radio) start(ctx context.Context, h *Handset) {
	for pause := 100 * time.Millisecond; ctx.Err() == nil; pause = min(2*pause, attachTime) {
		err := h.Attach(ctx)
		if err == nil || ctx.Err() != nil {
			break
		}
		r.faults.Add(r.log, "attach_failed", tally.Err(err))
		var code gsmmap.ErrorCode
		if errors.As(err, &code) && code != gsmmap.ErrSystemFailure {
			return
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
		}
	}
	switch h.spec.State {
	case Detached:
		h.Detach()
	case Forgotten:
		r.msc.VLR.Forget(h.IMSI)
	default:
	}
}

// Page implements vlr.Radio.
func (r *Radio) Page(ctx context.Context, imsi gsmmap.IMSI, p vlr.Paging) (vlr.Contact, error) {
	if p.Area != (vlr.Cell{}) && !p.Area.SameArea(r.cell) {
		return vlr.Contact{}, vlr.ErrUnknownArea
	}
	if h := r.Handset(imsi); h != nil && h.respondsTo(ctx, p) {
		if contact, here := h.answerPaging(r, p); here {
			return contact, nil
		}
	}
	<-ctx.Done()
	return vlr.Contact{}, ctx.Err()
}

// Authenticate implements vlr.Radio.
func (r *Radio) Authenticate(_ context.Context, imsi gsmmap.IMSI, c vlr.Challenge) (vlr.Response, error) {
	h := r.Handset(imsi)
	if h == nil {
		return vlr.Response{}, vlr.ErrAbsent
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	card, rand := milenage.USIM{Cipher: milenage.New(h.spec.K, h.spec.OPc), SQN: h.sqn}, [16]byte(c.RAND)
	if c.AUTN == nil {
		sres := card.Respond(rand).SRES()
		return vlr.Response{RES: sres[:]}, nil
	}
	response, err := card.Authenticate(rand, [16]byte(c.AUTN))
	if h.sqn = card.SQN; errors.Is(err, milenage.ErrSynchronisation) {
		auts := card.AUTS(rand, card.SQN)
		return vlr.Response{AUTS: auts[:]}, nil
	}
	return vlr.Response{RES: response.RES[:]}, err
}

// Setup implements msc.Radio.
func (r *Radio) Setup(s msc.Setup, network msc.Party) (msc.Party, error) {
	h := r.Handset(s.IMSI)
	if h == nil {
		return nil, fmt.Errorf("the handset has left: %w", vlr.ErrAbsent)
	}
	h.mu.Lock()
	behaviour, offered := h.behaviour, h.offered
	h.mu.Unlock()
	if behaviour == Busy {
		network.Signal(msc.Signal{Type: msc.Disconnect, Cause: isup.CauseUserBusy})
		return deaf{}, nil
	}
	network.Signal(msc.Signal{Type: msc.Alerting, UUS: h.answerUUS(s.UUS)})
	h.wander(r)
	switch {
	case behaviour == Ring:
		call := newCall(s, network)
		select {
		case offered <- call:
		default:
		}
		return (*inbox)(call), nil
	case joinRequests[behaviour] != 0:
		h.join(s, network, joinRequests[behaviour])
		return deaf{}, nil
	case h.spec.RingTime > 0:
		return ringing{time.AfterFunc(h.spec.RingTime, func() { network.Signal(msc.Signal{Type: msc.Connect}) })}, nil
	}
	network.Signal(msc.Signal{Type: msc.Connect})
	return deaf{}, nil
}

// deaf is the end of a call that the handset does nothing more about.
type deaf struct{}

func (deaf) Signal(msc.Signal) {}

// ringing is the end of a call that the handset will answer.
type ringing struct{ answer *time.Timer }

func (r ringing) Signal(s msc.Signal) {
	if s.Type == msc.Disconnect {
		r.answer.Stop()
	}
}
