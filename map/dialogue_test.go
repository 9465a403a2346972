package gsmmap_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/mapgw/mapgw/internal/tool/mapfill"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

const routedJSON = `{"imsi":"001010000000001","extendedRoutingInfo":{"routingInfo":{"roamingNumber":"447700900500"}}}`

func TestEveryOperationReachesItsHandler(t *testing.T) {
	random, count := rand.New(rand.NewPCG(1, 1)), 0
	for _, op := range gsmmap.Opcodes() {
		var arg, res gsmmap.Value
		for _, p := range mapfill.Parameters() {
			switch {
			case p.Old || gsmmap.Opcode(p.Code) != op:
			case p.Part == mapfill.Argument:
				arg = mapfill.Random(random, p.New(), 0)
			case p.Part == mapfill.Result:
				res = mapfill.Random(random, p.New(), 0)
			}
		}
		simulate(t, op.String(), func(r *rig) {
			client, server := r.pair(0)
			d := client.Open(r.Context(), title(2), op.Context(), nil)
			defer d.Abort(gsmmap.UserAbortChoice{})
			got := "nothing"
			perform := func(_ context.Context, _ *gsmmap.Dialogue, v gsmmap.Value) (gsmmap.Value, error) {
				got = octetsOf(v)
				return res, nil
			}
			// Some operations are the responder's, so it needs a dialogue to make them in.
			var served *gsmmap.Dialogue
			hold := func(ctx context.Context, d *gsmmap.Dialogue, _ gsmmap.Value) (gsmmap.Value, error) {
				if served = d; op == gsmmap.OpInformServiceCentre { // it goes with the answer
					time.Sleep(time.Second)
					return nil, gsmmap.ErrAbsentSubscriberSM
				}
				<-ctx.Done()
				return nil, ctx.Err()
			}
			from := d
			if opener, ok := openers[op]; ok {
				server.HandleOperation(opener, hold)
				client.HandleOperation(op, perform)
				d.Queue(opener, mapfill.Random(random, opener.Context().NewArgument(opener), 0))
				_ = d.Send()
				r.messages()
				from = served
			} else {
				server.HandleOperation(op, perform)
			}
			o := start(func() (gsmmap.Value, error) { return from.Invoke(r.Context(), op, arg) })
			time.Sleep(time.Minute)
			equal(r.T, "result", o.String(), toJSON(res))
			equal(r.T, "argument", got, octetsOf(arg))
			count++
		})
	}
	equal(t, "operations", count, 70)
}

// openers gives, for an operation that only a responder invokes, one that begins its dialogue.
var openers = map[gsmmap.Opcode]gsmmap.Opcode{
	gsmmap.OpForwardCheckSSIndication:   gsmmap.OpUpdateLocation,
	gsmmap.OpGetPassword:                gsmmap.OpRegisterPassword,
	gsmmap.OpSendEndSignal:              gsmmap.OpPrepareHandover,
	gsmmap.OpProcessAccessSignalling:    gsmmap.OpPrepareHandover,
	gsmmap.OpPrepareSubsequentHandover:  gsmmap.OpPrepareHandover,
	gsmmap.OpSendGroupCallEndSignal:     gsmmap.OpPrepareGroupCall,
	gsmmap.OpProcessGroupCallSignalling: gsmmap.OpPrepareGroupCall,
	gsmmap.OpInformServiceCentre:        gsmmap.OpSendRoutingInfoForSM,
}

