package wire_test

import (
	"fmt"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/mapgw/mapgw/internal/tool/wire"
	"github.com/mapgw/mapgw/internal/tool/wire/wiretest"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

type leg = wire.Leg[struct{}]

// pair is a stage at point code 7, and one at 3 that only sends and shows what it gets.
type pair struct {
	*wiretest.Network
	stage, peer *wire.Stage[struct{}]
}

func run(t *testing.T, test func(pair)) {
	synctest.Test(t, func(t *testing.T) {
		n := wiretest.New(t)
		p := pair{n, wire.New[struct{}](n.Config()), wire.New[struct{}](n.Config())}
		defer p.stage.Leave(t.Context())
		defer p.peer.Leave(t.Context())
		n.Must(p.peer.Attach(t.Context(), []wire.Path{{Own: 3, Peer: 3}}))
		n.Must(p.stage.Attach(t.Context(), []wire.Path{{Own: 7, Peer: 3}}))
		synctest.Wait()
		test(p)
	})
}

func (p pair) call(cics isup.CICRange) *leg {
	l := &leg{Own: 7, Peer: 3, IsCall: true}
	if !p.stage.Seize(l, cics) {
		p.Fatal("no circuit is free")
	}
	p.Must(p.stage.SendISUP(l, isup.NewIAM("1", "")))
	return l
}

func (p pair) fromPeer(cic isup.CIC, m *isup.Message) {
	p.Must(p.peer.SendISUP(&leg{Own: 3, Peer: 7, CIC: cic}, m))
}

// expect lets the stage receive, and checks what it has passed on and what the peer has got.
func (p pair) expect(wantTaken, wantSent string) {
	p.Helper()
	var taken, sent []string
	show := func(r *dissect.Record) string {
		if r.ISUP != nil {
			return fmt.Sprint(r.ISUP.Type, " ", r.ISUP.CIC)
		}
		return fmt.Sprint(r.TCAP.Type, " ", r.TCAP.DTID, " ", r.TCAP.Cause)
	}
	for synctest.Wait(); len(p.stage.Arrivals()) > 0; {
		p.stage.Receive(<-p.stage.Arrivals(), func(_ *leg, r *dissect.Record) { taken = append(taken, show(r)) })
	}
	for synctest.Wait(); len(p.peer.Arrivals()) > 0; {
		sent = append(sent, show(p.peer.Dissect(<-p.peer.Arrivals())))
	}
	if strings.Join(taken, ", ") != wantTaken || strings.Join(sent, ", ") != wantSent {
		p.Errorf("it passed on %q and sent %q, want %q and %q", taken, sent, wantTaken, wantSent)
	}
}

func TestTheHigherPointCodeWinsTheEvenCircuits(t *testing.T) {
	run(t, func(p pair) {
		cics := isup.CICRange{First: 1, Last: 3}
		p.call(cics)
		p.call(cics)
		p.expect("", "IAM 2, IAM 1")
		p.fromPeer(2, isup.NewIAM("2", ""))
		p.expect("", "")
		p.fromPeer(1, isup.NewIAM("2", ""))
		p.expect("IAM 1", "IAM 3")
	})
}

func TestAGroupResetEndsTheCallsInItsRange(t *testing.T) {
	run(t, func(p pair) {
		within, beyond := p.call(isup.CICRange{First: 4, Last: 4}), p.call(isup.CICRange{First: 5, Last: 5})
		p.expect("", "IAM 4, IAM 5")
		p.fromPeer(1, isup.New(isup.GRS, isup.RangeAndStatus{Range: 3}))
		if p.expect("GRS 1", "GRA 1"); !within.Closed || beyond.Closed {
			t.Error(within.Closed, beyond.Closed)
		}
	})
}

func TestWhatIsOfNoLegIsEnded(t *testing.T) {
	run(t, func(p pair) {
		p.fromPeer(9, isup.New(isup.REL))
		p.expect("", "RLC 9")
		via := &leg{Own: 3, Peer: 7, OwnAddress: sccp.PointCodeAddress(3, 6), PeerAddress: sccp.PointCodeAddress(7, 7)}
		p.Must(p.peer.SendTCAP(via, &tcap.Message{Type: tcap.Continue, OTID: tcap.NewTransactionID(1), DTID: tcap.NewTransactionID(2)}))
		p.expect("", "abort 00000001 unrecognizedTransactionID")
	})
}
