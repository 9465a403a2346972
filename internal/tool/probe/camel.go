package probe

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// The lab's gsmSCF.
const (
	labSCF                     = "447700900912"
	labSCFPoint mtp3.PointCode = 12
	ssnCAP      sccp.SSN       = 146
)

// CAPRoute completes e for a dialogue of CAP.
func (e Ends) CAPRoute(op cap.Opcode) (Route, error) {
	if e.PeerPointCode == nil && cmp.Or(Digits(e.PeerTitle), labSCF) == labSCF {
		e.PeerTitle, e.PeerPointCode = labSCF, new(labSCFPoint)
	}
	return e.route(op.String(), ssnCAP, ssnCAP, "")
}

// usualCAP is as usual.
var usualCAP = map[cap.Opcode]string{
	cap.OpInitialDP:    `{"serviceKey":100,"eventTypeBCSM":"termAttemptAuthorized","mscAddress":"OWN"}`,
	cap.OpInitialDPSMS: `{"serviceKey":100,"eventTypeSMS":"sms-CollectedInfo"}`,
}

// CAPArgument returns the argument of op from JSON, which may be nil, and the flags of [Fields]. It is nil for an operation that has none.
func CAPArgument(op cap.Opcode, text []byte, flags map[string]string, r Route) (cap.Value, error) {
	v := cap.Context(0).NewArgument(op)
	if v == nil {
		if text != nil || len(flags) > 0 {
			return nil, fmt.Errorf("%v has no argument", op)
		}
		return nil, nil
	}
	if text == nil {
		text = []byte(strings.ReplaceAll(cmp.Or(usualCAP[op], "{}"), "OWN", r.Own.Title.Digits.String()))
	}
	text, err := withFlags(text, flags, op.String(), CAPTemplate(op, true))
	if err != nil {
		return nil, err
	}
	if err := ParseValue(v, text); err != nil {
		return nil, fmt.Errorf("the argument of %v: %w\n'mapgw send %[1]v --template' shows what it takes", op, err)
	}
	return v, nil
}

// CAPTemplate is [Template] for CAP.
func CAPTemplate(op cap.Opcode, all bool) []byte {
	return template(cap.Context(0).NewArgument(op), all)
}

// CAPOperation is one CAP operation to send.
type CAPOperation struct {
	Link     m3ua.Config
	Route    Route
	Context  cap.Context
	Op       cap.Opcode
	Argument cap.Value
	// Answers holds the results of what the peer invokes. Others that have a result get an empty one.
	Answers map[cap.Opcode]cap.Value
	Timeout time.Duration
}

// Send is [Operation.Send] for CAP. An operation that asks for instructions is over when one has come that lets the call go on, or ends it.
func (o *CAPOperation) Send(ctx context.Context) (*Outcome, error) {
	out := &Outcome{Operation: o.Op.String()}
	err := attached(ctx, o.Link, o.Route, func(node *sccp.Node, reach func(time.Duration) error) error {
		endpoint, err := cap.NewEndpoint(node, cap.Config{Address: o.Route.Own, Timers: map[cap.Opcode]time.Duration{o.Op: o.Timeout}, Logger: o.Link.Logger})
		if err != nil {
			return err
		}
		defer endpoint.Close()
		if err := reach(o.Timeout); err != nil {
			return err
		}
		began, d := time.Now(), endpoint.Open(o.Route.Peer, o.Context)
		err = o.perform(ctx, d, out)
		out.Context, out.Peer, out.Seconds = d.Context().String(), d.Peer().String(), time.Since(began).Round(time.Microsecond).Seconds()
		if err != nil {
			d.Abort(cap.AbortReasonNoReasonGiven)
		}
		d.Close()
		return err
	})
	if err == nil {
		return out, nil
	}
	failure := classifyCAP(err)
	out.Error = &ErrorReport{Layer: failure.Layer, Message: failure.Err.Error()}
	if e, ok := errors.AsType[*cap.Error](err); ok {
		out.Error.Name, out.Error.Code, out.Error.Value = e.Code.String(), int32(e.Code), e.Parameter
	}
	return out, failure
}

var (
	askers = []cap.Opcode{cap.OpInitialDP, cap.OpInitialDPSMS, cap.OpAssistRequestInstructions}
	// finals are the instructions after which a gsmSCF waits for the switch.
	finals = []cap.Opcode{
		cap.OpContinue, cap.OpContinueWithArgument, cap.OpConnect, cap.OpReleaseCall, cap.OpEstablishTemporaryConnection, cap.OpCollectInformation,
		cap.OpPlayAnnouncement, cap.OpPromptAndCollectUserInformation, cap.OpContinueSMS, cap.OpConnectSMS, cap.OpReleaseSMS,
	}
)

func (o *CAPOperation) perform(ctx context.Context, d *cap.Dialogue, out *Outcome) (err error) {
	request := d.Queue(o.Op, o.Argument)
	if class := o.Op.Class(); request.Err() != nil || class == tcap.Class1 || class == tcap.Class3 {
		out.Result, err = request.Wait(ctx)
		return err
	}
	wait := o.Timeout
	if out.instructed = slices.Contains(askers, o.Op); !out.instructed {
		out.unconfirmed, wait = true, min(wait, time.Second) // for a refusal
	}
	waiting, cancel := context.WithTimeoutCause(ctx, wait, cap.ErrTimeout)
	defer cancel()
	for len(out.Invoked) < maxInvoked {
		ev, err := d.Receive(waiting)
		switch {
		case errors.Is(err, context.Canceled) && ctx.Err() == nil, errors.Is(err, cap.ErrTimeout) && out.unconfirmed:
			return nil
		case err != nil:
			return err
		case ev.Kind != cap.EventInvoked:
			return ev.Err
		}
		out.Invoked = append(out.Invoked, Invoked{Operation: ev.Op.String(), Value: ev.Argument})
		if answer := o.Answers[ev.Op]; answer == nil && slices.Contains(finals, ev.Op) {
			cancel() // what has come in the same message is still taken
		} else {
			ev.Answer(answer)
		}
	}
	return nil
}

func classifyCAP(err error) *Failure {
	abort, aborted := errors.AsType[*cap.AbortError](err)
	switch f := classify(err); {
	case f.Layer != "map":
		return f
	case errors.Is(err, cap.ErrTimeout):
		return &Failure{"tcap", err, noRouteBack}
	case aborted && abort.TCAP != nil, errors.As(err, new(*cap.RejectError)):
		return &Failure{Layer: "tcap", Err: err}
	case errors.As(err, new(*cap.RefusedError)):
		return &Failure{"cap", err, "That subsystem does not offer this context. Check --version, which is CAMEL's phase, --to and --peer-ssn."}
	}
	return &Failure{Layer: "cap", Err: err}
}
