package vlr

import (
	"context"
	"fmt"

	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Access is Process Access Request for a handset that wants to call (TS 23.018 8.1.21).
// It returns the subscriber's profile, which the caller must not change.
func (v *VLR) Access(ctx context.Context, imsi gsmmap.IMSI, contact Contact) (*subscriber.Profile, error) {
	return v.access(ctx, imsi, contact, gsmmap.AccessTypeCall)
}

// EmergencyAccess is [VLR.Access] for an emergency call.
func (v *VLR) EmergencyAccess(ctx context.Context, imsi gsmmap.IMSI, contact Contact) (*subscriber.Profile, error) {
	return v.access(ctx, imsi, contact, gsmmap.AccessTypeEmergencyCall)
}

func (v *VLR) access(ctx context.Context, imsi gsmmap.IMSI, contact Contact, kind gsmmap.AccessType) (*subscriber.Profile, error) {
	r, known := v.confirmed(imsi)
	if !known && v.register != nil && !imsi.IsZero() {
		if _, err := v.refresh(ctx, imsi); err != nil {
			return nil, err
		}
		if r, _ = v.confirmed(imsi); r != nil && v.settled(ctx, r) == nil {
			known = r.profile != nil
			v.mu.Unlock()
		}
	}
	if !known {
		// The handset then registers anew, which is how it comes back after a restart.
		return nil, fmt.Errorf("the handset is not registered: %w", gsmmap.ErrUnidentifiedSubscriber)
	}
	if err := v.processAccessRequest(ctx, r, contact, kind); err != nil {
		return nil, err
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	if r.restricted {
		// As a barring, "roaming not allowed" leaves the subscriber their emergency calls.
		barred := r.profile.Clone()
		barred.OperatorBarring = append(barred.OperatorBarring, subscriber.BarOutgoing)
		return barred, nil
	}
	return r.profile, nil
}

// confirmed returns a subscriber's record, or nil, and whether it has the HLR's data.
func (v *VLR) confirmed(imsi gsmmap.IMSI) (*record, bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	r := v.records[imsi]
	return r, r != nil && r.profile != nil
}

// Outgoing is Send Info For Outgoing Call (TS 23.018 8.1.39).
type Outgoing struct {
	services.Outgoing
	CUG services.CUGRequest
}

// CheckOutgoing is procedure OG_Call_Subscription_Check_VLR (TS 23.018 7.1.2.3).
// It returns the call's CUG data, or nil for a normal call.
func CheckOutgoing(p *subscriber.Profile, call Outgoing) (*gsmmap.CUGCheckInfo, error) {
	if call.Service == subscriber.EmergencyCalls {
		return nil, nil
	}
	if !services.Provisioned(p, call.Service) {
		return nil, services.NotProvisioned(call.Service)
	}
	// Only barring of all outgoing calls comes before the CUG check, and a CUG call escapes the rest.
	if services.OperatorBars(p, subscriber.BarOutgoing) || services.Barring(p, subscriber.BAOC, call.Service) {
		return nil, services.OutgoingBarring(p, call.Outgoing).Err()
	}
	cug, err := services.OutgoingCUG(p, call.Service, call.CUG)
	if barred := services.OutgoingBarring(p, call.Outgoing); err == nil && (cug == nil || barred == services.ByOperator) {
		err = barred.Err()
	}
	return cug, err
}
