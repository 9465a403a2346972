package cap

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/dialogue"
)

// Phase is a CAMEL phase: 2, 3 or 4.
type Phase uint8

const latestPhase Phase = 4

// Context is an application context in one phase. The zero value is no context, and has phase 4's syntax.
type Context uint16

// The application contexts, each in phase 4. [Context.In] gives an earlier phase.
const (
	// ContextCall is a gsmSSF's for a call, and begins with InitialDP.
	ContextCall = Context(iota+1)<<8 | Context(latestPhase)
	// ContextAssist is an assisting gsmSSF's, and begins with AssistRequestInstructions.
	ContextAssist
	// ContextResource is a gsmSRF's, and begins with AssistRequestInstructions.
	ContextResource
	// ContextInitiatedCall is a gsmSCF's, and begins with InitiateCallAttempt. Only phase 4 has it.
	ContextInitiatedCall
	// ContextSMS is an smsSSF's, and begins with InitialDPSMS. Phase 2 lacks it.
	ContextSMS
)

// contextDefinition is a context's contract (TS 29.078 6.1.2, 6.2.2, 7.2).
type contextDefinition struct {
	name string
	// arcs holds, by phase, what follows 0.4.0.0.1 in the context's name.
	arcs [latestPhase + 1]string
	// opener is the operation that begins a dialogue. The switch is the side that is not the gsmSCF.
	opener             Opcode
	bySwitch, byGSMSCF []Opcode
}

const contextPrefix = "\x04\x00\x00\x01"

var (
	reports = []Opcode{OpApplyChargingReport, OpCallInformationReport, OpEntityReleased, OpEventReportBCSM, OpSpecializedResourceReport}
	// Each of these lists of instructions holds the one before it.
	toResource  = []Opcode{OpActivityTest, OpCancel, OpPlayAnnouncement, OpPromptAndCollectUserInformation}
	toAssistant = slices.Concat(toResource, []Opcode{
		OpConnectToResource, OpDisconnectForwardConnection, OpDisconnectForwardConnectionWithArgument, OpResetTimer,
	})
	toSwitch = slices.Concat(toAssistant, []Opcode{
		OpApplyCharging, OpCallInformationRequest, OpCollectInformation, OpConnect, OpContinue, OpContinueWithArgument,
		OpDisconnectLeg, OpEstablishTemporaryConnection, OpFurnishChargingInformation, OpInitiateCallAttempt,
		OpMoveLeg, OpPlayTone, OpReleaseCall, OpRequestReportBCSMEvent, OpSplitLeg,
	})
	assistance = []Opcode{OpAssistRequestInstructions, OpSpecializedResourceReport}
)

var contextDefinitions = [...]contextDefinition{
	ContextCall >> 8: {
		"capssf-scfGenericAC", [...]string{2: "\x00\x32\x01", 3: "\x15\x03\x04", 4: "\x17\x03\x04"}, OpInitialDP,
		slices.Concat(reports, []Opcode{OpInitialDP}), slices.Concat(toSwitch, []Opcode{OpCallGap, OpSendChargingInformation}),
	},
	ContextAssist >> 8: {
		"capssf-scfAssistHandoffAC", [...]string{2: "\x00\x33\x01", 3: "\x15\x03\x06", 4: "\x17\x03\x06"}, OpAssistRequestInstructions,
		assistance, toAssistant,
	},
	ContextResource >> 8: {
		"gsmSRF-gsmSCF-ac", [...]string{2: "\x00\x34\x01", 3: "\x14\x03\x0e", 4: "\x16\x03\x0e"}, OpAssistRequestInstructions,
		assistance, toResource,
	},
	ContextInitiatedCall >> 8: {"capscf-ssfGenericAC", [...]string{4: "\x17\x03\x08"}, OpInitiateCallAttempt, reports, toSwitch},
	ContextSMS >> 8: {
		"cap-sms-AC", [...]string{3: "\x15\x03\x3d", 4: "\x17\x03\x3d"}, OpInitialDPSMS,
		[]Opcode{OpInitialDPSMS, OpEventReportSMS},
		[]Opcode{OpConnectSMS, OpContinueSMS, OpFurnishChargingInformationSMS, OpReleaseSMS, OpRequestReportSMSEvent, OpResetTimerSMS},
	},
}

