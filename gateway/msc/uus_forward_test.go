package msc_test

import (
	"cmp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/msc"
	gsmmap "github.com/mapgw/mapgw/map"
)

// These are UUS_ICH_Check_Forwarding, CD_UUS_Interaction, UUS_ICH_Set_Info_In_IAM and UUS_MSC_Clear_UUS.
func TestUUSAfterTheCallHasRung(t *testing.T) {
	const requested, required = msc.UUSRequested, msc.UUSRequired
	provides, refuses := labtest.Number(1), labtest.Number(82)
	for name, c := range map[string]struct {
		asked msc.UUS
		to    string
		// iam has parts of the forwarded call's, which there is none of if it is empty.
		iam, caller string
	}{
		"service 1 goes on":     {msc.UUS{required}, provides, `Indicators":"06" userToUserInformation`, "connect"},
		"but is refused":        {msc.UUS{required}, refuses, `Indicators":"06"`, "disconnect 29"},
		"or is not answered":    {msc.UUS{required}, outside, `Indicators":"06"`, "disconnect 69"},
		"it was only requested": {msc.UUS{requested}, refuses, `Indicators":"04"`, "[4 0 0], connect"},
		"service 2 is left out": {msc.UUS{1: requested, 2: required}, provides, `Indicators":"60"`, "[0 0 3], connect"},
		"and was all":           {msc.UUS{1: requested}, provides, `!userToUserIndicators userToUserInformation`, "connect"},
		"service 2 is required": {msc.UUS{1: required}, provides, "", ""},
	} {
		for _, how := range []string{"forwarded by the GMSC", "forwarded here", "deflected"} {
			labtest.Run(t, name+", "+how, func(cfg *gateway.Config) { cfg.Node("msc").MSC.NoOptimalRouteing = how == "forwarded here" }, func(n *labtest.Net) {
				n.Handset(82).RefuseUUS()
				n.Provision(21, `{"forwarding":[{"condition":"noReply","noReplyTime":5,"to":"`+c.to+`"}]}`)
				caller, called := reaches(n, 80, 21, msc.Origination{UUS: c.asked, UserToUser: greeting})
				defer caller.hangUp()
				caller.told()
				refusal := "disconnect 19"
				if how == "deflected" {
					refusal = "disconnect 21"
					called.Signal(msc.Signal{Type: msc.Deflect, Number: gsmmap.MustParseAddress(c.to)})
				}
				time.Sleep(6 * time.Second)
				n.Equal("the caller", strings.NewReplacer("123, ", "", "[4 0 0], disconnect", "disconnect").Replace(caller.told()), cmp.Or(c.caller, refusal))
				iam := forwardedIAM(n)
				n.Equal("forwarded", iam != "", c.iam != "")
				n.Has(iam, strings.Fields(c.iam)...)
				n.Equal("the interaction in the RCH", strings.Contains(n.Passed("msc>gmsc RCH"), "uusCFInteraction"), c.asked[0] != 0 && how != "forwarded here")
			})
		}
	}
}

// forwardedIAM returns the first that has been forwarded, or "".
func forwardedIAM(n *labtest.Net) string {
	for line := range strings.Lines(n.Passed("")) {
		if strings.Contains(line, "redirectionInformation") {
			return line
		}
	}
	return ""
}

func TestUUSInAForwardedCall(t *testing.T) {
	all := msc.Origination{UUS: msc.UUS{msc.UUSRequested, msc.UUSRequired, msc.UUSRequested}, UserToUser: greeting}
	labtest.Run(t, "before it has rung, all goes on", nil, func(n *labtest.Net) {
		n.Provision(6, `{"columns":{"cfb":"447700900001"}}`)
		caller := ringUp(n, 80, labtest.Number(6), all)
		defer caller.hangUp()
		n.Has(caller.told(), "[3 3 0]", "[0 0 3], connect")
		n.Has(n.Passed("msc>gmsc RCH"), `"uuIndicator":"5c"`, `"uui":"7e060468656c6c6f"`, "!uusCFInteraction")
	})
	labtest.Run(t, "a refused service 1 stays so", nil, func(n *labtest.Net) {
		offered, _ := n.Handset(7).Watch()
		n.Handset(7).AnswerUUS(msc.UUS{msc.UUSNotProvided})
		caller := ringUp(n, 80, labtest.Number(7), msc.Origination{UUS: msc.UUS{msc.UUSRequested, 0, msc.UUSRequested}, UserToUser: greeting})
		defer caller.hangUp()
		<-offered
		time.Sleep(6 * time.Second)
		n.Has(forwardedIAM(n), `Indicators":"40"`, "!userToUserInformation")
	})
	labtest.Run(t, "the new party gets nothing of service 2", nil, func(n *labtest.Net) {
		n.Provision(7, `{"columns":{"cfnry":"447700900021"}}`)
		offered, _ := n.Handset(21).Watch()
		caller := ringUp(n, 80, labtest.Number(7), msc.Origination{UUS: msc.UUS{1: msc.UUSRequested}})
		defer caller.hangUp()
		called := phone{<-offered}
		synctest.Wait()
		caller.says(1)
		n.Equal("the new party", called.told(), "")
	})
	labtest.Run(t, "strict", func(cfg *gateway.Config) { cfg.Node("msc").MSC.StrictUUS = true }, func(n *labtest.Net) {
		n.Equal("a required service that the subscriber lacks", ringUp(n, 80, labtest.Number(6), all).told(), "disconnect 17")
		n.Provision(6, `{"supplementary":["uus2"]}`)
		ringUp(n, 80, labtest.Number(6), all).hangUp()
		n.Has(forwardedIAM(n), `Indicators":"18"`, "!userToUserInformation")
	})
}

// The fixed exchange plays a caller that leaves it to others to clear the call.
func TestUUSIsOwedOnlyOnceItWasPromised(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		n.Equal("forwarded on busy", n.Try(labtest.Number(6), uusIndicators(0x06)), "ACM ANM")
		n.Has(n.Passed("msc>gmsc RCH"), `!"uui"`)
		n.Has(n.Try(labtest.Number(7), uusIndicators(0x06)), "REL 69")
	})
	labtest.Run(t, "service 2 goes on if the call has not rung", nil, func(n *labtest.Net) {
		n.Provision(6, `{"columns":{"cfb":"447700900021"}}`)
		offered, _ := n.Handset(21).Watch()
		caller := ringUp(n, 80, labtest.Number(6), msc.Origination{UUS: msc.UUS{1: msc.UUSRequested}})
		defer caller.hangUp()
		caller.says(1)
		n.Equal("the new party", phone{<-offered}.told(), "information")
	})
}
