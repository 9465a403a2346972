package hlr_test

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"testing"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/lab"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

func ask(n *labtest.Net, from string, op gsmmap.Opcode, format string, args ...any) string {
	n.Helper()
	return n.Ask(from, n.Address("hlr", sccp.SSNHLR), op, format, args...)
}

func sri(n *labtest.Net, number, more string) string {
	n.Helper()
	return ask(n, "peer", gsmmap.OpSendRoutingInfo, `{"msisdn":%q,"interrogationType":"basicCall","gmsc-OrGsmSCF-Address":"447700900907"%s}`, number, more)
}

func signalInfo(octets string) string {
	return fmt.Sprintf(`,"networkSignalInfo":{"protocolId":"ets-300102-1","signalInfo":%q}`, octets)
}

func TestSubscriptionCheck(t *testing.T) {
	const (
		routed     = "roamingNumber"
		group      = `"cugs":[{"index":1,"interlock":"00440001"%s}]`
		inGroup    = `,"cug-CheckInfo":{"cug-Interlock":"00440001"}`
		otherGroup = `,"cug-CheckInfo":{"cug-Interlock":"00440002"}`
		fax        = "04039090a37d029184"
		async      = "0404889021c8"
	)
	for _, c := range []struct {
		name        string
		member      int
		edit, given string
		want        string
	}{
		{"speech", 1, `{}`, signalInfo("04038090a3"), routed},
		{"fax without it", 1, `{}`, signalInfo(fax), "teleserviceNotProvisioned"},
		{"fax", 1, `{"services":["fax"]}`, signalInfo(fax), routed},
		{"data without it", 1, `{}`, signalInfo(async), "bearerServiceNotProvisioned"},
		{"data", 1, `{"services":["data-async"]}`, signalInfo(async), routed},
		{"BAIC for another service", 1, `{"barring":[{"program":"baic","service":"fax"}]}`, "", routed},
		{"BIC-Roam at home", 1, `{"columns":{"barring":"bic-roam"}}`, "", routed},
		{"BIC-Roam abroad", 14, `{"columns":{"barring":"bic-roam"}}`, "", "barringServiceActive"},
		{"barred abroad by the operator", 14, `{"operatorBarring":["incomingAbroad"]}`, "", "operatorBarring"},
		{"barring goes before CFU", 5, `{"operatorBarring":["incoming"]}`, "", "operatorBarring"},
		{"a CUG call to a member", 1, "{" + fmt.Sprintf(group, "") + "}", inGroup, "cug-CheckInfo"},
		{"another group's call", 1, "{" + fmt.Sprintf(group, "") + "}", otherGroup, "subscriberNotMemberOfCUG"},
		{"an ordinary call to a member", 1, "{" + fmt.Sprintf(group, "") + "}", "", "cug-Reject"},
		{"with incoming access", 1, "{" + fmt.Sprintf(group, "") + `,"cugOptions":[{"incomingAccess":true}]}`, "", routed},
		{"barred within the group", 1, "{" + fmt.Sprintf(group, `,"barIncoming":true`) + "}", inGroup, "incomingCallsBarredWithinCUG"},
		{"a group for other services", 1, "{" + fmt.Sprintf(group, `,"services":["fax"]`) + "}", inGroup, "requestedBasicServiceViolatesCUG"},
		{"forwarding within the group", 5, "{" + fmt.Sprintf(group, "") + "}", inGroup, "cug-CheckInfo"},
		{"forwarding that the group bars", 5, "{" + fmt.Sprintf(group, `,"barOutgoing":true`) + "}", inGroup, "calledPartySS-InteractionViolation"},
		{"a sixth forwarding", 5, `{}`, `,"numberOfForwarding":5`, "forwardingViolation"},
		{"forwarding that is inactive", 5, `{"forwarding":[{"condition":"unconditional","to":"442079460005","inactive":true}]}`, "", routed},
	} {
		labtest.Run(t, c.name, nil, func(n *labtest.Net) {
			n.Provision(c.member, c.edit)
			n.Has(sri(n, labtest.Number(c.member), c.given), c.want)
		})
	}
}

func TestMultiNumbering(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		n.Provision(1, `{"services":["telephony","fax"],"numbers":[{"msisdn":"447700900181","service":"fax"},{"msisdn":"447700900182","changed":true}],
			"forwarding":[{"condition":"unconditional","service":"telephony","to":"442079460001"}]}`)
		n.Has(sri(n, "447700900001", ""), "442079460001")
		n.Has(sri(n, "447700900181", ""), "roamingNumber")
		n.Has(n.Passed("hlr>msc PRN"), "gsm-BearerCapability", `"msisdn":"447700900181"`)
		n.Equal("a former number", sri(n, "447700900182", ""), "numberChanged")
	})
}

