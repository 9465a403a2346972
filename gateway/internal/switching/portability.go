package switching

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/base/tally"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

const (
	// CauseMisrouted is "misrouted call to a ported number", a national cause (TS 23.018 table 1).
	CauseMisrouted isup.Cause = 26

	paramCalledDirectoryNumber  isup.ParameterCode = 125
	paramPortabilityInformation isup.ParameterCode = 141
	// portedAndQueried is that parameter's status for a ported number, and numberTranslated is bit M of the forward call indicators.
	portedAndQueried, numberTranslated = 3, 0x10

	queryTime = 2 * time.Second
)

// Query is a place in a call at which the table of ported numbers is asked.
type Query string

// The places: TS 23.018 has TQoD and QoHR in 7.2.1.2, and OQoD in 7.1.1.3, 7.2.1.8 and 7.5.1.1.
const (
	BeforeSRI     Query = "before-sri"
	AfterSRI      Query = "after-sri"
	OnOrigination Query = "origination"
)

// UnmarshalText implements encoding.TextUnmarshaler.
func (q *Query) UnmarshalText(text []byte) error {
	if *q = Query(strings.ToLower(string(text))); *q != BeforeSRI && *q != AfterSRI && *q != OnOrigination {
		return fmt.Errorf("%q is not before-sri, after-sri or origination", text)
	}
	return nil
}

// Portability holds a node's options for number portability.
type Portability struct {
	// Store has the table of ported numbers that Query asks.
	Store string  `yaml:"store"`
	Query []Query `yaml:"query"`
	// OwnRouteingNumbers are how other networks' calls to the numbers that are ported in begin.
	OwnRouteingNumbers []Pattern `yaml:"own-routeing-numbers"`
}

// Validate returns what is wrong with the options as a whole.
func (p *Portability) Validate() error {
	switch {
	case (p.Store == "") != (len(p.Query) == 0):
		return errors.New("store and query go together")
	case slices.ContainsFunc(p.OwnRouteingNumbers, func(n Pattern) bool { return n.prefix == "" }):
		return errors.New("a routeing number needs digits")
	}
	return nil
}

// SetPorted gives the switch the table that it asks.
func (s *Switch) SetPorted(table subscriber.Portability) { s.ported = table }

// Ported returns a number's routeing address if it is ported out and the node asks at this place, and else "".
// If the table fails, the call goes on: the HLR may know better.
func (s *Switch) Ported(ctx context.Context, at Query, number string) string {
	if !slices.Contains(s.cfg.Portability.Query, at) {
		return ""
	}
	msisdn, err := gsmmap.ParseAddress(number)
	if err != nil {
		return ""
	}
	ctx, cancel := context.WithTimeout(ctx, queryTime)
	defer cancel()
	entry, err := s.ported.Ported(ctx, msisdn)
	if err != nil && !errors.Is(err, subscriber.ErrNotPorted) && !errors.Is(err, context.Canceled) {
		s.faults.Add(s.log, "portability_query_failed", tally.Err(err))
	}
	return entry.RouteingAddress()
}

// Translate is MOBILE_NUMBER_PORTABILITY_IN_OQoD. It returns the number by which iam, which it may change, is routed.
func (s *Switch) Translate(ctx context.Context, iam *isup.Message) string {
	number := s.Called(iam)
	if address := s.Ported(ctx, OnOrigination, number); address != "" && !isTranslated(iam) {
		MarkPorted(iam.Set(calledNumber(address)), number)
		return address
	}
	return number
}

// dialled is MNP_MT_GMSC_Set_MNP_Parameters: it returns the number that a call is for, without a routeing number of this network's.
func (s *Switch) dialled(called isup.CalledPartyNumber, in *isup.Call) (number string, routed bool) {
	number = s.International(called.Nature, called.Digits)
	for _, own := range s.cfg.Portability.OwnRouteingNumbers {
		rest, ok := strings.CutPrefix(number, own.prefix)
		if !ok {
			continue
		}
		if directory, ok := isup.Decode[isup.CalledPartyNumber](in.IAM().Octets(paramCalledDirectoryNumber)); ok && directory.Digits != "" {
			return s.International(directory.Nature, directory.Digits), true
		}
		return s.CountryCode + rest, true
	}
	return number, false
}

// mayBeRouted reports whether more digits could make a number one of this network's routeing numbers.
func (s *Switch) mayBeRouted(number string) bool {
	return slices.ContainsFunc(s.cfg.Portability.OwnRouteingNumbers, func(own Pattern) bool { return strings.HasPrefix(own.prefix, number) })
}

// Translated reports whether an earlier exchange has found the number to be ported, and has sent
// the call here for that reason. To send it on to another network could make a loop.
func (c *Call) Translated() bool { return c.routedHere || isTranslated(c.In.IAM()) }

func isTranslated(iam *isup.Message) bool {
	indicators, status := iam.Octets(isup.ParamForwardCallIndicators), iam.Octets(paramPortabilityInformation)
	return len(indicators) > 1 && indicators[1]&numberTranslated != 0 || len(status) > 0 && status[0]&0xf == portedAndQueried
}

// MarkPorted makes iam say that its called number is the routeing address of a ported number.
func MarkPorted(iam *isup.Message, number string) {
	indicators, _ := isup.Get[isup.ForwardCallIndicators](iam)
	indicators.National |= numberTranslated >> 4
	directory := isup.CalledPartyNumber{Nature: isup.NatureInternational, Plan: isup.PlanE164, Digits: number}
	iam.Set(indicators, isup.Parameter{Code: paramCalledDirectoryNumber, Data: isup.Encode(directory)},
		isup.Parameter{Code: paramPortabilityInformation, Data: []byte{0x80 | portedAndQueried}})
}

// ForgetPorting takes the marks off an IAM that goes to another number.
func ForgetPorting(iam *isup.Message) {
	if isTranslated(iam) {
		indicators, _ := isup.Get[isup.ForwardCallIndicators](iam)
		indicators.National &^= numberTranslated >> 4
		iam.Set(indicators)
	}
	iam.Remove(paramCalledDirectoryNumber, paramPortabilityInformation)
}
