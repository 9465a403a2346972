package decode

import (
	"runtime"
	"sync"

	"github.com/mapgw/mapgw/internal/trace/dissect"
)

// maxRunners is about where they begin to wait for the one dissector.
const maxRunners = 3

// relay writes JSON on several cores. Its runners take turns at the dissector, and each then renders the
// records that it has made. To hand them to another core would cost a tenth more, in cache misses.
type relay struct {
	sink
	// count gets every record in order, and recycle those that have been written.
	count, recycle func(*dissect.Record)

	// baton guards the dissector, and the fields below.
	baton  chan struct{}
	holder *runner
	ended  bool
	// written is closed when all the batches that have been passed on are written.
	written chan struct{}
}

type runner struct {
	batch
	values dissect.ValueReader
	text   []byte
}

func (p *relay) run(step func() bool) error {
	p.baton, p.written = make(chan struct{}, 1), make(chan struct{})
	close(p.written)
	var runners sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), maxRunners) {
		runners.Go(func() {
			r := new(runner)
			r.values.Reuse()
			for p.lap(r, step) {
			}
		})
	}
	runners.Wait()
	return p.w.Flush()
}

// lap dissects a batch and writes it, and reports whether the input goes on.
func (p *relay) lap(r *runner, step func() bool) (more bool) {
	p.baton <- struct{}{}
	p.holder = r
	p.clear(r)
	for !p.ended && !r.isFull() {
		p.ended = !step()
	}
	more = !p.ended
	turn, written := p.written, make(chan struct{})
	p.written = written
	<-p.baton

	p.show(r, turn)
	close(written)
	return more
}

// show writes r's batch when its turn has come.
func (p *relay) show(r *runner, turn <-chan struct{}) {
	r.text = r.text[:0]
	for _, record := range r.records {
		r.values.Read(record)
		r.text = append(record.AppendJSONWithOctets(r.text), '\n')
	}
	<-turn
	for _, record := range r.records {
		p.count(record)
	}
	p.write(r.text, r.flush)
}

func (p *relay) clear(r *runner) {
	for _, record := range r.records {
		p.recycle(record)
	}
	r.empty()
}

func (p *relay) add(r *dissect.Record) { p.holder.add(r) }

// flush is called within a step, so its caller holds the baton.
func (p *relay) flush() {
	p.holder.flush = true
	p.show(p.holder, p.written)
	p.clear(p.holder)
}
