package msc

import (
	"github.com/mapgw/mapgw/gateway/internal/e164"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/isup"
)

// ServiceOptions are the operator's options for supplementary services.
type ServiceOptions struct {
	// NoLoopPrevention transfers calls without asking whether they are already joined elsewhere.
	NoLoopPrevention bool `yaml:"no-loop-prevention"`
	// StrictUUS applies the rules of user-to-user signalling also to calls that ask for none of its services.
	StrictUUS bool `yaml:"strict-uus"`
	// Tariffs are what subscribers with advice of charge are told. The first that matches applies.
	Tariffs []Tariff `yaml:"charge-advice"`
}

// The signals of supplementary services. The answer to each request is Accepted or Rejected.
const (
	// BuildMultiparty, from a handset, joins its active and its held call. Hold and
	// Retrieve on any call of a multiparty call then apply to all of them.
	BuildMultiparty SignalType = iota + 64
	// SplitMultiparty, from a handset, takes this call out, and holds the others.
	SplitMultiparty
	// Transfer, from a handset, joins its held call to its other one, and leaves both.
	Transfer
	// RequestUUS asks, in either direction, for user-to-user service 3 in an answered call.
	RequestUUS
	// UUSResult tells a handset that calls, with UUS, which of the services that it asked for are provided.
	UUSResult
)

// supplementary is what a leg keeps for the services of a subscriber or a call that has any.
// A basic call has none. The lock of m.subs guards all but uus.
type supplementary struct {
	uus uus

	chargeable, international bool // the subscriber made the call, and to another country
	interzonal                bool // and to another zone
	alerted, answered         bool // the party that the subscriber called
	remote                    []byte
	transfer                  *transfer // that is being prepared
	partner                   *leg      // that the call has been transferred to
	relayed                   int       // how many messages it has had for the partner
	// silenced says that the handset is to hear no more of the call's progress.
	silenced bool
}

// prepareServices gives a call that a handset makes its services, or refuses it.
func (c *outgoing) prepareServices(number string) error {
	if c.request.CCBS {
		if err := c.checkCCBSCall(); err != nil {
			return err
		}
	}
	if len(c.profile.Supplementary) == 0 && c.request.UUS == (UUS{}) && !c.m.cfg.StrictUUS {
		return nil
	}
	c.ss = &supplementary{chargeable: true, international: c.m.isAbroad(number)}
	c.ss.interzonal = c.ss.international && !e164.SameZone(number, c.m.number.Digits())
	if err := c.checkUUSProvision(); err != nil {
		return err
	}
	return c.checkChargeAdvice()
}

// withServices adds to the IAM of that call what its services need.
func (c *outgoing) withServices(iam *isup.Message) *isup.Message {
	if c.request.CCBS {
		iam.Set(switching.CCBSCall())
	}
	c.askForMultimedia(iam)
	if c.ss != nil {
		c.ss.uus.request(iam)
		c.askForConnectedLine(iam)
	}
	return iam
}

// prepareServices gives an incoming call its services.
func (c *incoming) prepareServices(l *leg) {
	iam := c.In.IAM()
	l.line.Store(c.In)
	if asked := uusRequest(iam); len(c.Profile.Supplementary) > 0 || asked != (UUS{}) || c.m.cfg.StrictUUS {
		l.ss = &supplementary{remote: iam.Octets(isup.ParamCallingPartyNumber), answered: true}
		l.ss.uus.begin(asked, iam.Has(isup.ParamUserToUserInformation), c.m.cfg.StrictUUS)
	}
}

// serve carries out a handset's signal, and reports whether it was for a supplementary service.
func (l *leg) serve(s Signal) bool {
	switch s.Type {
	case BuildMultiparty:
		l.answer(l.buildMultiparty())
	case SplitMultiparty:
		l.answer(l.splitMultiparty())
	case Hold, Retrieve:
		return l.holdMultiparty(s.Type)
	case Transfer:
		l.requestTransfer()
	case RequestUUS:
		l.requestUUS3()
	case Accepted, Rejected:
		l.answerUUS3(s.Type == Accepted)
	default:
		return false
	}
	return true
}

// answer accepts a handset's request, unless there is a cause to refuse it.
func (l *leg) answer(refusal isup.Cause) {
	if refusal == 0 {
		l.handset.Signal(Signal{Type: Accepted})
	} else {
		l.handset.Signal(Signal{Type: Rejected, Cause: refusal})
	}
}

// intercept gives the services a message from the other party, which they may
// change. It reports whether that leaves nothing to tell the handset.
func (l *leg) intercept(m *isup.Message) bool {
	if l.ss != nil && (l.relayTransferred(m) || l.receiveUUS(m)) {
		return true
	}
	switch m.Type {
	case isup.LOP:
		if !l.receiveLoop(m) {
			switching.EndOfLine(l.line.Load(), m)
		}
	case isup.FAR:
		l.offerUUS3(m)
	default:
		return false
	}
	return true
}

// silent reports whether a service has taken the call from the handset.
func (l *leg) silent() bool {
	if l.ss == nil {
		return false
	}
	l.m.subs.mu.Lock()
	defer l.m.subs.mu.Unlock()
	return l.ss.silenced
}

// send gives the other party a message that it can do without.
func (l *leg) send(m *isup.Message) { _ = l.line.Load().Send(m) }

func (l *leg) notify(notices ...isup.GenericNotification) {
	m := isup.New(isup.CPG, isup.EventInformation{Event: isup.EventProgress})
	for _, n := range notices {
		m.Add(n)
	}
	l.send(m)
}
