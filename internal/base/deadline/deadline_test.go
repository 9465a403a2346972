package deadline

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"
)

// Whenever a context is first asked, it must say what one with a timer from the start would.
func TestItEndsAsATimeoutDoes(t *testing.T) {
	why := errors.New("the parent's cause")
	type ends struct{ parent, other, own func() }
	for name, c := range map[string]struct {
		event func(ends)
		want  error
	}{
		"in time":   {func(ends) { time.Sleep(time.Second - 1) }, nil},
		"too late":  {func(ends) { time.Sleep(time.Second) }, context.DeadlineExceeded},
		"parent":    {func(e ends) { e.parent() }, why},
		"other":     {func(e ends) { e.other() }, context.Canceled},
		"cancelled": {func(e ends) { e.own() }, context.Canceled},
	} {
		for _, early := range []bool{false, true} {
			synctest.Test(t, func(t *testing.T) {
				parent, endParent := context.WithCancelCause(t.Context())
				other, endOther := context.WithCancel(t.Context())
				ctx, cancel := AfterOr(parent, other, time.Second)
				if early {
					ctx.Done()
				}
				c.event(ends{func() { endParent(why) }, endOther, cancel})
				if synctest.Wait(); !errors.Is(context.Cause(ctx), c.want) {
					t.Errorf("%s, asked early %v: %v", name, early, context.Cause(ctx))
				}
			})
		}
	}
}
