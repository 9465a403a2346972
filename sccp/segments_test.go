package sccp_test

import (
	"bytes"
	"errors"
	"testing"
	"time"

	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
)

// Between two titles of twelve digits, a UDT has 30 octets of its own and a segment 39.
const (
	narrowband = 268
	udtRoom    = narrowband - 30
	mostData   = 16 * (narrowband - 39)
)

func between(size int) sccp.Unitdata {
	return sccp.Unitdata{Called: e164("447700900903", 6), Calling: e164("447700900902", 8), ReturnOnError: true, Data: payload(size)}
}

func TestEverySizeArrivesInTheShortestForm(t *testing.T) {
	inLab(t, func(t *testing.T, l lab) {
		a, b := l.peer(2, 8, rules(rule("", 3))), l.peer(3, 6, sccp.Config{})
		for size := 1; size <= mostData; size++ {
			u := between(size)
			u.Class = sccp.Class(size % 2)
			l.send(a, u)
			if got := only(t, &b.got); !bytes.Equal(got.Data, u.Data) || got.Class != u.Class || !got.ReturnOnError {
				t.Fatalf("size %d: got %+v", size, got)
			}
			frames := l.frames()
			first := frames[0]
			if (first.Type == sccp.UDT) != (size <= udtRoom) {
				t.Fatalf("size %d went as %s", size, first.Type)
			}
			for i, f := range frames {
				s := sccp.Segmentation{First: i == 0, Class: u.Class, Remaining: uint8(len(frames) - 1 - i), Reference: first.Segmentation.Reference}
				if len(f.label.Data) > narrowband || len(f.Data) > len(first.Data) || f.label.SLS != first.label.SLS ||
					size > udtRoom && (f.Segmentation != s || f.Class != sccp.Class1) {
					t.Fatalf("size %d: message %d is %+v", size, i, f)
				}
			}
		}
		if err := a.Send(between(mostData + 1)); !errors.Is(err, sccp.ErrTooLong) {
			t.Errorf("one octet too many: %v", err)
		}
		l.passed("")
	})
}

func TestOtherSizeSettingsCarryTheMost(t *testing.T) {
	for want, cfg := range map[int]sccp.Config{1: {LongAsLUDT: true}, 16: {MessageSize: 4000}} {
		inLab(t, func(t *testing.T, l lab) {
			a, b := l.peer(2, 8, cfg), l.peer(3, 6, sccp.Config{})
			u := sccp.Unitdata{Called: sccp.PointCodeAddress(3, 6), Calling: ssn8, Data: payload(sccp.MaxData)}
			if want == 16 {
				// The pointer to the optional part has to reach past the data.
				u.Data = payload(16 * 245)
			}
			l.send(a, u)
			if got := len(l.frames()); got != want || !bytes.Equal(only(t, &b.got).Data, u.Data) {
				t.Errorf("%+v: %d messages, or other data", cfg, got)
			}
			if u.Data = payload(len(u.Data) + 1); !errors.Is(a.Send(u), sccp.ErrTooLong) {
				t.Errorf("%+v: one octet more was sent", cfg)
			}
		})
	}
}

func TestTranslationThatLengthensAnAddressLosesNothing(t *testing.T) {
	inLab(t, func(t *testing.T, l lab) {
		longer := rule("447700900903", 3)
		longer.Rewrite.Prepend = "12345678"
		a, b := l.peer(2, 8, rules(rule("", 8))), l.peer(3, 6, sccp.Config{})
		l.peer(8, 0, relay(longer))
		for size := udtRoom - 10; size < 1000; size++ {
			l.send(a, between(size))
			if !bytes.Equal(only(t, &b.got).Data, payload(size)) {
				t.Fatalf("size %d: other data came", size)
			}
			for _, f := range l.frames() {
				if len(f.label.Data) > narrowband || f.label.OPC == 8 && (f.Type == sccp.UDT) != (size <= udtRoom-4) {
					t.Fatalf("size %d: %s of %d octets", size, f.Type, len(f.label.Data))
				}
			}
		}
		// A full segment cannot be split again, and its sender hears so.
		l.send(a, between(mostData))
		if n := only(t, &a.notices); n.Cause != sccp.SegmentationFailure || len(b.got) > 0 {
			t.Errorf("got %s, and %d messages", n.Cause, len(b.got))
		}
	})
}

