package dissect

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// ssnCAP is CAP's subsystem (TS 23.003 clause 8).
const ssnCAP sccp.SSN = 146

// phase1Context is the one context of CAMEL phase 1, whose operations phase 2 has too.
const phase1Context = "\x04\x00\x00\x01\x00\x32\x00"

// capSpeaker is a subsystem that has named a context of CAP, so that its other dialogues are likely to be CAP too.
type capSpeaker struct {
	address uint32
	ssn     sccp.SSN
}

func (d *Dissector) speakers(r *Record) [2]capSpeaker {
	if r.SCCP == nil {
		return [2]capSpeaker{}
	}
	from, to := d.parties(r)
	return [2]capSpeaker{{from.address, r.SCCP.Calling.SSN}, {to.address, r.SCCP.Called.SSN}}
}

// guessCAP judges a dialogue that has shown no application context. INAP has the same opcodes, so
// the subsystems must be CAP's, or absent, or have spoken CAP; and every parameter must agree.
func (d *Dissector) guessCAP(r *Record) kind {
	ends, t := d.speakers(r), r.TCAP
	_, first := d.capSpeakers.Get(ends[0])
	_, second := d.capSpeakers.Get(ends[1])
	nameless := ends[0].ssn == 0 && ends[1].ssn == 0
	if !nameless && ends[0].ssn != ssnCAP && ends[1].ssn != ssnCAP && (!first || !second) {
		return otherUser
	}
	found := unknownUser
	for i := range t.Components {
		c, op := &t.Components[i], t.Operations[i]
		switch {
		case c.Type == tcap.Reject:
		case len(c.Code.Global) > 0 || op.HasOpcode && op.CAP().Class() == 0:
			return otherUser
		case len(c.Parameter) > 0:
			if value, _ := readAnyPhase(c, op.CAP(), 0); value == nil {
				return otherUser
			}
			found = capUser
		case !nameless && (op.HasOpcode || c.Type == tcap.ReturnError):
			found = capUser
		}
	}
	return found
}

// CAP returns the opcode as CAP's.
func (o Operation) CAP() cap.Opcode { return cap.Opcode(o.Opcode) }

func newCAPValue(c *tcap.Component, op cap.Opcode, phase cap.Phase) cap.Value {
	switch in := cap.ContextCall.In(phase); c.Type {
	case tcap.Invoke:
		return in.NewArgument(op)
	case tcap.ReturnError:
		return in.NewParameter(cap.ErrorCode(c.Code.Local))
	default:
		return in.NewResult(op)
	}
}

// readAnyPhase returns c's parameter in the first phase that accounts for all of it: the given one, or the latest that does.
func readAnyPhase(c *tcap.Component, op cap.Opcode, likeliest cap.Phase) (cap.Value, cap.Phase) {
	for _, phase := range [...]cap.Phase{likeliest, 4, 3, 2} {
		if v := newCAPValue(c, op, phase); phase != 0 && v != nil && v.UnmarshalBER(c.Parameter) == nil && !HasUnknown(v) {
			return v, phase
		}
	}
	return nil, 0
}

// readCAP reads the parameters in the dialogue's phase. Where that is not known, likeliest may be.
func readCAP(r *Record, t *TCAP, likeliest cap.Phase) {
	if len(t.Portion.UserInformation) > 0 {
		t.AbortReason, _ = cap.ParseUserInformation(t.Portion.UserInformation) // it is shown as BER in any case
	}
	phase := t.CAPContext.Phase()
	for i := range t.Components {
		c, op := &t.Components[i], &t.Operations[i]
		v := newCAPValue(c, op.CAP(), phase)
		if op.Phase = phase; v == nil || len(c.Parameter) == 0 || len(c.Code.Global) > 0 {
			continue
		}
		err := v.UnmarshalBER(c.Parameter)
		if err == nil {
			if op.Value = v; phase != 0 {
				continue
			}
		}
		if other, in := readAnyPhase(c, op.CAP(), likeliest); other != nil {
			op.Value, op.Phase = other, in
		} else if err != nil && c.Type != tcap.ReturnResultNotLast {
			r.fail("cap", fmt.Errorf("%s of %s: %w", c.Type, t.Name(i), err))
			if salvage(v, c.Parameter, err) {
				op.Value, op.Partial = v, true
			}
		}
	}
}

