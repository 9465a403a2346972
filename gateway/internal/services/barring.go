package services

import (
	"slices"

	"github.com/mapgw/mapgw/gateway/internal/e164"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Barred says who bars a call.
type Barred uint8

// The outcomes of a barring check.
const (
	NotBarred Barred = iota
	ByOperator
	BySubscriber
)

// Err returns the MAP error callBarred with its cause, or nil.
func (b Barred) Err() error {
	cause := gsmmap.CallBarringCauseBarringServiceActive
	switch b {
	case NotBarred:
		return nil
	case ByOperator:
		cause = gsmmap.CallBarringCauseOperatorBarring
	case BySubscriber:
	}
	return gsmmap.ErrCallBarred.With(&gsmmap.CallBarredParam{
		ExtensibleCallBarredParam: &gsmmap.ExtensibleCallBarredParam{CallBarringCause: &cause},
	})
}

// Barring reports whether a barring program is active for a service.
func Barring(p *subscriber.Profile, program subscriber.Program, s subscriber.Service) bool {
	b, ok := narrowest(p.Barring, s, func(b *subscriber.Barring) (subscriber.Service, bool) { return b.Service, b.Program == program })
	return ok && !b.Inactive
}

// SetBarring replaces the settings of b's program that b's services cover.
func SetBarring(p *subscriber.Profile, b subscriber.Barring) {
	p.Barring = slices.DeleteFunc(p.Barring, func(o subscriber.Barring) bool { return o.Program == b.Program && b.Service.Covers(o.Service) })
	// An inactive setting matters only as an exception to a wider one.
	if !b.Inactive || Barring(p, b.Program, b.Service) {
		p.Barring = append(p.Barring, b)
	}
}

// OperatorBars reports whether a category of operator determined barring applies.
func OperatorBars(p *subscriber.Profile, category subscriber.OperatorBarring) bool {
	return slices.Contains(p.OperatorBarring, category)
}

// Outgoing is what barring needs to know of a call that a subscriber makes or forwards.
type Outgoing struct {
	Service subscriber.Service
	// Called is in the visited country unless its nature is international.
	Called gsmmap.Address
	// Visited is the number of the node that makes the call.
	Visited gsmmap.Address
	// Home is any number of the home country. The default is the subscriber's own.
	Home gsmmap.Address
	// Premium is BarPremiumInformation or BarPremiumEntertainment if Called is such a number.
	Premium subscriber.OperatorBarring
}

// OutgoingBarring checks operator barring, BAOC, BOIC and BOIC-exHC
// (TS 23.018 7.1.2.12, 7.1.2.16). Emergency calls are never barred.
func OutgoingBarring(p *subscriber.Profile, call Outgoing) Barred {
	if call.Service == subscriber.EmergencyCalls || len(p.OperatorBarring)+len(p.Barring) == 0 {
		return NotBarred
	}
	if call.Home.IsZero() {
		call.Home = p.MSISDN
	}
	called, visited, home := call.Called.Digits(), call.Visited.Digits(), call.Home.Digits()
	international := call.Called.Nature() == gsmmap.NatureInternational && !e164.SameCountry(called, visited)
	interzonal := international && !e164.SameZone(called, visited)
	toHome := e164.SameCountry(called, home)
	switch {
	case OperatorBars(p, subscriber.BarOutgoing),
		OperatorBars(p, subscriber.BarOutgoingAbroad) && !e164.SameCountry(visited, home),
		OperatorBars(p, subscriber.BarInternational) && international,
		OperatorBars(p, subscriber.BarInternationalExHome) && international && !toHome,
		OperatorBars(p, subscriber.BarInterzonal) && interzonal,
		OperatorBars(p, subscriber.BarInterzonalExHome) && interzonal && !toHome,
		OperatorBars(p, call.Premium):
		return ByOperator
	case Barring(p, subscriber.BAOC, call.Service),
		Barring(p, subscriber.BOIC, call.Service) && international,
		Barring(p, subscriber.BOICExHC, call.Service) && international && !toHome:
		return BySubscriber
	}
	return NotBarred
}

// IncomingBarring is Check_IC_Barring (TS 23.018 7.2.2.8). visited is the serving
// VLR's number, or zero if there is none, and home the HLR's.
func IncomingBarring(p *subscriber.Profile, s subscriber.Service, visited, home gsmmap.Address) Barred {
	if len(p.OperatorBarring)+len(p.Barring) == 0 {
		return NotBarred
	}
	abroad := !visited.IsZero() && !e164.SameCountry(visited.Digits(), home.Digits())
	switch {
	case OperatorBars(p, subscriber.BarIncoming),
		OperatorBars(p, subscriber.BarIncomingAbroad) && abroad,
		OperatorBars(p, subscriber.BarIncomingOutsideZone) && abroad && !e164.SameZone(visited.Digits(), home.Digits()):
		return ByOperator
	case Barring(p, subscriber.BAIC, s), Barring(p, subscriber.BICRoam, s) && abroad:
		return BySubscriber
	}
	return NotBarred
}
