package gmsc_test

import (
	"regexp"
	"testing"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

func TestTheHLRSaysWhetherItIsStillACUGCall(t *testing.T) {
	for _, c := range []struct {
		name   string
		member int
		want   string
	}{{"to a member", 22, `"cugInterlockCode":{"network":"0044","code":1}`}, {"to someone outside the group", 1, "!cugInterlockCode"}} {
		labtest.Run(t, c.name, nil, func(n *labtest.Net) {
			n.Equal("the call", n.Try(labtest.Number(c.member), isup.OptionalForwardCallIndicators{CUG: isup.CUGWithOutgoingAccess},
				isup.Parameter{Code: isup.ParamCUGInterlockCode, Data: []byte{0, 0x44, 0, 1}}), "ACM ANM")
			n.Has(n.Passed("gmsc>msc IAM"), c.want)
		})
	}
}

func TestWhichTitleTheSRIGoesTo(t *testing.T) {
	for title, hlr := range map[string]gsmmap.Address{one: {}, "447700900903": gsmmap.MustParseAddress("447700900903")} {
		labtest.Run(t, title, func(c *gateway.Config) { c.Node("gmsc").GMSC.HLR = hlr }, func(n *labtest.Net) {
			n.Equal("the call", n.Try(one), "ACM ANM")
			n.Has(n.Passed("gmsc>hlr SRI"), `"digits":"`+title+`"`)
		})
	}
}

func TestAnRCHThatCannotBeFollowedLeavesTheCall(t *testing.T) {
	const forwarding = `,"forwardingData":{"forwardedToNumber":"442079460003","forwardingOptions":"68"}`
	for _, c := range []struct{ name, more, answer string }{
		{"without a number", "", "dataMissing"},
		{"for another subscriber", forwarding + `,"imsi":"001010000000001"`, "forwardingFailed"},
		{"to a third country", `,"forwardingData":{"forwardedToNumber":"12125550101","forwardingOptions":"68"}`, "or-NotAllowed"},
		{"with a service that the GMSC cannot run", forwarding +
			`,"o-CSI":{"o-BcsmCamelTDPDataList":[{"o-BcsmTriggerDetectionPoint":"collectedInfo","serviceKey":1,"gsmSCF-Address":"447700900907","defaultCallHandling":"releaseCall"}]}`,
			"or-NotAllowed"},
	} {
		labtest.Run(t, c.name, nil, func(n *labtest.Net) {
			call := n.Call(labtest.Number(3))
			reference := regexp.MustCompile(`"callReferenceNumber":"\w+"`).FindString(n.Passed("gmsc>hlr SRI"))
			n.Has(n.Ask("msc", n.Address("gmsc", sccp.SSNMSC), gsmmap.OpResumeCallHandling, `{%s,"allInformationSent":true%s}`, reference, c.more), c.answer)
			n.Equal("the call", labtest.Progress(call), "ACM REL 19")
		})
	}
}
