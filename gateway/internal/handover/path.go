package handover

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// longestCall is the timer of Send End Signal (TS 29.002 17.1.2), for which the dialogue may be silent.
const longestCall = 38 * time.Hour

// path is one instance of process HO_MSC_A (TS 29.002 19.2.2): a dialogue with another MSC, and the circuits to it.
type path struct {
	a        *anchor
	d        *gsmmap.Dialogue
	protocol protocol
	// fail abandons the move that made the path, if that is still under way.
	fail context.CancelCauseFunc
	// circuits is filled by that move, and from then on belongs to the anchor's serial.
	circuits map[gsmmap.RABID]*isup.Call

	arrive   func()
	serves   chan struct{} // closed when the calls are switched to it
	released chan struct{}
}

// pathKey finds, in a handler's context, the path that its dialogue belongs to.
type pathKey struct{}

// prepareAt is [move.prepare] at another MSC.
func (m *move) prepareAt(ctx context.Context, t target, request requester) (apdu, error) {
	to, err := t.msc.SCCP(sccp.SSNMSC)
	if err != nil {
		return apdu{}, err
	}
	arrived := make(chan struct{})
	p := &path{
		a: m.a, protocol: request(m.bearers).AccessNetworkProtocolID, fail: m.abandon, circuits: map[gsmmap.RABID]*isup.Call{},
		arrive: sync.OnceFunc(func() { close(arrived) }), serves: make(chan struct{}), released: make(chan struct{}),
	}
	p.d = m.a.c.node.Endpoint.Open(context.WithValue(context.Background(), pathKey{}, p), to, gsmmap.ContextHandoverControl, nil)
	m.to, m.arrived = p, arrived
	res, err := p.d.PrepareHandover(ctx, m.argument(t, request(m.bearers)))
	if err == nil && res.MultipleBearerNotSupported && len(m.bearers) > 1 {
		m.bearers = m.bearers[:1] // TS 29.002 19.2.2.1, sheet 2
		res, err = p.d.PrepareHandover(ctx, m.argument(t, request(m.bearers)))
	}
	switch {
	case err != nil:
		return apdu{}, err
	case read(res.AnAPDU).kind != acknowledge:
		return message{kind: refusal}.in(p.protocol), errNoChannel
	}
	p.d.SetIdleTimeout(longestCall)
	numbers := map[gsmmap.RABID]gsmmap.Address{m.bearers[0].id: res.HandoverNumber}
	for _, n := range res.RelocationNumberList {
		numbers[n.RABID] = n.HandoverNumber
	}
	if m.bearers = slices.DeleteFunc(m.bearers, func(b bearer) bool { return numbers[b.id].IsZero() }); len(m.bearers) == 0 {
		return apdu{}, errors.New("the target gave no handover number")
	}
	for _, b := range m.bearers {
		if err := p.connect(ctx, b, numbers[b.id]); err != nil {
			return apdu{}, fmt.Errorf("no circuit to the handover number: %w", err)
		}
	}
	return *res.AnAPDU, nil
}

// argument has what TS 29.002 8.4.1.3 asks for in each protocol.
func (m *move) argument(t target, request *apdu) *gsmmap.PrepareHOArg {
	arg := &gsmmap.PrepareHOArg{TargetCellID: t.cell, TargetRNCID: t.rnc, AnAPDU: request, IMSI: m.a.imsi}
	first := m.bearers[0]
	if arg.MultipleBearerRequested = len(m.bearers) > 1; !arg.MultipleBearerRequested && first.id != 1 {
		arg.RABID = &first.id
	}
	switch {
	case request.AccessNetworkProtocolID != ranap: // the APDU has the channel type
	case m.a.c.lacksGSM(m.a.imsi): // there is none (7.6.6.10A)
	case arg.MultipleBearerRequested:
		for _, b := range m.bearers {
			arg.RadioResourceList = append(arg.RadioResourceList, gsmmap.RadioResource{RadioResourceInformation: b.channelType, RABID: b.id})
		}
	default:
		arg.RadioResourceInformation = first.channelType
	}
	return arg
}

