package dissect

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/osmo/gsup"
	"github.com/mapgw/mapgw/internal/trace/ansitcap"
	"github.com/mapgw/mapgw/internal/trace/bertree"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/tcap"
)

// Reading is one way to read octets that come with no word of what they are.
type Reading struct {
	Protocol capture.Protocol
	Variant  mtp3.Variant
	// fit ranks the protocols, and within ranks the variants of a SIGTRAN message, whose own header is beyond doubt.
	fit, within fit
}

// Whole reports whether the reading accounts for every octet, and finds every field in its range.
// One that does not has so much of its protocol's form that it is likely to be a damaged message.
func (r Reading) Whole() bool { return r.fit >= likely }

// Ties reports whether nothing in the octets favours one reading over the other.
func (r Reading) Ties(o Reading) bool { return r.fit == o.fit && r.within == o.within }

// Rivals reports whether the reading is nearly as likely as o.
func (r Reading) Rivals(o Reading) bool {
	return r.Ties(o) || min(r.fit, r.within) >= max(min(o.fit, o.within)-1, likely)
}

// HasLabel reports whether the protocol has a routing label, and so shows its variant.
func (r Reading) HasLabel() bool {
	return slices.Contains([]capture.Protocol{capture.M3UA, capture.M2UA, capture.M2PA, capture.MTP2, capture.MTP3}, r.Protocol)
}

// judges is in the order that settles a tie. A judge returns loose only for a message that is damaged beyond doubt.
var judges = []struct {
	protocol capture.Protocol
	judge    func([]byte, mtp3.Variant) fit
}{
	{capture.TCAP, inAnyVariant(judgeTCAP)},
	{Components, inAnyVariant(judgeComponents)},
	{capture.SCCP, judgeSCCP},
	{capture.MTP3, judgeMTP3},
	{capture.MTP2, judgeMTP2},
	{capture.ISUP, judgeISUP},
	{ISUPBody, judgeISUPBody},
	{capture.GSUP, inAnyVariant(judgeGSUP)},
	{BER, inAnyVariant(judgeBER)},
	{capture.BICC, func(b []byte, v mtp3.Variant) fit { return min(judgeISUP(withoutInstance(b), v), unusual) }},
}

func inAnyVariant(judge func([]byte) fit) func([]byte, mtp3.Variant) fit {
	return func(b []byte, _ mtp3.Variant) fit { return judge(b) }
}

// Readings returns the ways to read b, the likeliest first.
func Readings(b []byte) (all []Reading) {
	if len(b) < 2 {
		return nil
	}
	if p, f := judgeSIGTRAN(b); f >= loose {
		for _, v := range variants {
			r := Reading{p, v, f, exact}
			if record := r.read(b); record.MTP3 != nil && max(record.MTP3.OPC, record.MTP3.DPC) > v.MaxPointCode() {
				r.within = impossible
			} else if record.MTP3 != nil && p != capture.SUA {
				r.within = userFit(record.MTP3, v)
			}
			all = append(all, r)
		}
	}
	isTCAP := false
	for _, j := range judges {
		for _, v := range variants {
			// That TCAP is BER too goes without saying.
			if f := j.judge(b, v); f >= loose && (j.protocol != BER || !isTCAP) {
				all = append(all, Reading{j.protocol, v, f, f})
				isTCAP = isTCAP || j.protocol == capture.TCAP || j.protocol == Components
			}
		}
	}
	slices.SortStableFunc(all, func(a, b Reading) int { return cmp.Or(cmp.Compare(b.fit, a.fit), cmp.Compare(b.within, a.within)) })
	return all
}

func (r Reading) read(b []byte) *Record {
	d := New(nil)
	d.SetVariant(r.Variant)
	return d.read(capture.Message{Protocol: r.Protocol, Octets: b})
}

// Differs reports whether two readings of b say different things, other than the name of their variant.
func (r Reading) Differs(o Reading, b []byte) bool {
	text := func(r Reading) []byte {
		text := r.read(b).AppendJSON(nil)
		if r.HasLabel() {
			text = bytes.Replace(text, []byte(`"variant":"`+r.VariantName()+`"`), nil, 1)
		}
		return text
	}
	return !bytes.Equal(text(r), text(o))
}

