package calls

import (
	"slices"

	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/tcap"
)

// clue is something by which a later leg or dialogue finds its call.
type clue struct {
	kind  clueKind
	value string
	node  mtp3.PointCode
}

type clueKind uint8

const (
	arrived   clueKind = iota // an IAM for this number has reached node, and has not gone on
	unasked                   // no SRI has been sent yet for this called number
	routedTo                  // a roaming or forwarded-to number that no IAM has used yet
	steered                   // a gsmSSF at node is about to send the call to this number
	asking                    // an interrogation for this MSISDN is open
	askingAt                  // an interrogation is open at node
	msisdn                    // of the called subscriber
	imsi                      // of the same
	reference                 // the call reference number, with the GMSC's address
)

const (
	// significant is how many of a number's last digits are compared: they are
	// the same in its national and international forms.
	significant = 8
	maxPerClue  = 256
)

func tail(digits string) string { return digits[max(len(digits)-significant, 0):] }

func (j *Joiner) offer(k clue, c *Call) {
	list := j.clues[k]
	if k.value == "" && k.kind != askingAt || slices.Contains(list, c) {
		return
	}
	if len(list) == maxPerClue {
		list = slices.Delete(list, 0, 1)
	}
	j.clues[k], c.clues = append(list, c), append(c.clues, k)
}

func (j *Joiner) withdraw(k clue, c *Call) {
	if j.clues[k] = slices.DeleteFunc(j.clues[k], func(o *Call) bool { return o == c }); len(j.clues[k]) == 0 {
		delete(j.clues, k)
	}
}

// take returns the oldest call that has the clue, which then counts as used. An open call goes first.
func (j *Joiner) take(k clue) *Call {
	list := j.clues[k]
	i := slices.IndexFunc(list, func(c *Call) bool { return c.open > 0 })
	if i < 0 && (k.kind == routedTo || k.kind == steered) {
		i = len(list) - 1
	}
	if i < 0 {
		return nil
	}
	c := list[i]
	j.withdraw(k, c)
	return c
}

// latest returns the newest open call that has the clue.
func (j *Joiner) latest(k clue) *Call {
	for _, c := range slices.Backward(j.clues[k]) {
		if c.open > 0 {
			return c
		}
	}
	return nil
}

// facts is what a MAP message says about its call.
type facts struct {
	op                      gsmmap.Opcode
	msisdn, imsi, reference string
	routes                  []string
}

func factsOf(r *dissect.Record) (f facts) {
	if r.TCAP == nil || !r.TCAP.IsMAP {
		return f
	}
	for i, op := range r.TCAP.Operations {
		if i == 0 {
			f.op = op.Opcode
		}
		routing := op.Opcode == gsmmap.OpSendRoutingInfo || op.Opcode == gsmmap.OpProvideRoamingNumber || op.Opcode == gsmmap.OpResumeCallHandling
		var gmsc string
		for _, id := range dissect.Identities(op.Value) {
			switch {
			case id.IMSI != nil && f.imsi == "":
				f.imsi = id.Digits()
			case id.Field == "msisdn" && f.msisdn == "":
				f.msisdn = tail(id.Digits())
			case routing && (id.Field == "roamingNumber" || id.Field == "forwardedToNumber" || id.Field == ""):
				f.routes = append(f.routes, tail(id.Digits()))
			case id.Field == "gmsc-Address" || id.Field == "gmsc-OrGsmSCF-Address":
				gmsc = id.Digits()
			}
		}
		if !routing {
			continue
		}
		// RCH does not name the GMSC, but is sent to it.
		if op.Opcode == gsmmap.OpResumeCallHandling && r.SCCP != nil {
			gmsc = r.SCCP.Called.Title.Digits.String()
		}
		if field, ok := dissect.Find(op.Value, "callReferenceNumber"); ok {
			f.reference = referenceOf(gmsc, field.Bytes())
		}
	}
	return f
}

func nodes(r *dissect.Record) (from, to mtp3.PointCode) {
	if r.MTP3 == nil {
		return 0, 0
	}
	return r.MTP3.OPC, r.MTP3.DPC
}

