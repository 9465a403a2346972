package cap_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/internal/testkit/mtp3test"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

var (
	called  = cap.NewCalledPartyNumber("447700900030")
	initial = &cap.InitialDPArg{ServiceKey: 100, CalledPartyNumber: called}
	connect = &cap.ConnectArg{DestinationRoutingAddress: cap.DestinationRoutingAddress{called}}
	arming  = &cap.RequestReportBCSMEventArg{BCSMEvents: cap.BCSMEvents{{EventTypeBCSM: cap.EventTypeBCSMTAnswer, LegID: cap.Leg2.ID()}}}
	report  = &cap.EventReportBCSMArg{EventTypeBCSM: cap.EventTypeBCSMTAnswer, LegID: cap.Leg2.Receiving()}
)

const ssn sccp.SSN = 146

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func toJSON(v any) string { return string(must(json.Marshal(v))) }

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s:\n got %v\nwant %v", what, got, want)
	}
}

// rig is a gsmSSF at point 1 and a gsmSCF at point 2.
type rig struct {
	*testing.T
	net      *mtp3test.Network
	ssf, scf *cap.Endpoint
}

// simulate runs f on fake time. It fails the test if a dialogue or a goroutine is left over.
func simulate(t *testing.T, name string, cfg cap.Config, f func(r *rig)) {
	t.Run(name, func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			r := &rig{T: t, net: mtp3test.New(t)}
			r.ssf, r.scf = r.endpoint(1, cap.Config{}), r.endpoint(2, cfg)
			f(r)
		})
	})
}

func (r *rig) node(pc mtp3.PointCode) *sccp.Node {
	n := must(sccp.NewNode(r.net.Point(pc), sccp.Config{}))
	r.Cleanup(n.Close)
	return n
}

func (r *rig) endpoint(pc mtp3.PointCode, cfg cap.Config) *cap.Endpoint {
	cfg.Address.SSN = ssn
	e := must(cap.NewEndpoint(r.node(pc), cfg))
	r.Cleanup(func() {
		synctest.Wait()
		equal(r.T, fmt.Sprint("dialogues left open at point ", pc), e.Stats().TCAP.Open, 0)
		e.Close()
	})
	return e
}

func (r *rig) check(errs ...error) {
	r.Helper()
	if err := errors.Join(errs...); err != nil {
		r.Fatal(err)
	}
	synctest.Wait()
}

// trigger sends InitialDP to a point.
func (r *rig) trigger(to mtp3.PointCode, phase cap.Phase) *cap.Dialogue {
	d := r.ssf.Open(sccp.PointCodeAddress(to, ssn), cap.ContextCall.In(phase))
	r.check(d.InitialDP(initial), d.Send())
	return d
}

// relationship returns both sides of a dialogue that is established, and whose events the test takes.
func (r *rig) relationship(phase cap.Phase) (ssf, scf *cap.Dialogue) {
	r.scf.Handle(cap.Handlers{InitialDP: func(_ context.Context, d *cap.Dialogue, _ *cap.InitialDPArg) error {
		d.OnReady(nil)
		scf = d
		return d.Send()
	}})
	ssf = r.trigger(2, phase)
	r.expect("begin initialDP; continue")
	return ssf, scf
}

// expect checks the messages since the last call, and returns them.
func (r *rig) expect(want string) (all []*tcap.Message) {
	r.Helper()
	synctest.Wait()
	var got []string
	for _, sent := range r.net.Sent() {
		var s sccp.Message
		if m := new(tcap.Message); s.Parse(sent.Data, mtp3.ITU) == nil && m.Parse(s.Data) == nil {
			all, got = append(all, m), append(got, describe(m))
		}
	}
	equal(r.T, "messages", strings.Join(got, "; "), want)
	return all
}

func describe(m *tcap.Message) string {
	words := []string{m.Type.String()}
	if reason, _ := cap.ParseUserInformation(m.Portion.UserInformation); reason != 0 {
		words = append(words, reason.String())
	}
	for _, c := range m.Components {
		switch c.Type {
		case tcap.Invoke:
			words = append(words, cap.Opcode(c.Code.Local).String())
		case tcap.ReturnError:
			words = append(words, cap.ErrorCode(c.Code.Local).String())
		case tcap.Reject:
			words = append(words, "reject("+c.Problem.String()+")")
		default:
			words = append(words, c.Type.String())
		}
	}
	return strings.Join(words, " ")
}

func describeEvent(ev *cap.Event) string {
	switch {
	case ev.Kind == cap.EventInvoked:
		return ev.Op.String()
	case ev.Kind == cap.EventFailed:
		return fmt.Sprint(ev.Op, " failed: ", ev.Err)
	case ev.Err != nil:
		return "ended: " + ev.Err.Error()
	}
	return "ended"
}

// events checks the events that wait.
func (r *rig) events(d *cap.Dialogue, want string) {
	r.Helper()
	synctest.Wait()
	var got []string
	for ev := d.Next(); ev != nil; ev = d.Next() {
		got = append(got, describeEvent(ev))
	}
	equal(r.T, "events", strings.Join(got, "; "), want)
}

// rawPeer returns a TCAP at point 3 that sends whatever it is told, and where it puts the last dialogue that it heard of.
func (r *rig) rawPeer() (*tcap.Endpoint, *atomic.Pointer[tcap.Dialogue]) {
	last := new(atomic.Pointer[tcap.Dialogue])
	e := must(tcap.NewEndpoint(r.node(3), ssn, tcap.HandlerFunc(func(d *tcap.Dialogue, _ *tcap.Indication) { last.Store(d) }), tcap.Config{}))
	r.Cleanup(e.Close)
	return e, last
}

func invokeRaw(d *tcap.Dialogue, op cap.Opcode, parameter ...byte) {
	must(d.Invoke(tcap.Invocation{Operation: tcap.Code{Local: int32(op)}, Parameter: parameter}))
}
