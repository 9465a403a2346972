package m3ua

import (
	"log/slog"
	"slices"
)

const (
	// firstSpareContext is above every point code, so that a context of the
	// STP's choosing is never taken for one.
	firstSpareContext RoutingContext = 1 << 24
	// maxKeyList bounds a registered key's services and origins.
	maxKeyList = 256
	// resultsPerMessage keeps a response well within the longest message.
	resultsPerMessage = 1024
)

// serverFor returns the application server that has k. Under open access it
// adds one if there is none, and the caller must then seat an ASP at it.
func (s *STP) serverFor(k Key) (*server, RegistrationStatus) {
	switch {
	case k.TrafficMode > Broadcast:
		return nil, regInvalidTrafficMode
	case validateRange(k.destination(), s.config.Variant) != nil, k.Mask == 0 && k.PointCode == s.point.code:
		return nil, regInvalidDPC
	case k.validate(s.config.Variant) != nil, max(len(k.Services), len(k.Origins)) > maxKeyList:
		return nil, regInvalidKey
	}
	e := s.table.find(k.PointCode, func(e *tableEntry) bool { return e.key.clashes(&k) })
	switch {
	case e != nil && e.key.sameTraffic(&k):
		return e.server, registered
	case !s.config.Open:
		return nil, regNotProvisioned
	case e != nil:
		return nil, regNotUnique
	case s.added >= s.config.MaxKeys:
		s.point.fault("too_many_keys")
		return nil, regInsufficientResources
	}
	rc := contextOf(&k)
	for spare := firstSpareContext; s.servers[rc] != nil; spare++ {
		rc = spare
	}
	s.added++
	return s.addKey(k, rc), registered
}

// receiveRegistration follows RFC 4666 4.4.1.
func (p *peer) receiveRegistration(msg *Message) {
	var results []RegistrationResult
	var seats []*seat
	for _, r := range msg.Registrations {
		s, status := p.register(&r)
		result := RegistrationResult{ID: r.ID, Status: status}
		if s != nil {
			seats, result.RoutingContext = append(seats, s), s.context.Value
		} else {
			p.fault("registration_refused", p.attr(), pointAttr("point_code", r.Key.PointCode), slog.String("status", status.String()))
		}
		results = append(results, result)
	}
	for some := range slices.Chunk(results, resultsPerMessage) {
		p.send(&Message{Type: REGRSP, RegistrationResults: some})
	}
	for _, s := range seats {
		s.server.review(false)
	}
}

func (p *peer) register(r *Registration) (*seat, RegistrationStatus) {
	if len(r.Unknown) > 0 {
		return nil, regUnsupportedField
	}
	key, wanted := &r.Key, r.Key.RoutingContext
	if wanted.Present && slices.ContainsFunc(p.seatsWith(wanted.Value), func(s *seat) bool {
		return s.registered && !slices.ContainsFunc(s.server.keys, key.sameTraffic)
	}) {
		return nil, regChangeRefused
	}
	as, status := p.stp.serverFor(*key)
	switch {
	case as == nil:
		return nil, status
	case !p.grant.allows(as.context):
		return nil, regPermissionDenied
	case !as.accepts(key.TrafficMode):
		return nil, regInvalidTrafficMode
	case as.configured && key.NetworkAppearance.Present && key.NetworkAppearance != as.keys[0].NetworkAppearance:
		return nil, regInvalidNetworkAppearance
	}
	if s := p.seatAt(as); s != nil && s.registered {
		return s, regAlreadyRegistered
	}
	if as.configured || !wanted.Present {
		wanted = Some(as.context)
	}
	s := p.join(as, wanted)
	s.registered = true
	if !as.configured {
		s.appearance = key.NetworkAppearance
	}
	return s, registered
}

// receiveDeregistration follows RFC 4666 4.4.2.
func (p *peer) receiveDeregistration(msg *Message) {
	var results []DeregistrationResult
	for _, rc := range msg.RoutingContexts {
		results = append(results, DeregistrationResult{rc, p.deregister(rc)})
	}
	for some := range slices.Chunk(results, resultsPerMessage) {
		p.send(&Message{Type: DEREGRSP, DeregistrationResults: some})
	}
}

func (p *peer) deregister(rc RoutingContext) DeregistrationStatus {
	seats := p.seatsWith(rc)
	switch {
	case len(seats) == 0 && p.stp.servers[rc] == nil:
		return deregInvalidContext
	case !slices.ContainsFunc(seats, func(s *seat) bool { return s.registered }):
		return deregNotRegistered
	case slices.ContainsFunc(seats, func(s *seat) bool { return s.state == ASPActive }):
		return deregASPActive
	}
	for _, s := range seats {
		p.quit(s)
	}
	return deregistered
}
