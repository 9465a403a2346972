package isup

// ContinuityCheck says whether a COT will follow an IAM (Q.763 3.35).
type ContinuityCheck uint8

// The continuity check indicators.
const (
	ContinuityNotRequired ContinuityCheck = iota
	ContinuityRequired
	ContinuityOnPreviousCircuit
)

// NatureOfConnection is the nature of connection indicators, Q.763 3.35.
type NatureOfConnection struct {
	Satellites  uint8 // 0 to 2
	Continuity  ContinuityCheck
	EchoControl bool
}

func (NatureOfConnection) code() ParameterCode { return ParamNatureOfConnection }
func (v NatureOfConnection) encode() []byte    { return encode(v.layout) }

func (v *NatureOfConnection) layout(c *codec) {
	field(c, "satellites", &v.Satellites, 0, 0x03)
	field(c, "continuity", &v.Continuity, 0, 0x0c)
	c.flag("echoControl", &v.EchoControl, 0, 0x10)
}

// Preference says how much a call needs ISUP all the way (Q.763 3.23).
type Preference uint8

// The ISDN user part preference indicators.
const (
	ISUPPreferred Preference = iota
	ISUPNotRequired
	ISUPRequired
)

// ForwardCallIndicators is Q.763 3.23.
type ForwardCallIndicators struct {
	International       bool
	EndToEndMethod      uint8 // 1 pass-along, 2 SCCP, 3 both
	Interworking        bool
	EndToEndInformation bool
	ISUPAllTheWay       bool
	Preference          Preference
	ISDNAccess          bool
	SCCPMethod          uint8 // 1 connectionless, 2 connection oriented, 3 both
	National            uint8 // bits M to P, for national use
}

func (ForwardCallIndicators) code() ParameterCode { return ParamForwardCallIndicators }
func (v ForwardCallIndicators) encode() []byte    { return encode(v.layout) }

func (v *ForwardCallIndicators) layout(c *codec) {
	c.flag("international", &v.International, 0, 0x01)
	field(c, "endToEndMethod", &v.EndToEndMethod, 0, 0x06)
	c.flag("interworking", &v.Interworking, 0, 0x08)
	c.flag("endToEndInformation", &v.EndToEndInformation, 0, 0x10)
	c.flag("isupAllTheWay", &v.ISUPAllTheWay, 0, 0x20)
	field(c, "preference", &v.Preference, 0, 0xc0)
	c.flag("isdnAccess", &v.ISDNAccess, 1, 0x01)
	field(c, "sccpMethod", &v.SCCPMethod, 1, 0x06)
	field(c, "national", &v.National, 1, 0xf0)
}

// CUGCall says whether a call is within a closed user group (Q.763 3.38).
type CUGCall uint8

// The closed user group call indicators.
const (
	CUGNone                  CUGCall = 0
	CUGWithOutgoingAccess    CUGCall = 2
	CUGWithoutOutgoingAccess CUGCall = 3
)

// OptionalForwardCallIndicators is Q.763 3.38.
type OptionalForwardCallIndicators struct {
	CUG                  CUGCall
	Segmented            bool // an SGM follows
	ConnectedLineRequest bool
}

func (OptionalForwardCallIndicators) code() ParameterCode { return ParamOptionalForwardCallIndicators }
func (v OptionalForwardCallIndicators) encode() []byte    { return encode(v.layout) }

func (v *OptionalForwardCallIndicators) layout(c *codec) {
	field(c, "cug", &v.CUG, 0, 0x03)
	c.flag("segmented", &v.Segmented, 0, 0x04)
	c.flag("connectedLineRequest", &v.ConnectedLineRequest, 0, 0x80)
}

// ChargeIndicator says whether a call is charged (Q.763 3.5).
type ChargeIndicator uint8

// The charge indicators.
const (
	ChargeNoIndication ChargeIndicator = iota
	NoCharge
	Charge
)

// CalledStatus is the called party's status indicator (Q.763 3.5).
type CalledStatus uint8

