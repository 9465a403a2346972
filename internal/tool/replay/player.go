package replay

import (
	"context"
	"fmt"
	"iter"
	"time"

	"github.com/mapgw/mapgw/internal/tool/wire"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/tcap"
)

const (
	// lookAhead is how many of the capture's messages are in memory.
	lookAhead = 4096
	// patience is how long a message may be missing before the user is told.
	patience = time.Second
)

// Options say how to play.
type Options struct {
	// Config's Timeout is how much later than recorded the peer's message may come.
	wire.Config
	// CICs, if set, are the circuits for calls from the played nodes, instead of the recorded ones.
	CICs *isup.CICRange
	// Speed divides the recorded times. Zero is flat out.
	Speed float64
	Loops int
	// Ignore names fields that are not compared, and operations that the peer may begin beside the capture's.
	Ignore []string
	// Progress, if set, is called after each message of the capture, and Awaiting when one is slow to come.
	Progress func()
	Awaiting func(what string)
}

type leg = wire.Leg[*thread]

// progress is how a thread goes now.
type progress struct {
	leg *leg
	// over says that its remaining steps are left out.
	over bool
	// expected is what the peer has yet to send, as far as the capture has been read, and early what has come beyond that.
	expected []*step
	early    []*dissect.Record
	// left counts its steps that have been read and not done, and unsent those of them that send.
	left, unsent int
	// unanswered says that it wants an answer, and that the capture has shown none.
	unanswered bool
	invokeIDs  map[tcap.InvokeID]tcap.InvokeID
}

// player plays a plan. One goroutine does all its work.
type player struct {
	Options
	plan   *Plan
	report *Report
	stage  *wire.Stage[*thread]

	// These begin afresh in each loop.
	loop    int
	values  *values
	window  []*step
	awaited []*thread // those that the peer has yet to begin
	// unfinished are the threads whose end the capture lacks.
	unfinished []*thread
	// The peer's timers do not go faster, so its time counts from our last message, as recorded.
	began, sent, sentAsRecorded time.Time
}

func (p *Plan) newPlayer(o Options) *player {
	return &player{Options: o, plan: p, report: newReport(), stage: wire.New[*thread](o.Config), loop: 1, values: newValues(&p.Rules)}
}

// Run attaches the played nodes and plays. Differences are in the report, and are no error.
func (p *Plan) Run(ctx context.Context, o Options) (_ *Report, err error) {
	player := p.newPlayer(o)
	defer player.stage.Leave(ctx)
	if err := player.stage.Attach(ctx, p.paths); err != nil {
		return nil, err
	}
	if p.sendsFirst {
		player.stage.Settle(ctx, func(m mtp3.Message) {
			player.stage.Receive(m, func(l *leg, _ *dissect.Record) { player.refuse(l) })
		})
	}
	began := time.Now()
	for ; player.loop <= o.Loops && ctx.Err() == nil && err == nil; player.loop++ {
		err = player.play(ctx)
		player.tidy(context.WithoutCancel(ctx))
	}
	if player.report.Duration = time.Since(began); err == nil {
		err = context.Cause(ctx)
	}
	return player.report, err
}

// play keeps the capture's order: a message is sent once all that the peer sent before it has come.
func (p *player) play(ctx context.Context) (err error) {
	p.values, p.window, p.awaited, p.unfinished = newValues(&p.plan.Rules), nil, nil, nil
	p.began, p.sent, p.sentAsRecorded = time.Now(), time.Now(), p.plan.start
	next, stop := iter.Pull(func(yield func(*step) bool) { _, err = p.plan.steps(p.noMore, yield) })
	defer stop()
	for ctx.Err() == nil {
		for len(p.window) < lookAhead {
			s, ok := next()
			if !ok {
				break
			}
			p.admit(s)
		}
		if len(p.window) == 0 {
			p.awaitAnswers(ctx)
			break
		}
		if i := p.pick(); i < 0 {
			p.freeCircuit(ctx, p.window[0])
		} else if s := p.window[i]; p.try(ctx, s) {
			p.finish(i)
		}
	}
	return err
}

// admit takes the capture's next message into the window.
func (p *player) admit(s *step) {
	t := s.thread
	p.window = append(p.window, s)
	if wire.Begins(s.record) {
		if p.report.open(t); t.outgoing {
			t.leg, t.unanswered = &leg{User: t, Own: t.own, Peer: t.peer, IsCall: t.isCall}, wantsAnswer(s.record)
		} else {
			p.awaited = append(p.awaited, t)
		}
	}
	if t.left++; s.sends {
		t.unsent++
	} else {
		t.expected, t.unanswered = append(t.expected, s), false
	}
	p.judge(t)
}

// noMore is for a thread whose end the capture lacks.
func (p *player) noMore(t *thread) {
	p.judge(t)
	if p.unfinished = append(p.unfinished, t); len(p.unfinished) > maxThreads {
		oldest := p.unfinished[0]
		p.unfinished[0], p.unfinished = nil, p.unfinished[1:]
		p.checkAnswered(oldest)
		p.abandon(oldest)
	}
}

func (p *player) finish(i int) {
	s := p.window[i]
	copy(p.window[1:i+1], p.window[:i])
	p.window[0], p.window = nil, p.window[1:]
	if s.thread.left--; s.sends {
		s.thread.unsent--
	}
	if p.Progress != nil {
		p.Progress()
	}
}

// try reports whether s is done. If it is not, it has waited for one message or for s's time.
func (p *player) try(ctx context.Context, s *step) bool {
	switch {
	case s.thread.over || s.arrived:
		return true
	case s.sends:
		if p.Speed > 0 {
			due := p.began.Add(time.Duration(float64(s.record.Time.Sub(p.plan.start)) / p.Speed))
			if time.Now().Before(due) {
				p.serveOne(ctx, due)
				return false
			}
		}
		if p.send(s.thread, s.record) {
			p.sent, p.sentAsRecorded = time.Now(), s.record.Time
		}
		return true
	}
	due := p.sent
	if p.Speed > 0 {
		due = due.Add(max(s.record.Time.Sub(p.sentAsRecorded), 0))
	}
	if p.await(ctx, due, func() string { return fmt.Sprintf("frame %d, %s", s.record.Frame, s.record.Label()) }) {
		return false
	}
	p.differ(s.thread, s.record, "it did not come")
	p.abandon(s.thread)
	return true
}

// send reports whether the message has gone.
func (p *player) send(t *thread, r *dissect.Record) bool {
	if t.leg.Over || wire.IsReturned(r) {
		return false
	}
	messages, err := p.rewrite(t, r)
	if err == nil {
		err = p.stage.Send(t.leg, messages...)
	}
	if err != nil {
		p.differ(t, r, "it was not sent: "+err.Error())
		p.abandon(t)
		return false
	}
	p.report.Sent++
	return true
}
