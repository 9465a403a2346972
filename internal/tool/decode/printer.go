package decode

import (
	"bufio"
	"io"
	"sync"
	"sync/atomic"

	"github.com/mapgw/mapgw/internal/trace/dissect"
)

// These bound the records between the dissector and the output. A batch is long enough to pay for waking a core.
const (
	batchRecords = 128
	batchOctets  = 64 << 10
	batches      = 6
)

// batch is records that follow each other.
type batch struct {
	records []*dissect.Record
	octets  int
	flush   bool
}

func (b *batch) add(r *dissect.Record) {
	b.records, b.octets = append(b.records, r), b.octets+len(r.Octets)
}

func (b *batch) isFull() bool { return len(b.records) >= batchRecords || b.octets >= batchOctets }

func (b *batch) empty() {
	clear(b.records)
	*b = batch{records: b.records[:0]}
}

// output takes the records of a dissector.
type output interface {
	add(*dissect.Record)
	// flush has all that has been added written out.
	flush()
	// err returns the failure to write, if there has been one.
	err() error
	// run calls step, which dissects, until that returns false, and returns when everything has been written.
	run(step func() bool) error
}

// sink is a writer whose failure any goroutine can ask for.
type sink struct {
	w       *bufio.Writer
	failure atomic.Pointer[error]
}

func (s *sink) write(text []byte, flush bool) {
	// The writer keeps its first error, and even an empty write returns it.
	_, err := s.w.Write(text)
	if flush {
		err = s.w.Flush()
	}
	if err != nil {
		s.failure.Store(new(err))
	}
}

func (s *sink) err() error {
	if err := s.failure.Load(); err != nil {
		return *err
	}
	return nil
}

// printer shows records on another goroutine than the one that dissects them and calls its methods.
type printer struct {
	sink
	view        view
	filling     *batch
	full, empty chan *batch
}

func newPrinter(w *bufio.Writer, v view) *printer {
	p := &printer{sink: sink{w: w}, view: v, filling: new(batch), full: make(chan *batch, batches), empty: make(chan *batch, batches)}
	for range batches - 1 {
		p.empty <- new(batch)
	}
	return p
}

func (p *printer) run(step func() bool) error {
	var shower sync.WaitGroup
	shower.Go(p.show)
	for step() {
	}
	p.handOver()
	close(p.full)
	shower.Wait()
	p.view.finish()
	return p.w.Flush()
}

func (p *printer) show() {
	for b := range p.full {
		for _, r := range b.records {
			p.view.add(r)
		}
		p.write(nil, b.flush)
		b.empty()
		p.empty <- b
	}
}

func (p *printer) add(r *dissect.Record) {
	if p.filling.add(r); p.filling.isFull() {
		p.handOver()
	}
}

func (p *printer) handOver() {
	p.full <- p.filling
	p.filling = <-p.empty
}

func (p *printer) flush() {
	p.filling.flush = true
	p.handOver()
}

// flushingReader shows all that has been decoded before it waits for more, as a live capture needs.
type flushingReader struct {
	in  io.Reader
	out output // nil until there is something to show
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
