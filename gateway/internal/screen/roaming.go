package screen

import (
	"strings"

	gsmmap "github.com/mapgw/mapgw/map"
)

const ruleRoamingPartner = "roaming_partners_only"

func (p *Policy) mayServe(c caller) bool {
	return p.RoamingPartners == nil || c.among(p.Own) || c.among(p.RoamingPartners)
}

// brokenRoaming returns the rule if a node that is no roaming partner acts as a subscriber's VLR, or else "".
func (p *Policy) brokenRoaming(c caller, arg gsmmap.Value) string {
	switch arg := arg.(type) {
	case *gsmmap.UpdateLocationArg:
		// The numbers that it names get the subscriber's calls and messages. A partner without a title has none to compare.
		named := func(a gsmmap.Address) bool { return p.mayServe(caller{id: p.international(a)}) }
		if p.mayServe(c) && (c.id.isPoint() || named(arg.VLRNumber) && named(arg.MSCNumber)) {
			return ""
		}
	case *gsmmap.SendAuthenticationInfoArg, *gsmmap.AuthenticationFailureReportArg:
		if p.mayServe(c) {
			return ""
		}
	default:
		return ""
	}
	return ruleRoamingPartner
}

func (p *Policy) international(a gsmmap.Address) Source {
	if a.Nature() == gsmmap.NatureNational {
		return Source(p.Country + a.Digits())
	}
	return Source(a.Digits())
}

func (s Source) isPoint() bool { return strings.HasPrefix(string(s), pointCodeMark) }
