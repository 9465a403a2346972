//go:build interop

package interop_test

import (
	"strings"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/tshark"
)

// sampleHas checks what tshark reads in a scenario's capture: the fields of each frame that the filter takes.
func sampleHas(t *testing.T, scenario, filter, fields, want string) {
	t.Helper()
	var got []string
	for _, row := range (tshark.Capture{Path: absolute(t, "pcaps/"+scenario+".pcap")}).Fields(t, filter, strings.Fields(fields)...) {
		got = append(got, strings.Join(strings.Fields(strings.Join(row, " ")), " "))
	}
	if strings.Join(got, "; ") != want {
		t.Errorf("%s, %s:\n got %s\nwant %s", scenario, fields, strings.Join(got, "; "), want)
	}
}

func TestTsharkReadsTheAccessSignalling(t *testing.T) {
	t.Parallel()
	sampleHas(t, "handover", "gsm_map.signalInfo", "gsm_a.bssmap.msgtype gsm_a.bssmap.cell_lac gsm_a.bssmap.cause e212.imsi gsm_a.dtap.msg_cc_type gsm_a.dtap.cause",
		"0x10 0x0009,0x0004,0x0009 0x0c 001010000000021,001010000000021; 0x12; 0x1b; 0x14; 0x18; 0x19; 0x25 0x10; 0x2d; 0x2a")
	sampleHas(t, "handover-bearers", "ranap.rAB_ID || gsm_map.ms.rab_Id", "ranap.rAB_ID ranap.MaxBitrate ranap.GuaranteedBitrate ranap.sourceStatisticsDescriptor ranap.bindingID gsm_map.ms.rab_Id",
		"02,01 12200,64000 12200,64000 0,1 00000000,00000000; 2,1")
	sampleHas(t, "handover-umts", "ranap", "ranap.RANAP_PDU ranap.procedureCode ranap.radioNetwork e212.imsi gsm_a.dtap.msg_cc_type",
		"0 3 43 001010000000021,001010000000021; 1 3; 0 12; 0 13; 0 20 0x25; 0 20 0x2d; 0 20 0x2a")
}