// connect calls a handover number, and waits until the target has the call.
func (p *path) connect(ctx context.Context, b bearer, to gsmmap.Address) error {
	sw := p.a.c.node.Switch
	record := sw.NewRecord(role, nil)
	record.IMSI, record.Called = p.a.imsi.String(), sw.Address(to)
	iam := isup.NewIAM(record.Called, "", isup.CalledPartyNumber{Nature: isup.NatureInternational, Plan: isup.PlanE164, Digits: record.Called, EndOfPulsing: true})
	if !b.isSpeech() {
		iam.Set(isup.MediumUnrestricted64k)
	}
	out, err := sw.Originate(record.Called, iam, &record)
	if err != nil {
		record.Error = err.Error()
		sw.Finish(&record, isup.CauseOf(err))
		return err
	}
	p.circuits[b.id] = out
	reached := make(chan struct{})
	reach := sync.OnceFunc(func() { close(reached) })
	p.a.c.spawn(func() {
		defer context.AfterFunc(p.a.c.life, func() { out.Release(isup.CauseTemporaryFailure) })()
		for m := range out.Messages() {
			if record.Note(m); m.Type == isup.ACM || m.Type == isup.CON {
				reach()
			}
		}
		why := context.Cause(out.Context())
		sw.Finish(&record, isup.CauseOf(why))
		p.fail(fmt.Errorf("the circuit to the handover number was released: %w", why))
		p.a.serial.do(func() { p.circuitEnded(b, why) })
	})
	select {
	case <-reached:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// circuitEnded releases the calls that have lost their circuit.
func (p *path) circuitEnded(b bearer, why error) {
	if p.a.serving == p && p.circuits[b.id] != nil {
		delete(p.circuits, b.id)
		p.a.c.fault("handover_path_lost", why)
		p.a.drop(func(o bearer) bool { return !o.is(b) }, isup.CauseTemporaryFailure)
	}
}

// keepOnly releases the circuits of other bearers than these.
func (p *path) keepOnly(bearers []bearer) {
	for id, out := range p.circuits {
		if !slices.ContainsFunc(bearers, bearer{id: id}.is) {
			delete(p.circuits, id)
			out.Release(isup.CauseNormalClearing)
		}
	}
}

// release ends a path that has served, by the answer to its Send End Signal, which ends the dialogue.
func (p *path) release() {
	close(p.released)
	p.keepOnly(nil)
}

// cancel ends a path that has not.
func (p *path) cancel(why error) {
	reason := gsmmap.ProcedureCancellationReasonHandoverCancellation
	if errors.Is(why, errCallsEnded) {
		reason = gsmmap.ProcedureCancellationReasonCallRelease
	}
	abort(p.d, reason)
	p.keepOnly(nil)
}

// downlink relays a message to the handset (TS 29.002 19.2.2.2). The dialogue's end tells of a failure.
func (p *path) downlink(layer3 []byte) {
	_ = p.d.ForwardAccessSignalling(p.a.ctx, &gsmmap.ForwardAccessSignallingArg{AnAPDU: message{kind: transfer, layer3: layer3}.in(p.protocol)})
}

func processAccessSignalling(ctx context.Context, _ *gsmmap.Dialogue, arg *gsmmap.ProcessAccessSignallingArg) error {
	if p, ok := ctx.Value(pathKey{}).(*path); ok {
		p.a.serial.wait(func() { p.a.uplink(p, read(&arg.AnAPDU)) })
	}
	return nil
}

// sendEndSignal says that the handset has arrived. Its answer waits until the anchor has no more use for the MSC.
func sendEndSignal(ctx context.Context, _ *gsmmap.Dialogue, _ *gsmmap.SendEndSignalArg) (*gsmmap.SendEndSignalRes, error) {
	p, ok := ctx.Value(pathKey{}).(*path)
	if !ok {
		return nil, gsmmap.ErrUnexpectedDataValue
	}
	p.arrive()
	select {
	case <-p.released:
		return &gsmmap.SendEndSignalRes{}, nil
	case <-ctx.Done():
		why := fmt.Errorf("the dialogue with the serving MSC has ended: %w", context.Cause(ctx))
		p.fail(why)
		p.a.serial.do(func() { p.a.lose(p, why) })
		return nil, why
	}
}
