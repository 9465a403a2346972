package services

import (
	"slices"

	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// ForwardingSetting returns the setting for a condition and a service, whatever
// its state. If there is none, it returns one that is not registered.
func ForwardingSetting(p *subscriber.Profile, c subscriber.Condition, s subscriber.Service) subscriber.Forwarding {
	f, _ := narrowest(p.Forwarding, s, func(f *subscriber.Forwarding) (subscriber.Service, bool) { return f.Service, f.Condition == c })
	f.Condition = c
	return f
}

// SetForwarding replaces the settings of f's condition that f's services cover.
func SetForwarding(p *subscriber.Profile, f subscriber.Forwarding) {
	p.Forwarding = append(slices.DeleteFunc(p.Forwarding, func(o subscriber.Forwarding) bool {
		return o.Condition == f.Condition && f.Service.Covers(o.Service)
	}), f)
}

// Active reports whether a forwarding is registered and active.
func Active(f subscriber.Forwarding) bool { return !f.To.IsZero() && !f.Inactive }

// Forwarding returns the forwarding that is active and operative. from is the
// number of the node that would forward: a forwarding is quiescent while
// the subscriber may not call its number from there (TS 23.082).
func Forwarding(p *subscriber.Profile, c subscriber.Condition, s subscriber.Service, from gsmmap.Address) (subscriber.Forwarding, bool) {
	f := ForwardingSetting(p, c, s)
	return f, Active(f) && OutgoingBarring(p, Outgoing{Service: s, Called: f.To, Visited: from}) == NotBarred
}

// The bits of ForwardingOptions (TS 29.002 17.7.4).
const (
	notifyForwarder = 0x80
	presentNumber   = 0x40
	notifyCaller    = 0x20
	reasonShift     = 2
)

// reasons is indexed by the forwarding reason's bits.
var reasons = []subscriber.Condition{subscriber.CFNRc, subscriber.CFB, subscriber.CFNRy, subscriber.CFU}

// Options returns f's condition and options as an octet. For call deflection,
// give the condition CFU: the two share a code.
func Options(f subscriber.Forwarding) gsmmap.ForwardingOptions {
	o := gsmmap.ForwardingOptions(max(0, slices.Index(reasons, f.Condition)) << reasonShift)
	if f.NotifyForwarder {
		o |= notifyForwarder
	}
	if !f.HideNumber {
		o |= presentNumber
	}
	if f.NotifyCaller {
		o |= notifyCaller
	}
	return o
}

// FromOptions is the inverse of [Options].
func FromOptions(o gsmmap.ForwardingOptions) subscriber.Forwarding {
	return subscriber.Forwarding{
		Condition:       reasons[o>>reasonShift&3],
		NotifyForwarder: o&notifyForwarder != 0, HideNumber: o&presentNumber == 0, NotifyCaller: o&notifyCaller != 0,
	}
}

// ForwardingData returns f as SendRoutingInfo and ResumeCallHandling carry it.
func ForwardingData(f subscriber.Forwarding) *gsmmap.ForwardingData {
	return &gsmmap.ForwardingData{ForwardedToNumber: f.To, ForwardedToSubaddress: f.Subaddress, ForwardingOptions: new(Options(f))}
}

// FromForwardingData is the inverse of [ForwardingData]. Without options the
// forwarding is unconditional, and no one is told anything. In a
// ResumeCallHandling, the condition CFU means call deflection.
func FromForwardingData(data *gsmmap.ForwardingData) subscriber.Forwarding {
	f := subscriber.Forwarding{Condition: subscriber.CFU, HideNumber: true}
	if data.ForwardingOptions != nil {
		f = FromOptions(*data.ForwardingOptions)
	}
	f.To, f.Subaddress = data.ForwardedToNumber, slices.Clone(data.ForwardedToSubaddress)
	if !data.LongForwardedToNumber.IsZero() {
		f.To = data.LongForwardedToNumber
	}
	return f
}
