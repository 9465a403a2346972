// Package probe tries a peer by hand, with one MAP or CAP operation or one ISUP call.
package probe

import (
	"context"
	"fmt"
	"time"

	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

const (
	// attachTime bounds the wait for the link, and for a route to the peer.
	attachTime = 5 * time.Second
	// leaveTime bounds the wait for the peer's last words.
	leaveTime = 2 * time.Second
)

// Failure says in which layer the work failed.
type Failure struct {
	Layer string // "m3ua", "sccp", "tcap", "map", "cap" or "isup"
	Err   error
	Hint  string // what to check; may be empty
}

func (f *Failure) Error() string {
	if f.Hint == "" {
		return f.Err.Error()
	}
	return f.Err.Error() + "\n" + f.Hint
}

func (f *Failure) Unwrap() error { return f.Err }

// Reach waits until the link is active and has a route to the peer.
func Reach(ctx context.Context, network *m3ua.Endpoint, link m3ua.Config, peer mtp3.PointCode, timeout time.Duration) error {
	ctx, cancel := context.WithTimeout(ctx, min(timeout, attachTime))
	defer cancel()
	if err := network.WaitActive(ctx); err != nil {
		hint := "Check --link, --point-code, --routing-context and --register against the STP's configuration."
		if link.Links[0].URL == LabURL {
			hint = "Start a lab with 'mapgw lab', or name another link with --link."
		}
		return &Failure{"m3ua", fmt.Errorf("M3UA: the link did not come up: %w", err), hint}
	}
	if err := network.WaitReachable(ctx, peer); err != nil {
		return &Failure{"m3ua", fmt.Errorf("M3UA: %w", err), "Check --peer-point-code, and that the peer is attached to the STP."}
	}
	return nil
}

// Leave sends what is queued and takes the ASP down, even after an interrupt.
func Leave(ctx context.Context, network *m3ua.Endpoint) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), leaveTime)
	defer cancel()
	_ = network.Shutdown(ctx) // the work is done, and a peer that is gone changes nothing
	_ = network.Close()
}
