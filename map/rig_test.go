package gsmmap_test

import (
	"bytes"
	"context"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/testkit/mtp3test"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

var (
	imsi   = gsmmap.MustParseIMSI("001010000000001")
	msisdn = gsmmap.MustParseAddress("447700900001")
	node   = gsmmap.MustParseAddress("447700900904")
	sri    = &gsmmap.SendRoutingInfoArg{MSISDN: msisdn, GMSCOrGSMSCFAddress: node}
	routed = &gsmmap.SendRoutingInfoRes{IMSI: imsi, ExtendedRoutingInfo: &gsmmap.ExtendedRoutingInfo{
		RoutingInfo: &gsmmap.RoutingInfo{RoamingNumber: gsmmap.MustParseAddress("447700900500")},
	}}
	update = &gsmmap.UpdateLocationArg{IMSI: imsi, MSCNumber: node, VLRNumber: node}
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func unhex(s string) []byte { return must(hex.DecodeString(strings.ReplaceAll(s, " ", ""))) }

func encode(v gsmmap.Value) asn1.Raw { return must(v.AppendBER(nil)) }

func toJSON(v any) string { return string(must(json.Marshal(v))) }

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s:\n got %v\nwant %v", what, got, want)
	}
}

// title returns the address of the node at a point code.
func title(pc mtp3.PointCode) sccp.Address {
	return must(sccp.E164Address(fmt.Sprint(447700900900+int(pc)), sccp.SSNHLR))
}

// rig is a network in which titles lead to points 1 to 3, and other numbers to point 2 or 3.
type rig struct {
	*testing.T
	net *mtp3test.Network
}

// simulate runs f on fake time. The bubble fails the test if a goroutine is left over.
func simulate(t *testing.T, name string, f func(r *rig)) {
	t.Run(name, func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) { f(&rig{t, mtp3test.New(t)}) })
	})
}

func (r *rig) node(pc mtp3.PointCode) *sccp.Node {
	rules := []sccp.Rule{
		{Prefix: "44", To: []sccp.Destination{{PointCode: 2}}},
		{Prefix: "4477009001", To: []sccp.Destination{{PointCode: 3}}},
	}
	for to := mtp3.PointCode(1); to <= 3; to++ {
		r.net.Point(to)
		rules = append(rules, sccp.Rule{Prefix: title(to).Title.Digits.String(), To: []sccp.Destination{{PointCode: to}}})
	}
	n := must(sccp.NewNode(r.net.Point(pc), sccp.Config{Rules: rules}))
	r.Cleanup(n.Close)
	return n
}

// endpoint returns one that must have no dialogue open when the test ends.
func (r *rig) endpoint(pc mtp3.PointCode, cfg gsmmap.Config) *gsmmap.Endpoint {
	cfg.Address = title(pc)
	e := must(gsmmap.NewEndpoint(r.node(pc), cfg))
	r.Cleanup(func() {
		synctest.Wait()
		if open := e.Stats().TCAP.Open; open != 0 {
			r.Errorf("point %d has %d dialogues left open", pc, open)
		}
		e.Close()
	})
	return e
}

// pair returns a client at point 1, and a server at point 2 that speaks up to a version.
func (r *rig) pair(v gsmmap.Version) (client, server *gsmmap.Endpoint) {
	return r.endpoint(1, gsmmap.Config{}), r.endpoint(2, gsmmap.Config{MaxVersion: v})
}

// messages returns the TCAP messages that were sent since the last call.
func (r *rig) messages() (all []*tcap.Message) {
	synctest.Wait()
	for _, sent := range r.net.Sent() {
		if m := parse(sent); m != nil {
			all = append(all, m)
		}
	}
	return all
}

// sentByPoint1 describes point 1's messages since the last call.
func (r *rig) sentByPoint1() string {
	synctest.Wait()
	var all []string
	for _, sent := range r.net.Sent() {
		if m := parse(sent); m != nil && sent.OPC == 1 {
			all = append(all, describe(m))
		}
	}
	return strings.Join(all, "; ")
}

// parse returns nil for what is not TCAP.
func parse(sent mtp3.Message) *tcap.Message {
	var s sccp.Message
	m := &tcap.Message{}
	if s.Parse(sent.Data, mtp3.ITU) != nil || m.Parse(s.Data) != nil {
		return nil
	}
	return m
}

// expect checks the messages since the last call, each as describe has it.
func (r *rig) expect(want ...string) []*tcap.Message {
	r.Helper()
	messages := r.messages()
	var got []string
	for _, m := range messages {
		got = append(got, describe(m))
	}
	equal(r.T, "messages", strings.Join(got, "; "), strings.Join(want, "; "))
	return messages
}

