package decode

import (
	"bufio"
	"io"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/mapgw/mapgw/internal/trace/dissect"
)

// These bound the records between the dissector and the output. A batch is long enough to pay for waking a core.
const (
	batchRecords = 128
	batchOctets  = 64 << 10
	batches      = 6
	// More would wait for the one dissector.
	maxRenderers = 3
)

// batch is records that follow each other.
type batch struct {
	records []*dissect.Record
	octets  int
	flush   bool
	text    []byte
	// turn is closed when the batch before this one has been shown, and shown when this one has.
	turn, shown chan struct{}
}

// stages is the work on a batch.
type stages struct {
	// newRenderer, if set, makes a function that appends a record's text. Several of those work at once.
	newRenderer func() func([]byte, *dissect.Record) []byte
	// view gets every record, in order.
	view view
	// recycle, if set, gets the records that have been shown, on the dissector's goroutine.
	recycle func(*dissect.Record)
}

// printer shows records on other goroutines than the one that dissects them and calls its methods.
type printer struct {
	stages
	w           *bufio.Writer
	filling     *batch
	full, empty chan *batch
	workers     sync.WaitGroup
	failure     atomic.Pointer[error]
}

func startPrinter(w *bufio.Writer, s stages) *printer {
	p := &printer{stages: s, w: w, full: make(chan *batch, batches), empty: make(chan *batch, batches)}
	for range batches - 1 {
		p.empty <- new(batch)
	}
	p.filling = &batch{turn: make(chan struct{})}
	close(p.filling.turn)
	if s.newRenderer == nil {
		p.workers.Go(func() { p.work(func(b []byte, _ *dissect.Record) []byte { return b }) })
		return p
	}
	for range min(runtime.GOMAXPROCS(0), maxRenderers) {
		p.workers.Go(func() { p.work(s.newRenderer()) })
	}
	return p
}

func (p *printer) work(render func([]byte, *dissect.Record) []byte) {
	for b := range p.full {
		for _, r := range b.records {
			b.text = render(b.text, r)
		}
		<-b.turn
		p.show(b)
		close(b.shown)
		p.empty <- b
	}
}

func (p *printer) show(b *batch) {
	for _, r := range b.records {
		p.view.add(r)
	}
	// The writer keeps its first error, and even an empty write returns it.
	_, err := p.w.Write(b.text)
	if b.flush {
		err = p.w.Flush()
	}
	if err != nil {
		p.failure.Store(new(err))
	}
}

// err returns the failure to write, if there has been one.
func (p *printer) err() error {
	if err := p.failure.Load(); err != nil {
		return *err
	}
	return nil
}

func (p *printer) add(r *dissect.Record) {
	b := p.filling
	b.records, b.octets = append(b.records, r), b.octets+len(r.Octets)
	if len(b.records) == batchRecords || b.octets >= batchOctets {
		p.handOver()
	}
}

func (p *printer) handOver() {
	shown := make(chan struct{})
	p.filling.shown = shown
	p.full <- p.filling
	b := <-p.empty
	if p.recycle != nil {
		for _, r := range b.records {
			p.recycle(r)
		}
	}
	clear(b.records)
	*b = batch{records: b.records[:0], text: b.text[:0], turn: shown}
	p.filling = b
}

// flush has all that has been added written out, and does not wait for that.
func (p *printer) flush() {
	p.filling.flush = true
	p.handOver()
}

// finish returns when everything has been written.
func (p *printer) finish() error {
	p.handOver()
	close(p.full)
	p.workers.Wait()
	p.view.finish()
	return p.w.Flush()
}

// flushingReader shows all that has been decoded before it waits for more, as a live capture needs.
type flushingReader struct {
	in  io.Reader
	out *printer // nil until there is something to show
}

func (f *flushingReader) Read(b []byte) (int, error) {
	if f.out != nil {
		f.out.flush()
		if err := f.out.err(); err != nil {
			return 0, err
		}
	}
	return f.in.Read(b)
}
