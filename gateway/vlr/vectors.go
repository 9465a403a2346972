package vlr

import (
	"context"
	"errors"

	gsmmap "github.com/mapgw/mapgw/map"
)

// vectorsAtOnce is how many authentication vectors are asked for. Two quintuplets would not fit one UDT.
const vectorsAtOnce = 1

// vector is a triplet or a quintuplet, without the keys: there is no radio path to cipher.
type vector struct {
	Challenge
	expected []byte
}

// discardVectors drops the unused ones, and any on their way. A card would refuse any that is older than one that it has seen.
func (r *record) discardVectors() { r.vectors, r.fetching = nil, nil }

// nextVector uses up a stored vector, or is procedure Obtain_Authentication_Sets_VLR (TS 23.018 7.1.2.7).
func (v *VLR) nextVector(ctx context.Context, r *record, resync *gsmmap.ReSynchronisationInfo) (vector, error) {
	v.mu.Lock()
	if spare := r.vectors; resync == nil && len(spare) > 0 {
		defer v.mu.Unlock()
		r.vectors = spare[1:]
		return spare[0], nil
	}
	r.discardVectors()
	v.mu.Unlock()
	sets, err := v.AuthenticationSets(ctx, r.imsi, vectorsAtOnce, resync)
	if err != nil {
		return vector{}, err
	}
	fresh := vectorsIn(sets)
	v.mu.Lock()
	defer v.mu.Unlock()
	r.vectors, r.fetching = fresh[1:], nil
	return fresh[0], nil
}

// fetchVectors starts process Fetch_Authentication_Sets_VLR (TS 23.018 7.1.2.11), if too few are left.
func (v *VLR) fetchVectors(r *record) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if len(r.vectors) >= v.cfg.SpareVectors || r.fetching != nil {
		return
	}
	fetch := new(true)
	r.fetching = fetch
	v.spawn(func(ctx context.Context) {
		for more := true; more; {
			sets, err := v.AuthenticationSets(ctx, r.imsi, vectorsAtOnce, nil) // after a failure, the next access asks
			v.mu.Lock()
			if more = r.fetching == fetch; more {
				r.vectors = append(r.vectors, vectorsIn(sets)...)
				if more = err == nil && len(r.vectors) < v.cfg.SpareVectors; !more {
					r.fetching = nil
				}
			}
			v.mu.Unlock()
		}
	})
}

func vectorsIn(sets *gsmmap.AuthenticationSetList) (all []vector) {
	if sets == nil {
		return nil
	}
	for _, t := range sets.TripletList {
		all = append(all, vector{Challenge{RAND: t.RAND}, t.SRES})
	}
	for _, q := range sets.QuintupletList {
		all = append(all, vector{Challenge{q.RAND, q.AUTN}, q.XRES})
	}
	return all
}

// ErrNoKeys says that the HLR gave no authentication vector.
var ErrNoKeys = errors.New("the HLR has no keys for the subscriber")

// AuthenticationSets asks a subscriber's HLR for up to n vectors, and returns at least one.
func (v *VLR) AuthenticationSets(ctx context.Context, imsi gsmmap.IMSI, n gsmmap.NumberOfRequestedVectors, resync *gsmmap.ReSynchronisationInfo) (*gsmmap.AuthenticationSetList, error) {
	hlr, err := v.home(imsi)
	if err != nil {
		return nil, err
	}
	res, err := v.ep.SendAuthenticationInfo(ctx, hlr, &gsmmap.SendAuthenticationInfoArg{
		IMSI: imsi, NumberOfRequestedVectors: n, SegmentationProhibited: true, ReSynchronisationInfo: resync,
	})
	if err != nil {
		return nil, err
	}
	if res.AuthenticationSetList == nil {
		return nil, ErrNoKeys
	}
	return res.AuthenticationSetList, nil
}
