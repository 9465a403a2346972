package load

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/mapgw/mapgw/internal/tool/probe"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// Subscribers is a range, in which IMSIs and numbers count up together.
type Subscribers struct {
	IMSI, MSISDN string // the first
	Count        int64
}

// Validate checks that every member exists.
func (s Subscribers) Validate() error {
	_, errIMSI := gsmmap.ParseIMSI(s.IMSI)
	for _, first := range []string{s.IMSI, s.MSISDN} {
		if _, err := strconv.ParseUint(first, 10, 64); err != nil || errIMSI != nil || len(first) > 15 {
			return fmt.Errorf("%q and %q are not an IMSI and an international number", s.IMSI, s.MSISDN)
		}
		if n, _ := strconv.ParseInt(first, 10, 64); s.Count < 1 || len(strconv.FormatInt(n+s.Count-1, 10)) > len(first) || n+s.Count < n {
			return fmt.Errorf("there are no %d numbers of that length from %s", s.Count, first)
		}
	}
	return nil
}

func plus(first string, n int64) string {
	digits := []byte(first)
	for i := len(digits) - 1; n > 0; i-- {
		n += int64(digits[i] - '0')
		digits[i], n = '0'+byte(n%10), n/10
	}
	return string(digits)
}

// Traffic says what the requests are, and where they go.
type Traffic struct {
	Mix         Mix
	Subscribers Subscribers
	Ends        probe.Ends
	// CICs are the trunk's circuits, and Hold is how long an answered call lasts.
	CICs          isup.CICRange
	Hold, Timeout time.Duration
	// Release gives each roaming number back, since no call will use it.
	Release bool
}

var (
	errNoRoute     = errors.New("the answer has neither a roaming number nor a forwarded-to number")
	errWrongIMSI   = errors.New("the answer has another IMSI than the range gives the number")
	errNoState     = errors.New("the answer has no subscriber state")
	errNoData      = errors.New("the HLR accepted the location without inserting subscriber data")
	errNoAnswer    = errors.New("ISUP: no answer in time")
	errNoHLRNumber = errors.New("the answer has no HLR number")
)

// Work is a [Work].
func (c *Client) Work(ctx context.Context, n int64, answered func()) error {
	// Each kind goes through the whole range, whatever the sizes of the two.
	size := int64(len(c.Mix))
	kind, member := c.Mix[n%size], (n/size*c.weights[c.Mix[n%size]]+c.ranks[n%size])%c.Subscribers.Count
	number := plus(c.Subscribers.MSISDN, member)
	if kind == Call {
		return c.call(number, answered)
	}
	to, imsi := c.peers[kind], gsmmap.MustParseIMSI(plus(c.Subscribers.IMSI, member))
	switch kind {
	case SRI:
		return c.sri(ctx, to, imsi, gsmmap.MustParseAddress(number), answered)
	case PRN:
		return c.prn(ctx, to, imsi, answered)
	case SMS:
		return c.submit(ctx, to, imsi, number, plus(c.Subscribers.MSISDN, (member+1)%c.Subscribers.Count), n)
	case MTSMS:
		return c.deliver(ctx, to, imsi, number, n)
	case PSI:
		return checkPSI(to.ep.ProvideSubscriberInfo(ctx, to.address, psiFor(imsi)))
	default:
		return c.updateLocation(ctx, to, imsi)
	}
}

// Starter returns a [Start] for traffic that is all PSIs, and otherwise nil. A PSI costs a VLR less than a waiting goroutine would cost here.
func (c *Client) Starter() Start {
	if len(c.weights) > 1 || c.Mix[0] != PSI {
		return nil
	}
	to := c.peers[PSI]
	return func(ctx context.Context, n int64, done func(error)) {
		arg := psiFor(gsmmap.MustParseIMSI(plus(c.Subscribers.IMSI, n%c.Subscribers.Count)))
		if err := to.ep.Start(ctx, to.address, gsmmap.OpProvideSubscriberInfo, arg, func(res gsmmap.Value, err error) {
			typed, _ := res.(*gsmmap.ProvideSubscriberInfoRes)
			done(checkPSI(typed, err))
		}); err != nil {
			done(err)
		}
	}
}

