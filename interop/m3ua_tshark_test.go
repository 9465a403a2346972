//go:build interop

package interop_test

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/tshark"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// TestM3UATshark has tshark name every message type, and find in each exactly
// the fields that were meant.
func TestM3UATshark(t *testing.T) {
	type fields = map[string]string
	contexts, appearance := []m3ua.RoutingContext{7, 70000}, m3ua.Some[m3ua.NetworkAppearance](3)
	affected := []mtp3.Range{{PointCode: 2}, {PointCode: 4096, Mask: 8}}
	withContexts := fields{"routing_context": "7,70000"}
	withAffected := fields{"affected_point_code_pc": "2,4096", "affected_point_code_mask": "0,8"}
	withMode := fields{"routing_context": "7,70000", "traffic_mode_type": "3"}
	cases := []struct {
		name    string
		message m3ua.Message
		want    fields
	}{
		{"DATA", m3ua.Message{
			Type: m3ua.DATA, NetworkAppearance: appearance, RoutingContexts: contexts[:1], CorrelationID: m3ua.Some[uint32](11),
			Data: mtp3.Message{OPC: 16383, DPC: 2, SI: mtp3.ISUP, NI: mtp3.National, Priority: 1, SLS: 9, Data: []byte{1, 0, 0x12}},
		}, fields{
			"network_appearance": "3", "routing_context": "7", "correlation_identifier": "11", "protocol_data_opc": "16383", "protocol_data_dpc": "2",
			"protocol_data_si": "5", "protocol_data_ni": "2", "protocol_data_mp": "1", "protocol_data_sls": "9",
		}},
		{"ERR", m3ua.Message{Type: m3ua.ERR, ErrorCode: m3ua.ErrInvalidRoutingContext, RoutingContexts: contexts, NetworkAppearance: appearance, Diagnostic: []byte{1, 2, 3}},
			fields{"error_code": "25", "routing_context": "7,70000", "network_appearance": "3", "diagnostic_information": "010203"}},
		{"NTFY", m3ua.Message{Type: m3ua.NTFY, Status: m3ua.StatusASPFailure, ASPIdentifier: m3ua.Some[m3ua.ASPIdentifier](5)},
			fields{"status_type": "2", "status_info": "3", "asp_identifier": "5"}},
		{"DUNA", m3ua.Message{Type: m3ua.DUNA, Affected: affected}, withAffected},
		{"DAVA", m3ua.Message{Type: m3ua.DAVA, Affected: affected}, withAffected},
		{"DAUD", m3ua.Message{Type: m3ua.DAUD, Affected: affected}, withAffected},
		{"DRST", m3ua.Message{Type: m3ua.DRST, Affected: affected}, withAffected},
		{"SCON", m3ua.Message{Type: m3ua.SCON, Affected: affected[:1], Concerned: m3ua.Some[mtp3.PointCode](4), Congestion: m3ua.Some[uint8](2)},
			fields{"affected_point_code_pc": "2", "affected_point_code_mask": "0", "concerned_dpc": "4", "congestion_level": "2"}},
		{"DUPU", m3ua.Message{Type: m3ua.DUPU, Affected: affected[:1], UserCause: m3ua.Some(m3ua.UserCause{Cause: m3ua.CauseUnequipped, User: mtp3.SCCP})},
			fields{"affected_point_code_pc": "2", "affected_point_code_mask": "0", "unavailability_cause": "1", "user_identity": "3"}},
		{"ASPUP", m3ua.Message{Type: m3ua.ASPUP, ASPIdentifier: m3ua.Some[m3ua.ASPIdentifier](0), Info: "hello"}, fields{"asp_identifier": "0", "info_string": "hello"}},
		{"ASPUP_ACK", m3ua.Message{Type: m3ua.ASPUPAck}, nil},
		{"ASPDN", m3ua.Message{Type: m3ua.ASPDN}, nil},
		{"ASPDN_ACK", m3ua.Message{Type: m3ua.ASPDNAck}, nil},
		{"BEAT", m3ua.Message{Type: m3ua.BEAT, Heartbeat: []byte{0xab}}, fields{"heartbeat_data": "ab"}},
		{"BEAT_ACK", m3ua.Message{Type: m3ua.BEATAck, Heartbeat: []byte{0xab}}, fields{"heartbeat_data": "ab"}},
		{"ASPAC", m3ua.Message{Type: m3ua.ASPAC, TrafficMode: m3ua.Broadcast, RoutingContexts: contexts}, withMode},
		{"ASPAC_ACK", m3ua.Message{Type: m3ua.ASPACAck, TrafficMode: m3ua.Broadcast, RoutingContexts: contexts}, withMode},
		{"ASPIA", m3ua.Message{Type: m3ua.ASPIA, RoutingContexts: contexts}, withContexts},
		{"ASPIA_ACK", m3ua.Message{Type: m3ua.ASPIAAck, RoutingContexts: contexts}, withContexts},
		{"REG_REQ", m3ua.Message{Type: m3ua.REGREQ, Registrations: []m3ua.Registration{{ID: 6, Key: m3ua.Key{
			PointCode: 32, Mask: 2, Services: []mtp3.ServiceIndicator{mtp3.SCCP, mtp3.ISUP}, Origins: affected,
			RoutingContext: m3ua.Some(contexts[0]), NetworkAppearance: appearance, TrafficMode: m3ua.Loadshare,
		}}}}, fields{
			"local_rk_identifier": "6", "dpc_pc": "32", "dpc_mask": "2", "si": "3,5", "opc_list_pc": "2,4096", "opc_list_mask": "0,8",
			"routing_context": "7", "network_appearance": "3", "traffic_mode_type": "2",
		}},
		{"REG_RSP", m3ua.Message{Type: m3ua.REGRSP, RegistrationResults: []m3ua.RegistrationResult{{ID: 6, Status: 5, RoutingContext: 7}}},
			fields{"local_rk_identifier": "6", "registration_status": "5", "routing_context": "7"}},
		{"DEREG_REQ", m3ua.Message{Type: m3ua.DEREGREQ, RoutingContexts: contexts}, withContexts},
		{"DEREG_RSP", m3ua.Message{Type: m3ua.DEREGRSP, DeregistrationResults: []m3ua.DeregistrationResult{{RoutingContext: 7, Status: 4}}},
			fields{"deregistration_status": "4", "routing_context": "7"}},
	}
	var messages [][]byte
	every := fields{}
	for _, c := range cases {
		b, err := c.message.Append(nil)
		if err != nil {
			t.Fatal(err)
		}
		messages = append(messages, b)
		maps.Copy(every, c.want)
	}
	names, columns := slices.Sorted(maps.Keys(every)), []string{"_ws.col.Info"}
	for _, name := range names {
		columns = append(columns, "m3ua."+name)
	}
	capture := tshark.Of(t, "m3ua", messages...)
	capture.CheckClean(t)
	rows := capture.Fields(t, "m3ua", columns...)
	if len(rows) != len(cases) {
		t.Fatalf("tshark finds %d messages of %d", len(rows), len(cases))
	}
	for i, c := range cases {
		// The user part of DATA, a circuit reset, takes over its summary.
		if got := strings.Fields(rows[i][0])[0]; got != strings.Replace(c.name, "DATA", "RSC", 1) {
			t.Errorf("%s is read as %s", c.name, got)
		}
		for j, name := range names {
			if got := rows[i][j+1]; got != c.want[name] {
				t.Errorf("%s: %s is %q, want %q", c.name, name, got, c.want[name])
			}
		}
	}
}
