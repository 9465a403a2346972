package script

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/mapgw/mapgw/internal/base/yamlfile"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/tcap"
)

// kind is the sort of thing that a step sends or expects.
type kind uint8

const (
	isupMessage kind = iota + 1
	invoke
	result
	failure
	reject
	// tcapMessage is a TCAP message as a whole, where the four before are its components.
	tcapMessage
	returned
	raw
)

// message is what stands after send or expect.
type message struct {
	text string
	kind kind
	isup isup.MessageType
	tcap tcap.MessageType
	// name narrows a component to an operation, an error or a problem. It may be a number.
	name string
	// syntax and code are those of an operation that is named.
	syntax syntax
	code   int32
}

var (
	components   = map[string]kind{"invoke": invoke, "result": result, "error": failure, "reject": reject, "returned": returned, "raw": raw}
	tcapMessages = map[string]tcap.MessageType{"TC-BEGIN": tcap.Begin, "TC-CONTINUE": tcap.Continue, "TC-END": tcap.End, "TC-ABORT": tcap.Abort}
	isupMessages = func() map[string]isup.MessageType {
		types := map[string]isup.MessageType{}
		for t := range isup.MessageType(255) {
			if name := t.String(); !strings.Contains(name, "(") {
				types[name] = t
			}
		}
		return types
	}()
	// shortNames are those that ladders show.
	shortNames = map[string]string{
		"SRI": "sendRoutingInfo", "PRN": "provideRoamingNumber", "PSI": "provideSubscriberInfo", "RCH": "resumeCallHandling",
		"UL": "updateLocation", "ISD": "insertSubscriberData", "DSD": "deleteSubscriberData", "CL": "cancelLocation",
		"SAI": "sendAuthenticationInfo", "ATI": "anyTimeInterrogation", "SRI-SM": "sendRoutingInfoForSM", "IDP": "initialDP",
	}
)

func parseMessage(n *node) (m message, err error) {
	if n.Kind != yamlfile.Scalar {
		return m, n.Errorf("needs the name of a message; its fields go under value")
	}
	m.text = strings.Join(strings.Fields(n.Text), " ")
	word, rest, _ := strings.Cut(m.text, " ")
	switch m.kind, m.name = components[strings.ToLower(word)], rest; {
	case m.kind == 0 && isupMessages[strings.ToUpper(m.text)] != 0:
		m.kind, m.isup = isupMessage, isupMessages[strings.ToUpper(m.text)]
	case m.kind == 0 && tcapMessages[strings.ToUpper(m.text)] != 0:
		m.kind, m.tcap = tcapMessage, tcapMessages[strings.ToUpper(m.text)]
	case m.kind == 0:
		m.kind, m.name = invoke, m.text
		return m, m.findOperation(n)
	case rest == "":
	case m.kind == invoke || m.kind == result:
		return m, m.findOperation(n)
	case m.kind == failure:
		return m, m.findError(n)
	case m.kind == reject:
		if _, ok := problemNamed(rest); !ok {
			return m, n.Errorf("%q is no problem of a reject; %s", rest, yamlfile.Hint(rest, problemNames()))
		}
	default:
		return m, n.Errorf("%s takes nothing after it", word)
	}
	return m, nil
}

func number(text string) (int32, bool) {
	n, err := strconv.ParseInt(text, 10, 32)
	return int32(n), err == nil
}

func (m *message) findOperation(n *node) error {
	var ok bool
	if m.code, ok = number(m.name); ok {
		return nil
	}
	if long, ok := shortNames[strings.ToUpper(m.name)]; ok {
		m.name = long
	}
	names := slices.Concat(slices.Collect(maps.Keys(isupMessages)), slices.Collect(maps.Keys(tcapMessages)), slices.Collect(maps.Keys(components)))
	for _, s := range syntaxes {
		if m.code, ok = codeOf(s.operations(), m.name); ok {
			m.syntax = s
			return nil
		}
		if _, ok := codeOf(s.errors(), m.name); ok {
			return n.Errorf("%s is an error: write \"error %s\"", m.name, m.name)
		}
		names = slices.AppendSeq(names, maps.Keys(s.operations()))
	}
	return n.Errorf("%q is no message; %s", m.name, nearest(m.name, names,
		"write an ISUP message such as IAM, an operation such as sendRoutingInfo, result, error, reject, or TC-BEGIN, TC-CONTINUE, TC-END or TC-ABORT"))
}

func (m *message) findError(n *node) error {
	var names []string
	for _, s := range syntaxes {
		if _, ok := m.errorCode(s); ok {
			return nil
		}
		names = slices.AppendSeq(names, maps.Keys(s.errors()))
	}
	return n.Errorf("%q is no error; %s", m.name, nearest(m.name, names, "write its ASN.1 name, such as absentSubscriber, or its code"))
}

// errorCode depends on the dialogue, since MAP and CAP share some names. s may be nil.
func (m *message) errorCode(s syntax) (int32, bool) {
	if code, ok := number(m.name); ok || s == nil {
		return code, ok
	}
	return codeOf(s.errors(), m.name)
}

// nearest is [yamlfile.Hint] for names that are too many to list.
func nearest(wrong string, names []string, otherwise string) string {
	slices.Sort(names)
	if hint := yamlfile.Hint(wrong, names); strings.HasPrefix(hint, "did you") {
		return hint
	}
	return otherwise
}

// problems has those with an invoke first, since some names occur in several kinds.
func problems() (all []tcap.Problem) {
	for _, span := range [][2]tcap.Problem{
		{tcap.InvokeDuplicateID, tcap.InvokeUnexpectedLinkedOperation}, {tcap.UnrecognizedComponent, tcap.BadlyStructuredComponent},
		{tcap.ResultUnrecognizedInvokeID, tcap.ResultMistypedParameter}, {tcap.ErrorUnrecognizedInvokeID, tcap.ErrorMistypedParameter},
	} {
		for p := span[0]; p <= span[1]; p++ {
			all = append(all, p)
		}
	}
	return all
}

func problemNames() (names []string) {
	for _, p := range problems() {
		if _, name, _ := strings.Cut(p.String(), ": "); !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// isProblem takes the name alone, or with its kind as decode prints it.
func isProblem(p tcap.Problem, text string) bool {
	_, name, _ := strings.Cut(p.String(), ": ")
	return strings.EqualFold(text, name) || strings.EqualFold(text, p.String())
}

func problemNamed(text string) (tcap.Problem, bool) {
	for _, p := range problems() {
		if isProblem(p, text) {
			return p, true
		}
	}
	return 0, false
}

// opens reports whether m can be the first of a call or a dialogue.
func (m *message) opens() bool {
	return m.kind == invoke || m.kind == raw || m.tcap == tcap.Begin || m.isup == isup.IAM
}

var componentTypes = map[kind]tcap.ComponentType{invoke: tcap.Invoke, result: tcap.ReturnResult, failure: tcap.ReturnError, reject: tcap.Reject}

func (m *message) isComponent() bool { return componentTypes[m.kind] != 0 }

// confirms reports whether m may follow the end of a call, or the last component of a dialogue.
func (m *message) confirms() bool { return m.isup == isup.RLC || m.tcap == tcap.End }
