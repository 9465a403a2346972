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
	unusual // its addresses are sound, but of the sort that another variant has; there are degrees of that
	exact   = unusual + 4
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
	case m.SI == siBICC:
		return isupFit(withoutInstance(m.Data), v)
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
	f := exact
	for i, a := range [...]*sccp.Address{&m.Called, &m.Calling} {
		// Bit 8 of the address indicator is mostly set in an ANSI network, and seldom elsewhere.
		if a.NationalUse {
			f -= 2
		} else if v == mtp3.ANSI && (a.International || m.Type < sccp.LUDT && addressIndicator(b, m.Type, i) < 0x80) {
			f--
		}
	}
	if m.Called.SSN == sccp.SSNManagement {
		if _, err := parseManagement(m.Data, v); err != nil {
			f = unusual
		}
	}
	return f
}

// addressIndicator returns that of the called address (0) or the calling one (1), in a sound message that is not a long one.
func addressIndicator(b []byte, t sccp.MessageType, i int) byte {
	pointer := 2 + i
	if t >= sccp.XUDT {
		pointer++
	}
	return b[pointer+int(b[pointer])+1]
}

// networkSizes gives the size of MTP3's management messages, by the group H0 of their heading
// code: with 14 or 16 bits to a point code, with China's 24, and in ANSI.
var networkSizes = map[byte][3]int{
	1: {2, 2, 3}, 2: {1, 1, 2}, 3: {3, 5, 5}, 4: {3, 4, 4}, 5: {3, 4, 4}, 6: {1, 1, 2}, 7: {1, 1, 1}, 8: {1, 1, 2}, 10: {4, 5, 5},
}

func networkFit(m *mtp3.Message, v mtp3.Variant) fit {
	const transfer, routeSetTest, restart, xco, xca, rct, dlc = 4, 5, 7, 0x31, 0x41, 0x13, 0x18
	b := m.Data
	switch {
	case len(b) == 0:
		return unreadable
	case m.SI != siManagement && testNames[b[0]] != "" && len(b) > 1 && int(b[1]>>4) == len(b)-2:
		return exact
	case m.SI != siManagement || managementNames[b[0]] == "":
		return unreadable
	}
	group := b[0] & 0xf
	size := networkSizes[group][map[mtp3.Variant]int{mtp3.China: 1, mtp3.ANSI: 2}[v]]
	switch b[0] {
	case xco, xca, dlc:
		size += 2
	case rct:
		size = 1
	}
	switch {
	case len(b) != size:
		return loose
	case group == transfer || group == routeSetTest || group == restart:
		return exact
	}
	return likely
}
