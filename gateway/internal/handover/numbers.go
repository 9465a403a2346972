package handover

import (
	"maps"
	"strconv"

	"github.com/mapgw/mapgw/gateway/internal/switching"
	gsmmap "github.com/mapgw/mapgw/map"
)

// numbers is process HO_VLR_B (TS 29.002 19.2.5). It lends a number until its IAM
// comes or its visit ends, and goes round the ranges so that a late IAM finds no one.
type numbers struct {
	ranges []switching.NumberRange
	turn   uint64
	lent   map[uint64]*visit
}

func (n *numbers) allocate(v *visit) (gsmmap.Address, error) {
	var size uint64
	for _, r := range n.ranges {
		size += r.Last - r.First + 1
	}
	for uint64(len(n.lent)) < size {
		number := n.nth(n.turn % size)
		if n.turn++; n.lent[number] == nil {
			n.lent[number] = v
			return gsmmap.ParseAddress(strconv.FormatUint(number, 10))
		}
	}
	return gsmmap.Address{}, gsmmap.ErrNoHandoverNumberAvailable
}

func (n *numbers) nth(i uint64) uint64 {
	for _, r := range n.ranges {
		if i <= r.Last-r.First {
			return r.First + i
		}
		i -= r.Last - r.First + 1
	}
	return 0
}

// take frees a number, and returns the visit that it was lent for, or nil.
func (n *numbers) take(digits string) *visit {
	number, _ := strconv.ParseUint(digits, 10, 64) // no range has 0
	defer delete(n.lent, number)
	return n.lent[number]
}

func (n *numbers) release(v *visit) {
	maps.DeleteFunc(n.lent, func(_ uint64, holder *visit) bool { return holder == v })
}
