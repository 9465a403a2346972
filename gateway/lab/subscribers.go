package lab

import (
	"context"
	"errors"
	"fmt"

	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// member is a lab subscriber's number NN.
type member int

func (n member) imsi() gsmmap.IMSI { return gsmmap.MustParseIMSI(fmt.Sprintf("0010100000000%02d", n)) }
func (n member) number() string    { return fmt.Sprintf("4477009000%02d", n) }

// key is public, as befits a lab.
func (n member) key() subscriber.Key { return subscriber.Key{0: 0x1a, 1: 0xb0, 15: byte(n)} }

var opc = subscriber.Key{0: 0x1a, 1: 0xb0, 2: 0x0c}

// seat is where a lab subscriber is, and what is special about them.
type seat struct {
	node      string // by default "msc"
	behaviour handset.Behaviour
	state     handset.State
	provision func(*subscriber.Record)
}

func forwards(c subscriber.Condition, to string) func(*subscriber.Record) {
	return func(r *subscriber.Record) {
		f := subscriber.Forwarding{Condition: c, To: gsmmap.MustParseAddress(to), NotifyCaller: true}
		if c == subscriber.CFNRy {
			f.NoReplyTime = 5
		}
		r.Forwarding = append(r.Forwarding, f)
	}
}

func inGroup(r *subscriber.Record) {
	r.CUGs = []subscriber.CUG{{Index: 1, Interlock: subscriber.Interlock{0x00, 0x44, 0x00, 0x01}}}
	r.CUGOptions = []subscriber.CUGOptions{{Preferential: new(gsmmap.CUGIndex(1))}}
}

// seats is the table in docs/lab.md.
var seats = map[member]seat{
	1: {},
	2: {behaviour: handset.Busy},
	3: {behaviour: handset.Ring},
	4: {state: handset.Detached},
	5: {provision: forwards(subscriber.CFU, "442079460005")},
	6: {behaviour: handset.Busy, provision: forwards(subscriber.CFB, "442079460006")},
	7: {behaviour: handset.Ring, provision: forwards(subscriber.CFNRy, "442079460007")},
	8: {state: handset.Detached, provision: forwards(subscriber.CFNRc, "442079460008")},
	9: {provision: func(r *subscriber.Record) { r.Barring = []subscriber.Barring{{Program: subscriber.BAIC}} }},
	10: {provision: func(r *subscriber.Record) {
		r.OperatorBarring = []subscriber.OperatorBarring{subscriber.BarIncoming, subscriber.BarOutgoing}
	}},
	11: {provision: func(r *subscriber.Record) {
		r.Services = []subscriber.Service{subscriber.ShortMessageMT, subscriber.ShortMessageMO}
	}},
	12: {provision: func(r *subscriber.Record) { r.NumberChanged = true }},
	13: {state: handset.Forgotten},
	14: {node: "msc-abroad"},

	15: {node: "msc-abroad", provision: func(r *subscriber.Record) { r.COLP = subscriber.Presented }},
	16: {node: "msc-far"},
	17: {provision: forwards(subscriber.CFU, "12125550117")},
	18: {node: "msc-far", state: handset.Detached, provision: forwards(subscriber.CFNRc, "442079460018")},
	19: {node: "msc-far", state: handset.Detached, provision: forwards(subscriber.CFNRc, "12125550119")},
	20: {behaviour: handset.Busy, provision: forwards(subscriber.CFB, "12125550120")},
	21: {behaviour: handset.Ring, provision: func(r *subscriber.Record) {
		r.CLIP, r.CLIR, r.COLP = subscriber.Presented, subscriber.AllowedByDefault, subscriber.Presented
		r.Waiting, r.Hold, r.Deflection = []subscriber.Waiting{{}}, true, true
	}},
	22: {provision: inGroup},
	23: {provision: inGroup},
	24: {provision: func(r *subscriber.Record) { r.RejectAnonymous = true }},
	25: {behaviour: handset.Silent, provision: forwards(subscriber.CFNRc, "442079460025")},

	30: {provision: func(r *subscriber.Record) { r.CAMEL.T = newCSI(subscriber.TerminatingAttempt, peerTitle, 100, false) }},
	31: {provision: func(r *subscriber.Record) { r.CAMEL.T = newCSI(subscriber.TerminatingAttempt, peerTitle, 100, true) }},
	32: {provision: func(r *subscriber.Record) { r.CAMEL.T = newCSI(subscriber.TerminatingAttempt, scfTitle, 200, true) }},
	34: {provision: func(r *subscriber.Record) { r.CAMEL.O = newCSI(subscriber.CollectedInfo, scfTitle, 100, true) }},
	35: {provision: func(r *subscriber.Record) { r.CAMEL.O = newCSI(subscriber.CollectedInfo, peerTitle, 100, true) }},

	multicaller: {provision: hasMulticall},
	inIMS:       {provision: prefersIMS},

	80: {behaviour: handset.Ring, provision: secretary},
	81: {behaviour: handset.Ring, provision: secretary},
	82: {provision: subscribes(gsmmap.SSCodeAOCC)},
	83: {behaviour: handset.Busy, provision: toldOfForwarding},
	84: {node: "msc2", provision: subscribes(gsmmap.SSCodeCCBSA, gsmmap.SSCodeCCBSB)},
	85: {provision: subscribes(gsmmap.SSCodeCCBSA, gsmmap.SSCodeCCBSB)},
	86: {behaviour: handset.Ring, provision: func(r *subscriber.Record) { r.Services = append(r.Services, subscriber.DataSync) }},
}

// The gsmSCFs: the user's own, and the lab's.
const peerTitle, scfTitle = "447700900907", "447700900912"

// newCSI returns a CSI of phase 2.
func newCSI(point subscriber.DetectionPoint, scf string, key gsmmap.ServiceKey, release bool) *subscriber.CSI {
	return &subscriber.CSI{Phase: 2, Triggers: []subscriber.Trigger{{Point: point, SCF: gsmmap.MustParseAddress(scf), ServiceKey: key, Release: release}}}
}

// addPorted ports number 33 out, unless the store has no table for that, or says otherwise.
func addPorted(ctx context.Context, store subscriber.Store) error {
	entry := subscriber.PortedNumber{MSISDN: gsmmap.MustParseAddress(member(33).number()), Address: "442079460033"}
	table, ok := store.(subscriber.Portability)
	if !ok {
		return nil
	}
	_, err := table.Ported(ctx, entry.MSISDN)
	if errors.Is(err, subscriber.ErrNotPorted) {
		_, err = table.ImportPorted(ctx, func(yield func(subscriber.Porting, error) bool) { yield(subscriber.Porting{PortedNumber: entry}, nil) }, false)
	}
	return err
}

func (n member) record() *subscriber.Record {
	r := subscriber.New(n.imsi(), gsmmap.MustParseAddress(n.number()))
	r.Auth = subscriber.Auth{K: n.key(), OPc: opc}
	if provision := seats[n].provision; provision != nil {
		provision(r)
	}
	return r
}
