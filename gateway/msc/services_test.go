package msc_test

import (
	"fmt"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

func TestTheNetworkLimitsTheBearers(t *testing.T) {
	data := isup.UserServiceInformation{Capability: isup.CapabilityUnrestricted, Rate: isup.Rate64k, Layer1: isup.Layer1V110, Layer1Details: []byte{0xc8}}
	for limit, want := range map[int]int{0: 7, 1: 1, 3: 3} {
		labtest.Run(t, fmt.Sprint("max-bearers ", limit), func(c *gateway.Config) { c.Node("msc").MSC.MaxBearers = limit }, func(n *labtest.Net) {
			n.Provision(1, `{"services":["data-async"],"multicall":{"subscribed":7,"user":7}}`)
			for range want {
				call := n.Call(number(1), isup.MediumUnrestricted64k, data)
				defer call.Release(isup.CauseNormalClearing)
				n.Equal("a call within it", labtest.Progress(call), "ACM ANM")
			}
			n.Equal("one more", n.Try(number(1), isup.MediumUnrestricted64k, data), "REL 17")
		})
	}
}

// ringing returns both ends of a call to subscriber 21, whose handset the test drives.
func ringing(n *labtest.Net) (*isup.Call, *handset.Call) {
	offered, _ := n.Handset(21).Watch()
	call := n.Call(number(21))
	defer synctest.Wait()
	return call, <-offered
}

func TestHoldNeedsTheServiceAndTheRightState(t *testing.T) {
	for edit, want := range map[string]string{
		`{"hold":true}`:  "[29 accepted 29 accepted] 2",
		`{"hold":false}`: "[50 50 50 50] 0",
	} {
		labtest.Run(t, edit, nil, func(n *labtest.Net) {
			n.Provision(21, edit)
			call, phone := ringing(n)
			defer call.Release(isup.CauseNormalClearing)
			phone.Signal(msc.Signal{Type: msc.Connect})
			n.Equal("the call", labtest.Progress(call), "ACM ANM")
			var answers []any
			for _, request := range []msc.SignalType{msc.Retrieve, msc.Hold, msc.Hold, msc.Retrieve} {
				phone.Signal(msc.Signal{Type: request})
				if answer := <-phone.Signals; answer.Type == msc.Accepted {
					answers = append(answers, "accepted")
				} else {
					answers = append(answers, int(answer.Cause))
				}
			}
			synctest.Wait()
			n.Equal("the answers, and how often the caller is notified", fmt.Sprint(answers, len(call.Messages())), want)
		})
	}
}

func TestWhereACallMayBeDeflectedTo(t *testing.T) {
	for _, c := range []struct{ name, edit, to, want string }{
		{"to a fixed line", `{}`, home, "ACM ANM"},
		{"without the service", `{"deflection":false}`, home, "ACM REL 21"},
		{"to the own number", `{}`, number(21), "ACM REL 21"},
		{"to a barred number", `{"barring":[{"program":"boic"}]}`, france, "ACM REL 21"},
	} {
		labtest.Run(t, c.name, nil, func(n *labtest.Net) {
			n.Provision(21, c.edit)
			call, phone := ringing(n)
			defer call.Release(isup.CauseNormalClearing)
			phone.Signal(msc.Signal{Type: msc.Deflect, Number: gsmmap.MustParseAddress(c.to)})
			n.Equal("the call", strings.ReplaceAll(labtest.Progress(call), "CPG ", ""), c.want)
		})
	}
}

func TestACUGCallEscapesOnlyTheSubscribersOwnBarring(t *testing.T) {
	for columns, want := range map[string]string{`{"barring":"boic"}`: "answered", `{"barring":"baoc"}`: "21", `{"operator-barring":"international"}`: "8"} {
		labtest.Run(t, columns, nil, func(n *labtest.Net) {
			n.Provision(22, `{"columns":`+columns+`}`)
			n.Equal("the call", dial(n.Handset(22), france, msc.Origination{}), want)
		})
	}
}

func TestEmergencyCallsFromAHandsetThatIsNotRegistered(t *testing.T) {
	for _, allowed := range []bool{false, true} {
		labtest.Run(t, fmt.Sprint("without-sim: ", allowed), func(c *gateway.Config) { c.Node("msc").MSC.Emergency.WithoutSIM = allowed }, func(n *labtest.Net) {
			// The VLR has no record of subscriber 13.
			n.Equal("an emergency call is answered", dial(n.Handset(13), "112", msc.Origination{}) == "answered", allowed)
			n.Equal("another call is answered", dial(n.Handset(13), home, msc.Origination{}) == "answered", false)
		})
	}
}
