//go:build interop

package interop_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/testkit/mtp3test"
	"github.com/mapgw/mapgw/internal/testkit/tshark"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

var tcapContext = asn1.OID{4, 0, 0, 1, 0, 5, 3}

// tcapInformation is a MAP dialogue PDU in its EXTERNAL.
func tcapInformation(pdu ...byte) asn1.Raw {
	n := byte(len(pdu))
	return append(asn1.Raw{0x28, 11 + n, 6, 7, 4, 0, 0, 1, 1, 1, 1, 0xa0, n}, pdu...)
}

// tcapTalk is two endpoints. Each step acts for one side, and waits for the other to hear of it.
type tcapTalk struct {
	t                    *testing.T
	client               *tcap.Endpoint
	initiator, responder *tcap.Dialogue
}

func tcapTraffic(t *testing.T, cfg tcap.Config, f func(*tcapTalk)) tshark.Capture {
	return sccpTraffic(t, func(t *testing.T, net *mtp3test.Network) {
		k := &tcapTalk{t: t}
		k.client = sccpMust(tcap.NewEndpoint(sccpNode(t, net, 2, sccp.Config{}), 8, tcap.HandlerFunc(func(*tcap.Dialogue, *tcap.Indication) {}), cfg))
		server := sccpMust(tcap.NewEndpoint(sccpNode(t, net, 3, sccp.Config{}), 6,
			tcap.HandlerFunc(func(d *tcap.Dialogue, _ *tcap.Indication) { k.responder = d }), cfg))
		t.Cleanup(k.client.Close)
		t.Cleanup(server.Close)
		f(k)
	})
}

func (k *tcapTalk) open(context asn1.OID) *tcap.Dialogue {
	k.initiator = sccpMust(k.client.NewDialogue(sccp.PointCodeAddress(3, 6), context))
	return k.initiator
}

func (k *tcapTalk) step(errs ...error) {
	k.t.Helper()
	if err := errors.Join(errs...); err != nil {
		k.t.Fatal(err)
	}
	synctest.Wait()
}

func TestTsharkReadsEveryTCAPMessageAndDialoguePortion(t *testing.T) {
	var ids []string
	c := tcapTraffic(t, tcap.Config{}, func(k *tcapTalk) {
		k.step(k.open(tcapContext).Begin(tcapInformation(0xa0, 0)))
		k.step(k.responder.Continue(tcapInformation(0xa1, 0)))
		k.step(k.initiator.End(nil))
		ids = []string{k.initiator.ID().String(), k.responder.ID().String()}

		k.step(k.open(tcapContext).Begin(nil))
		k.step(k.responder.Refuse(asn1.OID{4, 0, 0, 1, 0, 5, 2}, tcap.UserContextNotSupported, nil))

		k.step(k.open(tcapContext).Begin(nil))
		k.step(k.responder.Abort(tcapInformation(0xa4, 2, 0x80, 0)))

		k.step(k.open(nil).Begin(nil))
		k.step(k.responder.Abort(nil))

		k.step(k.open(nil).Begin(nil))
		k.initiator.EndPrearranged()
		k.step(k.responder.Continue(nil))

		k.step(k.open(nil).Begin(nil))
		time.Sleep(time.Hour)

		sccpMust(k.open(tcapContext).Invoke(tcap.Invocation{Operation: tcap.Code{Local: 22}, Class: tcap.Class4}))
		k.step(k.initiator.Unidirectional(nil))
	})
	const v3 = " protocol_version=80 application_context_name=0.4.0.0.1.0.5.3"
	sccpCheck(t, c, `tcap.unidirectional_element tcap.begin_element tcap.continue_element tcap.end_element tcap.abort_element
		tcap.protocol_version tcap.application_context_name tcap.result tcap.dialogue_service_user
		tcap.abort_source tcap.p_abortCause gsm_map.dialogue.MAP_DialoguePDU`,
		"begin_element=1"+v3+" dialogue.MAP_DialoguePDU=0",
		"continue_element=1"+v3+" result=0 dialogue_service_user=0 dialogue.MAP_DialoguePDU=1",
		"end_element=1",
		"begin_element=1"+v3,
		"abort_element=1 protocol_version=80 application_context_name=0.4.0.0.1.0.5.2 result=1 dialogue_service_user=2",
		"begin_element=1"+v3,
		"abort_element=1 abort_source=0 dialogue.MAP_DialoguePDU=4",
		"begin_element=1",
		"abort_element=1",
		"begin_element=1",
		"continue_element=1",
		"abort_element=1 p_abortCause=1",
		"begin_element=1",
		"abort_element=1 p_abortCause=4",
		"unidirectional_element=1"+v3,
	)
	const structured, unstructured = "0.0.17.773.1.1.1", "0.0.17.773.1.2.1"
	want := [][]string{{ids[0], "", structured}, {ids[1], ids[0], structured}, {"", ids[1], ""}, {"", "", unstructured}}
	if got := c.Fields(t, "frame.number <= 3 || tcap.unidirectional_element", "tcap.otid", "tcap.dtid", "tcap.oid"); !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("tshark sees the ids and syntaxes %v, want %v", got, want)
	}
}