// TestEveryEventInEveryStateOfAnInitiator has an SRI wait, before and after the peer's first answer.
func TestEveryEventInEveryStateOfAnInitiator(t *testing.T) {
	reply := func(t tcap.MessageType, c ...tcap.Component) func(*script) {
		return func(s *script) { s.reply(t, c...) }
	}
	result := resultOf(1, gsmmap.OpSendRoutingInfo, encode(routed))
	userAbort := must((&gsmmap.DialoguePDU{UserAbort: &gsmmap.UserAbortInfo{UserAbortChoice: gsmmap.UserAbortChoice{UserResourceLimitation: true}}}).UserInformation())
	for _, c := range []struct {
		name                   string
		event                  func(*script)
		outcome                string
		initiated, established string // what is sent
	}{
		{"result in End", reply(tcap.End, result), routedJSON, "", ""},
		{"result in Continue", reply(tcap.Continue, result), routedJSON, "end", "end"},
		{"error", reply(tcap.End, errorOf(1, gsmmap.ErrAbsentSubscriber, nil)), "absentSubscriber", "", ""},
		{"error with a bad parameter", reply(tcap.End, errorOf(1, gsmmap.ErrAbsentSubscriber, unhex("0500"))), "absentSubscriber", "", ""},
		{"empty End", reply(tcap.End), "ended without an answer", "", ""},
		{"mistyped result", reply(tcap.End, resultOf(1, gsmmap.OpSendRoutingInfo, unhex("0500"))), "the peer's answer is faulty", "", ""},
		{"Reject", reply(tcap.End, tcap.Component{Type: tcap.Reject, InvokeID: 1, Problem: tcap.InvokeMistypedParameter}), "the peer rejected", "", ""},
		{"another's result", reply(tcap.End, resultOf(9, gsmmap.OpSendRoutingInfo, encode(routed))), "ended without an answer", "", ""},
		{"U-Abort", func(s *script) {
			s.send(tcap.Message{Type: tcap.Abort, Portion: tcap.DialoguePortion{Type: tcap.ABRT, UserInformation: userAbort}})
		}, `the peer aborted the dialogue {"userResourceLimitation":true}`, "", ""},
		{"P-Abort", func(s *script) {
			s.send(tcap.Message{Type: tcap.Abort, HasCause: true, Cause: tcap.ResourceLimitation})
		}, "the peer aborted the dialogue (resourceLimitation)", "", ""},
		{"silence", func(*script) { time.Sleep(30 * time.Second) }, "did not answer in time", "", "abort map-userAbort"},
	} {
		for state, sent := range map[string]string{"initiated": c.initiated, "established": c.established} {
			simulate(t, c.name+" when "+state, func(r *rig) {
				s := r.script()
				o := r.invoke(r.endpoint(1, gsmmap.Config{}), gsmmap.OpSendRoutingInfo, sri)
				if state == "established" {
					s.reply(tcap.Continue)
				}
				equal(r.T, "before", o.String(), "waiting")
				r.messages()
				c.event(s)
				if got := o.String(); !strings.Contains(got, c.outcome) {
					r.Errorf("got %s, want %s", got, c.outcome)
				}
				equal(r.T, "sent", r.sentByPoint1(), sent)
			})
		}
	}
}

func TestOnlySendEndSignalMayLackItsResult(t *testing.T) {
	for op, want := range map[gsmmap.Opcode]bool{gsmmap.OpSendEndSignal: true, gsmmap.OpPrepareSubsequentHandover: false} {
		simulate(t, op.String(), func(r *rig) {
			e, s := r.endpoint(1, gsmmap.Config{}), r.script()
			o := r.invoke(e, op, nil)
			s.reply(tcap.End, resultOf(1, op, nil))
			equal(r.T, o.String(), !strings.Contains(o.String(), "faulty") && o.String() != "waiting", want)
		})
	}
}

func TestLaterWorkCanWaitForTheAnswer(t *testing.T) {
	simulate(t, "", func(r *rig) {
		e, s := r.endpoint(1, gsmmap.Config{}), r.script()
		e.HandleOperation(gsmmap.OpSendRoutingInfo, func(_ context.Context, d *gsmmap.Dialogue, _ gsmmap.Value) (gsmmap.Value, error) {
			d.KeepOpen()
			answered := d.Answered()
			go func() {
				<-answered
				d.Close(nil)
			}()
			time.Sleep(time.Second)
			return routed, nil
		})
		s.begin(gsmmap.ContextLocationInfoRetrieval, invokeOf(1, gsmmap.OpSendRoutingInfo, encode(sri)))
		time.Sleep(2 * time.Second)
		equal(r.T, "sent", r.sentByPoint1(), "continue v3 returnResult; end")
	})
}

