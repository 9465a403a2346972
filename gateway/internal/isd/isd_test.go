package isd_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/gateway/internal/isd"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/testkit/texttest"
	gsmmap "github.com/mapgw/mapgw/map"
)

func parse[T any](t *testing.T, members string) *T {
	t.Helper()
	v := new(T)
	d := json.NewDecoder(strings.NewReader("{" + members + "}"))
	d.DisallowUnknownFields()
	if err := d.Decode(v); err != nil {
		t.Fatal(members, err)
	}
	return v
}

// profile returns one with telephony, unless members say otherwise.
func profile(t *testing.T, members string) *subscriber.Profile {
	return parse[subscriber.Profile](t, strings.TrimSuffix(`"msisdn":"447700900001","category":10,"services":["telephony"],`+members, ","))
}

func text(v any) string {
	b, _ := json.Marshal(v)
	return string(b)
}

func applyAll(p *subscriber.Profile, args []*gsmmap.InsertSubscriberDataArg) *subscriber.Profile {
	for _, arg := range args {
		p, _ = isd.Apply(p, arg)
	}
	return p
}

const cfb = `"forwarding":[{"condition":"busy","to":"442079460002"}]`

// features has parts of a profile, and the fields of TS 29.002 17.7.1 that carry each.
var features = []struct{ members, sent string }{
	{``, `"category":"0a","subscriberStatus":"serviceGranted","teleserviceList":["11"]`},
	{`"services":["telephony","data-async"]`, `"bearerServiceList":["17"]`},
	{`"operatorBarring":["international"]`, `"operatorDeterminedBarring"`},
	{cfb, `"ss-Code":"cfb","forwardingFeatureList":[{"ss-Status":"07","forwardedToNumber":"442079460002","forwardingOptions":"44"}]`},
	{`"forwarding":[{"condition":"noReply","to":"442079460002","inactive":true,"noReplyTime":25,"notifyCaller":true}]`,
		`"ss-Status":"06","forwardedToNumber":"442079460002","forwardingOptions":"68","noReplyConditionTime":25`},
	{`"barring":[{"program":"boic"}]`, `"ss-Code":"boic","callBarringFeatureList":[{"ss-Status":"05"}]`},
	{`"services":["telephony","fax"],"barring":[{"program":"baoc","service":"allFacsimileTransmissionServices"}]`,
		`[{"basicService":{"ext-Teleservice":"10"},"ss-Status":"04"},{"basicService":{"ext-Teleservice":"60"},"ss-Status":"05"}]`},
	{`"clip":"override"`, `"overrideCategory":"overrideEnabled"`},
	{`"colp":"on","colr":true`, `"overrideCategory":"overrideDisabled"`},
	{`"clir":"restrictedByDefault"`, `"cliRestrictionOption":"temporaryDefaultRestricted"`},
	{`"clir":"allowedByDefault"`, `"cliRestrictionOption":"temporaryDefaultAllowed"`},
	{`"waiting":[{"inactive":true}]`, `"ss-Code":"cw","ss-Status":"04"`},
	{`"hold":true,"deflection":true`, `"ss-Code":"hold","ss-Status":"05"`},
	{`"multicall":{"subscribed":4,"user":2}`, `"nbrSB":4,"nbrUser":2`},
	{`"priority":{"maximum":1,"default":3}`, `"maximumentitledPriority":1,"defaultPriority":3`},
	{`"cugs":[{"index":7,"interlock":"00440001","barOutgoing":true}],"cugOptions":[{"preferential":7,"incomingAccess":true}]`,
		`"intraCUG-Options":"cugOG-CallBarred"}],"cug-FeatureList":[{"preferentialCUG-Indicator":7,"interCUG-Restrictions":"02"}]`},
}

func TestEachFeatureReachesTheVLR(t *testing.T) {
	for _, f := range features {
		p := profile(t, f.members)
		args := isd.Insert(p)
		texttest.Has(t, text(args), f.sent)
		if got := applyAll(nil, args); text(got) != text(p) {
			t.Errorf("the VLR has\n     %s\nwant %s", text(got), text(p))
		}
	}
}

func TestWhatAVLRIsNotTold(t *testing.T) {
	p := profile(t, `"forwarding":[{"condition":"unconditional","to":"442079460001"},{"condition":"busy","to":"442079460002"}],
		"barring":[{"program":"baic"}],"operatorBarring":["incoming"]`)
	args := isd.Insert(p)
	texttest.Has(t, text(args), `"ss-Code":"cfu"`, "!442079460001", "!baic", "serviceGranted", `"ss-Status":"0f"`)
	// Unconditional forwarding has made this one quiescent.
	texttest.Has(t, text(applyAll(nil, args)), `"to":"442079460002","inactive":true`)
}

