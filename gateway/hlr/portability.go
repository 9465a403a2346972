package hlr

import (
	"context"
	"errors"

	"github.com/mapgw/mapgw/gateway/internal/e164"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/base/deadline"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// The HLR is its own signalling relay function for number portability: the table of
// ported numbers is asked before the subscribers are (TS 23.018 7.2.1.2, sheet 4).

var errMismatch = gsmmap.ErrUnknownSubscriber.With(&gsmmap.UnknownSubscriberParam{
	UnknownSubscriberDiagnostic: new(gsmmap.UnknownSubscriberDiagnosticNPDBMismatch),
})

// holder says who has a number: a subscriber here, or else another network.
type holder struct {
	record *subscriber.Record
	ported subscriber.PortedNumber // zero if the table lacks the number
}

func (h *HLR) holderOf(ctx context.Context, msisdn gsmmap.Address) (who holder, err error) {
	ctx, cancel := deadline.After(ctx, h.cfg.StoreTimeout)
	defer cancel()
	if both, ok := h.store.(subscriber.Portability); ok {
		if who.record, err = both.ByUnportedMSISDN(ctx, msisdn); !errors.Is(err, subscriber.ErrNotFound) {
			return who, h.storeError(err)
		}
	}
	if h.cfg.Ported != nil {
		if who.ported, err = h.cfg.Ported.Ported(ctx, msisdn); who.ported.RouteingAddress() != "" || err != nil && !errors.Is(err, subscriber.ErrNotPorted) {
			return who, h.storeError(err)
		}
	}
	if who.record, err = h.store.ByMSISDN(ctx, msisdn); errors.Is(err, subscriber.ErrNotFound) && !who.ported.MSISDN.IsZero() {
		return who, errMismatch
	}
	return who, h.storeError(err)
}

func (h *HLR) portabilityStatus(who holder) *gsmmap.NumberPortabilityStatus {
	switch {
	case who.ported.MSISDN.IsZero():
		return nil
	case who.record != nil:
		return new(gsmmap.NumberPortabilityStatusForeignNumberPortedIn)
	case h.cfg.OwnNumbers == nil || hasPrefix(who.ported.MSISDN, h.cfg.OwnNumbers):
		return new(gsmmap.NumberPortabilityStatusOwnNumberPortedOut)
	}
	return new(gsmmap.NumberPortabilityStatusForeignNumberPortedToForeignNetwork)
}

// portedOut answers with the routeing address in the place of a roaming number.
func (e *enquiry) portedOut(d *gsmmap.Dialogue, who holder) (*gsmmap.SendRoutingInfoRes, error) {
	const maxDigits = 16 // of an ISDN-AddressString
	if e.arg.ORInterrogation {
		return nil, gsmmap.ErrORNotAllowed // a routeing number means nothing in another country
	}
	digits, nature := who.ported.RouteingAddress(), gsmmap.NatureInternational
	switch country := e164.CountryCode(e.dialled.Digits()); {
	case len(digits) <= maxDigits:
	case len(digits)-len(country) <= maxDigits && country == e.cfg.country:
		digits, nature = digits[len(country):], gsmmap.NatureNational
	default: // the GMSC sends the number beside the routeing number
		digits = country + who.ported.Prefix
	}
	address, err := gsmmap.NewAddress(nature, gsmmap.PlanISDN, e164.ToTBCD(digits))
	res := &gsmmap.SendRoutingInfoRes{
		ExtendedRoutingInfo: &gsmmap.ExtendedRoutingInfo{RoutingInfo: &gsmmap.RoutingInfo{RoamingNumber: address}},
		MSISDN:              e.dialled, NumberPortabilityStatus: e.portabilityStatus(who),
	}
	if d.Context().Version() < 3 {
		res.IMSI = gsmmap.MustParseIMSI("00000") // these versions demand one, and no network has this
	}
	return res, err
}

// mnpInfo answers an any time interrogation about portability (TS 29.002 8.11.1).
func (h *HLR) mnpInfo(ctx context.Context, id gsmmap.SubscriberIdentity) (*gsmmap.MNPInfoRes, error) {
	const maxRouteingNumber = 10
	msisdn, ok := h.cfg.international(id.MSISDN)
	if !ok {
		return nil, gsmmap.ErrUnexpectedDataValue
	}
	who, err := h.holderOf(ctx, msisdn)
	info := &gsmmap.MNPInfoRes{MSISDN: msisdn, NumberPortabilityStatus: h.portabilityStatus(who)}
	if who.record != nil {
		if info.IMSI = who.record.IMSI; info.NumberPortabilityStatus == nil {
			info.NumberPortabilityStatus = new(gsmmap.NumberPortabilityStatusOwnNumberNotPortedOut)
		}
	}
	if number := who.ported.Prefix + who.ported.Address; number != "" && len(number) <= maxRouteingNumber && err == nil {
		info.RouteingNumber, err = gsmmap.ParseTBCD(e164.ToTBCD(number))
	}
	return info, err
}

// relayed is a request that has been passed on to another network, and is not yet answered.
type relayed struct {
	op             gsmmap.Opcode
	msisdn, centre gsmmap.Address
	from           string
}

// follow finds the subscriber that a service centre names. If the number is ported
// out, it asks that network's HLR with pass instead, and the record is nil.
func (h *HLR) follow(ctx context.Context, d *gsmmap.Dialogue, r relayed, pass func(context.Context, sccp.Address) error) (*subscriber.Record, error) {
	msisdn, ok := h.cfg.international(r.msisdn)
	if !ok {
		return nil, gsmmap.ErrUnexpectedDataValue
	}
	who, err := h.holderOf(ctx, msisdn)
	if who.record != nil || err != nil {
		return who.record, err
	}
	// A request that meets itself is going round between networks. Service centres may ask twice at once.
	if peer := d.Peer(); peer.SSN != sccp.SSNMSC {
		r.from = peer.Title.Digits.String()
		if _, again := h.relaying.LoadOrStore(r, nil); again {
			h.fault("portability_loop", errMismatch)
			return nil, errMismatch
		}
		defer h.relaying.Delete(r)
	}
	ctx, cancel := context.WithTimeout(ctx, h.cfg.VLRTimeout)
	defer cancel()
	to, err := msisdn.SCCP(sccp.SSNHLR)
	if err == nil {
		to.Title.Digits, err = sccp.ParseDigits(who.ported.RouteingAddress())
	}
	if err == nil {
		err = pass(ctx, to)
	}
	if err != nil && !isMAPError(err) {
		h.fault("relay_failed", err)
		err = systemFailure(gsmmap.NetworkResourcePLMN)
	}
	return nil, err
}
