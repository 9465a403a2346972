package handover

import "sync"

// serial runs functions one at a time and in order, with no goroutine of its own. A
// function may add another, as happens when a party signals back before it returns.
type serial struct {
	mu      sync.Mutex
	queue   []func()
	running bool
}

func (s *serial) do(f func()) {
	s.mu.Lock()
	if s.queue = append(s.queue, f); s.running {
		s.mu.Unlock()
		return
	}
	for s.running = true; len(s.queue) > 0; s.mu.Lock() {
		f, s.queue = s.queue[0], s.queue[1:]
		s.mu.Unlock()
		f()
	}
	s.running = false
	s.mu.Unlock()
}

// wait is do for a caller that needs the outcome, and is not itself being run by s.
func (s *serial) wait(f func()) {
	done := make(chan struct{})
	s.do(func() { defer close(done); f() })
	<-done
}
