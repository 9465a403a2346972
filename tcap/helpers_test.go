package tcap_test

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/testkit/mtp3test"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func octets(s string) []byte { return must(hex.DecodeString(s)) }

// tlv writes an element in hexadecimal. The tests spell out their messages
// with it, so that they owe nothing to the encoder.
func tlv(tag string, contents ...string) string {
	body := strings.Join(contents, "")
	switch n := len(body) / 2; {
	case n < 128:
		return fmt.Sprintf("%s%02x%s", tag, n, body)
	case n < 256:
		return fmt.Sprintf("%s81%02x%s", tag, n, body)
	default:
		return fmt.Sprintf("%s82%04x%s", tag, n, body)
	}
}

func portion(apdu string) string {
	return tlv("6b", tlv("28", "060700118605010101", tlv("a0", apdu)))
}

func aare(context string, result int, source string, diagnostic int, rest ...string) string {
	return portion(tlv("61", version1, context, fmt.Sprintf("a2030201%02xa305%s030201%02x", result, source, diagnostic), strings.Join(rest, "")))
}

func components(list ...string) string { return tlv("6c", list...) }

// own stands for the endpoint's transaction id, in what the peer sends and gets.
const own = "OOOOOOOO"

const (
	version1 = "80020780"
	nameV3   = "a109060704000001000503"
	nameV2   = "a109060704000001000502"
	external = "280f060704000001010101a004a0020500"
	peerID   = "0a0b0c"

	invoke1 = "a1080201010201163000" // operation 22, with an empty SEQUENCE
	result1 = "a20a02010130050201163000"
	partial = "a70a02010130050201163000"
	error1  = "a30602010102011b"
)

var (
	contextV3   = asn1.OID{4, 0, 0, 1, 0, 5, 3}
	contextV2   = asn1.OID{4, 0, 0, 1, 0, 5, 2}
	information = asn1.Raw(octets(external))
	operation   = tcap.Code{Local: 22}
	empty       = asn1.Raw{0x30, 0}

	userInfo      = tlv("be", external)
	aarq          = portion(tlv("60", version1, nameV3))
	accepted      = aare(nameV3, 0, "a1", 0)
	userAbort     = portion("6403800100")
	providerAbort = portion("6403800101")
	audt          = tlv("6b", tlv("28", "060700118605010201", tlv("a0", tlv("60", version1, nameV3))))
)

// What the peer sends.
func peerBegin(parts ...string) string { return tlv("62", tlv("48", peerID), strings.Join(parts, "")) }
func peerEnd(parts ...string) string   { return tlv("64", tlv("49", own), strings.Join(parts, "")) }
func peerAbort(parts ...string) string { return tlv("67", tlv("49", own), strings.Join(parts, "")) }
func peerContinue(parts ...string) string {
	return tlv("65", tlv("48", peerID), tlv("49", own), strings.Join(parts, ""))
}

// What the endpoint sends.
func ownBegin(parts ...string) string { return tlv("62", tlv("48", own), strings.Join(parts, "")) }
func ownEnd(parts ...string) string   { return tlv("64", tlv("49", peerID), strings.Join(parts, "")) }
func ownAbort(parts ...string) string { return tlv("67", tlv("49", peerID), strings.Join(parts, "")) }
func ownContinue(parts ...string) string {
	return tlv("65", tlv("48", own), tlv("49", peerID), strings.Join(parts, ""))
}

func cause(c tcap.AbortCause) string { return fmt.Sprintf("4a01%02x", uint8(c)) }

// describe writes an indication on one line.
func describe(in *tcap.Indication) string {
	s := in.Event.String()
	switch in.Event {
	case tcap.EventProviderAbort:
		s += " " + in.Cause.String()
		if in.Local {
			s += " here"
		}
	case tcap.EventRefused:
		s += " " + in.Portion.Diagnostic.String()
	case tcap.EventInvokeTimeout:
		s += fmt.Sprint(" ", in.InvokeID)
	case tcap.EventReturned:
		s += " " + in.ReturnCause.String()
	}
	if c := in.Portion.Context; c != nil {
		s += fmt.Sprint(" v", c[len(c)-1])
	}
	if info := in.Portion.UserInformation; info != nil {
		s += " " + strings.ReplaceAll(hex.EncodeToString(info), external, "info")
	}
	for _, c := range in.Components {
		id := fmt.Sprint(c.InvokeID)
		if c.NoInvokeID {
			id = "-"
		}
		switch {
		case c.Local:
			s += fmt.Sprintf(" [local reject %s %s]", id, c.Problem)
		case c.Type == tcap.Reject:
			s += fmt.Sprintf(" [reject %s %s]", id, c.Problem)
		default:
			s += fmt.Sprintf(" [%s %s]", c.Type, id)
		}
	}
	if in.Ended {
		s += "."
	}
	return s
}

// bench is an endpoint at point code 1 under synctest, facing a bare SCCP user at 2.
type bench struct {
	*mtp3test.Network
	t        *testing.T
	endpoint *tcap.Endpoint
	peer     *sccp.Subsystem
	peerNode *sccp.Node

	mu          sync.Mutex
	d           *tcap.Dialogue // the latest
	react       tcap.HandlerFunc
	indications []string
	messages    []string
	last        sccp.Unitdata
}

