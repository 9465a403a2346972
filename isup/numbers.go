package isup

// Nature is a nature of address indicator (Q.763 3.9).
type Nature uint8

// The natures of address.
const (
	NatureSubscriber      Nature = 1
	NatureUnknown         Nature = 2
	NatureNational        Nature = 3
	NatureInternational   Nature = 4
	NatureNetworkSpecific Nature = 5
)

// Plan is a numbering plan indicator (Q.763 3.9).
type Plan uint8

// The numbering plans.
const (
	PlanE164    Plan = 1
	PlanData    Plan = 3
	PlanTelex   Plan = 4
	PlanPrivate Plan = 5
)

// Presentation says whether a number may be shown (Q.763 3.10).
type Presentation uint8

// The address presentation restricted indicators.
const (
	PresentationAllowed Presentation = iota
	PresentationRestricted
	PresentationNotAvailable
)

// Screening says who vouches for a number (Q.763 3.10).
type Screening uint8

// The screening indicators.
const (
	ScreeningNotVerified Screening = iota
	ScreeningPassed
	ScreeningFailed
	ScreeningNetwork
)

// Qualifier says what a generic number is (Q.763 3.26).
type Qualifier uint8

// The number qualifiers.
const (
	AdditionalCalled         Qualifier = 1
	AdditionalConnected      Qualifier = 5
	AdditionalCalling        Qualifier = 6
	AdditionalOriginalCalled Qualifier = 7
	AdditionalRedirecting    Qualifier = 8
	AdditionalRedirection    Qualifier = 9
)

// CalledPartyNumber is Q.763 3.9. As in every number, Digits holds 0 to 9, and
// A to F for the codes 10 to 15.
type CalledPartyNumber struct {
	Nature        Nature
	Plan          Plan
	INNNotAllowed bool // routing to an internal network number, such as a roaming number, is barred
	Digits        string
	EndOfPulsing  bool // the signal ST follows the digits
}

func (CalledPartyNumber) code() ParameterCode { return ParamCalledPartyNumber }
func (v CalledPartyNumber) encode() []byte    { return encode(v.layout) }

func (v *CalledPartyNumber) layout(c *codec) {
	field(c, "nature", &v.Nature, 0, 0x7f)
	field(c, "plan", &v.Plan, 1, 0x70)
	c.flag("innNotAllowed", &v.INNNotAllowed, 1, 0x80)
	c.address(&v.Digits, &v.EndOfPulsing, 0, 2)
}

// RedirectionNumber is Q.763 3.46: the number that a call is diverted to.
type RedirectionNumber CalledPartyNumber

func (RedirectionNumber) code() ParameterCode { return ParamRedirectionNumber }
func (v RedirectionNumber) encode() []byte    { return encode(v.layout) }

func (v *RedirectionNumber) layout(c *codec) {
	(*CalledPartyNumber)(v).layout(c)
}

// SubsequentNumber is Q.763 3.51: more digits of the called number.
type SubsequentNumber struct {
	Digits       string
	EndOfPulsing bool
}

func (SubsequentNumber) code() ParameterCode { return ParamSubsequentNumber }
func (v SubsequentNumber) encode() []byte    { return encode(v.layout) }

func (v *SubsequentNumber) layout(c *codec) {
	c.address(&v.Digits, &v.EndOfPulsing, 0, 1)
}

// CallingPartyNumber is Q.763 3.10.
type CallingPartyNumber struct {
	Nature       Nature
	Plan         Plan
	Incomplete   bool
	Presentation Presentation
	Screening    Screening
	Digits       string
}

func (CallingPartyNumber) code() ParameterCode { return ParamCallingPartyNumber }
func (v CallingPartyNumber) encode() []byte    { return encode(v.layout) }

