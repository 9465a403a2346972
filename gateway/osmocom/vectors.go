package osmocom

import (
	"crypto/subtle"

	"github.com/mapgw/mapgw/internal/osmo/gsup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// setsOf returns quintuplets if the vectors are for UMTS, and else triplets.
func setsOf(vectors []gsup.Vector) *gsmmap.AuthenticationSetList {
	sets := &gsmmap.AuthenticationSetList{}
	for _, v := range vectors {
		if vectors[0].AUTN == nil {
			sets.TripletList = append(sets.TripletList, gsmmap.AuthenticationTriplet{RAND: v.RAND, SRES: v.SRES, Kc: v.Kc})
		} else {
			sets.QuintupletList = append(sets.QuintupletList, gsmmap.AuthenticationQuintuplet{RAND: v.RAND, XRES: v.RES, CK: v.CK, IK: v.IK, AUTN: v.AUTN})
		}
	}
	return sets
}

// vectorsOf gives a quintuplet the GSM part that OsmoMSC needs, by the functions c2 and c3 (TS 33.102 6.8.1.2).
func vectorsOf(sets *gsmmap.AuthenticationSetList) (vectors []gsup.Vector) {
	for _, t := range sets.TripletList {
		vectors = append(vectors, gsup.Vector{RAND: t.RAND, SRES: t.SRES, Kc: t.Kc})
	}
	for _, q := range sets.QuintupletList {
		vectors = append(vectors, gsup.Vector{
			RAND: q.RAND, SRES: fold(4, q.XRES), Kc: fold(8, q.CK, q.IK), IK: q.IK, CK: q.CK, AUTN: q.AUTN, RES: q.XRES,
		})
	}
	return vectors
}

// fold returns the exclusive or of the values' pieces of that size.
func fold(size int, values ...[]byte) []byte {
	sum := make([]byte, size)
	for _, v := range values {
		for len(v) > 0 {
			v = v[subtle.XORBytes(sum, sum, v):]
		}
	}
	return sum
}