func TestChangesLeadFromAnyProfileToAnyOther(t *testing.T) {
	// A forwarding whose number is erased stays as a setting, which makes no difference to a call.
	effective := func(p *subscriber.Profile) string {
		p = p.Clone()
		all := p.Forwarding
		p.Forwarding = nil
		for _, f := range all {
			if !f.To.IsZero() {
				p.Forwarding = append(p.Forwarding, f)
			}
		}
		return text(p)
	}
	for _, from := range features {
		for _, to := range features {
			before, after := profile(t, from.members), profile(t, to.members)
			deletion, insertions := isd.Changes(gsmmap.MustParseIMSI("001010000000001"), before, after)
			if from == to && (deletion != nil || len(insertions) > 0) {
				t.Errorf("%s is sent again", from.members)
			}
			got := before
			if deletion != nil {
				got = isd.Delete(got, deletion)
			}
			if got = applyAll(got, insertions); effective(got) != effective(after) {
				t.Errorf("from %s\n got %s\nwant %s", from.members, text(got), text(after))
			}
		}
	}
}

func TestForwardingIsErasedAndOtherServicesAreWithdrawn(t *testing.T) {
	deletion, insertions := isd.Changes(gsmmap.MustParseIMSI("001010000000001"), profile(t, cfb+`,"hold":true`), profile(t, ""))
	texttest.Has(t, text(deletion), `"ss-List":["hold"]`)
	texttest.Has(t, text(insertions), `"imsi":"001010000000001"`, `"ss-Code":"cfb","forwardingFeatureList":[{"ss-Status":"04"`)
}

func TestWhatOtherHLRsSend(t *testing.T) {
	const noReply = `"provisionedSS":[{"forwardingInfo":{"ss-Code":"%s","forwardingFeatureList":[{"ss-Status":"07","forwardedToNumber":"442079460002","noReplyConditionTime":%d}]}}]`
	for _, c := range []struct {
		arg  string
		want []string // in the profile, and then the answer
	}{
		{fmt.Sprintf(noReply, "cfnry", 2), []string{`"noReplyTime":5`}},
		{fmt.Sprintf(noReply, "cfnry", 100), []string{`"noReplyTime":30`}},
		{fmt.Sprintf(noReply, "allCondForwardingSS", 10), []string{`"busy"`, `"noReply"`, `"notReachable"`, "!unconditional"}},
		{`"provisionedSS":[{"ss-Data":{"ss-Code":"clip","ss-Status":"04"}}]`, []string{`"clip":"on"`}},
		{`"provisionedSS":[{"ss-Data":{"ss-Code":"clir","ss-Status":"04"}}]`, []string{`"clir":"permanent"`}},
		{`"provisionedSS":[{"ss-Data":{"ss-Code":"hold","ss-Status":"00"}}]`, []string{"!hold"}},
		{`"provisionedSS":[{"ss-Data":{"ss-Code":"mah","ss-Status":"05"}}]`, []string{`"ss-List":["mah"]`, `"hold":true`}},
		{`"provisionedSS":[{"ss-Data":{"ss-Code":"ect","ss-Status":"05"}}]`, []string{`"supplementary":["ect"]`, "!ss-List"}},
		{`"subscriberStatus":"serviceGranted"`, []string{"!operatorBarring"}},
		{`"teleserviceList":["11","21"]`, []string{`["telephony","shortMessageMT-PP"]`, `"operatorBarring":["outgoing"]`}},
	} {
		before := profile(t, `"hold":true,"operatorBarring":["outgoing"]`)
		was := text(before)
		after, res := isd.Apply(before, parse[gsmmap.InsertSubscriberDataArg](t, c.arg))
		if texttest.Has(t, text(after)+text(res), c.want...); text(before) != was {
			t.Errorf("%s has changed the profile that calls are using", c.arg)
		}
	}
}

func TestGroupsOfSupplementaryServices(t *testing.T) {
	codes := []gsmmap.SSCode{gsmmap.SSCodeCFU, gsmmap.SSCodeCFB, gsmmap.SSCodeBOIC, gsmmap.SSCodeBAIC, gsmmap.SSCodeCLIR}
	for group, want := range map[gsmmap.SSCode]string{
		gsmmap.SSCodeAllSS: "[cfu cfb boic baic clir]", gsmmap.SSCodeAllForwardingSS: "[cfu cfb]", gsmmap.SSCodeAllCondForwardingSS: "[cfb]",
		gsmmap.SSCodeAllBarringSS: "[boic baic]", gsmmap.SSCodeBarringOfOutgoingCalls: "[boic]", gsmmap.SSCodeBarringOfIncomingCalls: "[baic]",
		gsmmap.SSCodeCLIR: "[clir]", gsmmap.SSCodeCLIP: "[]",
	} {
		var got []string
		for _, code := range codes {
			if isd.Covers(group, code) {
				got = append(got, code.String())
			}
		}
		if fmt.Sprint(got) != want {
			t.Errorf("%v has %v, want %s", group, got, want)
		}
	}
}
