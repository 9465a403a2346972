package cap_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

func TestAGSMSCFsErrorEndsTheDialogue(t *testing.T) {
	for err, want := range map[error]string{
		cap.ErrMissingCustomerRecord: "missingCustomerRecord",
		cap.ErrTaskRefused:           `taskRefused "generic"`,
		cap.ErrUnknownLegID:          `systemFailure "componentFailure"`,
		errors.New("no database"):    `systemFailure "componentFailure"`,
		cap.ErrTaskRefused.With(new(cap.TaskRefusedParameterCongestion)): `taskRefused "congestion"`,
	} {
		simulate(t, want, cap.Config{}, func(r *rig) {
			r.scf.Handle(cap.Handlers{InitialDP: func(context.Context, *cap.Dialogue, *cap.InitialDPArg) error { return err }})
			r.events(r.trigger(2, 2), "initialDP failed: CAP error "+want+"; ended")
			r.expect("begin initialDP; end " + strings.Fields(want)[0])
		})
	}
}

func TestASwitchsErrorDiscardsTheRestOfTheMessage(t *testing.T) {
	simulate(t, "", cap.Config{}, func(r *rig) {
		ssf, scf := r.relationship(4)
		defer scf.Close()
		r.check(scf.RequestReportBCSMEvent(arming), scf.Continue(), scf.Send())
		r.check(scf.Connect(connect), scf.Send())
		ssf.Next().Fail(cap.ErrUnknownLegID)
		late := ssf.Next()
		equal(r.T, "the next message's operation", late.Op, cap.OpConnect)
		r.events(ssf, "")
		time.Sleep(5 * time.Second)
		late.Fail(cap.ErrMissingParameter)
		late.Fail(cap.ErrSystemFailure)
		r.events(scf, "requestReportBCSMEvent failed: CAP error unknownLegID; connect failed: CAP error missingParameter")
		r.expect("continue requestReportBCSMEvent continue; continue connect; continue unknownLegID; continue missingParameter")
	})
}

func TestASwitchAbortsAfterAnErrorInAContinue(t *testing.T) {
	simulate(t, "", cap.Config{}, func(r *rig) {
		_, peer := r.rawPeer()
		d := r.trigger(3, 2)
		r.check(peer.Load().ReturnError(1, tcap.Code{Local: int32(cap.ErrMissingParameter)}, nil), peer.Load().Continue(nil))
		r.events(d, "initialDP failed: CAP error missingParameter; ended: CAP: this node aborted the dialogue (abnormal-processing)")
	})
}

func TestFaultyInvokesAreRejected(t *testing.T) {
	unrecognized, mistyped := "reject("+tcap.InvokeUnrecognizedOperation.String()+")", "reject("+tcap.InvokeMistypedParameter.String()+")"
	for _, c := range []struct {
		op        cap.Opcode
		parameter []byte
		want      string
	}{
		{99, nil, unrecognized}, {-1, nil, unrecognized},
		{cap.OpContinueWithArgument, []byte{0x30, 0}, unrecognized}, // of a later phase
		{cap.OpEventReportBCSM, []byte{0x30, 3, 0x80, 1, 7}, unrecognized},
		{cap.OpConnect, nil, mistyped}, {cap.OpApplyCharging, []byte{0x30, 7, 0x80, 5, 1, 2, 3, 4, 5}, mistyped},
	} {
		simulate(t, fmt.Sprint(c.op, " at a switch"), cap.Config{}, func(r *rig) {
			_, peer := r.rawPeer()
			d := r.trigger(3, 2)
			defer d.Close()
			invokeRaw(peer.Load(), c.op, c.parameter...)
			invokeRaw(peer.Load(), cap.OpContinue)
			r.check(peer.Load().Continue(nil))
			r.events(d, "")
			r.expect(fmt.Sprintf("begin initialDP; continue %v continue; continue %s", c.op, c.want))
		})
	}
	simulate(t, "at a gsmSCF", cap.Config{}, func(r *rig) {
		never := func(context.Context, *cap.Dialogue, cap.Value) (cap.Value, error) { panic("performed") }
		r.scf.HandleOperation(cap.OpInitialDP, never)
		r.scf.HandleOperation(cap.OpEventReportBCSM, never)
		peer, _ := r.rawPeer()
		begin := func(want string, op cap.Opcode, parameter ...byte) {
			d := must(peer.NewDialogue(sccp.PointCodeAddress(2, ssn), cap.ContextCall.In(2).Name()))
			if parameter != nil {
				invokeRaw(d, op, parameter...)
			}
			r.check(d.Begin(nil))
			r.expect(want)
		}
		begin("begin initialDP; end "+mistyped, cap.OpInitialDP, 0x30, 0)
		begin("begin eventReportBCSM; end "+unrecognized, cap.OpEventReportBCSM, 0x30, 3, 0x80, 1, 7)
		begin("begin; abort not-allowed-procedures", 0)
	})
}

func TestAFloodOfOperationsIsBounded(t *testing.T) {
	simulate(t, "", cap.Config{}, func(r *rig) {
		ssf, scf := r.relationship(2)
		defer scf.Close()
		for range 70 {
			r.check(scf.Continue(), scf.Send())
		}
		equal(r.T, "rejected", r.ssf.Stats().Faults["too_many_operations"], 6)
		r.events(ssf, strings.Repeat("; continue", 64)[2:])
	})
}

