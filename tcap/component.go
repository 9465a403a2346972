package tcap

import (
	"math"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/base/enum"
)

// ComponentType is the number of a component's tag.
type ComponentType uint8

// The components of Q.773.
const (
	Invoke              ComponentType = 1
	ReturnResult        ComponentType = 2 // the last or only part of a result
	ReturnError         ComponentType = 3
	Reject              ComponentType = 4
	ReturnResultNotLast ComponentType = 7
)

var componentNames = enum.Names[ComponentType]{
	Invoke: "invoke", ReturnResult: "returnResult", ReturnError: "returnError",
	Reject: "reject", ReturnResultNotLast: "returnResultNotLast",
}

func (t ComponentType) String() string { return componentNames.Name(t) }

func (t ComponentType) defined() bool { return Invoke <= t && t <= Reject || t == ReturnResultNotLast }

// InvokeID tells apart the operations that one side has invoked in a dialogue.
type InvokeID int8

// Component is a request for an operation, or an answer to one.
type Component struct {
	Type     ComponentType
	InvokeID InvokeID
	// NoInvokeID marks a Reject of a component whose id could not be read.
	NoInvokeID bool
	// LinkedID is the receiver's operation that an Invoke belongs to.
	LinkedID    InvokeID
	HasLinkedID bool
	// BareCode marks a result that names its operation and has no parameter.
	// X.880 does not allow that, but it is in wide use.
	BareCode bool
	// Local marks, in an [Indication], a Reject that stands for a faulty
	// component from the peer (TC-L-REJECT). It has been queued for the peer too.
	Local   bool
	Problem Problem // of a Reject
	// Code is the operation or, in a ReturnError, the error. A result without
	// a parameter has none.
	Code Code
	// Parameter is one whole element, or empty.
	Parameter asn1.Raw
}

const (
	tagLinkedID   = asn1.Context + 0
	tagNoLinkedID = asn1.Context + 1
)

// parseComponents stops at the first faulty component (Q.774 3.2.2.2). It lets
// an empty portion pass, since nothing is lost by it.
func (m *Message) parseComponents(d *asn1.Decoder, f *defect) {
	for d.Enter(); d.Tag() != asn1.TagEnd; d.Next("") {
		start := *d
		c := asn1.Grow(&m.Components)
		if c.parse(d); d.Err() != nil {
			f.reject, f.within = c.rejection(start), c.Type
			m.Components = m.Components[:len(m.Components)-1]
			break
		}
	}
	if d.Err() == nil {
		return
	}
	if f.reject.Type == 0 {
		f.reject = Component{Type: Reject, NoInvokeID: true, Problem: BadlyStructuredComponent}
	}
	d.NextItem(len(m.Components))
	d.Failed("components")
	f.part, f.err = componentPart, d.Err()
}

// rejection returns the Reject for c, which could not be read from start.
func (c *Component) rejection(start asn1.Decoder) Component {
	r := Component{Type: Reject, InvokeID: c.InvokeID, NoInvokeID: c.NoInvokeID, Problem: MistypedComponent}
	switch {
	case c.Type == 0:
		r.Problem = UnrecognizedComponent
	case !wellFormed(start):
		r.Problem = BadlyStructuredComponent
	}
	return r
}

func (c *Component) parse(d *asn1.Decoder) {
	*c = Component{NoInvokeID: true}
	t := ComponentType(d.Tag())
	if !t.defined() || d.Tag() != asn1.Context|asn1.Tag(t) {
		d.Unexpected()
		return
	}
	c.Type = t
	scope := d.Enter()
	if t == Reject && d.Tag() == asn1.TagNull {
		d.Null()
		d.Next("invokeID")
	} else if require(d, asn1.TagInteger, "invokeID") {
		c.InvokeID = parseInvokeID(d)
		c.NoInvokeID = d.Err() != nil
		d.Next("invokeID")
	}
	switch t {
	case Invoke:
		c.parseLink(d)
		c.parseBody(d, "opcode")
	case ReturnError:
		c.parseBody(d, "errcode")
	case Reject:
		c.parseProblem(d)
	case ReturnResult, ReturnResultNotLast:
		if d.Tag() == asn1.TagSequence {
			result := d.Enter()
			c.parseBody(d, "opcode")
			c.BareCode = c.Parameter == nil
			d.Leave(result)
			d.Next("result")
		}
	}
	d.Leave(scope)
}

func parseInvokeID(d *asn1.Decoder) InvokeID { return InvokeID(d.Int(math.MinInt8, math.MaxInt8)) }

func (c *Component) parseLink(d *asn1.Decoder) {
	switch d.Tag() {
	case tagLinkedID:
		c.LinkedID, c.HasLinkedID = parseInvokeID(d), true
		d.Next("linkedID")
	case tagNoLinkedID:
		d.Null()
		d.Next("linkedID")
	}
}

// parseBody reads a code and the parameter that may follow it.
func (c *Component) parseBody(d *asn1.Decoder, field string) {
	switch d.Tag() {
	case asn1.TagInteger:
		c.Code.Local = int32(d.Int(math.MinInt32, math.MaxInt32))
	case asn1.TagOID:
		c.Code.Global = d.OID()
	default:
		d.Missing(field)
		return
	}
	if d.Next(field); d.Tag() != asn1.TagEnd {
		c.Parameter = d.Raw()
		d.Next("")
	}
}

func (c *Component) parseProblem(d *asn1.Decoder) {
	kind := d.Tag() ^ asn1.Context
	if kind > errorProblem {
		d.Missing("problem")
		return
	}
	c.Problem = Problem(kind)<<8 | Problem(d.Int(0, math.MaxUint8))
	d.Next("problem")
}

func (c *Component) encode(e *asn1.Encoder) {
	switch {
	case !c.Type.defined():
		e.Fail("component type " + c.Type.String() + " is not defined")
	case c.NoInvokeID && c.Type != Reject:
		e.Fail("only a reject can lack an invoke id")
	case c.Type == Reject && c.Problem.kind() > errorProblem:
		e.Fail(c.Problem.String() + " is not defined")
	}
	component := e.Open(asn1.Context | asn1.Tag(c.Type))
	if c.NoInvokeID {
		e.Null(asn1.TagNull)
	} else {
		e.Octet(asn1.TagInteger, byte(c.InvokeID))
	}
	switch c.Type {
	case Invoke:
		if c.HasLinkedID {
			e.Octet(tagLinkedID, byte(c.LinkedID))
		}
		c.encodeBody(e)
	case ReturnError:
		c.encodeBody(e)
	case Reject:
		e.Int(asn1.Context|asn1.Tag(c.Problem.kind()), int64(c.Problem&0xff), 0, math.MaxUint8)
	case ReturnResult, ReturnResultNotLast:
		if len(c.Parameter) > 0 || c.BareCode {
			result := e.Open(asn1.TagSequence)
			c.encodeBody(e)
			e.Close(result)
		}
	}
	e.Close(component)
}

func (c *Component) encodeBody(e *asn1.Encoder) {
	if len(c.Code.Global) > 0 {
		e.OID(asn1.TagOID, c.Code.Global)
	} else {
		e.Int(asn1.TagInteger, int64(c.Code.Local), math.MinInt32, math.MaxInt32)
	}
	if len(c.Parameter) == 0 {
		return
	}
	if d := asn1.NewDecoder(c.Parameter); d.Finish() != nil {
		e.Fail("the parameter is not one whole element")
	}
	e.Raw(c.Parameter)
}