// owner returns the call that the first message of a thread belongs to, if any.
func (j *Joiner) owner(r *dissect.Record) *Call {
	if r.GSUP != nil {
		return j.latest(clue{imsi, r.GSUP.IMSI.String(), 0})
	}
	from, _ := nodes(r)
	if m := r.CallControl(); m != nil {
		called := tail(dissect.NumberIn(m, isup.ParamCalledPartyNumber))
		if c := j.take(clue{routedTo, called, 0}); c != nil {
			return c
		}
		if c := j.take(clue{steered, called, from}); c != nil {
			return c
		}
		if c := j.take(clue{arrived, called, from}); c != nil {
			return c
		}
		// A node has forwarded the call by itself.
		return j.latest(clue{msisdn, tail(dissect.NumberIn(m, isup.ParamRedirectingNumber)), 0})
	}
	if r.TCAP != nil && r.TCAP.IsCAP {
		return j.camelOwner(r)
	}
	f := factsOf(r)
	if c := j.latest(clue{reference, f.reference, 0}); c != nil {
		return c
	}
	switch f.op {
	case gsmmap.OpSendRoutingInfo:
		if c := j.take(clue{unasked, f.msisdn, 0}); c != nil {
			return c
		}
		if c := j.take(clue{steered, f.msisdn, from}); c != nil {
			return c
		}
		// These are a call's second interrogation.
		if arg, ok := r.TCAP.Operations[0].Value.(*gsmmap.SendRoutingInfoArg); ok &&
			(arg.InterrogationType == gsmmap.InterrogationTypeForwarding || arg.CamelInfo != nil && arg.CamelInfo.SuppressTCSI) {
			return j.latest(clue{msisdn, f.msisdn, 0})
		}
		return j.latest(clue{routedTo, f.msisdn, 0})
	case gsmmap.OpProvideRoamingNumber, gsmmap.OpProvideSubscriberInfo:
		// Where several interrogations could be the cause, the answer to one will tell.
		k := clue{askingAt, "", from}
		if f.msisdn != "" {
			k = clue{asking, f.msisdn, 0}
		}
		if list := j.clues[k]; len(list) == 1 {
			return list[0]
		}
		return nil
	}
	return j.latest(clue{imsi, f.imsi, 0})
}

// learn notes the clues in r, which is of thread t.
func (j *Joiner) learn(t *thread, r *dissect.Record) {
	c := t.call
	if r.GSUP != nil {
		j.offer(clue{imsi, r.GSUP.IMSI.String(), 0}, c)
		return
	}
	if r.TCAP != nil && r.TCAP.IsCAP {
		j.learnCAMEL(c, r)
		return
	}
	from, to := nodes(r)
	if m := r.CallControl(); m != nil {
		c.routed = true
		called := tail(dissect.NumberIn(t.first.CallControl(), isup.ParamCalledPartyNumber))
		switch _, at := nodes(t.first); m.Type {
		case isup.IAM:
			j.withdraw(clue{steered, called, from}, c)
			j.offer(clue{arrived, called, to}, c)
			j.offer(clue{unasked, called, 0}, c)
			j.offer(clue{msisdn, called, 0}, c)
		case isup.ANM, isup.CON, isup.REL:
			j.withdraw(clue{arrived, called, at}, c)
			j.withdraw(clue{unasked, called, 0}, c)
		}
		return
	}
	f := factsOf(r)
	asks := f.op == gsmmap.OpSendRoutingInfo || f.op == gsmmap.OpAnyTimeInterrogation
	switch {
	case asks && r.TCAP.Type == tcap.Begin:
		c.routed = true
		j.withdraw(clue{steered, f.msisdn, from}, c)
		j.offer(clue{asking, f.msisdn, 0}, c)
		j.offer(clue{askingAt, "", to}, c)
		j.offer(clue{msisdn, f.msisdn, 0}, c)
	case r != t.first && c.routed:
		if asks {
			j.adopt(c, t.first, f)
		}
		if opened := factsOf(t.first); opened.op == gsmmap.OpSendRoutingInfo || opened.op == gsmmap.OpAnyTimeInterrogation {
			_, at := nodes(t.first)
			j.withdraw(clue{asking, opened.msisdn, 0}, c)
			j.withdraw(clue{askingAt, "", at}, c)
		}
	}
	j.offer(clue{imsi, f.imsi, 0}, c)
	j.offer(clue{reference, f.reference, 0}, c)
	for _, number := range f.routes {
		j.offer(clue{routedTo, number, 0}, c)
	}
}

// adopt finds the PRN or PSI that an interrogation has caused, by what its answer says.
func (j *Joiner) adopt(c *Call, question *dissect.Record, answer facts) {
	k := clue{imsi, answer.imsi, 0}
	if len(answer.routes) > 0 && len(j.clues[clue{routedTo, answer.routes[0], 0}]) > 0 {
		k = clue{routedTo, answer.routes[0], 0}
	}
	for _, part := range j.clues[k] {
		if !part.routed && part.Records[0].Frame >= question.Frame {
			j.merge(c, part)
			return
		}
	}
}