func TestTsharkReadsTheTCAPProvidersPortions(t *testing.T) {
	var frames [][]byte
	for _, p := range []tcap.DialoguePortion{
		{Type: tcap.ABRT, ByProvider: true},
		{Type: tcap.AARE, Context: tcapContext, Rejected: true, Diagnostic: tcap.ProviderNoCommonDialoguePortion},
	} {
		frames = append(frames, sccpMust((&tcap.Message{Type: tcap.Abort, DTID: tcap.NewTransactionID(1), Portion: p}).Append(nil)))
	}
	sccpCheck(t, tshark.Of(t, "tcap", frames...), "tcap.abort_source tcap.protocol_version tcap.result tcap.dialogue_service_provider",
		"abort_source=1", "result=1 dialogue_service_provider=2")
}

func TestTsharkReadsEveryTCAPComponent(t *testing.T) {
	sri := tcap.Code{Local: 22}
	result := asn1.Raw{0xa3, 0x0a, 0x89, 8, 0x00, 0x01, 0x01, 0, 0, 0, 0, 0xf1}
	want := []string{
		"", "",
		"old.Component=1 invokeID=1 localValue=22",
		"old.Component=7 invokeID=1 localValue=22 imsi=001010000000001",
		"old.Component=1 invokeID=1 linkedID=1 globalValue=1.2.3",
		"old.Component=2 invokeID=1 localValue=22 imsi=001010000000001",
		"old.Component=3 invokeID=1 localValue=27",
	}
	c := tcapTraffic(t, tcap.Config{OmitVersion: true}, func(k *tcapTalk) {
		k.step(k.open(tcapContext).Begin(nil))
		a, b := k.initiator, k.responder
		k.step(b.Continue(nil))
		sccpMust(a.Invoke(tcap.Invocation{Operation: sri}))
		k.step(a.Continue(nil))
		k.step(b.ReturnResultNotLast(1, sri, result), b.Continue(nil))
		sccpMust(b.Invoke(tcap.Invocation{Operation: tcap.Code{Global: asn1.OID{0x2a, 3}}, LinkedID: 1, HasLinkedID: true}))
		k.step(b.Continue(nil))
		k.step(b.ReturnResult(1, sri, result), b.Continue(nil))
		k.step(a.ReturnError(1, tcap.Code{Local: 27}, nil), a.Continue(nil))
		for problem, view := range map[tcap.Problem]string{
			tcap.BadlyStructuredComponent:        "generalProblem=2",
			tcap.InvokeUnexpectedLinkedOperation: "invokeProblem=7",
			tcap.ResultMistypedParameter:         "returnResultProblem=2",
			tcap.ErrorMistypedParameter:          "returnErrorProblem=4",
		} {
			k.step(a.Reject(-5, problem), a.Continue(nil))
			want = append(want, fmt.Sprint("old.Component=4 derivable=-5 ", view))
		}
	})
	sccpCheck(t, c, `gsm_map.old.Component gsm_old.invokeID gsm_old.linkedID gsm_old.localValue gsm_old.globalValue e212.imsi gsm_old.derivable
		gsm_old.generalProblem gsm_old.invokeProblem gsm_old.returnResultProblem gsm_old.returnErrorProblem`, want...)
}
