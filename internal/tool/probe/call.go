package probe

import (
	"context"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// Call is one ISUP call to place.
type Call struct {
	Link m3ua.Config
	Peer mtp3.PointCode
	CICs isup.CICRange
	IAM  *isup.Message
	// Timeout is the wait for an answer, and Hold how long an answered call lasts.
	Timeout, Hold time.Duration
	// Progress gets a line for each message, which is an object if JSON is set.
	Progress io.Writer
	JSON     bool
}

const trunk = "peer"

// Place attaches, makes the call and leaves. It fails unless the call was answered.
func (c *Call) Place(ctx context.Context) error {
	progress := newProgress(c)
	link := c.Link
	link.Tap = progress.tap
	network, err := m3ua.NewEndpoint(link)
	if err != nil {
		return &Failure{Layer: "m3ua", Err: err}
	}
	defer Leave(ctx, network)
	exchange, err := isup.NewExchange(network, isup.Config{
		Trunks:  []isup.Trunk{{Name: trunk, Peer: c.Peer, CICs: []isup.CICRange{c.CICs}, NoReset: true}},
		Handler: isup.HandlerFunc(Answer), Logger: link.Logger,
	})
	if err != nil {
		return &Failure{Layer: "isup", Err: err}
	}
	defer exchange.Close()
	if err := Reach(ctx, network, link, c.Peer, c.Timeout); err != nil {
		return err
	}
	ready, cancel := context.WithTimeout(ctx, attachTime)
	defer cancel()
	if err := exchange.WaitInService(ready); err != nil {
		return &Failure{Layer: "isup", Err: err}
	}
	call, err := exchange.Setup(trunk, c.IAM)
	if err != nil {
		return &Failure{Layer: "isup", Err: err}
	}
	err = c.follow(ctx, call)
	progress.awaitIdle()
	if err == nil && !c.JSON {
		progress.printf("Answered, then %v\n", context.Cause(call.Context()))
	}
	return err
}

// Answer takes a call that comes back, as one that is forwarded to this exchange's numbers does.
func Answer(call *isup.Call) {
	if call.EndHere() == nil && call.Send(isup.New(isup.ACM)) == nil && call.Send(isup.New(isup.ANM)) == nil {
		for range call.Messages() { // the tap shows them
		}
	}
}

// follow waits until the call has ended, and ends it when its time is up.
func (c *Call) follow(ctx context.Context, call *isup.Call) error {
	timer := time.NewTimer(c.Timeout)
	defer timer.Stop()
	var why string
	answered, interrupt := false, ctx.Done()
	for {
		select {
		case m, open := <-call.Messages():
			switch {
			case !open && answered:
				return nil
			case !open:
				return &Failure{Layer: "isup", Err: fmt.Errorf("ISUP: %s%w", why, context.Cause(call.Context()))}
			case m.Type == isup.ANM || m.Type == isup.CON:
				answered = true
				timer.Reset(c.Hold)
			}
		case <-timer.C:
			why = fmt.Sprintf("no answer within %v: ", c.Timeout)
			call.Release(isup.CauseNormalClearing)
		case <-interrupt:
			why, interrupt = "interrupted: ", nil
			call.Release(isup.CauseNormalClearing)
		}
	}
}

// progress shows the ISUP messages that really pass on the link.
type progress struct {
	call *Call
	// idle has a token whenever the last busy circuit has become free.
	idle chan struct{}

	mu        sync.Mutex
	dissector *dissect.Dissector
	began     time.Time
	busy      map[isup.CIC]bool
}

func newProgress(c *Call) *progress {
	p := &progress{call: c, idle: make(chan struct{}, 1), busy: map[isup.CIC]bool{}}
	p.dissector = dissect.New(p.show)
	p.dissector.SetVariant(c.Link.Variant)
	return p
}

func (p *progress) tap(packet m3ua.Packet) {
	if p.call.Link.Tap != nil {
		p.call.Link.Tap(packet)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.dissector.Packet(packet)
}

func (p *progress) printf(format string, args ...any) {
	p.mu.Lock()
	defer p.mu.Unlock()
	fmt.Fprintf(p.call.Progress, format, args...)
}

func (p *progress) show(r *dissect.Record) {
	m := r.ISUP
	if m == nil || r.MTP3 == nil {
		return
	}
	if p.began.IsZero() {
		p.began = time.Now()
	}
	seconds, direction, arrow := time.Since(p.began).Seconds(), "received", "<-"
	if r.MTP3.OPC == p.call.Link.Key.PointCode {
		direction, arrow = "sent", "->"
	}
	if p.call.JSON {
		fmt.Fprintf(p.call.Progress, `{"seconds":%.6f,"direction":%q,"isup":%s}`+"\n", seconds, direction, m.AppendJSON(nil))
	} else {
		fmt.Fprintf(p.call.Progress, "%7.3f s  CIC %-4d %s %s\n", seconds, m.CIC, arrow, r.Label())
	}
	switch m.Type {
	case isup.IAM:
		p.busy[m.CIC] = true
	case isup.RLC:
		if delete(p.busy, m.CIC); len(p.busy) == 0 && len(p.idle) == 0 {
			p.idle <- struct{}{}
		}
	}
}

// awaitIdle waits for the RLC of each circuit, so that the peer is left with none in use.
func (p *progress) awaitIdle() {
	for limit := time.After(leaveTime); ; {
		p.mu.Lock()
		busy := len(p.busy)
		p.mu.Unlock()
		if busy == 0 {
			return
		}
		select {
		case <-p.idle:
		case <-limit:
			return
		}
	}
}
