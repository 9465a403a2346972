//go:build interop

package interop_test

import (
	"encoding/xml"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/tshark"
	"github.com/mapgw/mapgw/isup"
)

// isupNode is an element of tshark's PDML.
type isupNode struct {
	Name     string     `xml:"name,attr"`
	Show     string     `xml:"show,attr"`
	Children []isupNode `xml:",any"`
}

// all returns the fields of that name, with or without "isup.", in order.
func (n isupNode) all(name string) (found []isupNode) {
	if n.Name == name || n.Name == "isup."+name {
		found = append(found, n)
	}
	for _, child := range n.Children {
		found = append(found, child.all(name)...)
	}
	return found
}

// values joins the values of a field, with numbers in decimal.
func (n isupNode) values(name string) string {
	var list []string
	for _, f := range n.all(name) {
		if v, err := strconv.ParseUint(f.Show, 0, 32); err == nil && strings.HasPrefix(f.Show, "0x") {
			f.Show = strconv.FormatUint(v, 10)
		}
		list = append(list, f.Show)
	}
	return strings.Join(list, ",")
}

// isupDissect has tshark read the messages, and fails if it finds fault with any.
func isupDissect(t *testing.T, messages []*isup.Message) ([]isupNode, tshark.Capture) {
	t.Helper()
	var frames [][]byte
	for _, m := range messages {
		// National ISUP from point code 2 to 1.
		frame, err := m.AppendBinary([]byte{0x85, 0x01, 0x80, 0x00, 0x00})
		if err != nil {
			t.Fatal(err)
		}
		frames = append(frames, frame)
	}
	capture := tshark.Of(t, "mtp3", frames...)
	capture.CheckClean(t)
	var pdml struct {
		Packets []isupNode `xml:"packet"`
	}
	if err := xml.Unmarshal([]byte(capture.Run(t, "-T", "pdml")), &pdml); err != nil || len(pdml.Packets) != len(messages) {
		t.Fatalf("%d of %d frames: %v", len(pdml.Packets), len(messages), err)
	}
	return pdml.Packets, capture
}

func TestISUPParametersInTshark(t *testing.T) {
	cases := isupFieldCases()
	var messages []*isup.Message
	for _, c := range cases {
		messages = append(messages, isup.New(isup.ANM, c.value))
	}
	packets, _ := isupDissect(t, messages)
	for i, packet := range packets {
		for field := range strings.FieldsSeq(cases[i].want) {
			name, want, _ := strings.Cut(field, "=")
			if got := packet.values(name); got != want {
				t.Errorf("%#v: tshark reads %s as %q, want %q", cases[i].value, name, got, want)
			}
		}
	}
}

// tshark finds mandatory parameters by its own knowledge of each type's layout,
// so it lists the codes that we meant, and a last optional one, only if we agree.
func TestISUPMessageLayoutsInTshark(t *testing.T) {
	raw := func(code isup.ParameterCode, data ...byte) isup.Value { return isup.Parameter{Code: code, Data: data} }
	span, marked := isup.RangeAndStatus{Range: 2}, isup.RangeAndStatus{Range: 2, Status: []byte{5}}
	facility, cause := raw(isup.ParamFacilityIndicator, 2), isup.CauseIndicators{Cause: isup.CauseFacilityRejected}
	mandatory := map[isup.MessageType][]isup.Value{
		isup.IAM: {isup.CalledPartyNumber{Nature: isup.NatureInternational, Plan: isup.PlanE164, Digits: "447700900001"}},
		isup.SAM: {isup.SubsequentNumber{Digits: "120"}},
		isup.INR: {raw(isup.ParamInformationRequestIndicators, 1, 0)},
		isup.INF: {raw(isup.ParamInformationIndicators, 3, 0)},
		isup.USR: {isup.UserToUserInformation{Protocol: 4, Data: []byte("hi")}},
		isup.FAR: {facility}, isup.FAA: {facility}, isup.FRJ: {facility, cause},
		isup.GRS: {span}, isup.CQM: {span}, isup.CQR: {span, raw(isup.ParamCircuitStateIndicator, 0x0c, 0x04, 0x08)},
		isup.GRA: {marked}, isup.CGB: {marked}, isup.CGU: {marked}, isup.CGBA: {marked}, isup.CGUA: {marked},
	}
	// Where Wireshark's abbreviation is not that of Q.763.
	spelled := map[isup.MessageType]string{isup.UBA: "UBLA", isup.USR: "UUI", isup.IRS: "IDS", isup.SDM: "SDN"}
	var messages []*isup.Message
	for code := range 256 {
		typ := isup.MessageType(code)
		if strings.HasPrefix(typ.String(), "unknown") {
			continue
		}
		m := isup.New(typ, mandatory[typ]...)
		switch m.CIC = 0xabc; typ {
		case isup.PAM:
			m.Body = []byte{byte(isup.ANM), 0}
		case isup.CRG:
			m.Body = []byte{0}
		}
		messages = append(messages, m)
		with := m.Clone().Add(isup.HopCounter(21))
		// tshark does not look inside SDM.
		if _, err := with.AppendBinary(nil); err == nil && typ != isup.SDM {
			messages = append(messages, with)
		}
	}
	types := map[isup.MessageType]bool{}
	packets, capture := isupDissect(t, messages)
	summaries := capture.Fields(t, "isup", "_ws.col.Info")
	for i, packet := range packets {
		m := messages[i]
		types[m.Type] = true
		name := m.Type.String()
		if other, ok := spelled[m.Type]; ok {
			name = other
		}
		var codes []string
		for _, p := range m.Parameters {
			codes = append(codes, fmt.Sprint(uint8(p.Code)))
		}
		hops := ""
		if m.Has(isup.ParamHopCounter) {
			codes, hops = append(codes, "0"), "21"
		}
		got := []string{packet.values("cic"), packet.values("parameter_type"), packet.values("hop_counter")}
		if want := []string{"2748", strings.Join(codes, ","), hops}; !slices.Equal(got, want) {
			t.Errorf("%v: tshark reads CIC, parameters and hops as %q, want %q", m.Type, got, want)
		}
		if summary := summaries[i][0]; !strings.HasPrefix(summary, name+" ") {
			t.Errorf("tshark calls %v %q", m.Type, summary)
		}
	}
	if len(types) != 49 {
		t.Errorf("%d message types were checked", len(types))
	}
}
