package services_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// member is in four groups: 1 is plain, 2 bars incoming calls, 3 outgoing ones, and 4 is for fax.
func member(t *testing.T, options string) *subscriber.Profile {
	if options == "in no group" {
		return profile(t, "")
	}
	return profile(t, `"cugs":[{"index":1,"interlock":"00440001"},{"index":2,"interlock":"00440002","barIncoming":true},
		{"index":3,"interlock":"00440003","barOutgoing":true},{"index":4,"interlock":"00440004","services":["fax"]}],"cugOptions":[{%s}]`, options)
}

var rejects = map[gsmmap.CUGRejectCause]string{
	gsmmap.CUGRejectCauseSubscriberNotMemberOfCUG:                    "stranger",
	gsmmap.CUGRejectCauseIncomingCallsBarredWithinCUG:                "barred",
	gsmmap.CUGRejectCauseRequestedBasicServiceViolatesCUGConstraints: "service",
	gsmmap.CUGRejectCauseCalledPartySSInteractionViolation:           "violation",
}

// outcome returns a group's number, with + for outgoing access, or "normal", or a refusal.
func outcome(call *gsmmap.CUGCheckInfo, err error) string {
	if e, ok := errors.AsType[*gsmmap.Error](err); ok {
		return rejects[*e.Parameter.(*gsmmap.CUGRejectParam).CUGRejectCause]
	}
	switch {
	case err != nil:
		return err.Error()
	case call == nil:
		return "normal"
	case call.CUGOutgoingAccess:
		return fmt.Sprint(call.CUGInterlock[3], "+")
	}
	return fmt.Sprint(call.CUGInterlock[3])
}

func TestOutgoingCUG(t *testing.T) {
	index := func(i gsmmap.CUGIndex) services.CUGRequest { return services.CUGRequest{Index: &i} }
	const access, preferring = `"outgoingAccess":true`, `"preferential":2`
	for _, c := range []struct {
		options string
		request services.CUGRequest
		want    any
	}{
		{"in no group", services.CUGRequest{}, "normal"},
		{"in no group", index(1), services.ErrUnknownCUGIndex},
		{"", services.CUGRequest{}, services.ErrNoCUGSelected},
		{"", index(1), "1"},
		{"", index(3), services.ErrOutgoingCUGBarred},
		{"", index(4), services.ErrCUGIncompatible},
		{"", index(9), services.ErrUnknownCUGIndex},
		{preferring, services.CUGRequest{}, "2"},
		{preferring, index(1), "1"},
		{preferring, services.CUGRequest{SuppressPreferential: true}, services.ErrNoCUGSelected},
		{access, services.CUGRequest{}, "normal"},
		{access, services.CUGRequest{SuppressOutgoingAccess: true}, services.ErrNoCUGSelected},
		{access, index(1), "1+"},
		{access, index(3), "normal"},
		{access + "," + preferring, services.CUGRequest{SuppressOutgoingAccess: true}, "2"},
		{access + "," + preferring, services.CUGRequest{SuppressPreferential: true}, "normal"},
	} {
		equal(t, c, outcome(services.OutgoingCUG(member(t, c.options), subscriber.Telephony, c.request)), c.want)
	}
}

func TestIncomingAndForwardingCUG(t *testing.T) {
	// The calls are a normal one, and one in each of the groups 1 to 5, without and with outgoing access.
	calls := []*gsmmap.CUGCheckInfo{nil}
	for group := range byte(5) {
		interlock := []byte{0, 0x44, 0, group + 1}
		calls = append(calls, &gsmmap.CUGCheckInfo{CUGInterlock: interlock}, &gsmmap.CUGCheckInfo{CUGInterlock: interlock, CUGOutgoingAccess: true})
	}
	for _, c := range []struct {
		check         func(*subscriber.Profile, subscriber.Service, *gsmmap.CUGCheckInfo) (*gsmmap.CUGCheckInfo, error)
		options, want string
	}{
		{services.IncomingCUG, "in no group", "[normal stranger normal stranger normal stranger normal stranger normal stranger normal]"},
		{services.IncomingCUG, "", "[stranger 1 1+ barred barred 3 3+ service service stranger stranger]"},
		{services.IncomingCUG, `"incomingAccess":true`, "[normal 1 1+ barred normal 3 3+ service normal stranger normal]"},
		{services.ForwardingCUG, "in no group", "[normal violation 1+ violation 2+ violation 3+ violation 4+ violation 5+]"},
		{services.ForwardingCUG, "", "[violation 1 1 2 2 violation violation violation violation violation violation]"},
		{services.ForwardingCUG, `"outgoingAccess":true`, "[normal 1 1+ 2 2+ violation normal violation 4+ violation 5+]"},
	} {
		var got []string
		for _, call := range calls {
			got = append(got, outcome(c.check(member(t, c.options), subscriber.Telephony, call)))
		}
		equal(t, c.options, got, c.want)
	}
}
