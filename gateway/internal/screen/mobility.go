package screen

import gsmmap "github.com/mapgw/mapgw/map"

const ruleNeighbours = "neighbours_only"

// brokenMobility returns the default rule that a request between MSCs, between VLRs or to an EIR breaks, or "".
func (p *Policy) brokenMobility(c caller, arg gsmmap.Value) string {
	switch arg.(type) {
	case *gsmmap.PrepareHOArg, *gsmmap.SendIdentificationArg:
		if !c.among(p.Own) && !c.among(p.Neighbours) {
			return ruleNeighbours
		}
	case *gsmmap.CheckIMEIArg:
		if !c.among(p.Own) {
			return ruleOwnNetwork
		}
	}
	return ""
}
