package m3ua

// ASPState is the state of an ASP in an application server (RFC 4666 4.3.1).
type ASPState uint8

// The ASP states.
const (
	ASPDown ASPState = iota
	ASPInactive
	ASPActive
)

var aspStateNames = map[ASPState]string{ASPDown: "down", ASPInactive: "inactive", ASPActive: "active"}

func (s ASPState) String() string { return nameOf(aspStateNames, "state", s) }

// aspStates gives the state that follows each request, at the side that
// answers it, and each acknowledgement, at the side that asked. The columns are
// down, inactive and active. An acknowledgement counts whether or not it was
// asked for (RFC 4666 4.3.4).
var aspStates = map[MessageType][3]ASPState{
	ASPUP:    {ASPInactive, ASPInactive, ASPInactive},
	ASPUPAck: {ASPInactive, ASPInactive, ASPInactive},
	ASPDN:    {ASPDown, ASPDown, ASPDown},
	ASPDNAck: {ASPDown, ASPDown, ASPDown},
	ASPAC:    {ASPDown, ASPActive, ASPActive},
	ASPACAck: {ASPDown, ASPActive, ASPActive},
	ASPIA:    {ASPDown, ASPInactive, ASPInactive},
	ASPIAAck: {ASPDown, ASPInactive, ASPInactive},
}

func (s ASPState) after(t MessageType) ASPState { return aspStates[t][s] }

// acks gives each request's acknowledgement.
var acks = map[MessageType]MessageType{ASPUP: ASPUPAck, ASPDN: ASPDNAck, ASPAC: ASPACAck, ASPIA: ASPIAAck}

// ASState is the state of an application server at an STP (RFC 4666 4.3.2).
type ASState uint8

// The AS states.
const (
	ASDown ASState = iota
	ASInactive
	ASActive
	ASPending
)

var asStateNames = map[ASState]string{ASDown: "down", ASInactive: "inactive", ASActive: "active", ASPending: "pending"}

func (s ASState) String() string { return nameOf(asStateNames, "state", s) }

// available reports whether an application server in this state takes traffic.
func (s ASState) available() bool { return s == ASActive || s == ASPending }

// asEvent is what an application server finds when it looks at its ASPs.
type asEvent uint8

const (
	allDown asEvent = iota
	someInactive
	someActive
	recoveryOverAllDown // T(r) has expired
	recoveryOverSomeInactive
)

// asStates gives the next state for each event. The columns are down, inactive,
// active and pending.
var asStates = [...][4]ASState{
	allDown:                  {ASDown, ASDown, ASPending, ASPending},
	someInactive:             {ASInactive, ASInactive, ASPending, ASPending},
	someActive:               {ASActive, ASActive, ASActive, ASActive},
	recoveryOverAllDown:      {ASDown, ASDown, ASPending, ASDown},
	recoveryOverSomeInactive: {ASInactive, ASInactive, ASPending, ASInactive},
}

// asStatuses gives the notification for each state that has one.
var asStatuses = map[ASState]Status{ASInactive: StatusASInactive, ASActive: StatusASActive, ASPending: StatusASPending}
