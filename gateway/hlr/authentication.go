package hlr

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"log/slog"

	"github.com/mapgw/mapgw/gateway/internal/milenage"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

const (
	maxVectors = 5
	// sqnStep leaves the 5 bits of IND at zero (TS 33.102 C.3.2).
	sqnStep = 1 << 5
)

// sendAuthenticationInfo is the process Obtain_Auth_Sets_HLR (TS 29.002 25.5). A subscriber without keys gets an empty answer.
func (h *HLR) sendAuthenticationInfo(
	ctx context.Context, d *gsmmap.Dialogue, arg *gsmmap.SendAuthenticationInfoArg,
) (*gsmmap.SendAuthenticationInfoRes, error) {
	if arg == nil {
		return nil, gsmmap.ErrDataMissing
	}
	if t := arg.RequestingNodeType; t != nil && (*t == gsmmap.RequestingNodeTypeMME || *t == gsmmap.RequestingNodeTypeMMESGSN) {
		return nil, gsmmap.ErrUnexpectedDataValue // it wants EPS vectors
	}
	if h.upstream != nil {
		ctx, cancel := context.WithTimeout(ctx, h.cfg.StoreTimeout)
		defer cancel()
		res, err := h.upstream.SendAuthenticationInfo(ctx, arg)
		return res, h.storeError(err)
	}
	r, err := h.byIMSI(ctx, arg.IMSI)
	if err != nil || r.Auth.K == (subscriber.Key{}) {
		return nil, err
	}
	count := cmp.Or(int(arg.NumberOfRequestedVectors), maxVectors)
	if r.Auth.GSMOnly || d.Context().Version() < 3 {
		return &gsmmap.SendAuthenticationInfoRes{AuthenticationSetList: triplets(r.Auth, count)}, nil
	}
	// The numbers are on disk before any vector leaves, so none is ever used twice.
	r, err = h.update(ctx, arg.IMSI, func(r *subscriber.Record) error {
		last := max(r.Auth.SQN, h.resynchronise(r.Auth, arg.ReSynchronisationInfo))
		if r.Auth.SQN = last - last%sqnStep + uint64(count)*sqnStep; r.Auth.SQN > uint64(milenage.MaxSQN) {
			return errors.New("a subscriber's sequence numbers are used up")
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return &gsmmap.SendAuthenticationInfoRes{AuthenticationSetList: quintuplets(r.Auth, count)}, nil
}

// resynchronise returns the USIM's sequence number, or 0 if it gives none that is genuine (TS 33.102 6.3.5).
func (h *HLR) resynchronise(auth subscriber.Auth, info *gsmmap.ReSynchronisationInfo) uint64 {
	if info == nil {
		return 0
	}
	sqn, err := milenage.New(auth.K, auth.OPc).Resynchronise([16]byte(info.RAND), [14]byte(info.AUTS))
	if err != nil {
		h.fault("resynchronisation_failed", err)
	}
	return uint64(sqn)
}

func challenge() (c [16]byte) {
	rand.Read(c[:])
	return c
}

func triplets(auth subscriber.Auth, count int) *gsmmap.AuthenticationSetList {
	cipher, sets := milenage.New(auth.K, auth.OPc), &gsmmap.AuthenticationSetList{}
	for range count {
		c := challenge()
		response := cipher.Respond(c)
		sres, kc := response.SRES(), response.Kc()
		sets.TripletList = append(sets.TripletList, gsmmap.AuthenticationTriplet{RAND: c[:], SRES: sres[:], Kc: kc[:]})
	}
	return sets
}

// quintuplets uses the count sequence numbers that end with auth's.
func quintuplets(auth subscriber.Auth, count int) *gsmmap.AuthenticationSetList {
	cipher, sets := milenage.New(auth.K, auth.OPc), &gsmmap.AuthenticationSetList{}
	for left := count - 1; left >= 0; left-- {
		c := challenge()
		response, autn := cipher.Respond(c), cipher.AUTN(c, milenage.SQN(auth.SQN-uint64(left)*sqnStep), auth.AMF)
		sets.QuintupletList = append(sets.QuintupletList, gsmmap.AuthenticationQuintuplet{
			RAND: c[:], XRES: response.RES[:], CK: response.CK[:], IK: response.IK[:], AUTN: autn[:],
		})
	}
	return sets
}

// authenticationFailureReport counts the failure (TS 29.002 8.5.3).
func (h *HLR) authenticationFailureReport(
	ctx context.Context, _ *gsmmap.Dialogue, arg *gsmmap.AuthenticationFailureReportArg,
) (*gsmmap.AuthenticationFailureReportRes, error) {
	_, err := h.byIMSI(ctx, arg.IMSI)
	if err == nil {
		h.faults.Add(h.log, "authentication_failed", slog.String("cause", arg.FailureCause.String()))
	}
	return nil, err
}
