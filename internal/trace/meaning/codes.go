package meaning

import (
	"strconv"

	"github.com/mapgw/mapgw/internal/base/jsontree"
)

// names says what the numbers of one field mean.
type names map[int]string

var (
	natures = names{1: "subscriber number", 2: "unknown", 3: "national", 4: "international", 5: "network-specific",
		6: "national routeing number", 7: "network-specific routeing number", 8: "routeing number with the called number"}
	plans         = names{0: "unknown", 1: "E.164", 3: "X.121", 4: "F.69", 5: "private", 6: "national use"}
	presentations = names{0: "allowed", 1: "restricted", 2: "address not available", 3: "restricted by the network"}
	screenings    = names{0: "not verified", 1: "verified and passed", 2: "verified and failed", 3: "network provided"}
	qualifiers    = names{1: "additional called", 5: "additional connected", 6: "additional calling", 7: "additional original called",
		8: "additional redirecting", 9: "additional redirection"}
	categories = names{0: "unknown", 1: "French operator", 2: "English operator", 3: "German operator", 4: "Russian operator", 5: "Spanish operator",
		10: "ordinary subscriber", 11: "subscriber with priority", 12: "data call", 13: "test call", 14: "IEPS call", 15: "payphone",
		16: "mobile in its home PLMN", 17: "mobile in a visited PLMN"}
	reasons = names{0: "unknown", 1: "user busy", 2: "no reply", 3: "unconditional", 4: "deflection during alerting",
		5: "immediate deflection", 6: "mobile not reachable"}
	methods        = names{0: "none", 1: "pass-along", 2: "SCCP", 3: "pass-along and SCCP"}
	sccpNatures    = names{0: "unknown", 1: "subscriber number", 3: "national", 4: "international"}
	sccpPlans      = names{0: "unknown", 1: "E.164", 2: "generic", 3: "X.121", 4: "F.69", 5: "E.210", 6: "E.212", 7: "E.214", 14: "private"}
	subsystemNames = names{0: "not known", 1: "SCCP management", 3: "ISUP", 4: "OMAP", 5: "MAP", 6: "HLR", 7: "VLR", 8: "MSC", 9: "EIR", 10: "AuC",
		142: "RANAP", 143: "RNSAP", 145: "GMLC", 146: "CAP", 147: "gsmSCF", 148: "SIWF", 149: "SGSN", 150: "GGSN", 254: "BSSAP"}
)