// TestEveryEventInEveryStateOfAResponder has a handler wait, before and after its first message.
func TestEveryEventInEveryStateOfAResponder(t *testing.T) {
	type dialogue = *gsmmap.Dialogue
	for _, c := range []struct {
		name                 string
		act                  func(dialogue) error // in the handler
		pending, established string
	}{
		{"result", func(dialogue) error { return nil }, "end v3 returnResult", "end returnResult"},
		{"error", func(dialogue) error { return gsmmap.ErrUnknownSubscriber }, "end v3 unknownSubscriber", "end unknownSubscriber"},
		{"foreign error", func(dialogue) error { return errors.New("x") }, "end v3 systemFailure", "end systemFailure"},
		{"another operation's error", func(dialogue) error { return gsmmap.ErrIllegalEquipment }, "end v3 systemFailure", "end systemFailure"},
		{"panic", func(dialogue) error { panic("x") }, "abort map-userAbort", "abort map-userAbort"},
		{"Abort", func(d dialogue) error { d.Abort(gsmmap.UserAbortChoice{}); return nil }, "abort map-userAbort", "abort map-userAbort"},
		{"Refuse", func(d dialogue) error { d.Refuse(gsmmap.RefuseReasonNoReasonGiven); return nil }, "abort v3 map-refuse", "abort map-userAbort"},
		{"Close", func(d dialogue) error { d.Close(nil); return nil }, "end v3", "end"},
		{"KeepOpen", func(d dialogue) error { d.KeepOpen(); return nil }, "continue v3 returnResult; abort", "continue returnResult; abort"},
		{"too slow", func(dialogue) error { time.Sleep(time.Hour); return nil }, "abort", "abort"},
	} {
		for state, sent := range map[string]string{"pending": c.pending, "established": c.established} {
			simulate(t, c.name+" when "+state, func(r *rig) {
				r.endpoint(1, gsmmap.Config{}).HandleOperation(gsmmap.OpSendRoutingInfo, func(_ context.Context, d dialogue, _ gsmmap.Value) (gsmmap.Value, error) {
					if state == "established" {
						_ = d.Send()
					}
					time.Sleep(time.Second)
					return routed, c.act(d)
				})
				r.script().begin(gsmmap.ContextLocationInfoRetrieval, invokeOf(1, gsmmap.OpSendRoutingInfo, encode(sri)))
				r.messages()
				time.Sleep(2 * time.Hour)
				equal(r.T, "sent", r.sentByPoint1(), sent)
			})
		}
	}
}

func TestFaultyInvokes(t *testing.T) {
	good := invokeOf(1, gsmmap.OpSendRoutingInfo, encode(sri))
	for name, c := range map[string]struct {
		components []tcap.Component
		want       string
	}{
		"mistyped":        {[]tcap.Component{invokeOf(1, gsmmap.OpSendRoutingInfo, unhex("0500"))}, "end v3 reject(invoke: mistypedParameter)"},
		"no argument":     {[]tcap.Component{invokeOf(1, gsmmap.OpSendRoutingInfo, nil)}, "end v3 dataMissing"},
		"another context": {[]tcap.Component{invokeOf(2, gsmmap.OpUpdateLocation, encode(update)), good}, "end v3 reject(invoke: unrecognizedOperation) returnResult"},
		"duplicate id":    {[]tcap.Component{good, good}, "end v3 reject(invoke: duplicateInvokeID) returnResult"},
	} {
		simulate(t, name, func(r *rig) {
			e := r.endpoint(1, gsmmap.Config{})
			e.HandleOperation(gsmmap.OpSendRoutingInfo, answering(routed, nil))
			e.HandleOperation(gsmmap.OpUpdateLocation, func(context.Context, *gsmmap.Dialogue, gsmmap.Value) (gsmmap.Value, error) {
				r.Error("an operation was performed outside its context")
				return nil, nil
			})
			r.script().begin(gsmmap.ContextLocationInfoRetrieval, c.components...)
			equal(r.T, "sent", r.sentByPoint1(), c.want)
		})
	}
}

