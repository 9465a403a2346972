package replay

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/mapgw/mapgw/internal/base/jsontree"
	"github.com/mapgw/mapgw/internal/tool/match"
	"github.com/mapgw/mapgw/internal/tool/wire"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/tcap"
)

func without(n *jsontree.Node, names ...string) {
	if n != nil {
		n.Children = slices.DeleteFunc(n.Children, func(c jsontree.Node) bool { return slices.Contains(names, c.Name) })
	}
}

func textAt(n *jsontree.Node, path string) string {
	return cmp.Or(match.Find(n, path), &jsontree.Node{}).Text
}

func isupDraft(r *dissect.Record, fields *jsontree.Node) *draft {
	d := &draft{message: r.ISUP.Type.String()}
	without(fields, "type", "cic")
	if without(fields.Member("causeIndicators"), "name"); len(fields.Children) > 0 {
		d.value = fields
	}
	return d
}

// tcapDrafts returns a step for each component, or one for a message that has none.
func tcapDrafts(r *dissect.Record, fields *jsontree.Node, sends bool) (all []*draft) {
	t := r.TCAP
	if wire.IsReturned(r) {
		return []*draft{{message: "returned"}}
	}
	for i := range t.Components {
		d := componentDraft(t, i, &fields.Member("components").Children[i], sends)
		if sends && i < len(t.Components)-1 {
			d.add("more", "true")
		}
		all = append(all, d)
	}
	if all == nil {
		all = []*draft{{message: "TC-" + strings.ToUpper(t.Type.String())}}
	}
	first, last := all[0], all[len(all)-1]
	if sends && wire.Begins(r) {
		addContext(first, t, fields)
	}
	var layer []string
	if len(t.Components) > 0 && t.Type != tcap.Begin {
		layer = append(layer, "type: "+t.Type.String())
	}
	switch pdu := match.Find(fields, "portion.map"); {
	case t.HasCause:
		layer = append(layer, "cause: "+t.Cause.String())
	case t.Type == tcap.Abort && t.Portion.Diagnostic == tcap.UserContextNotSupported && len(t.Portion.Context) > 0:
		last.add("version", "%d", t.Portion.Context[len(t.Portion.Context)-1])
	case pdu != nil && sends:
		layer = append(layer, "portion.map: "+match.Flow(new(match.Written(pdu))))
	}
	if len(layer) == 1 && strings.HasPrefix(layer[0], "type: ") {
		last.add("tcap", "%v", t.Type)
	} else if layer != nil {
		last.add("tcap", "{%s}", strings.Join(layer, ", "))
	}
	return all
}

// addContext names the context, unless it is the one that a script would choose.
func addContext(d *draft, t *dissect.TCAP, fields *jsontree.Node) {
	switch {
	case len(t.ContextName) == 0:
		d.add("version", "1")
	case !t.IsMAP || len(t.Operations) == 0 || t.Operations[0].Opcode.Context() != t.Context.Latest():
		d.add("context", "%s", match.Quote(cmp.Or(textAt(fields, "context"), textAt(fields, "contextOID"))))
	case t.Context != t.Context.Latest():
		d.add("version", "%d", t.Context.Version())
	}
}

func componentDraft(t *dissect.TCAP, i int, fields *jsontree.Node, sends bool) *draft {
	c, op := &t.Components[i], t.Operations[i]
	d := &draft{value: fields.Member("value"), roamingNumber: roamingNumber(op)}
	var layer []string
	switch c.Type {
	case tcap.Invoke:
		d.message = cmp.Or(textAt(fields, "operation"), fmt.Sprint("invoke ", c.Code.Local))
	case tcap.ReturnError:
		d.message = "error " + cmp.Or(textAt(fields, "errorName"), c.Code.String())
	case tcap.Reject:
		d.message, layer = "reject", []string{"problem: " + match.Quote(c.Problem.String())}
	default:
		d.message = strings.TrimSpace("result " + textAt(fields, "operation"))
	}
	if c.Type == tcap.ReturnResultNotLast {
		layer = append(layer, "type: "+c.Type.String())
	}
	if sends && c.Type != tcap.Invoke && (!op.HasOpcode || dissect.RejectsAnswer(c)) {
		layer = append(layer, fmt.Sprint("invokeID: ", c.InvokeID))
	}
	if sends && c.HasLinkedID {
		layer = append(layer, fmt.Sprint("linkedID: ", c.LinkedID))
	}
	if layer != nil {
		d.add("component", "{%s}", strings.Join(layer, ", "))
	}
	// What does not fit its dialogue's syntax is sent as it was, and expected as anything.
	if fields.Member("ber") != nil || fields.Member("syntax") != nil {
		if d.value = nil; sends {
			d.add("hex", "%x", []byte(c.Parameter))
		}
	}
	return d
}
