package isup

import (
	"iter"
	"slices"
	"strings"
)

// CIC is a circuit identification code.
type CIC uint16

// MaxCIC is the highest code that the 12 bits of Q.763 1.2 hold.
const MaxCIC CIC = 4095

// Message is an ISUP message. Its parameters stay octets until they are asked
// for, so a message that is passed on loses nothing.
type Message struct {
	Type MessageType
	CIC  CIC
	// Parameters holds the mandatory and the optional ones alike. Optional
	// parameters are sent in this order.
	Parameters []Parameter
	// Body is what follows the type where that is not parameters: in PAM, in
	// CRG, and in an unknown type that is not made of optional parameters.
	Body []byte
}

// Parameter is a parameter as octets. Nil Data marks a value that could not be
// encoded, and makes the whole message fail to encode.
type Parameter struct {
	Code ParameterCode
	Data []byte
}

// Value is a [Parameter] or one of this package's typed parameters.
type Value interface {
	code() ParameterCode
	encode() []byte
}

func (p Parameter) code() ParameterCode { return p.Code }
func (p Parameter) encode() []byte      { return p.Data }

// usual holds the mandatory parameters of an ordinary ISDN speech call.
var usual = [256][]byte{
	ParamNatureOfConnection:            Encode(NatureOfConnection{}),
	ParamForwardCallIndicators:         Encode(ForwardCallIndicators{ISUPAllTheWay: true, ISDNAccess: true}),
	ParamCallingPartysCategory:         Encode(CategoryOrdinary),
	ParamTransmissionMediumRequirement: Encode(MediumSpeech),
	ParamContinuityIndicators:          Encode(ContinuityIndicators{Successful: true}),
	ParamSuspendResume:                 Encode(SuspendResume{}),
	ParamEventInformation:              Encode(EventInformation{Event: EventAlerting}),
	ParamGroupSupervision:              Encode(SupervisionMaintenance),
	ParamCauseIndicators:               Encode(CauseIndicators{Location: LocationLocalPublic, Cause: CauseNormalClearing}),
	ParamBackwardCallIndicators: Encode(BackwardCallIndicators{
		Charge: Charge, Status: StatusSubscriberFree, Category: CalledOrdinary, ISUPAllTheWay: true, ISDNAccess: true,
	}),
}

func (m *Message) addUsual(code ParameterCode) {
	m.Parameters = append(m.Parameters, Parameter{code, slices.Clone(usual[code])})
}

// New returns a message with the given parameters. Mandatory indicators that
// are not given are those of an ordinary speech call: ACM says that the
// subscriber is free, CPG alerting, COT success and REL normal clearing.
func New(t MessageType, values ...Value) *Message {
	f := &formats[t]
	m := &Message{Type: t, Parameters: make([]Parameter, 0, len(f.fixed)+len(f.variable)+len(values))}
	for _, part := range [...]codes{f.fixed, f.variable} {
		for _, code := range part {
			if !slices.ContainsFunc(values, func(v Value) bool { return v.code() == code }) && usual[code] != nil {
				m.addUsual(code)
			}
		}
	}
	return m.Add(values...)
}

// NewIAM returns the IAM of a speech call between two international E.164
// numbers, with or without a plus sign. An empty calling number is left out.
// The values replace or add parameters.
func NewIAM(called, calling string, values ...Value) *Message {
	m := New(IAM, CalledPartyNumber{Nature: NatureInternational, Plan: PlanE164, Digits: strings.TrimPrefix(called, "+")})
	if calling != "" {
		m.Add(CallingPartyNumber{
			Nature: NatureInternational, Plan: PlanE164, Screening: ScreeningNetwork, Digits: strings.TrimPrefix(calling, "+"),
		})
	}
	return m.Set(values...)
}