// capAbbreviations are the short names of the ladders. ISUP has taken CON.
var capAbbreviations = map[cap.Opcode]string{
	cap.OpInitialDP: "InitialDP", cap.OpRequestReportBCSMEvent: "RRBE", cap.OpEventReportBCSM: "ERB", cap.OpConnect: "Connect",
	cap.OpContinue: "Continue", cap.OpContinueWithArgument: "CWA", cap.OpReleaseCall: "ReleaseCall", cap.OpApplyCharging: "ApplyCharging",
	cap.OpApplyChargingReport: "ACR", cap.OpFurnishChargingInformation: "FCI", cap.OpSendChargingInformation: "SCI",
	cap.OpCallInformationRequest: "CIRq", cap.OpCallInformationReport: "CIRp", cap.OpEstablishTemporaryConnection: "ETC",
	cap.OpDisconnectForwardConnection: "DFC", cap.OpAssistRequestInstructions: "ARI", cap.OpConnectToResource: "CTR",
	cap.OpPlayAnnouncement: "PA", cap.OpPromptAndCollectUserInformation: "PC", cap.OpSpecializedResourceReport: "SRR",
	cap.OpInitiateCallAttempt: "ICA", cap.OpActivityTest: "ActivityTest", cap.OpResetTimer: "ResetTimer", cap.OpCancel: "Cancel",
	cap.OpInitialDPSMS: "InitialDPSMS",
}

// CAPOpcodeNamed finds an operation of CAP by its ASN.1 name or its abbreviation, in any case.
func CAPOpcodeNamed(name string) (cap.Opcode, bool) {
	for op, short := range capAbbreviations {
		if strings.EqualFold(short, name) || op == cap.OpInitialDP && strings.EqualFold("IDP", name) {
			return op, true
		}
	}
	return cap.OpcodeNamed(name)
}

// capKeyValue returns what a label shows of an argument.
func capKeyValue(v cap.Value) string {
	switch v := cap.Canonical(v).(type) {
	case *cap.InitialDPArg:
		return CalledIn(v)
	case *cap.InitialDPSMSArg:
		return v.DestinationSubscriberNumber.Digits()
	case *cap.ConnectArg:
		if len(v.DestinationRoutingAddress) > 0 {
			return v.DestinationRoutingAddress[0].Digits()
		}
	case *cap.EventReportBCSMArg:
		return v.EventTypeBCSM.String()
	case *cap.EventReportSMSArg:
		return v.EventTypeSMS.String()
	case *cap.ReleaseCallArg:
		if cause := v.AllCallSegments.Value(); cause != 0 {
			return causeText(cause)
		}
	case *cap.ApplyChargingArg:
		if period := v.AChBillingChargingCharacteristics.TimeDurationCharging; period != nil {
			return fmt.Sprint(float64(period.MaxCallPeriodDuration)/10, " s")
		}
	}
	return ""
}

// CalledIn returns the called number of an InitialDP, which has one of two forms.
func CalledIn(arg *cap.InitialDPArg) string {
	if digits := arg.CalledPartyNumber.Digits(); digits != "" {
		return digits
	}
	return arg.CalledPartyBCDNumber.Digits()
}

// CAPNumbers returns the digits of the numbers in v that have ISUP's form or a handset's. [Identities] has the others.
func CAPNumbers(v cap.Value) (all []string) {
	walk(reflect.ValueOf(v), "", func(_ string, field reflect.Value) {
		if number, ok := reflect.TypeAssert[interface{ Digits() string }](field); ok && field.Kind() == reflect.Slice {
			all = append(all, number.Digits())
		}
	})
	return all
}
