package isup

// state is a circuit's call processing state. Blocking is apart from it.
type state uint8

const (
	idle           state = iota
	inSetup              // IAM received
	inAlerting           // ACM sent
	inAnswered           // ANM or CON sent
	outSetup             // IAM sent
	outAlerting          // ACM received
	outAnswered          // ANM or CON received
	releasing            // REL sent
	resetting            // RSC sent
	groupResetting       // GRS sent
	rechecking           // the peer is testing continuity
	stateCount
)

func (s state) String() string {
	return [...]string{
		"idle", "inSetup", "inAlerting", "inAnswered", "outSetup", "outAlerting", "outAnswered",
		"releasing", "resetting", "groupResetting", "rechecking",
	}[s]
}

func (s state) incoming() bool { return s >= inSetup && s <= inAnswered }
func (s state) outgoing() bool { return s >= outSetup && s <= outAnswered }
func (s state) answered() bool { return s == inAnswered || s == outAnswered }
func (s state) inReset() bool  { return s == resetting || s == groupResetting }

// event is a message, or a class of messages that are treated alike.
type event uint8

const (
	evNone event = iota // not a message of a call
	evIAM
	evSAM
	evCOT
	evACM
	evCON
	evANM
	evCPG
	evSUS
	evRES
	evPassOn // changes no state
	evREL
	evRLC
	evCCR
	evReset   // RSC or GRS
	evBlocked // BLO, or CGB for maintenance
	evLost    // UCIC, or CGB for a hardware failure
	evTimeout
	eventCount
)

var events = [256]event{
	IAM: evIAM, SAM: evSAM, COT: evCOT, ACM: evACM, CON: evCON, ANM: evANM, CPG: evCPG, SUS: evSUS, RES: evRES,
	REL: evREL, RLC: evRLC, CCR: evCCR,
	INR: evPassOn, INF: evPassOn, FOT: evPassOn, FAR: evPassOn, FAA: evPassOn, FRJ: evPassOn, PAM: evPassOn,
	USR: evPassOn, CRG: evPassOn, NRM: evPassOn, FAC: evPassOn, IDR: evPassOn, IRS: evPassOn, SGM: evPassOn,
	LOP: evPassOn, APM: evPassOn, PRI: evPassOn, SDM: evPassOn,
}

func eventOf(t MessageType) event {
	if !t.known() {
		return evPassOn
	}
	return events[t]
}

// action is what a circuit does about an event; see circuit.perform.
type action uint8

const (
	discard        action = iota // count the message as unexpected
	ignore                       // nothing is amiss
	accept                       // start an incoming call
	acceptInReset                // the same, though our reset is unacknowledged
	acceptUnsure                 // the same, if the peer is one that may omit RLC
	dualSeizure                  // keep the circuit or yield it
	deliver                      // give the message to call control
	alert                        // deliver, and await the answer
	answer                       // deliver, and stop the timers
	suspend                      // deliver, and await RES
	resume                       // deliver, and stop awaiting it
	continuity                   // deliver a success; await a recheck after a failure
	recheck                      // await the end of the peer's test
	released                     // send RLC, and end the call
	confirm                      // send RLC, and stay
	free                         // end the call and become idle, sending nothing
	resetDone                    // our reset is acknowledged
	releaseStray                 // the peer thinks the circuit idle: send REL
	resetStray                   // the ends disagree: send RSC
	releaseAndMove               // send REL, and try another circuit
	expire                       // see circuit.expire
)

