package replay

import (
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// Options say how to play.
type Options struct {
	// Link is the model for each played node's link. Unless its key has a
	// routing context or NoContext is set, that is the node's point code.
	Link      m3ua.Config
	NoContext bool
	Tap       func(mtp3.PointCode) func(m3ua.Packet)

	Rules Rules
	// CICs, if set, are the circuits for calls from the played nodes, instead of the recorded ones.
	CICs *isup.CICRange
	// Speed divides the recorded times. Zero is flat out.
	Speed float64
	Loops int
	// Timeout is how much later than recorded the peer's message may come.
	Timeout time.Duration
	// Ignore names fields that are not compared, and operations that the peer may begin beside the script.
	Ignore []string
	// Progress, if set, is called after each message of the script.
	Progress func()
}

// leg is a thread as it goes now.
type leg struct {
	*thread
	ownCode, peerCode mtp3.PointCode
	started, over     bool
	arrived, sent     int  // of the thread's messages
	heard             bool // something has come from the peer

	cic isup.CIC
	// released says that a REL has passed, and owesRLC that it was the peer's.
	released, owesRLC bool

	ownID, peerID           string
	ownAddress, peerAddress sccp.Address
	invokeIDs               map[tcap.InvokeID]tcap.InvokeID
}

type circuit struct {
	own, peer mtp3.PointCode
	cic       isup.CIC
}

// player plays a script. One goroutine does all its work.
type player struct {
	Options
	script     *Script
	report     *Report
	network    network
	references uint32

	// These begin afresh in each loop.
	loop      int
	values    *values
	legs      []*leg // by the thread's index
	awaited   []*leg // those that the peer has yet to begin
	circuits  map[circuit]*leg
	dialogues map[string]*leg // by the own transaction id
}

func (p *player) reset(loop int) {
	p.loop, p.values, p.legs, p.awaited = loop, newValues(&p.Rules), nil, nil
	p.circuits, p.dialogues = map[circuit]*leg{}, map[string]*leg{}
	for _, t := range p.script.threads {
		l := &leg{thread: t, ownCode: p.Rules.pointCode(t.own), peerCode: p.Rules.pointCode(t.peer), invokeIDs: map[tcap.InvokeID]tcap.InvokeID{}}
		if p.legs = append(p.legs, l); !t.outgoing() {
			p.awaited = append(p.awaited, l)
		}
	}
}

// Run attaches the played nodes and plays the script. Differences are in the report, and are no error.
func (s *Script) Run(ctx context.Context, o Options) (*Report, error) {
	p := &player{Options: o, script: s, report: newReport(s)}
	p.reset(1)
	defer p.network.leave(ctx)
	if err := p.network.attach(ctx, &o, p.legs); err != nil {
		return nil, err
	}
	p.settle(ctx)
	began := time.Now()
	for loop := 1; loop <= o.Loops && ctx.Err() == nil; loop++ {
		p.reset(loop)
		p.play(ctx)
		p.tidy(context.WithoutCancel(ctx))
	}
	p.report.Duration = time.Since(began)
	return p.report, context.Cause(ctx)
}

// settle lets the peer notice the played nodes, and reset their trunks, before the first call could cross that.
func (p *player) settle(ctx context.Context) {
	const quiet, longest = 200 * time.Millisecond, 2 * time.Second
	for limit := time.Now().Add(longest); p.script.steps[0].sends && time.Now().Before(limit); {
		select {
		case m := <-p.network.arrivals:
			if r := p.network.dissect(m); r != nil && r.ISUP != nil {
				p.network.supervise(circuit{m.DPC, m.OPC, r.ISUP.CIC}, r.ISUP)
			} else if r != nil && r.Management != nil {
				p.network.manage(r)
			}
		case <-time.After(quiet):
			return
		case <-ctx.Done():
			return
		}
	}
}

// play keeps the capture's order: a message is sent once all that the peer sent before it has come.
func (p *player) play(ctx context.Context) {
	began, first := time.Now(), p.script.First().Time
	// The peer's timers do not go faster, so its time counts from our last message, as recorded.
	sent, sentAsRecorded := began, first
	for _, s := range p.script.steps {
		l := p.legs[s.thread.index]
		if s.sends {
			if p.Speed > 0 {
				p.serve(ctx, began.Add(time.Duration(float64(s.record.Time.Sub(first))/p.Speed)), func() bool { return l.over })
			}
			if ctx.Err() == nil && p.send(ctx, l, s.record) {
				sent, sentAsRecorded = time.Now(), s.record.Time
			}
		} else if !p.serve(ctx, sent.Add(max(s.record.Time.Sub(sentAsRecorded), 0)+p.Timeout), func() bool { return l.over || l.arrived > s.place }) && ctx.Err() == nil {
			p.differ(l, s.record, "it did not come")
			p.abandon(l)
		}
		if ctx.Err() != nil {
			return
		}
		if p.Progress != nil {
			p.Progress()
		}
	}
	// A capture of one direction has no answer to compare with, but there must be one.
	deadline := time.Now().Add(p.Timeout)
	for _, l := range p.legs {
		if l.expected == nil && !p.serve(ctx, deadline, func() bool { return l.over || l.heard && l.first.ISUP != nil }) && !l.heard && ctx.Err() == nil && wantsAnswer(l.first) {
			p.differ(l, l.first, "it got no answer")
		}
	}
}

func wantsAnswer(r *dissect.Record) bool {
	return r.ISUP != nil || r.TCAP.IsMAP && slices.ContainsFunc(r.TCAP.Operations, func(op dissect.Operation) bool { return op.Syntax.NewResult(op.Opcode) != nil })
}

// serve takes the peer's messages until done or the deadline, and reports whether it is done.
func (p *player) serve(ctx context.Context, deadline time.Time, done func() bool) bool {
	timer := time.NewTimer(time.Until(deadline))
	defer timer.Stop()
	for !done() {
		select {
		case m := <-p.network.arrivals:
			p.receive(m)
		case <-timer.C:
			for range len(p.network.arrivals) {
				p.receive(<-p.network.arrivals)
			}
			return done()
		case <-ctx.Done():
			return false
		}
	}
	return true
}

// send reports whether the message has gone.
func (p *player) send(ctx context.Context, l *leg, r *dissect.Record) bool {
	if l.over || isReturned(r) {
		return false
	}
	if !l.started && r.ISUP != nil && !p.awaitCircuit(ctx, l) {
		p.differ(l, r, "it was not sent: no circuit is free")
		l.over = true
		return false
	}
	messages, err := p.rewrite(l, r)
	for i := 0; i < len(messages) && err == nil; i++ {
		err = p.network.send(messages[i])
	}
	if err != nil {
		p.differ(l, r, "it was not sent: "+err.Error())
		p.abandon(l)
		return false
	}
	p.report.Sent++
	l.sent++
	l.started, l.released = true, l.released || r.ISUP != nil && r.ISUP.Type == isup.REL
	if ends(r) {
		p.close(l)
	}
	return true
}

// awaitCircuit waits only for circuits that are being released: others are freed by later steps.
func (p *player) awaitCircuit(ctx context.Context, l *leg) (seized bool) {
	p.serve(ctx, time.Now().Add(p.Timeout), func() bool {
		seized = p.seize(l)
		return seized || !slices.ContainsFunc(slices.Collect(maps.Values(p.circuits)), func(o *leg) bool { return o.released })
	})
	return seized
}

// seize gives l a circuit that is free: the recorded one, if that may be.
func (p *player) seize(l *leg) bool {
	recorded := l.first.ISUP.CIC
	take := func(cic isup.CIC) bool {
		c := circuit{l.ownCode, l.peerCode, cic}
		if p.circuits[c] == nil {
			l.cic, p.circuits[c] = cic, l
		}
		return p.circuits[c] == l
	}
	if p.CICs == nil {
		// The capture reuses the circuit, so it has missed the end of the call before.
		if earlier := p.circuits[circuit{l.ownCode, l.peerCode, recorded}]; earlier != nil && earlier != l && !earlier.complete {
			p.abandon(earlier)
		}
		return take(recorded)
	}
	if p.CICs.First <= recorded && recorded <= p.CICs.Last && take(recorded) {
		return true
	}
	for cic := p.CICs.First; cic <= p.CICs.Last; cic++ {
		if take(cic) {
			return true
		}
	}
	return false
}

// ownID returns l's transaction id: the recorded one, unless the peer could take that for another dialogue's.
func (p *player) ownID(l *leg, recorded string) string {
	const tries = 1000
	for id, n := []byte(recorded), 0; l.ownID == "" && recorded != ""; n++ {
		if p.loop > 1 || n > 0 {
			rand.Read(id)
		}
		if p.dialogues[string(id)] == nil || n == tries {
			l.ownID, p.dialogues[string(id)] = string(id), l
		}
	}
	return l.ownID
}

// close frees l's circuit or transaction id.
func (p *player) close(l *leg) {
	l.over = true
	if c := (circuit{l.ownCode, l.peerCode, l.cic}); p.circuits[c] == l {
		delete(p.circuits, c)
	}
	if p.dialogues[l.ownID] == l {
		delete(p.dialogues, l.ownID)
	}
	if !l.started {
		p.awaited = slices.DeleteFunc(p.awaited, func(o *leg) bool { return o == l })
	}
}

// abandon ends l, so that the peer is left with nothing open. A circuit stays taken until its RLC.
func (p *player) abandon(l *leg) {
	switch isCall := l.first.ISUP != nil; {
	case l.over:
	case l.started && isCall && !l.released:
		l.over, l.released = true, true
		p.network.sendISUP(circuit{l.ownCode, l.peerCode, l.cic}, isup.New(isup.REL, isup.CauseIndicators{Cause: isup.CauseNormalClearing}))
	case l.owesRLC:
		p.network.sendISUP(circuit{l.ownCode, l.peerCode, l.cic}, isup.New(isup.RLC))
		p.close(l)
	case l.peerID != "":
		p.network.abort(l.ownCode, l.peerCode, l.ownAddress, l.peerAddress, l.peerID)
		fallthrough
	default:
		p.close(l)
	}
}

// tidy ends what the capture leaves open, and waits a moment for the circuits.
func (p *player) tidy(ctx context.Context) {
	p.serve(ctx, time.Now(), func() bool { return false })
	for _, l := range p.legs {
		p.abandon(l)
	}
	p.serve(ctx, time.Now().Add(min(p.Timeout, time.Second)), func() bool { return len(p.circuits) == 0 })
}

// DryRun writes what would be sent and expected, and touches no network.
func (s *Script) DryRun(out io.Writer, o Options) error {
	p := &player{Options: o, script: s}
	p.reset(1)
	p.network.init(o.Link.Variant)
	for _, step := range s.steps {
		l, r, verb := p.legs[step.thread.index], step.record, "expect"
		if r.ISUP != nil && begins(r) && (!step.sends || !p.seize(l)) {
			l.cic = r.ISUP.CIC
		}
		messages, err := p.rewrite(l, r)
		if err != nil {
			return fmt.Errorf("frame %d: %w", r.Frame, err)
		}
		from, to, live := l.peerCode, l.ownCode, r
		if step.sends {
			verb, from, to = "send", to, from
		}
		for _, m := range messages {
			m.OPC, m.DPC = from, to
			if whole := p.network.dissect(m); whole != nil {
				live = whole
			}
		}
		if ends(r) {
			p.close(l)
		}
		if _, err := fmt.Fprintf(out, "%6d  %-6s  %d > %d  %s\n", r.Frame, verb, from, to, live.Label()); err != nil {
			return err
		}
	}
	return nil
}
