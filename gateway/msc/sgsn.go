package msc

import (
	"context"
	"errors"
	"time"

	"github.com/mapgw/mapgw/gateway/vlr"
	gsmmap "github.com/mapgw/mapgw/map"
)

// MSInformation implements vlr.SGSN, if the radio side does.
func (b forVLR) MSInformation(ctx context.Context, imsi gsmmap.IMSI) (vlr.Cell, time.Time, error) {
	if radio, ok := b.Radio.(vlr.SGSN); ok {
		return radio.MSInformation(ctx, imsi)
	}
	return vlr.Cell{}, time.Time{}, errors.ErrUnsupported
}
