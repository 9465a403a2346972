//go:build !race

package sccp_test

import (
	"testing"

	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
)

// The race detector makes pools lose what they hold, so it spoils these counts.
func TestTrafficAllocatesNothing(t *testing.T) {
	s, subsystem := newRelay(10)
	through := mtp3.Message{OPC: 2, Data: must(typical.Append(nil, mtp3.ITU))}
	short, long := between(100), between(1000)
	buf := make([]byte, 0, 64)
	work := map[string]func(){
		"send":    func() { _ = subsystem.Send(short) },
		"segment": func() { _ = subsystem.Send(long) },
		"relay":   func() { s.user.Transfer(through) },
	}
	for i, c := range messages {
		var m sccp.Message
		b := octets(c.hex)
		work[c.hex] = func() { _ = m.Parse(b, mtp3.ITU); _, _ = m.Append(buf, mtp3.ITU) }
		if i == 0 {
			work["deliver"] = func() { s.user.Transfer(mtp3.Message{OPC: 2, Data: b}) }
		}
	}
	for name, f := range work {
		if n := testing.AllocsPerRun(99, f); n != 0 {
			t.Errorf("%s: %v allocations", name, n)
		}
	}
	if s.sent != 700 || s.delivered != 100 {
		t.Errorf("%d were sent and %d delivered", s.sent, s.delivered)
	}
}
