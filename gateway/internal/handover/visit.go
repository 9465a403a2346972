package handover

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mapgw/mapgw/gateway/vlr"
	gsmmap "github.com/mapgw/mapgw/map"
)

// visit is one instance of process HO_MSC_B (TS 29.002 19.2.3).
type visit struct {
	c        *Control
	d        *gsmmap.Dialogue
	ctx      context.Context // ends with the dialogue
	protocol protocol
	bearers  []bearer
	channel  *Channel

	// numbered is touched only by the dialogue's handlers, which run in turn.
	numbered  bool
	awaited   int // circuits, under the lock of c
	circuits  atomic.Int32
	setReady  func()
	completed chan struct{}
}

// prepareHandover reserves a channel, and lends the handover numbers (TS 29.002 19.2.3.1).
func (c *Control) prepareHandover(ctx context.Context, d *gsmmap.Dialogue, arg *gsmmap.PrepareHOArg) (*gsmmap.PrepareHORes, error) {
	if v, further := c.visits.Get(d); further {
		// The anchor now wants the numbers that it first did without (sheet 6).
		if d.KeepOpen(); v.numbered {
			return nil, gsmmap.ErrUnexpectedDataValue
		}
		return v.lendNumbers(&gsmmap.PrepareHORes{})
	}
	m := read(arg.AnAPDU)
	switch {
	case arg.AnAPDU == nil || arg.TargetCellID == nil && arg.TargetRNCID == nil:
		return nil, gsmmap.ErrDataMissing
	case m.kind != request:
		return nil, gsmmap.ErrUnexpectedDataValue
	case arg.MultipleBearerRequested && (c.node.MaxBearers == 1 || arg.RadioResourceList == nil && m.bearers == nil):
		d.KeepOpen() // for the request with one bearer (sheet 2)
		return &gsmmap.PrepareHORes{MultipleBearerNotSupported: true}, nil
	}
	if !arg.IMSI.IsZero() {
		m.imsi = arg.IMSI
	}
	v := &visit{c: c, d: d, ctx: ctx, protocol: arg.AnAPDU.AccessNetworkProtocolID, bearers: bearersIn(arg, m.bearers, c.node.MaxBearers), completed: make(chan struct{})}
	v.channel = newChannel(ctx, m.imsi, v)
	v.setReady = sync.OnceFunc(func() { close(v.channel.ready) })
	if err := c.admit(v); err != nil {
		c.fault("handover_no_channel", err)
		return &gsmmap.PrepareHORes{AnAPDU: new(message{kind: refusal}.in(v.protocol))}, nil
	}
	res := &gsmmap.PrepareHORes{AnAPDU: new(message{kind: acknowledge}.in(v.protocol))}
	if v.protocol == ranap && c.node.MaxBearers > 1 {
		res.MulticallBearerInfo = new(gsmmap.MulticallBearerInfo(c.node.MaxBearers))
	}
	if arg.HONumberNotRequired {
		v.setReady()
	} else if _, err := v.lendNumbers(res); err != nil {
		return nil, err
	}
	d.KeepOpen()
	c.visits.Put(ctx, d, v)
	c.spawn(v.run)
	return res, nil
}

// bearersIn returns the first bearers that a request asks for, in MAP or else in its APDU.
func bearersIn(arg *gsmmap.PrepareHOArg, inAPDU []bearer, limit int) (all []bearer) {
	for _, r := range arg.RadioResourceList {
		all = append(all, bearer{r.RABID, r.RadioResourceInformation})
	}
	switch {
	case all != nil:
	case arg.MultipleBearerRequested:
		all = inAPDU
	case arg.RABID != nil:
		all = []bearer{{*arg.RABID, speechChannel}}
	case inAPDU != nil:
		all = inAPDU[:1]
	default:
		all = []bearer{{1, speechChannel}}
	}
	return all[:min(len(all), limit)]
}

func (c *Control) admit(v *visit) error {
	c.mu.Lock()
	c.visiting++
	full := c.visiting > maxVisits
	c.mu.Unlock()
	context.AfterFunc(v.ctx, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.visiting--
		c.numbers.release(v)
	})
	if full {
		return errors.New("too many handsets are visiting")
	}
	return c.node.Radio.Reserve(v.channel)
}

