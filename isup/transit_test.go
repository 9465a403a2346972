package isup

import (
	"testing"
	"testing/synctest"

	"github.com/mapgw/mapgw/internal/testkit/mtp3test"
)

// relayTo is the call control of a transit exchange.
func relayTo(trunk string) HandlerFunc {
	return func(in *Call) {
		iam, err := in.OnwardIAM()
		var out *Call
		if err == nil {
			out, err = in.Setup(trunk, iam)
		}
		if err != nil {
			in.Release(CauseOf(err))
			return
		}
		relay(in, out)
	}
}

// relay passes messages between two legs, and parks once the call is answered.
func relay(in, out *Call) {
	for {
		var m *Message
		to := out
		select {
		case m = <-in.Messages():
		case m = <-out.Messages():
			to = in
		}
		if err := to.Send(m); err != nil || m.Type == REL {
			return
		}
		if m.Type != ACM {
			in.Park(func(in *Call) { relay(in, out) })
			return
		}
	}
}

func TestCallThroughTransitExchange(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network, cics := mtp3test.New(t), []CICRange{{1, 31}}
		arrived := make(chan *Call, 1)
		a := start(t, network.Point(1), Config{Trunks: []Trunk{{Name: "b", Peer: 2, CICs: cics}}})
		b := start(t, network.Point(2), Config{Handler: relayTo("c"), Trunks: []Trunk{{Name: "a", Peer: 1, CICs: cics}, {Name: "c", Peer: 3, CICs: cics}}})
		c := start(t, network.Point(3), Config{Trunks: []Trunk{{Name: "b", Peer: 2, CICs: cics}}, Handler: HandlerFunc(func(in *Call) {
			arrived <- in
			<-in.Context().Done()
		})})
		for _, x := range []*Exchange{a, b, c} {
			if err := x.WaitInService(t.Context()); err != nil {
				t.Fatal(err)
			}
		}
		out, err := a.Setup("b", NewIAM("447700900001", "441632960001", HopCounter(9), Parameter{0xf4, []byte{1, 2}}))
		if err != nil {
			t.Fatal(err)
		}
		in := <-arrived
		called, _ := Get[CalledPartyNumber](in.IAM())
		if hops, _ := Get[HopCounter](in.IAM()); hops != 8 || called.Digits != "447700900001" || string(in.IAM().Octets(0xf4)) != "\x01\x02" {
			t.Errorf("arrived as %s", in.IAM().AppendJSON(nil))
		}
		for _, typ := range []MessageType{ACM, CPG, ANM, SUS, RES, FAC} {
			if err := in.Send(New(typ)); err != nil {
				t.Fatal(err)
			}
			if m := <-out.Messages(); m.Type != typ {
				t.Fatalf("got %v, want %v", m.Type, typ)
			}
		}
		out.Release(CauseNormalClearing)
		if m := <-in.Messages(); m.Type != REL || m.Cause() != CauseNormalClearing {
			t.Errorf("ended with %s", m.AppendJSON(nil))
		}
		synctest.Wait()
		expectIdle(t, a, b, c)
	})
}
