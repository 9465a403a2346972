package replay

import (
	"slices"
	"strings"

	"github.com/mapgw/mapgw/internal/base/jsontree"
	"github.com/mapgw/mapgw/internal/base/yamlfile"
	"github.com/mapgw/mapgw/internal/tool/match"
	"github.com/mapgw/mapgw/internal/tool/wire"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/tcap"
)

// varying are the fields that must be there as recorded, but whose value is the peer's choice each time.
var varying = []string{
	"otid", "dtid", "dialogue", "invokeID", "linkedID", "cic",
	"callReferenceNumber", "lmsi", "tmsi", "ageOfLocationInformation", "timeAndTimezone",
	"rand", "sres", "kc", "xres", "ck", "ik", "autn", "kasme",
}

// learn notes what the live peer has chosen otherwise than the recorded one.
func (p *player) learn(t *thread, recorded, live *dissect.Record) {
	if recorded.TCAP == nil || live.TCAP == nil {
		return
	}
	for i := range min(len(recorded.TCAP.Components), len(live.TCAP.Components)) {
		was, is := recorded.TCAP.Operations[i], live.TCAP.Operations[i]
		if c := recorded.TCAP.Components[i]; c.Type == tcap.Invoke {
			if t.invokeIDs == nil {
				t.invokeIDs = map[tcap.InvokeID]tcap.InvokeID{}
			}
			t.invokeIDs[c.InvokeID] = live.TCAP.Components[i].InvokeID
		}
		if old, chosen := roamingNumber(was), roamingNumber(is); old != "" && chosen != "" && recorded.TCAP.IsMAP {
			p.values.learnNumber(old, chosen)
		}
		for _, name := range carried {
			old, wasThere := dissect.Find(was.Value, name)
			if chosen, ok := dissect.Find(is.Value, name); ok && wasThere {
				p.values.octets.Put(name+string(old.Bytes()), chosen.Bytes())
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

// userPart returns the fields that are compared.
func userPart(r *dissect.Record) *jsontree.Node {
	tree, _ := jsontree.Parse(r.AppendJSON(nil))
	tree.Children = slices.DeleteFunc(tree.Children, func(n jsontree.Node) bool { return n.Name != "tcap" && n.Name != "isup" && n.Name != "error" })
	if wire.IsReturned(r) {
		returned := jsontree.Node{Name: "sccp", Kind: jsontree.Object, Children: []jsontree.Node{{Name: "returned", Text: r.SCCP.Cause.String()}}}
		tree.Children = slices.Insert(tree.Children, 0, returned)
	}
	return &tree
}

// numbersIn returns what each of a recorded message's numbers should be now.
func (p *player) numbersIn(r *dissect.Record) map[string]string {
	numbers := map[string]string{}
	var parameters []isup.Parameter
	if r.TCAP != nil {
		for _, id := range identities(r) {
			numbers[id.Digits()] = p.values.number(id.Digits())
		}
		parameters, numbers[dialled(r)] = isupNumbers(r), p.values.number(dialled(r))
	} else {
		parameters = r.ISUP.Parameters
	}
	for _, parameter := range parameters {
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

func exactly(n yamlfile.Node) yamlfile.Node {
	key := n.Key
	n.Key = match.Exactly
	return yamlfile.Node{Kind: yamlfile.Mapping, Key: key, Children: []yamlfile.Node{n}}
}

// expectation turns recorded fields into the pattern that the live ones must match.
func expectation(n *yamlfile.Node, numbers map[string]string) {
	for i := range n.Children {
		expectation(&n.Children[i], numbers)
	}
	switch {
	case n.Kind != yamlfile.Scalar:
	case slices.Contains(varying, n.Key):
		n.Text = match.Present
	default:
		if live, ok := numbers[n.Text]; ok {
			n.Text = live
		}
		if !match.IsLiteral(n.Text) || strings.HasPrefix(n.Text, "+") {
			*n = exactly(*n)
		}
	}
}

// compare returns a line for each field in which the live message differs.
func (p *player) compare(recorded, live *dissect.Record) (differences []string) {
	want := match.Written(userPart(recorded))
	expectation(&want, p.numbersIn(recorded))
	pattern, err := match.Compile(new(exactly(want)))
	if err != nil {
		return []string{err.Error()}
	}
	for _, d := range pattern.Compare("", userPart(live)) {
		if !p.ignores(d.Path) {
			differences = append(differences, d.String())
		}
	}
	return differences
}