// Get returns the first parameter of type T. It reports false if m has none,
// or if that one is malformed; [Message.Has] tells the two apart.
//
//	called, ok := isup.Get[isup.CalledPartyNumber](iam)
func Get[T Value, P typed[T]](m *Message) (T, bool) {
	var v T
	return Decode[T, P](m.Octets(v.code()))
}

// All yields every well-formed parameter of type T, for those that repeat:
// [GenericNumber] and [GenericNotification].
func All[T Value, P typed[T]](m *Message) iter.Seq[T] {
	return func(yield func(T) bool) {
		var zero T
		for _, p := range m.Parameters {
			if p.Code != zero.code() {
				continue
			}
			if v, ok := Decode[T, P](p.Data); ok && !yield(v) {
				return
			}
		}
	}
}

func (m *Message) index(code ParameterCode) int {
	return slices.IndexFunc(m.Parameters, func(p Parameter) bool { return p.Code == code })
}

// Has reports whether m has a parameter with that code.
func (m *Message) Has(code ParameterCode) bool { return m.index(code) >= 0 }

// Octets returns the contents of the first parameter with that code, or nil.
func (m *Message) Octets(code ParameterCode) []byte {
	if i := m.index(code); i >= 0 {
		return m.Parameters[i].Data
	}
	return nil
}

// Set puts each value in the place of the first parameter with its code, or at
// the end, and returns m. A value that cannot be encoded, such as a number with
// a space in it, is reported when m is encoded or sent.
func (m *Message) Set(values ...Value) *Message {
	for _, v := range values {
		if i := m.index(v.code()); i >= 0 {
			m.Parameters[i].Data = v.encode()
		} else {
			m.Add(v)
		}
	}
	return m
}

// Add appends the values, whether or not m has their like, and returns m.
func (m *Message) Add(values ...Value) *Message {
	for _, v := range values {
		m.Parameters = append(m.Parameters, Parameter{v.code(), v.encode()})
	}
	return m
}

// Remove deletes every parameter with one of the codes, and returns m.
func (m *Message) Remove(codes ...ParameterCode) *Message {
	m.Parameters = slices.DeleteFunc(m.Parameters, func(p Parameter) bool { return slices.Contains(codes, p.Code) })
	return m
}

// Clone returns a copy that shares no memory with m.
func (m *Message) Clone() *Message {

	size := 0
	for _, p := range m.Parameters {
		size += len(p.Data)
	}
	c, buf := allocate(m.Parameters, size)
	c.Type, c.CIC, c.Body = m.Type, m.CIC, slices.Clone(m.Body)
	for i, p := range m.Parameters {
		if p.Data != nil {
			buf = append(buf, p.Data...)
			c.Parameters[i].Data = slices.Clip(buf[len(buf)-len(p.Data):])
		}
	}
	return c
}

// allocate returns a message with a copy of the list, and room for so many octets. Most take one allocation.
func allocate(list []Parameter, octets int) (m *Message, room []byte) {
	type short struct { // as most are but the IAM
		Message
		list [1]Parameter
		room [16]byte
	}
	type long struct {
		Message
		list [8]Parameter
		room [64]byte
	}
	switch n := len(list); {
	case n <= len(short{}.list) && octets <= len(short{}.room):
		all := new(short)
		m, all.Parameters, room = &all.Message, all.list[:0], all.room[:0]
	case n <= len(long{}.list) && octets <= len(long{}.room):
		all := new(long)
		m, all.Parameters, room = &all.Message, all.list[:0], all.room[:0]
	default:
		m, room = &Message{Parameters: make([]Parameter, 0, n)}, make([]byte, 0, octets)
	}
	if m.Parameters = append(m.Parameters, list...); list == nil {
		m.Parameters = nil
	}
	return m, room
}

// Cause returns the cause value that m carries, or [CauseNormalUnspecified] if
// it has none that can be read.
func (m *Message) Cause() Cause {
	if v, ok := Get[CauseIndicators](m); ok {
		return v.Cause
	}
	return CauseNormalUnspecified
}
