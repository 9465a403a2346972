package isup

// The parameters of the supplementary services.

// Redirecting says whether and how a call was redirected (Q.763 3.45).
type Redirecting uint8

// The redirecting indicators. "Restricted" is about all the redirection
// information, and "NumberRestricted" about the redirection number.
const (
	NoRedirection Redirecting = iota
	CallRerouted
	CallReroutedRestricted
	CallDiverted
	CallDivertedRestricted
	CallReroutedNumberRestricted
	CallDivertedNumberRestricted
)

// RedirectingReason is why a call was diverted (Q.763 3.6, 3.45).
type RedirectingReason uint8

// The reasons.
const (
	ReasonUnknown RedirectingReason = iota
	ReasonBusy
	ReasonNoReply
	ReasonUnconditional
	ReasonDeflectionAlerting
	ReasonDeflectionImmediate
	ReasonNotReachable
)

// RedirectionInformation is Q.763 3.45.
type RedirectionInformation struct {
	Indicator      Redirecting
	OriginalReason RedirectingReason // Q.763 defines only those up to ReasonUnconditional here
	Counter        uint8             // 1 to 5
	Reason         RedirectingReason
}

func (RedirectionInformation) code() ParameterCode { return ParamRedirectionInformation }
func (v RedirectionInformation) encode() []byte    { return encode(v.layout) }

func (v *RedirectionInformation) layout(c *codec) {
	field(c, "indicator", &v.Indicator, 0, 0x07)
	field(c, "originalReason", &v.OriginalReason, 0, 0xf0)
	if c.has(1) { // the 1988 edition lets a first redirection omit it
		field(c, "counter", &v.Counter, 1, 0x07)
		field(c, "reason", &v.Reason, 1, 0xf0)
	}
}

// RedirectionNumberRestriction is Q.763 3.47.
type RedirectionNumberRestriction struct {
	Presentation Presentation
}

func (RedirectionNumberRestriction) code() ParameterCode { return ParamRedirectionNumberRestriction }
func (v RedirectionNumberRestriction) encode() []byte    { return encode(v.layout) }

func (v *RedirectionNumberRestriction) layout(c *codec) {
	field(c, "presentation", &v.Presentation, 0, 0x03)
}

// DiversionNotice is what the caller may be told of a diversion: the
// notification subscription option of Q.763 3.6.
type DiversionNotice uint8

// The options.
const (
	NoticeUnknown DiversionNotice = iota
	NoticeNotAllowed
	NoticeWithNumber
	NoticeWithoutNumber
)

// CallDiversionInformation is Q.763 3.6.
type CallDiversionInformation struct {
	Notice DiversionNotice
	Reason RedirectingReason
}

func (CallDiversionInformation) code() ParameterCode { return ParamCallDiversionInformation }
func (v CallDiversionInformation) encode() []byte    { return encode(v.layout) }

func (v *CallDiversionInformation) layout(c *codec) {
	field(c, "notice", &v.Notice, 0, 0x07)
	field(c, "reason", &v.Reason, 0, 0x78)
}

// GenericNotification is the generic notification indicator, Q.763 3.25. A
// message may have several.
type GenericNotification uint8

// The notifications of suspension, waiting, hold and diversion.
const (
	NotifyUserSuspended   GenericNotification = 0
	NotifyUserResumed     GenericNotification = 1
	NotifyCallWaiting     GenericNotification = 96
	NotifyRemoteHold      GenericNotification = 121
	NotifyRemoteRetrieval GenericNotification = 122
	NotifyCallDiverting   GenericNotification = 123
)

func (GenericNotification) code() ParameterCode { return ParamGenericNotification }
func (v GenericNotification) encode() []byte    { return encode(v.layout) }

func (v *GenericNotification) layout(c *codec) {
	field(c, "", v, 0, 0x7f)
	c.extension(0)
}

// CUGInterlockCode is the closed user group interlock code, Q.763 3.15. MAP's
// CUG-Interlock is the same four octets.
type CUGInterlockCode struct {
	Network string // four digits
	Code    uint16
}

func (CUGInterlockCode) code() ParameterCode { return ParamCUGInterlockCode }
func (v CUGInterlockCode) encode() []byte    { return encode(v.layout) }

func (v *CUGInterlockCode) layout(c *codec) {
	c.decimal("network", &v.Network, 0, 2)
	integer(c, "code", &v.Code, 2, 2)
}

// Precedence is an MLPP precedence level (Q.763 3.34).
type Precedence uint8

// The levels, highest first.
const (
	PrecedenceFlashOverride Precedence = iota
	PrecedenceFlash
	PrecedenceImmediate
	PrecedencePriority
	PrecedenceRoutine
)

// MLPPPrecedence is Q.763 3.34.
type MLPPPrecedence struct {
	LookAheadForBusy uint8 // 0 allows it
	Level            Precedence
	Network          string // four digits
	Domain           uint32 // 24 bits
}

func (MLPPPrecedence) code() ParameterCode { return ParamMLPPPrecedence }
func (v MLPPPrecedence) encode() []byte    { return encode(v.layout) }

func (v *MLPPPrecedence) layout(c *codec) {
	field(c, "lookAheadForBusy", &v.LookAheadForBusy, 0, 0x60)
	field(c, "level", &v.Level, 0, 0x0f)
	c.decimal("network", &v.Network, 1, 2)
	integer(c, "domain", &v.Domain, 3, 3)
}
