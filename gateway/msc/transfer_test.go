package msc_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/isup"
)

// transfers has subscriber 80 join a call from another to one to a number. It returns the other's call, and the answer.
func transfers(n *labtest.Net, from int, to string) (remote phone, answer string) {
	remote, first := talking(n, from, 80)
	first.asks(msc.Hold)
	second := ringUp(n, 80, to, msc.Origination{})
	if answer = second.asks(msc.Transfer); strings.HasPrefix(answer, "rejected") {
		second.hangUp()
		remote.hangUp()
	}
	return remote, answer
}

func TestBarringOfInterzonalAndMultipleTransfers(t *testing.T) {
	const barred, allowed = "rejected 8", "accepted, disconnect 16"
	labtest.Run(t, "interzonal", func(cfg *gateway.Config) { cfg.Node("msc").MSC.NoLoopPrevention = true }, func(n *labtest.Net) {
		n.Provision(80, `{"operatorBarring":["transferInterzonal"]}`)
		for to, want := range map[string]string{outside: allowed, "12125550180": barred} {
			remote, answer := transfers(n, 1, to)
			n.Equal(to, answer, want)
			remote.hangUp()
		}
	})
	labtest.Run(t, "multiple", nil, func(n *labtest.Net) {
		n.Provision(80, `{"operatorBarring":["transferMultiple"]}`)
		remote, answer := transfers(n, 1, outside)
		n.Equal("the first", answer, allowed)
		_, answer = transfers(n, 2, outside)
		n.Equal("while that lasts", answer, barred)
		remote.hangUp()
		remote, answer = transfers(n, 2, outside)
		n.Equal("after it", answer, allowed)
		remote.hangUp()
	})
}

func TestWhichTransfersAreBarred(t *testing.T) {
	const abroad, far = "33199000080", "12125550180"
	// An empty number stands for a call that the subscriber has taken.
	for _, c := range []struct {
		category, held, other string
		barred                bool
	}{
		{"transferChargeable", "", "", false}, {"transferChargeable", outside, "", true},
		{"transferDoublyChargeable", outside, "", false}, {"transferDoublyChargeable", outside, outside, true},
		{"transferInternational", abroad, outside, true}, {"transferInterzonal", far, outside, true},
		{"transferMultiple", far, far, false},
	} {
		labtest.Run(t, fmt.Sprint(c), nil, func(n *labtest.Net) {
			n.Provision(80, `{"waiting":[{}],"operatorBarring":["`+c.category+`"]}`)
			var calls, others []phone
			for i, to := range []string{c.held, c.other} {
				if to == "" {
					remote, own := talking(n, i+1, 80)
					calls, others = append(calls, own), append(others, remote)
				} else {
					calls = append(calls, ringUp(n, 80, to, msc.Origination{}))
				}
				if i == 0 {
					calls[0].asks(msc.Hold)
				}
			}
			calls[1].told()
			calls[1].Signal(msc.Signal{Type: msc.Transfer})
			time.Sleep(3 * time.Second)
			n.Equal("the answer", calls[1].told(), map[bool]string{true: "rejected 8", false: "accepted, disconnect 16"}[c.barred])
			for _, p := range slices.Concat(calls, others) {
				p.hangUp()
			}
			n.Node("msc").MSC.Close() // two calls that it made have no one else to end them
		})
	}
}

// consulting has subscriber 80 hold a call from the fixed exchange, which the test plays, and talk to 81.
func consulting(n *labtest.Net) (fixed *isup.Call, first, second, target phone) {
	offered, _ := n.Handset(80).Watch()
	fixed, first = n.Call(labtest.Number(80)), phone{<-offered}
	first.asks(msc.Connect)
	first.asks(msc.Hold)
	second, target = talking(n, 80, 81)
	return fixed, first, second, target
}

// latest returns the last message that a call has had.
func latest(call *isup.Call) (m *isup.Message) {
	for synctest.Wait(); len(call.Messages()) > 0; {
		m = <-call.Messages()
	}
	return m
}

