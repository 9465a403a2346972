// Package ccbs is the HLR's part in the completion of calls to busy subscribers:
// the requests of its subscribers, and the queues of those whom they wait for.
package ccbs

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	gsmmap "github.com/mapgw/mapgw/map"
)

// maxRequests is the highest CCBS index (TS 29.002 17.7.4).
const maxRequests = 5

// Config holds the operator's options.
type Config struct {
	// MaxRequests is how many a caller can have, and MaxQueue how many can wait for one subscriber. The default is 5.
	MaxRequests int `yaml:"max-requests" range:"1..5"`
	MaxQueue    int `yaml:"max-queue" range:"1..5"`
	// Duration is how long a request lasts. The default is 30 minutes.
	Duration time.Duration `yaml:"duration"`
	// IdleGuard is how long a subscriber who has become free is left to make a call. The default is 5 s.
	IdleGuard time.Duration `yaml:"idle-guard"`
}

// Network reaches the VLR at which a subscriber is now.
type Network interface {
	// SetReporting starts or stops the monitoring of a subscriber. For a start it returns their status.
	SetReporting(ctx context.Context, imsi gsmmap.IMSI, state gsmmap.ReportingState) gsmmap.CCBSSubscriberStatus
	RemoteUserFree(ctx context.Context, arg *gsmmap.RemoteUserFreeArg) (gsmmap.RUFOutcome, error)
	// Go starts a task, whose context ends when the HLR closes.
	Go(task func(context.Context))
}

// request is a caller's wish to be recalled when the destination is free.
type request struct {
	caller, destination *party
	data                gsmmap.CCBSData
	// gone is closed when it has left its queue.
	gone   chan struct{}
	expiry *time.Timer
	// suspended says that the caller was busy or away at the recall.
	suspended bool
	// reports is set from the recall until the CCBS call has an outcome.
	reports chan report
}

// party is a subscriber who has made a request, or for whom one waits.
type party struct {
	imsi        gsmmap.IMSI
	made, queue []*request
	idle        bool
	// reported counts the changes of status, so that a wait can tell whether one has come.
	reported uint64
	serving  *request // for which the party is kept free
	wake     chan struct{}
}

// Queues holds one HLR's requests, in memory. It is safe for concurrent use.
type Queues struct {
	cfg     Config
	network Network
	serving atomic.Int64 // how many parties are kept free

	mu      sync.Mutex // also for the parties and requests
	parties map[gsmmap.IMSI]*party
}

// New returns empty queues.
func New(cfg Config, network Network) *Queues {
	cfg.MaxRequests, cfg.MaxQueue = min(cmp.Or(cfg.MaxRequests, maxRequests), maxRequests), cmp.Or(cfg.MaxQueue, maxRequests)
	cfg.Duration, cfg.IdleGuard = cmp.Or(cfg.Duration, 30*time.Minute), cmp.Or(cfg.IdleGuard, 5*time.Second)
	return &Queues{cfg: cfg, network: network, parties: map[gsmmap.IMSI]*party{}}
}

// obtain returns a subscriber's party. It goes again by itself once it has no request.
func (q *Queues) obtain(imsi gsmmap.IMSI) *party {
	p := q.parties[imsi]
	if p == nil {
		p = &party{imsi: imsi, wake: make(chan struct{}, 1)}
		q.parties[imsi] = p
		q.network.Go(func(ctx context.Context) { q.watch(ctx, p) })
	}
	return p
}

// Register queues a request, and returns it with its index. The same request again keeps its place.
func (q *Queues) Register(caller, destination gsmmap.IMSI, data gsmmap.CCBSData) (gsmmap.CCBSFeature, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	a, b := q.obtain(caller), q.obtain(destination)
	defer b.stir()
	for _, r := range a.made {
		if r.destination == b && slices.Equal(r.data.NetworkSignalInfo.SignalInfo, data.NetworkSignalInfo.SignalInfo) {
			return r.data.CCBSFeature, nil
		}
	}
	if len(a.made) >= q.cfg.MaxRequests || len(b.queue) >= q.cfg.MaxQueue {
		return gsmmap.CCBSFeature{}, gsmmap.ErrShortTermDenial
	}
	index := gsmmap.CCBSIndex(1)
	for slices.ContainsFunc(a.made, func(r *request) bool { return r.index() == index }) {
		index++
	}
	data.CCBSFeature.CCBSIndex = &index
	r := &request{caller: a, destination: b, data: data, gone: make(chan struct{})}
	r.expiry = time.AfterFunc(q.cfg.Duration, func() {
		q.mu.Lock()
		defer q.mu.Unlock()
		q.remove(r)
	})
	a.made, b.queue = append(a.made, r), append(b.queue, r)
	return data.CCBSFeature, nil
}

func (r *request) index() gsmmap.CCBSIndex { return *r.data.CCBSFeature.CCBSIndex }

// remove ends a request, unless it has ended. The caller holds q.mu.
func (q *Queues) remove(r *request) {
	a, b := r.caller, r.destination
	if !slices.Contains(a.made, r) {
		return
	}
	is := func(o *request) bool { return o == r }
	a.made, b.queue = slices.DeleteFunc(a.made, is), slices.DeleteFunc(b.queue, is)
	r.expiry.Stop()
	close(r.gone)
	for _, p := range []*party{a, b} {
		if !p.wanted() {
			p.stir()
		}
	}
}

// Erase ends the caller's request with an index, or all if that is nil. It returns how many are left.
func (q *Queues) Erase(caller gsmmap.IMSI, index *gsmmap.CCBSIndex) int {
	q.mu.Lock()
	defer q.mu.Unlock()
	a := q.parties[caller]
	if a == nil {
		return 0
	}
	for _, r := range slices.Clone(a.made) {
		if index == nil || *index == r.index() {
			q.remove(r)
		}
	}
	return len(a.made)
}

// Requests returns the caller's, the oldest first.
func (q *Queues) Requests(caller gsmmap.IMSI) (list gsmmap.CCBSFeatureList) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if a := q.parties[caller]; a != nil {
		for _, r := range a.made {
			list = append(list, r.data.CCBSFeature)
		}
	}
	return list
}

// Reserved reports whether a subscriber is being kept free for a CCBS call.
func (q *Queues) Reserved(imsi gsmmap.IMSI) bool {
	if q.serving.Load() == 0 {
		return false
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	p := q.parties[imsi]
	return p != nil && p.serving != nil
}
