package msc_test

import (
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// phone is a call as a handset has it.
type phone struct{ *handset.Call }

func ringUp(n *labtest.Net, from int, number string, o msc.Origination) phone {
	o.Called = gsmmap.MustParseAddress(number)
	defer synctest.Wait()
	return phone{n.Handset(from).Dial(o)}
}

// told returns what the handset has been signalled since it was last asked.
func (p phone) told() string {
	names := map[msc.SignalType]string{
		msc.Connect: "connect", msc.Accepted: "accepted", msc.RequestUUS: "uus3?", msc.UserInformation: "information", msc.Alerting: "alerting",
	}
	var words []string
	for synctest.Wait(); len(p.Signals) > 0; {
		switch s := <-p.Signals; s.Type {
		case msc.Proceeding:
		case msc.Disconnect:
			words = append(words, fmt.Sprint("disconnect ", int(s.Cause)))
		case msc.Rejected:
			words = append(words, fmt.Sprint("rejected ", int(s.Cause)))
		case msc.Notify:
			words = append(words, strings.TrimSpace(fmt.Sprint(int(s.Notification), " ", s.Number.Digits())))
		case msc.UUSResult:
			words = append(words, fmt.Sprint(s.UUS))
		default:
			words = append(words, names[s.Type])
		}
	}
	return strings.Join(words, ", ")
}

// asks returns what a signal draws.
func (p phone) asks(t msc.SignalType) string {
	p.told()
	p.Signal(msc.Signal{Type: t})
	return p.told()
}

func (p phone) hangUp() { p.asks(msc.Disconnect) }

// reaches has one subscriber call another, whose handset rings.
func reaches(n *labtest.Net, from, to int, o msc.Origination) (caller, called phone) {
	offered, _ := n.Handset(to).Watch()
	caller = ringUp(n, from, labtest.Number(to), o)
	return caller, phone{<-offered}
}

func talking(n *labtest.Net, from, to int) (caller, called phone) {
	caller, called = reaches(n, from, to, msc.Origination{})
	called.asks(msc.Connect)
	caller.told()
	return caller, called
}

const outside = "442079460080"

func TestMultiparty(t *testing.T) {
	labtest.Run(t, "five parties and no more", nil, func(n *labtest.Net) {
		remote, first := talking(n, 1, 80)
		n.Equal("with one call", first.asks(msc.BuildMultiparty), "rejected 29")
		for parties := 2; parties <= 6; parties++ {
			n.Equal("hold", first.asks(msc.Hold), "accepted")
			next := ringUp(n, 80, outside, msc.Origination{})
			defer next.hangUp()
			if parties == 6 {
				n.Equal("a sixth", next.asks(msc.BuildMultiparty), "rejected 47")
				n.Equal("retrieval beside an active call", first.asks(msc.Retrieve), "rejected 29")
				next.hangUp()
			} else {
				n.Equal("build", next.asks(msc.BuildMultiparty), "accepted")
			}
		}
		n.Equal("retrieval", first.asks(msc.Retrieve), "accepted")
		n.Equal("the first party", remote.told(), "121, 122, 66"+strings.Repeat(", 121, 122, 68", 3)+", 121, 122")
		n.Equal("split", first.asks(msc.SplitMultiparty), "accepted")
		n.Equal("transfer of a multiparty call", first.asks(msc.Transfer), "rejected 29")
		remote.hangUp()
		n.Has(n.Passed("gmsc>peer CPG"), `"genericNotification":[73,121]`)
	})
	labtest.Run(t, "not before the answer, nor without the subscription", nil, func(n *labtest.Net) {
		remote, first := talking(n, 1, 80)
		defer remote.hangUp()
		first.asks(msc.Hold)
		second, ringing := reaches(n, 80, 81, msc.Origination{})
		defer second.hangUp()
		n.Equal("the caller", second.asks(msc.BuildMultiparty), "rejected 29")
		n.Equal("the called", ringing.asks(msc.BuildMultiparty), "rejected 29")
		n.Equal("no multiparty", remote.asks(msc.BuildMultiparty), "rejected 50")
		n.Equal("no transfer", remote.asks(msc.Transfer), "rejected 50")
	})
}

func TestTransfer(t *testing.T) {
	labtest.Run(t, "to a party that rings", nil, func(n *labtest.Net) {
		remote, first := talking(n, 1, 80)
		first.asks(msc.Hold)
		second, target := reaches(n, 80, 81, msc.Origination{})
		n.Equal("transfer", second.asks(msc.Transfer), "accepted, disconnect 16")
		n.Equal("the held party", remote.told(), "121, 122, 105")
		n.Equal("the ringing party", target.told(), "106 447700900001")
		target.asks(msc.Connect)
		n.Equal("after the answer", remote.told()+"; "+second.told(), "106 447700900081; ")
		target.asks(msc.Hold)
		n.Equal("a later hold", remote.told(), "121")
		target.Signal(msc.Signal{Type: msc.Disconnect, Cause: isup.CauseCallRejected})
		n.Equal("the release", remote.told(), "disconnect 21")
	})
	labtest.Run(t, "a restricted number stays hidden", nil, func(n *labtest.Net) {
		n.Provision(1, `{"clir":"permanent"}`)
		remote, first := talking(n, 1, 80)
		first.asks(msc.Hold)
		second, target := talking(n, 80, 81)
		second.asks(msc.Transfer)
		n.Equal("the new party", target.told(), "106")
		remote.hangUp()
	})
	labtest.Run(t, "a loop", nil, func(n *labtest.Net) {
		first, firstEnd := talking(n, 80, 81)
		first.asks(msc.Hold)
		firstEnd.asks(msc.Hold)
		second, secondEnd := talking(n, 80, 81)
		n.Equal("the first transfer", secondEnd.asks(msc.Transfer), "accepted, disconnect 16")
		n.Equal("the one that would close the loop", second.asks(msc.Transfer), "rejected 29")
		second.hangUp()
		n.Has(first.told(), "disconnect 16")
	})
	labtest.Run(t, "an exchange that does not answer the loop prevention", nil, func(n *labtest.Net) {
		offered, _ := n.Handset(80).Watch()
		caller := n.Call(labtest.Number(80))
		first := phone{<-offered}
		first.asks(msc.Connect)
		first.asks(msc.Hold)
		second := ringUp(n, 80, outside, msc.Origination{})
		n.Equal("at once", second.asks(msc.Transfer), "")
		time.Sleep(3 * time.Second)
		n.Equal("later", second.told(), "accepted, disconnect 16")
		caller.Release(isup.CauseNormalClearing)
	})
	const barred, allowed = "rejected 8", "accepted, disconnect 16"
	for _, c := range []struct{ edit, to, want string }{
		{`{"operatorBarring":["transfer"]}`, outside, barred},
		{`{"operatorBarring":["transferChargeable"]}`, outside, barred},
		{`{"operatorBarring":["transferDoublyChargeable"]}`, outside, allowed},
		{`{"operatorBarring":["transferInternational"]}`, outside, allowed},
		{`{"operatorBarring":["transferInternational"]}`, "33199000080", barred},
		{`{"cugs":[{"index":1,"interlock":"00440001"}],"cugOptions":[{"preferential":1,"incomingAccess":true}]}`, labtest.Number(22), "rejected 29"},
	} {
		labtest.Run(t, c.edit, func(cfg *gateway.Config) { cfg.Node("msc").MSC.NoLoopPrevention = true }, func(n *labtest.Net) {
			n.Provision(80, c.edit)
			remote, first := talking(n, 1, 80)
			first.asks(msc.Hold)
			second := ringUp(n, 80, c.to, msc.Origination{})
			n.Equal("the second call", second.told(), "alerting, connect")
			n.Equal("transfer", second.asks(msc.Transfer), c.want)
			n.Equal("loop prevention", n.Passed("msc>gmsc LOP"), "")
			remote.hangUp()
			second.hangUp()
		})
	}
}
