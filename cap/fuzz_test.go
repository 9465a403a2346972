package cap_test

import (
	"context"
	"encoding/json"
	"testing"
	"testing/synctest"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/internal/tool/mapfill"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// FuzzDialogue gives each side of a dialogue any operation with any argument, in each phase.
func FuzzDialogue(f *testing.F) {
	for _, op := range cap.Opcodes() {
		var octets []byte
		if v := cap.ContextCall.In(2).NewArgument(op); v != nil {
			octets = must(mapfill.Template(v, true).AppendBER(nil))
		}
		f.Add(uint8(op), uint8(0), octets)
	}
	f.Fuzz(func(t *testing.T, code, phase uint8, octets []byte) {
		c, op := cap.ContextCall.In(cap.Phase(2+phase%3)), cap.Opcode(code)
		if v := c.NewArgument(op); v != nil && v.UnmarshalBER(octets) == nil {
			back := c.NewArgument(op)
			if err := json.Unmarshal([]byte(toJSON(v)), back); err != nil {
				t.Fatal(err)
			}
			equal(t, "through JSON", toJSON(back), toJSON(v))
		}
		simulate(t, "", cap.Config{}, func(r *rig) {
			peer, last := r.rawPeer()
			r.scf.HandleOperation(cap.OpInitialDP, func(context.Context, *cap.Dialogue, cap.Value) (cap.Value, error) { return nil, cap.ErrTaskRefused })
			d := r.trigger(3, c.Phase())
			v := tcap.Invocation{Operation: tcap.Code{Local: int32(op)}, Parameter: octets}
			answer, begin := last.Load(), must(peer.NewDialogue(sccp.PointCodeAddress(2, ssn), c.Name()))
			_, _ = answer.Invoke(v)
			_, _ = begin.Invoke(v)
			_, _ = answer.Continue(nil), begin.Begin(nil)
			synctest.Wait()
			if ev := d.Next(); ev != nil {
				d.Queue(ev.Op, ev.Argument)
				ev.Answer(nil)
			}
			d.Close()
		})
	})
}
