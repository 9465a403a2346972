package handset

import (
	"context"
	"time"

	"github.com/mapgw/mapgw/gateway/vlr"
	"github.com/mapgw/mapgw/internal/base/tally"
	gsmmap "github.com/mapgw/mapgw/map"
)

// defaultLTECell is 001-01-1-1.
var defaultLTECell = vlr.LTECell{Area: [5]byte{0x00, 0xf1, 0x10, 0, 1}, ID: [7]byte{0x00, 0xf1, 0x10, 0, 0, 0, 1}}

// packetSide is what a handset has of its SGSN or MME.
type packetSide struct {
	via vlr.Association
	// cell and heard are the SGSN's last contact, unless they are zero.
	cell  vlr.Cell
	heard time.Time
	// fallback, if set, is another MSC's area, in which the handset lands when it leaves LTE.
	fallback *Radio
}

// SendPackets has the handset's SGSN hear it in a cell, of which the VLR is not told.
func (h *Handset) SendPackets(cell vlr.Cell) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.packet.cell, h.packet.heard = cell, time.Now()
}

// FallBackTo puts the handset on LTE, and makes its next CS fallback end in another MSC's area, where it then stays.
func (h *Handset) FallBackTo(r *Radio) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.packet.via, h.packet.fallback = vlr.SGs, r
}

// MSInformation implements vlr.SGSN.
func (r *Radio) MSInformation(_ context.Context, imsi gsmmap.IMSI) (vlr.Cell, time.Time, error) {
	h := r.Handset(imsi)
	if h == nil {
		return vlr.Cell{}, time.Time{}, vlr.ErrAbsent
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.packet.cell, h.packet.heard, nil
}

// idleContact is a contact for which the handset need not leave LTE.
func (h *Handset) idleContact(r *Radio) vlr.Contact {
	c := h.contact(r)
	if c.Via == vlr.SGs {
		c.LTE = r.lte
	}
	return c
}

// answerPaging reports false if the handset does not respond here. One with an
// association hears only the paging that comes that way, or a search of all areas.
func (h *Handset) answerPaging(r *Radio, p vlr.Paging) (vlr.Contact, bool) {
	c := h.contact(r)
	switch {
	case c.Via != p.Via && p.Area != vlr.Cell{}:
		return c, false
	case c.Via != vlr.SGs:
		return c, true
	case !p.ForCall && !p.Fallback:
		return h.idleContact(r), true
	}
	h.mu.Lock()
	to := h.packet.fallback
	if to != nil {
		h.packet = packetSide{}
	}
	h.mu.Unlock()
	if to != nil {
		go func() {
			if err := h.MoveTo(context.Background(), to); err != nil {
				to.faults.Add(to.log, "attach_failed", tally.Err(err))
			}
		}()
	}
	return c, to == nil
}

// register is a location update, by the TMSI if the handset has one.
func (h *Handset) register(ctx context.Context, r *Radio) error {
	request := vlr.Registration{Identify: func() gsmmap.IMSI { return h.IMSI }, Contact: h.idleContact(r)}
	h.mu.Lock()
	request.TMSI, request.Previous = h.tmsi, h.area
	h.mu.Unlock()
	tmsi, err := r.msc.VLR.Register(ctx, request)
	h.mu.Lock()
	defer h.mu.Unlock()
	h.tmsi, h.area = tmsi, r.cell
	return err
}

func (h *Handset) association() vlr.Association {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.packet.via
}
