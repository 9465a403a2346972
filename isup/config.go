package isup

import (
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"strings"
	"time"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// Config describes an [Exchange]. A zero field means the default.
type Config struct {
	Trunks []Trunk
	// Handler gets the incoming calls. Without one they are released with cause 3.
	Handler Handler
	// MaxCalls limits the incoming calls whose handler runs or is parked, by
	// default to 250,000. A call beyond that is released with cause 42.
	MaxCalls int
	// MaxWait, if set, is how long an IAM may have waited. One that has waited longer is
	// released with cause 42, and from half of it RELs carry an automatic congestion level.
	MaxWait time.Duration
	// Urgent, if set, names calls that congestion must not stop, such as emergency calls.
	// Those with priority or MLPP precedence are such anyway. It must not block.
	Urgent func(iam *Message) bool
	// Transit makes this a type B exchange (Q.764 2.9.5.2), which passes on what
	// it does not know unless the instructions ask for end node interpretation.
	Transit bool
	Timers  Timers
	Logger  *slog.Logger
}

const defaultMaxCalls = 250_000

// Trunk is a named group of both-way circuits to one peer.
type Trunk struct {
	Name string
	Peer mtp3.PointCode
	CICs []CICRange
	// NoReset is for a peer that may not answer a reset, and that forgets its
	// calls when it goes away, such as a test program. The trunk is not reset at
	// start-up, a later reset is sent only once, an IAM may take a circuit that
	// awaits RLC, and the circuits are idle as soon as the peer is unreachable.
	NoReset bool
	// Audit, if not zero, is how often the peer is asked for the state of every
	// circuit, by CQM. A circuit on which the ends differ twice in a row is put
	// right. Nothing else finds half a call that a repeated or overtaken message
	// has left, until the circuit is next used. Not every exchange knows CQM.
	Audit time.Duration
}

// CICRange is the circuits from First to Last, both included.
type CICRange struct{ First, Last CIC }

// ParseCICRange reads a circuit, or a range such as "1-31".
func ParseCICRange(s string) (CICRange, error) {
	from, to, isRange := strings.Cut(strings.NewReplacer(" ", "", "–", "-").Replace(s), "-")
	if !isRange {
		to = from
	}
	first, errFirst := strconv.ParseUint(from, 10, 12)
	last, errLast := strconv.ParseUint(to, 10, 12)
	if errFirst != nil || errLast != nil || first > last {
		return CICRange{}, fmt.Errorf("%q is not a circuit from 0 to %d, or a range such as 1-31", s, MaxCIC)
	}
	return CICRange{CIC(first), CIC(last)}, nil
}

func (r CICRange) check() error {
	if r.First > r.Last || r.Last > MaxCIC {
		return fmt.Errorf("CICs %d to %d are not a rising range within 0 to %d", r.First, r.Last, MaxCIC)
	}
	return nil
}

// Timers are those of Q.764 annex A. Each comment gives the default.
type Timers struct {
	T1  time.Duration // 15 s: REL is repeated
	T5  time.Duration // 5 min: REL gives way to RSC
	T6  time.Duration // 2 min: from a network-initiated SUS to RES
	T7  time.Duration // 20 s: from the last address message to ACM or CON
	T8  time.Duration // 10 s: from IAM to the COT that it announces
	T9  time.Duration // 90 s: from ACM to ANM
	T12 time.Duration // 15 s: any blocking or unblocking message is repeated (also T14, T18, T20)
	T13 time.Duration // 5 min: its repetition slows to this (also T15, T19, T21)
	T16 time.Duration // 15 s: RSC is repeated
	T17 time.Duration // 5 min: its repetition slows to this
	T22 time.Duration // 15 s: GRS is repeated
	T23 time.Duration // 5 min: its repetition slows to this
	T27 time.Duration // 4 min: from a failed continuity check to CCR
	T35 time.Duration // 15 s: between the digits of an incomplete number
	T36 time.Duration // 10 s: from CCR to COT or REL
	// Outage, 30 s, is how long an answered call outlives the route to its peer.
	Outage time.Duration
}

// fill puts in the defaults.
func (t *Timers) fill() error {
	const s, m = time.Second, time.Minute
	for _, d := range []struct {
		name  string
		value *time.Duration
		usual time.Duration
	}{
		{"T1", &t.T1, 15 * s}, {"T5", &t.T5, 5 * m}, {"T6", &t.T6, 2 * m}, {"T7", &t.T7, 20 * s},
		{"T8", &t.T8, 10 * s}, {"T9", &t.T9, 90 * s}, {"T12", &t.T12, 15 * s}, {"T13", &t.T13, 5 * m},
		{"T16", &t.T16, 15 * s}, {"T17", &t.T17, 5 * m}, {"T22", &t.T22, 15 * s}, {"T23", &t.T23, 5 * m},
		{"T27", &t.T27, 4 * m}, {"T35", &t.T35, 15 * s}, {"T36", &t.T36, 10 * s}, {"Outage", &t.Outage, 30 * s},
	} {
		if *d.value < 0 {
			return fmt.Errorf("timer %s is negative", d.name)
		}
		if *d.value == 0 {
			*d.value = d.usual
		}
	}
	return nil
}

// Check returns the error that [NewExchange] would give for c at point code own.
func (c Config) Check(own mtp3.PointCode) error {
	if c.MaxCalls < 0 {
		return errors.New("the limit on calls is negative")
	}
	names := map[string]bool{}
	owners := map[mtp3.PointCode]*[MaxCIC + 1]*Trunk{}
	for i := range c.Trunks {
		t := &c.Trunks[i]
		switch {
		case t.Name == "":
			return fmt.Errorf("the trunk to point code %d has no name", t.Peer)
		case names[t.Name]:
			return fmt.Errorf("two trunks are named %q", t.Name)
		case t.Peer == own:
			return fmt.Errorf("trunk %q leads to this exchange's own point code, %d", t.Name, own)
		case len(t.CICs) == 0:
			return fmt.Errorf("trunk %q has no circuits", t.Name)
		case t.Audit < 0:
			return fmt.Errorf("trunk %q has a negative audit interval", t.Name)
		case owners[t.Peer] == nil:
			owners[t.Peer] = new([MaxCIC + 1]*Trunk)
		}
		names[t.Name] = true
		if err := t.claim(owners[t.Peer]); err != nil {
			return fmt.Errorf("trunk %q: %w", t.Name, err)
		}
	}
	return c.Timers.fill()
}

func (t *Trunk) claim(owners *[MaxCIC + 1]*Trunk) error {
	for _, r := range t.CICs {
		if err := r.check(); err != nil {
			return err
		}
		for cic := r.First; cic <= r.Last; cic++ {
			if other := owners[cic]; other != nil {
				return fmt.Errorf("CIC %d to point code %d is already in trunk %q", cic, t.Peer, other.Name)
			}
			owners[cic] = t
		}
	}
	return nil
}
