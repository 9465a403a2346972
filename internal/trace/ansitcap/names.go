package ansitcap

import (
	"fmt"
	"strings"

	"github.com/mapgw/mapgw/internal/base/enum"
)

// PackageType is the number of a package's tag.
type PackageType uint8

// The package types.
const (
	Unidirectional PackageType = iota + 1
	QueryWithPerm
	QueryWithoutPerm
	Response
	ConversationWithPerm
	ConversationWithoutPerm
	Abort PackageType = 22
)

var packageNames = enum.Names[PackageType]{
	Unidirectional: "unidirectional", QueryWithPerm: "queryWithPerm", QueryWithoutPerm: "queryWithoutPerm", Response: "response",
	ConversationWithPerm: "conversationWithPerm", ConversationWithoutPerm: "conversationWithoutPerm", Abort: "abort",
}

func (t PackageType) String() string { return packageNames.Name(t) }

// ComponentType is the number of a component's tag.
type ComponentType uint8

// The component types.
const (
	InvokeLast ComponentType = iota + 9
	ReturnResultLast
	ReturnError
	Reject
	InvokeNotLast
	ReturnResultNotLast
)

var componentNames = enum.Names[ComponentType]{
	InvokeLast: "invokeLast", ReturnResultLast: "returnResultLast", ReturnError: "returnError", Reject: "reject",
	InvokeNotLast: "invokeNotLast", ReturnResultNotLast: "returnResultNotLast",
}

func (t ComponentType) String() string { return componentNames.Name(t) }

// Invokes reports whether t is one of the two invokes.
func (t ComponentType) Invokes() bool { return t == InvokeLast || t == InvokeNotLast }

// AbortCause is a P-Abort-cause.
type AbortCause uint8

var causeNames = enum.Names[AbortCause]{
	1: "unrecognizedPackageType", 2: "incorrectTransactionPortion", 3: "badlyStructuredTransactionPortion",
	4: "unassignedRespondingTransactionID", 5: "permissionToReleaseProblem", 6: "resourceUnavailable",
	7: "unrecognizedDialoguePortionID", 8: "badlyStructuredDialoguePortion", 9: "missingDialoguePortion", 10: "inconsistentDialoguePortion",
}

func (c AbortCause) String() string { return causeNames.Name(c) }

// Problem is a RejectProblem: a kind in the high octet, and a specifier in the low one.
type Problem int32

var problemNames = enum.Names[Problem]{
	0x101: "general unrecognisedComponentType", 0x102: "general incorrectComponentPortion",
	0x103: "general badlyStructuredCompPortion", 0x104: "general incorrectComponentCoding",
	0x201: "invoke duplicateInvocation", 0x202: "invoke unrecognisedOperation", 0x203: "invoke incorrectParameter",
	0x204: "invoke unrecognisedCorrelationID",
	0x301: "returnResult unrecognisedCorrelationID", 0x302: "returnResult unexpectedReturnResult", 0x303: "returnResult incorrectParameter",
	0x401: "returnError unrecognisedCorrelationID", 0x402: "returnError unexpectedReturnError", 0x403: "returnError unrecognisedError",
	0x404: "returnError unexpectedError", 0x405: "returnError incorrectParameter",
	0x501: "transaction unrecognizedPackageType", 0x502: "transaction incorrectTransPortion", 0x503: "transaction badlyStructuredTransPortion",
	0x504: "transaction unassignedRespondingTransID", 0x505: "transaction permissionToReleaseProblem", 0x506: "transaction resourceUnavailable",
}

func (p Problem) String() string { return problemNames.Name(p) }

// Code is an operation's or an error's. An operation has its family in the high
// octet, whose top bit asks for a reply, and its specifier in the low one.
type Code struct {
	Private bool
	Value   uint16
}

// Class returns "national" or "private".
func (c Code) Class() string {
	if c.Private {
		return "private"
	}
	return "national"
}

// Family returns the operation family.
func (c Code) Family() uint8 { return uint8(c.Value>>8) & 0x7f }

// Specifier returns the operation specifier.
func (c Code) Specifier() uint8 { return uint8(c.Value) }

// Name returns the name of an operation of ANSI-41, or "".
func (c Code) Name() string {
	const family = 9
	if n := int(c.Specifier()); c.Private && c.Family() == family && n < len(ansi41) {
		return strings.TrimPrefix(ansi41[n], "-")
	}
	return ""
}

// Operation returns the name, or else the class, family and specifier.
func (c Code) Operation() string {
	if name := c.Name(); name != "" {
		return name
	}
	if family := nationalFamilies[c.Family()]; !c.Private && family != "" {
		return fmt.Sprint(family, " ", c.Specifier())
	}
	return fmt.Sprintf("%s opcode %d.%d", c.Class(), c.Family(), c.Specifier())
}

var nationalFamilies = map[uint8]string{
	1: "parameter", 2: "charging", 3: "provideInstructions", 4: "connectionControl", 5: "callerInteraction", 6: "sendNotification",
	7: "networkManagement", 8: "procedural", 9: "operationControl", 10: "reportEvent", 126: "miscellaneous",
}

// ansi41 holds the operations by specifier, ten to a row. A dash is one that is reserved.
var ansi41 = strings.Fields(`
	- handoffMeasurementRequest facilitiesDirective mobileOnChannel handoffBack facilitiesRelease qualificationRequest qualificationDirective blocking unblocking
	resetCircuit trunkTest trunkTestDisconnect registrationNotification registrationCancellation locationRequest routingRequest featureRequest - -
	unreliableRoamerDataDirective - msInactive transferToNumberRequest redirectionRequest handoffToThird flashRequest authenticationDirective authenticationRequest baseStationChallenge
	authenticationFailureReport countRequest interSystemPage unsolicitedResponse bulkDeregistration handoffMeasurementRequest2 facilitiesDirective2 handoffBack2 handoffToThird2 authenticationDirectiveForward
	authenticationStatusReport - informationDirective informationForward interSystemAnswer interSystemPage2 interSystemSetup originationRequest randomVariableRequest redirectionDirective
	remoteUserInteractionDirective smsDeliveryBackward smsDeliveryForward smsDeliveryPointToPoint smsNotification smsRequest otaspRequest informationBackward changeFacilities changeService
	parameterRequest tmsiDirective numberPortabilityRequest serviceRequest analyzedInformation connectionFailureReport connectResource disconnectResource facilitySelectedAndAvailable instructionRequest
	modify resetTimer search seizeResource srfDirective tBusy tNoAnswer release smsDeliveryPointToPointAck messageDirective
	bulkDisconnection callControlDirective oAnswer oDisconnect callRecoveryReport tAnswer tDisconnect unreliableCallData oCalledPartyBusy oNoAnswer
	positionRequest positionRequestForward callTerminationReport geoPositionDirective geoPositionRequest interSystemPositionRequest interSystemPositionRequestForward acgDirective roamerDatabaseVerificationRequest addService
	dropService interSystemSMSPage lcsParameterRequest - - - positionEventNotification - - -
	- interSystemSMSDeliveryPointToPoint qualificationRequest2`)

// OperationNamed finds an operation of ANSI-41 by its name, in any case.
func OperationNamed(name string) (string, bool) {
	for _, known := range ansi41 {
		if known != "-" && strings.EqualFold(known, name) {
			return known, true
		}
	}
	return "", false
}
