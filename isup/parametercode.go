package isup

import "strconv"

// ParameterCode is a parameter's name code (Q.763 table 5).
type ParameterCode uint8

// The codes of the parameters that are typed, mandatory in some message, or
// read by call control. Any other is written as its number.
const (
	ParamTransmissionMediumRequirement  ParameterCode = 2
	ParamAccessTransport                ParameterCode = 3
	ParamCalledPartyNumber              ParameterCode = 4
	ParamSubsequentNumber               ParameterCode = 5
	ParamNatureOfConnection             ParameterCode = 6
	ParamForwardCallIndicators          ParameterCode = 7
	ParamOptionalForwardCallIndicators  ParameterCode = 8
	ParamCallingPartysCategory          ParameterCode = 9
	ParamCallingPartyNumber             ParameterCode = 10
	ParamRedirectingNumber              ParameterCode = 11
	ParamRedirectionNumber              ParameterCode = 12
	ParamInformationRequestIndicators   ParameterCode = 14
	ParamInformationIndicators          ParameterCode = 15
	ParamContinuityIndicators           ParameterCode = 16
	ParamBackwardCallIndicators         ParameterCode = 17
	ParamCauseIndicators                ParameterCode = 18
	ParamRedirectionInformation         ParameterCode = 19
	ParamGroupSupervision               ParameterCode = 21
	ParamRangeAndStatus                 ParameterCode = 22
	ParamFacilityIndicator              ParameterCode = 24
	ParamCUGInterlockCode               ParameterCode = 26
	ParamUserServiceInformation         ParameterCode = 29
	ParamUserToUserInformation          ParameterCode = 32
	ParamConnectedNumber                ParameterCode = 33
	ParamSuspendResume                  ParameterCode = 34
	ParamEventInformation               ParameterCode = 36
	ParamCircuitStateIndicator          ParameterCode = 38
	ParamOriginalCalledNumber           ParameterCode = 40
	ParamOptionalBackwardCallIndicators ParameterCode = 41
	ParamUserToUserIndicators           ParameterCode = 42
	ParamGenericNotification            ParameterCode = 44
	ParamUserServiceInformationPrime    ParameterCode = 48
	ParamUserTeleserviceInformation     ParameterCode = 52
	ParamCallDiversionInformation       ParameterCode = 54
	ParamMessageCompatibility           ParameterCode = 56
	ParamParameterCompatibility         ParameterCode = 57
	ParamMLPPPrecedence                 ParameterCode = 58
	ParamHopCounter                     ParameterCode = 61
	ParamLocationNumber                 ParameterCode = 63
	ParamRedirectionNumberRestriction   ParameterCode = 64
	ParamGenericNumber                  ParameterCode = 192
)

// String returns the parameter's key in JSON, or the code of one that Q.763 lacks.
func (c ParameterCode) String() string {
	if !c.known() {
		return "unknown(" + strconv.Itoa(int(c)) + ")"
	}
	return parameters[c].name
}

func (c ParameterCode) known() bool { return parameters[c].name != "" }

