// Package labtest gives the roles' tests a lab network in memory, on fake time.
package labtest

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/lab"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/provision"
	"github.com/mapgw/mapgw/internal/testkit/texttest"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/internal/trace/ladder"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// Number returns lab subscriber n's.
func Number(n int) string { return fmt.Sprintf("4477009000%02d", n) }

// IMSI returns lab subscriber n's.
func IMSI(n int) gsmmap.IMSI { return gsmmap.MustParseIMSI(fmt.Sprintf("0010100000000%02d", n)) }

// Net is a running lab.
type Net struct {
	*testing.T
	*lab.Lab
	Store subscriber.Store

	recorder *dissect.Recorder
	messages []*dissect.Record
	mu       sync.Mutex
	records  []gateway.CallRecord
}

// Run runs a subtest on a lab of its own, which configure, unless it is nil, may change.
// It fails if a circuit, dialogue, roaming number or goroutine is left a minute later.
func Run(t *testing.T, name string, configure func(*gateway.Config), test func(*Net)) {
	RunOn(t, name, lab.Options{Configure: configure}, test)
}

// RunOn is [Run] with all the lab's options.
func RunOn(t *testing.T, name string, o lab.Options, test func(*Net)) {
	t.Run(name, func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			n := &Net{T: t, Store: o.Store, recorder: dissect.NewRecorder(mtp3.ITU, 1000)}
			if n.Store == nil {
				n.Store = subscriber.NewMemory()
			}
			o.InMemory, o.Peer, o.Store, o.Record = true, true, n.Store, n.record
			o.Tap = func(pc mtp3.PointCode) func(m3ua.Packet) { return n.recorder.Tap(pc) }
			var err error
			if n.Lab, err = lab.Start(t.Context(), o); err != nil {
				t.Fatal(err)
			}
			defer n.Close()
			synctest.Wait()
			n.recorder.Take()
			defer func() {
				if all := n.Messages(); t.Failed() {
					t.Log("\n", ladder.New(all[max(len(all)-60, 0):], n.Names()))
				}
			}()
			test(n)
			time.Sleep(time.Minute)
			n.Equal("in use", strings.Join(n.InUse(), ", "), "")
		})
	})
}

func (n *Net) record(r *gateway.CallRecord) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.records = append(n.records, *r)
}

// Records returns a node's call records.
func (n *Net) Records(node string) []gateway.CallRecord {
	synctest.Wait()
	n.mu.Lock()
	defer n.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(n.records), func(r gateway.CallRecord) bool { return r.Node != node })
}

// Must ends the test on an error.
func (n *Net) Must(err error) {
	if n.Helper(); err != nil {
		n.Fatal(err)
	}
}

// Equal compares as text.
func (n *Net) Equal(what string, got, want any) {
	if n.Helper(); fmt.Sprint(got) != fmt.Sprint(want) {
		n.Errorf("%s:\n got %v\nwant %v", what, got, want)
	}
}

// Has checks that text has each of the parts, or lacks one that starts with "!".
func (n *Net) Has(text string, parts ...string) {
	n.Helper()
	texttest.Has(n.T, text, parts...)
}

// Messages returns all of ISUP and TCAP so far.
func (n *Net) Messages() []*dissect.Record {
	synctest.Wait()
	n.messages = append(n.messages, slices.DeleteFunc(n.recorder.Take(), func(r *dissect.Record) bool { return !r.HasISUPOrTCAP() })...)
	return n.messages
}

// Passed returns, as JSON lines, the messages that "from>to LABEL" starts.
func (n *Net) Passed(start string) string {
	var b []byte
	for names, all := n.Names(), n.Messages(); len(all) > 0; all = all[1:] {
		if r := all[0]; strings.HasPrefix(names[r.MTP3.OPC]+">"+names[r.MTP3.DPC]+" "+r.Label(), start) {
			b = append(r.AppendJSON(b), '\n')
		}
	}
	return string(b)
}

