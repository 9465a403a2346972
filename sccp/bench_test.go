package sccp_test

import (
	"fmt"
	"testing"

	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
)

// sink is an MTP service and an SCCP user that only count.
type sink struct {
	user            mtp3.User
	sent, delivered int
}

func (*sink) PointCode() mtp3.PointCode                   { return 8 }
func (*sink) Reachable(mtp3.PointCode) bool               { return true }
func (s *sink) Bind(_ mtp3.ServiceIndicator, u mtp3.User) { s.user = u }
func (s *sink) Send(mtp3.Message) error                   { s.sent++; return nil }
func (s *sink) Unitdata(sccp.Unitdata)                    { s.delivered++ }
func (*sink) Notice(sccp.Notice)                          {}

var typical = sccp.Message{Type: sccp.UDT, Called: e164("447700900903", 6), Calling: e164("447700900902", 8), Data: payload(110)}

// newRelay returns a relay with n rules, of which one matches typical.
func newRelay(n int) (*sink, *sccp.Subsystem) {
	var all []sccp.Rule
	for i := range n {
		all = append(all, rule(fmt.Sprint(447700900903-i), 3))
	}
	s := new(sink)
	return s, must(must(sccp.NewNode(s, relay(all...))).Bind(6, s))
}

func BenchmarkRelay(b *testing.B) {
	for _, n := range []int{10, 100_000} {
		b.Run(fmt.Sprint("rules=", n), func(b *testing.B) {
			s, _ := newRelay(n)
			in := mtp3.Message{OPC: 2, Data: must(typical.Append(nil, mtp3.ITU))}
			b.ReportAllocs()
			for b.Loop() {
				s.user.Transfer(in)
			}
			if s.sent != b.N {
				b.Fatalf("%d of %d were relayed", s.sent, b.N)
			}
		})
	}
}

func BenchmarkParse(b *testing.B) {
	data := must(typical.Append(nil, mtp3.ITU))
	var m sccp.Message
	b.ReportAllocs()
	for b.Loop() {
		if err := m.Parse(data, mtp3.ITU); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkAppend(b *testing.B) {
	var buf []byte
	b.ReportAllocs()
	for b.Loop() {
		buf = must(typical.Append(buf[:0], mtp3.ITU))
	}
}
