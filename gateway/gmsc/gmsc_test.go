package gmsc_test

import (
	"context"
	"encoding/json"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/gmsc"
	"github.com/mapgw/mapgw/gateway/internal/config"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

var one = labtest.Number(1)

func scriptHLR(n *labtest.Net, h gsmmap.Handler) {
	n.Endpoint("hlr", sccp.SSNHLR).HandleOperation(gsmmap.OpSendRoutingInfo, h)
}

// The causes are copied from TS 23.018 table 1, and not from the code.
func TestTable1(t *testing.T) {
	labtest.Run(t, "each row", nil, func(n *labtest.Net) {
		for _, row := range []struct {
			code            gsmmap.ErrorCode
			parameter, want string
		}{
			{gsmmap.ErrAbsentSubscriber, "", "REL 20"},
			{gsmmap.ErrBearerServiceNotProvisioned, "", "REL 57"},
			{gsmmap.ErrBusySubscriber, "", "REL 17"},
			{gsmmap.ErrCallBarred, `{"extensibleCallBarredParam":{"callBarringCause":"operatorBarring"}}`, "REL 21"},
			{gsmmap.ErrCallBarred, `{"callBarringCause":"barringServiceActive"}`, "REL 21"},
			{gsmmap.ErrCallBarred, `{"extensibleCallBarredParam":{"anonymousCallRejection":true}}`, "ACM REL 31"},
			{gsmmap.ErrCUGReject, `{"cug-RejectCause":"calledPartySS-InteractionViolation"}`, "REL 21"},
			{gsmmap.ErrCUGReject, `{"cug-RejectCause":"incomingCallsBarredWithinCUG"}`, "REL 55"},
			{gsmmap.ErrCUGReject, `{"cug-RejectCause":"subscriberNotMemberOfCUG"}`, "REL 87"},
			{gsmmap.ErrCUGReject, `{"cug-RejectCause":"requestedBasicServiceViolatesCUG-Constraints"}`, "REL 87"},
			{gsmmap.ErrDataMissing, "", "REL 111"},
			{gsmmap.ErrFacilityNotSupported, "", "REL 69"},
			{gsmmap.ErrForwardingViolation, "", "REL 21"},
			{gsmmap.ErrNumberChanged, "", "REL 22"},
			{gsmmap.ErrSystemFailure, "", "REL 111"},
			{gsmmap.ErrTeleserviceNotProvisioned, "", "REL 57"},
			{gsmmap.ErrUnexpectedDataValue, "", "REL 111"},
			{gsmmap.ErrUnknownSubscriber, "", "REL 1"},
			{gsmmap.ErrUnknownSubscriber, `{"unknownSubscriberDiagnostic":"npdbMismatch"}`, "REL 26"},
		} {
			answer := &gsmmap.Error{Code: row.code}
			if row.parameter != "" {
				answer.Parameter = gsmmap.Context(0).NewParameter(row.code)
				n.Must(json.Unmarshal([]byte(row.parameter), answer.Parameter))
			}
			scriptHLR(n, labtest.Failing(answer))
			n.Equal(answer.Error(), n.Try(one), row.want)
		}
		n.Equal("records", len(n.Records("gmsc")), 19)
	})
	labtest.Run(t, "a row is overridden", func(c *gateway.Config) {
		c.Node("gmsc").GMSC.Causes = gmsc.Causes{"call-barred-odb": 31}
	}, func(n *labtest.Net) {
		n.Equal("by the operator", n.Try(labtest.Number(10)), "REL 31")
		n.Equal("by the subscriber", n.Try(labtest.Number(9)), "REL 21")
	})
}

func TestTheSRICarriesTheCall(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		n.Try(labtest.Number(22),
			isup.UserServiceInformation{Capability: isup.CapabilitySpeech, Rate: isup.Rate64k, Layer1: isup.Layer1ALaw},
			isup.OptionalForwardCallIndicators{CUG: isup.CUGWithOutgoingAccess}, isup.Parameter{Code: isup.ParamCUGInterlockCode, Data: []byte{0, 0x44, 0, 1}},
			isup.RedirectionInformation{Indicator: isup.CallDiverted, Counter: 2}, isup.MLPPPrecedence{Level: 1, Network: "0044"})
		n.Has(n.Passed("gmsc>hlr SRI"), `"signalInfo":"04038090a3"`, `"cug-Interlock":"00440001","cug-OutgoingAccess":true`, `"numberOfForwarding":2`, `"callPriority":1`)
	})
}

