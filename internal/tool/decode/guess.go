package decode

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// layerNames says what each value of --layer stands for.
var layerNames = map[capture.Protocol]string{
	capture.M3UA: "M3UA", capture.M2UA: "M2UA", capture.M2PA: "M2PA", capture.SUA: "SUA", capture.MTP2: "MTP2", capture.MTP3: "MTP3",
	capture.SCCP: "SCCP", capture.TCAP: "TCAP", capture.ISUP: "ISUP with a CIC", capture.BICC: "BICC", capture.GSUP: "GSUP",
	dissect.ISUPBody: "ISUP without a CIC", dissect.Components: "a TCAP component", dissect.BER: "a bare BER value",
}

// Layers returns the protocols that pasted octets may be said to be.
func Layers() (all []capture.Protocol) {
	for p := range layerNames {
		all = append(all, p)
	}
	slices.Sort(all)
	return all
}

// dissectPasted reads each piece in its likeliest way. Where a message does not tell its variant, the others do.
func (o *Options) dissectPasted(pieces []piece, d *dissect.Dissector) {
	votes := map[mtp3.Variant]int{}
	for _, p := range pieces {
		for _, r := range p.likeliest() {
			votes[r.Variant]++
		}
	}
	for i, p := range pieces {
		m := capture.Message{Frame: i + 1, Time: p.time, Protocol: o.Layer, Octets: p.octets}
		switch tied := p.likeliest(); {
		case p.frame != nil:
			for _, inner := range p.frame {
				inner.Frame, inner.Time = m.Frame, p.time
				d.Message(inner)
			}
		case tied != nil:
			r := slices.MaxFunc(tied, func(a, b dissect.Reading) int { return cmp.Compare(votes[a.Variant], votes[b.Variant]) })
			m.Protocol = r.Protocol
			d.Pasted(m, r.Variant, o.doubts(p, r, votes))
		case o.Layer != "":
			d.Message(m)
		default:
			if m.Protocol, m.Err = "text", errUnknown; p.line > 0 {
				m.Err = fmt.Errorf("line %d: %w", p.line, errUnknown)
			}
			d.Message(m)
		}
	}
}

// likeliest returns the first reading, in each variant that suits it as well.
func (p piece) likeliest() (tied []dissect.Reading) {
	for _, r := range p.readings {
		if r.Protocol == p.readings[0].Protocol && r.Ties(p.readings[0]) {
			tied = append(tied, r)
		}
	}
	return tied
}

// doubts names each other reading that remains, with the flag that chooses it.
func (o *Options) doubts(p piece, shown dissect.Reading, votes map[mtp3.Variant]int) (all []string) {
	if !shown.Whole() && o.Layer == "" {
		all = append(all, fmt.Sprintf("it looks like %s, but not every octet fits; --layer names its protocol", layerNames[shown.Protocol]))
	}
	named := map[capture.Protocol]bool{shown.Protocol: true}
	for _, r := range p.readings {
		switch {
		case r == shown || !r.Whole():
		case !named[r.Protocol]:
			named[r.Protocol] = true
			all = append(all, fmt.Sprintf("it may also be %s, %s: --layer %s", layerNames[r.Protocol], r.Label(p.octets), r.Protocol))
		case r.Protocol != shown.Protocol || !r.Rivals(shown):
		case votes[r.Variant] < votes[shown.Variant]-1 || r.Ties(shown) && votes[r.Variant] < votes[shown.Variant]: // other messages have told
		case r.Differs(shown, p.octets) || r.Ties(shown) && shown.Variant != mtp3.ITU && shown.HasLabel():
			all = append(all, "it may also be of another variant: --variant "+r.VariantName())
		}
	}
	return all
}