func segment(reference uint32, first bool, remaining uint8) sccp.Message {
	return sccp.Message{
		Type: sccp.XUDT, Class: sccp.Class1, ReturnOnError: true, HopCounter: 15, Called: ssn6, Calling: ssn8,
		HasSegmentation: true, Segmentation: sccp.Segmentation{First: first, Remaining: remaining, Reference: reference},
		Data: []byte{byte(reference), remaining},
	}
}

func TestEveryReassemblyStateAgainstEveryEvent(t *testing.T) {
	// The outcome is the messages delivered, returned, and still unfinished.
	type outcome [3]int
	gets := func(m sccp.Message) func(lab) { return func(l lab) { l.inject(2, 3, m) } }
	for _, c := range []struct {
		event string
		do    func(lab)
		// Idle, two segments to come, one to come.
		want [3]outcome
	}{
		{"only segment", gets(segment(1, true, 0)), [3]outcome{{1, 0, 0}, {1, 1, 0}, {1, 1, 0}}},
		{"first segment", gets(segment(1, true, 2)), [3]outcome{{0, 0, 1}, {0, 1, 1}, {0, 1, 1}}},
		{"middle segment", gets(segment(1, false, 1)), [3]outcome{{}, {0, 0, 1}, {0, 1, 0}}},
		{"last segment", gets(segment(1, false, 0)), [3]outcome{{}, {0, 1, 0}, {1, 0, 0}}},
		{"another reference", gets(segment(2, false, 0)), [3]outcome{{}, {0, 0, 1}, {0, 0, 1}}},
		{"another point", func(l lab) { l.inject(4, 3, segment(1, false, 0)) }, [3]outcome{{}, {0, 0, 1}, {0, 0, 1}}},
		{"almost T(reassembly)", func(l lab) { l.sleep(15*time.Second - 1) }, [3]outcome{{}, {0, 0, 1}, {0, 0, 1}}},
		{"T(reassembly)", func(l lab) { l.sleep(15 * time.Second) }, [3]outcome{{}, {0, 1, 0}, {0, 1, 0}}},
	} {
		for state, want := range c.want {
			inLab(t, func(t *testing.T, l lab) {
				a, b := l.peer(2, 8, sccp.Config{}), l.peer(3, 6, sccp.Config{})
				for i := range state {
					l.inject(2, 3, segment(1, i == 0, uint8(2-i)))
				}
				c.do(l)
				if got := (outcome{len(b.got), len(a.notices), b.node.Stats().Reassembling}); got != want {
					t.Errorf("%s after %d segments: got %v, want %v", c.event, state, got, want)
				}
				for _, n := range a.notices {
					if n.Cause != sccp.ErrorInMessageTransport || !bytes.Equal(n.Data, []byte{1, 2}) {
						t.Errorf("%s: %+v is not the first segment", c.event, n)
					}
				}
			})
		}
	}
}

func TestReassemblyIsBoundedAndInterleaves(t *testing.T) {
	inLab(t, func(t *testing.T, l lab) {
		a, b := l.peer(2, 8, sccp.Config{}), l.peer(3, 6, sccp.Config{MaxReassemblies: 2})
		for reference := range uint32(3) {
			l.inject(2, 3, segment(reference, true, 1))
		}
		if n := only(t, &a.notices); n.Cause != sccp.CannotReassemble {
			t.Errorf("the cause is %s", n.Cause)
		}
		for _, reference := range []byte{1, 0} {
			l.inject(2, 3, segment(uint32(reference), false, 0))
			if got := only(t, &b.got).Data; !bytes.Equal(got, []byte{reference, 1, reference, 0}) {
				t.Errorf("got %x", got)
			}
		}
	})
}

func TestReassemblerRefusesTooMuchData(t *testing.T) {
	var r sccp.Reassembler
	for i, want := range []error{nil, sccp.ErrTooLong} {
		m := segment(1, i == 0, uint8(1-i))
		m.Data = payload(2000)
		if whole, err := r.Add(time.Time{}, mtp3.PointCode(2), 3, &m); whole || !errors.Is(err, want) || r.Len() != 1-i {
			t.Errorf("segment %d: got %v, %v", i, whole, err)
		}
	}
}
