package services_test

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// profile returns a British subscriber's, with these members of its JSON form.
func profile(t *testing.T, members string, args ...any) *subscriber.Profile {
	t.Helper()
	p := &subscriber.Profile{MSISDN: gsmmap.MustParseAddress("447700900001")}
	d := json.NewDecoder(strings.NewReader("{" + fmt.Sprintf(members, args...) + "}"))
	d.DisallowUnknownFields()
	if err := d.Decode(p); err != nil {
		t.Fatal(err)
	}
	return p
}

// equal compares as text.
func equal(t *testing.T, what, got, want any) {
	if t.Helper(); fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("%+v:\n got %v\nwant %v", what, got, want)
	}
}

var async9600 = subscriber.BearerService(gsmmap.BearerServiceCodeDataCDA9600Bps)

func TestProvisioned(t *testing.T) {
	for _, c := range []struct {
		has, asked subscriber.Service
		want       bool
	}{
		{subscriber.Telephony, subscriber.Telephony, true},
		{subscriber.Speech, subscriber.Telephony, true},
		{subscriber.Telephony, subscriber.Fax, false},
		{subscriber.ShortMessageMT, subscriber.ShortMessageMO, false},
		{subscriber.SpeechAndFax, subscriber.Fax, true},
		{subscriber.Fax, subscriber.SpeechAndFax, false},
		{subscriber.DataAsync, async9600, true},
		{subscriber.DataSync, async9600, false},
		{async9600, subscriber.DataAsync, false},
	} {
		equal(t, c, services.Provisioned(&subscriber.Profile{Services: []subscriber.Service{c.has}}, c.asked), c.want)
	}
}

func TestTheNarrowestSettingApplies(t *testing.T) {
	const all, fax = `{"condition":"busy","to":"442079460001"}`, `{"condition":"busy","service":"fax","to":"442079460002"}`
	for _, list := range []string{all + "," + fax, fax + "," + all} {
		p := profile(t, `"forwarding":[%s]`, list)
		equal(t, "speech", services.ForwardingSetting(p, subscriber.CFB, subscriber.Telephony).To.Digits(), "442079460001")
		equal(t, "fax", services.ForwardingSetting(p, subscriber.CFB, subscriber.Fax).To.Digits(), "442079460002")
		equal(t, "another condition", services.ForwardingSetting(p, subscriber.CFU, subscriber.Fax).To.Digits(), "")
		services.SetForwarding(p, subscriber.Forwarding{Condition: subscriber.CFB, To: gsmmap.MustParseAddress("442079460003")})
		equal(t, "after one for all", services.ForwardingSetting(p, subscriber.CFB, subscriber.Fax).To.Digits(), "442079460003")
	}
	p := profile(t, `"waiting":[{},{"service":"fax","inactive":true}],"barring":[{"program":"baic"}]`)
	services.SetBarring(p, subscriber.Barring{Program: subscriber.BAIC, Service: subscriber.Fax.Group(), Inactive: true})
	for s, want := range map[subscriber.Service]bool{subscriber.Telephony: true, subscriber.Fax: false} {
		equal(t, fmt.Sprint("waiting for ", s), services.CallWaiting(p, s), want)
		equal(t, fmt.Sprint("barring of ", s), services.Barring(p, subscriber.BAIC, s), want)
	}
}

func TestOperativeForwarding(t *testing.T) {
	for _, c := range []struct {
		setting, more string
		from          gsmmap.Address
		want          bool
	}{
		{`,"to":"442079460001"`, "", britain, true},
		{``, "", britain, false},
		{`,"to":"442079460001","inactive":true`, "", britain, false},
		{`,"to":"442079460001"`, `,"barring":[{"program":"baoc"}]`, britain, false},
		{`,"to":"442079460001"`, `,"barring":[{"program":"boic"}]`, britain, true},
		{`,"to":"442079460001"`, `,"barring":[{"program":"boic"}]`, france, false},
	} {
		_, operative := services.Forwarding(profile(t, `"forwarding":[{"condition":"busy"%s}]%s`, c.setting, c.more), subscriber.CFB, subscriber.Telephony, c.from)
		equal(t, c, operative, c.want)
	}
}

