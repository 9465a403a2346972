package replay

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/mapgw/mapgw/internal/base/jsontree"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/tcap"
)

// varying are the fields that must be there as recorded, but whose value is the peer's choice each time.
var varying = []string{
	"otid", "dtid", "dialogue", "invokeID", "linkedID", "cic",
	"callReferenceNumber", "lmsi", "tmsi", "ageOfLocationInformation",
	"rand", "sres", "kc", "xres", "ck", "ik", "autn", "kasme",
}

// learn notes what the live peer has chosen otherwise than the recorded one.
func (p *player) learn(l *leg, recorded, live *dissect.Record) {
	if recorded.TCAP == nil {
		return
	}
	for i := range min(len(recorded.TCAP.Components), len(live.TCAP.Components)) {
		was, is := recorded.TCAP.Operations[i], live.TCAP.Operations[i]
		if c := recorded.TCAP.Components[i]; c.Type == tcap.Invoke {
			l.invokeIDs[c.InvokeID] = live.TCAP.Components[i].InvokeID
		}
		if old, chosen := roamingNumber(was), roamingNumber(is); old != "" && chosen != "" {
			p.values.learnNumber(old, chosen)
		}
		for _, name := range carried {
			old, wasThere := dissect.Find(was.Value, name)
			if chosen, ok := dissect.Find(is.Value, name); ok && wasThere {
				p.values.octets[name+string(old.Bytes())] = chosen.Bytes()
			}
		}
	}
}

func roamingNumber(op dissect.Operation) string {
	for _, id := range dissect.Identities(op.Value) {
		// In version 1, PRN's result is the number alone.
		if id.Field == "roamingNumber" || id.Field == "" && op.Opcode == gsmmap.OpProvideRoamingNumber {
			return id.Digits()
		}
	}
	return ""
}

// fields returns the paths of the user part's fields, in order, and their values.
func fields(r *dissect.Record) (paths []string, values map[string]string) {
	tree, _ := jsontree.Parse(r.AppendJSON(nil))
	tree.Children = slices.DeleteFunc(tree.Children, func(n jsontree.Node) bool { return n.Name != "tcap" && n.Name != "isup" && n.Name != "error" })
	values = map[string]string{}
	if isReturned(r) {
		paths, values["sccp.returned"] = append(paths, "sccp.returned"), r.SCCP.Cause.String()
	}
	for path, text := range tree.Leaves() {
		paths, values[path] = append(paths, path), text
	}
	return paths, values
}

// numbersIn returns what each of a recorded message's numbers should be now.
func (p *player) numbersIn(r *dissect.Record) map[string]string {
	numbers := map[string]string{}
	if r.TCAP != nil {
		for _, id := range identities(r) {
			numbers[id.Digits()] = p.values.number(id.Digits())
		}
		return numbers
	}
	for _, parameter := range r.ISUP.Parameters {
		if digits, ok := dissect.Number(parameter); ok {
			numbers[digits] = p.values.number(digits)
		}
	}
	return numbers
}

func (p *player) ignores(path string) bool {
	return slices.ContainsFunc(p.Ignore, func(name string) bool {
		return strings.Contains("."+path+".", "."+name+".") || strings.Contains("."+path, "."+name+"[")
	})
}

// compare returns a line for each field in which the live message differs.
func (p *player) compare(recorded, live *dissect.Record) (differences []string) {
	const absent = "absent"
	paths, want := fields(recorded)
	livePaths, got := fields(live)
	numbers := p.numbersIn(recorded)
	for _, path := range livePaths {
		if _, ok := want[path]; !ok {
			paths = append(paths, path)
		}
	}
	for _, path := range paths {
		was, wasThere := want[path]
		is, isThere := got[path]
		was = cmp.Or(numbers[was], was)
		same := wasThere == isThere && (was == is || slices.Contains(varying, path[strings.LastIndexByte(path, '.')+1:]))
		if !same && !p.ignores(path) {
			differences = append(differences, fmt.Sprintf("%s is %s, and should be %s", path, cmp.Or(is, absent), cmp.Or(was, absent)))
		}
	}
	return differences
}
