package vlr

import (
	"context"
	"fmt"

	gsmmap "github.com/mapgw/mapgw/map"
)

// Register is implemented by a radio side that keeps records of its own, as OsmoMSC does.
type Register interface {
	// Find says how a subscriber stands there. The cell is zero if it is not known.
	Find(ctx context.Context, imsi gsmmap.IMSI) (attached bool, cell Cell, err error)
	// Renumber and Cancel pass on what the HLR has said.
	Renumber(ctx context.Context, imsi gsmmap.IMSI, msisdn gsmmap.Address)
	Cancel(ctx context.Context, imsi gsmmap.IMSI, withdrawn bool)
}

// refresh brings a record up to date with the radio side's own, if that has any.
// It reports whether the radio side says that the subscriber is not attached.
func (v *VLR) refresh(ctx context.Context, imsi gsmmap.IMSI) (gone bool, _ error) {
	if v.register == nil {
		return false, nil
	}
	attached, cell, err := v.register.Find(ctx, imsi)
	if err != nil {
		return false, fmt.Errorf("%w: %w", err, gsmmap.ErrSystemFailure)
	}
	if !attached {
		v.Detach(imsi)
		return true, nil
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	r := v.obtain(imsi)
	r.contact.Cell, r.detached = cell, false
	r.stopPurge()
	// This node may have restarted while the radio side has not.
	v.restoreSubscriberData(r, true, nil)
	return false, nil
}
