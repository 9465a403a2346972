package script

import (
	"context"
	"slices"
	"time"

	"github.com/mapgw/mapgw/internal/base/yamlfile"
	"github.com/mapgw/mapgw/isup"
)

// Run plays s once, beside any other runs. vars are the values of its variables that change with each run.
// It calls ended after the last step, and returns once what s has left open is ended. The error is a [*Failure], or ctx's.
func (p *Player) Run(ctx context.Context, s *Script, vars map[string]string, ended func()) error {
	run := &session{player: p, script: s, done: make(chan struct{})}
	given := values{}
	for name, text := range vars {
		given[name] = node{Kind: yamlfile.Scalar, Text: text}
	}
	p.mu.Lock()
	if s.expectsOpening() {
		p.sessions = append(p.sessions, run)
	}
	p.listen()
	run.start(s.steps, given, nil)
	p.mu.Unlock()
	err := run.wait(ctx)
	ended()
	p.awaitClosed(run.legs)
	return err
}

// Test plays s alone. It returns once what s has left open is ended.
func (p *Player) Test(ctx context.Context, s *Script) Result {
	r := Result{Script: s}
	if s.NotApplicable != "" {
		return r
	}
	run, began := &session{player: p, script: s, done: make(chan struct{}), recording: true}, time.Now()
	p.mu.Lock()
	p.test = run
	p.listen()
	run.start(s.steps, values{}, nil)
	p.mu.Unlock()
	r.Err = run.wait(ctx)
	r.Duration = time.Since(began)
	p.awaitClosed(run.legs)
	r.Ladder = s.ladder(run.records)
	return r
}

// Circuits returns how many calls the script's steps can have up at a time, or zero if they make none.
func (s *Script) Circuits() int { return circuits(s.steps) }

func circuits(steps []*step) (least int) {
	var counts []int
	for _, s := range steps {
		n := circuits(s.steps)
		if s.verb == send && s.messages[0].isup == isup.IAM {
			for _, r := range s.peer.cics {
				n += int(r.Last-r.First) + 1
			}
		}
		if n > 0 {
			counts = append(counts, n)
		}
	}
	if counts == nil {
		return 0
	}
	return max(slices.Min(counts)/len(counts), 1)
}
