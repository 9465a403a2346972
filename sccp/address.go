package sccp

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// SSN is a subsystem number (Q.713 3.4.2.2). Zero means that it is not known.
type SSN uint8

// Subsystem numbers (Q.713 3.4.2.2, TS 23.003 clause 8).
const (
	SSNManagement SSN = 1
	SSNHLR        SSN = 6
	SSNVLR        SSN = 7
	SSNMSC        SSN = 8
)

// Address is a called or calling party address (Q.713 3.4): any mix of a
// global title, a point code and a subsystem number. It is comparable.
type Address struct {
	PointCode    mtp3.PointCode
	HasPointCode bool
	SSN          SSN
	// RouteOnSSN is the routing indicator: the point code and SSN say where
	// the message goes, and the title is not translated.
	RouteOnSSN bool
	Title      GlobalTitle

	// ZeroSSN sends an SSN of 0, which is otherwise left out.
	ZeroSSN bool
	// NationalUse is the indicator's bit 8 in every variant but ANSI.
	NationalUse bool
	// International marks, in an ANSI network, an address in ITU's layout.
	International bool
}

// PointCodeAddress returns the address that is routed on a point code and SSN.
func PointCodeAddress(pc mtp3.PointCode, ssn SSN) Address {
	return Address{PointCode: pc, HasPointCode: true, SSN: ssn, RouteOnSSN: true}
}

// E164Address returns the address that is routed on an international E.164
// number, in the form that TS 29.002 6.1.3.1 asks for.
func E164Address(number string, ssn SSN) (Address, error) {
	return titleAddress(PlanE164, number, ssn)
}

// E214Address returns the address that is routed on the mobile global title
// of an IMSI (TS 29.002 6.1.3.3.2): the network's mccMNC gives way to its
// country code and national destination code, and 15 digits are kept.
func E214Address(imsi, mccMNC, ccNDC string, ssn SSN) (Address, error) {
	const maxE214 = 15
	msin, ok := strings.CutPrefix(imsi, mccMNC)
	if !ok {
		return Address{}, fmt.Errorf("sccp: the IMSI is not of network %s", mccMNC)
	}
	title := strings.TrimPrefix(ccNDC, "+") + msin
	return titleAddress(PlanE214, title[:min(len(title), maxE214)], ssn)
}

func titleAddress(plan NumberingPlan, number string, ssn SSN) (Address, error) {
	digits, err := ParseDigits(number)
	if err != nil {
		return Address{}, err
	}
	if digits.Len() == 0 {
		return Address{}, errors.New("sccp: a global title needs digits")
	}
	return Address{SSN: ssn, Title: GlobalTitle{Form: TitleFull, Plan: plan, Nature: NatureInternational, Digits: digits}}, nil
}

// String returns the address with the part that it is routed on first, such as
// "GT 447700900903 E.164, SSN 6" or "PC 3, SSN 6". It leaves out the usual
// translation type 0 and international nature.
func (a Address) String() string { return a.describe(a.Title.Digits.String()) }

// masked is String for errors and logs. A title may be a subscriber's number
// or IMSI unless it names another node than an HLR, and then loses its end.
func (a *Address) masked() string {
	digits := a.Title.Digits.String()
	if a.SSN == 0 || a.SSN == SSNHLR || a.Title.Plan != PlanE164 {
		keep := (len(digits) + 1) / 2
		digits = digits[:keep] + strings.Repeat("x", len(digits)-keep)
	}
	return a.describe(digits)
}

func (a *Address) describe(digits string) string {
	var parts []string
	if a.routedOnTitle() {
		parts = append(parts, a.Title.describe(digits))
	}
	if a.HasPointCode {
		parts = append(parts, "PC "+strconv.Itoa(int(a.PointCode)))
	}
	if a.hasSSN() {
		parts = append(parts, "SSN "+strconv.Itoa(int(a.SSN)))
	}
	if a.RouteOnSSN && a.Title.Form != NoTitle {
		parts = append(parts, a.Title.describe(digits))
	}
	if parts == nil {
		return "empty address"
	}
	return strings.Join(parts, ", ")
}

func (a *Address) hasSSN() bool        { return a.SSN != 0 || a.ZeroSSN }
func (a *Address) routedOnTitle() bool { return !a.RouteOnSSN && a.Title.Form != NoTitle }

// The address indicator (Q.713 3.4.1). ANSI swaps the two low bits, and the
// fields that they announce.
const (
	firstBit    = 0x01
	secondBit   = 0x02
	routeOnSSN  = 0x40
	nationalBit = 0x80
)

var errAddressCut = errors.New("it is shorter than its indicator says")

