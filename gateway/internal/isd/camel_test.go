package isd_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/mapgw/mapgw/gateway/internal/isd"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/testkit/storetest"
	gsmmap "github.com/mapgw/mapgw/map"
)

func TestAVLRFollowsEachChangeOfCSIs(t *testing.T) {
	all := storetest.Fuller().CAMEL
	all.O.LowestPhase = 0
	held, before := &subscriber.Profile{}, &subscriber.Profile{}
	for i, now := range []subscriber.CAMEL{{O: all.O, D: all.D, VT: all.VT}, {O: all.O, VT: all.VT}, {D: all.D}, {D: all.D, O: all.O}, {}} {
		after := &subscriber.Profile{CAMEL: now}
		deletion, insertions := isd.Changes(storetest.IMSI(1), before, after)
		if deletion != nil {
			held = isd.Delete(held, deletion)
		}
		for _, sent := range insertions {
			var arg gsmmap.InsertSubscriberDataArg
			if octets, err := sent.AppendBER(nil); err != nil || arg.UnmarshalBER(octets) != nil {
				t.Fatal(err)
			}
			held, _ = isd.Apply(held, &arg)
		}
		if before = after; !cmp.Equal(held.CAMEL, now) {
			t.Errorf("change %d: %s", i, cmp.Diff(now, held.CAMEL))
		}
	}
}
