package sccp_test

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/internal/testkit/mtp3test"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func octets(s string) []byte { return must(hex.DecodeString(strings.ReplaceAll(s, " ", ""))) }

func e164(number string, ssn sccp.SSN) sccp.Address { return must(sccp.E164Address(number, ssn)) }

func payload(n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(i % 251)
	}
	return b
}

func rule(prefix string, pc mtp3.PointCode) sccp.Rule {
	return sccp.Rule{Prefix: prefix, To: []sccp.Destination{{PointCode: pc}}}
}

// peer is a node with one subsystem, which records its indications.
type peer struct {
	*sccp.Subsystem
	node    *sccp.Node
	got     []sccp.Unitdata
	notices []sccp.Notice
}

func (p *peer) Unitdata(u sccp.Unitdata) { u.Data = bytes.Clone(u.Data); p.got = append(p.got, u) }
func (p *peer) Notice(n sccp.Notice)     { n.Data = bytes.Clone(n.Data); p.notices = append(p.notices, n) }

// lab is a network under synctest.
type lab struct {
	*mtp3test.Network
	t *testing.T
}

func inLab(t *testing.T, f func(t *testing.T, l lab)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) { f(t, lab{mtp3test.New(t), t}) })
}

func (l lab) peer(pc mtp3.PointCode, ssn sccp.SSN, cfg sccp.Config) *peer {
	p := &peer{node: must(sccp.NewNode(l.Point(pc), cfg))}
	l.t.Cleanup(p.node.Close)
	if ssn != 0 {
		p.Subsystem = must(p.node.Bind(ssn, p))
	}
	synctest.Wait()
	return p
}

// send sends u and lets the network settle.
func (l lab) send(p *peer, u sccp.Unitdata) {
	l.t.Helper()
	if err := p.Send(u); err != nil {
		l.t.Fatal(err)
	}
	synctest.Wait()
}

// only returns the one item of a list, and empties the list.
func only[T any](t *testing.T, list *[]T) T {
	t.Helper()
	if len(*list) != 1 {
		t.Fatalf("got %d, want one: %+v", len(*list), *list)
	}
	item := (*list)[0]
	*list = nil
	return item
}

// inject sends m as it is, from a point that needs no node.
func (l lab) inject(from, to mtp3.PointCode, m sccp.Message) {
	l.t.Helper()
	if err := l.Point(from).Send(mtp3.Message{DPC: to, SI: mtp3.SCCP, Data: must(m.Append(nil, mtp3.ITU))}); err != nil {
		l.t.Fatal(err)
	}
	synctest.Wait()
}

// frame is a message that was sent, with its routing label.
type frame struct {
	sccp.Message
	label mtp3.Message
}

// frames returns the messages since the last call.
func (l lab) frames() (frames []frame) {
	l.t.Helper()
	synctest.Wait()
	for _, m := range l.Sent() {
		f := frame{label: m}
		if err := f.Parse(m.Data, mtp3.ITU); err != nil {
			l.t.Fatal(err)
		}
		frames = append(frames, f)
	}
	return frames
}

// passed checks the messages since the last call, each as "2>3 UDT" or "3>2 SSP 3/6".
func (l lab) passed(want string) {
	l.t.Helper()
	var got []string
	for _, f := range l.frames() {
		what := f.Type.String()
		if m := new(sccp.Management); f.Called.SSN == sccp.SSNManagement && m.Parse(f.Data, mtp3.ITU) == nil {
			what = fmt.Sprintf("%s %d/%d", m.Type, m.PointCode, m.SSN)
		}
		got = append(got, fmt.Sprintf("%d>%d %s", f.label.OPC, f.label.DPC, what))
	}
	if strings.Join(got, ", ") != want {
		l.t.Errorf("passed %q, want %q", strings.Join(got, ", "), want)
	}
}

func (l lab) sleep(d time.Duration) { time.Sleep(d); synctest.Wait() }

func (l lab) counted(p *peer, reason string, want uint64) {
	l.t.Helper()
	if faults := p.node.Stats().Faults; faults[reason] != want {
		l.t.Errorf("faults are %v, want %d of %s", faults, want, reason)
	}
}

func to(called sccp.Address) sccp.Unitdata {
	return sccp.Unitdata{Called: called, ReturnOnError: true, Data: payload(3)}
}

func rules(r ...sccp.Rule) sccp.Config { return sccp.Config{Rules: r} }
func relay(r ...sccp.Rule) sccp.Config { return sccp.Config{Relay: true, Rules: r} }
