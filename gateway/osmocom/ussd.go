package osmocom

import (
	"context"
	"errors"
	"sync"

	"github.com/mapgw/mapgw/gateway/internal/relay"
	"github.com/mapgw/mapgw/gateway/vlr"
	gsmmap "github.com/mapgw/mapgw/map"
)

// acceptTransaction gives the VLR what a handset has begun.
func (r *Radio) acceptTransaction(t *transaction) {
	t.single = true
	t.performer = relay.Func(func(ctx context.Context, op gsmmap.Opcode, arg gsmmap.Value) (gsmmap.Value, error) {
		return r.msc.VLR.Supplementary(ctx, t.key.imsi, vlr.Contact{}, op, arg, t)
	})
}

// Transaction implements vlr.Transactions. OsmoMSC pages when it gets the first operation.
func (r *Radio) Transaction(ctx context.Context, imsi gsmmap.IMSI) (relay.Party, error) {
	s, err := r.gsup.get()
	if err != nil {
		return nil, err
	}
	r.updates.await(ctx, imsi)
	return s.begin(ctx, imsi, nil)
}

// ProcessUSSD gives a subscriber's USSD string to OsmoHLR's routes. What their applications ask goes to the handset.
func (h *HLR) ProcessUSSD(ctx context.Context, imsi gsmmap.IMSI, arg *gsmmap.USSDArg, handset relay.Party) (gsmmap.Value, error) {
	s, err := h.gsup.get()
	if err != nil {
		return nil, err
	}
	ctx, end := context.WithTimeout(ctx, relay.UserTime)
	defer end()
	t, err := s.begin(ctx, imsi, handset)
	if err != nil {
		return nil, err
	}
	res, err := t.Invoke(ctx, gsmmap.OpProcessUnstructuredSSRequest, &gsmmap.USSDArg{USSDDataCodingScheme: arg.USSDDataCodingScheme, USSDString: arg.USSDString})
	if errors.Is(err, gsmmap.ErrSSNotAvailable) { // it has no such route, and MAP's operation has no such error
		err = gsmmap.ErrUnexpectedDataValue
	}
	return res, err
}

// Connect gives the USSD that OsmoHLR's applications begin its way to the handsets.
func (h *HLR) Connect(handsets vlr.Transactions) { h.handsets.Store(&handsets) }

func (h *HLR) acceptTransaction(t *transaction) {
	reach := sync.OnceValues(func() (relay.Party, error) {
		if handsets := h.handsets.Load(); handsets != nil {
			return (*handsets).Transaction(t.life, t.key.imsi)
		}
		return nil, gsmmap.ErrSystemFailure
	})
	t.performer = relay.Func(func(ctx context.Context, op gsmmap.Opcode, arg gsmmap.Value) (gsmmap.Value, error) {
		if op != gsmmap.OpUnstructuredSSRequest && op != gsmmap.OpUnstructuredSSNotify {
			return nil, gsmmap.ErrFacilityNotSupported
		}
		handset, err := reach()
		if err != nil {
			return nil, err
		}
		res, err := handset.Invoke(ctx, op, arg)
		if errors.As(err, new(*gsmmap.AbortError)) {
			err = relay.ErrReleased
		}
		return res, err
	})
}
