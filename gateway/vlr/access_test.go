package vlr_test

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/gateway/vlr"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

const wrongKey = `{"auth":{"k":"000102030405060708090a0b0c0d0e0f"}}`

// fakeMSC has one handset, which responds to paging at once, and to a challenge as the fields say.
type fakeMSC struct {
	priorities []gsmmap.EMLPPPriority
	response   vlr.Response
	err        error
}

func (*fakeMSC) Number() gsmmap.Address { return gsmmap.MustParseAddress("447700900907") }
func (*fakeMSC) Busy(gsmmap.IMSI) bool  { return false }

func (m *fakeMSC) Page(_ context.Context, _ gsmmap.IMSI, p vlr.Paging) (vlr.Contact, error) {
	if p.Priority != nil {
		m.priorities = append(m.priorities, *p.Priority)
	}
	return vlr.Contact{}, nil
}

func (m *fakeMSC) Authenticate(context.Context, gsmmap.IMSI, vlr.Challenge) (vlr.Response, error) {
	return m.response, m.err
}

// atPeer makes the lab's peer a VLR. The caller closes it.
func atPeer(n *labtest.Net, m *fakeMSC, cfg vlr.Config) *vlr.VLR {
	cfg.HomeNetworks = []vlr.HomeNetwork{{IMSI: "00101", HLR: gsmmap.MustParseAddress("447700900903")}}
	cfg.RoamingNumbers = []switching.NumberRange{{First: 442079460500, Last: 442079460500}}
	return vlr.New(n.Endpoint("peer", sccp.SSNVLR), m, nil, cfg, nil)
}

// TS 23.018 8.1.17 and TS 29.002 10.2.3
func TestWhatPagingAndTheCallTakeFromTheRequest(t *testing.T) {
	labtest.Run(t, "", func(c *gateway.Config) { c.Node("peer").Screening.LogOnly = true }, func(n *labtest.Net) {
		m, imsi := &fakeMSC{}, labtest.IMSI(1)
		v := atPeer(n, m, vlr.Config{RoamingForwarding: true})
		defer v.Close()
		n.Must(v.LocationUpdate(n.Context(), imsi, vlr.Contact{}))
		peer := n.Address("peer", sccp.SSNVLR)
		n.Has(n.Ask("hlr", peer, gsmmap.OpProvideSubscriberInfo, `{"imsi":"%v","requestedInfo":{"imei":true},"callPriority":1}`, imsi), "subscriberInfo")
		n.Has(n.Ask("hlr", peer, gsmmap.OpProvideRoamingNumber,
			`{"imsi":"%v","msc-Number":"447700900907","callPriority":2,"mtrf-Indicator":true,"mtRoamingRetrySupported":true}`, imsi), "442079460500")
		in, err := v.IncomingCall(n.Context(), "442079460500", 0)
		n.Must(err)
		n.Must(in.Page(n.Context()))
		n.Equal("the priorities", m.priorities, "[1 2]")
		n.Equal("a retry after roaming forwarding", in.Request.MTRoamingRetrySupported, false)
	})
}

// TS 29.002 8.5.3
func TestAFailedAuthenticationIsReported(t *testing.T) {
	for _, c := range []struct {
		name    string
		handset fakeMSC
		want    []string
	}{
		{"a wrong response", fakeMSC{response: vlr.Response{RES: []byte{1}}}, []string{"wrongUserResponse", `"re-attempt":false`, "locationUpdating", `"rand"`, `"vlr-Number"`}},
		{"a wrong signature", fakeMSC{err: errors.New("MAC failure")}, []string{"wrongNetworkSignature"}},
		{"a card that stays out of step", fakeMSC{response: vlr.Response{AUTS: make([]byte, 14)}}, []string{`"re-attempt":true`}},
		{"no report of a lost contact", fakeMSC{err: vlr.ErrAbsent}, []string{"!failureCause"}},
	} {
		labtest.Run(t, c.name, nil, func(n *labtest.Net) {
			v := atPeer(n, &c.handset, vlr.Config{Authenticate: true})
			defer v.Close()
			err := v.LocationUpdate(n.Context(), labtest.IMSI(1), vlr.Contact{})
			n.Equal("refused", errors.Is(err, gsmmap.ErrIllegalSubscriber), !errors.Is(c.handset.err, vlr.ErrAbsent))
			n.Has(n.Passed("peer>hlr"), c.want...)
		})
	}
}

