package sccp

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// TitleForm says which fields a global title has. The values are ITU's global
// title indicators (Q.713 3.4.1).
type TitleForm uint8

// The forms. ANSI has only TitleType, and TitleTypePlan as its indicator 1.
const (
	NoTitle     TitleForm = iota
	TitleNature           // nature of address
	// TitleType has a translation type only. It cannot say that the number of
	// digits is odd, so the receiver reads the filler as a last digit 0.
	TitleType
	TitleTypePlan // translation type and numbering plan
	TitleFull     // translation type, numbering plan and nature of address
)

// TranslationType selects a translation function (Q.713 3.4.2.3.2).
type TranslationType uint8

// NumberingPlan is the plan that a title's digits belong to (Q.713 3.4.2.3.3).
type NumberingPlan uint8

// The numbering plans of mobile networks.
const (
	PlanUnknown NumberingPlan = 0
	PlanE164    NumberingPlan = 1 // ISDN and telephony
	PlanE212    NumberingPlan = 6 // land mobile: an IMSI
	PlanE214    NumberingPlan = 7 // ISDN/mobile: a mobile global title
)

func (p NumberingPlan) String() string {
	switch p {
	case PlanE164:
		return "E.164"
	case PlanE212:
		return "E.212"
	case PlanE214:
		return "E.214"
	}
	return "plan " + strconv.Itoa(int(p))
}

// Nature is the nature of address indicator (Q.713 3.4.2.3.1).
type Nature uint8

// The natures of address.
const (
	NatureUnknown       Nature = 0
	NatureSubscriber    Nature = 1
	NatureNational      Nature = 3
	NatureInternational Nature = 4
)

func (n Nature) String() string {
	switch n {
	case NatureSubscriber:
		return "subscriber"
	case NatureNational:
		return "national"
	case NatureInternational:
		return "international"
	}
	return "nature " + strconv.Itoa(int(n))
}

// GlobalTitle is an address that needs translation. Fields that its Form lacks
// are not sent. A received title whose encoding scheme is not BCD keeps that
// scheme, and shows each octet as two digits.
type GlobalTitle struct {
	Form            TitleForm
	TranslationType TranslationType
	Plan            NumberingPlan
	Nature          Nature
	Digits          Digits

	scheme uint8 // zero for BCD, or else notBCD and the encoding scheme
}

// Encoding schemes (Q.713 3.4.2.3.3), and the flag that marks any other.
const (
	bcdOdd  = 1
	bcdEven = 2
	notBCD  = 0x10
)

const (
	maxPlan   = 0x0f
	maxNature = 0x7f
	oddBit    = 0x80
)

var (
	errTitleLength = fmt.Errorf("the global title has more than %d digits", MaxDigits)
	errTitleCut    = errors.New("the global title is cut short")
)

func (f TitleForm) hasType() bool   { return f >= TitleType }
func (f TitleForm) hasPlan() bool   { return f >= TitleTypePlan }
func (f TitleForm) hasNature() bool { return f == TitleNature || f == TitleFull }

// headerLen is the number of octets before the digits.
func (f TitleForm) headerLen() int { return [...]int{0, 1, 1, 2, 3}[f] }

// parse reads a title of the form g.Form.
func (g *GlobalTitle) parse(b []byte) error {
	if len(b) < g.Form.headerLen() {
		return errTitleCut
	}
	odd := g.Form == TitleNature && b[0]&oddBit != 0
	if g.Form.hasType() {
		g.TranslationType, b = TranslationType(b[0]), b[1:]
	}
	if g.Form.hasPlan() {
		scheme := b[0] & 0xf
		if odd = scheme == bcdOdd; !odd && scheme != bcdEven {
			g.scheme = notBCD | scheme
		}
		g.Plan, b = NumberingPlan(b[0]>>4), b[1:]
	}
	if g.Form.hasNature() {
		g.Nature, b = Nature(b[0]&maxNature), b[1:]
	}
	return g.Digits.setOctets(b, odd)
}

func (g *GlobalTitle) append(b []byte) []byte {
	if g.Form == NoTitle {
		return b
	}
	if g.Form.hasType() {
		b = append(b, byte(g.TranslationType))
	}
	if g.Form.hasPlan() {
		scheme := byte(bcdEven)
		if g.Digits.odd() {
			scheme = bcdOdd
		} else if g.scheme != 0 {
			scheme = g.scheme &^ notBCD
		}
		b = append(b, byte(g.Plan)<<4|scheme)
	}
	if g.Form.hasNature() {
		b = append(b, byte(g.Nature)|bit(g.Form == TitleNature && g.Digits.odd(), oddBit))
	}
	return append(b, g.Digits.octets()...)
}

// describe writes the title's fields around digits, which may be masked.
func (g *GlobalTitle) describe(digits string) string {
	s := "GT " + digits
	if g.Form.hasPlan() {
		s += " " + g.Plan.String()
	}
	if g.Form.hasNature() && g.Nature != NatureInternational {
		s += " " + g.Nature.String()
	}
	if g.Form == TitleType || g.Form.hasType() && g.TranslationType != 0 {
		s += " TT " + strconv.Itoa(int(g.TranslationType))
	}
	return s
}

// ansiIndicator returns the global title indicator of T1.112.3. ANSI has no
// nature of address, so a full title goes without it.
func (f TitleForm) ansiIndicator() (TitleForm, byte, error) {
	switch f {
	case NoTitle, TitleType:
		return f, byte(f), nil
	case TitleTypePlan, TitleFull:
		return TitleTypePlan, 1, nil
	}
	return f, 0, fmt.Errorf("variant %s has no global title of form %d", mtp3.ANSI, f)
}

func bit(set bool, mask byte) byte {
	if set {
		return mask
	}
	return 0
}
