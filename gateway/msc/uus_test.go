package msc_test

import (
	"testing"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

var greeting = &isup.UserToUserInformation{Protocol: 4, Data: []byte("hello")}

func (p phone) says(times int) {
	for range times {
		p.Signal(msc.Signal{Type: msc.UserInformation, UserToUser: greeting})
	}
}

func TestUUSRequests(t *testing.T) {
	for name, c := range map[string]struct {
		from     int
		to, want string
		asked    msc.UUS
	}{
		"required, not subscribed":  {1, outside, "disconnect 50", msc.UUS{msc.UUSRequired}},
		"requested, not subscribed": {1, outside, "[0 4 0], alerting, connect", msc.UUS{1: msc.UUSRequested}},
		"required, not answered":    {80, outside, "alerting, [4 0 0], disconnect 69", msc.UUS{msc.UUSRequired}},
		"requested, not answered":   {80, outside, "[0 4 0], alerting, [4 0 0], connect", msc.UUS{msc.UUSRequested, msc.UUSRequested}},
		"required, refused":         {80, labtest.Number(3), "[0 4 0], disconnect 29", msc.UUS{1: msc.UUSRequired}},
		"all provided":              {80, labtest.Number(1), "[3 3 0], alerting, [0 0 3], connect", msc.UUS{msc.UUSRequired, msc.UUSRequired, msc.UUSRequired}},
	} {
		labtest.Run(t, name, nil, func(n *labtest.Net) {
			n.Handset(3).RefuseUUS()
			call := ringUp(n, c.from, c.to, msc.Origination{UUS: c.asked})
			n.Equal("the caller", call.told(), c.want)
			call.hangUp()
		})
	}
}

func TestUUSMessages(t *testing.T) {
	labtest.Run(t, "two while it rings, and then none until service 3", nil, func(n *labtest.Net) {
		caller, called := reaches(n, 80, 21, msc.Origination{UUS: msc.UUS{1: msc.UUSRequested}})
		caller.says(3)
		n.Equal("ringing", called.told(), "information, information")
		called.asks(msc.Connect)
		caller.says(1)
		n.Equal("answered", called.told(), "")
		n.Equal("the party without a subscription", called.asks(msc.RequestUUS), "rejected 50")
		caller.asks(msc.RequestUUS)
		time.Sleep(6 * time.Second)
		n.Equal("no answer", caller.told(), "rejected 29")
		caller.asks(msc.RequestUUS)
		called.asks(msc.Accepted)
		called.says(3)
		n.Equal("service 3", caller.told(), "accepted, information, information, information")
		caller.hangUp()
	})
	labtest.Run(t, "service 3 in a basic call", nil, func(n *labtest.Net) {
		caller, called := talking(n, 80, 21)
		caller.asks(msc.RequestUUS)
		n.Equal("the called", called.told(), "uus3?")
		called.asks(msc.Accepted)
		n.Equal("the caller", caller.told(), "accepted")
		caller.hangUp()
	})
	labtest.Run(t, "strict", func(cfg *gateway.Config) { cfg.Node("msc").MSC.StrictUUS = true }, func(n *labtest.Net) {
		for from, carried := range map[int]bool{1: false, 80: true} {
			caller, called := reaches(n, from, 21, msc.Origination{UserToUser: greeting})
			n.Equal("in the set-up", called.Setup.UserToUser != nil, carried)
			caller.says(1)
			n.Equal("outside it", called.told(), "")
			caller.hangUp()
		}
	})
}

func TestAdviceOfCharge(t *testing.T) {
	advice := msc.ChargeAdvice{E4: 7}
	incoming := func(cfg *gateway.Config) {
		cfg.Node("msc").MSC.Tariffs = []msc.Tariff{{Incoming: true, ChargeAdvice: advice}}
	}
	labtest.Run(t, "for an incoming call", incoming, func(n *labtest.Net) {
		notices := n.Handset(82).Notices()
		n.Equal("acknowledged", n.Try(labtest.Number(82)), "ACM ANM")
		n.Equal("the advice", <-notices, handset.Notice{Service: gsmmap.SSCodeAOCC, Advice: advice})
		n.Handset(82).IgnoreChargeAdvice()
		n.Equal("ignored", n.Try(labtest.Number(82)), "ACM REL 69")
		free := ringUp(n, 82, outside, msc.Origination{})
		n.Equal("a call without a tariff", free.told(), "alerting, connect")
		free.hangUp()
		n.Provision(82, `{"supplementary":["aoci"]}`)
		n.Equal("ignored, but only for information", n.Try(labtest.Number(82)), "ACM ANM")
	})
}
