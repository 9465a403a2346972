package vlr

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Refusal is a Send Info For Incoming Call negative response (TS 23.018 8.1.38), by its name in the configuration.
type Refusal string

// The negative responses.
const (
	ErrAbsent              Refusal = "absent-subscriber"
	ErrBusy                Refusal = "busy-subscriber"
	ErrCUGReject           Refusal = "cug-ss-interaction"
	ErrForwardingViolation Refusal = "forwarding-violation"
	ErrImpossible          Refusal = "impossible-call-completion"
	ErrNoReply             Refusal = "no-subscriber-reply"
	ErrSystemFailure       Refusal = "system-failure"
	ErrUnallocated         Refusal = "unallocated-roaming-number"
)

func (r Refusal) Error() string { return string(r) }

// ErrMoved says that the subscriber has registered at another VLR since the call was routed here.
var ErrMoved = errors.New("the subscriber has moved to another VLR")

// Incoming is one instance of process ICH_VLR (TS 23.018 7.3.2.1).
type Incoming struct {
	// Request is what the HLR said of the call.
	Request *gsmmap.ProvideRoamingNumberArg
	// Profile is nil if the subscriber's data could not be restored.
	Profile *subscriber.Profile
	Service subscriber.Service

	v      *VLR
	record *record
	prePaging
}

// IncomingCall is Send Info For Incoming Call. service is what the IAM asks
// for, or zero. Unless the error is ErrUnallocated, the call is returned with it.
func (v *VLR) IncomingCall(ctx context.Context, msrn string, service subscriber.Service) (*Incoming, error) {
	call := v.takeMSRN(msrn, nil)
	if call == nil {
		return nil, ErrUnallocated
	}
	r := call.record
	in := &Incoming{Request: call.request, v: v, record: r, prePaging: call.prePaging}
	// The IAM's own information goes before what the HLR derived (TS 29.007 10.2.2).
	fromNumber, _ := services.FromSignalInfo(in.Request.GSMBearerCapability)
	fromGMSC, _ := services.FromSignalInfo(in.Request.NetworkSignalInfo)
	in.Service = cmp.Or(service, fromNumber, fromGMSC, subscriber.Telephony)

	v.mu.Lock()
	if r.profile == nil { // wait for the restoration
		v.mu.Unlock()
		if err := v.settled(ctx, r); err != nil {
			return in, err
		}
	}
	defer v.mu.Unlock()
	switch in.Profile = r.profile; {
	case r.moved() != nil:
		return in, ErrMoved
	case r.profile == nil:
		return in, fmt.Errorf("the subscriber's data could not be restored: %w", ErrImpossible)
	case r.present.Err() != nil:
		return in, ErrUnallocated
	case r.detached, r.restricted:
		return in, ErrAbsent
	}
	return in, nil
}

// Page makes radio contact, unless pre-paging has.
func (in *Incoming) Page(ctx context.Context) error {
	if in.prePaged {
		return in.fatal
	}
	return in.v.pageForCall(ctx, in.record, in.Request.CallPriority)
}

func (v *VLR) pageForCall(ctx context.Context, r *record, priority *gsmmap.EMLPPPriority) error {
	r.callsPaging.Add(1)
	contact, err := v.page(ctx, r, Paging{ForCall: true, Priority: priority})
	r.callsPaging.Add(-1)
	if errors.Is(err, ErrAbsent) {
		v.reportReachable(r.imsi, false)
	}
	if err != nil {
		return err
	}
	err = v.processAccessRequest(ctx, r, contact, gsmmap.AccessTypeCall)
	// These are the fatal errors of TS 23.018 7.2.3.1.
	if errors.Is(err, gsmmap.ErrIllegalSubscriber) || errors.Is(err, gsmmap.ErrIllegalEquipment) || errors.Is(err, gsmmap.ErrUnknownSubscriber) {
		return fmt.Errorf("%w: %w", err, ErrImpossible)
	}
	return err
}

// RoamingForwarding returns a roaming number at the VLR that the subscriber
// has moved to, or zero if the call cannot follow that way (TS 23.018 5.2.3).
func (in *Incoming) RoamingForwarding(ctx context.Context) gsmmap.Address {
	if !in.v.mayForward(in.record) {
		return gsmmap.Address{}
	}
	arg := *in.Request
	arg.ORInterrogation = false // TS 23.018 7.3.2.1, sheet 3
	res, err := in.v.forwardPRN(ctx, in.record, arg)
	if err != nil {
		return gsmmap.Address{}
	}
	return res.RoamingNumber
}

// Forwarding is Handle_CFB, Handle_CFNRy and Handle_CFNRc (TS 23.018 7.3.2.6, 7.3.2.7, 7.2.2.11).
// It reports whether a forwarding is active and operative for the condition.
func (in *Incoming) Forwarding(c subscriber.Condition) (subscriber.Forwarding, bool) {
	if in.Profile == nil {
		return subscriber.Forwarding{}, false
	}
	return services.Forwarding(in.Profile, c, in.Service, in.v.msc.Number())
}

// Deflection is procedure CD_Authorization (TS 23.072): the subscriber needs the
// service, and must be allowed to call the number, which cannot be their own.
func (in *Incoming) Deflection(to gsmmap.Address) (subscriber.Forwarding, bool) {
	call := services.Outgoing{Service: in.Service, Called: to, Visited: in.v.msc.Number()}
	allowed := in.Profile.Deflection && to != in.Profile.MSISDN && services.OutgoingBarring(in.Profile, call) == services.NotBarred
	return subscriber.Forwarding{Condition: subscriber.CFU, To: to, NotifyCaller: true}, allowed
}
