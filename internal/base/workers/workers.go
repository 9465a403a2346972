// Package workers runs handlers on goroutines that are used again, since a new
// one's stack would have to grow for each dialogue or call.
package workers

import (
	"sync"
	"sync/atomic"
	"time"
)

// maxIdle bounds the goroutines that wait for work.
const maxIdle = 256

// minBacklog is how many jobs must wait before their wait counts. A pause of the whole process is no overload.
const minBacklog = 512

type job struct {
	run    func()
	queued time.Time // zero if few were before it
}

// Pool runs jobs, and its zero value is ready. One goroutine works through a burst, since to wake one
// for each job costs more than most jobs do. But a job may block, so while any
// wait, a further worker is always on its way to them.
type Pool struct {
	busy    atomic.Int32
	running sync.WaitGroup

	mu     sync.Mutex
	jobs   []job
	next   int             // in jobs
	idle   []chan struct{} // the last to come is the first to go, while its stack is in the cache
	called bool            // a worker is on its way
	closed bool
}

// Busy returns how many jobs wait or run.
func (w *Pool) Busy() int { return int(w.busy.Load()) }

// Waited returns how long the next job has waited for a worker, if many wait.
func (w *Pool) Waited() time.Duration {
	if w.Busy() < minBacklog {
		return 0
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.jobs)-w.next < minBacklog || w.jobs[w.next].queued.IsZero() {
		return 0
	}
	return time.Since(w.jobs[w.next].queued)
}

// Start has j run, and does not wait for that.
func (w *Pool) Start(j func()) {
	w.busy.Add(1)
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.closed {
		// Whatever the job was for has ended, so it only tidies up.
		go j()
		return
	}
	queued := job{run: j}
	if len(w.jobs)-w.next >= minBacklog/2 {
		queued.queued = time.Now()
	}
	w.jobs = append(w.jobs, queued)
	w.call()
}

func (w *Pool) call() {
	if w.called {
		return
	}
	w.called = true
	if last := len(w.idle) - 1; last >= 0 {
		w.idle[last] <- struct{}{}
		w.idle = w.idle[:last]
	} else {
		w.running.Go(w.work)
	}
}

// take returns nil if no job waits.
func (w *Pool) take() func() {
	if w.next == len(w.jobs) {
		return nil
	}
	j := w.jobs[w.next].run
	w.jobs[w.next] = job{}
	if w.next++; 2*w.next >= len(w.jobs) {
		rest := copy(w.jobs, w.jobs[w.next:])
		clear(w.jobs[rest:])
		w.jobs, w.next = w.jobs[:rest], 0
	}
	if len(w.jobs) > 0 {
		w.call()
	}
	return j
}

func (w *Pool) work() {
	wake := make(chan struct{}, 1)
	for awake := true; awake; _, awake = <-wake {
		w.mu.Lock()
		w.called = false
		for j := w.take(); j != nil; j = w.take() {
			w.mu.Unlock()
			j()
			w.busy.Add(-1)
			w.mu.Lock()
		}
		if w.closed || len(w.idle) >= maxIdle {
			close(wake)
		} else {
			w.idle = append(w.idle, wake)
		}
		w.mu.Unlock()
	}
}

// Close has each worker end when it has nothing to do.
func (w *Pool) Close() {
	w.mu.Lock()
	for _, wake := range w.idle {
		close(wake)
	}
	w.closed, w.idle = true, nil
	w.mu.Unlock()
}

// Wait returns, after Close, when the workers have ended.
func (w *Pool) Wait() { w.running.Wait() }
