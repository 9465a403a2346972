package screen

import gsmmap "github.com/mapgw/mapgw/map"

// brokenCCBS returns the default rule that an HLR's operation of CCBS breaks, or "".
// Whether a request or a report comes from the subscriber's own VLR is for the HLR to find.
func (p *Policy) brokenCCBS(c caller, arg gsmmap.Value) string {
	var imsi gsmmap.IMSI
	switch arg := arg.(type) {
	case *gsmmap.SetReportingStateArg:
		imsi = arg.IMSI
	case *gsmmap.RemoteUserFreeArg:
		imsi = arg.IMSI
	default:
		return ""
	}
	if c.among(p.home(imsi)) {
		return ""
	}
	return ruleSubscriberHome
}