func (c *Client) sri(ctx context.Context, to peer, imsi gsmmap.IMSI, msisdn gsmmap.Address, answered func()) error {
	res, err := to.ep.SendRoutingInfo(ctx, to.address, &gsmmap.SendRoutingInfoArg{MSISDN: msisdn, GMSCOrGSMSCFAddress: c.number})
	switch {
	case err != nil:
		return err
	case res.ExtendedRoutingInfo == nil || res.ExtendedRoutingInfo.RoutingInfo == nil:
		return errNoRoute
	}
	answered()
	if err = c.release(ctx, to, res.ReleaseResourcesSupported, res.VMSCAddress, res.ExtendedRoutingInfo.RoutingInfo.RoamingNumber); err == nil && res.IMSI != imsi {
		return errWrongIMSI
	}
	return err
}

func (c *Client) prn(ctx context.Context, to peer, imsi gsmmap.IMSI, answered func()) error {
	res, err := to.ep.ProvideRoamingNumber(ctx, to.address, &gsmmap.ProvideRoamingNumberArg{IMSI: imsi, MSCNumber: to.number})
	if err != nil {
		return err
	}
	if res.RoamingNumber.Digits() == "" {
		return errNoRoute
	}
	answered()
	return c.release(ctx, to, res.ReleaseResourcesSupported, to.number, res.RoamingNumber)
}

func (c *Client) release(ctx context.Context, from peer, supported bool, vmsc, msrn gsmmap.Address) error {
	if !c.Release || !supported || msrn.IsZero() {
		return nil
	}
	to, err := vmsc.SCCP(sccp.SSNMSC)
	if err == nil {
		_, err = from.ep.ReleaseResources(ctx, to, &gsmmap.ReleaseResourcesArg{MSRN: msrn})
	}
	return err
}

func psiFor(imsi gsmmap.IMSI) *gsmmap.ProvideSubscriberInfoArg {
	return &gsmmap.ProvideSubscriberInfoArg{IMSI: imsi, RequestedInfo: gsmmap.RequestedInfo{LocationInformation: true, SubscriberState: true}}
}

func checkPSI(res *gsmmap.ProvideSubscriberInfoRes, err error) error {
	if err == nil && (res == nil || res.SubscriberInfo.SubscriberState == nil) {
		return errNoState
	}
	return err
}

// insertedKey finds, in a handler's context, where to note that the HLR has sent data.
type insertedKey struct{}

func (c *Client) updateLocation(ctx context.Context, to peer, imsi gsmmap.IMSI) error {
	var inserted bool
	res, err := to.ep.UpdateLocation(context.WithValue(ctx, insertedKey{}, &inserted), to.address,
		&gsmmap.UpdateLocationArg{IMSI: imsi, MSCNumber: c.number, VLRNumber: c.number})
	switch {
	case err != nil:
		return err
	case res.HLRNumber.Digits() == "":
		return errNoHLRNumber
	case !inserted:
		return errNoData
	}
	return nil
}

// asVLR is what a VLR answers the HLR. Its subscribers cannot be called.
var asVLR = gsmmap.Handlers{
	InsertSubscriberData: func(ctx context.Context, d *gsmmap.Dialogue, _ *gsmmap.InsertSubscriberDataArg) (*gsmmap.InsertSubscriberDataRes, error) {
		if inserted, ok := ctx.Value(insertedKey{}).(*bool); ok {
			*inserted = true
		}
		d.KeepOpen()
		return nil, nil
	},
	CancelLocation: func(context.Context, *gsmmap.Dialogue, *gsmmap.CancelLocationArg) (*gsmmap.CancelLocationRes, error) {
		return nil, nil
	},
	ProvideRoamingNumber: func(context.Context, *gsmmap.Dialogue, *gsmmap.ProvideRoamingNumberArg) (*gsmmap.ProvideRoamingNumberRes, error) {
		return nil, gsmmap.ErrAbsentSubscriber
	},
}

func (c *Client) call(number string, answered func()) error {
	call, err := c.exchange.Setup(trunk, isup.NewIAM(number, probe.LabLine))
	if err != nil {
		return err
	}
	timer := time.NewTimer(c.Timeout)
	defer timer.Stop()
	for err = errNoAnswer; ; {
		select {
		case <-timer.C:
			call.Release(isup.CauseNormalClearing)
			return err
		case m := <-call.Messages():
			switch m.Type {
			case isup.REL:
				return context.Cause(call.Context())
			case isup.ANM, isup.CON:
				if answered(); c.Hold == 0 {
					call.Release(isup.CauseNormalClearing)
					return nil
				}
				err = nil
				timer.Reset(c.Hold)
			default:
			}
		}
	}
}
