package msc_test

import (
	"strings"
	"testing"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/isup"
)

func uusIndicators(octet byte) isup.Value {
	return isup.Parameter{Code: isup.ParamUserToUserIndicators, Data: []byte{octet}}
}

// service3 returns a FAR or FAA with the indicators.
func service3(t isup.MessageType, octet byte) *isup.Message {
	return isup.New(t, isup.Parameter{Code: isup.ParamFacilityIndicator, Data: []byte{2}}, uusIndicators(octet))
}

// fromFixed has the fixed exchange, which the test plays, call subscriber 80.
func fromFixed(n *labtest.Net, values ...isup.Value) (*isup.Call, phone) {
	offered, _ := n.Handset(80).Watch()
	return n.Call(labtest.Number(80), values...), phone{<-offered}
}

func TestUUSService3InACall(t *testing.T) {
	const request, provided = 0x40, 0x41
	labtest.Run(t, "the handset asks", nil, func(n *labtest.Net) {
		fixed, own := fromFixed(n)
		defer fixed.Release(isup.CauseNormalClearing)
		n.Equal("before the answer", own.asks(msc.RequestUUS), "rejected 29")
		own.asks(msc.Connect)
		n.Must(fixed.Send(service3(isup.FAA, provided)))
		n.Equal("an answer to nothing", own.told(), "")
		n.Equal("a request", own.asks(msc.RequestUUS), "")
		n.Equal("a second beside it", own.asks(msc.RequestUUS), "rejected 29")
		time.Sleep(11 * time.Second)
		n.Equal("without an answer", own.told(), "rejected 102")

		own.asks(msc.RequestUUS)
		n.Must(fixed.Send(service3(isup.FAA, provided)))
		time.Sleep(6 * time.Second)
		n.Equal("with one", own.told(), "accepted")
		own.asks(msc.RequestUUS)
		time.Sleep(6 * time.Second)
		n.Equal("the next has a timer of its own", own.told(), "")
	})
	labtest.Run(t, "the other party asks", func(cfg *gateway.Config) { cfg.Node("msc").MSC.StrictUUS = true }, func(n *labtest.Net) {
		fixed, own := fromFixed(n)
		defer fixed.Release(isup.CauseNormalClearing)
		own.asks(msc.Connect)
		latest(fixed)
		own.asks(msc.Accepted)
		n.Equal("an answer to nothing", latest(fixed), nil)
		n.Must(fixed.Send(service3(isup.FAR, 0x04)))
		n.Equal("for service 1", []any{own.told(), latest(fixed).Type}, "[ FRJ]")
		n.Must(fixed.Send(service3(isup.FAR, request)))
		n.Must(fixed.Send(service3(isup.FAR, request)))
		n.Equal("twice", []any{own.told(), latest(fixed).Type}, "[uus3? FRJ]")
		own.asks(msc.Accepted)
		n.Must(fixed.Send(service3(isup.FAR, request)))
		own.asks(msc.Rejected)
		own.says(1)
		n.Equal("a later refusal takes nothing back", latest(fixed).Type, isup.USR)
	})
	labtest.Run(t, "a held basic call", nil, func(n *labtest.Net) {
		caller, called := talking(n, 80, 21)
		defer caller.hangUp()
		called.asks(msc.Hold)
		caller.asks(msc.RequestUUS)
		n.Equal("the called", called.told(), "uus3?")
	})
}

func TestUUSOutsideItsService(t *testing.T) {
	labtest.Run(t, "an emergency call requires nothing", nil, func(n *labtest.Net) {
		for _, from := range []int{1, 80} {
			call := ringUp(n, from, "112", msc.Origination{UUS: msc.UUS{msc.UUSRequired}})
			n.Has(call.told(), "!disconnect 50", "!disconnect 69", "![")
			call.hangUp()
		}
		n.Has(n.Passed("msc>gmsc IAM"), "112", "!userToUserIndicators")
	})
	labtest.Run(t, "a response is no request", nil, func(n *labtest.Net) {
		fixed, own := fromFixed(n, uusIndicators(0x05))
		defer fixed.Release(isup.CauseNormalClearing)
		n.Equal("the request", own.Setup.UUS, msc.UUS{})
	})
	labtest.Run(t, "a call that asks for nothing carries all", nil, func(n *labtest.Net) {
		caller, called := talking(n, 80, 81)
		defer caller.hangUp()
		caller.says(1)
		n.Equal("the called", called.told(), "information")
	})
	labtest.Run(t, "a service that is not subscribed to carries nothing", nil, func(n *labtest.Net) {
		caller, called := reaches(n, 1, 21, msc.Origination{UUS: msc.UUS{msc.UUSRequested}, UserToUser: greeting})
		defer caller.hangUp()
		n.Equal("in the set-up", called.Setup.UserToUser, nil)
	})
	for name, c := range map[string]struct {
		o       msc.Origination
		answer  msc.UUS
		carried bool
	}{
		"service 1 is provided": {msc.Origination{UUS: msc.UUS{msc.UUSRequested}}, msc.UUS{msc.UUSProvided}, true},
		"is refused":            {msc.Origination{UUS: msc.UUS{msc.UUSRequested}, UserToUser: greeting}, msc.UUS{msc.UUSNotProvided}, false},
		"is implicit":           {msc.Origination{UUS: msc.UUS{1: msc.UUSRequested}, UserToUser: greeting}, msc.UUS{}, true},
		"is not asked for":      {msc.Origination{UUS: msc.UUS{1: msc.UUSRequested}}, msc.UUS{}, false},
	} {
		labtest.Run(t, name, nil, func(n *labtest.Net) {
			n.Handset(21).AnswerUUS(c.answer)
			caller, called := reaches(n, 80, 21, c.o)
			called.asks(msc.Connect)
			caller.Signal(msc.Signal{Type: msc.Disconnect, UserToUser: greeting})
			n.Equal("in the caller's release", strings.Contains(n.Passed("msc>gmsc REL"), "userToUserInformation"), c.carried)
		})
	}
	labtest.Run(t, "nor is it taken from the other party", nil, func(n *labtest.Net) {
		fixed, own := fromFixed(n, uusIndicators(0x10))
		own.told()
		fixed.ReleaseWith(isup.New(isup.REL, isup.CauseIndicators{Cause: isup.CauseNormalClearing}, *greeting))
		n.Equal("in its release", (<-own.Signals).UserToUser, nil)
	})
	labtest.Run(t, "one required service that fails is enough", nil, func(n *labtest.Net) {
		n.Handset(21).AnswerUUS(msc.UUS{msc.UUSNotProvided, msc.UUSNotProvided})
		n.Equal("the call", n.Try(labtest.Number(21), uusIndicators(0x16)), "REL 29")
	})
}
