package gateway_test

import (
	"context"
	"encoding/json"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// requestFor returns the data of a speech call to a number.
func requestFor(number string) *gsmmap.CCBSData {
	to, _ := gsmmap.ParseAddress(number)
	return &gsmmap.CCBSData{
		CCBSFeature: gsmmap.CCBSFeature{BSubscriberNumber: to}, TranslatedBNumber: to, CallInfo: *services.PLMNBearer(subscriber.Telephony),
		NetworkSignalInfo: gsmmap.ExternalSignalInfo{ProtocolID: gsmmap.ProtocolIDETS3001021, SignalInfo: []byte{4, 3, 0x80, 0x90, 0xa3}},
	}
}

// TS 29.002 22.13.3
func TestCCBSRequestsThatTheHLRRefuses(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		register := func(from int, data *gsmmap.CCBSData) string {
			_, err := n.Node(map[int]string{84: "msc2", 1: "msc"}[from]).MSC.VLR.RegisterCCBS(n.Context(), labtest.IMSI(from), data)
			return fmt.Sprint(err)
		}
		for _, member := range []int{5, 9, 11, 12} { // forwards, bars, lacks telephony, has a new number
			n.Provision(member, withCCBS)
		}
		for _, member := range []int{1, 5, 9, 11, 12, 84, 99} {
			n.Has(fmt.Sprint(member, register(84, requestFor(labtest.Number(member)))), "longTermDenial")
		}
		n.Has(register(1, requestFor(labtest.Number(85))), "ss-ErrorStatus")
		n.Has(register(84, nil), "dataMissing")
		odd := requestFor(labtest.Number(85))
		odd.TranslatedBNumber, _ = gsmmap.NewAddress(gsmmap.NatureUnknown, gsmmap.PlanISDN, "*21#")
		n.Has(register(84, odd), "unexpectedDataValue")
		n.Equal("requests", requestsOf84(n), "not active")

		unclear := requestFor(labtest.Number(11))
		unclear.NetworkSignalInfo.SignalInfo[2] = 0x90 // 3.1 kHz audio, which takes the default service
		n.Has(register(84, unclear), "longTermDenial")
		unclear.TranslatedBNumber = callTo(85).Called
		n.Equal("one that it takes", register(84, unclear), nil)
		serviceCode(n, "msc2", 84, "#37#")
	})
}

func TestCCBSWhenTheCallerHasChanged(t *testing.T) {
	for name, c := range map[string]struct {
		change   func(*labtest.Net)
		recalled bool
		// back is whether the request is served once the caller is as before.
		back bool
	}{
		"has lost the service":  {func(n *labtest.Net) { n.Provision(84, `{"supplementary":null}`) }, false, false},
		"fails the VLR's check": {func(n *labtest.Net) { n.Provision(84, `{"auth":{"k":"000102030405060708090a0b0c0d0e0f"}}`) }, true, false},
		"is purged":             {func(n *labtest.Net) { handsetOf(n, 84).Detach(); time.Sleep(2 * time.Second) }, false, true},
	} {
		labtest.Run(t, name, func(cfg *gateway.Config) { m := cfg.Node("msc2").MSC; m.Authenticate, m.PurgeTime = true, time.Second }, func(n *labtest.Net) {
			recalls, free := handsetOf(n, 84).Recalls(), occupy(n, 85)
			waitFor(n, 84, callTo(85))
			c.change(n)
			free()
			time.Sleep(10 * time.Second)
			n.Equal("RemoteUserFree, and recalls", []any{n.Passed("hlr>msc2 remoteUserFree") != "", len(recalls)}, []any{c.recalled, 0})
			n.Provision(84, withCCBS)
			_ = handsetOf(n, 84).Attach(n.Context()) // with the wrong key it fails
			time.Sleep(time.Minute)
			if n.Equal("recalled later", len(recalls) > 0, c.back); len(recalls) > 0 {
				ending(<-recalls)
			}
			n.Equal("monitored", n.Node("msc").MSC.VLR.Monitored(), 0)
		})
	}
}

// TS 29.002 21.6.2.2 and 21.6.3.1
func TestCCBSMonitoringAtTheVLR(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		visited := n.Node("msc").MSC.VLR
		set := func(format string, args ...any) string {
			defer synctest.Wait()
			return n.Ask("hlr", n.Address("msc", sccp.SSNVLR), gsmmap.OpSetReportingState, format, args...)
		}
		const start, stop = `{"imsi":"%v","ccbs-Monitoring":"startMonitoring"}`, `{"imsi":"%v","ccbs-Monitoring":"stopMonitoring"}`
		n.Has(set(`{"imsi":"%v"}`, labtest.IMSI(85)), "dataMissing")
		n.Has(set(start, labtest.IMSI(84)), "unidentifiedSubscriber")
		n.Has(set(stop, labtest.IMSI(85)), "!Subscriber", "!Failure")
		n.Has(set(start, labtest.IMSI(4)), "ccbsNotReachable")
		set(stop, labtest.IMSI(4))

		hlr := n.Endpoint("hlr", sccp.SSNHLR)
		hlr.HandleOperation(gsmmap.OpStatusReport, labtest.Failing(gsmmap.ErrSystemFailure))
		n.Has(set(start, labtest.IMSI(85)), "ccbsIdle")
		free := occupy(n, 85)
		synctest.Wait()
		n.Equal("after a failure", visited.Monitored(), 1)
		status, _ := json.Marshal(n.Status())
		n.Has(string(status), "status_not_reported")
		hlr.HandleOperation(gsmmap.OpStatusReport, labtest.Failing(gsmmap.ErrUnknownSubscriber))
		free()
		synctest.Wait()
		n.Equal("once the HLR knows no such subscriber", visited.Monitored(), 0)

		hlr.Handle(gsmmap.Handlers{StatusReport: func(ctx context.Context, d *gsmmap.Dialogue, _ *gsmmap.StatusReportArg) (*gsmmap.StatusReportRes, error) {
			_, err := d.SetReportingState(ctx, &gsmmap.SetReportingStateArg{CCBSMonitoring: new(gsmmap.ReportingStateStopMonitoring)})
			return nil, err
		}})
		set(start, labtest.IMSI(85))
		defer occupy(n, 85)()
		synctest.Wait()
		n.Equal("after a stop within the report's dialogue", visited.Monitored(), 0)
	})
}
