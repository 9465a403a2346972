package vlr

import (
	"context"
	"fmt"
	"strings"
	"time"

	gsmmap "github.com/mapgw/mapgw/map"
)

// Association is the interface through which a handset that is attached for packets too is paged. Zero is none.
type Association string

// The associations.
const (
	Gs  Association = "gs"  // with an SGSN
	SGs Association = "sgs" // with an MME
)

// UnmarshalText implements encoding.TextUnmarshaler.
func (a *Association) UnmarshalText(text []byte) error {
	if *a = Association(strings.ToLower(string(text))); *a != Gs && *a != SGs {
		return fmt.Errorf("%q is neither gs nor sgs", text)
	}
	return nil
}

// SGSN is implemented by a radio side that has the Gs interface.
type SGSN interface {
	// MSInformation returns where and when the SGSN last heard a handset, without paging it (TS 23.018 8.7.2, 8.7.3).
	MSInformation(ctx context.Context, imsi gsmmap.IMSI) (Cell, time.Time, error)
}

// askSGSN is the part of Retrieve_Location_Info_VLR for a handset with a Gs
// association (TS 23.018 7.2.3.4). Without an answer, what is stored has to do.
func (v *VLR) askSGSN(ctx context.Context, r *record) {
	v.mu.Lock()
	via := r.contact.Via
	v.mu.Unlock()
	sgsn, ok := v.msc.(SGSN)
	if !ok || via != Gs {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, v.cfg.PagingTime)
	defer cancel()
	cell, heard, err := sgsn.MSInformation(ctx, r.imsi)
	v.mu.Lock()
	defer v.mu.Unlock()
	if err == nil && !heard.Before(r.contacted) {
		r.contact.Cell, r.contacted = cell, heard
	}
}
