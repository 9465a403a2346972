package dissect

import (
	"cmp"
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/tcap"
)

// abbreviations are the short names that the standards' flows and engineers use.
var abbreviations = map[gsmmap.Opcode]string{
	gsmmap.OpSendRoutingInfo: "SRI", gsmmap.OpProvideRoamingNumber: "PRN", gsmmap.OpProvideSubscriberInfo: "PSI",
	gsmmap.OpResumeCallHandling: "RCH", gsmmap.OpRestoreData: "RestoreData", gsmmap.OpUpdateLocation: "UL",
	gsmmap.OpInsertSubscriberData: "ISD", gsmmap.OpDeleteSubscriberData: "DSD", gsmmap.OpCancelLocation: "CL",
	gsmmap.OpSendAuthenticationInfo: "SAI", gsmmap.OpAnyTimeInterrogation: "ATI", gsmmap.OpSendRoutingInfoForSM: "SRI-SM",
	gsmmap.OpProcessUnstructuredSSRequest: "USSD", gsmmap.OpUnstructuredSSRequest: "USSD-Request", gsmmap.OpUnstructuredSSNotify: "USSD-Notify",
	gsmmap.OpMOForwardSM: "MO-FSM", gsmmap.OpMTForwardSM: "MT-FSM", gsmmap.OpReportSMDeliveryStatus: "RSM-DS", gsmmap.OpReadyForSM: "ReadyForSM",
	gsmmap.OpAlertServiceCentre: "AlertSC", gsmmap.OpInformServiceCentre: "InformSC",
}

// keyFields names, for the argument and the result, the fields of which a label
// shows the first that is there. Other operations show their IMSI or MSISDN.
var keyFields = map[gsmmap.Opcode][2][]string{
	gsmmap.OpSendRoutingInfo:       {{"msisdn"}, {"roamingNumber", "forwardedToNumber", "vmsc-Address", "imsi"}},
	gsmmap.OpProvideRoamingNumber:  {{"imsi"}, {"roamingNumber", ""}},
	gsmmap.OpResumeCallHandling:    {{"forwardedToNumber", "imsi"}, nil},
	gsmmap.OpProvideSubscriberInfo: {{"imsi"}, {"subscriberState"}},
	gsmmap.OpAnyTimeInterrogation:  {{"msisdn", "imsi"}, {"subscriberState"}},
}

var usualKeys = []string{"imsi", "msisdn", "ss-Code", "imei", ""}

// Label says in a few words what the message is, with its key values, such as
// "SRI 447700900001" or "REL 17 user busy". It holds no text from the wire but digits.
func (r *Record) Label() string { return r.label(abbreviations) }

// LongLabel is [Record.Label] with the operations' ASN.1 names.
func (r *Record) LongLabel() string { return r.label(nil) }

type shortNames = map[gsmmap.Opcode]string

func (r *Record) label(short shortNames) string {
	label := r.topLabel(short)
	if r.SCCP != nil && r.SCCP.Connectionless && r.SCCP.Type.IsService() {
		label = fmt.Sprintf("returned (%v): %s", r.SCCP.Cause, label)
	}
	if r.Fault != nil {
		label = strings.TrimSpace(label + " [bad " + strings.ToUpper(r.Fault.Layer) + "]")
	}
	return label
}

func (r *Record) topLabel(short shortNames) string {
	switch {
	case r.CallControl() != nil:
		return strings.TrimSpace(r.MessageName() + " " + isupDetail(r.CallControl()))
	case r.ANSITCAP != nil:
		return r.ANSITCAP.label()
	case r.Bare != nil:
		return cmp.Or(r.Bare.Name, "value of an unknown type")
	case r.TCAP != nil:
		return r.TCAP.label(short)
	case r.GSUP != nil:
		return r.gsupLabel(short)
	case r.Management != nil:
		return fmt.Sprintf("%v PC %d SSN %d", r.Management.Type, r.Management.PointCode, r.Management.SSN)
	case r.SCCP != nil:
		return strings.TrimSpace(r.SCCP.Type.String() + " " + strings.TrimPrefix(r.Undecoded, "SCCP "))
	case r.Control != "" || r.Undecoded != "":
		return cmp.Or(r.Control, r.Undecoded)
	case r.M3UA != nil && r.MTP3 == nil && len(r.Octets) >= headerSize:
		return m3uaLabel(r.M3UA)
	}
	return ""
}

func m3uaLabel(m *m3ua.Message) string {
	label := m.Type.String()
	if m.ErrorCode != 0 {
		label += " " + m.ErrorCode.Error()
	}
	if m.Status != 0 {
		label += " " + m.Status.String()
	}
	if len(m.Affected) > 0 {
		label += fmt.Sprint(" PC ", m.Affected[0].PointCode)
	}
	if len(m.Affected) > 1 {
		label += fmt.Sprintf(" and %d more", len(m.Affected)-1)
	}
	return label
}

