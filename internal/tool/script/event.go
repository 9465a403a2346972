package script

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mapgw/mapgw/internal/base/jsontree"
	"github.com/mapgw/mapgw/internal/tool/match"
	"github.com/mapgw/mapgw/internal/tool/wire"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/tcap"
)

// event is what one expect step can take: an ISUP message, a component, or a TCAP message without one.
type event struct {
	kind   kind
	leg    *leg
	record *dissect.Record
	at     time.Time
	// index is the component's.
	index int
	// implied marks the TC-END that follows the components of an End, and last the final one before it.
	implied, last bool
	// ruled says that the rules have had it.
	ruled  bool
	fields *jsontree.Node
}

var eventKinds = map[tcap.ComponentType]kind{
	tcap.Invoke: invoke, tcap.ReturnResult: result, tcap.ReturnResultNotLast: result, tcap.ReturnError: failure, tcap.Reject: reject,
}

func eventsOf(l *leg, r *dissect.Record) (all []*event) {
	add := func(k kind, index int) {
		all = append(all, &event{kind: k, leg: l, record: r, at: time.Now(), index: index})
	}
	switch {
	case r.ISUP != nil:
		add(isupMessage, 0)
	case wire.IsReturned(r):
		add(returned, 0)
	case len(r.TCAP.Components) == 0:
		add(tcapMessage, 0)
	default:
		for i, c := range r.TCAP.Components {
			add(eventKinds[c.Type], i)
		}
	}
	if all[len(all)-1].last = true; all[0].isComponent() && r.TCAP.Type == tcap.End {
		add(tcapMessage, 0)
		all[len(all)-1].implied = true
	}
	return all
}

func (e *event) isComponent() bool { return componentTypes[e.kind] != 0 }

func (e *event) component() *tcap.Component { return &e.record.TCAP.Components[e.index] }

// operation returns the code of the operation that e invokes or answers.
func (e *event) operation() (int32, bool) {
	op := e.record.TCAP.Operations[e.index]
	return int32(op.Opcode), op.HasOpcode
}

func (e *event) isISUP(t isup.MessageType) bool {
	return e.kind == isupMessage && e.record.ISUP.Type == t
}

func (e *event) isTCAP(t tcap.MessageType) bool {
	return e.kind == tcapMessage && e.record.TCAP.Type == t
}

// is reports whether e has m's name.
func (e *event) is(m *message) bool {
	switch {
	case m.kind != e.kind:
		return false
	case m.kind == isupMessage:
		return e.isISUP(m.isup)
	case m.kind == tcapMessage:
		return e.isTCAP(m.tcap)
	case m.name == "":
		return true
	case m.kind == reject:
		return isProblem(e.component().Problem, m.name)
	case m.kind == failure:
		code, ok := m.errorCode(e.leg.User.context.syntax())
		return ok && code == e.component().Code.Local
	}
	code, ok := e.operation()
	return ok && code == m.code && (m.syntax == nil || m.syntax == e.leg.User.context.syntax())
}

func (e *event) isOneOf(all []message) bool {
	return slices.ContainsFunc(all, func(m message) bool { return e.is(&m) })
}

// String names e as a script would.
func (e *event) String() string {
	field := func(path string) string { return cmp.Or(match.Find(e.tree(), path), &jsontree.Node{}).Text }
	switch e.kind {
	case invoke:
		return cmp.Or(field("component.operation"), "invoke "+field("component.opcode"))
	case result:
		return strings.TrimSpace("result " + field("component.operation"))
	case failure:
		return "error " + cmp.Or(field("component.errorName"), field("component.errorCode"))
	case reject:
		return fmt.Sprintf("reject (%s)", field("component.problem"))
	case tcapMessage:
		name := "TC-" + strings.ToUpper(e.record.TCAP.Type.String())
		if why := cmp.Or(field("tcap.cause"), field("tcap.portion.diagnostic")); why != "" {
			name += " (" + why + ")"
		}
		return name
	default:
		return e.record.Label()
	}
}

// tree returns e's fields: its value, its layers as decode prints them, the context's version, and any fault.
func (e *event) tree() *jsontree.Node {
	if e.fields != nil {
		return e.fields
	}
	all, _ := jsontree.Parse(e.record.AppendJSON(nil))
	add := func(name string, n *jsontree.Node) {
		if n != nil {
			all.Children = append(all.Children, *n)
			all.Children[len(all.Children)-1].Name = name
		}
	}
	add("fault", all.Member("error"))
	add("value", all.Member("isup"))
	if e.isComponent() {
		component := &all.Member("tcap").Member("components").Children[e.index]
		add("component", component)
		add("value", component.Member("value"))
	}
	if t := e.record.TCAP; t != nil {
		context := e.leg.User.context
		if len(t.Portion.Context) > 0 { // a refusal offers another
			context = contextOf(t.Portion.Context)
		}
		add("version", &jsontree.Node{Text: strconv.Itoa(context.version())})
	}
	e.fields = &all
	return e.fields
}

// find returns the field that a take names. Within the value, the path may start at any depth.
func (e *event) find(path string) *jsontree.Node {
	if slices.Contains(layers, match.Split(path)[0]) {
		return match.Find(e.tree(), path)
	}
	for level := []*jsontree.Node{e.tree().Member("value")}; len(level) > 0 && level[0] != nil; level = level[1:] {
		if n := match.Find(level[0], path); n != nil && (level[0].Kind != jsontree.Leaf || level[0].Name == "value") {
			return n
		}
		for i := range level[0].Children {
			level = append(level, &level[0].Children[i])
		}
	}
	return nil
}