// layout returns the variant whose address layout a has in a network of variant v.
func (a *Address) layout(v mtp3.Variant) mtp3.Variant {
	if v == mtp3.ANSI && a.International {
		return mtp3.ITU
	}
	return v
}

func (a *Address) parse(b []byte, v mtp3.Variant) error {
	*a = Address{}
	if len(b) == 0 {
		return errors.New("it is empty")
	}
	indicator, b := b[0], b[1:]
	national := indicator&nationalBit != 0
	a.NationalUse, a.International = national && v != mtp3.ANSI, !national && v == mtp3.ANSI
	a.RouteOnSSN = indicator&routeOnSSN != 0
	// Some ANSI nodes leave bit 8 clear in an address that has their own layout. Without a title its
	// length shows that, since the point code is an octet too long for the international one.
	if a.International && indicator&^routeOnSSN == firstBit|secondBit && len(b) == 1+pointCodeLen(v) {
		a.International = false
	}
	v = a.layout(v)

	form := TitleForm(indicator >> 2 & 0xf)
	if form > TitleFull || v == mtp3.ANSI && form > TitleType {
		return fmt.Errorf("global title indicator %d is not defined", form)
	}
	hasPC, hasSSN := indicator&firstBit != 0, indicator&secondBit != 0
	if v == mtp3.ANSI {
		hasPC, hasSSN = hasSSN, hasPC
		if form == 1 {
			form = TitleTypePlan
		}
	}
	if len(b) < int(bit(hasPC, byte(pointCodeLen(v)))+bit(hasSSN, 1)) {
		return errAddressCut
	}
	if hasSSN && v == mtp3.ANSI {
		a.SSN, b = SSN(b[0]), b[1:]
	}
	if hasPC {
		a.PointCode, b = readPointCode(b, v), b[pointCodeLen(v):]
	}
	if hasSSN && v != mtp3.ANSI {
		a.SSN, b = SSN(b[0]), b[1:]
	}
	a.HasPointCode, a.ZeroSSN = hasPC, hasSSN && a.SSN == 0
	if a.Title.Form = form; form != NoTitle {
		return a.Title.parse(b)
	}
	if len(b) > 0 {
		// This is how an address of another variant usually shows.
		return errors.New("it is longer than its indicator says")
	}
	return nil
}

// append writes the address after its length octet.
func (a *Address) append(b []byte, v mtp3.Variant) ([]byte, error) {
	national := a.NationalUse && v != mtp3.ANSI || v == mtp3.ANSI && !a.International
	v = a.layout(v)
	title := a.Title
	switch {
	case a.HasPointCode && a.PointCode > v.MaxPointCode():
		return b, fmt.Errorf("point code %d is too high for variant %s", a.PointCode, v)
	case title.Form > TitleFull || title.Plan > maxPlan || title.Nature > maxNature:
		return b, errors.New("the global title's form, plan or nature is out of range")
	case title.Form == NoTitle && title.Digits.Len() > 0:
		return b, errors.New("the global title has digits but no form")
	}
	gti, pcBit, ssnBit := byte(title.Form), byte(firstBit), byte(secondBit)
	if v == mtp3.ANSI {
		var err error
		if title.Form, gti, err = title.Form.ansiIndicator(); err != nil {
			return b, err
		}
		pcBit, ssnBit = ssnBit, pcBit
	}
	start := len(b)
	b = append(b, 0, bit(national, nationalBit)|bit(a.RouteOnSSN, routeOnSSN)|gti<<2|bit(a.HasPointCode, pcBit)|bit(a.hasSSN(), ssnBit))
	if a.hasSSN() && v == mtp3.ANSI {
		b = append(b, byte(a.SSN))
	}
	if a.HasPointCode {
		b = appendPointCode(b, a.PointCode, v)
	}
	if a.hasSSN() && v != mtp3.ANSI {
		b = append(b, byte(a.SSN))
	}
	b = title.append(b)
	b[start] = byte(len(b) - start - 1)
	return b, nil
}

func pointCodeLen(v mtp3.Variant) int {
	if v == mtp3.ANSI || v == mtp3.China {
		return 3
	}
	return 2
}

func readPointCode(b []byte, v mtp3.Variant) mtp3.PointCode {
	return mtp3.PointCode(readUint(b[:pointCodeLen(v)])) & v.MaxPointCode()
}

func appendPointCode(b []byte, pc mtp3.PointCode, v mtp3.Variant) []byte {
	return appendUint(b, int(pc), pointCodeLen(v))
}

// readUint reads a number that has its least significant octet first, as all of SCCP's do.
func readUint(b []byte) (n int) {
	for i, c := range b {
		n |= int(c) << (8 * i)
	}
	return n
}

func appendUint(b []byte, n, width int) []byte {
	for i := range width {
		b = append(b, byte(n>>(8*i)))
	}
	return b
}
