package gsmmap

import (
	"sync"
	"sync/atomic"
)

// maxIdleWorkers bounds the goroutines that wait for work.
const maxIdleWorkers = 256

// job is what a worker does: the operations that a dialogue has waiting, or a single one.
type job interface{ run() }

// workers runs handlers. It reuses goroutines, because a new one's stack would
// have to grow again for each dialogue.
type workers struct {
	jobs       chan job
	idle, busy atomic.Int32
	mu         sync.RWMutex
	closed     chan struct{}
	running    sync.WaitGroup
}

func (w *workers) init() { w.jobs, w.closed = make(chan job), make(chan struct{}) }

func (w *workers) start(j job) {
	w.busy.Add(1)
	select {
	case w.jobs <- j:
		return
	default:
	}
	w.mu.RLock()
	defer w.mu.RUnlock()
	select {
	case <-w.closed:
		// The job's dialogue has ended, so this only tidies up.
		go j.run()
	default:
		w.running.Go(func() { w.work(j) })
	}
}

func (w *workers) work(j job) {
	for j != nil {
		j.run()
		w.busy.Add(-1)
		j = nil
		if w.idle.Add(1) <= maxIdleWorkers {
			select {
			case j = <-w.jobs:
			case <-w.closed:
			}
		}
		w.idle.Add(-1)
	}
}

func (w *workers) close() {
	w.mu.Lock()
	select {
	case <-w.closed:
	default:
		close(w.closed)
	}
	w.mu.Unlock()
	w.running.Wait()
}