func TestNumberAnalysis(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		called := func(nature isup.Nature, digits string) isup.Value {
			return isup.CalledPartyNumber{Nature: nature, Plan: isup.PlanE164, Digits: digits, EndOfPulsing: true}
		}
		n.Equal("national", n.Try("0", called(isup.NatureNational, "7700900001")), "ACM ANM")
		n.Equal("with the national prefix", n.Try("0", called(isup.NatureUnknown, "07700900001")), "ACM ANM")
		n.Equal("with the international prefix", n.Try("0", called(isup.NatureUnknown, "00447700900001")), "ACM ANM")
		n.Equal("too short", n.Try("44770090000"), "REL 28")
		n.Equal("no one's", n.Try("999123"), "REL 1")

		n.Equal("transit", n.Try("442079460123", isup.Parameter{Code: isup.ParamUserToUserInformation, Data: []byte{4, 'h', 'i'}}), "ACM ANM")
		n.Has(n.Passed("gmsc>peer IAM 442079460123"), "6869")
		n.Equal("SRIs for it", strings.Count(n.Passed("gmsc>hlr SRI 4420"), "\n"), 0)

		overlap := n.Call("0", isup.CalledPartyNumber{Nature: isup.NatureInternational, Plan: isup.PlanE164, Digits: "44770090"})
		time.Sleep(time.Second)
		n.Must(overlap.Send(isup.New(isup.SAM, isup.SubsequentNumber{Digits: "0001"})))
		n.Equal("in overlap", labtest.Progress(overlap), "ACM ANM")
		overlap.Release(isup.CauseNormalClearing)
	})
}

func TestForwardingLimit(t *testing.T) {
	labtest.Run(t, "", func(c *gateway.Config) { c.Node("gmsc").GMSC.MaxForwardings = 2 }, func(n *labtest.Net) {
		forwarded := func(times uint8) isup.Value {
			return isup.RedirectionInformation{Indicator: isup.CallDiverted, Counter: times}
		}
		n.Equal("early, within it", n.Try(labtest.Number(5), forwarded(1)), "ACM ANM")
		n.Has(n.Passed("gmsc>peer IAM"), `"counter":2`)
		n.Equal("early, at it", n.Try(labtest.Number(5), forwarded(2)), "REL 21")
		n.Equal("late, at it", n.Try(labtest.Number(6), forwarded(2)), "REL 21")
	})
}

func TestACallerWhoIsNotNotifiedLearnsNothing(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		n.Provision(5, `{"forwarding":[{"condition":"unconditional","to":"442079460005","hideNumber":true}]}`)
		n.Equal("the call", n.Try(labtest.Number(5), isup.OptionalForwardCallIndicators{ConnectedLineRequest: true}), "ACM ANM")
		n.Has(n.Passed("gmsc>fixed A"), "!callDiversionInformation", `!"presentation":0`, "connectedNumber")
		n.Has(n.Passed("gmsc>peer IAM"), `"redirectingNumber":{"nature":4,"plan":1,"presentation":1`)
	})
}

func secondInterrogation(h gsmmap.Handler) func(*labtest.Net) {
	return func(n *labtest.Net) {
		// The first SRI has been answered by the time that the handset rings.
		go func() {
			time.Sleep(time.Second)
			scriptHLR(n, h)
		}()
	}
}

// deaf is an exchange that answers nothing but a release.
type deaf struct{ network mtp3.Service }

func (d deaf) Transfer(in mtp3.Message) {
	if m, err := isup.Parse(in.Data); err == nil && m.Type == isup.REL {
		rlc, _ := (&isup.Message{Type: isup.RLC, CIC: m.CIC}).AppendBinary(nil)
		_ = d.network.Send(mtp3.Message{DPC: in.OPC, SI: mtp3.ISUP, Data: rlc})
	}
}

func (deaf) Pause(mtp3.Range)                        {}
func (deaf) Resume(mtp3.Range)                       {}
func (deaf) Status(mtp3.PointCode, mtp3.StatusCause) {}