func TestCheckParameters(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		n.Equal("a forwarding enquiry without its reason",
			ask(n, "peer", gsmmap.OpSendRoutingInfo, `{"msisdn":"447700900006","interrogationType":"forwarding","gmsc-OrGsmSCF-Address":"447700900907"}`), "dataMissing")
		national, err := gsmmap.NewAddress(gsmmap.NatureNational, gsmmap.PlanISDN, "7700900001")
		n.Must(err)
		n.Has(labtest.Answer(n.Endpoint("peer", sccp.SSNMSC).SendRoutingInfo(n.Context(), n.Address("hlr", sccp.SSNHLR),
			&gsmmap.SendRoutingInfoArg{MSISDN: national, GMSCOrGSMSCFAddress: national})), "roamingNumber")
	})
}

func TestNotReachable(t *testing.T) {
	for name, change := range map[string]func(*subscriber.Location){
		"no location":        func(l *subscriber.Location) { *l = subscriber.Location{} },
		"purged":             func(l *subscriber.Location) { l.Purged = true },
		"area restricted":    func(l *subscriber.Location) { l.AreaRestricted = true },
		"roaming restricted": func(l *subscriber.Location) { l.RoamingRestricted = true },
		"deregistered":       func(l *subscriber.Location) { l.Deregistered = true },
	} {
		labtest.Run(t, name, nil, func(n *labtest.Net) {
			for _, member := range []int{1, 25} {
				_, err := n.Store.Update(n.Context(), labtest.IMSI(member), func(r *subscriber.Record) error { change(&r.Location); return nil })
				n.Must(err)
			}
			n.Has(sri(n, labtest.Number(1), ""), "absentSubscriber")
			n.Has(sri(n, labtest.Number(25), ""), `"forwardedToNumber":"442079460025"`)
			n.Equal("PRNs", n.Passed("hlr>msc"), "")
		})
	}
}

func TestPRNErrors(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		for _, c := range []struct {
			vlr          gsmmap.Handler
			plain, cfnrc string
		}{
			{labtest.Failing(gsmmap.ErrAbsentSubscriber), "absentSubscriber", "442079460025"},
			{labtest.Failing(gsmmap.ErrNoRoamingNumberAvailable), "systemFailure", "442079460025"},
			{labtest.Failing(gsmmap.ErrFacilityNotSupported), "facilityNotSupported", "facilityNotSupported"},
			{labtest.Failing(gsmmap.ErrORNotAllowed), "or-NotAllowed", "or-NotAllowed"},
			{labtest.Failing(gsmmap.ErrDataMissing), "systemFailure", "systemFailure"},
			{labtest.Aborting, "systemFailure", "systemFailure"},
			{labtest.Silent, "systemFailure", "systemFailure"},
		} {
			n.Endpoint("msc", sccp.SSNVLR).HandleOperation(gsmmap.OpProvideRoamingNumber, c.vlr)
			n.Has(sri(n, labtest.Number(1), ""), c.plain)
			n.Has(sri(n, labtest.Number(25), ""), c.cfnrc)
		}
	})
}

// fragile is a store that can be made to fail.
type fragile struct {
	subscriber.Store
	down atomic.Bool
}

func (f *fragile) ByMSISDN(ctx context.Context, msisdn gsmmap.Address) (*subscriber.Record, error) {
	if f.down.Load() {
		return nil, errors.New("the disk is gone")
	}
	return f.Store.ByMSISDN(ctx, msisdn)
}

func TestAFailingStoreGivesSystemFailure(t *testing.T) {
	store := &fragile{Store: subscriber.NewMemory()}
	labtest.RunOn(t, "", lab.Options{Store: store}, func(n *labtest.Net) {
		store.down.Store(true)
		n.Has(sri(n, labtest.Number(1), ""), "systemFailure")
		store.down.Store(false)
		n.Has(sri(n, labtest.Number(1), ""), "roamingNumber")
	})
}

// The roles fall back by themselves, whichever node is the old one.
func TestOlderVersions(t *testing.T) {
	for _, version := range []gsmmap.Version{1, 2} {
		for _, node := range []string{"gmsc", "hlr", "msc"} {
			labtest.Run(t, fmt.Sprint(node, " speaks version ", version), func(c *gateway.Config) {
				c.Node(node).MAP.MaxVersion, c.Node("msc").MSC.Authenticate = version, true
			}, func(n *labtest.Net) {
				for member, want := range map[int]string{1: "ACM ANM", 4: "REL 20", 5: "ACM ANM", 6: "ACM ANM", 9: "REL 21", 10: "REL 21", 13: "ACM ANM", 99: "REL 1"} {
					n.Equal(fmt.Sprint("a call to ", member), n.Try(labtest.Number(member)), want)
				}
				n.Must(n.Handset(1).MoveTo(n.Context(), n.Node("msc2").Handsets))
				n.Equal("after a move", n.Try(labtest.Number(1)), "ACM ANM")
				n.Equal("the old VLR's record", n.Node("msc").MSC.VLR.Profile(labtest.IMSI(1)) == nil, true)
				n.Has(n.Passed(node+">"), fmt.Sprint("Context-v", version))
			})
		}
	}
}
