package gateway_test

import (
	"fmt"
	"testing"
	"testing/synctest"

	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/isup"
)

func TestSCUDIF(t *testing.T) {
	const (
		both       = `{"services":["telephony","data-sync"]}`
		speech     = `{"services":["telephony"]}`
		multimedia = `{"services":["data-sync"]}`
		elsewhere  = `{"forwarding":[{"condition":"%s","service":"%s","to":"442079460086"}]}`
	)
	for name, c := range map[string]struct {
		caller, called string
		behaviour      handset.Behaviour
		// prefers is the called handset's choice. offered is what it is offered, and onward what the peer is.
		prefers         bool
		offered, onward string
		want            string
	}{
		"multimedia is taken":          {caller: both, called: both, prefers: true, offered: "telephony true", want: "multimedia"},
		"speech is taken":              {caller: both, called: both, offered: "telephony true", want: "speech"},
		"the caller has only speech":   {caller: speech, called: both, prefers: true, offered: "telephony false", want: "speech"},
		"the caller has no speech":     {caller: multimedia, called: both, offered: "general-dataCDS false", want: "multimedia"},
		"the called has only speech":   {caller: both, called: speech, prefers: true, offered: "telephony false", want: "speech"},
		"the called has no speech":     {caller: both, called: multimedia, offered: "general-dataCDS false", want: "multimedia"},
		"the called has neither":       {caller: both, called: `{"services":["sms"]}`, want: "57"},
		"multimedia is barred":         {caller: both, called: `{"barring":[{"program":"baic","service":"data-sync"}]}`, offered: "telephony false", want: "speech"},
		"speech alone is forwarded":    {caller: both, called: fmt.Sprintf(elsewhere, "unconditional", "speech"), offered: "general-dataCDS false", want: "multimedia"},
		"multimedia alone is":          {caller: both, called: fmt.Sprintf(elsewhere, "unconditional", "data-sync"), onward: "2", want: "multimedia"},
		"both are forwarded":           {caller: both, called: fmt.Sprintf(elsewhere, "unconditional", "all"), onward: "6", want: "speech"},
		"it is forwarded late":         {caller: both, called: fmt.Sprintf(elsewhere, "busy", "all"), behaviour: handset.Busy, onward: "0", want: "speech"},
		"speech is, when switched off": {caller: both, called: fmt.Sprintf(elsewhere, "notReachable", "speech"), behaviour: handset.Silent, onward: "0", want: "speech"},
	} {
		labtest.Run(t, name, nil, func(n *labtest.Net) {
			n.Provision(1, c.caller)
			n.Provision(86, c.called)
			if c.behaviour == handset.Silent {
				n.Handset(86).Detach()
			} else if c.behaviour != "" {
				n.Handset(86).Behave(c.behaviour)
			}
			offers, _ := n.Handset(86).Watch()
			o, offered := callTo(86), ""
			o.Multimedia = true
			call := n.Handset(1).Dial(o)
			if synctest.Wait(); len(offers) > 0 {
				called := <-offers
				offered = fmt.Sprint(called.Setup.Service, called.Setup.Multimedia)
				called.Signal(msc.Signal{Type: msc.Connect, Multimedia: c.prefers})
			}
			last := lastSignal(call)
			got := map[bool]string{true: "multimedia", false: "speech"}[last.Multimedia]
			if last.Type != msc.Connect {
				got = fmt.Sprint(int(last.Cause))
			}
			n.Equal("offered", offered, c.offered)
			n.Equal("the call", got, c.want)
			if c.onward != "" {
				n.Has(n.Passed("gmsc>peer IAM"), `"transmissionMediumRequirement":`+c.onward)
			}
			call.Signal(msc.Signal{Type: msc.Disconnect, Cause: isup.CauseNormalClearing})
		})
	}
}
