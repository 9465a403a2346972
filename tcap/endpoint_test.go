package tcap_test

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/mtp3test"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

func TestOperationIsAnsweredOrTimesOut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		net := mtp3test.New(t)
		var events []tcap.Event
		na, _ := sccp.NewNode(net.Point(1), sccp.Config{})
		nb, _ := sccp.NewNode(net.Point(2), sccp.Config{})
		a, _ := tcap.NewEndpoint(na, 8, tcap.HandlerFunc(func(_ *tcap.Dialogue, in *tcap.Indication) { events = append(events, in.Event) }), tcap.Config{})
		b, _ := tcap.NewEndpoint(nb, 6, tcap.HandlerFunc(func(d *tcap.Dialogue, in *tcap.Indication) {
			if in.Event == tcap.EventBegin && in.Components[0].Code.Local == 22 {
				_ = d.ReturnResult(1, in.Components[0].Code, asn1.Raw{0x30, 0})
				_ = d.End(nil)
			}
		}), tcap.Config{})
		defer a.Close()
		defer b.Close()
		for _, op := range []int32{22, 23} {
			d, _ := a.NewDialogue(sccp.PointCodeAddress(2, 6), asn1.OID{4, 0, 0, 1, 0, 5, 3})
			_, _ = d.Invoke(tcap.Invocation{Operation: tcap.Code{Local: op}})
			if err := d.Begin(nil); err != nil {
				t.Fatal(err)
			}
		}
		time.Sleep(time.Hour)
		synctest.Wait()
		if want := []tcap.Event{tcap.EventEnd, tcap.EventInvokeTimeout, tcap.EventProviderAbort}; !slices.Equal(events, want) {
			t.Errorf("got %v, want %v", events, want)
		}
	})
}