// Call has the fixed exchange call a number.
func (n *Net) Call(number string, values ...isup.Value) *isup.Call {
	call, err := n.Node("fixed").ISUP.Setup("gmsc", isup.NewIAM(number, "441632960001").Set(values...))
	n.Must(err)
	return call
}

// Progress returns a call's messages up to the answer or the release, as in "ACM REL 19".
func Progress(call *isup.Call) string {
	var words []string
	for m := range call.Messages() {
		if words = append(words, m.Type.String()); m.Type == isup.REL {
			words = append(words, fmt.Sprint(int(m.Cause())))
		}
		if m.Type == isup.ANM || m.Type == isup.CON {
			break
		}
	}
	return strings.Join(words, " ")
}

// Try makes a call, clears it if it is answered, and returns its progress.
func (n *Net) Try(number string, values ...isup.Value) string {
	call := n.Call(number, values...)
	defer synctest.Wait()
	defer call.Release(isup.CauseNormalClearing)
	return Progress(call)
}

// Handset returns that of a subscriber who is at the first MSC.
func (n *Net) Handset(member int) *handset.Handset {
	return n.Node("msc").Handsets.Handset(IMSI(member))
}

// Provision applies a JSON edit to a subscriber, and tells the VLR.
func (n *Net) Provision(member int, edit string) {
	n.Helper()
	e, err := provision.ParseEdit([]byte(edit))
	n.Must(err)
	_, err = provision.Local{Store: n.Store, Notify: n.Node("hlr").HLR.Notify}.Set(n.Context(), Number(member), e)
	n.Must(err)
}

// Endpoint returns a node's MAP at a subsystem. Giving it a handler replaces the role's.
func (n *Net) Endpoint(node string, ssn sccp.SSN) *gsmmap.Endpoint {
	ep, err := n.Node(node).MAP(ssn)
	n.Must(err)
	return ep
}

// Address returns that of a node's subsystem.
func (n *Net) Address(node string, ssn sccp.SSN) sccp.Address {
	i := slices.Index(n.Nodes, n.Node(node))
	a, err := sccp.E164Address(n.Status().Nodes[i].GlobalTitle, ssn)
	n.Must(err)
	return a
}

// Argument reads an operation's from JSON.
func (n *Net) Argument(op gsmmap.Opcode, format string, args ...any) gsmmap.Value {
	n.Helper()
	arg := op.Context().NewArgument(op)
	n.Must(json.Unmarshal(fmt.Appendf(nil, format, args...), arg))
	return arg
}

// Ask has a node's VLR subsystem invoke an operation, and returns [Answer].
func (n *Net) Ask(from string, to sccp.Address, op gsmmap.Opcode, format string, args ...any) string {
	n.Helper()
	return Answer(n.Endpoint(from, sccp.SSNVLR).Invoke(n.Context(), to, op, n.Argument(op, format, args...)))
}

// Answer returns a result as JSON, or an error's text without "MAP error ".
func Answer(res gsmmap.Value, err error) string {
	if err != nil {
		return strings.TrimPrefix(err.Error(), "MAP error ")
	}
	text, _ := json.Marshal(res)
	return string(text)
}

// Failing returns a handler that fails with err.
func Failing(err error) gsmmap.Handler {
	return func(context.Context, *gsmmap.Dialogue, gsmmap.Value) (gsmmap.Value, error) { return nil, err }
}

// Silent is a handler that never answers.
func Silent(ctx context.Context, _ *gsmmap.Dialogue, _ gsmmap.Value) (gsmmap.Value, error) {
	<-ctx.Done()
	return nil, ctx.Err()
}

// Aborting is a handler that aborts its dialogue.
func Aborting(_ context.Context, d *gsmmap.Dialogue, _ gsmmap.Value) (gsmmap.Value, error) {
	d.Abort(gsmmap.UserAbortChoice{})
	return nil, errors.New("aborted")
}
