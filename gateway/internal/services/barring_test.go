package services_test

import (
	"testing"

	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Britain is home. Germany is in its numbering zone, and France is not.
var (
	britain = gsmmap.MustParseAddress("447700900904")
	germany = gsmmap.MustParseAddress("490000000")
	france  = gsmmap.MustParseAddress("33639980905")
)

var marks = map[services.Barred]string{services.NotBarred: "-", services.ByOperator: "O", services.BySubscriber: "S"}

func TestOutgoingBarring(t *testing.T) {
	countries := []gsmmap.Address{britain, germany, france}
	// A word is for calls from one of the countries, and has a mark for the call to each.
	for members, want := range map[string]string{
		``:                                              "[--- --- ---]",
		`"barring":[{"program":"baoc"}]`:                "[SSS SSS SSS]",
		`"barring":[{"program":"boic"}]`:                "[-SS S-S SS-]",
		`"barring":[{"program":"boic-exhc"}]`:           "[-SS --S -S-]",
		`"barring":[{"program":"baic"}]`:                "[--- --- ---]",
		`"operatorBarring":["outgoing"]`:                "[OOO OOO OOO]",
		`"operatorBarring":["outgoingAbroad"]`:          "[--- OOO OOO]",
		`"operatorBarring":["international"]`:           "[-OO O-O OO-]",
		`"operatorBarring":["internationalExceptHome"]`: "[-OO --O -O-]",
		`"operatorBarring":["interzonal"]`:              "[--O --O OO-]",
		`"operatorBarring":["interzonalExceptHome"]`:    "[--O --O -O-]",
		`"operatorBarring":["premiumInformation"]`:      "[--- --- ---]",

		`"barring":[{"program":"baoc","service":"fax"}]`:                  "[--- --- ---]",
		`"barring":[{"program":"baoc","inactive":true}]`:                  "[--- --- ---]",
		`"barring":[{"program":"baoc"}],"operatorBarring":["interzonal"]`: "[SSO SSO OOS]",
	} {
		p, got := profile(t, "%s", members), make([]string, len(countries))
		for i, from := range countries {
			for _, to := range countries {
				got[i] += marks[services.OutgoingBarring(p, services.Outgoing{Service: subscriber.Telephony, Called: to, Visited: from})]
			}
			equal(t, "an emergency call", services.OutgoingBarring(p, services.Outgoing{Service: subscriber.EmergencyCalls, Visited: from}), services.NotBarred)
		}
		equal(t, members, got, want)
	}
}

func TestIncomingBarring(t *testing.T) {
	// The subscriber is nowhere, in Britain, in Germany and in France.
	for members, want := range map[string]string{
		``:                                          "----",
		`"barring":[{"program":"baic"}]`:            "SSSS",
		`"barring":[{"program":"bic-roam"}]`:        "--SS",
		`"barring":[{"program":"baoc"}]`:            "----",
		`"operatorBarring":["incoming"]`:            "OOOO",
		`"operatorBarring":["incomingAbroad"]`:      "--OO",
		`"operatorBarring":["incomingOutsideZone"]`: "---O",

		`"barring":[{"program":"baic"}],"operatorBarring":["incomingAbroad"]`: "SSOO",
	} {
		got := ""
		for _, vlr := range []gsmmap.Address{{}, britain, germany, france} {
			got += marks[services.IncomingBarring(profile(t, "%s", members), subscriber.Telephony, vlr, britain)]
		}
		equal(t, members, got, want)
	}
}
