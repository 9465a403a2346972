package handset

import (
	"context"

	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/vlr"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sms"
)

// maxInbox is how many messages and notices a handset keeps for a program. It drops older ones.
const maxInbox = 64

// Message is something that a handset has received.
type Message struct {
	// TPDU is an *sms.Deliver or an *sms.StatusReport. It is nil for USSD from the network.
	TPDU sms.TPDU
	USSD string
}

// Messages gives, from now on, what the handset receives.
func (h *Handset) Messages() <-chan Message {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.inbox == nil {
		h.inbox = make(chan Message, maxInbox)
	}
	return h.inbox
}

func (h *Handset) receive(m Message) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for h.inbox != nil {
		select {
		case h.inbox <- m:
			return
		default:
		}
		select {
		case <-h.inbox:
		default:
		}
	}
}

// FillMemory makes the handset refuse short messages for lack of room.
func (h *Handset) FillMemory() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.full = true
}

// FreeMemory ends that, and tells the network.
func (h *Handset) FreeMemory(ctx context.Context) error {
	h.mu.Lock()
	r := h.radio
	h.full = false
	h.mu.Unlock()
	return r.msc.VLR.MemoryAvailable(ctx, h.IMSI, h.contact(r))
}

// Submit sends one short message to a service centre. It fills in the message reference.
func (h *Handset) Submit(ctx context.Context, centre gsmmap.Address, m sms.Submit) error {
	if m.Reference == 0 {
		m.Reference = h.nextReference()
	}
	tpdu, err := m.AppendBinary(nil)
	if err != nil {
		return err
	}
	r := h.where()
	return r.msc.Submit(ctx, msc.ShortMessage{IMSI: h.IMSI, ServiceCentre: centre, TPDU: tpdu}, h.contact(r))
}

// SendText sends a text in as many messages like m as it needs.
func (h *Handset) SendText(ctx context.Context, centre gsmmap.Address, m sms.Submit, text string) error {
	parts, err := sms.Split(text, h.nextReference())
	for i := 0; i < len(parts) && err == nil; i++ {
		m.UserData = parts[i]
		err = h.Submit(ctx, centre, m)
	}
	return err
}

func (h *Handset) nextReference() uint8 {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.reference++
	return h.reference
}

// Deliver implements msc.Messenger.
func (r *Radio) Deliver(_ context.Context, m msc.ShortMessage) error {
	h := r.Handset(m.IMSI)
	if h == nil {
		return vlr.ErrAbsent
	}
	h.mu.Lock()
	full := h.full
	h.mu.Unlock()
	tpdu, err := sms.Parse(sms.MT, m.TPDU)
	cause := gsmmap.SMEnumeratedDeliveryFailureCauseEquipmentProtocolError
	switch {
	case err != nil:
	case full:
		cause = gsmmap.SMEnumeratedDeliveryFailureCauseMemoryCapacityExceeded
	default:
		h.receive(Message{TPDU: tpdu})
		return nil
	}
	return gsmmap.ErrSMDeliveryFailure.With(&gsmmap.SMDeliveryFailureCause{SMEnumeratedDeliveryFailureCause: cause})
}
