package cap

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/isup"
)

// hexForm is the JSON of octets that no plainer form would give back unchanged.
type hexForm struct {
	Hex asn1.Octets `json:"hex"`
}

func marshalHex(octets []byte) ([]byte, error) { return json.Marshal(hexForm{octets}) }

func unmarshalStrictly[T any](data []byte, v *T) error {
	d := json.NewDecoder(bytes.NewReader(data))
	d.DisallowUnknownFields()
	return d.Decode(v)
}

// unmarshalOctets reads a [hexForm], or else what plain reads, which is nil for something other than it wants.
func unmarshalOctets(to *[]byte, data []byte, wanted string, plain func() []byte) error {
	var form hexForm
	if string(data) == "null" || unmarshalStrictly(data, &form) == nil && form.Hex != nil {
		*to = form.Hex
	} else if *to = plain(); *to == nil {
		return fmt.Errorf(`%s is not %s, nor an object with "hex"`, data, wanted)
	}
	return nil
}

// NewCause returns a cause of Q.850 that arose in the local public network.
func NewCause(cause isup.Cause) Cause {
	return isup.Encode(isup.CauseIndicators{Location: isup.LocationLocalPublic, Cause: cause})
}

// Value returns the cause value, or zero if the cause is absent or malformed.
func (v Cause) Value() isup.Cause {
	indicators, _ := isup.Decode[isup.CauseIndicators](v)
	return indicators.Cause
}

type causeForm struct {
	Cause    uint8 `json:"cause"`
	Location uint8 `json:"location"`
}

func (f causeForm) octets() []byte {
	return isup.Encode(isup.CauseIndicators{Location: isup.Location(f.Location), Cause: isup.Cause(f.Cause)})
}

// MarshalJSON implements json.Marshaler, with the numbers "cause" and "location".
func (v Cause) MarshalJSON() ([]byte, error) {
	indicators, ok := isup.Decode[isup.CauseIndicators](v)
	if form := (causeForm{uint8(indicators.Cause), uint8(indicators.Location)}); ok && bytes.Equal(form.octets(), v) {
		return json.Marshal(form)
	}
	return marshalHex(v)
}

// UnmarshalJSON implements json.Unmarshaler. It takes a bare cause value too.
func (v *Cause) UnmarshalJSON(data []byte) error {
	return unmarshalOctets((*[]byte)(v), data, `a cause value, or an object with "cause" and "location"`, func() []byte {
		form := causeForm{Location: uint8(isup.LocationLocalPublic)}
		if json.Unmarshal(data, &form.Cause) != nil && unmarshalStrictly(data, &form) != nil {
			return nil
		}
		return form.octets()
	})
}

// Sending returns the leg as a gsmSCF names it in ApplyCharging and the like.
func (v LegType) Sending() *SendingSideID { return &SendingSideID{&v} }

// Receiving returns the leg as a gsmSSF names it in a report.
func (v LegType) Receiving() *ReceivingSideID { return &ReceivingSideID{&v} }

// ID returns the leg as a gsmSCF names it in a BCSMEvent and the like.
func (v LegType) ID() *LegID { return &LegID{SendingSideID: &v} }

// Leg returns the leg, or zero if v is nil.
func (v *LegID) Leg() LegType {
	return orZero(cmp.Or(orZero(v).SendingSideID, orZero(v).ReceivingSideID))
}

// Leg returns the leg, or zero if v is nil.
func (v *SendingSideID) Leg() LegType { return orZero(orZero(v).SendingSideID) }

// Leg returns the leg, or zero if v is nil.
func (v *ReceivingSideID) Leg() LegType { return orZero(orZero(v).ReceivingSideID) }