// events are the values of the event indicator (Q.763 3.21).
var events = [...]string{1: "alerting", "progress", "in-band information", "forwarded on busy", "forwarded on no reply", "forwarded"}

func isupDetail(m *isup.Message) (detail string) {
	switch event := m.Octets(isup.ParamEventInformation); {
	case m.Type == isup.IAM:
		detail = NumberIn(m, isup.ParamCalledPartyNumber)
	case m.Type == isup.SAM:
		detail = NumberIn(m, isup.ParamSubsequentNumber)
	case len(event) > 0 && int(event[0]&0x7f) < len(events):
		detail = events[event[0]&0x7f]
	case m.Has(isup.ParamCauseIndicators):
		if c, ok := isup.Get[isup.CauseIndicators](m); ok {
			detail = causeText(c.Cause)
		}
	}
	return detail
}

func causeText(c isup.Cause) string {
	number := strconv.Itoa(int(c))
	return strings.TrimSuffix(number+" "+c.String(), " cause "+number)
}

func (t *TCAP) label(short shortNames) string {
	if t.Type == tcap.Abort {
		switch {
		case t.HasCause:
			return "abort " + t.Cause.String()
		case t.Portion.Rejected && t.Portion.Diagnostic == tcap.UserContextNotSupported && t.IsMAP:
			return fmt.Sprint("refused, offers v", t.Context.Version())
		case t.Portion.Rejected && t.Portion.Diagnostic == tcap.UserContextNotSupported && t.CAPContext != 0:
			return fmt.Sprint("refused, offers phase ", t.CAPContext.Phase())
		case t.AbortReason != 0:
			return "abort " + t.AbortReason.String()
		case t.Portion.Rejected:
			return "refused"
		}
	}
	if t.Type == 0 && len(t.Components) == 0 {
		return "TCAP without components"
	} else if len(t.Components) == 0 {
		return "TCAP " + t.Type.String()
	}
	parts := make([]string, len(t.Components))
	for i := range parts {
		parts[i] = t.componentLabel(i, short)
	}
	return strings.Join(parts, ", ")
}

// OpcodeNamed finds a MAP operation by its ASN.1 name or its abbreviation, in any case.
func OpcodeNamed(name string) (gsmmap.Opcode, bool) {
	for op, short := range abbreviations {
		if strings.EqualFold(short, name) {
			return op, true
		}
	}
	// Versions 1 and 2 have other names and operations.
	for op := range gsmmap.Opcode(128) {
		if op.Context() != 0 && strings.EqualFold(op.Context().In(1).OperationName(op), name) {
			return op, true
		}
	}
	return gsmmap.OpcodeNamed(name)
}

func (t *TCAP) componentLabel(i int, short shortNames) string {
	c, op := &t.Components[i], &t.Operations[i]
	name := t.OperationText(i)
	if t.IsCAP && t.Name(i) != "" && short != nil {
		name = cmp.Or(capAbbreviations[op.CAP()], name)
	} else if t.IsMAP && t.Name(i) != "" {
		name = cmp.Or(short[op.Opcode], name)
		if name == "MO-FSM" && c.Type == tcap.Invoke && op.Value != nil && ToHandset(op.Value) {
			name = "MT-FSM"
		} else if name == "MO-FSM" && c.Type != tcap.Invoke && t.Name(i) == "forwardSM" {
			name = "FSM"
		}
	}
	var words []string
	switch {
	case c.Type == tcap.Invoke:
		words = []string{name, t.keyValue(op, 0)}
	case c.Type == tcap.Reject:
		words = []string{name, "reject", c.Problem.String()}
	case c.Type == tcap.ReturnError:
		words = []string{name, "error", t.ErrorText(i)}
	case name == "":
		words = []string{"result"}
	default:
		words = []string{name, "ack", t.keyValue(op, 1)}
	}
	return strings.TrimSpace(strings.Join(words, " "))
}

func (t *TCAP) keyValue(op *Operation, part int) string {
	if op.Value == nil {
		return ""
	} else if t.IsCAP {
		return capKeyValue(op.Value)
	}
	keys := usualKeys
	if own, ok := keyFields[op.Opcode]; ok {
		keys = own[part]
	}
	best, text := len(keys), ""
	walk(reflect.ValueOf(op.Value), "", func(name string, field reflect.Value) {
		for rank, key := range keys[:best] {
			if key == name {
				if s := shortText(name, field); s != "" {
					best, text = rank, s
				}
				return
			}
		}
	})
	return text
}

// shortText gives a number's digits, a code's name, or the alternative that a CHOICE has.
func shortText(name string, field reflect.Value) string {
	switch v := field.Interface().(type) {
	case gsmmap.Address:
		return v.Digits()
	case gsmmap.IMSI, gsmmap.IMEI, gsmmap.SSCode:
		return fmt.Sprint(v)
	}
	if field.Kind() == reflect.Struct && name == "subscriberState" {
		for i, alternative := range namesOf(field.Type()) {
			if !field.Field(i).IsZero() {
				return alternative
			}
		}
	}
	return ""
}