func TestTheStandardsTimers(t *testing.T) {
	for _, c := range []struct {
		op         gsmmap.Opcode
		set, timer time.Duration
	}{
		{gsmmap.OpReportSMDeliveryStatus, 0, 10 * time.Second},
		{gsmmap.OpSendRoutingInfo, 0, 30 * time.Second},
		{gsmmap.OpMTForwardSM, 0, 10 * time.Minute},
		{gsmmap.OpSendRoutingInfo, 5 * time.Second, 5 * time.Second},
	} {
		simulate(t, fmt.Sprint(c.op, c.timer), func(r *rig) {
			r.script()
			e, began := r.endpoint(1, gsmmap.Config{Timers: map[gsmmap.Opcode]time.Duration{c.op: c.set}}), time.Now()
			_, err := e.Invoke(r.Context(), title(2), c.op, mapfill.Random(rand.New(rand.NewPCG(1, 1)), c.op.Context().NewArgument(c.op), 0))
			equal(r.T, "error", err, gsmmap.ErrTimeout)
			equal(r.T, "time", time.Since(began), c.timer)
		})
	}
}

func TestSeveralOperationsAndOpenInformation(t *testing.T) {
	simulate(t, "in one message", func(r *rig) {
		client, server := r.pair(0)
		var seen []string
		server.Handle(gsmmap.Handlers{
			InsertSubscriberData: func(_ context.Context, d *gsmmap.Dialogue, arg *gsmmap.InsertSubscriberDataArg) (*gsmmap.InsertSubscriberDataRes, error) {
				seen = append(seen, arg.MSISDN.Digits()+" for "+d.OpenInfo().DestinationReference.Digits())
				d.KeepOpen()
				return nil, nil
			},
		})
		d := client.Open(r.Context(), title(2), gsmmap.ContextSubscriberDataMngt, &gsmmap.OpenInfo{DestinationReference: node})
		first := d.Queue(gsmmap.OpInsertSubscriberData, &gsmmap.InsertSubscriberDataArg{IMSI: imsi, MSISDN: msisdn})
		must(d.Queue(gsmmap.OpInsertSubscriberData, &gsmmap.InsertSubscriberDataArg{MSISDN: node}).Wait(r.Context()))
		must(first.Wait(r.Context()))
		must(d.Invoke(r.Context(), gsmmap.OpInsertSubscriberData, &gsmmap.InsertSubscriberDataArg{}))
		d.Close(&gsmmap.CloseInfo{})
		r.expect("begin v3 map-open insertSubscriberData insertSubscriberData", "continue v3 returnResult returnResult",
			"continue insertSubscriberData", "continue returnResult", "end map-close")
		equal(r.T, "order", strings.Join(seen[:2], ", "), "447700900001 for 447700900904, 447700900904 for 447700900904")
		_, err := d.Invoke(r.Context(), gsmmap.OpInsertSubscriberData, &gsmmap.InsertSubscriberDataArg{})
		equal(r.T, "after the end", err, gsmmap.ErrEnded)
	})
}

func TestGivingUpTellsThePeer(t *testing.T) {
	simulate(t, "cancelled", func(r *rig) {
		client, server := r.pair(0)
		var cause error
		server.HandleOperation(gsmmap.OpUpdateLocation, func(ctx context.Context, d *gsmmap.Dialogue, _ gsmmap.Value) (gsmmap.Value, error) {
			_ = d.Send()
			<-ctx.Done()
			cause = context.Cause(ctx)
			return nil, cause
		})
		ctx, cancel := context.WithTimeout(r.Context(), time.Second)
		defer cancel()
		_, err := client.UpdateLocation(ctx, title(2), update)
		equal(r.T, "error", err, context.DeadlineExceeded)
		r.expect("begin v3 updateLocation", "continue v3", "abort map-userAbort")
		equal(r.T, "cause", fmt.Sprint(cause), `MAP: the peer aborted the dialogue {"applicationProcedureCancellation":"associatedProcedureFailure"}`)
	})
	simulate(t, "returned", func(r *rig) {
		r.node(2)
		_, err := r.endpoint(1, gsmmap.Config{}).SendRoutingInfo(r.Context(), title(2), sri)
		if !errors.Is(err, sccp.UnequippedUser) {
			r.Error(err)
		}
	})
}

func octetsOf(v gsmmap.Value) string {
	if v == nil {
		return ""
	}
	return fmt.Sprintf("%x", []byte(encode(v)))
}
