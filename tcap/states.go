package tcap

import "github.com/mapgw/mapgw/internal/base/enum"

// State is the state of a dialogue's transaction (Q.774 3.3.3.2).
type State uint8

// The states. Q.774 calls both the first and the last idle.
const (
	Idle State = iota + 1 // not yet begun
	InitiationSent
	InitiationReceived
	Active
	Ended
)

var stateNames = enum.Names[State]{
	Idle: "idle", InitiationSent: "initiation sent", InitiationReceived: "initiation received", Active: "active", Ended: "ended",
}

func (s State) String() string { return stateNames.Name(s) }

// knowsPeer reports whether the peer's transaction id is known, so that it can be sent a message.
func (s State) knowsPeer() bool { return s == InitiationReceived || s == Active }

type transactionEvent uint8

const (
	askUnidirectional transactionEvent = iota
	askBegin
	askContinue
	askEnd
	askPrearrangedEnd
	askRefuse
	askAbort
	gotContinue
	gotEndOrAbort
	transactionEvents
)

// transition is a next state, and the message that goes out on the way, if any.
type transition struct {
	next State
	send MessageType
}

// transactions is the transaction state machine. A request that it lacks is
// refused, and a message that it lacks is for an unknown transaction.
var transactions = [Ended + 1][transactionEvents]transition{
	Idle: {
		askUnidirectional: {Ended, Unidirectional},
		askBegin:          {InitiationSent, Begin},
		askEnd:            {next: Ended},
		askPrearrangedEnd: {next: Ended},
		askAbort:          {next: Ended},
	},
	InitiationSent: {
		askEnd:            {next: Ended},
		askPrearrangedEnd: {next: Ended},
		askAbort:          {next: Ended},
		gotContinue:       {next: Active},
		gotEndOrAbort:     {next: Ended},
	},
	InitiationReceived: {
		askContinue:       {Active, Continue},
		askEnd:            {Ended, End},
		askPrearrangedEnd: {next: Ended},
		askRefuse:         {Ended, Abort},
		askAbort:          {Ended, Abort},
	},
	Active: {
		askContinue:       {Active, Continue},
		askEnd:            {Ended, End},
		askPrearrangedEnd: {next: Ended},
		askAbort:          {Ended, Abort},
		gotContinue:       {next: Active},
		gotEndOrAbort:     {next: Ended},
	},
}

// invokeState is the state of an operation that this side invoked (Q.774 3.2.1.1.3).
type invokeState uint8

const (
	invokeIdle invokeState = iota
	invokePending
	operationSent
	// waitForReject keeps the id from reuse while the user may still reject
	// the answer. It lasts until the dialogue's next message goes out.
	waitForReject
	invokeStates
)

type invokeEvent uint8

const (
	messageSent invokeEvent = iota
	gotLastAnswer
	gotPartialResult
	gotUnexpectedAnswer // one that the operation's class rules out
	gotReject
	gotLinkedInvoke
	askReject
	askCancel
	timerExpired
	invokeEvents
)

// invokeTransition says whether an event is in order, and what follows either way.
type invokeTransition struct {
	next     invokeState
	accepted bool
}

// invocations is the invocation state machine. The row for idle is empty.
var invocations = [invokeStates][invokeEvents]invokeTransition{
	invokePending: {
		messageSent:         {operationSent, true},
		gotLastAnswer:       {next: invokePending},
		gotPartialResult:    {next: invokePending},
		gotUnexpectedAnswer: {next: invokePending},
		gotReject:           {next: invokePending},
		gotLinkedInvoke:     {next: invokePending},
		askReject:           {next: invokePending},
		askCancel:           {invokeIdle, true},
		timerExpired:        {next: invokePending},
	},
	operationSent: {
		messageSent:         {next: operationSent},
		gotLastAnswer:       {waitForReject, true},
		gotPartialResult:    {operationSent, true},
		gotUnexpectedAnswer: {invokeIdle, true},
		gotReject:           {invokeIdle, true},
		gotLinkedInvoke:     {operationSent, true},
		askReject:           {invokeIdle, true},
		askCancel:           {invokeIdle, true},
		timerExpired:        {invokeIdle, true},
	},
	waitForReject: {
		messageSent:         {next: invokeIdle},
		gotLastAnswer:       {next: waitForReject},
		gotPartialResult:    {next: waitForReject},
		gotUnexpectedAnswer: {next: waitForReject},
		gotReject:           {next: waitForReject},
		gotLinkedInvoke:     {next: waitForReject},
		askReject:           {invokeIdle, true},
		askCancel:           {invokeIdle, true},
		timerExpired:        {next: waitForReject},
	},
}
