package main

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/internal/tool/probe"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/sccp"
)

// startSCF attaches a gsmSCF for phases 2 and 3 at point code 77. The service key chooses its answer.
func startSCF(t *testing.T, url string) {
	link, err := m3ua.NewEndpoint(m3ua.Config{Key: m3ua.Key{PointCode: 77}, Register: true, Links: []m3ua.Link{{URL: url}}})
	if err != nil {
		t.Fatal(err)
	}
	node, _ := sccp.NewNode(link, sccp.Config{Rules: []sccp.Rule{{To: []sccp.Destination{{PointCode: 7}}}}})
	scf, err := cap.NewEndpoint(node, cap.Config{Address: sccp.Address{SSN: 146}, MaxPhase: 3})
	if err = errors.Join(err, link.WaitActive(t.Context())); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { scf.Close(); node.Close(); link.Close() })
	scf.Handle(cap.Handlers{InitialDP: func(ctx context.Context, d *cap.Dialogue, arg *cap.InitialDPArg) error {
		switch arg.ServiceKey {
		case 1:
			return cap.ErrMissingCustomerRecord
		case 2:
			<-ctx.Done()
			return nil
		}
		period := cap.AChBillingChargingCharacteristics{TimeDurationCharging: &cap.TimeDurationCharging{MaxCallPeriodDuration: 900, ReleaseIfdurationExceeded: true}}
		return errors.Join(d.Connect(&cap.ConnectArg{DestinationRoutingAddress: cap.DestinationRoutingAddress{arg.CalledPartyNumber}}),
			d.ApplyCharging(&cap.ApplyChargingArg{AChBillingChargingCharacteristics: period}))
	}})
}

func TestSendCAP(t *testing.T) {
	l := startLab(t)
	startSCF(t, strings.TrimPrefix(l.link, "--link="))
	send := func(args ...string) result {
		return mapgw(t, append([]string{"send", "idp", l.link, "--peer-point-code=77"}, args...)...)
	}
	send("--called=+447700900032", "--version=2").
		expect(exitDone, "invoked connect\n  destinationRoutingAddress: [447700900032]", "900 (90 s)", "releaseIfdurationExceeded: true", "initialDP: answered", "capssf-scfGenericAC-v2")
	send(`{"serviceKey":9,"eventTypeBCSM":"COLLECTEDINFO","calledPartyNumber":{"digits":"123","nature":"national","plan":"E.164"},"cause":"user busy"}`, "--version=3", "--json").
		expect(exitDone, `"invoked":[{"operation":"connect","value":{"destinationRoutingAddress":[{"nature":3,"plan":1,`)
	send("--service-key=1", "--version=3").expect(exitFailed, "CAP error missingCustomerRecord")
	send("--service-key=2", "--version=3", "--timeout=500ms").expect(exitFailed, "in time")
	send().expect(exitFailed, "refused capssf-scfGenericAC-v4", "--version")
	send("--service-key=x").expect(exitUsage, "--service-key")
	mapgw(t, "send", "initialDPSMS", "--version=2").expect(exitUsage, "phase 2 has no initialDPSMS")
	mapgw(t, "send", "--list").expect(exitDone, "sendRoutingInfo", "requestReportBCSMEvent")
}

func TestEveryCAPTemplateCanBeSent(t *testing.T) {
	for _, op := range cap.Opcodes() {
		for _, all := range []bool{false, true} {
			if _, err := probe.CAPArgument(op, probe.CAPTemplate(op, all), nil, probe.Route{}); err != nil {
				t.Errorf("with all fields %v: %v", all, err)
			}
		}
	}
}
