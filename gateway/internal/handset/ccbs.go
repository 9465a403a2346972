package handset

import (
	"context"

	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/vlr"
	gsmmap "github.com/mapgw/mapgw/map"
)

// ActivateCCBS takes up the offer with which the handset's last call was released.
func (h *Handset) ActivateCCBS(ctx context.Context) (gsmmap.CCBSFeature, error) {
	return h.where().msc.ActivateCCBS(ctx, h.IMSI)
}

// Recalls gives, from now on, the CCBS calls that the handset makes. Until then it leaves recalls unanswered.
func (h *Handset) Recalls() <-chan *Call {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.recalls == nil {
		h.recalls = make(chan *Call, maxUnread)
	}
	return h.recalls
}

// Recall implements msc.Recaller. A handset treats a recall as it does a call.
func (r *Radio) Recall(ctx context.Context, call msc.Origination) error {
	h := r.Handset(call.IMSI)
	if h == nil {
		return vlr.ErrAbsent
	}
	h.mu.Lock()
	behaviour, recalls := h.behaviour, h.recalls
	h.mu.Unlock()
	switch {
	case behaviour == Busy:
		return vlr.ErrBusy
	case behaviour == Ring || behaviour == Silent || recalls == nil || len(recalls) == cap(recalls):
		<-ctx.Done()
		return ctx.Err()
	}
	recalls <- h.Dial(call) // it has one recall at a time
	return nil
}
