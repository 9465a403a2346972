package screen

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Config is what an operator adds to the defaults. docs/security.md has those.
type Config struct {
	// LogOnly counts and logs what would be refused, and lets it through.
	LogOnly bool `yaml:"log-only"`
	// Trusted nodes pass every default rule.
	Trusted []Source `yaml:"trusted"`
	// RoamingPartners names the other networks whose VLRs may serve an HLR's subscribers. If it is nil, all may.
	RoamingPartners []Source `yaml:"roaming-partners"`
	// AnyTimeInterrogation names the nodes that may use that operation.
	AnyTimeInterrogation []Source `yaml:"any-time-interrogation"`
	// ServiceCentres names other networks' nodes that may send short messages to this one's subscribers and visitors.
	ServiceCentres []Source `yaml:"service-centres"`
	// USSDApplications names other networks' nodes that may begin USSD sessions at an HLR.
	USSDApplications []Source `yaml:"ussd-applications"`
	// CAMELSwitches names other networks' switches that may ask a gsmSCF.
	CAMELSwitches []Source `yaml:"camel-switches"`
	// SCFAliases names the titles from which a gsmSCF may answer, beside the one that was asked.
	SCFAliases []Source `yaml:"scf-aliases"`
	// Rules come before all else. The first that matches decides.
	Rules []Rule `yaml:"rules"`
	// RateLimit is how many dialogues one peer may begin in a second. Zero is no limit.
	RateLimit int `yaml:"rate-limit"`
}

// Rule allows or denies the operations that match all of its lists. An empty list matches everything.
type Rule struct {
	Action     Action          `yaml:"action" required:"true"`
	From       []Source        `yaml:"from"`
	Links      []string        `yaml:"links"`
	Operations []gsmmap.Opcode `yaml:"operations"`
}

func (r *Rule) matches(c caller, op gsmmap.Opcode) bool {
	return (r.From == nil || c.among(r.From)) &&
		(r.Links == nil || slices.Contains(r.Links, c.link)) && (r.Operations == nil || slices.Contains(r.Operations, op))
}

// Action is what a rule does.
type Action string

// The actions.
const (
	Allow Action = "allow"
	Deny  Action = "deny"
)

// UnmarshalText implements encoding.TextUnmarshaler.
func (a *Action) UnmarshalText(text []byte) error {
	if *a = Action(strings.ToLower(string(text))); *a != Allow && *a != Deny {
		return fmt.Errorf("%q is neither allow nor deny", text)
	}
	return nil
}

// Source is the first digits of calling global titles or, as "pc:7", the point
// code of a node that calls without a title.
type Source string

const pointCodeMark = "pc:"

// Titles returns the source whose titles start with the digits.
func Titles(prefix string) Source {
	return Source(strings.NewReplacer(" ", "", "+", "").Replace(prefix))
}

func point(pc mtp3.PointCode) Source { return Source(pointCodeMark + strconv.Itoa(int(pc))) }

// UnmarshalText implements encoding.TextUnmarshaler.
func (s *Source) UnmarshalText(text []byte) error {
	*s = Titles(strings.ToLower(string(text)))
	if !strings.HasPrefix(string(*s), pointCodeMark) && (*s == "" || strings.Trim(string(*s), "0123456789") != "") {
		return fmt.Errorf("%q is neither a global title's first digits nor a point code such as pc:7", text)
	}
	return nil
}

// Resolve puts a point code into the one form in which it is compared.
func (s *Source) Resolve(v mtp3.Variant) error {
	text, ok := strings.CutPrefix(string(*s), pointCodeMark)
	if !ok {
		return nil
	}
	pc, err := v.ParsePointCode(text)
	*s = point(pc)
	return err
}

// Validate refuses a rule that would hide all later ones by mistake.
func (r *Rule) Validate() error {
	for _, n := range []struct {
		given  bool
		length int
	}{{r.From != nil, len(r.From)}, {r.Links != nil, len(r.Links)}, {r.Operations != nil, len(r.Operations)}} {
		if n.given && n.length == 0 {
			return errors.New("a rule has an empty list; leave the key out to match everything")
		}
	}
	return nil
}

// Policy is a node's Config, and what its roles say of the networks around it.
type Policy struct {
	Config
	// Country is the node's country code, for titles in national form.
	Country string
	// Own is the node's own network. Partners are other networks' GMSCs that may ask its HLR.
	Own, Partners []Source
	// Neighbours are the MSCs and VLRs whose areas border on its own.
	Neighbours []Source
	// Homes are the networks whose subscribers its VLR serves.
	Homes []Home
	// HLR says that the node has one.
	HLR bool
}

// Home is a subscriber's home network.
type Home struct {
	IMSI  string // the first digits
	Nodes []Source
}

// home returns the nodes of the network that has the IMSI.
func (p *Policy) home(imsi gsmmap.IMSI) []Source {
	digits, best := imsi.String(), Home{}
	for _, h := range p.Homes {
		if strings.HasPrefix(digits, h.IMSI) && len(h.IMSI) > len(best.IMSI) {
			best = h
		}
	}
	return best.Nodes
}
