package gateway_test

import (
	"context"
	"time"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/scfscript"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// simulatedCSIs gives three in five subscribers CSIs, of each phase and default handling.
func simulatedCSIs(n int) (c subscriber.CAMEL) {
	csi := func(point subscriber.DetectionPoint, phase int) *subscriber.CSI {
		trigger := subscriber.Trigger{Point: point, SCF: gsmmap.MustParseAddress("447700900912"), Release: n%4 < 2}
		return &subscriber.CSI{Phase: uint8(phase), Triggers: []subscriber.Trigger{trigger}}
	}
	switch n % 5 {
	case 0:
		c.T = csi(subscriber.TerminatingAttempt, 2+n%3)
	case 1:
		c.O = csi(subscriber.CollectedInfo, 2+n%3)
	case 2:
		c.T, c.VT, c.O = csi(subscriber.TerminatingAttempt, 4), csi(subscriber.TerminatingAttempt, 3), csi(subscriber.CollectedInfo, 2)
	}
	return c
}

// misbehave makes a node a gsmSCF that, during the storm, is as often silent, late or nonsensical as it is right.
func (s *simulation) misbehave(n *gateway.Node) {
	ep, err := n.CAP()
	if err != nil {
		s.Fatal(err)
	}
	terminating, originating := arm("tBusy!", "tNoAnswer!", "tAnswer!", "tDisconnect!:1", "tDisconnect!:2", "tAbandon"),
		arm("routeSelectFailure!", "oCalledPartyBusy!", "oAnswer", "oDisconnect!:1", "oDisconnect!:2", "oAbandon")
	replies := []string{
		"continue", "continue", "continue", "continue", "continue; end", "", "abort", "end", "wait 500ms; continue", "continue; continue; continue",
		connect("441632960500", ""), connect("999", ""), release21, "continue; wait 300ms;" + release21, "continue; wait 200ms; abort",
		allow(300*time.Millisecond, releasing) + "continue", allow(200*time.Millisecond, "") + "continue", `cancel {"allRequests":true}; continue`,
		`establishTemporaryConnection {"assistingSSPIPRoutingAddress":"000410446123690500"}; wait 100ms; disconnectForwardConnection; continue`,
		`establishTemporaryConnection {"assistingSSPIPRoutingAddress":"000410446123690500"}`, `resetTimer {"timervalue":1}`,
		`playAnnouncement {"informationToSend":{"tone":{"toneID":1}}}`, terminating + originating,
	}
	reply := func(ctx context.Context, d *cap.Dialogue, first string) error {
		d.SetIdleTimeout(3 * time.Second) // the switch may have restarted
		if !s.weather.stormy.Load() {
			return scfscript.Say(ctx, d, "continue; end")
		}
		return scfscript.Say(ctx, d, first+replies[s.weather.intN(len(replies))])
	}
	ep.Handle(cap.Handlers{
		InitialDP: func(ctx context.Context, d *cap.Dialogue, arg *cap.InitialDPArg) error {
			time.AfterFunc(10*time.Second, d.ClosePrearranged) // a switch cannot abort a Begin that has had no answer
			events := map[bool]string{true: originating, false: terminating}[*arg.EventTypeBCSM == cap.EventTypeBCSMCollectedInfo]
			return reply(ctx, d, []string{"", events}[s.weather.intN(2)])
		},
		EventReportBCSM:     func(ctx context.Context, d *cap.Dialogue, _ *cap.EventReportBCSMArg) error { return reply(ctx, d, "") },
		ApplyChargingReport: func(ctx context.Context, d *cap.Dialogue, _ *cap.CallResult) error { return reply(ctx, d, "") },
	})
}