var parameters = [256]struct {
	name     string
	size     int          // in a mandatory fixed part
	repeats  bool         // may stand more than once in a message
	describe func(*codec) // nil for a parameter that stays octets
}{
	1:                                   {name: "callReference"},
	ParamTransmissionMediumRequirement:  {name: "transmissionMediumRequirement", size: 1, describe: describe[TransmissionMediumRequirement]},
	ParamAccessTransport:                {name: "accessTransport", describe: describe[AccessTransport]},
	ParamCalledPartyNumber:              {name: "calledPartyNumber", describe: describe[CalledPartyNumber]},
	ParamSubsequentNumber:               {name: "subsequentNumber", describe: describe[SubsequentNumber]},
	ParamNatureOfConnection:             {name: "natureOfConnection", size: 1, describe: describe[NatureOfConnection]},
	ParamForwardCallIndicators:          {name: "forwardCallIndicators", size: 2, describe: describe[ForwardCallIndicators]},
	ParamOptionalForwardCallIndicators:  {name: "optionalForwardCallIndicators", describe: describe[OptionalForwardCallIndicators]},
	ParamCallingPartysCategory:          {name: "callingPartysCategory", size: 1, describe: describe[CallingPartysCategory]},
	ParamCallingPartyNumber:             {name: "callingPartyNumber", describe: describe[CallingPartyNumber]},
	ParamRedirectingNumber:              {name: "redirectingNumber", describe: describe[RedirectingNumber]},
	ParamRedirectionNumber:              {name: "redirectionNumber", describe: describe[RedirectionNumber]},
	13:                                  {name: "connectionRequest"},
	ParamInformationRequestIndicators:   {name: "informationRequestIndicators", size: 2},
	ParamInformationIndicators:          {name: "informationIndicators", size: 2},
	ParamContinuityIndicators:           {name: "continuityIndicators", size: 1, describe: describe[ContinuityIndicators]},
	ParamBackwardCallIndicators:         {name: "backwardCallIndicators", size: 2, describe: describe[BackwardCallIndicators]},
	ParamCauseIndicators:                {name: "causeIndicators", describe: describe[CauseIndicators]},
	ParamRedirectionInformation:         {name: "redirectionInformation", describe: describe[RedirectionInformation]},
	ParamGroupSupervision:               {name: "groupSupervision", size: 1, describe: describe[GroupSupervision]},
	ParamRangeAndStatus:                 {name: "rangeAndStatus", describe: describe[RangeAndStatus]},
	ParamFacilityIndicator:              {name: "facilityIndicator", size: 1},
	ParamCUGInterlockCode:               {name: "cugInterlockCode", describe: describe[CUGInterlockCode]},
	ParamUserServiceInformation:         {name: "userServiceInformation", describe: describe[UserServiceInformation]},
	30:                                  {name: "signallingPointCode"},
	ParamUserToUserInformation:          {name: "userToUserInformation", describe: describe[UserToUserInformation]},
	ParamConnectedNumber:                {name: "connectedNumber", describe: describe[ConnectedNumber]},
	ParamSuspendResume:                  {name: "suspendResume", size: 1, describe: describe[SuspendResume]},
	35:                                  {name: "transitNetworkSelection"},
	ParamEventInformation:               {name: "eventInformation", size: 1, describe: describe[EventInformation]},
	37:                                  {name: "circuitAssignmentMap"},
	ParamCircuitStateIndicator:          {name: "circuitStateIndicator"},
	39:                                  {name: "automaticCongestionLevel"},
	ParamOriginalCalledNumber:           {name: "originalCalledNumber", describe: describe[OriginalCalledNumber]},
	ParamOptionalBackwardCallIndicators: {name: "optionalBackwardCallIndicators", describe: describe[OptionalBackwardCallIndicators]},
	ParamUserToUserIndicators:           {name: "userToUserIndicators"},
	43:                                  {name: "originationISCPointCode"},
	ParamGenericNotification:            {name: "genericNotification", repeats: true, describe: describe[GenericNotification]},
	45:                                  {name: "callHistoryInformation"},
	46:                                  {name: "accessDeliveryInformation"},
	47:                                  {name: "networkSpecificFacility"},
	ParamUserServiceInformationPrime:    {name: "userServiceInformationPrime", describe: describe[UserServiceInformationPrime]},
	49:                                  {name: "propagationDelayCounter"},
	50:                                  {name: "remoteOperations"},
	51:                                  {name: "serviceActivation"},
	ParamUserTeleserviceInformation:     {name: "userTeleserviceInformation", describe: describe[UserTeleserviceInformation]},
	53:                                  {name: "transmissionMediumUsed"},
	ParamCallDiversionInformation:       {name: "callDiversionInformation", describe: describe[CallDiversionInformation]},
	55:                                  {name: "echoControlInformation"},
	ParamMessageCompatibility:           {name: "messageCompatibility", describe: describe[MessageCompatibility]},
	ParamParameterCompatibility:         {name: "parameterCompatibility", describe: describe[ParameterCompatibility]},
	ParamMLPPPrecedence:                 {name: "mlppPrecedence", describe: describe[MLPPPrecedence]},
	59:                                  {name: "mcidRequestIndicators"},
	60:                                  {name: "mcidResponseIndicators"},
	ParamHopCounter:                     {name: "hopCounter", describe: describe[HopCounter]},
	62:                                  {name: "transmissionMediumRequirementPrime"},
	ParamLocationNumber:                 {name: "locationNumber", describe: describe[LocationNumber]},
	ParamRedirectionNumberRestriction:   {name: "redirectionNumberRestriction", describe: describe[RedirectionNumberRestriction]},
	67:                                  {name: "callTransferReference"},
	68:                                  {name: "loopPreventionIndicators"},
	69:                                  {name: "callTransferNumber"},
	75:                                  {name: "ccss"},
	76:                                  {name: "forwardGVNS"},
	77:                                  {name: "backwardGVNS"},
	78:                                  {name: "redirectCapability"},
	91:                                  {name: "networkManagementControls"},
	101:                                 {name: "correlationID"},
	102:                                 {name: "scfID"},
	110:                                 {name: "callDiversionTreatmentIndicators"},
	111:                                 {name: "calledINNumber"},
	112:                                 {name: "callOfferingTreatmentIndicators"},
	113:                                 {name: "chargedPartyIdentification"},
	114:                                 {name: "conferenceTreatmentIndicators"},
	115:                                 {name: "displayInformation"},
	116:                                 {name: "uidActionIndicators"},
	117:                                 {name: "uidCapabilityIndicators"},
	119:                                 {name: "redirectCounter"},
	120:                                 {name: "applicationTransport", repeats: true},
	121:                                 {name: "collectCallRequest"},
	122:                                 {name: "ccnrPossibleIndicator"},
	123:                                 {name: "pivotCapability"},
	124:                                 {name: "pivotRoutingIndicators"},
	125:                                 {name: "calledDirectoryNumber"},
	127:                                 {name: "originalCalledINNumber"},
	129:                                 {name: "callingGeodeticLocation"},
	130:                                 {name: "htrInformation"},
	132:                                 {name: "networkRoutingNumber"},
	133:                                 {name: "queryOnReleaseCapability"},
	134:                                 {name: "pivotStatus"},
	135:                                 {name: "pivotCounter"},
	136:                                 {name: "pivotRoutingForwardInformation"},
	137:                                 {name: "pivotRoutingBackwardInformation"},
	138:                                 {name: "redirectStatus"},
	139:                                 {name: "redirectForwardInformation"},
	140:                                 {name: "redirectBackwardInformation"},
	141:                                 {name: "numberPortabilityForwardInformation"},
	142:                                 {name: "forwardCATIndicators"},
	143:                                 {name: "backwardCATIndicators"},
	150:                                 {name: "automaticRerouting"},
	166:                                 {name: "iepsCallInformation"},
	168:                                 {name: "vedInformation"},
	ParamGenericNumber:                  {name: "genericNumber", repeats: true, describe: describe[GenericNumber]},
	193:                                 {name: "genericDigits", repeats: true},
}
