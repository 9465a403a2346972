//go:build corpus

package corpus_test

import (
	"bytes"
	"errors"
	"reflect"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/tshark"
	"github.com/mapgw/mapgw/tcap"
)

// tcapRefused has the vectors that must not decode.
var tcapRefused = map[string]string{
	"tcap-89a5ff0755": tcapANSI,
	"tcap-e1c815dcea": tcapANSI,
	"tcap-5481a40970": tcapANSI,
	"tcap-19ecf33e21": tcapANSI,
	"tcap-d12d3685fb": tcapANSI,
	"tcap-3a13c56674": tcapANSI,
	"tcap-c7091789f2": tcapANSI,
}

// tcapRewritten has the vectors that encode to other octets.
var tcapRewritten = map[string]string{
	"tcap-5e8e8a55ab": tcapIndefinite,
	"tcap-27e841a701": tcapIndefinite,
	"tcap-5098950d06": tcapIndefinite,
}

const (
	tcapANSI       = "Q.773 3.1: a private tag is no TCMessage; this is ANSI TCAP (T1.114)"
	tcapIndefinite = "legal BER, but TS 29.002 17.1.1 asks a sender for definite lengths"
)

func TestTCAPVectors(t *testing.T) {
	theirs := tshark.Capture{Path: vectorFile(t, "tcap.pcap")}.Fields(t, "frame", "tcap.otid", "tcap.dtid", "tcap.application_context_name")
	var same, exceptions int
	for _, v := range loadVectors(t, "tcap") {
		var m, again tcap.Message
		switch err := m.Parse(v.Octets); {
		case (err != nil) != (tcapRefused[v.ID] != ""):
			t.Errorf("%s: got %v; its listed fault is %q", v.ID, err, tcapRefused[v.ID])
			continue
		case err != nil:
			exceptions++
			continue
		}
		if ours := []string{m.OTID.String(), m.DTID.String(), m.Portion.Context.String()}; !reflect.DeepEqual(ours, theirs[v.Frame-1]) {
			t.Errorf("%s: the ids and context are %q, and for tshark %q", v.ID, ours, theirs[v.Frame-1])
		}
		b, err := m.Append(nil)
		switch {
		case errors.Join(err, again.Parse(b)) != nil || !reflect.DeepEqual(m, again):
			t.Errorf("%s: %+v became %+v, %v", v.ID, m, again, err)
		case bytes.Equal(b, v.Octets) != (tcapRewritten[v.ID] == ""):
			t.Errorf("%s: encoded as %x; its listed form is %q", v.ID, b, tcapRewritten[v.ID])
		case bytes.Equal(b, v.Octets):
			same++
		default:
			exceptions++
		}
	}
	if listed := len(tcapRefused) + len(tcapRewritten); exceptions != listed {
		t.Errorf("met %d of the %d exceptions", exceptions, listed)
	}
	t.Logf("%d encode to the same octets, %d are exceptions", same, exceptions)
}