// received is the state table for what comes from the peer (Q.764 2.1 to 2.4,
// and 2.9.5.1 for what is unexpected). An event that is not listed is discarded.
var received = [stateCount][eventCount]action{
	idle: {
		evIAM: accept, evREL: confirm, evCCR: recheck, evReset: ignore, evBlocked: ignore, evLost: ignore,
		evSAM: resetStray, evCOT: resetStray, evACM: resetStray, evCON: resetStray, evANM: resetStray,
		evCPG: resetStray, evSUS: resetStray, evRES: resetStray, evPassOn: resetStray,
	},
	inSetup: {
		evSAM: deliver, evCOT: continuity, evPassOn: deliver,
		evREL: released, evRLC: releaseStray, evReset: free, evBlocked: ignore, evLost: free, evTimeout: expire,
		evIAM: resetStray, evACM: resetStray, evCON: resetStray, evANM: resetStray, evCPG: resetStray,
		evSUS: resetStray, evRES: resetStray, evCCR: resetStray,
	},
	inAlerting: {
		evSAM: ignore, evCOT: continuity, evCPG: deliver, evPassOn: deliver,
		evREL: released, evRLC: releaseStray, evReset: free, evBlocked: ignore, evLost: free, evTimeout: expire,
	},
	inAnswered: {
		evSAM: ignore, evCOT: continuity, evCPG: deliver, evSUS: deliver, evRES: deliver, evPassOn: deliver,
		evREL: released, evRLC: releaseStray, evReset: free, evBlocked: ignore, evLost: free, evTimeout: expire,
	},
	outSetup: {
		// SAM and COT are left of a call that lost a dual seizure to ours.
		evIAM: dualSeizure, evSAM: ignore, evCOT: ignore, evACM: alert, evCON: answer, evANM: answer, evPassOn: deliver,
		evREL: released, evRLC: releaseStray, evReset: free, evBlocked: releaseAndMove, evLost: free, evTimeout: expire,
		evSUS: resetStray, evRES: resetStray,
	},
	outAlerting: {
		evANM: answer, evCPG: deliver, evPassOn: deliver,
		evREL: released, evRLC: releaseStray, evReset: free, evBlocked: ignore, evLost: free, evTimeout: expire,
	},
	outAnswered: {
		evCPG: deliver, evSUS: suspend, evRES: resume, evPassOn: deliver,
		evREL: released, evRLC: releaseStray, evReset: free, evBlocked: ignore, evLost: free, evTimeout: expire,
	},
	releasing: {
		evIAM: acceptUnsure, evREL: confirm, evRLC: free, evReset: free, evBlocked: ignore, evLost: free, evTimeout: expire,
		// These have crossed our REL.
		evSAM: ignore, evCOT: ignore, evACM: ignore, evCON: ignore, evANM: ignore, evCPG: ignore,
		evSUS: ignore, evRES: ignore, evPassOn: ignore,
	},
	resetting: {
		// A circuit freed on the peer's reset could be taken by a call that the
		// RLC for ours would then release.
		evIAM: acceptInReset, evREL: confirm, evRLC: resetDone, evReset: ignore, evBlocked: ignore, evLost: free,
	},
	groupResetting: {
		// The peer's reset proves what ours asks, which it may have been too
		// young to hear.
		evIAM: acceptInReset, evREL: confirm, evReset: resetDone, evBlocked: ignore, evLost: free,
	},
	rechecking: {
		evIAM: accept, evCOT: continuity, evCCR: recheck,
		evREL: released, evReset: free, evBlocked: ignore, evLost: free, evTimeout: expire,
	},
}

// sendable is the state table for what call control sends: it gives the next
// state. An event that is not listed is refused.
var sendable = [stateCount][eventCount]state{
	inSetup:     {evACM: inAlerting, evCON: inAnswered, evANM: inAnswered, evPassOn: inSetup},
	inAlerting:  {evANM: inAnswered, evCPG: inAlerting, evPassOn: inAlerting},
	inAnswered:  {evCPG: inAnswered, evSUS: inAnswered, evRES: inAnswered, evPassOn: inAnswered},
	outSetup:    {evSAM: outSetup, evCOT: outSetup, evPassOn: outSetup},
	outAlerting: {evCOT: outAlerting, evCPG: outAlerting, evPassOn: outAlerting},
	outAnswered: {evCOT: outAnswered, evCPG: outAnswered, evSUS: outAnswered, evRES: outAnswered, evPassOn: outAnswered},
}
