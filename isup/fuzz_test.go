package isup

import (
	"bytes"
	"encoding/json"
	"errors"
	"reflect"
	"testing"
	"testing/synctest"
	"time"
)

func FuzzParse(f *testing.F) {
	add := func(m *Message) {
		b, err := m.AppendBinary(nil)
		must(f, err)
		f.Add(b)
	}
	for code, format := range formats {
		if format.name != "" || code == 0xf0 {
			add(example(MessageType(code)))
		}
	}
	for _, p := range pairs {
		add(New(ANM, p.value))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		m, err := Parse(b)
		if err != nil {
			if !errors.Is(err, ErrMalformed) {
				t.Fatal(err)
			}
			return
		}
		text := m.AppendJSON(nil)
		if !json.Valid(text) {
			t.Fatalf("not JSON: %s", text)
		}
		for _, parameter := range m.Parameters {
			checkTyped(t, parameter)
		}
		// Overlapping parts can make a message too long to write out.
		if out, err := m.Clone().AppendBinary(nil); err == nil {
			if again, err := Parse(out); err != nil || !bytes.Equal(again.AppendJSON(nil), text) {
				t.Fatalf("% x came back as % x: %v", b, out, err)
			}
		} else if len(b) < 128 {
			t.Fatal(err)
		}
	})
}

// checkTyped checks that a value that was read keeps its meaning when it is written.
func checkTyped(t *testing.T, parameter Parameter) {
	for _, p := range pairs {
		if p.value.code() != parameter.Code {
			continue
		}
		if v, ok := p.decode(parameter.Data); ok {
			if again, ok := p.decode(Encode(v)); !ok || !reflect.DeepEqual(again, v) {
				t.Fatalf("% x is %#v, and comes back as %#v", parameter.Data, v, again)
			}
		}
	}
}

// FuzzExchange plays a script against a transit exchange. An octet below 0xf0 is
// the length of a message from the peer, and any other an event at the exchange.
// Whatever has happened, the peer's GRS must leave it fit for calls.
func FuzzExchange(f *testing.F) {
	script := func(b []byte, cic CIC, m *Message) []byte {
		message, err := m.appendOn(nil, cic)
		must(f, err)
		return append(append(b, byte(len(message))), message...)
	}
	call := script(script(nil, 1, NewIAM(mobile, fixed, HopCounter(5))), 2, New(ACM))
	for i, s := range stimuli() {
		f.Add(script(append(script(bytes.Clone(call), s.cic, s.m), 0xf0+byte(i%8)), 2, s.m))
	}
	f.Add(script(nil, 1, NewIAM(mobile, fixed, checked, Parameter{strange, []byte{1}}, ParameterCompatibility{{Parameter: strange}})))
	audit := script([]byte{0xf1}, 1, New(CQR, RangeAndStatus{Range: 1}, Parameter{ParamCircuitStateIndicator, []byte{0x04, 0x0f}}))
	f.Add(bytes.Repeat(audit, 2))
	f.Fuzz(func(t *testing.T, b []byte) {
		synctest.Test(t, func(t *testing.T) {
			trunk := trunkTo(1, 1, 4)
			trunk.Audit = time.Minute
			r := newRig(t, Config{Handler: relayTo("1"), Trunks: []Trunk{trunk}})
			play(r, b[:min(len(b), 2048)])
			r.net.SetReachable(1, true)
			must(t, r.Unblock("1"))
			for range 2 { // the first may bring repeat attempts
				r.give(1, New(CGB, RangeAndStatus{3, []byte{0x0f}}))
				for cic := range CIC(4) {
					r.give(cic+1, New(REL))
					r.give(cic+1, New(RLC))
				}
			}
			r.give(1, New(GRS, RangeAndStatus{Range: 3}))
			r.sent() // which parses all that was sent
			expectIdle(t, r.Exchange)
			r.expectFault("handler_panic", 0)
			r.give(1, NewIAM(mobile, fixed))
			if r.sent(); len(r.last) != 1 || r.last[0].Type != IAM {
				t.Errorf("a call drew %v", r.last)
			}
		})
	})
}

func play(r *rig, b []byte) {
	for len(b) > 0 {
		op := b[0]
		b = b[1:]
		switch some := (CICRange{2, 2 + CIC(op>>3&1)}); {
		case op < 0xf0:
			n := min(int(op), len(b))
			r.postOctets(b[:n])
			b = b[n:]
		case op%8 == 0:
			time.Sleep(16 * time.Second)
		case op%8 == 1:
			time.Sleep(6 * time.Minute)
		case op%8 == 2:
			must(r, r.Block("1", some))
		case op%8 == 3:
			must(r, r.Unblock("1", some))
		case op%8 == 4:
			must(r, r.Reset("1", some))
		case op%8 == 5:
			_, _ = r.Setup("1", NewIAM(fixed, mobile)) // a refusal is as good as a call
		default:
			r.net.SetReachable(1, op%8 == 7)
		}
		r.sent()
	}
}