// lendNumbers adds a handover number to res, or at relocation a number for each bearer (TS 29.002 8.4.1.3).
func (v *visit) lendNumbers(res *gsmmap.PrepareHORes) (*gsmmap.PrepareHORes, error) {
	v.c.mu.Lock()
	defer v.c.mu.Unlock()
	for _, b := range v.bearers {
		number, err := v.c.numbers.allocate(v)
		if err != nil || v.ctx.Err() != nil {
			v.c.numbers.release(v)
			v.c.fault("no_handover_number", gsmmap.ErrNoHandoverNumberAvailable)
			return nil, gsmmap.ErrNoHandoverNumberAvailable
		}
		if v.protocol == bssap {
			res.HandoverNumber = number
			break
		}
		res.RelocationNumberList = append(res.RelocationNumberList, gsmmap.RelocationNumber{HandoverNumber: number, RABID: b.id})
	}
	v.numbered, v.awaited = true, max(len(res.RelocationNumberList), 1)
	return res, nil
}

// run waits for the handset, tells the anchor, and stays until the anchor lets the channel go.
func (v *visit) run() {
	// The anchor has its time to prepare, and then its time to execute.
	timer := time.NewTimer(2 * v.c.cfg.Time)
	defer timer.Stop()
	select {
	case <-v.channel.arrived:
	case <-timer.C:
		v.c.fault("handover_no_arrival", errors.New("the handset did not come"))
		abort(v.d, gsmmap.ProcedureCancellationReasonRadioChannelRelease)
		return
	case <-v.c.life.Done():
		abort(v.d, gsmmap.ProcedureCancellationReasonRadioChannelRelease)
		return
	case <-v.ctx.Done():
		return
	}
	_ = v.d.ProcessAccessSignalling(v.ctx, &gsmmap.ProcessAccessSignallingArg{AnAPDU: message{kind: detect}.in(v.protocol)})
	end := v.d.Queue(gsmmap.OpSendEndSignal, &gsmmap.SendEndSignalArg{AnAPDU: message{kind: complete}.in(v.protocol)})
	_ = v.d.Send() // if it fails, so does the wait
	close(v.completed)
	if _, err := end.Wait(v.c.life); err != nil {
		abort(v.d, gsmmap.ProcedureCancellationReasonRadioChannelRelease)
	}
	v.d.Close(nil)
}

func abort(d *gsmmap.Dialogue, why gsmmap.ProcedureCancellationReason) {
	d.Abort(gsmmap.UserAbortChoice{ApplicationProcedureCancellation: &why})
}

// uplink relays a message to the anchor, behind the news that the handset is here (TS 29.002 19.2.3.2).
func (v *visit) uplink(m message) {
	select {
	case <-v.completed:
		_ = v.d.ProcessAccessSignalling(v.ctx, &gsmmap.ProcessAccessSignallingArg{AnAPDU: m.in(v.protocol)})
	case <-v.ctx.Done():
	}
}

func (c *Control) forwardAccessSignalling(_ context.Context, d *gsmmap.Dialogue, arg *gsmmap.ForwardAccessSignallingArg) error {
	v, ok := c.visits.Get(d)
	if !ok {
		return gsmmap.ErrUnexpectedDataValue
	}
	d.KeepOpen()
	if m, s := read(&arg.AnAPDU), v.channel.station.Load(); m.kind == transfer && s != nil {
		s.serial.do(func() { s.cc.receive(m.layer3) })
	}
	return nil
}

// HandOver is [Control.HandOver] for the handset on a channel at MSC-B, which has to ask the anchor (TS 29.002 19.2.3.3).
func (ch *Channel) HandOver(ctx context.Context, serving, to vlr.Cell, command Command) error {
	v := ch.visit
	t, err := v.c.target(to)
	if err != nil {
		return err
	}
	arg := &gsmmap.PrepareSubsequentHOArg{
		TargetCellID: t.cell, TargetRNCID: t.rnc, TargetMSCNumber: t.msc, AnAPDU: requestFor(t, ch.IMSI, serving, to, v.bearers),
	}
	if t.rnc == nil && len(v.bearers) > 1 {
		arg.SelectedRABID = &v.bearers[0].id
	}
	res, err := v.d.PrepareSubsequentHandover(ctx, arg)
	if err == nil && read(&res.AnAPDU).kind != acknowledge {
		err = errNoChannel
	}
	if err != nil {
		return err
	}
	if err := command(nil); err != nil {
		v.uplink(message{kind: reversion})
		return err
	}
	select {
	case <-v.ctx.Done():
		return nil
	case <-time.After(v.c.cfg.Time + clearingTime):
		return fmt.Errorf("the anchor has kept the channel: %w", errNoArrival)
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
