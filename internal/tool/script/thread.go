package script

import (
	"errors"
	"slices"
	"time"
)

// thread is a series of steps that is being played.
type thread struct {
	session *session
	// todo has the current step first. Its array may be the script's, and is never written.
	todo  []*step
	vars  values
	named map[string]*leg
	// used has the legs that its steps have used, the latest last, and asked the invokes that they have taken and not answered.
	used  []*leg
	asked []*event

	// since is when the current step began to wait, or zero, and late says that its time is up.
	since time.Time
	late  bool
	timer *time.Timer
}

// step does the current step, and reports false if that has to wait.
func (t *thread) step() bool {
	s := t.todo[0]
	if t.since.IsZero() && !t.session.player.happens(s) {
		t.next()
		return true
	}
	switch s.verb {
	case send:
		t.next()
		t.check(t.send(s))
	case sequence:
		t.next(s.steps...)
	case wait, silence:
		if s.verb == silence {
			t.check(t.silent(s))
		}
		if !t.session.over && !t.waitFor(s.time) {
			return false
		}
		t.next()
	default:
		return t.expect(s)
	}
	return true
}

// next ends the current step, and puts others in its place.
func (t *thread) next(instead ...*step) {
	t.stopTimer()
	if t.since, t.late, t.todo = (time.Time{}), false, t.todo[1:]; len(instead) > 0 {
		t.todo = slices.Concat(instead, t.todo)
	}
}

// errEnded is for a rule whose call or dialogue the peer has ended meanwhile, which is no failure.
var errEnded = errors.New("the peer has ended it")

func (t *thread) check(err error) {
	s := t.session
	switch {
	case err == nil:
	case errors.Is(err, errEnded) && (s.standing || t != s.threads[0]):
		t.todo = nil
	default:
		s.end(asFailure(err))
	}
}

// waitFor reports whether so long has passed since the current step began.
func (t *thread) waitFor(d time.Duration) bool {
	if t.since.IsZero() {
		t.since = time.Now()
	}
	if t.timer == nil && !t.late {
		var timer *time.Timer
		timer = time.AfterFunc(time.Until(t.since.Add(d)), func() {
			t.session.player.mu.Lock()
			defer t.session.player.mu.Unlock()
			if t.timer == timer {
				t.timer, t.late = nil, true
				t.session.proceed()
			}
		})
		t.timer = timer
	}
	return t.late
}

func (t *thread) stopTimer() {
	if t.timer != nil {
		t.timer.Stop()
		t.timer = nil
	}
}

// use makes l the latest leg, under the step's name for it.
func (t *thread) use(s *step, l *leg) {
	l.User.adopted = true
	t.used = append(slices.DeleteFunc(t.used, func(o *leg) bool { return o == l }), l)
	if s.leg != "" {
		t.named[s.leg] = l
	}
}

// legFor returns the leg that a step names, or else the latest of m's kind that has not ended. It may be nil.
func (t *thread) legFor(s *step, m *message) *leg {
	if s.leg != "" {
		return t.named[s.leg]
	}
	for _, l := range slices.Backward(t.used) {
		if ended := l.User.confirmed || l.User.finished && !m.confirms(); l.IsCall == (m.kind == isupMessage) && !ended {
			return l
		}
	}
	return nil
}