// The called party's statuses.
const (
	StatusNoIndication CalledStatus = iota
	StatusSubscriberFree
	StatusConnectWhenFree
)

// CalledCategory is the called party's category indicator (Q.763 3.5).
type CalledCategory uint8

// The called party's categories.
const (
	CalledNoIndication CalledCategory = iota
	CalledOrdinary
	CalledPayphone
)

// BackwardCallIndicators is Q.763 3.5.
type BackwardCallIndicators struct {
	Charge              ChargeIndicator
	Status              CalledStatus
	Category            CalledCategory
	EndToEndMethod      uint8 // as in ForwardCallIndicators
	Interworking        bool
	EndToEndInformation bool
	ISUPAllTheWay       bool
	Holding             bool
	ISDNAccess          bool
	EchoControl         bool
	SCCPMethod          uint8 // as in ForwardCallIndicators
}

func (BackwardCallIndicators) code() ParameterCode { return ParamBackwardCallIndicators }
func (v BackwardCallIndicators) encode() []byte    { return encode(v.layout) }

func (v *BackwardCallIndicators) layout(c *codec) {
	field(c, "charge", &v.Charge, 0, 0x03)
	field(c, "status", &v.Status, 0, 0x0c)
	field(c, "category", &v.Category, 0, 0x30)
	field(c, "endToEndMethod", &v.EndToEndMethod, 0, 0xc0)
	c.flag("interworking", &v.Interworking, 1, 0x01)
	c.flag("endToEndInformation", &v.EndToEndInformation, 1, 0x02)
	c.flag("isupAllTheWay", &v.ISUPAllTheWay, 1, 0x04)
	c.flag("holding", &v.Holding, 1, 0x08)
	c.flag("isdnAccess", &v.ISDNAccess, 1, 0x10)
	c.flag("echoControl", &v.EchoControl, 1, 0x20)
	field(c, "sccpMethod", &v.SCCPMethod, 1, 0xc0)
}

// OptionalBackwardCallIndicators is Q.763 3.37.
type OptionalBackwardCallIndicators struct {
	InBandInformation bool
	DiversionMayOccur bool
	Segmented         bool // an SGM follows
	MLPPUser          bool
	National          uint8 // bits E to H, for national use
}

func (OptionalBackwardCallIndicators) code() ParameterCode {
	return ParamOptionalBackwardCallIndicators
}
func (v OptionalBackwardCallIndicators) encode() []byte { return encode(v.layout) }

func (v *OptionalBackwardCallIndicators) layout(c *codec) {
	c.flag("inBandInformation", &v.InBandInformation, 0, 0x01)
	c.flag("diversionMayOccur", &v.DiversionMayOccur, 0, 0x02)
	c.flag("segmented", &v.Segmented, 0, 0x04)
	c.flag("mlppUser", &v.MLPPUser, 0, 0x08)
	field(c, "national", &v.National, 0, 0xf0)
}

// CallingPartysCategory is Q.763 3.11.
type CallingPartysCategory uint8

// The categories other than those of operators, which are 1 to 8.
const (
	CategoryUnknown  CallingPartysCategory = 0
	CategoryOrdinary CallingPartysCategory = 10
	CategoryPriority CallingPartysCategory = 11
	CategoryData     CallingPartysCategory = 12
	CategoryTest     CallingPartysCategory = 13
	CategoryPayphone CallingPartysCategory = 15
)

func (CallingPartysCategory) code() ParameterCode { return ParamCallingPartysCategory }
func (v CallingPartysCategory) encode() []byte    { return encode(v.layout) }

func (v *CallingPartysCategory) layout(c *codec) {
	field(c, "", v, 0, 0xff)
}

// TransmissionMediumRequirement is Q.763 3.54.
type TransmissionMediumRequirement uint8

// The media that take one circuit.
const (
	MediumSpeech          TransmissionMediumRequirement = 0
	MediumUnrestricted64k TransmissionMediumRequirement = 2
	MediumAudio           TransmissionMediumRequirement = 3 // 3.1 kHz
	MediumPreferred64k    TransmissionMediumRequirement = 6
)