var (
	ownAddress  = sccp.PointCodeAddress(1, 8)
	peerAddress = sccp.PointCodeAddress(2, 6)
)

func onBench(t *testing.T, cfg tcap.Config, f func(t *testing.T, b *bench)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		b := &bench{Network: mtp3test.New(t), t: t}
		b.endpoint = must(tcap.NewEndpoint(b.node(1, sccp.Rule{To: []sccp.Destination{{PointCode: 2}}}), 8, b, cfg))
		t.Cleanup(b.endpoint.Close)
		b.peerNode = b.node(2, sccp.Rule{To: []sccp.Destination{{PointCode: 1}}})
		b.peer = must(b.peerNode.Bind(6, b))
		f(t, b)
	})
}

func (b *bench) node(pc mtp3.PointCode, rules ...sccp.Rule) *sccp.Node {
	n := must(sccp.NewNode(b.Point(pc), sccp.Config{Rules: rules}))
	b.t.Cleanup(n.Close)
	return n
}

func (b *bench) Indicate(d *tcap.Dialogue, in *tcap.Indication) {
	b.mu.Lock()
	b.d, b.indications = d, append(b.indications, describe(in))
	b.mu.Unlock()
	if b.react != nil {
		b.react(d, in)
	}
}

func (b *bench) Unitdata(u sccp.Unitdata) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.last, b.messages = u, append(b.messages, hex.EncodeToString(u.Data))
}

func (b *bench) Notice(sccp.Notice) {}

func (b *bench) withID(message string) string {
	if b.d == nil {
		return strings.ReplaceAll(message, own, "01020304")
	}
	return strings.ReplaceAll(message, own, b.d.ID().String())
}

// receive has the peer send a message.
func (b *bench) receive(message string) { b.t.Helper(); b.receiveFrom(peerAddress, message) }

func (b *bench) receiveFrom(from sccp.Address, message string) {
	b.t.Helper()
	b.ok(b.peer.Send(sccp.Unitdata{Called: ownAddress, Calling: from, Data: octets(b.withID(message))}))
	synctest.Wait()
}

func (b *bench) ok(err error) { b.t.Helper(); b.fails(err, nil) }

func (b *bench) fails(err, want error) {
	b.t.Helper()
	if !errors.Is(err, want) {
		b.t.Fatalf("got error %v, want %v", err, want)
	}
}

// sent checks the messages that have reached the peer since the last check.
func (b *bench) sent(want ...string) {
	b.t.Helper()
	synctest.Wait()
	want = slices.DeleteFunc(slices.Clone(want), func(s string) bool { return s == "" })
	for i := range want {
		want[i] = b.withID(want[i])
	}
	if !slices.Equal(b.messages, want) {
		b.t.Errorf("sent\n got %q\nwant %q", b.messages, want)
	}
	b.messages = nil
}

// indicated checks the indications since the last check.
func (b *bench) indicated(want ...string) {
	b.t.Helper()
	synctest.Wait()
	if got := strings.Join(b.indications, "; "); got != strings.Join(want, "; ") {
		b.t.Errorf("indicated\n got %q\nwant %q", got, strings.Join(want, "; "))
	}
	b.indications = nil
}

func (b *bench) forget() { synctest.Wait(); b.messages, b.indications = nil, nil }

// sleep holds the lock once, since the race detector does not take the clock
// to order what the test did before a timer's indication.
func (b *bench) sleep(d time.Duration) {
	b.mu.Lock()
	wake := time.After(d)
	b.mu.Unlock()
	<-wake
	synctest.Wait()
}

// open checks the number of open dialogues.
func (b *bench) open(want int) {
	b.t.Helper()
	if got := b.endpoint.Stats().Open; got != want {
		b.t.Errorf("%d dialogues are open, want %d", got, want)
	}
}

func (b *bench) counted(reason string, want uint64) {
	b.t.Helper()
	if faults := b.endpoint.Stats().Faults; faults[reason] != want {
		b.t.Errorf("faults are %v, want %d of %s", faults, want, reason)
	}
}

// reach returns a new dialogue in the state.
func (b *bench) reach(state tcap.State, context asn1.OID) *tcap.Dialogue {
	b.t.Helper()
	defer b.forget()
	request, response := aarq, accepted
	if context == nil {
		request, response = "", ""
	}
	if state == tcap.InitiationReceived {
		b.receive(peerBegin(request))
		return b.d
	}
	b.d = must(b.endpoint.NewDialogue(peerAddress, context))
	if state != tcap.Idle {
		b.ok(b.d.Begin(nil))
	}
	if state == tcap.Active || state == tcap.Ended {
		b.receive(peerContinue(response))
	}
	if state == tcap.Ended {
		b.receive(peerEnd())
	}
	return b.d
}

func (b *bench) invoke(class tcap.Class, timeout time.Duration) tcap.InvokeID {
	return must(b.d.Invoke(tcap.Invocation{Operation: operation, Parameter: empty, Class: class, Timeout: timeout}))
}
