package vlr

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"regexp"
	"strconv"

	gsmmap "github.com/mapgw/mapgw/map"
)

// Radio is how a VLR reaches handsets, through its MSC.
type Radio interface {
	// Page makes contact with a handset. It waits until ctx ends for one that does not respond.
	Page(ctx context.Context, imsi gsmmap.IMSI, p Paging) (Contact, error)
	// Authenticate challenges a handset that is in contact. Its error is ErrAbsent if the contact
	// is lost. Any other says that the handset has not accepted the network's signature.
	Authenticate(ctx context.Context, imsi gsmmap.IMSI, c Challenge) (Response, error)
}

// Paging is Page MS or Search For MS (TS 23.018 8.1.17, 8.1.32).
type Paging struct {
	// Area is a cell of the location area to page in. If it is zero, all areas are searched.
	Area Cell
	// ForCall says that a call will follow. Otherwise it is for information, a short message or USSD.
	ForCall bool
	// Via is the association through which to page, if the handset has one (TS 23.018 8.1.20).
	Via Association
	// Fallback has a handset on LTE respond in GSM or UMTS, as it does for a call.
	Fallback bool
	// Priority is the call's eMLPP priority, if it has one.
	Priority *gsmmap.EMLPPPriority
}

// ErrUnknownArea says that the radio side has no such location area, so that the VLR must search.
var ErrUnknownArea = errors.New("unknown location area")

// Contact is what a radio contact tells of a handset. Zero fields are not known.
type Contact struct {
	Cell      Cell
	Classmark [3]byte // classmark 2 of TS 24.008 10.5.1.6
	IMEI      gsmmap.IMEI
	// Via is the handset's association, if it has one. LTE is set while it is on E-UTRAN, and Cell then only names an area.
	Via Association
	LTE LTECell
}

// Challenge is an authentication request. AUTN is nil for a GSM one.
type Challenge struct{ RAND, AUTN []byte }

// Response has SRES or RES, or else the AUTS of a USIM that is out of step (TS 33.102 6.3.3).
type Response struct{ RES, AUTS []byte }

// Cell is a cell global identity as it is sent (TS 23.003 4.3.1). Its text is "MCC-MNC-LAC-CI".
type Cell [7]byte

var cellPattern = regexp.MustCompile(`^(\d{3})-(\d{2,3})-(\d+)-(\d+)$`)

// UnmarshalText implements encoding.TextUnmarshaler.
func (c *Cell) UnmarshalText(text []byte) error {
	bad := fmt.Errorf("%q is not a cell as MCC-MNC-LAC-CI, such as 001-01-23-42", text)
	parts := cellPattern.FindStringSubmatch(string(text))
	if parts == nil {
		return bad
	}
	mcc, mnc := parts[1], parts[2]+"?" // the low half of ? is the filler
	*c = Cell{mcc[1]<<4 | mcc[0]&0xf, mnc[2]<<4 | mcc[2]&0xf, mnc[1]<<4 | mnc[0]&0xf}
	for i, part := range parts[3:] {
		n, err := strconv.ParseUint(part, 10, 16)
		if err != nil {
			return bad
		}
		binary.BigEndian.PutUint16(c[3+2*i:], uint16(n))
	}
	return nil
}

// SameArea reports whether two cells are in one location area.
func (c Cell) SameArea(o Cell) bool { return [5]byte(c[:5]) == [5]byte(o[:5]) }