func TestScreenAdmitAndObserve(t *testing.T) {
	var seen []string
	admit := true
	cfg := cap.Config{
		Admit: func(*sccp.Unitdata) bool { return admit },
		Screen: func(d *cap.Dialogue, _ cap.Opcode, _ cap.Value) error {
			if d.Context().Phase() == 3 {
				return cap.ErrUnexpectedDataValue
			}
			return nil
		},
		Observe: func(o cap.Observation) {
			seen = append(seen, fmt.Sprintf("%v %t %v %v", o.Operation, o.Performed, o.Duration, o.Err))
		},
	}
	simulate(t, "", cfg, func(r *rig) {
		r.events(func() *cap.Dialogue {
			r.scf.Handle(cap.Handlers{InitialDP: func(context.Context, *cap.Dialogue, *cap.InitialDPArg) error { panic("not screened") }})
			return r.trigger(2, 3)
		}(), "initialDP failed: CAP error unexpectedDataValue; ended")
		r.net.Sent()
		ssf, scf := r.relationship(4)
		r.check(scf.Connect(connect), scf.Continue(), scf.ActivityTest(r.Context()))
		ssf.Next().Fail(cap.ErrMissingParameter)
		r.check(ssf.EventReportBCSM(report), ssf.Send())
		r.events(scf, "connect failed: CAP error missingParameter; eventReportBCSM")
		scf.Close()
		admit = false
		r.events(r.trigger(2, 4), "ended: TCAP: the peer aborted the dialogue ("+tcap.ResourceLimitation.String()+")")
		equal(r.T, "observations", strings.Join(seen, "\n"), `initialDP true 0s CAP error unexpectedDataValue
initialDP true 0s <nil>
continue false 0s <nil>
activityTest false 0s <nil>
connect false 0s CAP error missingParameter
eventReportBCSM true 0s <nil>`)
	})
}

func TestAGSMSCFsLaterErrorEndsTheDialogueToo(t *testing.T) {
	var seen []string
	observe := func(o cap.Observation) { seen = append(seen, fmt.Sprint(o.Operation, " ", o.Err)) }
	simulate(t, "", cap.Config{Observe: observe}, func(r *rig) {
		ssf, scf := r.relationship(2)
		result := &cap.CallResult{TimeDurationChargingResult: &cap.TimeDurationChargingResult{
			PartyToCharge: *cap.Leg1.Receiving(), TimeInformation: cap.TimeInformation{TimeIfNoTariffSwitch: new(cap.TimeIfNoTariffSwitch(5))},
		}}
		r.check(ssf.ApplyChargingReport(result), ssf.ApplyChargingReport(result), ssf.Send())
		scf.Next()
		scf.Next().Fail(cap.ErrMissingParameter)
		r.expect("continue applyChargingReport applyChargingReport; end missingParameter")
		equal(r.T, "observations", strings.Join(seen[1:], "; "), "applyChargingReport <nil>; applyChargingReport CAP error missingParameter")
	})
}

// In a dialogue that the gsmSCF began, the switch's error ends it only if the call attempt itself has failed.
func TestErrorsInAnInitiatedCall(t *testing.T) {
	for want, failure := range map[string]error{"continue returnResult unknownLegID": nil, "end missingParameter": cap.ErrMissingParameter} {
		simulate(t, want, cap.Config{}, func(r *rig) {
			r.ssf.Handle(cap.Handlers{
				InitiateCallAttempt: func(context.Context, *cap.Dialogue, *cap.InitiateCallAttemptArg) (*cap.InitiateCallAttemptRes, error) {
					return nil, failure
				},
				RequestReportBCSMEvent: func(context.Context, *cap.Dialogue, *cap.RequestReportBCSMEventArg) error { return cap.ErrUnknownLegID },
			})
			d := r.scf.Open(sccp.PointCodeAddress(1, ssn), cap.ContextInitiatedCall)
			defer d.Close()
			attempt := d.Queue(cap.OpInitiateCallAttempt, &cap.InitiateCallAttemptArg{DestinationRoutingAddress: connect.DestinationRoutingAddress})
			r.check(d.RequestReportBCSMEvent(arming))
			_, err := attempt.Wait(r.Context())
			equal(r.T, "the attempt's outcome is the handler's", errors.Is(err, failure), true)
			r.expect("begin initiateCallAttempt requestReportBCSMEvent; " + want)
		})
	}
}

func TestAnAnswerInAnotherPhaseIsNotObeyed(t *testing.T) {
	simulate(t, "", cap.Config{}, func(r *rig) {
		r.net.Filter(func(m mtp3.Message) bool {
			if at := bytes.Index(m.Data, cap.ContextCall.Name()); at >= 0 && m.OPC == 2 {
				copy(m.Data[at:], cap.ContextCall.In(3).Name())
			}
			return true
		})
		r.scf.Handle(cap.Handlers{InitialDP: func(_ context.Context, d *cap.Dialogue, _ *cap.InitialDPArg) error { return d.Continue() }})
		r.events(r.trigger(2, 4), "ended: CAP: this node aborted the dialogue (abnormal-processing)")
	})
}
