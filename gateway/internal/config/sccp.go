package config

import (
	"errors"
	"strings"

	"github.com/mapgw/mapgw/internal/base/yamlfile"
	"github.com/mapgw/mapgw/sccp"
)

// SCCP holds a node's global title translation.
type SCCP struct {
	Rules       []Rule `yaml:"rules"`
	MessageSize int    `yaml:"message-size" range:"64..4096"`
	AlwaysXUDT  bool   `yaml:"always-xudt"`
	LongAsLUDT  bool   `yaml:"long-as-ludt"`
	HopCounter  uint8  `yaml:"hop-counter" range:"1..15"`
}

// Rule translates the titles that start with one of its prefixes, or without one all titles.
type Rule struct {
	Prefixes   []string `yaml:"prefix"`
	Title      `yaml:",inline"`
	To         []PointCode `yaml:"to" required:"true"`
	Backup     []PointCode `yaml:"backup"`
	SSN        sccp.SSN    `yaml:"ssn"`
	RouteOnSSN bool        `yaml:"route-on-ssn"`
	Rewrite    Rewrite     `yaml:"rewrite"`
}

// Title is what a global title has beside its digits.
type Title struct {
	TranslationType *sccp.TranslationType `yaml:"translation-type"`
	Plan            *sccp.NumberingPlan   `yaml:"plan"`
	Nature          *sccp.Nature          `yaml:"nature"`
}

// Rewrite changes a title.
type Rewrite struct {
	Strip     int    `yaml:"strip" range:"0..32"`
	Prepend   string `yaml:"prepend"`
	MaxDigits int    `yaml:"max-digits" range:"1..32"`
	Title     `yaml:",inline"`
}

func teachSCCP(source *yamlfile.File) {
	yamlfile.Teach(source, choice(map[string]sccp.NumberingPlan{
		"unknown": sccp.PlanUnknown, "e164": sccp.PlanE164, "e212": sccp.PlanE212, "e214": sccp.PlanE214,
	}))
	yamlfile.Teach(source, choice(map[string]sccp.Nature{
		"unknown": sccp.NatureUnknown, "subscriber": sccp.NatureSubscriber,
		"national": sccp.NatureNational, "international": sccp.NatureInternational,
	}))
}

// SCCPConfig returns SCCP's settings, and for each of their rules the one in the file.
func (n *Node) SCCPConfig() (c sccp.Config, origins []*Rule, err error) {
	r, s := reader{node: n}, &n.SCCP
	c = sccp.Config{
		Variant: n.Variant, Relay: n.STP != nil,
		MessageSize: s.MessageSize, AlwaysXUDT: s.AlwaysXUDT, LongAsLUDT: s.LongAsLUDT, HopCounter: s.HopCounter,
	}
	for i := range s.Rules {
		rule := &s.Rules[i]
		var to []sccp.Destination
		for priority, codes := range [][]PointCode{rule.To, rule.Backup} {
			for j := range codes {
				to = append(to, sccp.Destination{
					PointCode: r.pointCode(&codes[j]), SSN: rule.SSN, RouteOnSSN: rule.RouteOnSSN, Priority: uint8(priority),
				})
			}
		}
		prefixes, w := rule.Prefixes, rule.Rewrite
		if len(prefixes) == 0 {
			prefixes = []string{""}
		}
		for _, prefix := range prefixes {
			origins, c.Rules = append(origins, rule), append(c.Rules, sccp.Rule{
				Prefix:          strings.NewReplacer(" ", "", "+", "").Replace(prefix),
				TranslationType: rule.TranslationType, Plan: rule.Plan, Nature: rule.Nature, To: to,
				Rewrite: sccp.Rewrite{
					Strip: w.Strip, Prepend: w.Prepend, MaxDigits: w.MaxDigits,
					TranslationType: w.TranslationType, Plan: w.Plan, Nature: w.Nature,
				},
			})
		}
	}
	return c, origins, r.err
}

func (n *Node) checkSCCP() error {
	c, origins, err := n.SCCPConfig()
	if err != nil {
		return err
	}
	err = sccp.CheckRules(c.Rules, n.Variant)
	if bad := (*sccp.RuleError)(nil); errors.As(err, &bad) {
		return faultAt(origins[bad.Index], bad.Err)
	}
	return err
}
