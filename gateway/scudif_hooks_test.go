package gateway_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/internal/scfscript"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

const withMultimedia = `{"services":["telephony","data-sync"]}`

// videoCall has subscriber 1 ask for both services, and subscriber 86 answer. It returns what that is offered, and what the call becomes.
func videoCall(n *labtest.Net, prefers bool) string {
	n.Provision(1, withMultimedia)
	offers, _ := n.Handset(86).Watch()
	o, offered := callTo(86), "nothing"
	o.Multimedia = true
	call := n.Handset(1).Dial(o)
	defer ending(call)
	if synctest.Wait(); len(offers) > 0 {
		called := <-offers
		offered = fmt.Sprint(called.Setup.Service, called.Setup.Multimedia)
		called.Signal(msc.Signal{Type: msc.Connect, Multimedia: prefers})
	}
	last := lastSignal(call)
	if last.Type != msc.Connect {
		return fmt.Sprint(offered, ", cause ", int(last.Cause))
	}
	return offered + ", " + map[bool]string{true: "multimedia", false: "speech"}[last.Multimedia]
}

// This is SCUDIF_CAMEL_CSI_Check_HLR (TS 23.018 7.2.2.1), and its like at the MSCs.
func TestEitherServiceOfASCUDIFCallMeetsATrigger(t *testing.T) {
	const both = `ext-basicServiceCode:{ext-BearerService:1f} ext-basicServiceCode2:{ext-Teleservice:11}
		bearerCapability:{bearerCap:8890a6} bearerCapability2:{bearerCap:8090a3}`
	for kind, member := range map[string]int{"t-csi": 86, "vt-csi": 86, "o-csi": 1} {
		for service, chosen := range map[string]string{"telephony": "ext-Teleservice", "data-sync": "ext-BearerService", "fax": ""} {
			labtest.Run(t, kind+" for "+service, nil, func(n *labtest.Net) {
				ep, err := n.Node("peer").CAP()
				n.Must(err)
				script := scfscript.Play(ep, arm(map[int]string{86: "tAnswer", 1: "oAnswer"}[member])+"continue")
				provide(n, member, kind, ownSCF+"phase=4 services="+service)
				n.Has(videoCall(n, service == "data-sync"), "telephony true, "+map[bool]string{true: "multimedia", false: "speech"}[service == "data-sync"])
				heard, _ := script.Heard()
				if chosen == "" {
					n.Equal("the gsmSCF", heard, "[]")
					return
				}
				n.Equal("what the gsmSCF hears", len(heard), 3)
				n.Has(strings.ReplaceAll(heard[0], `"`, ""), strings.Fields(both)...)
				n.Has(heard[1], "Answer", chosen)
			})
		}
	}
	for name, c := range map[string]struct {
		columns []string
		phase   uint8
		want    string
		asked   bool
	}{
		"phase 2":                          {list("t-csi", ownSCF+"services=telephony"), 4, "telephony true, speech", true},
		"a service that is not subscribed": {list("t-csi", ownSCF+"services=telephony", "services", "data-sync"), 4, "general-dataCDS false, multimedia", false},
		"a GMSC without the phase":         {list("t-csi", ownSCF+"phase=3 services=telephony", "camel-unsupported", "bar"), 2, "general-dataCDS false, multimedia", false},
	} {
		labtest.Run(t, name, func(cfg *gateway.Config) { cfg.Node("gmsc").CAMEL.MaxPhase = c.phase }, func(n *labtest.Net) {
			ep, err := n.Node("peer").CAP()
			n.Must(err)
			script := scfscript.Play(ep, "continue")
			provide(n, 86, c.columns...)
			n.Equal("the call", videoCall(n, false), c.want)
			heard, _ := script.Heard()
			n.Equal("the gsmSCF is asked", len(heard) > 0, c.asked)
		})
	}
}

