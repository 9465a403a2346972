package script

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/base/yamlfile"
	"github.com/mapgw/mapgw/isup"
)

// typed has each ISUP parameter that decode prints as fields, with the values of those that a script leaves out.
// A number is international, and the indicators are those of an ordinary speech call.
var typed = []isup.Value{
	isup.CalledPartyNumber{Nature: isup.NatureInternational, Plan: isup.PlanE164},
	isup.RedirectionNumber{Nature: isup.NatureInternational, Plan: isup.PlanE164},
	isup.CallingPartyNumber{Nature: isup.NatureInternational, Plan: isup.PlanE164, Screening: isup.ScreeningNetwork},
	isup.ConnectedNumber{Nature: isup.NatureInternational, Plan: isup.PlanE164, Screening: isup.ScreeningNetwork},
	isup.LocationNumber{Nature: isup.NatureInternational, Plan: isup.PlanE164, Screening: isup.ScreeningNetwork},
	isup.GenericNumber{Nature: isup.NatureInternational, Plan: isup.PlanE164},
	isup.RedirectingNumber{Nature: isup.NatureInternational, Plan: isup.PlanE164},
	isup.OriginalCalledNumber{Nature: isup.NatureInternational, Plan: isup.PlanE164},
	found(isup.Get[isup.ForwardCallIndicators](isup.New(isup.IAM))),
	found(isup.Get[isup.BackwardCallIndicators](isup.New(isup.ACM))),
	found(isup.Get[isup.CauseIndicators](isup.New(isup.REL))),
	found(isup.Get[isup.EventInformation](isup.New(isup.CPG))),
	found(isup.Get[isup.ContinuityIndicators](isup.New(isup.COT))),
	isup.CategoryOrdinary, isup.MediumSpeech,
	isup.SupervisionMaintenance, isup.SubsequentNumber{}, isup.NatureOfConnection{}, isup.OptionalForwardCallIndicators{},
	isup.OptionalBackwardCallIndicators{}, isup.HopCounter(0), isup.SuspendResume{}, isup.RangeAndStatus{},
	isup.UserServiceInformation{}, isup.UserServiceInformationPrime{}, isup.UserTeleserviceInformation{}, isup.AccessTransport{},
	isup.UserToUserInformation{}, isup.RedirectionInformation{}, isup.RedirectionNumberRestriction{}, isup.CallDiversionInformation{},
	isup.GenericNotification(0), isup.CUGInterlockCode{}, isup.MLPPPrecedence{}, isup.MessageCompatibility{}, isup.ParameterCompatibility{},
}

func found[T isup.Value](v T, _ bool) T { return v }

// isupParameter is one that has a name.
type isupParameter struct {
	code isup.ParameterCode
	// usual is nil for one that is written as octets.
	usual   isup.Value
	repeats bool
}

var isupParameters = sync.OnceValue(func() map[string]isupParameter {
	const applicationTransport, genericDigits = 120, 193
	repeating := []isup.ParameterCode{isup.ParamGenericNotification, isup.ParamGenericNumber, applicationTransport, genericDigits}
	all := map[string]isupParameter{}
	for code := range isup.ParameterCode(255) {
		p := isupParameter{code: code, repeats: slices.Contains(repeating, code)}
		if i := slices.IndexFunc(typed, func(v isup.Value) bool { return new(isup.Message).Add(v).Has(code) }); i >= 0 {
			p.usual = typed[i]
		}
		if !strings.Contains(code.String(), "(") {
			all[strings.ToLower(code.String())] = p
		}
	}
	return all
})

// unknownParameter is how decode prints a parameter that has no name, or is malformed.
type unknownParameter struct {
	Code isup.ParameterCode
	Data []byte
}

// isupType describes a message as decode prints it, for checking patterns.
var isupType = sync.OnceValue(func() reflect.Type {
	var fields []reflect.StructField
	add := func(name string, t reflect.Type) {
		fields = append(fields, reflect.StructField{Name: fmt.Sprint("F", len(fields)), Type: t, Tag: reflect.StructTag(`json:"` + name + `"`)})
	}
	add("type", reflect.TypeFor[string]())
	add("cic", reflect.TypeFor[isup.CIC]())
	add("body", reflect.TypeFor[asn1.Octets]())
	add("unknown", reflect.TypeFor[[]unknownParameter]())
	for code := range isup.ParameterCode(255) {
		p, ok := isupParameters()[strings.ToLower(code.String())]
		t := reflect.TypeFor[asn1.Octets]()
		if code == isup.ParamCauseIndicators {
			t = reflect.TypeFor[struct {
				isup.CauseIndicators
				Name string
			}]()
		} else if p.usual != nil {
			t = reflect.TypeOf(p.usual)
		}
		if p.repeats {
			t = reflect.SliceOf(t)
		}
		if ok {
			add(code.String(), t)
		}
	}
	return reflect.StructOf(fields)
})

// isup returns the message that value describes, and the circuit if it names one. at is the step.
func (b *builder) isup(kind isup.MessageType, value, at *node) (m *isup.Message, cic *isup.CIC, err error) {
	if value.Given() && value.Kind != yamlfile.Mapping {
		return nil, nil, value.Errorf(`needs parameters with values, such as "calledPartyNumber: 447700900001"`)
	}
	m = isup.New(kind)
	for i := range value.Children {
		var unknown []unknownParameter
		switch n := &value.Children[i]; n.Key {
		case "type": // decode prints it, and the step has said it
		case "cic":
			err = b.set(reflect.ValueOf(&cic).Elem(), n)
		case "body":
			err = b.set(reflect.ValueOf(&m.Body).Elem(), n)
		case "unknown":
			err = b.set(reflect.ValueOf(&unknown).Elem(), n)
		default:
			err = b.addParameter(m, n)
		}
		if err != nil {
			return nil, nil, err
		}
		for _, p := range unknown {
			m.Add(isup.Parameter{Code: p.Code, Data: append([]byte{}, p.Data...)})
		}
	}
	if _, err := m.AppendBinary(nil); err != nil {
		return nil, nil, at.Errorf("%w", err)
	}
	return m, cic, nil
}

func (b *builder) addParameter(m *isup.Message, n *node) error {
	p, ok := isupParameters()[strings.ToLower(n.Key)]
	if !ok {
		return n.Errorf("ISUP has no such parameter; %s", nearest(n.Key, fieldNames(isupType()), "write the name that decode --json prints"))
	}
	items := []node{*n}
	if p.repeats {
		items = n.Items()
	}
	for _, item := range items {
		value, err := b.parameter(p, item)
		if err != nil {
			return err
		}
		switch fits := isup.Encode(value) != nil; {
		case !fits && b.checking && isOpen(&item): // the value that is still to come may put it right
		case !fits:
			return item.Errorf("has a field out of range, or a character that is no digit")
		case p.repeats:
			m.Add(value)
		default:
			m.Set(value)
		}
	}
	return nil
}

func (b *builder) parameter(p isupParameter, n node) (isup.Value, error) {
	if p.usual == nil {
		octets, err := b.octets(&n)
		return isup.Parameter{Code: p.code, Data: append([]byte{}, octets...)}, err
	}
	if p.code == isup.ParamCauseIndicators { // decode adds the cause's name
		n.Children = slices.DeleteFunc(slices.Clone(n.Children), func(c node) bool { return c.Key == "name" })
	}
	v := reflect.New(reflect.TypeOf(p.usual)).Elem()
	v.Set(reflect.ValueOf(p.usual))
	err := b.set(v, &n)
	return v.Interface().(isup.Value), err
}
