// Package calls sorts a stream of messages into calls: the ISUP legs of each,
// and the MAP and CAP dialogues that route and steer it. A dialogue outside any call stands alone.
package calls

import (
	"cmp"
	"slices"
	"time"

	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/tcap"
)

const (
	// maxHeld bounds the records that wait for their calls to end. Beyond it,
	// the oldest calls are given out as far as they have come.
	maxHeld = 10000
	// quiet is how long after its last message a call may still gain a leg.
	quiet = 2 * time.Second
	// maxOther is how many messages outside any call make one group.
	maxOther = 200
)

// Call is the messages of one call, in the order in which they came.
type Call struct {
	Records []*dissect.Record
	// Other marks a group of management and undecoded messages, which are of no call.
	Other bool

	threads []*thread
	clues   []clue
	open    int  // threads
	routed  bool // it has ISUP or an interrogation, so it is not part of another call
	gone    bool // given out, or merged
}

// thread is a dialogue, or a circuit from its IAM to its RLC.
type thread struct {
	key   threadKey
	call  *Call
	ended bool
	first *dissect.Record
}

type threadKey struct {
	// These tell a circuit or an exchange that is all zeros from a message that has none.
	isCircuit, isExchange bool

	circuit  dissect.Circuit
	dialogue dissect.DialogueID
	exchange dissect.Exchange
}

// Joiner collects records into calls. It is not safe for concurrent use.
type Joiner struct {
	emit    func(*Call)
	waiting []*Call // in the order of their first messages
	held    int
	other   *Call
	threads map[threadKey]*thread
	clues   map[clue][]*Call
}

// NewJoiner returns a joiner that passes each finished call to emit.
func NewJoiner(emit func(*Call)) *Joiner {
	return &Joiner{emit: emit, threads: map[threadKey]*thread{}, clues: map[clue][]*Call{}}
}

// Add takes the next record. It leaves out relayed copies.
func (j *Joiner) Add(r *dissect.Record) {
	if r.Relayed {
		return
	}
	j.release(r.Time)
	var key threadKey
	var step tcap.MessageType
	var starts, ends bool
	m := r.CallControl()
	switch key.dialogue, step = r.Transaction(); {
	case m != nil:
		key.circuit, key.isCircuit = r.Circuit(), true
	case r.GSUP != nil:
		key.exchange, starts, ends = r.Exchange()
		key.isExchange = true
	}
	t := j.threads[key]
	// A circuit is used again, and a Call-ID is not.
	if t != nil && (m != nil && (t.ended && r.SIP == nil || m.Type == isup.IAM) || starts) {
		j.end(t)
		t = nil
	}
	if t == nil && (key == threadKey{} || m != nil && !OfACall(m.Type)) {
		j.addOther(r)
		return
	}
	if t == nil {
		t = j.start(key, r)
	}
	t.call.Records, j.held = append(t.call.Records, r), j.held+1
	j.learn(t, r)
	// In SIP, the answer to a BYE need not carry an RLC.
	if m != nil && (m.Type == isup.RLC || m.Type == isup.REL && r.SIP != nil) ||
		key.dialogue != 0 && step != tcap.Begin && step != tcap.Continue || ends {
		j.end(t)
	}
}

// OfACall tells call control from circuit supervision.
func OfACall(t isup.MessageType) bool { return dissect.OfACall(t) }

func (j *Joiner) addOther(r *dissect.Record) {
	if j.other == nil {
		j.other = &Call{Other: true}
	}
	if j.other.Records = append(j.other.Records, r); len(j.other.Records) == maxOther {
		j.emit(j.other)
		j.other = nil
	}
}

func (j *Joiner) start(key threadKey, r *dissect.Record) *thread {
	c := j.owner(r)
	if c == nil {
		c = new(Call)
		j.waiting = append(j.waiting, c)
	}
	t := &thread{key: key, call: c, first: r}
	c.threads, c.open, j.threads[key] = append(c.threads, t), c.open+1, t
	return t
}

func (j *Joiner) end(t *thread) {
	if !t.ended {
		t.ended = true
		t.call.open--
	}
}

// merge moves all of part into c.
func (j *Joiner) merge(c, part *Call) {
	for _, t := range part.threads {
		t.call = c
	}
	c.threads, c.open, c.Records = append(c.threads, part.threads...), c.open+part.open, append(c.Records, part.Records...)
	slices.SortStableFunc(c.Records, func(a, b *dissect.Record) int { return cmp.Compare(a.Frame, b.Frame) })
	for _, k := range part.clues {
		j.withdraw(k, part)
		j.offer(k, c)
	}
	*part = Call{gone: true}
}

// release gives out the calls that are over, in order unless too much waits behind a long one.
func (j *Joiner) release(now time.Time) {
	for len(j.waiting) > 0 {
		c := j.waiting[0]
		if !c.gone && (c.open > 0 || now.Sub(c.Records[len(c.Records)-1].Time) < quiet) {
			break
		}
		j.give(c)
		j.waiting[0], j.waiting = nil, j.waiting[1:]
	}
	if j.held < maxHeld {
		return
	}
	for _, evenOpen := range []bool{false, true} {
		for _, c := range j.waiting {
			if j.held > maxHeld*3/4 && (evenOpen || c.open == 0) {
				j.give(c)
			}
		}
	}
	j.waiting = slices.DeleteFunc(j.waiting, func(c *Call) bool { return c.gone })
}

func (j *Joiner) give(c *Call) {
	if c.gone {
		return
	}
	for _, t := range c.threads {
		if j.threads[t.key] == t {
			delete(j.threads, t.key)
		}
	}
	for _, k := range c.clues {
		j.withdraw(k, c)
	}
	c.gone, c.threads, c.clues, j.held = true, nil, nil, j.held-len(c.Records)
	j.emit(c)
}

// Flush gives out every call, ended or not.
func (j *Joiner) Flush() {
	for _, c := range j.waiting {
		j.give(c)
	}
	if j.other != nil {
		j.emit(j.other)
	}
	j.waiting, j.other = nil, nil
}
