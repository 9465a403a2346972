package dissect

import (
	"sync"

	"github.com/mapgw/mapgw/internal/taps"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// Recorder dissects the traffic of the nodes in one process as it passes, each
// message once, and keeps the latest records. It is safe for concurrent use.
type Recorder struct {
	taps taps.Set

	mu        sync.Mutex
	dissector *Dissector
	records   []*Record
}

// NewRecorder returns a recorder that keeps at least the last limit records, and at most twice as many.
func NewRecorder(v mtp3.Variant, limit int) *Recorder {
	r := new(Recorder)
	r.dissector = New(func(record *Record) {
		if len(r.records) >= 2*limit {
			r.records = append([]*Record(nil), r.records[limit:]...)
		}
		r.records = append(r.records, record)
	})
	r.dissector.SetVariant(v)
	return r
}

// Tap returns the M3UA tap for the endpoint or STP that has the given point codes.
// Make every node's before any of them sends.
func (r *Recorder) Tap(own ...mtp3.PointCode) func(m3ua.Packet) {
	return r.taps.Tap(func(p m3ua.Packet) {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.dissector.Packet(p)
	}, own...)
}

// Take returns the records since the last call.
func (r *Recorder) Take() []*Record {
	r.mu.Lock()
	defer r.mu.Unlock()
	records := r.records
	r.records = nil
	return records
}
