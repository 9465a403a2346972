package vlr

import (
	"context"
	"crypto/rand"
	"slices"
	"time"

	"github.com/mapgw/mapgw/internal/base/tally"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// identificationTime is how long the previous VLR has to answer. The handset waits meanwhile, and can be asked instead.
const identificationTime = 2 * time.Second

// TMSI is the temporary identity that a VLR gives a handset. Zero is none.
type TMSI [4]byte

// Neighbour is another VLR, from whose area handsets come here.
type Neighbour struct {
	VLR gsmmap.Address `yaml:"vlr" required:"true"`
	// Areas has a cell of each of its location areas.
	Areas []Cell `yaml:"areas" required:"true"`
}

// Registration is a location update from a handset that may have only named its TMSI.
type Registration struct {
	TMSI TMSI
	// Previous is a cell of the location area in which it got that.
	Previous Cell
	// Identify asks the handset for its IMSI. It is called only if no VLR knows the TMSI.
	Identify func() gsmmap.IMSI
	Contact  Contact
}

// Register is [VLR.LocationUpdate] with TMSIs (TS 29.002 19.1.1.2). It returns the handset's new one, if the VLR allocates them.
func (v *VLR) Register(ctx context.Context, request Registration) (TMSI, error) {
	imsi, vectors := v.identify(ctx, request)
	if imsi.IsZero() {
		imsi = request.Identify()
	}
	v.mu.Lock()
	if vectors != nil {
		v.obtain(imsi).vectors = vectors
	}
	// A handset that has registered elsewhere meanwhile shows that a Cancel Location was lost.
	if r := v.records[imsi]; r != nil && request.Previous != (Cell{}) && !r.contact.Cell.SameArea(request.Previous) {
		r.located = false
	}
	v.mu.Unlock()
	if err := v.LocationUpdate(ctx, imsi, request.Contact); err != nil || !v.cfg.AllocateTMSIs {
		return TMSI{}, err
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.reallocate(v.records[imsi]), nil
}

// reallocate gives a record, which may be nil, a TMSI that cannot be guessed. The caller holds v.mu.
func (v *VLR) reallocate(r *record) (t TMSI) {
	if r == nil {
		return t
	}
	const ofSGSN = 0xc0 // the top bits of a P-TMSI
	for t == (TMSI{}) || t[0] >= ofSGSN || v.tmsis[t] != nil {
		_, _ = rand.Read(t[:]) // it never fails
	}
	delete(v.tmsis, r.tmsi)
	r.tmsi, r.successor, v.tmsis[t] = t, nil, r
	return t
}

// TMSIs returns how many are allocated, which is at most one for each record.
func (v *VLR) TMSIs() int {
	v.mu.Lock()
	defer v.mu.Unlock()
	return len(v.tmsis)
}

// AssignTMSI gives a registered test subscriber a known TMSI, which a test of SendIdentification
// can then name. It holds until their next location update. The result is false if the TMSI is taken.
func (v *VLR) AssignTMSI(imsi gsmmap.IMSI, t TMSI) bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	r := v.records[imsi]
	if r == nil || t == (TMSI{}) || v.tmsis[t] != nil {
		return false
	}
	delete(v.tmsis, r.tmsi)
	r.tmsi, v.tmsis[t] = t, r
	return true
}

// identify finds whose TMSI a handset has named, here or at the previous VLR. It returns zero if it cannot.
func (v *VLR) identify(ctx context.Context, request Registration) (imsi gsmmap.IMSI, _ []vector) {
	if request.TMSI == (TMSI{}) {
		return imsi, nil
	}
	i := slices.IndexFunc(v.cfg.NeighbourVLRs, func(n Neighbour) bool { return slices.ContainsFunc(n.Areas, request.Previous.SameArea) })
	if i < 0 {
		v.mu.Lock()
		defer v.mu.Unlock()
		if r := v.tmsis[request.TMSI]; r != nil && r.contact.Cell.SameArea(request.Previous) {
			imsi = r.imsi
		}
		return imsi, nil
	}
	arg := &gsmmap.SendIdentificationArg{
		TMSI: request.TMSI[:], NumberOfRequestedVectors: new(gsmmap.NumberOfRequestedVectors(vectorsAtOnce)), SegmentationProhibited: true,
		MSCNumber: v.msc.Number(), PreviousLAI: request.Previous[:5],
	}
	if v.cfg.RoamingForwarding { // TS 23.018 5.2.3, step 1
		arg.MTRoamingForwardingSupported, arg.NewVLRNumber = true, v.cfg.VLRNumber
	}
	ctx, cancel := context.WithTimeout(ctx, identificationTime)
	defer cancel()
	var res *gsmmap.SendIdentificationRes
	previous, err := v.cfg.NeighbourVLRs[i].VLR.SCCP(sccp.SSNVLR)
	if err == nil {
		res, err = v.ep.SendIdentification(ctx, previous, arg)
	}
	if err != nil {
		v.faults.Add(v.log, "identification_failed", tally.Err(err))
		return imsi, nil
	}
	if res.IMSI.IsZero() {
		return imsi, nil
	}
	return res.IMSI, vectorsIn(res.AuthenticationSetList)
}

// sendIdentification is the previous VLR's part (TS 29.002 19.1.1.3). It has no vectors to pass on, since it keeps no keys.
func (v *VLR) sendIdentification(_ context.Context, _ *gsmmap.Dialogue, arg *gsmmap.SendIdentificationArg) (*gsmmap.SendIdentificationRes, error) {
	if len(arg.TMSI) != len(TMSI{}) {
		return nil, gsmmap.ErrUnidentifiedSubscriber
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	r := v.tmsis[TMSI(arg.TMSI)]
	if r == nil || arg.PreviousLAI != nil && !slices.Equal(arg.PreviousLAI, r.contact.Cell[:5]) {
		return nil, gsmmap.ErrUnidentifiedSubscriber
	}
	if r.successor = nil; arg.MTRoamingForwardingSupported {
		r.successor = &successor{arg.NewVLRNumber, arg.MSCNumber}
	}
	return &gsmmap.SendIdentificationRes{IMSI: r.imsi, MTCallPendingFlag: r.callsPaging.Load() > 0}, nil
}

// successor is a VLR that has asked for a subscriber's identity, and supports MT roaming forwarding.
type successor struct{ vlr, msc gsmmap.Address }

// cancelledBy returns why r, which may be nil, goes. Unless the HLR forbids it, a
// call may follow to the VLR that has offered that itself (TS 23.018 5.2.3).
func cancelledBy(arg *gsmmap.CancelLocationArg, r *record) cancellation {
	if r != nil && r.successor != nil && !arg.MTRFSupportedAndAuthorized && !arg.MTRFSupportedAndNotAuthorized {
		arg = new(*arg)
		arg.MTRFSupportedAndAuthorized, arg.NewVLRNumber, arg.NewMSCNumber = true, r.successor.vlr, r.successor.msc
	}
	return cancellation{arg}
}