// codes is by a field's key in JSON, with its parent's key before it where that matters.
var codes = map[string]names{
	"mtp3.si":       {0: "network management", 1: "testing", 2: "special testing", 3: "SCCP", 4: "TUP", 5: "ISUP", 13: "BICC"},
	"mtp3.ni":       {0: "international", 1: "international spare", 2: "national", 3: "national spare"},
	"called.nature": sccpNatures, "calling.nature": sccpNatures, "called.plan": sccpPlans, "calling.plan": sccpPlans, "ssn": subsystemNames,

	"nature": natures, "plan": plans, "presentation": presentations, "screening": screenings, "qualifier": qualifiers,
	"callingPartysCategory": categories, "reason": reasons, "originalReason": reasons, "endToEndMethod": methods,
	"transmissionMediumRequirement": {0: "speech", 2: "64 kbit/s unrestricted", 3: "3.1 kHz audio", 6: "64 kbit/s preferred",
		7: "2 x 64 kbit/s unrestricted", 8: "384 kbit/s unrestricted", 9: "1536 kbit/s unrestricted", 10: "1920 kbit/s unrestricted"},
	"continuity": {0: "no check", 1: "check on this circuit", 2: "check on a previous circuit"},
	"preference": {0: "ISUP preferred", 1: "ISUP not required", 2: "ISUP required"},
	"sccpMethod": {0: "no indication", 1: "connectionless", 2: "connection-oriented", 3: "both"},
	"cug":        {0: "no CUG call", 2: "outgoing access allowed", 3: "outgoing access not allowed"},
	"charge":     {0: "no indication", 1: "no charge", 2: "charge"},
	"status":     {0: "no indication", 1: "subscriber free", 2: "connect when free"},
	"category":   {0: "no indication", 1: "ordinary subscriber", 2: "payphone"},
	"event": {1: "alerting", 2: "progress", 3: "in-band information", 4: "forwarded on busy", 5: "forwarded on no reply",
		6: "forwarded unconditionally"},
	"indicator": {0: "no redirection", 1: "rerouted", 2: "rerouted with all information restricted", 3: "diverted",
		4: "diverted with all information restricted", 5: "rerouted with the number restricted", 6: "diverted with the number restricted"},
	"notice": {0: "unknown", 1: "not allowed", 2: "allowed with the number", 3: "allowed without the number"},
	"genericNotification": {0: "user suspended", 1: "user resumed", 66: "conference established", 67: "conference disconnected",
		96: "call is waiting", 105: "call transfer alerting", 106: "call transfer active", 121: "remote hold", 122: "remote retrieval", 123: "call is diverting"},
	"groupSupervision": {0: "maintenance", 1: "hardware failure"},
	"level":            {0: "flash override", 1: "flash", 2: "immediate", 3: "priority", 4: "routine"},
	"coding":           {0: "ITU-T", 1: "ISO/IEC", 2: "national", 3: "network-specific"},
	"location": {0: "user", 1: "local private network", 2: "local public network", 3: "transit network", 4: "remote public network",
		5: "remote private network", 7: "international network", 10: "beyond the interworking point"},
	"capability":  {0: "speech", 8: "unrestricted digital", 9: "restricted digital", 16: "3.1 kHz audio", 17: "unrestricted digital with tones", 24: "video"},
	"mode":        {0: "circuit", 2: "packet"},
	"rate":        {0: "packet mode", 16: "64 kbit/s", 17: "2 x 64 kbit/s", 19: "384 kbit/s", 21: "1536 kbit/s", 23: "1920 kbit/s", 24: "multirate"},
	"layer1":      {1: "V.110", 2: "G.711 mu-law", 3: "G.711 A-law", 4: "G.721", 5: "H.221 and H.242", 6: "H.223 and H.245", 8: "V.120", 9: "X.31"},
	"teleservice": {1: "telephony", 4: "fax group 2 or 3", 33: "fax group 4", 96: "videotelephony"},

	"gsup.cause": {2: "IMSI unknown", 3: "illegal MS", 6: "illegal ME", 7: "services not allowed", 11: "PLMN not allowed", 13: "roaming not allowed",
		16: "MSC not reachable", 17: "network failure", 22: "congestion", 96: "invalid mandatory information", 97: "message type not implemented"},
	"sm-RP-Cause": {1: "unassigned number", 8: "operator determined barring", 10: "call barred", 21: "transfer rejected", 22: "memory capacity exceeded",
		27: "destination out of order", 28: "unidentified subscriber", 38: "network out of order", 41: "temporary failure", 42: "congestion",
		50: "facility not subscribed", 69: "facility not implemented", 111: "protocol error"},

	"genericName.presentation": {0: "allowed", 1: "restricted", 2: "blocking toggle", 3: "no indication"},
	"genericName.nameType":     {1: "calling name", 2: "original called name", 3: "redirecting name", 4: "connected name"},
}

// decimalStrings are the strings outside MAP and CAP that may look like hexadecimal and are not.
var decimalStrings = map[string]bool{
	"digits": true, "network": true, "imsi": true, "imei": true, "serviceCentre": true, "msisdn": true, "type": true, "text": true, "callID": true, "info": true, "name": true,
	"source": true, "destination": true, "cause": true, "problem": true, "errorName": true, "tag": true, "as": true, "doubts": true,
}

// annotateLayer adds the notes that follow from a field's key, in every layer below MAP and CAP.
func annotateLayer(n *jsontree.Node, parent string) {
	for i := range n.Children {
		child := &n.Children[i]
		key := child.Name
		if n.Kind == jsontree.List {
			key = parent
		}
		switch {
		case key == "value" || key == "map":
		case child.Kind != jsontree.Leaf:
			annotateLayer(child, key)
		case child.Quoted:
			child.Hex = !decimalStrings[key] && isHex(child.Text)
		default:
			meanings, own := codes[parent+"."+key]
			if !own {
				meanings = codes[key]
			}
			if code, err := strconv.Atoi(child.Text); err == nil {
				child.Note = meanings[code]
			}
		}
	}
}
