package meaning

import (
	"slices"
	"strings"

	gsmmap "github.com/mapgw/mapgw/map"
)

// octetForm is for a type whose first octet says all. Its inverse tries each octet, and takes the
// parts of a list in any order.
func octetForm(show func(byte) string, example string) form {
	parts := func(text string) []string {
		all := strings.Split(strings.ToLower(text), ",")
		for i := range all {
			all[i] = strings.TrimSpace(all[i])
		}
		slices.Sort(all)
		return all
	}
	return form{example: example, show: func(b []byte, _ place) string { return show(b[0]) }, parse: func(text string) []byte {
		want := parts(text)
		for o := range 256 {
			if text != "" && slices.Equal(parts(show(byte(o))), want) {
				return []byte{byte(o)}
			}
		}
		return nil
	}}
}

// flags lists the names whose bits are set, from the bit top down.
func flags(o, top byte, names ...string) (set []string) {
	for i, name := range names {
		if o&(top>>i) != 0 {
			set = append(set, name)
		}
	}
	return set
}

// ssStatus reads the bits Q, P, R and A (TS 29.002 17.7.4).
func ssStatus(o byte) string {
	set := append(flags(o, 0x04, "provisioned", "registered", "active"), flags(o, 0x08, "quiescent")...)
	if set == nil {
		return "not provisioned"
	}
	return strings.Join(set, ", ")
}

// forwarding reads ForwardingOptions (TS 29.002 17.7.4), whose last reason depends on the operation.
func forwarding(last string) func(byte) string {
	return func(o byte) string {
		reason := [...]string{"not reachable", "busy", "no reply", last}[o>>2&3]
		return strings.Join(append([]string{reason}, flags(o, 0x80, "notify forwarding party", "present redirecting number", "notify calling party")...), ", ")
	}
}

var forwardingForm = func() form {
	usual, inRCH := octetForm(forwarding("unconditional"), "busy, notify calling party"), octetForm(forwarding("deflection"), "")
	return form{example: usual.example, show: func(b []byte, at place) string {
		if at.op == gsmmap.OpResumeCallHandling {
			return inRCH.show(b, at)
		}
		return usual.show(b, at)
	}, parse: func(text string) []byte {
		if b := usual.parse(text); b != nil {
			return b
		}
		return inRCH.parse(text)
	}}
}()

// supplementaryServices spells out the codes whose ASN.1 names are abbreviations (TS 29.002 17.7.5).
var supplementaryServices = map[string]string{
	"clip": "calling line identification presentation", "clir": "calling line identification restriction",
	"colp": "connected line identification presentation", "colr": "connected line identification restriction",
	"mci": "malicious call identification", "cnap": "calling name presentation",
	"cfu": "call forwarding unconditional", "cfb": "call forwarding on busy", "cfnry": "call forwarding on no reply",
	"cfnrc": "call forwarding on not reachable", "cd": "call deflection", "ect": "explicit call transfer", "mah": "mobile access hunting",
	"cw": "call waiting", "hold": "call hold", "ccbs-A": "completion of calls to a busy subscriber at the origin",
	"ccbs-B": "completion of calls to a busy subscriber at the destination", "mc": "multicall", "multiPTY": "multiparty",
	"cug": "closed user group", "aoci": "advice of charge information", "aocc": "advice of charge charging",
	"uus1": "user-to-user signalling 1", "uus2": "user-to-user signalling 2", "uus3": "user-to-user signalling 3",
	"baoc": "barring of all outgoing calls", "boic": "barring of outgoing international calls",
	"boicExHC": "barring of outgoing international calls except to the home country", "baic": "barring of all incoming calls",
	"bicRoam": "barring of incoming calls when roaming abroad", "emlpp": "enhanced multi-level precedence and pre-emption",
}
