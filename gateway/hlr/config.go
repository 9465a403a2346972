package hlr

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/ccbs"
	"github.com/mapgw/mapgw/gateway/internal/e164"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Config sets up an HLR. Only Number is needed: zero fields mean the defaults.
type Config struct {
	// Number is the HLR number, in international form. HLRs that share a store have the same one.
	Number string `yaml:"number"`
	// HomeNetwork lists the prefixes of the numbers of the home network's nodes.
	// The default is Number without its last three digits.
	HomeNetwork []string `yaml:"home-network"`
	// OwnNumbers lists the prefixes of the MSISDNs that were first given to this network.
	// It tells the two kinds of ported-out numbers apart. By default all are its own.
	OwnNumbers []string `yaml:"own-numbers"`
	// DefaultService is the basic service of a call that names none. The default is telephony.
	DefaultService string `yaml:"default-service"`
	// MaxForwardings is how often a call may be forwarded, 1 to 5. The default is 5.
	MaxForwardings int `yaml:"max-forwardings"`

	// NoOptimalRouteing makes this an HLR that lacks optimal routeing.
	NoOptimalRouteing bool `yaml:"no-optimal-routeing"`
	// OptimalRouteingPartners lists the prefixes of the GMSCs in other networks
	// whose enquiries are accepted (decision OR2). Screening keeps out all others
	// but the trusted, so none here leaves the decision to it.
	OptimalRouteingPartners []string `yaml:"optimal-routeing-partners"`
	// ForwardingInterrogation is "allowed" (the default), "required" or "unsupported".
	ForwardingInterrogation string `yaml:"forwarding-interrogation"`

	NoPrePaging    bool `yaml:"no-pre-paging"`
	NoRoamingRetry bool `yaml:"no-roaming-retry"`
	// RoamingForwarding says which moves MT roaming forwarding is authorised for:
	// "country" (the default: within a country, or to the home country), "always" or "never".
	RoamingForwarding string `yaml:"roaming-forwarding"`

	// USSD routes the strings that subscribers dial.
	USSD []USSDRoute `yaml:"ussd"`
	// CCBS has the limits and timers for the completion of calls to busy subscribers.
	CCBS ccbs.Config `yaml:"ccbs"`

	// NoReset leaves out the Reset that the VLRs get when the HLR starts.
	NoReset bool `yaml:"no-reset"`

	// VLRTimeout bounds the wait for a VLR. The default is 15 s, the least of TS 29.002's timer m (17.1.2).
	VLRTimeout time.Duration `yaml:"vlr-timeout"`
	// PrePagingTimeout replaces it while the VLR may be paging. The default is 25 s: TS 29.002 17.6.3
	// has 30 s, but so has the GMSC's timer, and the HLR's answer must come before that runs out.
	PrePagingTimeout time.Duration `yaml:"pre-paging-timeout"`
	// StoreTimeout bounds the wait for the store. The default is 2 s for a read. For a write it is 14 s, which
	// outlasts the copying in of a large import, and ends before a VLR's timer does.
	StoreTimeout time.Duration `yaml:"store-timeout"`

	// Ported is the table of ported numbers. The default is the store's, if it has one.
	Ported subscriber.Portability `yaml:"-"`
	// Excuse, if set, may let a node other than the serving VLR use RestoreData,
	// PurgeMS, ReadyForSM or a supplementary service operation.
	Excuse func(d *gsmmap.Dialogue, op gsmmap.Opcode) bool `yaml:"-"`
	// Vouch, if set, tells the nodes that may learn from RestoreData that an IMSI is unknown.
	Vouch  func(d *gsmmap.Dialogue, op gsmmap.Opcode) bool `yaml:"-"`
	Logger *slog.Logger                                    `yaml:"-"`
}

const (
	interrogationRequired    = "required"
	interrogationUnsupported = "unsupported"
	forwardAlways            = "always"
	forwardNever             = "never"
	forwardingLimit          = 5 // the highest NumberOfForwarding
)

// settings is a Config with its defaults, and its text parsed.
type settings struct {
	Config
	writeTimeout   time.Duration
	number         gsmmap.Address
	country        string
	defaultService subscriber.Service
}

// Validate returns the first fault in c. Its text begins with the key.
func (c Config) Validate() error {
	_, err := c.settings()
	return err
}

