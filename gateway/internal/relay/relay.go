// Package relay passes operations on between two parties, as the VLR and the
// HLR do with USSD and with the control of supplementary services.
package relay

import (
	"context"
	"errors"
	"slices"
	"time"

	gsmmap "github.com/mapgw/mapgw/map"
)

// Party performs operations: the peer of a MAP dialogue, or a handset in a
// transaction of TS 24.080, whose operations are MAP's.
type Party interface {
	Invoke(ctx context.Context, op gsmmap.Opcode, arg gsmmap.Value) (gsmmap.Value, error)
}

// Func is a function as a Party.
type Func func(ctx context.Context, op gsmmap.Opcode, arg gsmmap.Value) (gsmmap.Value, error)

// Invoke calls f.
func (f Func) Invoke(ctx context.Context, op gsmmap.Opcode, arg gsmmap.Value) (gsmmap.Value, error) {
	return f(ctx, op, arg)
}

// UserTime is how long a person may take over an answer. It is the top of timer ml (TS 29.002 17.1.2).
const UserTime = 10 * time.Minute

type originKey struct{}

// From returns the context for a dialogue that is opened on a party's behalf.
func From(ctx context.Context, origin Party) context.Context {
	return context.WithValue(ctx, originKey{}, origin)
}

// Origin returns, to the handler of such a dialogue, that party. It is nil in any other.
func Origin(ctx context.Context) Party {
	origin, _ := ctx.Value(originKey{}).(Party)
	return origin
}

// Reference returns an IMSI as the destination reference of MAP-OPEN (TS 29.002 table 7.3/2).
func Reference(imsi gsmmap.IMSI) gsmmap.Address {
	a, _ := gsmmap.NewAddress(gsmmap.NatureInternational, gsmmap.PlanLandMobile, imsi.String())
	return a
}

// Subscriber returns the IMSI that d was opened for, or zero, which no one has.
func Subscriber(d *gsmmap.Dialogue) (imsi gsmmap.IMSI) {
	if open := d.OpenInfo(); open != nil {
		imsi, _ = gsmmap.ParseIMSI(open.DestinationReference.Digits())
	}
	return imsi
}

// Ask performs one operation in a dialogue, and ends that.
func Ask(ctx context.Context, d *gsmmap.Dialogue, op gsmmap.Opcode, arg gsmmap.Value) (gsmmap.Value, error) {
	res, err := d.Invoke(ctx, op, arg)
	if err != nil && !errors.As(err, new(gsmmap.ErrorCode)) {
		d.Abort(gsmmap.UserAbortChoice{})
	}
	d.Close(nil)
	return res, err
}

// Answer returns err as op can report it. What it cannot is a systemFailure.
func Answer(op gsmmap.Opcode, err error) error {
	if code, ok := errors.AsType[gsmmap.ErrorCode](err); err == nil || ok && slices.Contains(op.Errors(), code) {
		return err
	}
	return gsmmap.ErrSystemFailure
}
