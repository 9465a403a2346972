package msc

import (
	"cmp"
	"sync"

	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// UUS says something of each service of user-to-user signalling, service 1 first. Service 1 carries
// information in the messages that set up and clear a call, 2 while it rings, and 3 once it is answered.
type UUS [3]UUSState

// UUSState is a request for one service, or the answer. Zero is neither.
type UUSState uint8

// The states. A called handset answers in its Alerting, or, but for service 2, in its Connect.
const (
	UUSRequested UUSState = iota + 1
	UUSRequired           // the call is cleared without it
	UUSProvided
	UUSNotProvided
)

const (
	service1, service2, service3 = 0, 1, 2
	// maxService2 is how many messages service 2 carries each way.
	maxService2 = 2
)

var uusServices = [...]gsmmap.SSCode{gsmmap.SSCodeUUS1, gsmmap.SSCodeUUS2, gsmmap.SSCodeUUS3}

// uusCodes is indexed by the type bit of ISUP's user-to-user indicators, and then by a service's two bits.
var uusCodes = [2][4]UUSState{{2: UUSRequested, 3: UUSRequired}, {1: UUSNotProvided, 2: UUSProvided}}

func (u UUS) indicators() isup.Parameter {
	var octet byte
	for i, state := range u {
		for kind, codes := range uusCodes {
			for code, s := range codes {
				if s == state && s != 0 {
					octet |= byte(kind | code<<(1+2*i))
				}
			}
		}
	}
	return isup.Parameter{Code: isup.ParamUserToUserIndicators, Data: []byte{octet}}
}

func uusOf(m *isup.Message, kind byte) (u UUS) {
	if octets := m.Octets(isup.ParamUserToUserIndicators); len(octets) > 0 && octets[0]&1 == kind {
		for i := range u {
			u[i] = uusCodes[kind][octets[0]>>(1+2*i)&3]
		}
	}
	return u
}

func uusRequest(m *isup.Message) UUS  { return uusOf(m, 0) }
func uusResponse(m *isup.Message) UUS { return uusOf(m, 1) }

// uus is the state of user-to-user signalling on one leg.
type uus struct {
	mu sync.Mutex
	// checked says that information passes only within an active service.
	checked           bool
	asked             UUS // and not yet answered
	given             UUS // the answers so far
	active            [3]bool
	alerted, answered bool
	carried           [2]int // by service 2, by direction
	// asking and offering await the answer to a request for service 3: the handset's, and the other party's.
	asking, offering *pending
}

type direction uint8

const (
	fromHandset direction = iota
	toHandset
)

// begin takes a call's request. Information without one asks for service 1 implicitly.
func (u *uus) begin(asked UUS, implicit, strict bool) {
	u.asked, u.checked = asked, strict || asked != UUS{}
	u.active[service1] = implicit && asked[service1] == 0
}

// checkUUSProvision is UUS_OCH_Check_Provision. A service that the subscriber
// lacks is left out, unless the call requires it.
func (c *outgoing) checkUUSProvision() error {
	var asked, refused UUS
	for i, code := range uusServices {
		switch state := c.request.UUS[i]; {
		case state != UUSRequested && state != UUSRequired:
		case c.profile.Has(code):
			asked[i] = state
		case state == UUSRequired && !c.record.Emergency:
			return &isup.ReleaseError{Cause: isup.CauseFacilityNotSubscribed}
		default:
			refused[i] = UUSNotProvided
		}
	}
	if c.record.Emergency {
		return nil // no service may stand in its way
	}
	c.ss.uus.begin(asked, c.request.UserToUser != nil && c.profile.Has(gsmmap.SSCodeUUS1), c.m.cfg.StrictUUS || refused != UUS{})
	if refused != (UUS{}) {
		c.handset.Signal(Signal{Type: UUSResult, UUS: refused})
	}
	return nil
}

// request is UUS_OCH_Set_Info_In_IAM.
func (u *uus) request(iam *isup.Message) {
	if u.asked != (UUS{}) {
		iam.Set(u.asked.indicators())
	}
	if !u.carriesService1() {
		iam.Remove(isup.ParamUserToUserInformation)
	}
}

// carriesService1 is UUS_MSC_Check_UUS1_UUI.
func (u *uus) carriesService1() bool {
	return !u.checked || u.active[service1] || u.asked[service1] != 0
}

// carriesMessage is UUS_MSC_Check_UUS2_UUI_to_MS and _to_NW, and their like for service 3.
func (u *uus) carriesMessage(d direction) bool {
	if u.answered || !u.active[service2] {
		return !u.checked || u.answered && u.active[service3]
	}
	u.carried[d]++
	return u.carried[d] <= maxService2
}

// settle takes the answers that have come so far. One that is overdue counts as a refusal.
// Service 3 is settled with the answer to the call.
// It reports false if the call requires a service that it does not get.
func (u *uus) settle(given UUS) (result UUS, ok bool) {
	ok = true
	for i, asked := range u.asked {
		given[i] = cmp.Or(given[i], u.given[i])
		due := u.answered || i == service2 && u.alerted
		if asked == 0 || !due && (given[i] == 0 || i == service3) {
			continue
		}
		u.asked[i], u.active[i], result[i] = 0, given[i] == UUSProvided && (i != service2 || !u.answered), UUSProvided
		if !u.active[i] {
			result[i], ok = UUSNotProvided, ok && asked != UUSRequired
		}
	}
	u.given = given
	return result, ok
}

// screen returns a handset's signal as user-to-user signalling leaves it (UUS_ICH_Check_Support).
func (l *leg) screen(s Signal) Signal {
	given := s.UUS
	if s.UUS = (UUS{}); l.ss == nil {
		return s
	}
	u := &l.ss.uus
	u.mu.Lock()
	defer u.mu.Unlock()
	if (s.Type == Alerting || s.Type == Connect) && !l.ss.chargeable {
		u.alerted, u.answered = true, u.answered || s.Type == Connect
		var ok bool
		if s.UUS, ok = u.settle(given); !ok {
			return Signal{Type: Disconnect, Cause: isup.CauseFacilityRejected, UUS: s.UUS}
		}
	}
	if s.Type == UserInformation && !u.carriesMessage(fromHandset) || s.Type != UserInformation && !u.carriesService1() {
		s.UserToUser = nil
	}
	return s
}

// receiveUUS applies user-to-user signalling to a message from the other party
// (UUS_OCH_Set_Alert_And_Connect_Param). It reports whether the message goes no further.
func (l *leg) receiveUUS(m *isup.Message) bool {
	if m.Type == isup.FAA || m.Type == isup.FRJ {
		l.concludeUUS3(m)
		return true
	}
	var result UUS
	u, ok := &l.ss.uus, true
	u.mu.Lock()
	if l.ss.chargeable {
		u.alerted, u.answered = u.alerted || switching.Alerts(m), u.answered || m.Type == isup.ANM || m.Type == isup.CON
		result, ok = u.settle(uusResponse(m))
		if u.active[service1] && uusResponse(m)[service1] == UUSNotProvided { // by the party that the call was forwarded to
			u.active[service1], result[service1] = false, UUSNotProvided
		}
	}
	dropped := m.Type == isup.USR && !u.carriesMessage(toHandset)
	if m.Type != isup.USR && !u.carriesService1() {
		m.Remove(isup.ParamUserToUserInformation)
	}
	u.mu.Unlock()
	if result != (UUS{}) {
		l.handset.Signal(Signal{Type: UUSResult, UUS: result})
	}
	if ok || m.Type == isup.REL {
		return dropped
	}
	l.m.subs.mu.Lock()
	l.ss.silenced = true
	l.m.subs.mu.Unlock()
	l.line.Load().Release(isup.CauseFacilityNotImplemented)
	return true
}
