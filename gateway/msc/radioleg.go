package msc

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// radioEnd is the handset's end of a radio leg. A handover puts another way to the handset in its place.
type radioEnd struct {
	own      Party
	diverted atomic.Pointer[Party]
}

// Signal implements Party.
func (e *radioEnd) Signal(s Signal) {
	if via := e.diverted.Load(); via != nil {
		(*via).Signal(s)
	} else {
		e.own.Signal(s)
	}
}

func (l *leg) isHandedOver() bool { return l.handset.diverted.Load() != nil }

// RadioLeg is an answered call, as a handover sees it.
type RadioLeg struct {
	Network, Handset Party
	// Call ends with the call.
	Call    context.Context
	Service subscriber.Service
	// Originated says that the handset made the call.
	Originated bool

	end *radioEnd
}

// Divert sends the signals for the handset to via, or to the radio side again if that is nil.
// Meanwhile the subscriber is busy to further calls.
func (r RadioLeg) Divert(via Party) {
	if via == nil {
		r.end.diverted.Store(nil)
	} else {
		r.end.diverted.Store(&via)
	}
}

// RadioLegs returns a subscriber's calls, oldest first, or none while one is not yet answered.
func (m *MSC) RadioLegs(imsi gsmmap.IMSI) (all []RadioLeg) {
	m.subs.mu.Lock()
	defer m.subs.mu.Unlock()
	legs := m.subs.others(imsi, nil)
	if slices.ContainsFunc(legs, func(l *leg) bool { return l.state == inSetup || l.state == waiting }) {
		return nil
	}
	for _, l := range legs {
		all = append(all, RadioLeg{Network: l, Handset: l.handset.own, Call: l.call, Service: l.service, Originated: l.abandon != nil, end: &l.handset})
	}
	return all
}
