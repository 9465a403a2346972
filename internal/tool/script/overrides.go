package script

import (
	"cmp"
	"fmt"
	"reflect"
	"strings"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// overrides are the fields below the value that a send step may set, under the names that decode prints.
type overrides struct {
	tcap      tcapFields
	component componentFields
	sccp      sccpFields
}

type tcapFields struct {
	Type       messageType
	OTID, DTID tcap.TransactionID
	Cause      *abortCause
	Portion    *portionFields
}

type portionFields struct {
	Type                 *apdu
	Rejected, ByProvider *bool
	Diagnostic           *diagnostic
	Map                  *gsmmap.DialoguePDU
}

type componentFields struct {
	Type               componentType
	InvokeID, LinkedID *tcap.InvokeID
	Problem            *problem
}

type sccpFields struct {
	Called, Calling *addressFields
	Class           *sccp.Class
	ReturnOnError   *bool
}

type addressFields struct {
	Digits          *string
	TranslationType *sccp.TranslationType
	Plan            *sccp.NumberingPlan
	Nature          *sccp.Nature
	PointCode       *mtp3.PointCode
	SSN             *sccp.SSN
	RouteOnSSN      *bool
}

// These add what can only be expected.
type (
	tcapPattern struct {
		tcapFields
		User, Context, ContextOID string
	}
	componentPattern struct {
		componentFields
		Opcode, ErrorCode    int32
		Operation, ErrorName string
	}
	sccpPattern struct {
		sccpFields
		Type, ReturnCause      string
		HopCounter, Importance uint8
	}
)

// These read the names that decode prints.
type (
	messageType   tcap.MessageType
	abortCause    tcap.AbortCause
	apdu          tcap.APDU
	diagnostic    tcap.Diagnostic
	componentType tcap.ComponentType
	problem       tcap.Problem
)

func oneOfThese[T fmt.Stringer](v *T, text []byte, all ...T) error {
	var names []string
	for _, candidate := range all {
		if names = append(names, candidate.String()); strings.EqualFold(candidate.String(), string(text)) {
			*v = candidate
			return nil
		}
	}
	return fmt.Errorf("%q is not one of: %s", text, strings.Join(names, ", "))
}

func (v *messageType) UnmarshalText(text []byte) error {
	return oneOfThese((*tcap.MessageType)(v), text, tcap.Begin, tcap.Continue, tcap.End, tcap.Abort, tcap.Unidirectional)
}

func (v *abortCause) UnmarshalText(text []byte) error {
	return oneOfThese((*tcap.AbortCause)(v), text, tcap.UnrecognizedMessageType, tcap.UnrecognizedTransactionID,
		tcap.BadlyFormattedTransactionPortion, tcap.IncorrectTransactionPortion, tcap.ResourceLimitation)
}

func (v *apdu) UnmarshalText(text []byte) error {
	return oneOfThese((*tcap.APDU)(v), text, tcap.NoAPDU, tcap.AARQ, tcap.AARE, tcap.ABRT, tcap.AUDT)
}

func (v *diagnostic) UnmarshalText(text []byte) error {
	return oneOfThese((*tcap.Diagnostic)(v), text, tcap.UserNull, tcap.UserNoReasonGiven, tcap.UserContextNotSupported,
		tcap.ProviderNull, tcap.ProviderNoReasonGiven, tcap.ProviderNoCommonDialoguePortion)
}

func (v *componentType) UnmarshalText(text []byte) error {
	return oneOfThese((*tcap.ComponentType)(v), text, tcap.Invoke, tcap.ReturnResult, tcap.ReturnResultNotLast, tcap.ReturnError, tcap.Reject)
}

func (v *problem) UnmarshalText(text []byte) error {
	return oneOfThese((*tcap.Problem)(v), text, problems()...)
}

func (b *builder) overrides(tcap, component, sccp *node) (o overrides, err error) {
	for _, part := range []struct {
		n  *node
		to reflect.Value
	}{{tcap, reflect.ValueOf(&o.tcap)}, {component, reflect.ValueOf(&o.component)}, {sccp, reflect.ValueOf(&o.sccp)}} {
		if part.n.Given() && err == nil {
			err = b.set(part.to, part.n)
		}
	}
	if err == nil && sccp.Given() {
		if err = cmp.Or(o.sccp.Called.apply(new(sccpAddress)), o.sccp.Calling.apply(new(sccpAddress))); err != nil {
			err = sccp.Errorf("%w", err)
		}
	}
	return o, err
}

type sccpAddress = sccp.Address

// octets reads hexadecimal, which may have spaces in it. It returns nil for a node that is missing.
func (b *builder) octets(n *node) (octets asn1.Octets, err error) {
	if n.Given() {
		compact := *n
		compact.Text = strings.Join(strings.Fields(n.Text), "")
		err = b.set(reflect.ValueOf(&octets), &compact)
	}
	return octets, err
}

func put[T any](to, from *T) {
	if from != nil {
		*to = *from
	}
}

func (f *addressFields) apply(a *sccp.Address) (err error) {
	if f == nil {
		return nil
	}
	if f.Digits != nil && a.Title.Form == sccp.NoTitle {
		*a, err = sccp.E164Address(*f.Digits, a.SSN)
	} else if f.Digits != nil {
		a.Title.Digits, err = sccp.ParseDigits(*f.Digits)
	}
	put(&a.Title.TranslationType, f.TranslationType)
	put(&a.Title.Plan, f.Plan)
	put(&a.Title.Nature, f.Nature)
	put(&a.PointCode, f.PointCode)
	put(&a.SSN, f.SSN)
	put(&a.RouteOnSSN, f.RouteOnSSN)
	a.HasPointCode = a.HasPointCode || f.PointCode != nil
	return err
}

func (f *componentFields) apply(c *tcap.Component) {
	c.Type = cmp.Or(tcap.ComponentType(f.Type), c.Type)
	put(&c.InvokeID, f.InvokeID)
	put(&c.LinkedID, f.LinkedID)
	put(&c.Problem, (*tcap.Problem)(f.Problem))
	c.HasLinkedID = c.HasLinkedID || f.LinkedID != nil
}

func (f *tcapFields) apply(m *tcap.Message, context asn1.OID) (err error) {
	m.OTID, m.DTID = cmp.Or(f.OTID, m.OTID), cmp.Or(f.DTID, m.DTID)
	if f.Cause != nil {
		m.Cause, m.HasCause, m.Portion = tcap.AbortCause(*f.Cause), true, tcap.DialoguePortion{}
	}
	if f.Portion == nil {
		return nil
	}
	p := &m.Portion
	if f.Portion.Type != nil && tcap.APDU(*f.Portion.Type) != p.Type {
		*p = tcap.DialoguePortion{Type: tcap.APDU(*f.Portion.Type), Version: tcap.Version1, Context: context}
	}
	put(&p.Rejected, f.Portion.Rejected)
	put(&p.ByProvider, f.Portion.ByProvider)
	put(&p.Diagnostic, (*tcap.Diagnostic)(f.Portion.Diagnostic))
	if f.Portion.Map != nil {
		p.UserInformation, err = f.Portion.Map.UserInformation()
	}
	return err
}
