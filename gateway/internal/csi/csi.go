// Package csi has the decisions about CAMEL subscription information, and its
// forms in MAP. Its functions are pure, and take a nil CSI for none.
package csi

import (
	"cmp"
	"slices"
	"strings"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Phases is a set of CAMEL phases.
type Phases = gsmmap.SupportedCamelPhases

// UpTo returns the phases from 2 to highest, which is none below that.
func UpTo(highest uint8) (set Phases) {
	for phase := uint8(2); phase <= highest; phase++ {
		set = set.With(bit(phase))
	}
	return set
}

// Known returns those of a peer's phases that are defined.
func Known(offered Phases) (set Phases) {
	for b := range offered.All() {
		if b <= gsmmap.SupportedCamelPhasesPhase4 {
			set = set.With(b)
		}
	}
	return set
}

// Has reports whether a set has a phase.
func Has(set Phases, phase uint8) bool { return phase >= 1 && phase <= 4 && set.Has(bit(phase)) }

func bit(phase uint8) gsmmap.SupportedCamelPhasesBit {
	return gsmmap.SupportedCamelPhasesBit(phase - 1)
}

// Offered returns the CSIs of phase 4 that a GMSC, or else a VLR, takes.
func Offered(set Phases, gmsc bool) gsmmap.OfferedCamel4CSIs {
	if !Has(set, 4) {
		return gsmmap.OfferedCamel4CSIs{}
	}
	terminating := gsmmap.OfferedCamel4CSIsVTCSI
	if gmsc {
		terminating = gsmmap.OfferedCamel4CSIsTCSI
	}
	return asn1.NewBits(gsmmap.OfferedCamel4CSIsOCSI, gsmmap.OfferedCamel4CSIsDCSI, terminating)
}

// For returns c in the highest phase that it shares with a node, or nil if there is none.
func For(c *subscriber.CSI, node Phases) *subscriber.CSI {
	if c == nil {
		return nil
	}
	for phase := c.Phase; phase >= max(1, cmp.Or(c.LowestPhase, c.Phase)); phase-- {
		if !Has(node, phase) {
			continue
		}
		agreed := *c
		agreed.Phase, agreed.LowestPhase = phase, 0
		agreed.Triggers = slices.DeleteFunc(slices.Clone(c.Triggers), func(t subscriber.Trigger) bool { return phase < 3 && t.Point.IsFailure() })
		if len(agreed.Triggers) > 0 {
			return &agreed
		}
	}
	return nil
}

// Lacks reports whether a node cannot apply one of the CSIs.
func Lacks(node Phases, all ...*subscriber.CSI) bool {
	return slices.ContainsFunc(all, func(c *subscriber.CSI) bool { return c != nil && For(c, node) == nil })
}

// Attempt is what the criteria ask about a call.
type Attempt struct {
	Point     subscriber.DetectionPoint
	Services  []subscriber.Service // a SCUDIF call has two
	Forwarded bool
	Cause     int32
	// Number is the called number as it was dialled or forwarded to.
	Number gsmmap.Address
	// International puts numbers of any nature into one form.
	International func(gsmmap.Address) string
}

// Trigger returns the first of c's triggers whose criteria the call meets, or nil.
func Trigger(c *subscriber.CSI, a Attempt) *subscriber.Trigger {
	for i := 0; c != nil && i < len(c.Triggers); i++ {
		t := &c.Triggers[i]
		if t.Point == a.Point && a.meetsNumber(t) && ForService(t, a.Services...) &&
			(t.CallType == "" || (t.CallType == subscriber.Forwarded) == a.Forwarded) &&
			(len(t.Causes) == 0 || slices.Contains(t.Causes, a.Cause)) {
			return t
		}
	}
	return nil
}

// ForService reports whether one of a call's services meets a trigger's criteria.
func ForService(t *subscriber.Trigger, of ...subscriber.Service) bool {
	return len(t.Services) == 0 || slices.ContainsFunc(t.Services, func(listed subscriber.Service) bool { return slices.ContainsFunc(of, listed.Covers) })
}

func (a Attempt) meetsNumber(t *subscriber.Trigger) bool {
	if len(t.Numbers)+len(t.Lengths) == 0 {
		return true
	}
	number := a.International(a.Number)
	listed := slices.Contains(t.Lengths, int32(len(a.Number.Digits()))) ||
		slices.ContainsFunc(t.Numbers, func(n gsmmap.Address) bool { return strings.HasPrefix(number, a.International(n)) })
	return listed != t.Inhibit
}
