package vlr

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// LTECell is a cell of E-UTRAN, and its tracking area. Its text is "MCC-MNC-TAC-ECI".
type LTECell struct {
	Area [5]byte // the tracking area identity
	ID   [7]byte // the E-UTRAN cell global identity
}

var ltePattern = regexp.MustCompile(`^(\d+-\d+-\d+)-(\d+)$`)

// UnmarshalText implements encoding.TextUnmarshaler.
func (c *LTECell) UnmarshalText(text []byte) error {
	const eciBits = 28
	var area Cell // a tracking area is coded as a location area is
	if parts := ltePattern.FindStringSubmatch(string(text)); parts != nil && area.UnmarshalText([]byte(parts[1]+"-0")) == nil {
		if id, err := strconv.ParseUint(parts[2], 10, eciBits); err == nil {
			*c = LTECell{[5]byte(area[:5]), [7]byte(binary.BigEndian.AppendUint32(slices.Clone(area[:3]), uint32(id)))}
			return nil
		}
	}
	return fmt.Errorf("%q is not an LTE cell as MCC-MNC-TAC-ECI, such as 001-01-23-4242", text)
}

// Site says where a cell is. It has either Cell or LTECell.
type Site struct {
	Cell    Cell    `yaml:"cell"`
	LTECell LTECell `yaml:"lte-cell"`
	// Latitude and Longitude are in degrees of WGS 84, to the north and to the east.
	Latitude  Degrees `yaml:"latitude" required:"true"`
	Longitude Degrees `yaml:"longitude" required:"true"`
	// Radius is how far from there a handset may be, in metres.
	Radius         int            `yaml:"radius" required:"true" range:"1..1800000"`
	LocationNumber gsmmap.Address `yaml:"location-number"`
}

// Degrees is an angle, in decimal form.
type Degrees float64

// UnmarshalText implements encoding.TextUnmarshaler.
func (d *Degrees) UnmarshalText(text []byte) error {
	angle, err := strconv.ParseFloat(string(text), 64)
	if *d = Degrees(angle); err != nil || math.IsNaN(angle) || math.Abs(angle) > 180 {
		return fmt.Errorf("%q is not an angle in degrees, such as -0.1275", text)
	}
	return nil
}

// Validate checks that the site is one cell's, and on Earth.
func (s *Site) Validate() error {
	switch {
	case (s.Cell == Cell{}) == (s.LTECell == LTECell{}):
		return errors.New("a site needs either cell or lte-cell")
	case math.Abs(float64(s.Latitude)) > 90:
		return errors.New("a latitude is from -90 to 90")
	}
	return nil
}

// siteKey is a cell of either kind.
type siteKey struct {
	cell Cell
	lte  LTECell
}

// place is what a location has beside its cell (TS 23.018 8.3.5.1). The zero one has nothing.
type place struct {
	geographical gsmmap.GeographicalInformation
	geodetic     gsmmap.GeodeticInformation
	number       gsmmap.LocationNumber
}

func placesOf(sites []Site) map[siteKey]place {
	places := map[siteKey]place{}
	for _, s := range sites {
		places[siteKey{s.Cell, s.LTECell}] = s.place()
	}
	return places
}

// place gives an ellipsoid point with an uncertainty circle, in the codings of TS 23.032 and of Q.763.
func (s Site) place() (p place) {
	const (
		shapeGeographical, shapeGeodetic = 0x10, 0x81
		providedByNetwork, noConfidence  = 0x03, 0
		south                            = 1 << 23
	)
	latitude := uint32(min(math.Abs(float64(s.Latitude))/90*south, south-1))
	if s.Latitude < 0 {
		latitude |= south
	}
	longitude := uint32(int32(math.Floor(float64(s.Longitude) / 360 * (1 << 24))))
	// The code K stands for 10 (1.1^K - 1) metres. The circle must not be smaller than the cell.
	uncertainty := byte(math.Ceil(math.Log(float64(s.Radius)/10+1) / math.Log(1.1)))
	circle := slices.Concat(binary.BigEndian.AppendUint32(nil, latitude)[1:], binary.BigEndian.AppendUint32(nil, longitude)[1:], []byte{uncertainty})
	p.geographical = append([]byte{shapeGeographical}, circle...)
	p.geodetic = slices.Concat([]byte{providedByNetwork, shapeGeodetic}, circle, []byte{noConfidence})
	if !s.LocationNumber.IsZero() {
		p.number = isup.Encode(isup.LocationNumber{
			Nature: isup.NatureInternational, Plan: isup.PlanE164, Screening: isup.ScreeningNetwork, Digits: s.LocationNumber.Digits(),
		})
	}
	return p
}

// describe adds to l where a handset was heard. eps says that the asker knows E-UTRAN (TS 23.018 7.2.3.5).
func (v *VLR) describe(l *gsmmap.LocationInformation, c Contact, eps bool) {
	if c.LTE == (LTECell{}) {
		if c.Cell != (Cell{}) {
			at := v.places[siteKey{cell: c.Cell}]
			l.CellGlobalIDOrServiceAreaIDOrLAI = &gsmmap.CellGlobalIDOrServiceAreaIDOrLAI{CellGlobalIDOrServiceAreaIDFixedLength: c.Cell[:]}
			l.GeographicalInformation, l.GeodeticInformation, l.LocationNumber = at.geographical, at.geodetic, at.number
		}
		return
	}
	at := v.places[siteKey{lte: c.LTE}]
	if l.LocationNumber = at.number; eps {
		l.LocationInformationEPS = &gsmmap.LocationInformationEPS{
			EUTRANCellGlobalIdentity: c.LTE.ID[:], TrackingAreaIdentity: c.LTE.Area[:], GeographicalInformation: at.geographical,
			GeodeticInformation: at.geodetic, CurrentLocationRetrieved: l.CurrentLocationRetrieved, AgeOfLocationInformation: l.AgeOfLocationInformation,
		}
		l.CurrentLocationRetrieved, l.AgeOfLocationInformation = false, nil
		return
	}
	// The handset is in no cell of GSM or UMTS, and only registered in an area of theirs.
	l.CellGlobalIDOrServiceAreaIDOrLAI = &gsmmap.CellGlobalIDOrServiceAreaIDOrLAI{LAIFixedLength: c.Cell[:5]}
	l.GeographicalInformation, l.GeodeticInformation = at.geographical, at.geodetic
}
