//go:build interop

package interop_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/lab"
	"github.com/mapgw/mapgw/internal/testkit/guest"
	"github.com/mapgw/mapgw/internal/testkit/osmostp"
	"github.com/mapgw/mapgw/internal/testkit/tshark"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// answered returns a call to a lab subscriber once it is up.
func answered(t *testing.T, l *lab.Lab, member int) *isup.Call {
	t.Helper()
	call, err := l.Node("fixed").ISUP.Setup("gmsc", isup.NewIAM(fmt.Sprintf("4477009000%02d", member), "441632960001"))
	must(t, err)
	for m := range call.Messages() {
		if m.Type == isup.ANM {
			return call
		}
	}
	t.Fatal(context.Cause(call.Context()))
	return nil
}

// goesOn has one call up while fault strikes, makes more, and then clears them all.
func goesOn(t *testing.T, l *lab.Lab, fault func()) {
	t.Helper()
	up := answered(t, l, 1)
	fault()
	for range 16 { // each value of SLS
		answered(t, l, 6).Release(isup.CauseNormalClearing)
	}
	must(t, context.Cause(up.Context()))
	up.Release(isup.CauseNormalClearing)
	m3uaEventually(t, "nothing is in use", func() bool { return len(l.InUse()) == 0 })
}

func startLab(t *testing.T, o lab.Options) *lab.Lab {
	o.Peer, o.Logger, o.Without = true, m3uaLogger(t), []string{"msc-abroad", "gmsc-abroad", "msc2", "msc-far"}
	l, err := lab.Start(t.Context(), o)
	must(t, err)
	t.Cleanup(l.Close)
	return l
}

func TestCallsGoOnThroughOsmoSTP(t *testing.T) {
	t.Parallel()
	if !guest.Enter(t) {
		return
	}
	t.Run("when one of two is killed", func(t *testing.T) {
		stps := []*osmostp.STP{osmostp.Start(t, osmostp.Config{}), osmostp.Start(t, osmostp.Config{PointCode: 13, Port: 2906})}
		l := startLab(t, lab.Options{STP: stps[0].URL, Configure: func(c *gateway.Config) {
			for _, n := range c.Nodes {
				if n.M3UA != nil {
					n.M3UA.Links = slices.Repeat(n.M3UA.Links, 2)
					n.M3UA.Links[1].Name = "second"
					must(t, n.M3UA.Links[1].URL.UnmarshalText([]byte(stps[1].URL)))
				}
			}
		}})
		awaitLinks := func(want int) {
			m3uaEventually(t, fmt.Sprint("each node has ", want, " links"), func() bool {
				return !slices.ContainsFunc(l.Nodes, func(n *gateway.Node) bool { return (&m3uaNode{Endpoint: n.M3UA}).activeLinks() != want })
			})
		}
		awaitLinks(2)
		goesOn(t, l, func() { stps[0].Kill(); awaitLinks(1) })
	})
	t.Run("when one of two paths is cut", func(t *testing.T) {
		stp, dial := m3uaTwoPaths(t)
		l := startLab(t, lab.Options{STP: stp.URL, Dial: dial})
		goesOn(t, l, func() { guest.IP(t, "link set stp0 down") })
		if link := l.Node("gmsc").M3UA.Stats().Links[0]; link.Connections != 1 || link.Remote.Addr().String() != "192.0.2.1" {
			t.Errorf("the GMSC's link is %+v", link)
		}
	})
}

func TestASegmentedISDCrossesOsmoSTP(t *testing.T) {
	t.Parallel()
	path := filepath.Join(guest.Dir(t), "isd.pcap")
	if !guest.Enter(t) {
		c := tshark.Capture{Path: path}
		c.CheckClean(t)
		rows := c.Fields(t, "sccp.msg.reassembled.length", "sccp.msg.fragment.count", "gsm_old.localValue", "e212.imsi", "gsm_map.ms.cug_Index")
		if len(rows) != 1 || strings.Join(rows[0], " ") != "3 7 001010000000001 1,2,3,4,5,6,7,8,9,10" {
			t.Errorf("tshark reassembled %q", rows)
		}
		return
	}
	file, err := os.Create(path)
	must(t, err)
	defer file.Close()
	w, err := capture.NewWriter(file)
	must(t, err)
	o := lab.Options{STP: osmostp.Start(t, osmostp.Config{}).URL}
	// Only the MSC is tapped, so the capture has the segments as OsmoSTP has passed them on.
	o.Tap = func(pc mtp3.PointCode) func(m3ua.Packet) {
		if pc != 4 {
			return nil
		}
		return w.Tap(pc)
	}
	l, imsi := startLab(t, o), gsmmap.MustParseIMSI("001010000000001")
	groups := &gsmmap.CUGInfo{}
	for i := range 10 {
		groups.CUGSubscriptionList = append(groups.CUGSubscriptionList, gsmmap.CUGSubscription{
			CUGIndex: gsmmap.CUGIndex(i + 1), CUGInterlock: []byte{0, 0x44, 0, byte(i)},
			BasicServiceGroupList: slices.Repeat([]gsmmap.ExtBasicServiceCode{{ExtTeleservice: []byte{0x10}}}, 10),
		})
	}
	hlr, err := l.Node("hlr").MAP(sccp.SSNHLR)
	must(t, err)
	vlr, _ := sccp.E164Address("447700900904", sccp.SSNVLR)
	arg := &gsmmap.InsertSubscriberDataArg{IMSI: imsi}
	arg.ProvisionedSS = []gsmmap.ExtSSInfo{{CUGInfo: groups}}
	_, err = hlr.InsertSubscriberData(t.Context(), vlr, arg)
	if must(t, err); len(l.Node("msc").MSC.VLR.Profile(imsi).CUGs) != 10 {
		t.Error("the VLR does not have the ten groups")
	}
	l.Close()
}
