package isup

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

func TestACallThatHasWaitedTooLongIsRefused(t *testing.T) {
	urgent := func(iam *Message) bool {
		called, _ := Get[CalledPartyNumber](iam)
		return called.Digits == "112"
	}
	for _, c := range []struct {
		waited  time.Duration
		iam     *Message
		refused bool
		level   string
	}{
		{25, NewIAM(mobile, fixed), false, ""},
		{50, NewIAM(mobile, fixed), false, "01"},
		{51, NewIAM(mobile, fixed), true, "01"},
		{101, NewIAM(mobile, fixed), true, "02"},
		{9000, NewIAM("112", fixed), false, "02"},
		{9000, NewIAM(mobile, fixed, CategoryPriority), false, "02"},
	} {
		bubble(t, "", func(t *testing.T) {
			r := newRig(t, Config{MaxWait: 50 * time.Millisecond, Urgent: urgent})
			b, err := c.iam.appendOn(nil, 1)
			must(t, err)
			must(t, r.net.Point(1).Send(mtp3.Message{DPC: 2, SI: mtp3.ISUP, Data: b, Waited: c.waited * time.Millisecond}))
			if synctest.Wait(); c.refused {
				r.expect("REL42@1")
			} else {
				r.expect("")
				(<-r.calls).Release(CauseNormalClearing)
				r.expect("REL16@1")
			}
			if got := fmt.Sprintf("%x", r.last[0].Octets(paramCongestionLevel)); got != c.level {
				t.Errorf("after %d ms, the REL has level %q", c.waited, got)
			}
		})
	}
}

func TestAPeersCongestionLevelHoldsCallsBack(t *testing.T) {
	bubble(t, "", func(t *testing.T) {
		r := newRig(t, Config{Trunks: []Trunk{trunkTo(1, 1, 8)}})
		rel := withCause(REL, CauseCongestion)
		rel.Parameters = append(rel.Parameters, Parameter{Code: paramCongestionLevel, Data: []byte{2}})
		upstream := r.incoming(1)
		r.give(r.outgoing().CIC(), rel)
		r.sent()
		r.expectRefusal(CauseCongestion)
		r.outgoing(CategoryPriority)

		must(t, upstream.Send(rel))
		if r.expect("REL42@1"); r.last[0].Has(paramCongestionLevel) {
			t.Error("another exchange's level was passed on")
		}
		time.Sleep(time.Second)
		r.outgoing()
	})
}
