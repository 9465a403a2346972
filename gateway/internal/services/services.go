// Package services decides what a subscriber's profile allows. Its functions are
// pure, and serve the HLR and the VLR alike.
package services

import (
	"slices"

	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// ordinarySubscriber is the calling party's category of Q.763 3.11.
const ordinarySubscriber = 0x0a

// Category returns the calling party's category.
func Category(p *subscriber.Profile) uint8 {
	if p.Category == 0 {
		return ordinarySubscriber
	}
	return p.Category
}

// Provisioned reports whether the subscriber has a basic service. A general
// bearer service serves for every rate, and alternate speech and fax for fax (TS 29.007 10.2.2).
func Provisioned(p *subscriber.Profile, s subscriber.Service) bool {
	return slices.ContainsFunc(p.Services, func(has subscriber.Service) bool {
		general := has == subscriber.DataAsync || has == subscriber.DataSync
		return has.Covers(s) || general && has.Group() == s.Group() || has == subscriber.SpeechAndFax && s == subscriber.Fax
	})
}

// NotProvisioned returns the MAP error for a service that a subscriber lacks.
func NotProvisioned(s subscriber.Service) gsmmap.ErrorCode {
	if s.IsBearer() {
		return gsmmap.ErrBearerServiceNotProvisioned
	}
	return gsmmap.ErrTeleserviceNotProvisioned
}

// Groups returns the elementary groups of the subscriber's services that scope
// touches. Only barring applies to short messages (TS 22.004 annex A).
func Groups(p *subscriber.Profile, scope subscriber.Service, shortMessages bool) (groups []subscriber.Service) {
	for _, s := range p.Services {
		g := s.Group()
		if scope.Group().Covers(g) && !slices.Contains(groups, g) && (shortMessages || g != subscriber.ShortMessages) {
			groups = append(groups, g)
		}
	}
	return groups
}

// narrowest returns the setting that applies to s. scope gives a setting's
// services, and whether it is of the kind that is sought.
func narrowest[T any](settings []T, s subscriber.Service, scope func(*T) (subscriber.Service, bool)) (found T, ok bool) {
	best := subscriber.AllServices
	for i := range settings {
		group, sought := scope(&settings[i])
		if group = group.Group(); sought && group.Covers(s) && best.Covers(group) {
			found, best, ok = settings[i], group, true
		}
	}
	return found, ok
}

// CallWaiting reports whether call waiting is active for a service.
func CallWaiting(p *subscriber.Profile, s subscriber.Service) bool {
	w, ok := narrowest(p.Waiting, s, func(w *subscriber.Waiting) (subscriber.Service, bool) { return w.Service, true })
	return ok && !w.Inactive
}

// SetWaiting replaces the settings that w's services cover.
func SetWaiting(p *subscriber.Profile, w subscriber.Waiting) {
	p.Waiting = append(slices.DeleteFunc(p.Waiting, func(o subscriber.Waiting) bool { return w.Service.Covers(o.Service) }), w)
}

// Bearers returns how many bearers the subscriber may have at once, in a
// network that allows networkLimit (Nbr_SN of TS 23.135).
func Bearers(p *subscriber.Profile, networkLimit int) int {
	return max(1, min(int(p.Multicall.User), int(p.Multicall.Subscribed), networkLimit))
}

// Shows reports whether a subscriber with that CLIP or COLP is shown the other party's number.
func Shows(subscription subscriber.Presentation, restricted bool) bool {
	return subscription == subscriber.Override || subscription == subscriber.Presented && !restricted
}

// CLIRRequest is what a caller asks for in one call.
type CLIRRequest uint8

// The requests.
const (
	CLIRDefault  CLIRRequest = iota
	CLIRInvoke               // hide my number
	CLIRSuppress             // show my number
)

// CLIR reports whether the caller's number is restricted. ok is false if the
// caller asks to hide it and has no subscription: the call is then refused (TS 23.081 2).
func CLIR(p *subscriber.Profile, request CLIRRequest) (restricted, ok bool) {
	switch p.CLIR {
	case subscriber.Permanent:
		return true, true
	case subscriber.RestrictedByDefault:
		return request != CLIRSuppress, true
	case subscriber.AllowedByDefault:
		return request == CLIRInvoke, true
	}
	return false, request != CLIRInvoke
}
