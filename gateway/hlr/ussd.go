package hlr

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mapgw/mapgw/gateway/internal/relay"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/mmi"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/sms"
)

// USSDRoute says who answers the USSD strings that start with a prefix. The longest prefix wins.
type USSDRoute struct {
	Prefix string `yaml:"prefix" required:"true"`
	// Answer is "own-msisdn", "own-imsi" or "osmo-hlr".
	Answer string `yaml:"answer"`
	// To, instead, is the global title of another node. Its SSN is by default a gsmSCF's, 147.
	To  gsmmap.Address `yaml:"to"`
	SSN sccp.SSN       `yaml:"ssn"`
}

const (
	answerMSISDN   = "own-msisdn"
	answerIMSI     = "own-imsi"
	answerUpstream = "osmo-hlr"
	// scfSSN is a gsmSCF's subsystem for MAP.
	scfSSN sccp.SSN = 147
)

// Validate checks that the route leads one way.
func (r *USSDRoute) Validate() error {
	switch {
	case (r.Answer == "") == r.To.IsZero():
		return errors.New("a USSD route needs either answer or to")
	case r.To.IsZero() && r.SSN != 0:
		return errors.New("ssn goes with to")
	case !slices.Contains([]string{"", answerMSISDN, answerIMSI, answerUpstream}, r.Answer):
		return fmt.Errorf("answer: %q is not own-msisdn, own-imsi or osmo-hlr", r.Answer)
	}
	return nil
}

// ussdUpstream is implemented by an [Upstream] that has USSD applications. It gets what no route takes.
type ussdUpstream interface {
	ProcessUSSD(ctx context.Context, imsi gsmmap.IMSI, arg *gsmmap.USSDArg, handset relay.Party) (gsmmap.Value, error)
}

func (s *settings) ussdRoute(code string) USSDRoute {
	best := USSDRoute{Answer: answerUpstream}
	for _, r := range s.USSD {
		if strings.HasPrefix(code, r.Prefix) && len(r.Prefix) > len(best.Prefix) {
			best = r
		}
	}
	return best
}

// processUnstructuredSSRequest hands a subscriber's USSD string to its application (TS 29.002 22.9.4).
func (h *HLR) processUnstructuredSSRequest(ctx context.Context, d *gsmmap.Dialogue, value gsmmap.Value) (gsmmap.Value, error) {
	const op = gsmmap.OpProcessUnstructuredSSRequest
	if d.Initiator() {
		return nil, gsmmap.ErrUnexpectedDataValue
	}
	r, err := h.controlled(ctx, d, op)
	if err != nil {
		return nil, err
	}
	arg := value.(*gsmmap.USSDArg)
	code, err := sms.DecodeUSSD(sms.USSDCoding(arg.USSDDataCodingScheme), arg.USSDString)
	if err != nil {
		return nil, gsmmap.ErrUnknownAlphabet
	}
	d.SetIdleTimeout(relay.UserTime)
	var res gsmmap.Value
	upstream, hasUpstream := h.store.(ussdUpstream)
	switch route := h.cfg.ussdRoute(code); {
	case route.Answer == answerMSISDN && r.MSISDN.IsZero():
		return mmi.Result("You have no number")
	case route.Answer == answerMSISDN:
		return mmi.Result("Your number is " + r.MSISDN.Digits())
	case route.Answer == answerIMSI:
		return mmi.Result("Your IMSI is " + r.IMSI.String())
	case !route.To.IsZero():
		res, err = h.forwardUSSD(relay.From(ctx, d), route, r, *arg)
	case hasUpstream:
		res, err = upstream.ProcessUSSD(ctx, r.IMSI, arg, d)
	default:
		return nil, gsmmap.ErrUnexpectedDataValue
	}
	if err != nil && !isMAPError(err) && ctx.Err() == nil {
		h.fault("ussd_failed", err)
	}
	return res, relay.Answer(op, err)
}

// forwardUSSD adds the subscriber's number, by which applications know their users.
func (h *HLR) forwardUSSD(ctx context.Context, route USSDRoute, r *subscriber.Record, arg gsmmap.USSDArg) (gsmmap.Value, error) {
	to, err := route.To.SCCP(cmp.Or(route.SSN, scfSSN))
	if err != nil {
		return nil, err
	}
	arg.MSISDN = r.MSISDN
	return relay.Ask(ctx, h.openUSSD(ctx, to, r.IMSI), gsmmap.OpProcessUnstructuredSSRequest, &arg)
}

func (h *HLR) openUSSD(ctx context.Context, to sccp.Address, imsi gsmmap.IMSI) *gsmmap.Dialogue {
	return h.ep.Open(ctx, to, gsmmap.ContextNetworkUnstructuredSS,
		&gsmmap.OpenInfo{DestinationReference: relay.Reference(imsi), OriginationReference: h.cfg.number})
}

// reachForApplication finds the handset that an application's dialogue names, by IMSI or by MSISDN (TS 29.002 table 7.3/2).
func (h *HLR) reachForApplication(ctx context.Context, d *gsmmap.Dialogue) (relay.Party, error) {
	open := d.OpenInfo()
	if open == nil || open.DestinationReference.IsZero() {
		return nil, gsmmap.ErrDataMissing
	}
	// Applications are careless of the numbering plan, so a number that no one has is tried as an IMSI.
	imsi := relay.Subscriber(d)
	if open.DestinationReference.Plan() != gsmmap.PlanLandMobile {
		if r, err := h.byNumber(ctx, open.DestinationReference); err == nil {
			imsi = r.IMSI
		}
	}
	return h.Transaction(ctx, imsi)
}

// Transaction returns a subscriber's handset for USSD that the network begins
// (TS 29.002 22.10.4). The session lasts until ctx ends.
func (h *HLR) Transaction(ctx context.Context, imsi gsmmap.IMSI) (relay.Party, error) {
	r, err := h.byIMSI(ctx, imsi)
	if err == nil {
		r, err = h.awaitUpdate(ctx, r)
	}
	if errors.Is(err, gsmmap.ErrUnknownSubscriber) {
		return nil, gsmmap.ErrUnexpectedDataValue // the operations have no unknownSubscriber
	} else if err != nil {
		return nil, err
	}
	if _, is := notReachable(r.Location); is {
		return nil, gsmmap.ErrAbsentSubscriber
	}
	to, err := r.Location.VLR.SCCP(vlrSSN)
	if err != nil {
		return nil, err
	}
	d := h.openUSSD(ctx, to, imsi)
	context.AfterFunc(ctx, func() { d.Close(nil) })
	return d, nil
}