func describe(m *tcap.Message) string {
	words := []string{m.Type.String()}
	if c, ok := gsmmap.ContextNamed(m.Portion.Context); ok {
		words = append(words, fmt.Sprint("v", c.Version()))
	}
	if pdu, _ := gsmmap.ParseUserInformation(m.Portion.UserInformation); pdu != (gsmmap.DialoguePDU{}) {
		words = append(words, strings.Split(toJSON(pdu), `"`)[1])
	}
	for _, c := range m.Components {
		switch c.Type {
		case tcap.Invoke:
			words = append(words, gsmmap.Opcode(c.Code.Local).String())
		case tcap.ReturnError:
			words = append(words, gsmmap.ErrorCode(c.Code.Local).String())
		case tcap.Reject:
			words = append(words, "reject("+c.Problem.String()+")")
		default:
			words = append(words, c.Type.String())
		}
	}
	return strings.Join(words, " ")
}

// outcome is an operation that runs beside the test.
type outcome struct {
	done chan struct{}
	res  gsmmap.Value
	err  error
}

func start(f func() (gsmmap.Value, error)) *outcome {
	o := &outcome{done: make(chan struct{})}
	go func() {
		defer close(o.done)
		o.res, o.err = f()
	}()
	synctest.Wait()
	return o
}

func (r *rig) invoke(e *gsmmap.Endpoint, op gsmmap.Opcode, arg gsmmap.Value) *outcome {
	return start(func() (gsmmap.Value, error) { return e.Invoke(r.Context(), title(2), op, arg) })
}

// String says how the operation stands now.
func (o *outcome) String() string {
	synctest.Wait()
	select {
	case <-o.done:
	default:
		return "waiting"
	}
	if o.err != nil {
		return o.err.Error()
	}
	return toJSON(o.res)
}

func answering(res gsmmap.Value, err error) gsmmap.Handler {
	return func(context.Context, *gsmmap.Dialogue, gsmmap.Value) (gsmmap.Value, error) { return res, err }
}

// script is a peer at point 2 that has no TCAP of its own, and sends what the test says to point 1.
type script struct {
	subsystem *sccp.Subsystem
	mu        sync.Mutex
	theirs    tcap.TransactionID
	context   asn1.OID // of a Begin that is not yet answered
}

func (r *rig) script() *script {
	s := &script{}
	s.subsystem = must(r.node(2).Bind(sccp.SSNHLR, s))
	return s
}

func (s *script) Notice(sccp.Notice) {}

func (s *script) Unitdata(u sccp.Unitdata) {
	var m tcap.Message
	s.mu.Lock()
	defer s.mu.Unlock()
	if m.Parse(bytes.Clone(u.Data)) == nil && !m.OTID.IsZero() {
		if s.theirs = m.OTID; m.Type == tcap.Begin {
			s.context = m.Portion.Context
		}
	}
}

// send fills in the ids, and the AARE of a first answer that has no portion.
func (s *script) send(m tcap.Message) {
	synctest.Wait()
	s.mu.Lock()
	m.OTID, m.DTID = tcap.NewTransactionID(7), s.theirs
	if s.context != nil && m.Type != tcap.Abort && m.Portion.Type == tcap.NoAPDU {
		m.Portion = tcap.DialoguePortion{Type: tcap.AARE, Context: s.context}
	}
	s.context = nil
	s.mu.Unlock()
	if err := s.subsystem.Send(sccp.Unitdata{Called: title(1), Calling: title(2), Data: must(m.Append(nil))}); err != nil {
		panic(err)
	}
	synctest.Wait()
}

func (s *script) begin(c gsmmap.Context, components ...tcap.Component) {
	m := tcap.Message{Type: tcap.Begin, Components: components}
	if c != 0 {
		m.Portion = tcap.DialoguePortion{Type: tcap.AARQ, Context: c.Name()}
	}
	s.send(m)
}

func (s *script) reply(t tcap.MessageType, components ...tcap.Component) {
	s.send(tcap.Message{Type: t, Components: components})
}

func (s *script) offer(c gsmmap.Context) {
	s.send(tcap.Message{Type: tcap.Abort, Portion: tcap.DialoguePortion{
		Type: tcap.AARE, Context: c.Name(), Rejected: true, Diagnostic: tcap.UserContextNotSupported,
	}})
}

func invokeOf(id tcap.InvokeID, op gsmmap.Opcode, parameter asn1.Raw) tcap.Component {
	return tcap.Component{Type: tcap.Invoke, InvokeID: id, Code: tcap.Code{Local: int32(op)}, Parameter: parameter}
}

func resultOf(id tcap.InvokeID, op gsmmap.Opcode, parameter asn1.Raw) tcap.Component {
	return tcap.Component{Type: tcap.ReturnResult, InvokeID: id, Code: tcap.Code{Local: int32(op)}, Parameter: parameter}
}

func errorOf(id tcap.InvokeID, code gsmmap.ErrorCode, parameter asn1.Raw) tcap.Component {
	return tcap.Component{Type: tcap.ReturnError, InvokeID: id, Code: tcap.Code{Local: int32(code)}, Parameter: parameter}
}
