package tcap_test

import (
	"slices"
	"testing"
	"time"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

func TestABeginThatWouldWaitTooLongIsRefused(t *testing.T) {
	const ms = time.Millisecond
	for _, c := range []struct {
		backlog        time.Duration
		portion        string
		warned, denied bool
	}{
		{25 * ms, "", false, false},
		{50 * ms, "", true, false},
		{51 * ms, "", true, true},
		{150 * ms, aarq, true, false},
		{151 * ms, aarq, true, true},
	} {
		var backlog time.Duration
		cfg := tcap.Config{
			MaxWait: 50 * ms, Backlog: func() time.Duration { return backlog },
			Urgent: func(context asn1.OID) bool { return slices.Equal(context, contextV3) },
		}
		onBench(t, cfg, func(t *testing.T, b *bench) {
			backlog = c.backlog
			b.receive(peerBegin(c.portion))
			if warned := b.peerNode.Stats().Faults["peer_congested"] > 0; warned != c.warned {
				t.Errorf("%+v: the peer has an SSC: %v", c, warned)
			}
			if c.denied {
				b.sent(ownAbort(cause(tcap.ResourceLimitation)))
				b.indicated()
				return
			}
			b.sent()
			b.ok(b.d.Continue(nil))
			b.forget()
			backlog = time.Hour
			b.ok(b.peer.Send(sccp.Unitdata{Called: ownAddress, Calling: peerAddress, Data: octets(b.withID(peerEnd()))}))
			b.indicated("end.")
		})
	}
}
