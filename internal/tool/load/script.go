package load

import (
	"context"
	"sync"

	"github.com/mapgw/mapgw/internal/tool/script"
)

// ScriptWork makes each request one run of a script. The scripts take turns.
func ScriptWork(p *script.Player, scripts []*script.Script, vars Variables) Work {
	count, turns := vars.Count(), int64(len(scripts))
	inUse := make([]sync.Mutex, min(count, MaxWindow))
	return func(ctx context.Context, n int64, answered func()) error {
		// Each pass through the values starts with the next script, so that every script gets all of them.
		s := scripts[(n%count+n/count)%turns]
		if s.Circuits() > 0 && count > 1 { // a subscriber takes one call at a time, and runs differ in length
			row := &inUse[n%count%MaxWindow]
			row.Lock()
			defer row.Unlock()
		}
		return p.Run(ctx, s, vars.For(n), answered)
	}
}
