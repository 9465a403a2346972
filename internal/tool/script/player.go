package script

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/mapgw/mapgw/internal/tool/wire"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/tcap"
)

const (
	// windDown is how long the peer has to confirm the end of what was left open.
	windDown = time.Second
	// idleTime ends a dialogue that a rule has left open, and that the peer no longer uses.
	idleTime = time.Minute
	// maxSessions bounds the rules that are running. What comes beyond that is refused.
	maxSessions = 100_000
)

type leg = wire.Leg[legState]

// legState is what a script keeps with a call or a dialogue.
type legState struct {
	// session gets its messages. Without one, the rules do.
	session *session
	// adopted says that a step has used it, and finished that its end has been sent or taken.
	adopted, finished bool
	// confirmed says that nothing is left to expect, not even RLC or TC-END.
	confirmed bool
	idle      *time.Timer
	waiters   []*sync.WaitGroup // for it to close

	context    appContext
	lastInvoke tcap.InvokeID
	// unanswered are the peer's invokes, and held the components that wait for the next to be sent.
	unanswered []tcap.InvokeID
	held       []tcap.Component
}

// Config says how to play.
type Config struct {
	// Config's Timeout is how long a step waits for a message, unless it says otherwise.
	wire.Config
	// Seed decides the steps and rules that have a chance.
	Seed uint64
	// Failed, if set, is told of a failure that belongs to no run: that of a stand-in's rule. It must not block.
	Failed func(error)
}

// Player plays scripts on the links of their nodes. It is safe for concurrent use.
type Player struct {
	config    Config
	listening sync.Once
	pump      sync.WaitGroup
	stopped   chan struct{}

	// mu guards all below. Scripts have no goroutines: messages and timers move them on.
	mu     sync.Mutex
	stage  *wire.Stage[legState]
	random *rand.Rand
	// test, while one runs, gets all that the peer begins. Otherwise the first of the
	// sessions that has a step for it does, or else one of the standing scripts' rules.
	test     *session
	sessions []*session
	standing []*Script
	running  int
	stats    Stats
}

// Stats counts what a stand-in has done with the peer's messages.
type Stats struct{ Answered, Dropped, Refused, Failed int }

// Attach brings up the links of all the scripts' nodes. The caller must close the player.
func Attach(ctx context.Context, c Config, scripts ...*Script) (*Player, error) {
	p := &Player{
		config: c, stage: wire.New[legState](c.Config), random: rand.New(rand.NewPCG(c.Seed, 0)),
		stopped: make(chan struct{}),
	}
	p.stage.Observe = func(l *leg, r *dissect.Record) {
		if s := l.User.session; s != nil {
			s.record(r)
		} else if p.test != nil && l.User.context == nil && wire.Begins(r) {
			p.test.record(r)
		}
	}
	p.stage.Closed = func(l *leg) {
		p.after(l, 0, nil)
		for _, w := range l.User.waiters {
			w.Done()
		}
	}
	var paths []wire.Path
	for _, s := range scripts {
		paths = s.appendPaths(paths)
	}
	if err := p.stage.Attach(ctx, paths); err != nil {
		p.stage.Leave(ctx)
		return nil, err
	}
	return p, nil
}

// appendPaths adds each played node, and each peer that a first step begins something with.
// Other peers need not be there yet.
func (s *Script) appendPaths(paths []wire.Path) []wire.Path {
	add := func(own, peer *party) {
		if path := (wire.Path{Own: own.pointCode, Peer: peer.pointCode}); !slices.Contains(paths, path) {
			paths = append(paths, path)
		}
	}
	for _, own := range s.played {
		add(own, own)
	}
	for first := s.steps; len(first) > 0; first = first[0].steps {
		if first[0].verb == send {
			add(s.sender(first[0]), first[0].peer)
		} else if first[0].verb != sequence {
			break
		}
	}
	return paths
}

func (s *Script) sender(st *step) *party {
	if st.as != nil {
		return st.as
	}
	return s.played[0]
}

func (p *Player) arrive(m mtp3.Message) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stage.Receive(m, p.receive)
}

// Settle lets the peer reset the trunks before a first call could cross that. It comes before any script is played.
func (p *Player) Settle(ctx context.Context) { p.stage.Settle(ctx, p.arrive) }

// listen starts to take the peer's messages, which wait until then for a script to be in place.
func (p *Player) listen() {
	p.listening.Do(func() {
		p.pump.Go(func() {
			for {
				select {
				case m := <-p.stage.Arrivals():
					p.arrive(m)
				case <-p.stopped:
					return
				}
			}
		})
	})
}

// PointCodes returns how many the scripts play.
func PointCodes(scripts []*Script) int {
	all := map[mtp3.PointCode]bool{}
	for _, s := range scripts {
		for _, own := range s.played {
			all[own.pointCode] = true
		}
	}
	return len(all)
}

// StandIn makes the scripts' rules answer whatever belongs to no run. Steps that start with expect are a rule too.
func (p *Player) StandIn(scripts ...*Script) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.listen()
	for _, s := range scripts {
		standing := *s
		if s.Answers() {
			rule := *s.steps[0]
			rule.steps = slices.Concat(rule.steps, s.steps[1:])
			standing.rules = append([]*step{&rule}, s.rules...)
		}
		p.standing = append(p.standing, &standing)
	}
}

// Answers reports whether the steps start with what the peer begins.
func (s *Script) Answers() bool { return len(s.steps) > 0 && s.steps[0].verb == expect }

// Stats returns the counts so far.
func (p *Player) Stats() Stats {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.stats
}

// Close ends every call and dialogue that is open, and leaves the network.
func (p *Player) Close(ctx context.Context) {
	p.mu.Lock()
	p.standing = nil
	legs := p.stage.Legs()
	for _, l := range legs {
		if s := l.User.session; s != nil {
			s.halt()
		}
		p.abandon(l)
	}
	p.mu.Unlock()
	p.listen()
	p.awaitClosed(legs)
	close(p.stopped)
	p.pump.Wait()
	p.stage.Leave(ctx)
}

// abandon ends l, and frees it after a while even if the peer does not confirm that.
func (p *Player) abandon(l *leg) {
	cause := isup.CauseNormalClearing
	if l.Incoming && !l.User.adopted {
		cause = isup.CauseCallRejected
	}
	p.stage.Abandon(l, cause)
	p.after(l, windDown, func() { p.stage.Close(l) })
}

// after sets l's one timer, which does nothing once l is closed.
func (p *Player) after(l *leg, d time.Duration, do func()) {
	if l.User.idle != nil {
		l.User.idle.Stop()
	}
	if l.User.idle = nil; l.Closed || do == nil {
		return
	}
	var timer *time.Timer
	timer = time.AfterFunc(d, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		if l.User.idle == timer && !l.Closed {
			do()
		}
	})
	l.User.idle = timer
}

// awaitClosed is for legs that have been abandoned, and so close within windDown.
func (p *Player) awaitClosed(legs []*leg) {
	var open sync.WaitGroup
	p.mu.Lock()
	for _, l := range legs {
		if !l.Closed {
			open.Add(1)
			l.User.waiters = append(l.User.waiters, &open)
		}
	}
	p.mu.Unlock()
	open.Wait()
}
