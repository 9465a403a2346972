package sms

import "time"

// A timestamp has two digits for the year, and gives its zone in quarters of an hour.
const (
	firstYear   = 1990
	quarter     = 15 * 60
	maxQuarters = 79
	westward    = 0x08
)

// swapped writes two decimal digits, the tens in the low half.
func swapped(n int) byte { return byte(n%10<<4 | n/10) }

func (r *reader) decimal(field string, b byte) int {
	if b>>4 > 9 || b&0xf > 9 {
		r.fail(field, "has the octet %02x where two decimal digits belong", b)
	}
	return int(b&0xf)*10 + int(b>>4)
}

// timestamp writes t in its own zone, or in UTC if that zone cannot be written.
func (w *writer) timestamp(field string, t time.Time) {
	if t.IsZero() {
		w.put(0, 0, 0, 0, 0, 0, 0)
		return
	}
	_, offset := t.Zone()
	if offset%quarter != 0 || max(offset, -offset) > maxQuarters*quarter {
		t, offset = t.UTC(), 0
	}
	if t.Year() < firstYear || t.Year() >= firstYear+100 {
		w.fail(field, "is in the year %d, outside %d to %d", t.Year(), firstYear, firstYear+99)
	}
	zone := swapped(max(offset, -offset) / quarter)
	if offset < 0 {
		zone |= westward
	}
	w.put(swapped(t.Year()%100), swapped(int(t.Month())), swapped(t.Day()),
		swapped(t.Hour()), swapped(t.Minute()), swapped(t.Second()), zone)
}

func (r *reader) timestamp(field string) time.Time {
	b := [7]byte(r.take(field, 7))
	if b == [7]byte{} {
		return time.Time{}
	}
	var n [6]int
	for i := range n {
		n[i] = r.decimal(field, b[i])
	}
	offset := r.decimal(field, b[6]&^westward) * quarter
	if b[6]&westward != 0 {
		offset = -offset
	}
	year := firstYear + (n[0]+100-firstYear%100)%100
	t := time.Date(year, time.Month(n[1]), n[2], n[3], n[4], n[5], 0, time.FixedZone("", offset))
	if n != [6]int{t.Year() % 100, int(t.Month()), t.Day(), t.Hour(), t.Minute(), t.Second()} {
		r.fail(field, "%x is no date and time", b)
	}
	return t
}

// A ValidityFormat is the way in which a validity period is written.
type ValidityFormat uint8

// The formats, numbered as in TP-VPF.
const (
	NoValidity ValidityFormat = iota
	Enhanced
	Relative
	Absolute
)

// A Validity says how long a service centre should try to deliver a message.
type Validity struct {
	Format ValidityFormat
	// Period counts from the submission. Relative rounds it up to a step of 5 minutes at first,
	// and of a week at last, up to 63 weeks. Enhanced keeps its seconds below 100 hours, and
	// takes zero for no period.
	Period time.Duration
	// Until is the end of an Absolute period.
	Until time.Time
	// SingleShot, in the Enhanced format, asks for one attempt only.
	SingleShot bool
}

// Expiry returns when a message that was submitted at the given time expires, if its sender said.
func (v Validity) Expiry(submitted time.Time) (time.Time, bool) {
	switch {
	case v.Format == Absolute:
		return v.Until, !v.Until.IsZero()
	case v.Format == NoValidity || v.Period == 0:
		return time.Time{}, false
	}
	return submitted.Add(v.Period), true
}

// The first octet of the enhanced format.
const (
	enhancedNone = iota
	enhancedRelative
	enhancedSeconds
	enhancedClock

	singleShot = 0x40
	extended   = 0x80
)

const (
	fieldVP = "TP-VP"
	day     = 24 * time.Hour
)

func relativePeriod(code byte) time.Duration {
	switch n := time.Duration(code); {
	case code <= 143:
		return (n + 1) * 5 * time.Minute
	case code <= 167:
		return 12*time.Hour + (n-143)*30*time.Minute
	case code <= 196:
		return (n - 166) * day
	default:
		return (n - 192) * 7 * day
	}
}

func relativeCode(period time.Duration) byte {
	var code byte
	for code < 255 && relativePeriod(code) < period {
		code++
	}
	return code
}

func (w *writer) validity(v Validity) {
	if v.Period < 0 || v.Period > relativePeriod(255) {
		w.fail(fieldVP, "%v is not between 0 and 63 weeks", v.Period)
	}
	switch v.Format {
	case NoValidity:
	case Relative:
		w.put(relativeCode(v.Period))
	case Absolute:
		w.timestamp(fieldVP, v.Until)
	case Enhanced:
		var b [7]byte
		switch s := int((v.Period + time.Second - 1) / time.Second); {
		case s == 0:
		case s <= 255:
			b = [7]byte{enhancedSeconds, byte(s)}
		case s < 100*3600:
			b = [7]byte{enhancedClock, swapped(s / 3600), swapped(s / 60 % 60), swapped(s % 60)}
		default:
			b = [7]byte{enhancedRelative, relativeCode(v.Period)}
		}
		if v.SingleShot {
			b[0] |= singleShot
		}
		w.put(b[:]...)
	default:
		w.fail(fieldVP, "has the unknown format %d", v.Format)
	}
}

func (r *reader) validity(format ValidityFormat) Validity {
	v := Validity{Format: format}
	switch format {
	case Relative:
		v.Period = relativePeriod(r.octet(fieldVP))
	case Absolute:
		v.Until = r.timestamp(fieldVP)
	case Enhanced:
		in := reader{rest: r.take(fieldVP, 7)}
		v.Period, v.SingleShot = in.enhanced()
		if r.err == nil {
			r.err = in.err
		}
	}
	return v
}

func (r *reader) enhanced() (period time.Duration, once bool) {
	first := r.octet(fieldVP)
	for b := first; b&extended != 0; {
		b = r.octet(fieldVP)
	}
	switch first & 7 {
	case enhancedNone:
	case enhancedRelative:
		period = relativePeriod(r.octet(fieldVP))
	case enhancedSeconds:
		period = time.Duration(r.octet(fieldVP)) * time.Second
	case enhancedClock:
		for _, b := range r.take(fieldVP, 3) {
			period = period*60 + time.Duration(r.decimal(fieldVP, b))*time.Second
		}
	default:
		r.fail(fieldVP, "has the reserved enhanced format %d", first&7)
	}
	return period, first&singleShot != 0
}
