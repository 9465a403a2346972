package vlr

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"strings"

	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// expected is a call that has been given a roaming number.
type expected struct {
	record  *record
	request *gsmmap.ProvideRoamingNumberArg
	prePaging
}

// prePaging is what PRN_VLR tells ICH_VLR of the handset's access (TS 23.018 7.2.3.1, sheets 7 and 8).
type prePaging struct {
	prePaged bool
	fatal    error // the access has failed for good
}

func absent(reason gsmmap.AbsentSubscriberReason) error {
	return gsmmap.ErrAbsentSubscriber.With(&gsmmap.AbsentSubscriberParam{AbsentSubscriberReason: &reason})
}

// provideRoamingNumber is process PRN_VLR (TS 23.018 7.2.3.1).
func (v *VLR) provideRoamingNumber(ctx context.Context, _ *gsmmap.Dialogue, arg *gsmmap.ProvideRoamingNumberArg) (*gsmmap.ProvideRoamingNumberRes, error) {
	if arg.ORInterrogation && v.cfg.NoOptimalRouteing {
		return nil, gsmmap.ErrORNotAllowed
	}
	if arg.MTRFIndicator {
		if err := v.authorizeMTRF(ctx, arg.IMSI); err != nil {
			return nil, err
		}
		arg.MTRoamingRetrySupported = false // TS 29.002 10.2.3
	}
	gone, err := v.refresh(ctx, arg.IMSI)
	if err != nil {
		return nil, err
	}
	call := &expected{request: arg}
	v.mu.Lock()
	r := v.records[arg.IMSI]
	detached, confirmed := r != nil && r.detached, r != nil && r.profile != nil
	restricted := r != nil && r.restricted
	v.mu.Unlock()
	if detached || gone {
		return nil, absent(gsmmap.AbsentSubscriberReasonIMSIDetach)
	}
	if restricted {
		return nil, absent(gsmmap.AbsentSubscriberReasonRestrictedArea)
	}
	if call.prePaged = confirmed && v.cfg.PrePaging && arg.PrePagingSupported && !arg.MTRFIndicator; call.prePaged {
		switch err := v.pageForCall(ctx, r, arg.CallPriority); {
		case errors.Is(err, ErrMoved) && v.mayForward(r):
			return v.forwardPRN(ctx, r, *arg) // TS 23.018 5.2.4
		case errors.Is(err, ErrMoved): // the HLR knows, and asks for a retry (5.2.2)
			return nil, gsmmap.ErrAbsentSubscriber
		case errors.Is(err, ErrAbsent):
			return nil, absent(gsmmap.AbsentSubscriberReasonNoPageResponse)
		case errors.Is(err, ErrImpossible):
			call.fatal = err
		case ctx.Err() != nil:
			return nil, context.Cause(ctx)
		case err != nil: // the access is tried again when the call arrives
			call.prePaged = false
		}
	}
	return v.allocate(ctx, call)
}

func (v *VLR) allocate(ctx context.Context, call *expected) (*gsmmap.ProvideRoamingNumberRes, error) {
	arg := call.request
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.records[arg.IMSI] == nil {
		if _, err := v.home(arg.IMSI); err != nil {
			return nil, gsmmap.ErrAbsentSubscriber // no HLR could restore it
		}
	}
	r := v.obtain(arg.IMSI)
	call.record = r
	number, ok := v.pool.allocate(call)
	if !ok {
		if r.profile == nil && r.updating == nil {
			v.delete(r, nil)
		}
		v.faults.Add(v.log, "no_roaming_number")
		return nil, gsmmap.ErrNoRoamingNumberAvailable
	}
	// The HLR gets its answer first. If it has the right MSC, it needs no location update (TS 23.007).
	v.restoreSubscriberData(r, arg.MSCNumber == v.msc.Number(), ctx.Done())
	msrn, err := gsmmap.ParseAddress(strconv.FormatUint(number, 10))
	res := &gsmmap.ProvideRoamingNumberRes{RoamingNumber: msrn, ReleaseResourcesSupported: true}
	if arg.MTRFIndicator {
		res.VMSCAddress = v.msc.Number()
	}
	return res, err
}

// ReleaseMSRN frees a roaming number whose call will not come (TS 23.018 8.1.44).
// It reports whether that was lent for a call of the GMSC with that title.
func (v *VLR) ReleaseMSRN(msrn, title string) bool {
	return v.takeMSRN(msrn, func(call *expected) bool {
		// A title may be in national form.
		gmsc := call.request.GMSCAddress
		return gmsc.IsZero() || title != "" && strings.HasSuffix(gmsc.Digits(), title)
	}) != nil
}

func (v *VLR) takeMSRN(msrn string, may func(*expected) bool) *expected {
	number, err := strconv.ParseUint(msrn, 10, 64)
	if err != nil {
		return nil
	}
	return v.pool.release(number, may)
}

// authorizeMTRF is procedure Authorize_MTRF_VLR: the old VLR's request waits
// until the subscriber's location update here has succeeded (TS 23.018 5.2.3, step 7).
func (v *VLR) authorizeMTRF(ctx context.Context, imsi gsmmap.IMSI) error {
	v.mu.Lock()
	r := v.records[imsi]
	v.mu.Unlock()
	switch {
	case !v.cfg.RoamingForwarding:
		return gsmmap.ErrFacilityNotSupported
	case r == nil:
		return gsmmap.ErrAbsentSubscriber
	}
	if err := v.settled(ctx, r); err != nil {
		return err
	}
	defer v.mu.Unlock()
	if r.present.Err() != nil {
		return gsmmap.ErrAbsentSubscriber
	}
	return nil
}

// mayForward reports whether the HLR has authorised MT roaming forwarding to a subscriber who moved.
func (v *VLR) mayForward(r *record) bool {
	c := r.moved()
	return v.cfg.RoamingForwarding && c != nil && c.MTRFSupportedAndAuthorized && !c.NewVLRNumber.IsZero()
}

// forwardPRN asks the new VLR for a roaming number, with what the HLR asked here (TS 23.018 5.2.3, step 5).
func (v *VLR) forwardPRN(ctx context.Context, r *record, arg gsmmap.ProvideRoamingNumberArg) (*gsmmap.ProvideRoamingNumberRes, error) {
	c := r.moved()
	to, err := c.NewVLRNumber.SCCP(sccp.SSNVLR)
	if err != nil {
		return nil, err
	}
	arg.MSCNumber, arg.LMSI = cmp.Or(c.NewMSCNumber, c.NewVLRNumber), c.NewLMSI
	arg.MTRFIndicator, arg.OldMSCNumber, arg.PagingArea = true, v.msc.Number(), nil
	return v.ep.ProvideRoamingNumber(ctx, to, &arg)
}