// Label returns what b would be in this reading.
func (r Reading) Label(b []byte) string { return r.read(b).LongLabel() }

// VariantName returns the variant as JSON and the flag --variant have it.
func (r Reading) VariantName() string { return variantNames[r.Variant] }

// Identify returns the protocol in which b is one whole message. Failing that,
// sure is false and p is what b is a damaged message of, or "".
func Identify(b []byte) (p capture.Protocol, sure bool) {
	if all := Readings(b); all != nil {
		return all[0].Protocol, all[0].Whole()
	}
	return "", false
}

func judgeSIGTRAN(b []byte) (capture.Protocol, fit) {
	const lastType = 17
	byClass := [...]capture.Protocol{6: capture.M2UA, 7: capture.SUA, 8: capture.SUA, 10: capture.M2UA, 11: capture.M2PA}
	if len(b) < headerSize || b[0] != 1 || b[1] != 0 || int(b[2]) >= len(byClass) || b[3] > lastType || b[4] != 0 || b[5] != 0 {
		return "", unreadable
	}
	p := cmp.Or(byClass[b[2]], capture.M3UA)
	switch size := int(binary.BigEndian.Uint32(b[4:])); {
	case size < headerSize:
		return "", unreadable
	case (size+3)/4 == (len(b)+3)/4:
		return p, exact + 1
	}
	return p, loose
}

// firstWithin returns the first octet of the contents of the element that b starts with, or 0.
func firstWithin(b []byte) byte {
	at := 2
	if b[1] > 0x80 {
		at += int(b[1] - 0x80)
	}
	if at >= len(b) {
		return 0
	}
	return b[at]
}

func judgeTCAP(b []byte) fit {
	const tagOTID, tagDTID, tagANSIID = 0x48, 0x49, 0xc7
	switch first := firstWithin(b); {
	case isTCAP(b) && new(tcap.Message).Parse(b) == nil:
		return exact
	case ansitcap.Starts(b) && first == tagANSIID:
		if _, err := ansitcap.Parse(b); err == nil {
			return exact
		}
		return loose
	case isTCAP(b) && slices.Contains([]byte{tagOTID, tagDTID, tagDialoguePortion, tagComponentPortion}, first):
		return loose
	}
	return unreadable
}

func judgeComponents(b []byte) fit {
	const invoke, resultNotLast = 0xa1, 0xa7
	var m tcap.Message
	switch {
	case b[0] != tagDialoguePortion && b[0] != tagComponentPortion && (b[0] < invoke || b[0] > resultNotLast):
	case m.Parse(inMessage(b)) == nil:
		return exact
	case judgeBER(b) < likely && (firstWithin(b) == byte(asn1.TagInteger) || b[0] == tagComponentPortion && firstWithin(b) == invoke):
		return loose
	}
	return unreadable
}

func judgeGSUP(b []byte) fit {
	const tagIMSI, shortestIMSI = 1, 6
	if b[1] != tagIMSI {
		return unreadable
	}
	m, err := gsup.Parse(b)
	if err != nil {
		return unreadable
	}
	if digits := m.IMSI.String(); len(digits) < shortestIMSI || len(bytes.Trim([]byte(digits), "0123456789")) > 0 {
		return unreadable
	}
	return likely
}

// judgeBER takes one element, in which every constructed one holds whole elements.
func judgeBER(b []byte) fit {
	const constructed, sequence, lastUniversal, lastContext = 0x20, 0x30, 30, 63
	all, ok := bertree.Parse(b)
	if !ok || len(all) != 1 {
		if first := firstWithin(b); b[0] == sequence && len(b) > 4 && (first&0xc0 == 0x80 || first == byte(asn1.TagOctetString)) {
			return loose
		}
		return unreadable
	}
	for e := range all[0].All() {
		if b[e.Start]&constructed != 0 && !e.Constructed {
			return loose
		}
	}
	// Any two octets in 256 are a primitive element, so it needs a tag that MAP or CAP would give it.
	switch e := all[0]; {
	case len(e.Children) > 0:
		return exact
	case e.Tag <= lastUniversal || e.Tag >= asn1.Context && e.Tag <= asn1.Context|lastContext:
		return likely
	}
	return unreadable
}
