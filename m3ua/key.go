package m3ua

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// Key is a routing key: the traffic that an application server receives
// (RFC 4666 1.4.2).
type Key struct {
	PointCode mtp3.PointCode
	// Mask widens the key to the point codes that differ in this many low bits.
	Mask uint8
	// Services and Origins narrow the key, unless they are empty.
	Services []mtp3.ServiceIndicator
	Origins  []mtp3.Range

	RoutingContext    Optional[RoutingContext]
	NetworkAppearance Optional[NetworkAppearance]
	TrafficMode       TrafficMode
}

func (k *Key) destination() mtp3.Range { return mtp3.Range{PointCode: k.PointCode, Mask: k.Mask} }

func (k Key) clone() Key {
	k.Services, k.Origins = slices.Clone(k.Services), slices.Clone(k.Origins)
	return k
}

func (k *Key) validate(v mtp3.Variant) error {
	for _, r := range append([]mtp3.Range{k.destination()}, k.Origins...) {
		if err := validateRange(r, v); err != nil {
			return err
		}
	}
	if k.TrafficMode > Broadcast {
		return fmt.Errorf("unknown %v", k.TrafficMode)
	}
	return nil
}

func (k *Key) matches(m *mtp3.Message) bool {
	return k.destination().Contains(m.DPC) &&
		(len(k.Services) == 0 || slices.Contains(k.Services, m.SI)) &&
		(len(k.Origins) == 0 || slices.ContainsFunc(k.Origins, func(r mtp3.Range) bool { return r.Contains(m.OPC) }))
}

// compareBreadth orders keys from the narrowest, which wins where several match.
func compareBreadth(a, b *Key) int {
	return cmp.Or(cmp.Compare(a.Mask, b.Mask),
		cmp.Compare(min(len(b.Origins), 1), min(len(a.Origins), 1)),
		cmp.Compare(min(len(b.Services), 1), min(len(a.Services), 1)))
}

// sameTraffic reports whether k and o describe the same messages in the same words.
func (k *Key) sameTraffic(o *Key) bool {
	return aligned(k.destination()) == aligned(o.destination()) && slices.Equal(k.Origins, o.Origins) &&
		slices.Equal(slices.Sorted(slices.Values(k.Services)), slices.Sorted(slices.Values(o.Services)))
}

// clashes reports whether some message matches both keys, with neither narrower.
func (k *Key) clashes(o *Key) bool {
	return compareBreadth(k, o) == 0 && overlap(k.destination(), o.destination()) &&
		(len(k.Services) == 0 || slices.ContainsFunc(k.Services, func(si mtp3.ServiceIndicator) bool { return slices.Contains(o.Services, si) })) &&
		(len(k.Origins) == 0 || slices.ContainsFunc(k.Origins, func(a mtp3.Range) bool {
			return slices.ContainsFunc(o.Origins, func(b mtp3.Range) bool { return overlap(a, b) })
		}))
}