// The octets are those of ForwardingOptions in TS 29.002 17.7.4.
func TestForwardingOptions(t *testing.T) {
	for octet, f := range map[gsmmap.ForwardingOptions]subscriber.Forwarding{
		0x00: {Condition: subscriber.CFNRc, HideNumber: true},
		0x44: {Condition: subscriber.CFB},
		0x68: {Condition: subscriber.CFNRy, NotifyCaller: true},
		0x8c: {Condition: subscriber.CFU, NotifyForwarder: true, HideNumber: true},
	} {
		equal(t, f, services.Options(f), octet)
		equal(t, octet, services.FromOptions(octet), f)
	}
}

func TestBearers(t *testing.T) {
	for _, c := range []struct {
		subscribed, user uint8
		network, want    int
	}{{0, 0, 7, 1}, {7, 3, 7, 3}, {2, 3, 7, 2}, {7, 7, 4, 4}} {
		equal(t, c, services.Bearers(&subscriber.Profile{Multicall: subscriber.Multicall{Subscribed: c.subscribed, User: c.user}}, c.network), c.want)
	}
}

func TestLineIdentification(t *testing.T) {
	// The caller asks for nothing, to hide the number, and to show it.
	for mode, want := range map[subscriber.Restriction]string{
		"":                             "[shown refused shown]",
		subscriber.Permanent:           "[hidden hidden hidden]",
		subscriber.RestrictedByDefault: "[hidden hidden shown]",
		subscriber.AllowedByDefault:    "[shown hidden shown]",
	} {
		var got []string
		for _, request := range []services.CLIRRequest{services.CLIRDefault, services.CLIRInvoke, services.CLIRSuppress} {
			restricted, ok := services.CLIR(&subscriber.Profile{CLIR: mode}, request)
			got = append(got, map[[2]bool]string{{false, true}: "shown", {true, true}: "hidden", {false, false}: "refused"}[[2]bool{restricted, ok}])
		}
		equal(t, mode, got, want)
	}
	for has, want := range map[subscriber.Presentation][2]bool{"": {false, false}, subscriber.Presented: {true, false}, subscriber.Override: {true, true}} {
		equal(t, has, [2]bool{services.Shows(has, false), services.Shows(has, true)}, want)
	}
}

func TestACallsBasicService(t *testing.T) {
	const isdn, plmn = gsmmap.ProtocolIDETS3001021, gsmmap.ProtocolIDGSM0408
	for _, c := range []struct {
		name     string
		protocol gsmmap.ProtocolID
		octets   string
		want     subscriber.Service // zero if the octets do not tell
	}{
		{"speech", isdn, "04038090a3", subscriber.Telephony},
		{"plain audio", isdn, "04039090a3", 0},
		{"audio for telephony", isdn, "04039090a37d029181", subscriber.Telephony},
		{"audio for fax", isdn, "04039090a37d029184", subscriber.Fax},
		{"only a high layer", isdn, "7d029184", subscriber.Fax},
		{"plain digital", isdn, "04028890", subscriber.DataSync},
		{"V.110, asynchronous", isdn, "0404889021c8", async9600},
		{"V.110, synchronous", isdn, "040488902185", subscriber.BearerService(gsmmap.BearerServiceCodeDataCDS4800Bps)},
		{"the rate in the low layer", isdn, "040288907c04889021c8", async9600},
		{"speech", plmn, "0401a0", subscriber.Telephony},
		{"fax", plmn, "0407a3b88120156380", subscriber.Fax},
		{"a modem", plmn, "0407a28881211563a8", async9600},
		{"cut short", plmn, "0402a288", 0},
	} {
		octets, _ := hex.DecodeString(c.octets)
		got, told := services.FromSignalInfo(&gsmmap.ExternalSignalInfo{ProtocolID: c.protocol, SignalInfo: octets})
		equal(t, c, []any{got, told}, []any{c.want, c.want != 0})
		if c.protocol == plmn && told {
			equal(t, c, []byte(services.PLMNBearer(c.want).SignalInfo), octets)
		}
	}
}