// This is SCUDIF_Set_Correct_PLMN_BC. The peer stands for a GMSC that sends both services on, whatever the HLR has allowed.
func TestTheVLRIsToldWhichServiceIsLeft(t *testing.T) {
	const speech, multimedia = `"gsm-0408","signalInfo":"0401a0"`, `"gsm-0408","signalInfo":"0409a1b819882015630088"`
	for name, c := range map[string]struct{ edit, bearer, offered string }{
		"both":                 {"{}", "!gsm-BearerCapability", "telephony true"},
		"multimedia is barred": {`{"barring":[{"program":"baic","service":"data-sync"}]}`, speech, "telephony false"},
		"speech is barred":     {`{"barring":[{"program":"baic","service":"telephony"}]}`, multimedia, "general-dataCDS false"},
		"speech is forwarded":  {`{"forwarding":[{"condition":"unconditional","service":"telephony","to":"442079460086"}]}`, multimedia, "general-dataCDS false"},
	} {
		labtest.Run(t, name, nil, func(n *labtest.Net) {
			n.Provision(86, c.edit)
			msrn := regexp.MustCompile(`447700900[5-7]\d\d`).FindString(askForBoth(n))
			n.Has(n.Passed("hlr>msc PRN"), c.bearer)
			offers, _ := n.Handset(86).Watch()
			bc := isup.UserServiceInformation{Capability: isup.CapabilitySpeech, Rate: isup.Rate64k, Layer1: isup.Layer1ALaw}
			call, err := n.Node("fixed").ISUP.Setup("gmsc", switching.WithMultimedia(isup.NewIAM(msrn, "", bc)))
			n.Must(err)
			defer call.Release(isup.CauseNormalClearing)
			called := <-offers
			n.Equal("offered", fmt.Sprint(called.Setup.Service, called.Setup.Multimedia), c.offered)
			called.Signal(msc.Signal{Type: msc.Connect, Multimedia: c.bearer != multimedia})
			n.Equal("fell back", strings.Contains(n.Passed("gmsc>fixed ANM"), "transmissionMediumUsed"), c.bearer == speech)
		})
	}
}

func askForBoth(n *labtest.Net) string {
	return n.Ask("peer", n.Address("hlr", sccp.SSNHLR), gsmmap.OpSendRoutingInfo, `{"msisdn":%q,"interrogationType":"basicCall","gmsc-OrGsmSCF-Address":"447700900907",
		"networkSignalInfo":{"protocolId":"ets-300102-1","signalInfo":"04038890a6"},"networkSignalInfo2":{"protocolId":"ets-300102-1","signalInfo":"04038090a3"}}`, labtest.Number(86))
}

func TestWhatTheHLRSaysOfTheSecondService(t *testing.T) {
	const (
		first, second, both = `["firstServiceAllowed"]`, `["secondServiceAllowed"]`, `["firstServiceAllowed","secondServiceAllowed"]`
		forwards            = `{"condition":"%s","service":"%s","to":"44207946008%d"}`
	)
	forwarding := func(settings ...string) string { return `{"forwarding":[` + strings.Join(settings, ",") + "]}" }
	multimediaAway, speechAway := fmt.Sprintf(forwards, "notReachable", "data-sync", 1), fmt.Sprintf(forwards, "notReachable", "telephony", 2)
	for name, c := range map[string]struct {
		edit     string
		detached bool
		want     []string
	}{
		"both":                {"{}", false, list(both, "basicService2", "!routingInfo2", "!unavailabilityCause")},
		"it is not there":     {`{"services":["data-sync"]}`, false, list(first, "teleserviceNotProvisioned")},
		"it is barred":        {`{"barring":[{"program":"baic","service":"telephony"}]}`, false, list(first, `"callBarred"`)},
		"it is in a group":    {`{"cugs":[{"index":1,"interlock":"00440001","services":["telephony"]}]}`, false, list(first, "cug-Reject")},
		"away":                {"{}", true, list("absentSubscriber", "!allowedServices")},
		"the first forwards":  {forwarding(multimediaAway), true, list(first, "442079460081", "!routingInfo2")},
		"the second forwards": {forwarding(speechAway), true, list(second, "442079460082", `"absentSubscriber"`)},
		"each forwards":       {forwarding(multimediaAway, speechAway), true, list(both, "442079460081", `"routingInfo2":{"forwardingData":{"forwardedToNumber":"442079460082"`)},
		"the second always":   {forwarding(fmt.Sprintf(forwards, "unconditional", "telephony", 3), speechAway), true, list(second, "442079460083")},
		"but is barred":       {`{"barring":[{"program":"baic","service":"telephony"}],"forwarding":[` + speechAway + "]}", true, list("absentSubscriber", "!442079460082")},
		"it is in the IMS":    {`{"ims":{"routeingNumber":"442079460084","preferred":true}}`, true, list(second, "442079460084")},
	} {
		labtest.Run(t, name, nil, func(n *labtest.Net) {
			if n.Provision(86, c.edit); c.detached {
				n.Handset(86).Detach()
			}
			n.Has(askForBoth(n), c.want...)
			n.Equal("PRNs", strings.Count(n.Passed("hlr>msc PRN"), "\n"), 1)
		})
	}
}
