package cap

import (
	"bytes"
	"encoding/json"
	"strings"
	"time"
)

const (
	digitsLayout = "20060102150405"
	localLayout  = "2006-01-02T15:04:05"
	quarterHour  = 15 * 60
	// behindGMT is the sign of a time zone, beside its first digit.
	behindGMT = 0x08
)

// NewDateAndTime returns t as a clock in its location shows it, to the second.
func NewDateAndTime(t time.Time) DateAndTime {
	digits := t.Format(digitsLayout)
	v := make(DateAndTime, 0, len(digits)/2+1)
	for ; len(digits) >= 2; digits = digits[2:] {
		v = append(v, digits[0]&0xf|digits[1]<<4)
	}
	return v
}

// Time returns the time on a clock in a location. It reports false if v is absent or malformed.
func (v DateAndTime) Time(location *time.Location) (time.Time, bool) {
	var digits []byte
	for _, o := range v {
		digits = append(digits, '0'+o&0xf, '0'+o>>4)
	}
	t, err := time.ParseInLocation(digitsLayout, string(digits), location)
	return t, err == nil
}

// NewTimeAndTimezone returns t with the zone of its location, to the second and the quarter hour.
func NewTimeAndTimezone(t time.Time) TimeAndTimezone {
	_, offset := t.Zone()
	quarters := byte(max(offset, -offset) / quarterHour)
	zone := quarters/10 | quarters%10<<4
	if offset < 0 {
		zone |= behindGMT
	}
	return append(TimeAndTimezone(NewDateAndTime(t)), zone)
}

// Time returns the time. It reports false if v is absent or malformed.
func (v TimeAndTimezone) Time() (time.Time, bool) {
	if len(v) == 0 || v[len(v)-1]>>4 > 9 {
		return time.Time{}, false
	}
	zone := v[len(v)-1]
	offset := int(zone&7*10+zone>>4) * quarterHour
	if zone&behindGMT != 0 {
		offset = -offset
	}
	return DateAndTime(v[:len(v)-1]).Time(time.FixedZone("", offset))
}

// MarshalJSON implements json.Marshaler, in the form of RFC 3339 without a zone.
func (v DateAndTime) MarshalJSON() ([]byte, error) {
	if t, ok := v.Time(time.UTC); ok && bytes.Equal(NewDateAndTime(t), v) {
		return json.Marshal(t.Format(localLayout))
	}
	return marshalHex(v)
}

// UnmarshalJSON implements json.Unmarshaler.
func (v *DateAndTime) UnmarshalJSON(data []byte) error {
	return unmarshalTime(v, data, localLayout, NewDateAndTime)
}

// MarshalJSON implements json.Marshaler, in the form of RFC 3339.
func (v TimeAndTimezone) MarshalJSON() ([]byte, error) {
	if t, ok := v.Time(); ok && bytes.Equal(NewTimeAndTimezone(t), v) {
		return json.Marshal(t.Format(time.RFC3339))
	}
	return marshalHex(v)
}

// UnmarshalJSON implements json.Unmarshaler.
func (v *TimeAndTimezone) UnmarshalJSON(data []byte) error {
	return unmarshalTime(v, data, time.RFC3339, NewTimeAndTimezone)
}

func unmarshalTime[T ~[]byte](v *T, data []byte, layout string, convert func(time.Time) T) error {
	var octets []byte
	example := time.Date(2030, time.January, 31, 12, 0, 0, 0, time.UTC).Format(layout)
	err := unmarshalOctets(&octets, data, "a time such as "+example, func() []byte {
		t, err := time.Parse(layout, strings.Trim(string(data), `"`))
		if err != nil {
			return nil
		}
		return convert(t)
	})
	*v = octets
	return err
}
