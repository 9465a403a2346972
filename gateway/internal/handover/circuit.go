package handover

import (
	"context"
	"errors"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// incomingCircuit takes the anchor's call to a handover number, and answers once the handset is here.
func (c *Control) incomingCircuit(call *switching.Call) {
	c.mu.Lock()
	v, last := c.numbers.take(call.Number()), false
	if v != nil {
		v.awaited--
		last = v.awaited == 0
	}
	c.mu.Unlock()
	if v == nil {
		call.Release(isup.CauseUnallocatedNumber, errors.New("the handover number is not in use"))
		return
	}
	v.circuits.Add(1)
	defer v.circuitEnded()
	call.Record.IMSI = v.channel.IMSI.String()
	if err := errors.Join(call.In.AwaitContinuity(v.ctx), call.In.EndHere()); err != nil {
		call.Fail(err)
		return
	}
	if call.Backward(isup.New(isup.ACM)); last {
		v.setReady()
	}
	var overdue <-chan time.Time
	for completed, ended := v.completed, v.ctx.Done(); ; {
		select {
		case <-completed:
			call.Backward(isup.New(isup.ANM))
			completed = nil
		case <-ended: // the anchor releases the circuit, if it can
			ended, overdue = nil, time.After(clearingTime)
		case <-overdue:
			call.Release(isup.CauseTimerExpiry, errors.New("the anchor did not release the circuit"))
			return
		case m := <-call.In.Messages():
			if m.Type == isup.REL {
				return
			}
		}
	}
}

// circuitEnded gives up a visit that outlasts its last circuit, as it does if the anchor has restarted.
func (v *visit) circuitEnded() {
	if v.circuits.Add(-1) == 0 {
		timer := time.AfterFunc(2*clearingTime, func() { abort(v.d, gsmmap.ProcedureCancellationReasonNetworkPathRelease) })
		context.AfterFunc(v.ctx, func() { timer.Stop() })
	}
}
