//go:build interop

package interop_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/guest"
	"github.com/mapgw/mapgw/internal/testkit/osmostp"
	"github.com/mapgw/mapgw/internal/testkit/tshark"
)

func TestTsharkReadsTheDemo(t *testing.T) {
	t.Parallel()
	sh, mapgw := shell{T: t, dir: t.TempDir()}, guest.Build(t, mapgwPackage)
	sh.run(mapgw, "demo", "--pcap", "demo.pcap")
	c := tshark.Capture{Path: filepath.Join(sh.dir, "demo.pcap")}
	c.CheckClean(t)
	for _, want := range []struct{ filter, fields, first string }{
		{"gsm_old.invoke_element && gsm_old.localValue==22", "m3ua.protocol_data_opc sccp.called.digits sccp.called.ssn sccp.calling.digits tcap.application_context_name e164.msisdn gsm_map.ch.interrogationType",
			"2 447700900001 6 447700900902 0.4.0.0.1.0.5.3 447700900001,447700900902 0"},
		{"gsm_old.returnResultLast_element && gsm_old.localValue==22", "e212.imsi gsm_map.ch.roamingNumber", "001010000000001 91447700095000"},
		{"gsm_old.invoke_element && gsm_old.localValue==4", "sccp.called.ssn e212.imsi gsm_map.ch.msc_Number gsm_map.ch.gmsc_Address", "7 001010000000001 91447700099040 91447700099020"},
		{"gsm_old.returnResultLast_element && gsm_old.localValue==70", "gsm_map.ms.subscriberState gsm_map.ms.ageOfLocationInformation gsm_map.cellGlobalIdOrServiceAreaIdFixedLength", "0 0 00f11000040001"},
		{"gsm_old.invoke_element && gsm_old.localValue==6",
			"tcap.application_context_name e212.imsi gsm_map.ch.forwardedToNumber gsm_map.forwarding_reason gsm_map.notification_to_calling_party gsm_map.ext_Teleservice gsm_map.ch.msisdn gsm_map.ch.allInformationSent_element",
			"0.4.0.0.1.0.6.4 001010000000006 91440297640060 0x01 1 16 91447700090060 1"},
		{"gsm_old.invoke_element && gsm_old.localValue==57", "e212.imsi", "001010000000013"},
		{"gsm_old.returnError_element", "gsm_old.localValue", "1"},
		{"isup.message_type==1", "isup.called isup.calling isup.called_party_nature_of_address_indicator", "447700900001 441632960001 4"},
		{"isup.message_type==1 && isup.redirecting", "isup.called isup.redirecting isup.original_called_number isup.redirection_reason isup.redirection_counter",
			"442079460006F 447700900006 447700900006 1 1"},
		{"isup.message_type==6", "m3ua.protocol_data_opc isup.called_partys_status_indicator", "4 0x0001"},
		{"isup.message_type==9", "m3ua.protocol_data_opc", "4"},
		{"isup.message_type==12", "m3ua.protocol_data_opc isup.cause_indicator", "1 16"},
		{"isup.message_type==16", "m3ua.protocol_data_opc", "2"},
	} {
		if rows := c.Fields(t, want.filter, strings.Fields(want.fields)...); len(rows) == 0 || strings.Join(rows[0], " ") != want.first {
			t.Errorf("%s: %s\n got %q\nwant %s", want.filter, want.fields, rows, want.first)
		}
	}
	references := c.Fields(t, "gsm_map.ch.callReferenceNumber && e164.msisdn==\"447700900006\"", "gsm_map.ch.callReferenceNumber")
	if len(references) != 3 || references[0][0] != references[2][0] {
		t.Errorf("SRI, PRN and RCH have the call references %q", references)
	}
}

func TestTsharkReadsEverySample(t *testing.T) {
	samples, _ := filepath.Glob(absolute(t, "pcaps/*.pcap"))
	sh := shell{T: t, dir: t.TempDir()}
	// One run of tshark is much quicker than one for each. Every file numbers its chunks from 1.
	sh.run(tshark.Need(t, "mergecap", "wireshark-common"), append([]string{"-a", "-w", "all.pcap"}, samples...)...)
	c := tshark.Capture{Path: filepath.Join(sh.dir, "all.pcap"), Options: []string{"-o", "sctp.tsn_analysis:FALSE"}}
	c.CheckClean(t)
	if rest := c.Fields(t, "!isup && !tcap", "frame.number"); len(rest) > 0 || len(c.Fields(t, "gsm_map", "frame.number")) < 4*len(samples) {
		t.Errorf("the frames %q are neither ISUP nor TCAP, or too few are MAP", rest)
	}
}

func TestEveryScenarioThroughOsmoSTP(t *testing.T) {
	t.Parallel()
	mapgw, sample := guest.Build(t, mapgwPackage), absolute(t, "pcaps/forward-on-busy.pcap")
	if !guest.Enter(t) {
		return
	}
	sh, stp := shell{T: t, dir: t.TempDir()}, osmostp.Start(t, osmostp.Config{})
	has(t, sh.run(mapgw, "demo", "--all", "--stp", stp.URL), "scenarios ended as they should")

	sh.start(mapgw, "lab", "--stp", stp.URL, "--without", "fixed").await(ready)
	has(t, sh.run(mapgw, "replay", sample, "--play", "1,7", "--link", stp.URL), "differences: 0")
}

func TestTheDemoOverUserSpaceSCTP(t *testing.T) {
	t.Parallel()
	mapgw := guest.Build(t, mapgwPackage)
	guest.Across(t, func() {
		osmostp.Start(t, osmostp.Config{Addresses: []string{guest.Inside}})
	}, func() {
		has(t, shell{T: t}.run(mapgw, "demo", "--stp", "sctp://"+guest.Inside, "--log-level", "info"), "6 of 6")
	})
}