// firstPhase holds the operations for calls that phase 2 lacks.
var firstPhase = [dialogue.Opcodes]Phase{
	OpCallGap: 3, OpContinueWithArgument: 3,
	OpCollectInformation: 4, OpDisconnectForwardConnectionWithArgument: 4, OpDisconnectLeg: 4, OpEntityReleased: 4,
	OpInitiateCallAttempt: 4, OpMoveLeg: 4, OpPlayTone: 4, OpSplitLeg: 4,
}

func (c Context) definition() *contextDefinition {
	if id := int(c >> 8); id < len(contextDefinitions) {
		return &contextDefinitions[id]
	}
	return &contextDefinitions[0]
}

// arcs returns "" if there is no such context in c's phase.
func (c Context) arcs() string {
	if c.Phase() > latestPhase {
		return ""
	}
	return c.definition().arcs[c.Phase()]
}

var contexts = func() (all []Context) {
	for id := range contextDefinitions {
		for phase := range latestPhase + 1 {
			if c := Context(id << 8).In(phase); c.arcs() != "" {
				all = append(all, c)
			}
		}
	}
	return all
}()

// Contexts returns the application contexts, each in every phase that has it.
func Contexts() []Context { return slices.Clone(contexts) }

// ContextNamed returns the context that an application context name stands for.
func ContextNamed(name asn1.OID) (Context, bool) {
	arcs, ok := bytes.CutPrefix(name, []byte(contextPrefix))
	for _, c := range contexts {
		if ok && c.arcs() == string(arcs) {
			return c, true
		}
	}
	return 0, false
}

// ParseContext is the inverse of [Context.String], in any case and with or without hyphens. No phase means phase 4.
func ParseContext(text string) (Context, bool) {
	for _, c := range contexts {
		if dialogue.SameName(text, c.String()) || c == c.Latest() && dialogue.SameName(text, c.definition().name) {
			return c, true
		}
	}
	return 0, false
}

// Name returns the application context name, or nil if there is no such context in c's phase.
func (c Context) Name() asn1.OID {
	if c.arcs() == "" {
		return nil
	}
	return asn1.OID(contextPrefix + c.arcs())
}

// Phase returns the phase.
func (c Context) Phase() Phase { return Phase(c) }

// In returns the same context in another phase.
func (c Context) In(p Phase) Context { return c&^0xff | Context(p) }

// Latest returns the same context in phase 4.
func (c Context) Latest() Context { return c.In(latestPhase) }

// String returns the ASN.1 name and the phase, such as "capssf-scfGenericAC-v2".
func (c Context) String() string {
	return fmt.Sprintf("%s-v%d", cmp.Or(c.definition().name, fmt.Sprint("context", int(c>>8))), c.Phase())
}

// Has reports whether either side may invoke op in c's phase.
func (c Context) Has(op Opcode) bool { return c.allows(op, true) || c.allows(op, false) }

func (c Context) allows(op Opcode, byGSMSCF bool) bool {
	allowed := c.definition().bySwitch
	if byGSMSCF {
		allowed = c.definition().byGSMSCF
	}
	return slices.Contains(allowed, op) && firstPhase[op] <= c.Phase()
}

// Context returns, in phase 4, the context that the operation begins, or else the
// first that has it. For an operation that this package lacks it returns zero.
func (o Opcode) Context() (found Context) {
	for _, c := range slices.Backward(contexts) {
		if c == c.Latest() && c.Has(o) && (found.definition().opener != o || c.definition().opener == o) {
			found = c
		}
	}
	return found
}
