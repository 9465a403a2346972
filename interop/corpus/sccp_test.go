//go:build corpus

package corpus_test

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/tshark"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
)

// sccpRefused has the connectionless vectors that must not decode.
var sccpRefused = map[string]string{
	"sccp-87d082af59": "Q.713 3.4.1: each address has one octet more than its indicator announces",
}

// sccpRewritten has the vectors that encode to other octets.
var sccpRewritten = map[string]string{
	"sccp-228b621992": sccpFiller,
	"sccp-f716191c87": sccpFiller,
	"sccp-e415f87ffb": sccpFiller,
	"sccp-eff2f985f4": sccpFiller,
	"sccp-dc7a2606a8": sccpOrder,
	"sccp-8d3a972eac": sccpOrder,
	"sccp-6696fa995b": sccpOrder,
}

const (
	sccpFiller = "Q.713 3.4.2.3.1: the filler after an odd number of digits is not 0"
	sccpOrder  = "legal (Q.713 1.4): the variable parts are not in the order of their pointers"
)

func TestSCCPVectors(t *testing.T) {
	theirs := tshark.Capture{Path: vectorFile(t, "sccp.pcap")}.Fields(t, "sccp",
		"sccp.message_type", "sccp.called.digits", "sccp.calling.digits", "sccp.called.pc", "sccp.calling.pc")
	var same, connections, exceptions int
	for _, v := range loadVectors(t, "sccp") {
		var m, again sccp.Message
		err := m.Parse(v.Octets, mtp3.ITU)
		row := theirs[v.Frame-1]
		if got := fmt.Sprintf("%#02x", uint8(m.Type)); got != row[0] {
			t.Errorf("%s: the type is %s, and for tshark %s", v.ID, got, row[0])
		}
		switch {
		case errors.Is(err, sccp.ErrConnectionOriented):
			connections++
			continue
		case (err != nil) != (sccpRefused[v.ID] != ""):
			t.Errorf("%s: got %v; its listed fault is %q", v.ID, err, sccpRefused[v.ID])
			continue
		case err != nil:
			exceptions++
			continue
		}
		ours := []string{m.Called.Title.Digits.String(), m.Calling.Title.Digits.String(), sccpPoint(m.Called), sccpPoint(m.Calling)}
		if !reflect.DeepEqual(ours, row[1:]) {
			t.Errorf("%s: the addresses have %q, and for tshark %q", v.ID, ours, row[1:])
		}
		b, err := m.Append(nil, mtp3.ITU)
		switch {
		case errors.Join(err, again.Parse(b, mtp3.ITU)) != nil || !reflect.DeepEqual(m, again):
			t.Errorf("%s: %+v became %+v, %v", v.ID, m, again, err)
		case bytes.Equal(b, v.Octets) != (sccpRewritten[v.ID] == ""):
			t.Errorf("%s: encoded as %x; its listed form is %q", v.ID, b, sccpRewritten[v.ID])
		case bytes.Equal(b, v.Octets):
			same++
		default:
			exceptions++
		}
	}
	if listed := len(sccpRefused) + len(sccpRewritten); exceptions != listed {
		t.Errorf("met %d of the %d exceptions", exceptions, listed)
	}
	t.Logf("%d encode to the same octets, %d are exceptions, %d are connection-oriented", same, exceptions, connections)
}

func sccpPoint(a sccp.Address) string {
	if !a.HasPointCode {
		return ""
	}
	return fmt.Sprint(uint32(a.PointCode))
}
