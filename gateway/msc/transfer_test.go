package msc_test

import (
	"strings"
	"testing"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/msc"
)

// transfers has subscriber 80 join a call from another to one to a number. It returns the other's call, and the answer.
func transfers(n *labtest.Net, from int, to string) (remote phone, answer string) {
	remote, first := talking(n, from, 80)
	first.asks(msc.Hold)
	second := ringUp(n, 80, to, msc.Origination{})
	if answer = second.asks(msc.Transfer); strings.HasPrefix(answer, "rejected") {
		second.hangUp()
		remote.hangUp()
	}
	return remote, answer
}

func TestBarringOfInterzonalAndMultipleTransfers(t *testing.T) {
	const barred, allowed = "rejected 8", "accepted, disconnect 16"
	labtest.Run(t, "interzonal", func(cfg *gateway.Config) { cfg.Node("msc").MSC.NoLoopPrevention = true }, func(n *labtest.Net) {
		n.Provision(80, `{"operatorBarring":["transferInterzonal"]}`)
		for to, want := range map[string]string{outside: allowed, "12125550180": barred} {
			remote, answer := transfers(n, 1, to)
			n.Equal(to, answer, want)
			remote.hangUp()
		}
	})
	labtest.Run(t, "multiple", nil, func(n *labtest.Net) {
		n.Provision(80, `{"operatorBarring":["transferMultiple"]}`)
		remote, answer := transfers(n, 1, outside)
		n.Equal("the first", answer, allowed)
		_, answer = transfers(n, 2, outside)
		n.Equal("while that lasts", answer, barred)
		remote.hangUp()
		remote, answer = transfers(n, 2, outside)
		n.Equal("after it", answer, allowed)
		remote.hangUp()
	})
}
