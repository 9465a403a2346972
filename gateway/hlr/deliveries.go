package hlr

import (
	"sync"

	gsmmap "github.com/mapgw/mapgw/map"
)

// deliveries knows the subscribers whose notices are on their way to a VLR. The store
// hides a leased notice, so this is how a change's author finds one to wait for.
type deliveries struct {
	// taking is held from asking the store until its answer is entered here.
	taking chan struct{}

	mu   sync.Mutex
	over map[gsmmap.IMSI]chan struct{}
}

func newDeliveries() *deliveries {
	return &deliveries{taking: make(chan struct{}, 1), over: map[gsmmap.IMSI]chan struct{}{}}
}

// of returns a channel that is closed when a subscriber's delivery ends, or nil if there is none.
func (d *deliveries) of(imsi gsmmap.IMSI) <-chan struct{} {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.over[imsi]
}

func (d *deliveries) begin(imsi gsmmap.IMSI) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.over[imsi] == nil {
		d.over[imsi] = make(chan struct{})
	}
}

func (d *deliveries) end(imsi gsmmap.IMSI) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if over := d.over[imsi]; over != nil {
		close(over)
		delete(d.over, imsi)
	}
}
