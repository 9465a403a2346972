package eir_test

import (
	"testing"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/eir"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	gsmmap "github.com/mapgw/mapgw/map"
)

func check(n *labtest.Net, from, imei string) string {
	return n.Ask(from, n.Address("hlr", eir.SSN), gsmmap.OpCheckIMEI, `{"imei": %q, "requestedEquipmentInfo": {"bits": ["equipmentStatus"]}}`, imei)
}

func TestTheLongestEntryCounts(t *testing.T) {
	lists := eir.Config{Grey: []eir.Equipment{"00112233"}, White: []eir.Equipment{"001122330"}, Black: []eir.Equipment{"00112233000001"}}
	labtest.Run(t, "", func(c *gateway.Config) { c.Node("hlr").EIR = &lists }, func(n *labtest.Net) {
		for imei, want := range map[string]string{
			"001122339000010": "trackingListed", "001122330000020": "permittedListed", "001122330000010": "prohibitedListed",
			"0011223300000142": "prohibitedListed", "001122340000010": "permittedListed",
		} {
			n.Has(check(n, "msc", imei), want)
		}
		n.Has(check(n, "msc-far", "001122330000010"), "!Listed")
		n.Equal("refusals", n.Status().Nodes[3].Faults["screening"], "map[own_network_only:1]")

		n.Must(n.Node("hlr").EIR.SetLists(eir.Config{Unlisted: "unknown", White: lists.Black}))
		n.Has(check(n, "msc", "001122330000010"), "permittedListed")
		n.Has(check(n, "msc", "001122340000010"), "unknownEquipment")
		n.Equal("two lists", n.Node("hlr").EIR.SetLists(eir.Config{Grey: lists.Grey, Black: lists.Grey}), "00112233 is on both the grey and the black list")
		n.Has(check(n, "msc", "001122340000010"), "unknownEquipment")
	})
}

func TestEntriesAsPeopleWriteThem(t *testing.T) {
	for text, want := range map[string]eir.Equipment{
		"00-112233-000001-8": "00112233000001", "001122 33 000001 / 07": "00112233000001", "00112233": "00112233",
		"0011223": "", "1.12233E+13": "", "00112233000001071": "", "0011a233": "", "": "",
	} {
		var got eir.Equipment
		if err := got.UnmarshalText([]byte(text)); got != want || (err == nil) != (want != "") {
			t.Errorf("%q gives %q, %v; want %q", text, got, err, want)
		}
	}
}
