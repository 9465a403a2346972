package services

import (
	"bytes"
	"errors"
	"slices"

	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// The reasons for which the CUG check refuses an outgoing call (TS 23.018 8.1.40).
var (
	ErrUnknownCUGIndex   = errors.New("CUG: unknown index")
	ErrCUGIncompatible   = errors.New("CUG: the index is incompatible with the basic service")
	ErrNoCUGSelected     = errors.New("CUG: no group is selected")
	ErrOutgoingCUGBarred = errors.New("CUG: outgoing calls are barred within the group")
)

func cugCovers(g subscriber.CUG, s subscriber.Service) bool {
	return len(g.Services) == 0 || slices.ContainsFunc(g.Services, func(has subscriber.Service) bool { return has.Group().Covers(s) })
}

// InCUG reports whether the subscriber is in any group for a service.
func InCUG(p *subscriber.Profile, s subscriber.Service) bool {
	return slices.ContainsFunc(p.CUGs, func(g subscriber.CUG) bool { return cugCovers(g, s) })
}

// CUGOptions returns the options for a service. Without any, there is no access outside the groups.
func CUGOptions(p *subscriber.Profile, s subscriber.Service) subscriber.CUGOptions {
	o, _ := narrowest(p.CUGOptions, s, func(o *subscriber.CUGOptions) (subscriber.Service, bool) { return o.Service, true })
	return o
}

func cugWith(p *subscriber.Profile, call *gsmmap.CUGCheckInfo) (subscriber.CUG, bool) {
	for _, g := range p.CUGs {
		if call != nil && bytes.Equal(g.Interlock[:], call.CUGInterlock) {
			return g, true
		}
	}
	return subscriber.CUG{}, false
}

func checkInfo(g subscriber.CUG, outgoingAccess bool) *gsmmap.CUGCheckInfo {
	return &gsmmap.CUGCheckInfo{CUGInterlock: g.Interlock[:], CUGOutgoingAccess: outgoingAccess}
}

func cugReject(cause gsmmap.CUGRejectCause) error {
	return gsmmap.ErrCUGReject.With(&gsmmap.CUGRejectParam{CUGRejectCause: &cause})
}

// CUGRequest is what a caller asks for in one call.
type CUGRequest struct {
	Index                  *gsmmap.CUGIndex
	SuppressPreferential   bool
	SuppressOutgoingAccess bool
}

// OutgoingCUG is OG_CUG_Check (TS 23.018 7.1.2.13). It returns the call's CUG data, or nil for a normal call.
func OutgoingCUG(p *subscriber.Profile, s subscriber.Service, request CUGRequest) (*gsmmap.CUGCheckInfo, error) {
	options, index := CUGOptions(p, s), request.Index
	access := options.OutgoingAccess && !request.SuppressOutgoingAccess
	if index == nil && !InCUG(p, s) {
		return nil, nil
	}
	if index == nil && !request.SuppressPreferential {
		index = options.Preferential
	}
	if index == nil {
		if access {
			return nil, nil
		}
		return nil, ErrNoCUGSelected
	}
	i := slices.IndexFunc(p.CUGs, func(g subscriber.CUG) bool { return g.Index == *index })
	switch {
	case i < 0:
		return nil, ErrUnknownCUGIndex
	case !cugCovers(p.CUGs[i], s):
		return nil, ErrCUGIncompatible
	case !p.CUGs[i].BarOutgoing:
		return checkInfo(p.CUGs[i], access), nil
	case access:
		return nil, nil
	}
	return nil, ErrOutgoingCUGBarred
}

// IncomingCUG is IC_CUG_Check (TS 23.018 7.2.2.9). call is the CUG data that came
// with the call, or nil. It returns those with which the call goes on, or nil for
// a normal call. Its error is MAP's cug-Reject.
func IncomingCUG(p *subscriber.Profile, s subscriber.Service, call *gsmmap.CUGCheckInfo) (*gsmmap.CUGCheckInfo, error) {
	g, member := cugWith(p, call)
	access := CUGOptions(p, s).IncomingAccess
	switch {
	case member && cugCovers(g, s) && !g.BarIncoming:
		return checkInfo(g, call.CUGOutgoingAccess), nil
	case (call == nil || call.CUGOutgoingAccess) && (access || !InCUG(p, s)):
		return nil, nil
	case !member:
		return nil, cugReject(gsmmap.CUGRejectCauseSubscriberNotMemberOfCUG)
	case !cugCovers(g, s):
		return nil, cugReject(gsmmap.CUGRejectCauseRequestedBasicServiceViolatesCUGConstraints)
	}
	return nil, cugReject(gsmmap.CUGRejectCauseIncomingCallsBarredWithinCUG)
}

// CUGIndex returns the index under which the subscriber knows a call's group.
func CUGIndex(p *subscriber.Profile, call *gsmmap.CUGCheckInfo) (gsmmap.CUGIndex, bool) {
	g, ok := cugWith(p, call)
	return g.Index, ok
}

// ForwardingCUG is Forward_CUG_Check (TS 23.018 7.2.2.6), in the form of
// [IncomingCUG]. The forwarded leg must be a call that both the caller and the
// forwarding subscriber could make.
func ForwardingCUG(p *subscriber.Profile, s subscriber.Service, call *gsmmap.CUGCheckInfo) (*gsmmap.CUGCheckInfo, error) {
	g, member := cugWith(p, call)
	member = member && cugCovers(g, s)
	outside := (call == nil || call.CUGOutgoingAccess) && (CUGOptions(p, s).OutgoingAccess || !InCUG(p, s))
	switch {
	case member && !g.BarOutgoing:
		return checkInfo(g, outside), nil
	case member && outside:
		return nil, nil
	case outside:
		return call, nil
	}
	return nil, cugReject(gsmmap.CUGRejectCauseCalledPartySSInteractionViolation)
}