func (v *CallingPartyNumber) layout(c *codec) {
	field(c, "nature", &v.Nature, 0, 0x7f)
	field(c, "plan", &v.Plan, 1, 0x70)
	c.flag("incomplete", &v.Incomplete, 1, 0x80)
	field(c, "presentation", &v.Presentation, 1, 0x0c)
	field(c, "screening", &v.Screening, 1, 0x03)
	c.address(&v.Digits, nil, 0, 2)
}

// GenericNumber is Q.763 3.26. A message may have several.
type GenericNumber struct {
	Qualifier    Qualifier
	Nature       Nature
	Plan         Plan
	Incomplete   bool
	Presentation Presentation
	Screening    Screening
	Digits       string
}

func (GenericNumber) code() ParameterCode { return ParamGenericNumber }
func (v GenericNumber) encode() []byte    { return encode(v.layout) }

func (v *GenericNumber) layout(c *codec) {
	field(c, "qualifier", &v.Qualifier, 0, 0xff)
	field(c, "nature", &v.Nature, 1, 0x7f)
	field(c, "plan", &v.Plan, 2, 0x70)
	c.flag("incomplete", &v.Incomplete, 2, 0x80)
	field(c, "presentation", &v.Presentation, 2, 0x0c)
	field(c, "screening", &v.Screening, 2, 0x03)
	c.address(&v.Digits, nil, 1, 3)
}

// ConnectedNumber is Q.763 3.16.
type ConnectedNumber struct {
	Nature       Nature
	Plan         Plan
	Presentation Presentation
	Screening    Screening
	Digits       string
}

func (ConnectedNumber) code() ParameterCode { return ParamConnectedNumber }
func (v ConnectedNumber) encode() []byte    { return encode(v.layout) }

func (v *ConnectedNumber) layout(c *codec) {
	field(c, "nature", &v.Nature, 0, 0x7f)
	field(c, "plan", &v.Plan, 1, 0x70)
	field(c, "presentation", &v.Presentation, 1, 0x0c)
	field(c, "screening", &v.Screening, 1, 0x03)
	c.address(&v.Digits, nil, 0, 2)
}

// LocationNumber is Q.763 3.30.
type LocationNumber struct {
	Nature        Nature
	Plan          Plan
	INNNotAllowed bool
	Presentation  Presentation
	Screening     Screening
	Digits        string
}

func (LocationNumber) code() ParameterCode { return ParamLocationNumber }
func (v LocationNumber) encode() []byte    { return encode(v.layout) }

func (v *LocationNumber) layout(c *codec) {
	field(c, "nature", &v.Nature, 0, 0x7f)
	field(c, "plan", &v.Plan, 1, 0x70)
	c.flag("innNotAllowed", &v.INNNotAllowed, 1, 0x80)
	field(c, "presentation", &v.Presentation, 1, 0x0c)
	field(c, "screening", &v.Screening, 1, 0x03)
	c.address(&v.Digits, nil, 0, 2)
}

// RedirectingNumber is Q.763 3.44: the number that last diverted the call.
type RedirectingNumber struct {
	Nature       Nature
	Plan         Plan
	Presentation Presentation
	Digits       string
}

func (RedirectingNumber) code() ParameterCode { return ParamRedirectingNumber }
func (v RedirectingNumber) encode() []byte    { return encode(v.layout) }

func (v *RedirectingNumber) layout(c *codec) {
	field(c, "nature", &v.Nature, 0, 0x7f)
	field(c, "plan", &v.Plan, 1, 0x70)
	field(c, "presentation", &v.Presentation, 1, 0x0c)
	c.address(&v.Digits, nil, 0, 2)
}

// OriginalCalledNumber is Q.763 3.39: the number that first diverted the call.
type OriginalCalledNumber RedirectingNumber

func (OriginalCalledNumber) code() ParameterCode { return ParamOriginalCalledNumber }
func (v OriginalCalledNumber) encode() []byte    { return encode(v.layout) }

func (v *OriginalCalledNumber) layout(c *codec) {
	(*RedirectingNumber)(v).layout(c)
}
