//go:build corpus

package corpus_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/tshark"
	"github.com/mapgw/mapgw/m3ua"
)

// m3uaIncomplete are the vectors that are a bare header, each with the clause of
// RFC 4666 whose mandatory parameter it lacks.
var m3uaIncomplete = map[string]string{
	"m3ua-5dad0993b3": "3.8.1, Error Code",
	"m3ua-be92b75ec7": "3.8.2, Status",
	"m3ua-e59f28d61f": "3.4.4, Affected Point Code",
	"m3ua-43e41fce2c": "3.3.1, Protocol Data",
}

// m3uaReordered are legal, but their parameters are not in the order of the
// clause's figure, which is the one that we write.
var m3uaReordered = map[string]string{
	"m3ua-ec2ea3d7ea": "3.3.1, Routing Context after Protocol Data",
	"m3ua-81e1b29642": "3.6.1, an INFO String before the Routing Key",
}

func TestM3UAVectors(t *testing.T) {
	frames := tshark.Capture{Path: vectorFile(t, "m3ua.pcap")}.Fields(t, "frame",
		"m3ua.message_class", "m3ua.message_type", "m3ua.protocol_data_opc", "m3ua.protocol_data_dpc", "m3ua.affected_point_code_pc")
	for _, v := range loadVectors(t, "m3ua") {
		var m m3ua.Message
		switch err := m.Parse(v.Octets); {
		case m3uaIncomplete[v.ID] != "":
			if !errors.Is(err, m3ua.ErrMissingParameter) {
				t.Errorf("%s breaks %s, but parses with %v", v.ID, m3uaIncomplete[v.ID], err)
			}
			continue
		case err != nil:
			t.Errorf("%s: %v", v.ID, err)
			continue
		}
		ours := []string{fmt.Sprint(uint8(m.Type >> 8)), fmt.Sprint(uint8(m.Type)), "", "", ""}
		if m.Type == m3ua.DATA {
			ours[2], ours[3] = fmt.Sprint(m.Data.OPC), fmt.Sprint(m.Data.DPC)
		}
		for _, r := range m.Affected {
			ours[4] = strings.TrimPrefix(fmt.Sprint(ours[4], ",", r.PointCode), ",")
		}
		if theirs := frames[v.Frame-1]; !slices.Equal(ours, theirs) {
			t.Errorf("%s: we read %q, tshark %q", v.ID, ours, theirs)
		}
		again, err := m.Append(nil)
		if why, excepted := m3uaReordered[v.ID]; err != nil || len(again) != len(v.Octets) || bytes.Equal(again, v.Octets) == excepted {
			t.Errorf("%s (exception: %q): %v\n got %x\nwant %x", v.ID, why, err, again, []byte(v.Octets))
		}
	}
}
