//go:build corpus

package corpus_test

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mapgw/mapgw/gateway/lab"
	"github.com/mapgw/mapgw/internal/tool/replay"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// handoverStep names a message by its operation or its ISUP type, and the type of what it relays.
func handoverStep(r *dissect.Record) string {
	name, _, _ := strings.Cut(r.LongLabel(), " ")
	_, rest, relays := strings.Cut(string(r.AppendJSON(nil)), `"signalInfo":"`)
	switch octets, _ := hex.DecodeString(rest[:max(strings.IndexByte(rest, '"'), 0)]); {
	case name == "result": // the capture's call is so long that its dialogue has been forgotten
		return "sendEndSignal"
	case !relays:
		return name
	case octets[0] == 0:
		return fmt.Sprintf("%s(BSSMAP %02x)", name, octets[2])
	default:
		return fmt.Sprintf("%s(CC %02x)", name, octets[4]&0x3f)
	}
}

// realHandover returns the capture's PrepareHandover, and the steps of that handover. The
// capture has only what MSC-A received of ISUP, and MSC-B's own handovers are left out.
func realHandover(t *testing.T) (arg *gsmmap.PrepareHOArg, steps []string) {
	file, err := os.Open(captureFile(t, "3G-2G-HO.pcap"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	err = replay.Read(file, m3ua.Some(mtp3.China), func(r *dissect.Record) bool {
		if r.Frame == 22 {
			arg = &gsmmap.PrepareHOArg{}
			err = arg.UnmarshalBER(r.TCAP.Components[0].Parameter)
		}
		if step := handoverStep(r); r.Frame >= 22 && r.Frame <= 82 && r.HasISUPOrTCAP() && step != "RLC" && !strings.Contains(step, "BSSMAP 17") {
			steps = append(steps, step)
		}
		return err == nil
	})
	if err != nil || arg == nil {
		t.Fatal(err)
	}
	return arg, steps
}

func TestOurHandoverHasTheRealOnesOrder(t *testing.T) {
	_, want := realHandover(t)
	all := lab.Scenarios()
	out, err := all[slices.IndexFunc(all, func(s lab.Scenario) bool { return s.Name == "handover" })].Run(t.Context(), lab.Options{InMemory: true})
	if err != nil || out.Err != nil {
		t.Fatal(err, out)
	}
	var got []string
	for _, r := range out.Messages {
		step, from, to := handoverStep(r), out.Names[r.MTP3.OPC], out.Names[r.MTP3.DPC]
		// The scenario has a hold too.
		if (from == "msc2" || to == "msc2") && from != "hlr" && to != "hlr" &&
			!slices.Contains([]string{"IAM", "REL", "RLC"}, step) && !strings.Contains(step, "CC 1") {
			got = append(got, step)
		}
	}
	if t.Log(want); len(want) < 10 || !slices.Equal(got, want) {
		t.Errorf("\n got %v\nwant %v", got, want)
	}
}

func TestTheLabTakesTheRealHandover(t *testing.T) {
	arg, _ := realHandover(t)
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
	defer cancel()
	l, err := lab.Start(ctx, lab.Options{InMemory: true, Peer: true})
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	ep, errEndpoint := l.Node("peer").MAP(sccp.SSNMSC)
	target, errAddress := sccp.E164Address("447700900904", sccp.SSNMSC)
	if err := errors.Join(errEndpoint, errAddress); err != nil {
		t.Fatal(err)
	}
	relayed := make(chan string, 2)
	ep.Handle(gsmmap.Handlers{
		ProcessAccessSignalling: func(_ context.Context, _ *gsmmap.Dialogue, arg *gsmmap.ProcessAccessSignallingArg) error {
			relayed <- hex.EncodeToString(arg.AnAPDU.SignalInfo)
			return nil
		},
		SendEndSignal: func(_ context.Context, _ *gsmmap.Dialogue, arg *gsmmap.SendEndSignalArg) (*gsmmap.SendEndSignalRes, error) {
			relayed <- hex.EncodeToString(arg.AnAPDU.SignalInfo)
			return &gsmmap.SendEndSignalRes{}, nil
		},
	})
	d := ep.Open(ctx, target, gsmmap.ContextHandoverControl, nil)
	defer d.Close(nil)
	res, err := d.PrepareHandover(ctx, arg)
	if err != nil {
		t.Fatal(err)
	}
	call, err := l.Node("peer").ISUP.Setup("gmsc", isup.NewIAM(res.HandoverNumber.Digits(), ""))
	if err != nil {
		t.Fatal(err)
	}
	defer call.Release(isup.CauseNormalClearing)
	if first, second := <-call.Messages(), <-call.Messages(); first.Type != isup.ACM || second.Type != isup.ANM {
		t.Fatalf("the circuit has %v and %v", first, second)
	}
	got := []string{hex.EncodeToString(res.AnAPDU.SignalInfo[2:3]), <-relayed, <-relayed}
	if slices.Sort(got); !slices.Equal(got, []string{"000114", "00011b", "12"}) {
		t.Errorf("MSC-B sent %v, and not Handover Request Acknowledge, Detect and Complete", got)
	}
}
