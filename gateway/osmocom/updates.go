package osmocom

import (
	"context"
	"sync"
	"time"

	gsmmap "github.com/mapgw/mapgw/map"
)

// settleTime is how long OsmoMSC may need, after the HLR's answer, to finish a location update with the handset.
const settleTime = time.Second

// updates are the location updates that OsmoMSC has not finished. It cannot page for those
// subscribers yet, though the update itself may have alerted a service centre.
type updates struct {
	mu   sync.Mutex
	over map[gsmmap.IMSI]chan struct{}
}

// begin returns what to call when the HLR has answered.
func (u *updates) begin(imsi gsmmap.IMSI) (answered func()) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.over == nil {
		u.over = map[gsmmap.IMSI]chan struct{}{}
	}
	over := make(chan struct{})
	u.over[imsi] = over
	return func() {
		time.AfterFunc(settleTime, func() {
			u.mu.Lock()
			defer u.mu.Unlock()
			if close(over); u.over[imsi] == over {
				delete(u.over, imsi)
			}
		})
	}
}

func (u *updates) await(ctx context.Context, imsi gsmmap.IMSI) {
	u.mu.Lock()
	over := u.over[imsi]
	u.mu.Unlock()
	if over != nil {
		select {
		case <-over:
		case <-ctx.Done():
		}
	}
}
