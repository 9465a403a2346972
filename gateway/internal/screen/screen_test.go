package screen

import (
	"errors"
	"log/slog"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

func TestWhoPassesEachDefaultRule(t *testing.T) {
	callers := []struct {
		mark byte
		id   Source
	}{{'o', "447700900902"}, {'p', "33639980906"}, {'h', "12025550103"}, {'v', "12025550203"}, {'a', "441632960950"}, {'7', "pc:7"}, {'x', "pc:70"}}
	p := &Policy{
		Config: Config{AnyTimeInterrogation: []Source{"441632960950", "pc:7"}}, Own: []Source{"4477009009"}, Partners: []Source{"336399809"},
		// A virtual operator has a part of its host's IMSIs.
		Homes: []Home{{"001029", []Source{"120255502"}}, {"00102", []Source{"120255501"}}},
	}
	imsi, virtual, stranger := gsmmap.MustParseIMSI("001020000000001"), gsmmap.MustParseIMSI("001029000000001"), gsmmap.MustParseIMSI("001030000000001")
	for _, c := range []struct {
		arg        gsmmap.Value
		rule, pass string
	}{
		{&gsmmap.AnyTimeInterrogationArg{}, "named_nodes_only", "a7"},
		{&gsmmap.SendRoutingInfoArg{}, "home_network_or_partner_only", "op"},
		{&gsmmap.UpdateLocationArg{VLRNumber: gsmmap.MustParseAddress("12025550110")}, "own_location_only", "ohv"},
		{&gsmmap.ProvideRoamingNumberArg{IMSI: imsi}, "subscribers_home_network_only", "h"},
		{&gsmmap.ProvideRoamingNumberArg{IMSI: imsi, MTRFIndicator: true}, "subscribers_home_network_only", "oh"},
		{&gsmmap.ProvideSubscriberInfoArg{IMSI: imsi}, "subscribers_home_network_only", "h"},
		{&gsmmap.ProvideSubscriberInfoArg{IMSI: virtual}, "subscribers_home_network_only", "v"},
		{&gsmmap.ProvideSubscriberInfoArg{IMSI: stranger}, "subscribers_home_network_only", ""},
		{&gsmmap.InsertSubscriberDataArg{IMSI: imsi}, "subscribers_home_network_only", "h"},
		{&gsmmap.DeleteSubscriberDataArg{IMSI: imsi}, "subscribers_home_network_only", "h"},
		{&gsmmap.CancelLocationArg{Identity: gsmmap.Identity{IMSI: imsi}}, "subscribers_home_network_only", "h"},
		{&gsmmap.CancelLocationArg{Identity: gsmmap.Identity{IMSIWithLMSI: &gsmmap.IMSIWithLMSI{IMSI: virtual}}}, "subscribers_home_network_only", "v"},
		{&gsmmap.ResetArg{}, "subscribers_home_network_only", "hv"},
		{&gsmmap.SendAuthenticationInfoArg{IMSI: imsi}, "", "ophva7x"},
	} {
		var passed []byte
		for _, from := range callers {
			if broken := p.brokenDefault(caller{id: from.id}, c.arg); broken == "" {
				passed = append(passed, from.mark)
			} else if broken != c.rule {
				t.Errorf("%T from %s breaks %s", c.arg, from.id, broken)
			}
		}
		if string(passed) != c.pass {
			t.Errorf("%T: %q pass, want %q", c.arg, passed, c.pass)
		}
	}
}

func TestTheFirstRuleThatMatchesDecides(t *testing.T) {
	const sri, ul = gsmmap.OpSendRoutingInfo, gsmmap.OpUpdateLocation
	p := &Policy{Config: Config{Trusted: []Source{"44"}, Rules: []Rule{
		{Action: Allow, From: []Source{"33"}, Operations: []gsmmap.Opcode{ul}},
		{Action: Deny, Links: []string{"outside"}},
		{Action: Deny, Operations: []gsmmap.Opcode{ul}},
	}}}
	for _, c := range []struct {
		from    caller
		op      gsmmap.Opcode
		rule    int
		allowed bool
	}{
		{caller{"33639980905", "outside"}, ul, 1, true},
		{caller{"33639980905", "outside"}, sri, 2, false},
		{caller{"33639980905", "stp"}, sri, 0, false},
		{caller{"447700900904", "outside"}, sri, 2, false},
		{caller{"447700900904", "stp"}, ul, 3, false},
		{caller{"447700900904", "stp"}, sri, 0, true},
	} {
		if rule, allowed := p.decided(c.from, c.op); rule != c.rule || allowed != c.allowed {
			t.Errorf("%+v: got rule %d, %v", c, rule, allowed)
		}
	}
}

func title(t *testing.T, digits string, nature sccp.Nature) sccp.Address {
	a, err := sccp.E164Address(digits, sccp.SSNVLR)
	if err != nil {
		t.Fatal(err)
	}
	a.Title.Nature = nature
	return a
}

func TestWhoACallerIs(t *testing.T) {
	for want, address := range map[Source]sccp.Address{
		"33639980905":  title(t, "33639980905", sccp.NatureInternational),
		"447700900904": title(t, "7700900904", sccp.NatureNational),
		"pc:4":         sccp.PointCodeAddress(4, sccp.SSNVLR),
		"pc:8":         {SSN: sccp.SSNVLR},
	} {
		if got := (&Policy{Country: "44"}).identify(&address, 8); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestSourcesAsTheyAreWritten(t *testing.T) {
	for text, want := range map[string]Source{"+44 7700": "447700", "PC:0-0-7": "pc:7", "pc:16384": "", "44x": "", "": ""} {
		var s Source
		if err := errors.Join(s.UnmarshalText([]byte(text)), s.Resolve(mtp3.ITU)); (err != nil) != (want == "") || err == nil && s != want {
			t.Errorf("%q: got %q, %v", text, s, err)
		}
	}
}

func TestARefusalIsAnErrorThatTheOperationHas(t *testing.T) {
	for arg, want := range map[gsmmap.Value]error{
		&gsmmap.AnyTimeInterrogationArg{}:                 gsmmap.ErrATINotAllowed,
		&gsmmap.ResumeCallHandlingArg{}:                   gsmmap.ErrORNotAllowed,
		&gsmmap.SendRoutingInfoArg{ORInterrogation: true}: gsmmap.ErrORNotAllowed,
		&gsmmap.SendRoutingInfoArg{}:                      gsmmap.ErrUnexpectedDataValue,
	} {
		if got := refusal(arg); !errors.Is(got, want) {
			t.Errorf("%T: got %v, want %v", arg, got, want)
		}
	}
}

func TestEachPeerHasItsOwnRate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := New(&Policy{Config: Config{RateLimit: 10}}, slog.New(slog.DiscardHandler))
		for i, c := range []struct {
			after time.Duration
			from  mtp3.PointCode
			want  int // of 20
		}{{0, 1, 10}, {0, 1, 0}, {0, 2, 10}, {300 * time.Millisecond, 1, 3}, {time.Hour, 1, 10}} {
			time.Sleep(c.after)
			admitted := 0
			for range 20 {
				if s.Admit(&sccp.Unitdata{OPC: c.from}) {
					admitted++
				}
			}
			if admitted != c.want {
				t.Errorf("step %d: %d were admitted, want %d", i, admitted, c.want)
			}
		}
		if refused := s.Refusals()["rate_limit"]; refused != 67 {
			t.Errorf("%d were counted", refused)
		}
		if s.Close(); s.Admit(&sccp.Unitdata{OPC: 3}) {
			t.Error("a closed screen admits")
		}
	})
}
