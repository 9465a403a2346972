package dissect

import (
	"errors"

	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
)

// fit is how well a message reads in a variant.
type fit int8

const (
	impossible fit = iota // the label cannot be read, or the point codes are too wide
	unreadable
	loose   // it parses, with octets left over
	likely  // its lengths agree, but there are few of them
	unusual // its addresses are sound, but of the sort that another variant has
	exact
)

// votes counts, by variant, the messages on a link that fitted it best, less those that fitted others better.
type votes [len(variants)]int32

// variants is in the order that settles a tie. China comes before ANSI, which
// shows in any IAM and any SCCP address, and before Japan, which is rarer.
var variants = [...]mtp3.Variant{mtp3.ITU, mtp3.China, mtp3.ANSI, mtp3.Japan}

// settled is the count from which a variant that fits is taken without trying the others.
const settled = 8

// choose returns the variant in which r reads best. Where the message does not
// tell, the earlier ones on its link do.
func (d *Dissector) choose(r *Record, try func(mtp3.Variant) fit) mtp3.Variant {
	if d.variant.Present {
		return d.variant.Value
	}
	key := link{r.Source, r.Destination}
	if key[0].Compare(key[1]) > 0 {
		key[0], key[1] = key[1], key[0]
	}
	tally, ok := d.votes.Get(key)
	if !ok {
		tally = new(votes)
		d.votes.Put(key, tally)
	}
	leader := variants[0]
	for _, v := range variants {
		if tally[v] > tally[leader] {
			leader = v
		}
	}
	var fits [len(variants)]fit
	if fits[leader] = try(leader); (fits[leader] == exact || fits[leader] == likely) && tally[leader] >= settled {
		return leader
	}
	best := leader
	for _, v := range variants {
		if v != leader {
			fits[v] = try(v)
		}
		if fits[v] > fits[best] && (fits[v] >= likely || tally[leader] == 0 || fits[leader] == impossible) {
			best = v
		}
	}
	for _, v := range variants {
		switch {
		case fits[best] < likely:
		case fits[v] == fits[best]:
			tally[v] = min(tally[v]+1, 2*settled)
		default:
			tally[v] = max(tally[v]-1, 0)
		}
	}
	return best
}

func userFit(m *mtp3.Message, v mtp3.Variant) fit {
	switch {
	case m.SI == mtp3.SCCP:
		return sccpFit(m.Data, v)
	case m.SI == mtp3.ISUP:
		return isupFit(m.Data, v)
	case m.SI <= siSpecialTest:
		return networkFit(m, v)
	}
	return unreadable
}

func sccpFit(b []byte, v mtp3.Variant) fit {
	var m sccp.Message
	switch err := m.Parse(b, v); {
	case errors.Is(err, sccp.ErrConnectionOriented):
		_, f := connectionData(b)
		return f
	case err != nil:
		return unreadable
	}
	// Bit 8 of the address indicator is set in ANSI's layout, and seldom elsewhere.
	for _, a := range [...]*sccp.Address{&m.Called, &m.Calling} {
		if a.NationalUse || a.International {
			return unusual
		}
	}
	return exact
}

func networkFit(m *mtp3.Message, v mtp3.Variant) fit {
	const transfer, routeSetTest, restart = 4, 5, 7
	b, pointCodeSize := m.Data, 2
	if v == mtp3.ANSI || v == mtp3.China {
		pointCodeSize = 3
	}
	switch {
	case len(b) == 0:
	case m.SI != siManagement:
		if testNames[b[0]] != "" && len(b) > 1 && int(b[1]>>4) == len(b)-2 {
			return exact
		}
	case managementNames[b[0]] == "":
	case b[0]&0xf == restart && len(b) == 1,
		(b[0]&0xf == transfer || b[0]&0xf == routeSetTest) && len(b) == 1+pointCodeSize:
		return exact
	default:
		return loose
	}
	return unreadable
}