func (c Config) settings() (s settings, err error) {
	s.Config = c
	if s.number, err = gsmmap.ParseAddress(c.Number); err != nil {
		return s, fmt.Errorf("number: %w", err)
	}
	if s.country = e164.CountryCode(s.number.Digits()); s.country == "" {
		return s, fmt.Errorf("number: %s does not begin with a country code", c.Number)
	}
	if err := s.defaultService.UnmarshalText([]byte(cmp.Or(c.DefaultService, "telephony"))); err != nil {
		return s, fmt.Errorf("default-service: %w", err)
	}
	if s.HomeNetwork, err = prefixes(c.HomeNetwork); err != nil {
		return s, fmt.Errorf("home-network: %w", err)
	}
	if s.OwnNumbers, err = prefixes(c.OwnNumbers); err != nil {
		return s, fmt.Errorf("own-numbers: %w", err)
	}
	if s.OptimalRouteingPartners, err = prefixes(c.OptimalRouteingPartners); err != nil {
		return s, fmt.Errorf("optimal-routeing-partners: %w", err)
	}
	for i, route := range c.USSD {
		if err := route.Validate(); err != nil {
			return s, fmt.Errorf("ussd: %w", err)
		}
		if slices.ContainsFunc(c.USSD[:i], func(earlier USSDRoute) bool { return earlier.Prefix == route.Prefix }) {
			return s, fmt.Errorf("ussd: the prefix %q has two routes", route.Prefix)
		}
	}
	if s.HomeNetwork == nil {
		s.HomeNetwork = []string{e164.Network(s.number.Digits())}
	}
	s.MaxForwardings = cmp.Or(c.MaxForwardings, forwardingLimit)
	s.VLRTimeout = cmp.Or(c.VLRTimeout, 15*time.Second)
	s.PrePagingTimeout = cmp.Or(c.PrePagingTimeout, 25*time.Second)
	s.StoreTimeout, s.writeTimeout = cmp.Or(c.StoreTimeout, 2*time.Second), cmp.Or(c.StoreTimeout, 14*time.Second)
	switch {
	case s.defaultService == s.defaultService.Group():
		err = fmt.Errorf("default-service: %v is a group, and not one service", s.defaultService)
	case s.MaxForwardings < 1 || s.MaxForwardings > forwardingLimit:
		err = fmt.Errorf("max-forwardings: %d is not 1 to 5", c.MaxForwardings)
	case !slices.Contains([]string{"", "allowed", interrogationRequired, interrogationUnsupported}, c.ForwardingInterrogation):
		err = fmt.Errorf("forwarding-interrogation: %q is not allowed, required or unsupported", c.ForwardingInterrogation)
	case c.NoOptimalRouteing && c.ForwardingInterrogation == interrogationRequired:
		err = errors.New("forwarding-interrogation: it cannot be required with no-optimal-routeing")
	case !slices.Contains([]string{"", "country", forwardAlways, forwardNever}, c.RoamingForwarding):
		err = fmt.Errorf("roaming-forwarding: %q is not country, always or never", c.RoamingForwarding)
	case c.VLRTimeout < 0:
		err = errors.New("vlr-timeout: it is negative")
	case c.PrePagingTimeout < 0:
		err = errors.New("pre-paging-timeout: it is negative")
	case c.StoreTimeout < 0:
		err = errors.New("store-timeout: it is negative")
	}
	return s, err
}

func prefixes(list []string) (digits []string, _ error) {
	for _, prefix := range list {
		a, err := gsmmap.ParseAddress(prefix)
		if err != nil {
			return nil, err
		}
		digits = append(digits, a.Digits())
	}
	return digits, nil
}

func hasPrefix(a gsmmap.Address, prefixes []string) bool {
	digits := a.Digits()
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(digits, prefix) })
}

func sameCountry(a, b gsmmap.Address) bool { return e164.SameCountry(a.Digits(), b.Digits()) }

// international returns a number in the form that the store has, or false if it has none.
// In a number of unknown nature, 00 and 0 are the prefixes that E.164 recommends.
func (s *settings) international(a gsmmap.Address) (gsmmap.Address, bool) {
	if a.Nature() == gsmmap.NatureInternational && a.Plan() == gsmmap.PlanISDN {
		return a, true
	}
	digits := a.Digits()
	switch nature := a.Nature(); {
	case nature == gsmmap.NatureNational:
		digits = s.country + digits
	case nature != gsmmap.NatureUnknown && nature != gsmmap.NatureInternational:
		return a, false
	case strings.HasPrefix(digits, "00"):
		digits = digits[2:]
	case strings.HasPrefix(digits, "0"):
		digits = s.country + digits[1:]
	}
	a, err := gsmmap.ParseAddress(digits)
	return a, err == nil
}
