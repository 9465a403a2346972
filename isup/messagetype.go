package isup

import "strconv"

// MessageType is a message type code (Q.763 table 4).
type MessageType uint8

// The message types.
const (
	IAM  MessageType = 1  // initial address
	SAM  MessageType = 2  // subsequent address
	INR  MessageType = 3  // information request
	INF  MessageType = 4  // information
	COT  MessageType = 5  // continuity
	ACM  MessageType = 6  // address complete
	CON  MessageType = 7  // connect
	FOT  MessageType = 8  // forward transfer
	ANM  MessageType = 9  // answer
	REL  MessageType = 12 // release
	SUS  MessageType = 13 // suspend
	RES  MessageType = 14 // resume
	RLC  MessageType = 16 // release complete
	CCR  MessageType = 17 // continuity check request
	RSC  MessageType = 18 // reset circuit
	BLO  MessageType = 19 // blocking
	UBL  MessageType = 20 // unblocking
	BLA  MessageType = 21 // blocking acknowledgement
	UBA  MessageType = 22 // unblocking acknowledgement
	GRS  MessageType = 23 // circuit group reset
	CGB  MessageType = 24 // circuit group blocking
	CGU  MessageType = 25 // circuit group unblocking
	CGBA MessageType = 26 // circuit group blocking acknowledgement
	CGUA MessageType = 27 // circuit group unblocking acknowledgement
	FAR  MessageType = 31 // facility request
	FAA  MessageType = 32 // facility accepted
	FRJ  MessageType = 33 // facility reject
	LPA  MessageType = 36 // loop back acknowledgement
	PAM  MessageType = 40 // pass-along
	GRA  MessageType = 41 // circuit group reset acknowledgement
	CQM  MessageType = 42 // circuit group query
	CQR  MessageType = 43 // circuit group query response
	CPG  MessageType = 44 // call progress
	USR  MessageType = 45 // user-to-user information
	UCIC MessageType = 46 // unequipped CIC
	CFN  MessageType = 47 // confusion
	OLM  MessageType = 48 // overload
	CRG  MessageType = 49 // charge information
	NRM  MessageType = 50 // network resource management
	FAC  MessageType = 51 // facility
	UPT  MessageType = 52 // user part test
	UPA  MessageType = 53 // user part available
	IDR  MessageType = 54 // identification request
	IRS  MessageType = 55 // identification response
	SGM  MessageType = 56 // segmentation
	LOP  MessageType = 64 // loop prevention
	APM  MessageType = 65 // application transport
	PRI  MessageType = 66 // pre-release information
	SDM  MessageType = 67 // subsequent directory number
)

// String returns the abbreviation, or the code of a type that Q.763 lacks.
func (t MessageType) String() string {
	if !t.known() {
		return "unknown(" + strconv.Itoa(int(t)) + ")"
	}
	return formats[t].name
}

func (t MessageType) known() bool { return formats[t].name != "" }

// format is what a message type consists of (Q.763 tables 21 to 53).
type format struct {
	name     string
	fixed    codes
	variable codes
	optional bool
	opaque   bool // has no parameters of its own; see Message.Body
}

type codes = []ParameterCode

var formats = [256]format{
	IAM: {
		name: "IAM", variable: codes{ParamCalledPartyNumber}, optional: true,
		fixed: codes{ParamNatureOfConnection, ParamForwardCallIndicators, ParamCallingPartysCategory, ParamTransmissionMediumRequirement},
	},
	SAM:  {name: "SAM", variable: codes{ParamSubsequentNumber}, optional: true},
	INR:  {name: "INR", fixed: codes{ParamInformationRequestIndicators}, optional: true},
	INF:  {name: "INF", fixed: codes{ParamInformationIndicators}, optional: true},
	COT:  {name: "COT", fixed: codes{ParamContinuityIndicators}},
	ACM:  {name: "ACM", fixed: codes{ParamBackwardCallIndicators}, optional: true},
	CON:  {name: "CON", fixed: codes{ParamBackwardCallIndicators}, optional: true},
	FOT:  {name: "FOT", optional: true},
	ANM:  {name: "ANM", optional: true},
	REL:  {name: "REL", variable: codes{ParamCauseIndicators}, optional: true},
	SUS:  {name: "SUS", fixed: codes{ParamSuspendResume}, optional: true},
	RES:  {name: "RES", fixed: codes{ParamSuspendResume}, optional: true},
	RLC:  {name: "RLC", optional: true},
	CCR:  {name: "CCR"},
	RSC:  {name: "RSC"},
	BLO:  {name: "BLO"},
	UBL:  {name: "UBL"},
	BLA:  {name: "BLA"},
	UBA:  {name: "UBA"},
	GRS:  {name: "GRS", variable: codes{ParamRangeAndStatus}},
	CGB:  {name: "CGB", fixed: codes{ParamGroupSupervision}, variable: codes{ParamRangeAndStatus}},
	CGU:  {name: "CGU", fixed: codes{ParamGroupSupervision}, variable: codes{ParamRangeAndStatus}},
	CGBA: {name: "CGBA", fixed: codes{ParamGroupSupervision}, variable: codes{ParamRangeAndStatus}},
	CGUA: {name: "CGUA", fixed: codes{ParamGroupSupervision}, variable: codes{ParamRangeAndStatus}},
	FAR:  {name: "FAR", fixed: codes{ParamFacilityIndicator}, optional: true},
	FAA:  {name: "FAA", fixed: codes{ParamFacilityIndicator}, optional: true},
	FRJ:  {name: "FRJ", fixed: codes{ParamFacilityIndicator}, variable: codes{ParamCauseIndicators}, optional: true},
	LPA:  {name: "LPA"},
	PAM:  {name: "PAM", opaque: true},
	GRA:  {name: "GRA", variable: codes{ParamRangeAndStatus}},
	CQM:  {name: "CQM", variable: codes{ParamRangeAndStatus}},
	CQR:  {name: "CQR", variable: codes{ParamRangeAndStatus, ParamCircuitStateIndicator}},
	CPG:  {name: "CPG", fixed: codes{ParamEventInformation}, optional: true},
	USR:  {name: "USR", variable: codes{ParamUserToUserInformation}, optional: true},
	UCIC: {name: "UCIC"},
	CFN:  {name: "CFN", variable: codes{ParamCauseIndicators}, optional: true},
	OLM:  {name: "OLM"},
	CRG:  {name: "CRG", opaque: true},
	NRM:  {name: "NRM", optional: true},
	FAC:  {name: "FAC", optional: true},
	UPT:  {name: "UPT", optional: true},
	UPA:  {name: "UPA", optional: true},
	IDR:  {name: "IDR", optional: true},
	IRS:  {name: "IRS", optional: true},
	SGM:  {name: "SGM", optional: true},
	LOP:  {name: "LOP", optional: true},
	APM:  {name: "APM", optional: true},
	PRI:  {name: "PRI", optional: true},
	SDM:  {name: "SDM", optional: true},
}

// laterFormat is the form of every message type added after 1992: optional
// parameters only, so that an older exchange can find its instructions.
var laterFormat = format{optional: true}
