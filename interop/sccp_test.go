//go:build interop

package interop_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/testkit/mtp3test"
	"github.com/mapgw/mapgw/internal/testkit/tshark"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

func sccpMust[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// sccpTraffic runs f under synctest, and returns a capture of what it sent.
func sccpTraffic(t *testing.T, f func(t *testing.T, net *mtp3test.Network)) tshark.Capture {
	var frames [][]byte
	synctest.Test(t, func(t *testing.T) {
		net := mtp3test.New(t)
		f(t, net)
		synctest.Wait()
		for _, m := range net.Sent() {
			label := uint32(m.DPC) | uint32(m.OPC)<<14 | uint32(m.SLS)<<28
			frames = append(frames, append(binary.LittleEndian.AppendUint32([]byte{byte(m.NI)<<6 | byte(m.SI)}, label), m.Data...))
		}
	})
	return tshark.Of(t, "mtp3", frames...)
}

func sccpNode(t *testing.T, net *mtp3test.Network, pc mtp3.PointCode, cfg sccp.Config) *sccp.Node {
	n := sccpMust(sccp.NewNode(net.Point(pc), cfg))
	t.Cleanup(n.Close)
	return n
}

// sccpCheck compares tshark's view of each frame, written as "name=value" for
// each of the fields that it has. The names lose their protocol's prefix.
func sccpCheck(t *testing.T, c tshark.Capture, fields string, want ...string) {
	t.Helper()
	c.CheckClean(t)
	names := strings.Fields(fields)
	var got []string
	for _, row := range c.Fields(t, "frame", names...) {
		var view []string
		for i, value := range row {
			if _, name, _ := strings.Cut(names[i], "."); value != "" {
				view = append(view, name+"="+value)
			}
		}
		got = append(got, strings.Join(view, " "))
	}
	if !slices.Equal(got, want) {
		t.Errorf("tshark sees\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

// sccpPayload is a Begin that tshark can dissect, whose id is the size of its parameter.
func sccpPayload(size int) []byte {
	e := asn1.NewEncoder(nil)
	e.Octets(asn1.TagOctetString, bytes.Repeat([]byte{0x5a}, size), 0, asn1.Unbounded)
	m := tcap.Message{Type: tcap.Begin, OTID: tcap.NewTransactionID(uint32(size)), Components: []tcap.Component{
		{Type: tcap.Invoke, InvokeID: 1, Code: tcap.Code{Local: 1}, Parameter: sccpMust(e.Finish())},
	}}
	return sccpMust(m.Append(nil))
}

// sccpPlainTCAP has tshark read the data as TCAP and no further.
func sccpPlainTCAP(c tshark.Capture) tshark.Capture {
	c.Options = append(c.Options, "--disable-protocol", "gsm_map", "-o", "tcap.ssn:6-9")
	return c
}

type sccpDiscard struct{}

func (sccpDiscard) Unitdata(sccp.Unitdata) {}
func (sccpDiscard) Notice(sccp.Notice)     {}

func TestTsharkReadsEverySCCPMessage(t *testing.T) {
	c := sccpTraffic(t, func(t *testing.T, net *mtp3test.Network) {
		sccpNode(t, net, 8, sccp.Config{Relay: true})
		for i, cfg := range []sccp.Config{{}, {AlwaysXUDT: true, HopCounter: 7}, {LongAsLUDT: true}} {
			cfg.Rules = []sccp.Rule{{To: []sccp.Destination{{PointCode: 8}}}}
			s := sccpMust(sccpNode(t, net, mtp3.PointCode(1+i), cfg).Bind(8, sccpDiscard{}))
			err := s.Send(sccp.Unitdata{
				Called: sccpMust(sccp.E164Address("447700900903", 6)), Class: sccp.Class(i % 2), ReturnOnError: true, Data: sccpPayload(1 + 150*i),
			})
			if err != nil {
				t.Fatal(err)
			}
			synctest.Wait()
		}
	})
	sccpCheck(t, sccpPlainTCAP(c), "sccp.message_type sccp.class sccp.handling sccp.return_cause sccp.hops sccp.called.digits sccp.called.pc tcap.otid",
		"message_type=0x09 class=0x00 handling=0x08 called.digits=447700900903 otid=00000001",
		"message_type=0x0a return_cause=0x00 called.pc=1 otid=00000001",
		"message_type=0x11 class=0x01 handling=0x08 hops=0x07 called.digits=447700900903 otid=00000097",
		"message_type=0x12 return_cause=0x00 hops=0x0f called.pc=2 otid=00000097",
		"message_type=0x13 class=0x00 handling=0x08 hops=0x0f called.digits=447700900903 otid=0000012d",
		"message_type=0x14 return_cause=0x00 hops=0x0f called.pc=3 otid=0000012d",
	)
}

func TestTsharkReadsSCCPOptionalParameters(t *testing.T) {
	var frames [][]byte
	for _, typ := range []sccp.MessageType{sccp.XUDT, sccp.LUDT} {
		m := sccp.Message{
			Type: typ, Class: sccp.Class1, HopCounter: 15, Called: sccp.PointCodeAddress(3, 6), Calling: sccp.PointCodeAddress(2, 8), Data: sccpPayload(1),
			HasImportance: true, Importance: 5, HasSegmentation: true, Segmentation: sccp.Segmentation{First: true, Class: sccp.Class1, Reference: 0x010203},
		}
		frames = append(frames, sccpMust(m.Append(nil, mtp3.ITU)))
	}
	const want = "importance=0x05 segmentation.first=0x01 segmentation.class=0x01 segmentation.slr=0x010203"
	sccpCheck(t, sccpPlainTCAP(tshark.Of(t, "sccp", frames...)),
		"sccp.importance sccp.segmentation.first sccp.segmentation.class sccp.segmentation.slr", want, want)
}

func TestTsharkReadsEverySCCPAddress(t *testing.T) {
	titled := func(form sccp.TitleForm, digits string) sccp.Address {
		return sccp.Address{SSN: 6, Title: sccp.GlobalTitle{
			Form: form, TranslationType: 9, Plan: sccp.PlanE164, Nature: sccp.NatureNational, Digits: sccpMust(sccp.ParseDigits(digits)),
		}}
	}
	all := titled(sccp.TitleFull, "7700900900")
	all.PointCode, all.HasPointCode, all.RouteOnSSN = 0x1234, true, true
	type form struct {
		address sccp.Address
		want    string
	}
	for variant, forms := range map[mtp3.Variant][]form{
		mtp3.ITU: {
			{sccp.Address{SSN: 6, RouteOnSSN: true}, "ri=0x01 gti=0x00 ssn=6"},
			{sccp.PointCodeAddress(16383, 6), "ri=0x01 gti=0x00 ssn=6 pc=16383"},
			{titled(sccp.TitleNature, "7700900900"), "ri=0x00 gti=0x01 ssn=6 nai=0x03 digits=7700900900"},
			{titled(sccp.TitleNature, "770090090"), "ri=0x00 gti=0x01 ssn=6 nai=0x03 digits=770090090"},
			{titled(sccp.TitleType, "7700900900"), "ri=0x00 gti=0x02 ssn=6 tt=0x09 digits=7700900900"},
			{titled(sccp.TitleTypePlan, "770090090"), "ri=0x00 gti=0x03 ssn=6 tt=0x09 np=0x01 digits=770090090"},
			{titled(sccp.TitleFull, "770090090"), "ri=0x00 gti=0x04 ssn=6 tt=0x09 np=0x01 nai=0x03 digits=770090090"},
			{all, "ri=0x01 gti=0x04 ssn=6 pc=4660 tt=0x09 np=0x01 nai=0x03 digits=7700900900"},
			{sccpMust(sccp.E214Address("001010000000001", "00101", "44770", 6)), "ri=0x00 gti=0x04 ssn=6 tt=0x00 np=0x07 nai=0x04 digits=447700000000001"},
		},
		mtp3.ANSI: {
			{sccp.Address{SSN: 6, RouteOnSSN: true}, "ri=0x01 gti=0x00 ssn=6"},
			{sccp.PointCodeAddress(0x010203, 6), "ri=0x01 gti=0x00 ssn=6 network=1 cluster=2 member=3"},
			{titled(sccp.TitleType, "7700900900"), "ri=0x00 gti=0x02 ssn=6 tt=0x09 digits=7700900900"},
			{titled(sccp.TitleFull, "770090090"), "ri=0x00 gti=0x01 ssn=6 tt=0x09 np=0x01 digits=770090090"},
		},
		mtp3.China: {{sccp.PointCodeAddress(0x010203, 6), "ri=0x01 gti=0x00 ssn=6 network=1 cluster=2 member=3"}},
		mtp3.Japan: {{sccp.PointCodeAddress(65535, 6), "ri=0x01 gti=0x00 ssn=6 pc=65535"}},
	} {
		t.Run(variant.String(), func(t *testing.T) {
			t.Parallel()
			both := func(view string) string {
				return strings.TrimSpace(strings.ReplaceAll(" "+view, " ", " called.") + strings.ReplaceAll(" "+view, " ", " calling."))
			}
			var frames [][]byte
			var want []string
			for _, f := range forms {
				m := sccp.Message{Type: sccp.UDT, Called: f.address, Calling: f.address, Data: sccpPayload(1)}
				frames, want = append(frames, sccpMust(m.Append(nil, variant))), append(want, both(f.want))
			}
			c := sccpPlainTCAP(tshark.Of(t, "sccp", frames...))
			c.Options = append(c.Options, "-o", "mtp3.standard:"+[...]string{"ITU", "ANSI", "Chinese ITU", "Japan"}[variant])
			sccpCheck(t, c, strings.ReplaceAll(both("ri gti ssn pc network cluster member tt np nai digits"), "call", "sccp.call"), want...)
		})
	}
}

func TestTsharkReassemblesSCCPSegments(t *testing.T) {
	var want [][]string
	c := sccpPlainTCAP(sccpTraffic(t, func(t *testing.T, net *mtp3test.Network) {
		net.Point(3)
		s := sccpMust(sccpNode(t, net, 2, sccp.Config{}).Bind(8, sccpDiscard{}))
		for _, size := range [][2]int{{260, 2}, {1000, 5}, {3800, 16}} {
			data := sccpPayload(size[0])
			if err := s.Send(sccp.Unitdata{Called: sccp.PointCodeAddress(3, 6), Data: data}); err != nil {
				t.Fatal(err)
			}
			want = append(want, []string{fmt.Sprint(size[1]), fmt.Sprint(len(data)), fmt.Sprintf("%08x", size[0])})
		}
	}))
	c.CheckClean(t)
	if got := c.Fields(t, "tcap", "sccp.msg.fragment.count", "sccp.msg.reassembled.length", "tcap.otid"); !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("tshark sees %v, want %v", got, want)
	}
}

func TestTsharkReadsSCCPManagement(t *testing.T) {
	c := sccpTraffic(t, func(t *testing.T, net *mtp3test.Network) {
		sccpNode(t, net, 2, sccp.Config{})
		hlr := sccpMust(sccpNode(t, net, 300, sccp.Config{Concerned: []mtp3.PointCode{2}}).Bind(6, sccpDiscard{}))
		hlr.SetInService(false)
		time.Sleep(11 * time.Second)
		hlr.SetInService(true)
	})
	sccpCheck(t, c, "mtp3.opc sccpmg.message_type sccpmg.ssn sccpmg.pc",
		"opc=300 message_type=0x01 ssn=6 pc=300",
		"opc=300 message_type=0x02 ssn=6 pc=300",
		"opc=2 message_type=0x03 ssn=6 pc=300",
		"opc=300 message_type=0x01 ssn=6 pc=300",
	)
}
