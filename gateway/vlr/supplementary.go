package vlr

import (
	"context"
	"errors"

	"github.com/mapgw/mapgw/gateway/internal/relay"
	"github.com/mapgw/mapgw/internal/base/tally"
	"github.com/mapgw/mapgw/internal/mmi"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Transactions is implemented by a radio side that carries the operations of
// TS 24.080 outside calls.
type Transactions interface {
	// Transaction returns a handset that has responded to paging. It is released when ctx ends.
	Transaction(ctx context.Context, imsi gsmmap.IMSI) (relay.Party, error)
}

// Supplementary passes a handset's USSD string, or its request about a
// supplementary service, to its HLR (TS 29.002 22.2 to 22.9). What the HLR asks
// meanwhile goes to the handset.
func (v *VLR) Supplementary(
	ctx context.Context, imsi gsmmap.IMSI, contact Contact, op gsmmap.Opcode, arg gsmmap.Value, handset relay.Party,
) (gsmmap.Value, error) {
	switch op {
	case gsmmap.OpRegisterSS, gsmmap.OpEraseSS, gsmmap.OpActivateSS, gsmmap.OpDeactivateSS, gsmmap.OpInterrogateSS,
		gsmmap.OpRegisterPassword, gsmmap.OpEraseCCEntry, gsmmap.OpProcessUnstructuredSSRequest:
	default:
		return nil, gsmmap.ErrFacilityNotSupported
	}
	if _, err := v.access(ctx, imsi, contact, gsmmap.AccessTypeSupplementaryService); err != nil {
		return nil, err
	}
	v.mu.Lock()
	v.inSession[imsi]++
	v.mu.Unlock()
	defer v.endSession(imsi)

	// A handset turns a service code into its operation. One that has not gets the answer in words.
	if ussd, ok := arg.(*gsmmap.USSDArg); ok {
		code, _ := mmi.Text(ussd)
		if request, err := mmi.Parse(code); err == nil && request.Operation != op {
			return v.performCode(ctx, imsi, request)
		}
	}
	return v.askHLR(ctx, imsi, op, arg, handset)
}

func (v *VLR) askHLR(ctx context.Context, imsi gsmmap.IMSI, op gsmmap.Opcode, arg gsmmap.Value, handset relay.Party) (gsmmap.Value, error) {
	hlr, err := v.home(imsi)
	if err != nil {
		return nil, err
	}
	open := &gsmmap.OpenInfo{DestinationReference: relay.Reference(imsi), OriginationReference: v.cfg.VLRNumber}
	res, err := relay.Ask(ctx, v.ep.Open(relay.From(ctx, handset), hlr, op.Context(), open), op, arg)
	if err != nil && ctx.Err() == nil && !errors.As(err, new(gsmmap.ErrorCode)) {
		v.faults.Add(v.log, "supplementary_failed", tally.Err(err))
	}
	return res, err
}

func (v *VLR) performCode(ctx context.Context, imsi gsmmap.IMSI, request mmi.Request) (gsmmap.Value, error) {
	res, err := v.askHLR(ctx, imsi, request.Operation, request.Argument, relay.Func(request.Answer))
	if code, refused := errors.AsType[gsmmap.ErrorCode](err); refused {
		return mmi.Result("refused: " + code.String())
	} else if err != nil {
		return nil, err
	}
	text, _ := mmi.Text(res)
	const longest = 182 // of a USSD string, and the text is ASCII
	return mmi.Result(text[:min(len(text), longest)])
}

func (v *VLR) endSession(imsi gsmmap.IMSI) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.inSession[imsi]--; v.inSession[imsi] == 0 {
		delete(v.inSession, imsi)
	}
}

// getPassword passes the HLR's question to the handset (TS 29.002 22.11.1).
func getPassword(ctx context.Context, _ *gsmmap.Dialogue, arg gsmmap.Value) (gsmmap.Value, error) {
	if handset := relay.Origin(ctx); handset != nil {
		return handset.Invoke(ctx, gsmmap.OpGetPassword, arg)
	}
	return nil, gsmmap.ErrUnexpectedDataValue
}

// startUSSD is the macro Start_USSD_VLR (TS 29.002 22.10.3). A handset has one session at a time.
func (v *VLR) startUSSD(ctx context.Context, d *gsmmap.Dialogue) (relay.Party, error) {
	radio, ok := v.msc.(Transactions)
	imsi := relay.Subscriber(d)
	if !ok || imsi.IsZero() {
		return nil, gsmmap.ErrUnexpectedDataValue
	}
	v.mu.Lock()
	busy := v.inSession[imsi] > 0
	if !busy {
		v.inSession[imsi]++
		context.AfterFunc(ctx, func() { v.endSession(imsi) })
	}
	v.mu.Unlock()
	if busy {
		return nil, gsmmap.ErrUSSDBusy
	}
	switch _, err := v.reach(ctx, imsi, gsmmap.AccessTypeSupplementaryService); {
	case errors.Is(err, ErrAbsent), errors.Is(err, errDetached), errors.Is(err, gsmmap.ErrUnidentifiedSubscriber):
		return nil, gsmmap.ErrAbsentSubscriber
	case err != nil:
		return nil, err
	}
	return radio.Transaction(ctx, imsi)
}