func (TransmissionMediumRequirement) code() ParameterCode { return ParamTransmissionMediumRequirement }
func (v TransmissionMediumRequirement) encode() []byte    { return encode(v.layout) }

func (v *TransmissionMediumRequirement) layout(c *codec) {
	field(c, "", v, 0, 0xff)
}

// Event is what a CPG reports (Q.763 3.21).
type Event uint8

// The events.
const (
	EventAlerting Event = iota + 1
	EventProgress
	EventInBandInformation
	EventForwardedOnBusy
	EventForwardedOnNoReply
	EventForwardedUnconditional
)

// EventInformation is Q.763 3.21.
type EventInformation struct {
	Event      Event
	Restricted bool
}

func (EventInformation) code() ParameterCode { return ParamEventInformation }
func (v EventInformation) encode() []byte    { return encode(v.layout) }

func (v *EventInformation) layout(c *codec) {
	field(c, "event", &v.Event, 0, 0x7f)
	c.flag("restricted", &v.Restricted, 0, 0x80)
}

// HopCounter is Q.763 3.80: how many more exchanges a call may pass, up to 31.
type HopCounter uint8

func (HopCounter) code() ParameterCode { return ParamHopCounter }
func (v HopCounter) encode() []byte    { return encode(v.layout) }

func (v *HopCounter) layout(c *codec) {
	field(c, "", v, 0, 0x1f)
}

// SuspendResume is the suspend/resume indicators, Q.763 3.52.
type SuspendResume struct {
	NetworkInitiated bool
}

func (SuspendResume) code() ParameterCode { return ParamSuspendResume }
func (v SuspendResume) encode() []byte    { return encode(v.layout) }

func (v *SuspendResume) layout(c *codec) {
	c.flag("networkInitiated", &v.NetworkInitiated, 0, 0x01)
}

// ContinuityIndicators is Q.763 3.18.
type ContinuityIndicators struct {
	Successful bool
}

func (ContinuityIndicators) code() ParameterCode { return ParamContinuityIndicators }
func (v ContinuityIndicators) encode() []byte    { return encode(v.layout) }

func (v *ContinuityIndicators) layout(c *codec) {
	c.flag("successful", &v.Successful, 0, 0x01)
}

// GroupSupervision is the circuit group supervision message type, Q.763 3.13.
type GroupSupervision uint8

// The reasons to block a group.
const (
	SupervisionMaintenance GroupSupervision = iota
	SupervisionHardwareFailure
)

func (GroupSupervision) code() ParameterCode { return ParamGroupSupervision }
func (v GroupSupervision) encode() []byte    { return encode(v.layout) }

func (v *GroupSupervision) layout(c *codec) {
	field(c, "", v, 0, 0x03)
}

// RangeAndStatus is Q.763 3.43. It covers the message's CIC and the Range after it.
type RangeAndStatus struct {
	Range uint8
	// Status has a bit for each circuit, from the lowest bit of its first
	// octet on. GRS and CQM have none.
	Status []byte
}

func (RangeAndStatus) code() ParameterCode { return ParamRangeAndStatus }
func (v RangeAndStatus) encode() []byte    { return encode(v.layout) }

func (v *RangeAndStatus) layout(c *codec) {
	field(c, "range", &v.Range, 0, 0xff)
	c.rest("status", &v.Status, 1)
}

// blank returns the same range with every status bit clear.
func (v RangeAndStatus) blank() RangeAndStatus {
	return RangeAndStatus{v.Range, make([]byte, v.Range/8+1)}
}

func (v RangeAndStatus) marked(offset CIC) bool {
	return int(offset/8) < len(v.Status) && v.Status[offset/8]>>(offset%8)&1 != 0
}

func (v RangeAndStatus) mark(offset CIC) { v.Status[offset/8] |= 1 << (offset % 8) }
