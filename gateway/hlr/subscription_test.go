package hlr_test

import (
	"context"
	"testing"

	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/internal/milenage"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

func TestWhoGetsTheCallersNumber(t *testing.T) {
	const allowed, restricted = isup.PresentationAllowed, isup.PresentationRestricted
	for _, c := range []struct {
		edit         string
		presentation isup.Presentation
		progress     string
		inPRN        string
	}{
		{`{}`, allowed, "ACM ANM", "!additionalSignalInfo"},
		{`{"clip":"on"}`, allowed, "ACM ANM", "additionalSignalInfo"},
		{`{"clip":"on"}`, restricted, "ACM ANM", "!additionalSignalInfo"},
		{`{"clip":"on","rejectAnonymous":true}`, restricted, "ACM REL 31", "!imsi"},
		{`{"clip":"override","rejectAnonymous":true}`, restricted, "ACM ANM", "additionalSignalInfo"},
	} {
		labtest.Run(t, c.edit, nil, func(n *labtest.Net) {
			n.Provision(1, c.edit)
			caller := isup.CallingPartyNumber{Nature: isup.NatureInternational, Plan: isup.PlanE164, Presentation: c.presentation, Digits: "441632960001"}
			n.Equal("the call", n.Try(labtest.Number(1), caller), c.progress)
			n.Has(n.Passed("hlr>msc PRN"), c.inPRN)
		})
	}
}

func TestASubscriberMayRefuseOptimalRouteing(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		enquiry := func() string {
			return ask(n, "gmsc-abroad", gsmmap.OpSendRoutingInfo,
				`{"msisdn":"447700900014","interrogationType":"basicCall","or-Interrogation":true,"or-Capability":1,"gmsc-OrGsmSCF-Address":"33639980906"}`)
		}
		n.Has(enquiry(), "roamingNumber")
		n.Provision(14, `{"noOptimalRouteing":true}`)
		n.Equal("the answer", enquiry(), "or-NotAllowed")
	})
}

func TestACardAcceptsEachVectorInTurn(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		res, err := n.Endpoint("msc", sccp.SSNVLR).SendAuthenticationInfo(n.Context(), n.Address("hlr", sccp.SSNHLR),
			&gsmmap.SendAuthenticationInfoArg{IMSI: labtest.IMSI(1), NumberOfRequestedVectors: 3})
		n.Must(err)
		auth := stored(n, 1).Auth
		card := milenage.USIM{Cipher: milenage.New(auth.K, auth.OPc)}
		for _, q := range res.AuthenticationSetList.QuintupletList {
			_, err := card.Authenticate([16]byte(q.RAND), [16]byte(q.AUTN))
			n.Must(err)
		}
		n.Equal("the card's sequence number", card.SQN, 3*32)
	})
}

func TestRegisteringAPassword(t *testing.T) {
	for _, c := range []struct {
		typed          []gsmmap.Password
		answer, stored string
	}{
		{[]gsmmap.Password{"1234", "5678", "5678"}, `"5678"`, "5678"},
		{[]gsmmap.Password{"1234", "5678", "5679"}, "newPasswordsMismatch", "1234"},
		{[]gsmmap.Password{"0000"}, "negativePW-Check", "1234"},
	} {
		labtest.Run(t, c.answer, nil, func(n *labtest.Net) {
			n.Provision(1, `{"auth":{"password":"1234"}}`)
			n.Endpoint("msc", sccp.SSNVLR).Handle(gsmmap.Handlers{GetPassword: func(context.Context, *gsmmap.Dialogue, *gsmmap.GuidanceInfo) (*gsmmap.Password, error) {
				next := &c.typed[0]
				c.typed = c.typed[1:]
				return next, nil
			}})
			n.Has(control(n, gsmmap.OpRegisterPassword, `"allBarringSS"`), c.answer)
			n.Equal("the password", string(stored(n, 1).Auth.Password), c.stored)
		})
	}
}

func TestTheVLRsReasonChoosesTheForwarding(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		n.Provision(2, `{"columns":{"cfb":"442079460001","cfnrc":"442079460002"}}`)
		for reason, want := range map[gsmmap.AbsentSubscriberReason]struct{ without, with string }{
			gsmmap.AbsentSubscriberReasonBusySubscriber: {"busySubscriber", `"442079460001","forwardingOptions":"44"`},
			gsmmap.AbsentSubscriberReasonIMSIDetach:     {"imsiDetach", `"442079460002","forwardingOptions":"40"`},
			gsmmap.AbsentSubscriberReasonNoPageResponse: {"noPageResponse", `"442079460002","forwardingOptions":"40"`},
		} {
			absent := gsmmap.ErrAbsentSubscriber.With(&gsmmap.AbsentSubscriberParam{AbsentSubscriberReason: &reason})
			n.Endpoint("msc", sccp.SSNVLR).HandleOperation(gsmmap.OpProvideRoamingNumber, labtest.Failing(absent))
			n.Has(sri(n, labtest.Number(1), ""), want.without)
			n.Has(sri(n, labtest.Number(2), ""), want.with)
		}
	})
}
