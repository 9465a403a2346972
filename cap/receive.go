package cap

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/mapgw/mapgw/internal/dialogue"
	"github.com/mapgw/mapgw/internal/dialogue/codec"
	"github.com/mapgw/mapgw/tcap"
)

// Next returns the next event without waiting, or nil. One goroutine at a time should take a dialogue's events.
// An operation that is unknown, mistyped or screened out is answered here, and is no event.
func (d *Dialogue) Next() *Event {
	ev := d.next(false)
	if ev != nil && ev.Kind == EventInvoked && d.ep.cfg.Observe != nil {
		d.core.Lock()
		defer d.core.Unlock()
		// An operation without a result has succeeded if the program goes on to the next.
		if class := ev.Op.Class(); class == tcap.Class4 || d.core.State == dialogue.Ended {
			ev.observe(0, nil)
		} else if class == tcap.Class2 {
			d.taken = ev
		}
	}
	return ev
}

// Ready returns a channel that has a value while an event waits, for use in a select.
// [Dialogue.Next] must follow each receipt, and may still return nil.
func (d *Dialogue) Ready() <-chan struct{} {
	d.core.Lock()
	defer d.core.Unlock()
	if d.ready == nil {
		d.ready = make(chan struct{}, 1)
	}
	d.signal()
	return d.ready
}

// Receive sends what is queued, and waits for the next event. It fails if ctx
// ends, and with [Dialogue.Err] once the last event has been taken.
func (d *Dialogue) Receive(ctx context.Context) (*Event, error) {
	d.core.Lock()
	d.sendQueued()
	d.core.Unlock()
	for {
		over := cmp.Or(d.Err(), context.Cause(ctx))
		if ev := d.Next(); ev != nil {
			return ev, nil
		}
		if over != nil {
			return nil, over
		}
		select {
		case <-d.Ready():
		case <-ctx.Done():
		}
	}
}

// OnReady has f called whenever events have come, also for those that wait now. f takes them
// with [Dialogue.Next], and what it queues is then sent. The calls come one at a time, on a
// goroutine that may block. With a nil f nothing is called, though a call may still be under way.
// Either way, the endpoint's handlers get no more of the dialogue's events.
func (d *Dialogue) OnReady(f func()) {
	d.core.Lock()
	defer d.core.Unlock()
	d.onReady, d.handled = f, false
	if d.news = len(d.events) > 0; d.news && f != nil {
		d.core.Wake()
	}
}

func (d *Dialogue) add(ev *Event) {
	d.events, d.news = append(d.events, ev), true
	d.signal()
	if d.onReady != nil || d.handled && (ev.Kind != EventEnded || d.ep.ended.Load() != nil) {
		d.core.Wake()
	}
}

// signal makes the channel say whether an event waits.
func (d *Dialogue) signal() {
	if len(d.events) > 0 {
		select {
		case d.ready <- struct{}{}:
		default:
		}
		return
	}
	select {
	case <-d.ready:
	default:
	}
}

func (d *Dialogue) observeTaken() {
	if d.taken != nil {
		d.taken.observe(0, nil)
		d.taken = nil
	}
}

// next returns the first event that is fit for the program. For the handlers, it is nil once they have been relieved.
func (d *Dialogue) next(forHandlers bool) *Event {
	for {
		ev := d.pop(forHandlers)
		if ev == nil || ev.Kind != EventInvoked {
			return ev
		}
		err := d.examine(ev)
		if err == nil {
			return ev
		}
		ev.finish(nil, err, true)
	}
}

func (d *Dialogue) pop(forHandlers bool) *Event {
	d.core.Lock()
	defer d.core.Unlock()
	if d.observeTaken(); len(d.events) == 0 || forHandlers && !d.handled {
		return nil
	}
	ev := d.events[0]
	d.events = slices.Delete(d.events, 0, 1)
	d.signal()
	if ev.Kind != EventInvoked || ev.unrecognized {
		return ev
	}
	if ev.Op == OpPlayAnnouncement || ev.Op == OpPromptAndCollectUserInformation {
		d.interaction = &ev.invocation.ID
	}
	// The program need not say when such an operation is over.
	if !ev.Op.definition().ReturnsResult {
		d.core.Finish(ev.invocation)
	}
	return ev
}

// examine decodes and screens an operation, without the lock.
func (d *Dialogue) examine(ev *Event) (err error) {
	if ev.unrecognized {
		return dialogue.ErrNoHandler
	}
	if arg := d.context.NewArgument(ev.Op); arg != nil {
		if err := arg.UnmarshalBER(ev.invocation.Parameter); err != nil {
			return dialogue.Mistyped{Err: err}
		}
		ev.Argument = Canonical(arg)
	}
	ev.began = time.Now()
	if screen := d.ep.cfg.Screen; screen != nil {
		defer d.core.Recover(&err)
		return screen(d, ev.Op, ev.Argument)
	}
	return nil
}

// Perform calls the handlers or onReady until no event has come meanwhile.
func (d provider) Perform() {
	for d.news && (d.handled || d.onReady != nil) {
		handled, onReady := d.handled, d.onReady
		d.news = false
		ctx := d.core.Base
		if handled {
			ctx = d.core.Scope()
		}
		d.core.Unlock()
		if handled {
			for ev := d.next(true); ev != nil; ev = d.next(true) {
				d.handle(ctx, ev)
			}
		} else {
			_ = d.guarded(func() error { onReady(); return nil })
		}
		d.core.Lock()
	}
	d.sendQueued()
}

// guarded runs the program's code. A panic in it ends only this dialogue.
func (d *Dialogue) guarded(f func() error) (err error) {
	defer d.core.Recover(&err)
	return f()
}

func (d *Dialogue) handle(ctx context.Context, ev *Event) {
	var res codec.Value
	err := d.guarded(func() (err error) {
		switch failed, ended := d.ep.failed.Load(), d.ep.ended.Load(); {
		case ev.Kind == EventInvoked:
			handler := d.ep.handlers.Get(int32(ev.Op))
			if handler == nil {
				return dialogue.ErrNoHandler
			}
			res, err = handler(ctx, d, ev.Argument)
		case ev.Kind == EventFailed && failed != nil:
			(*failed)(ctx, d, ev.Op, ev.Err)
		case ev.Kind == EventEnded && ended != nil:
			(*ended)(d, ev.Err)
		}
		return err
	})
	ev.finish(res, err, false)
}