func TestEachWaitingState(t *testing.T) {
	interrogating := func(c *gateway.Config) {
		c.Node("hlr").HLR.ForwardingInterrogation = "required"
		c.Node("gmsc").MAP.Timers = map[gsmmap.Opcode]time.Duration{gsmmap.OpSendRoutingInfo: 3 * time.Second}
	}
	hlr := func(h gsmmap.Handler) func(*labtest.Net) { return func(n *labtest.Net) { scriptHLR(n, h) } }
	deafMSC := func(n *labtest.Net) { n.Node("msc").M3UA.Bind(mtp3.ISUP, deaf{n.Node("msc").M3UA}) }
	longRing := func(c *gateway.Config) { c.Node("msc").MSC.NoReplyTime = time.Hour }
	// The fixed exchange's own timers must not be the ones that run out.
	patient := func(c *gateway.Config) { c.Node("fixed").ISUP.Timers = config.Timers{T7: time.Hour, T9: time.Hour} }
	for _, c := range []struct {
		name      string
		configure func(*gateway.Config)
		prepare   func(*labtest.Net)
		member    int
		hangUp    time.Duration // if the caller does
		want      string
		after     time.Duration
	}{
		{"routeing information: release", nil, hlr(labtest.Silent), 1, time.Second, "REL 16", time.Second},
		{"routeing information: time-out", nil, hlr(labtest.Silent), 1, 0, "REL 111", 30 * time.Second},
		{"routeing information: abort", nil, hlr(labtest.Aborting), 1, 0, "REL 111", 0},
		{"routeing information: returned", nil, func(n *labtest.Net) { n.Endpoint("hlr", sccp.SSNHLR).Close() }, 1, 0, "REL 111", 0},
		{"address complete: release", nil, deafMSC, 1, time.Second, "REL 16", time.Second},
		{"address complete: time-out", nil, deafMSC, 1, 0, "REL 102", 20 * time.Second},
		{"answer: release", nil, nil, 3, time.Second, "ACM REL 16", time.Second},
		{"answer: time-out", longRing, nil, 3, 0, "ACM REL 19", 90 * time.Second},
		{"answer: reset", nil, func(n *labtest.Net) { time.AfterFunc(time.Second, func() { _ = n.Node("msc").ISUP.Reset("gmsc") }) }, 3, 0, "ACM REL 41", time.Second},
		{"forwarding information: release", interrogating, secondInterrogation(labtest.Silent), 7, 6 * time.Second, "ACM REL 16", 6 * time.Second},
		{"forwarding information: time-out", interrogating, secondInterrogation(labtest.Silent), 7, 0, "ACM REL 111", 8 * time.Second},
		{"forwarding information: abort", interrogating, secondInterrogation(labtest.Aborting), 7, 0, "ACM REL 111", 5 * time.Second},
	} {
		labtest.Run(t, c.name, func(cfg *gateway.Config) {
			if patient(cfg); c.configure != nil {
				c.configure(cfg)
			}
		}, func(n *labtest.Net) {
			if c.prepare != nil {
				c.prepare(n)
			}
			began, call := time.Now(), n.Call(labtest.Number(c.member))
			if c.hangUp > 0 {
				time.AfterFunc(c.hangUp, func() { call.Release(isup.CauseNormalClearing) })
			}
			n.Equal("progress", labtest.Progress(call), c.want)
			n.Equal("time", time.Since(began), c.after)
			if strings.HasPrefix(c.name, "routeing") {
				n.Equal("IAMs", n.Passed("gmsc>msc IAM"), "")
			}
			time.Sleep(time.Minute)
			n.Equal("records", len(n.Records("gmsc")), 1)
		})
	}
}

func TestOverloadGivesCause42(t *testing.T) {
	slow := func(_ context.Context, _ *gsmmap.Dialogue, _ gsmmap.Value) (gsmmap.Value, error) {
		time.Sleep(time.Second)
		return nil, gsmmap.ErrUnknownSubscriber
	}
	for name, configure := range map[string]func(*gateway.Config){
		"at the GMSC": func(c *gateway.Config) { c.Node("gmsc").GMSC.MaxInterrogations = 1 },
		"at the HLR":  func(c *gateway.Config) { c.Node("hlr").MAP.MaxHandlers = 40 },
	} {
		labtest.Run(t, name, configure, func(n *labtest.Net) {
			scriptHLR(n, slow)
			first := n.Call(one)
			for range 40 {
				synctest.Wait()
				n.Call(one)
			}
			began := time.Now()
			n.Equal("the last call", n.Try(one), "REL 42")
			n.Equal("its delay", time.Since(began), "0s")
			n.Equal("the first call", labtest.Progress(first), "REL 1")
		})
	}
}

func TestTheRecord(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		call := n.Call(labtest.Number(7))
		labtest.Progress(call)
		time.Sleep(10 * time.Second)
		call.Release(isup.CauseNormalClearing)
		r, visited := n.Records("gmsc")[0], n.Records("msc")[0]
		text, _ := json.Marshal(r)
		n.Has(string(text), `"role":"gmsc","calling":"441632960001","called":"447700900007","imsi":"001010000000007"`, `"routedTo":"442079460007","trunkOut":"peer"`,
			`"cause":16,"forwarding":{"to":"442079460007","reason":"noReply","late":true,"byGMSC":true},"optimalRouteing":true`)
		n.Equal("ringing", r.Answered.Sub(r.Alerted), "5s")
		n.Equal("talking", r.Ended.Sub(r.Answered), "10s")
		n.Equal("the id at the MSC", visited.ID, r.ID)
	})
}

func TestACallStaysBehindTheLastOnesRelease(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		for range 200 {
			call := n.Call(one)
			n.Equal("progress", labtest.Progress(call), "ACM ANM")
			call.Release(isup.CauseNormalClearing)
		}
	})
}