// TS 23.018 7.2.3.1, sheet 8: the call ends as it would without pre-paging, and is not forwarded.
func TestAnAccessThatFailsInPrePaging(t *testing.T) {
	prePaging := func(c *gateway.Config) { m := c.Node("msc").MSC; m.PrePaging, m.Authenticate = true, true }
	labtest.Run(t, "for good", prePaging, func(n *labtest.Net) {
		n.Provision(1, wrongKey)
		n.Provision(1, `{"columns":{"cfnrc":"442079460001"}}`)
		n.Equal("the call", n.Try(labtest.Number(1)), "REL 111")
		n.Has(n.Records("msc")[0].Error, string(vlr.ErrImpossible))
		n.Has(n.Passed("msc>hlr"), `"accessType":"call"`)
	})
	labtest.Run(t, "for now", prePaging, func(n *labtest.Net) {
		n.Endpoint("hlr", sccp.SSNHLR).HandleOperation(gsmmap.OpSendAuthenticationInfo, labtest.Failing(gsmmap.ErrSystemFailure))
		n.Equal("the call", n.Try(labtest.Number(1)), "REL 111")
		n.Has(n.Passed("msc>hlr PRN ack"), "roamingNumber")
		n.Has(n.Records("msc")[0].Error, "no authentication vector")
	})
}

// TS 23.018 8.1.23 and 8.3.5, TS 29.002 8.8.1.3
func TestTheHLRRestrictsRoaming(t *testing.T) {
	const restriction = `{"imsi":"%v","roamingRestrictionDueToUnsupportedFeature":true}`
	imsi := labtest.IMSI(1)
	tell := func(n *labtest.Net, op gsmmap.Opcode, format string) string {
		return n.Ask("peer", n.Address("msc", sccp.SSNVLR), op, format, imsi)
	}
	mayCall := func(n *labtest.Net, service subscriber.Service) bool {
		p, err := n.Node("msc").MSC.VLR.Access(n.Context(), imsi, vlr.Contact{})
		n.Must(err)
		_, err = vlr.CheckOutgoing(p, vlr.Outgoing{Outgoing: services.Outgoing{Service: service}})
		return err == nil
	}
	for name, lift := range map[string]func(*labtest.Net){
		"until it withdraws that": func(n *labtest.Net) { tell(n, gsmmap.OpDeleteSubscriberData, restriction) },
		"until the next update": func(n *labtest.Net) {
			n.Must(n.Node("hlr").HLR.Reset(n.Context()))
			n.Messages()
			n.Must(n.Handset(1).Attach(n.Context()))
		},
	} {
		labtest.Run(t, name, nil, func(n *labtest.Net) {
			tell(n, gsmmap.OpInsertSubscriberData, restriction)
			n.Has(prn(n, 1), "restrictedArea")
			n.Has(psi(n, 1, `"subscriberState":true`), `"netDetNotReachable":"restrictedArea"`)
			n.Equal("a call, and an emergency call", fmt.Sprint(mayCall(n, subscriber.Telephony), mayCall(n, subscriber.EmergencyCalls)), "false true")
			lift(n)
			n.Equal("a call from the subscriber", mayCall(n, subscriber.Telephony), true)
			n.Equal("a call to the subscriber", n.Try(labtest.Number(1)), "ACM ANM")
		})
	}
	labtest.Run(t, "by zones, which the VLR lacks", nil, func(n *labtest.Net) {
		n.Has(tell(n, gsmmap.OpInsertSubscriberData, `{"imsi":"%v","regionalSubscriptionData":["0001"]}`), "regionalSubscNotSupported")
	})
}