func TestWhileATransferIsPrepared(t *testing.T) {
	run := func(name, want string, meanwhile func(n *labtest.Net, fixed *isup.Call, reference byte, first, second phone)) {
		labtest.Run(t, name, nil, func(n *labtest.Net) {
			fixed, first, second, target := consulting(n)
			defer fixed.Release(isup.CauseNormalClearing)
			defer target.hangUp()
			second.asks(msc.Transfer)
			_, reference, _ := switching.LoopOf(latest(fixed))
			meanwhile(n, fixed, reference, first, second)
			time.Sleep(3 * time.Second)
			n.Equal("the answer", second.told(), want)
		})
	}
	run("the other end is transferring too", "rejected 29", func(n *labtest.Net, fixed *isup.Call, reference byte, _, _ phone) {
		n.Must(fixed.Send(switching.LoopRequest.Message(reference + 1)))
		loop, theirs, _ := switching.LoopOf(latest(fixed))
		n.Equal("its answer", []any{loop, theirs}, []any{switching.LoopSimultaneous, reference + 1})
		n.Must(fixed.Send(switching.LoopSimultaneous.Message(reference)))
	})
	run("it is asked for twice", "accepted, disconnect 16", func(n *labtest.Net, _ *isup.Call, _ byte, first, _ phone) {
		n.Equal("the second request", first.asks(msc.Transfer), "rejected 29")
	})
	run("the held party leaves", "rejected 29", func(_ *labtest.Net, fixed *isup.Call, _ byte, _, _ phone) {
		fixed.Release(isup.CauseNormalClearing)
	})
	run("the calls are swapped", "rejected 29", func(n *labtest.Net, _ *isup.Call, _ byte, first, second phone) {
		n.Equal("the swap", second.asks(msc.Hold)+first.asks(msc.Retrieve), "acceptedaccepted")
	})
}

func TestAfterATransfer(t *testing.T) {
	labtest.Run(t, "notifications pass, and user-to-user signalling does not", nil, func(n *labtest.Net) {
		n.Provision(81, `{"supplementary":["uus3"]}`)
		fixed, _, second, target := consulting(n)
		defer fixed.Release(isup.CauseNormalClearing)
		second.asks(msc.Transfer)
		time.Sleep(3 * time.Second)
		n.Equal("service 3", target.asks(msc.RequestUUS), "rejected 29")
		n.Must(fixed.Send(isup.New(isup.FAC, isup.NotifyRemoteHold)))
		n.Equal("a FAC", target.told(), "121")
		latest(fixed)
		target.says(1)
		n.Equal("user information", latest(fixed), nil)
	})
	labtest.Run(t, "a call that rings needs no loop prevention, and is told in a CPG", nil, func(n *labtest.Net) {
		remote, first := talking(n, 1, 80)
		defer remote.hangUp()
		first.asks(msc.Hold)
		second, _ := reaches(n, 80, 81, msc.Origination{})
		second.asks(msc.Transfer)
		n.Equal("LOPs", n.Passed("msc>gmsc LOP"), "")
		n.Has(n.Passed("msc>gmsc CPG"), `"genericNotification":[106]`)
	})
	labtest.Run(t, "there is none with one call, or before the second rings", nil, func(n *labtest.Net) {
		remote, first := talking(n, 1, 80)
		defer remote.hangUp()
		n.Equal("one call", first.asks(msc.Transfer), "rejected 29")
		first.asks(msc.Hold)
		n.Handset(81).HoldPagingResponse()
		second := ringUp(n, 80, labtest.Number(81), msc.Origination{})
		defer second.hangUp()
		n.Equal("not yet ringing", second.asks(msc.Transfer), "rejected 29")
	})
}

func TestTransfersThatFollowEachOther(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		for _, from := range []int{1, 2} {
			remote, answer := transfers(n, from, outside)
			defer remote.hangUp()
			n.Equal("the transfer", answer, "accepted, disconnect 16")
		}
	})
}
