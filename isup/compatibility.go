package isup

import (
	"log/slog"
	"slices"
)

// What to do with messages and parameters that Q.763 lacks (Q.764 2.9.5.3).

// verdict is an instruction as it applies here. A higher one overrides a lower.
type verdict uint8

const (
	passOn verdict = iota
	discardParameter
	discardMessage
	releaseCall
)

// decide applies an instruction. stuck says that there is nowhere to pass on to.
func (x *Exchange) decide(in Instruction, stuck bool) verdict {
	switch {
	case x.transit && !in.EndNode && !stuck:
		return passOn
	case in.ReleaseCall:
		return releaseCall
	case in.DiscardMessage:
		return discardMessage
	case in.DiscardParameter:
		return discardParameter
	case !stuck:
		return passOn
	case in.IfStuck == FallbackDiscardMessage:
		return discardMessage
	case in.IfStuck == FallbackDiscardParameter:
		return discardParameter
	}
	return releaseCall
}

func (c *circuit) endsHere() bool { return c.call != nil && c.call.endsHere }

// screenMessage reports whether a message of unknown type goes to call control.
func (c *circuit) screenMessage(m *Message) bool {
	in := Instruction{EndNode: true, DiscardMessage: true, Notify: true}
	if v, ok := Get[MessageCompatibility](m); ok {
		in = Instruction{EndNode: v.EndNode, ReleaseCall: v.ReleaseCall, Notify: v.Notify, DiscardMessage: v.DiscardMessage}
		if v.DiscardIfStuck {
			in.IfStuck = FallbackDiscardMessage
		}
	}
	v := c.peer().x.decide(in, c.call == nil || c.endsHere())
	if v == passOn {
		return true
	}
	c.fault("unknown_message", slog.Int("type", int(m.Type)))
	switch {
	case v == releaseCall && (c.call != nil || c.state == idle):
		c.release(withCause(REL, CauseUnknownMessage, byte(m.Type)))
	case in.Notify:
		c.post(withCause(CFN, CauseUnknownMessage, byte(m.Type)))
	}
	return false
}

// finding is the outcome for all the unknown parameters of a message.
type finding struct {
	verdict verdict
	names   []byte // the parameters that the peer is to be told about
	discard codes
}

func (c *circuit) judge(m *Message) finding {
	var f finding
	if !slices.ContainsFunc(m.Parameters, func(p Parameter) bool { return !p.Code.known() }) {
		return f
	}
	instructions, _ := Get[ParameterCompatibility](m)
	for _, p := range m.Parameters {
		if p.Code.known() || slices.Contains(f.discard, p.Code) {
			continue
		}
		in := Instruction{Notify: true, IfStuck: FallbackDiscardParameter}
		if i := slices.IndexFunc(instructions, func(in Instruction) bool { return in.Parameter == p.Code }); i >= 0 {
			in = instructions[i]
		}
		v := c.peer().x.decide(in, c.endsHere())
		if v == passOn {
			continue
		}
		f.discard = append(f.discard, p.Code)
		if v > f.verdict {
			f.verdict, f.names = v, nil
		}
		if v == f.verdict && (in.Notify || v == releaseCall) {
			f.names = append(f.names, byte(p.Code))
		}
	}
	if f.verdict != passOn {
		c.fault("unknown_parameter", slog.String("type", m.Type.String()), slog.Int("code", int(f.discard[0])))
	}
	f.names = f.names[:min(len(f.names), maxDiagnostic)]
	return f
}

// maxDiagnostic keeps a cause within the 32 octets that Q.931 gives it.
const maxDiagnostic = 27

// screenParameters takes out of m the parameters that are to be discarded, and
// reports whether m goes on.
func (c *circuit) screenParameters(m *Message) bool { return c.obey(c.judge(m), m) }

func (c *circuit) obey(f finding, m *Message) bool {
	switch {
	case f.verdict == releaseCall:
		c.release(withCause(REL, CauseUnknownParameter, f.names...))
	case len(f.names) == 0 || m.Type == FRJ: // a rejection draws no CFN
	case f.verdict == discardMessage:
		c.post(withCause(CFN, CauseMessageDiscarded, byte(m.Type), f.names[0]))
	default:
		c.post(withCause(CFN, CauseUnknownParameter, f.names...))
	}
	m.strip(f.discard)
	return f.verdict <= discardParameter
}

// screenRelease screens a REL, which is never discarded, and returns its RLC.
func (c *circuit) screenRelease(rel *Message) *Message {
	f := c.judge(rel)
	if rel.strip(f.discard); len(f.names) > 0 {
		return withCause(RLC, CauseUnknownParameter, f.names...)
	}
	return New(RLC)
}

// strip removes parameters with their instructions. The other instructions keep
// their octets, extensions included.
func (m *Message) strip(discard codes) {
	if len(discard) == 0 {
		return
	}
	m.Remove(discard...)
	var kept []byte
	c := codec{data: m.Octets(ParamParameterCompatibility)}
	for at := 0; at < len(c.data); {
		end := min(c.extension(at+1), len(c.data))
		if !slices.Contains(discard, ParameterCode(c.data[at])) {
			kept = append(kept, c.data[at:end]...)
		}
		at = end
	}
	if kept == nil {
		m.Remove(ParamParameterCompatibility)
	} else {
		m.Set(Parameter{ParamParameterCompatibility, kept})
	}
}

// EndHere says that an incoming call goes on to no other ISUP leg, as when it
// ends at a handset. The unknown parameters of its IAM, and whatever is unknown
// in later messages, then follow their instructions for when passing on is not
// possible. If those release the call, the error says so.
func (c *Call) EndHere() error {
	c.lock()
	defer c.unlock()
	if c.err != nil {
		return c.err
	}
	if c.endsHere = true; c.circuit.state.incoming() {
		iam := c.iam
		f := c.circuit.judge(iam)
		if len(f.discard) == 0 {
			return nil
		}
		iam = iam.Clone()
		if f.verdict == discardMessage { // too late for that: the call has begun
			c.circuit.release(withCause(REL, CauseMessageDiscarded, byte(IAM)))
		} else if c.circuit.obey(f, iam) {
			c.iam = iam
		}
	}
	return c.err
}
