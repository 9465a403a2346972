package dissect

import (
	"errors"
	"slices"
	"strings"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/trace/bertree"
	gsmmap "github.com/mapgw/mapgw/map"
)

// maxSalvaged is how many faulty fields a value may lose.
const maxSalvaged = 4

// salvage reads b into v without the optional fields that are at fault, of which err is the first.
// A mandatory field takes the nearest optional one around it along.
func salvage(v gsmmap.Value, b []byte, err error) bool {
	for range maxSalvaged {
		fault, ok := errors.AsType[*asn1.Error](err)
		if !ok {
			return false
		}
		if b, err = prune(v, b, fault); b == nil || err == nil {
			return b != nil
		}
	}
	return false
}

// prune returns b without the smallest element whose loss mends the fault, and the next fault if there is one.
func prune(v gsmmap.Value, b []byte, fault *asn1.Error) ([]byte, error) {
	roots, ok := bertree.ParseAround(b, fault.Offset)
	if !ok || len(roots) != 1 {
		return nil, nil
	}
	for _, parent := range slices.Backward(slices.Collect(roots[0].All())) {
		children := parent.Children
		for i, child := range slices.Backward(children) {
			if !child.Touches(fault.Offset) {
				continue
			}
			parent.Children = slices.Delete(slices.Clone(children), i, i+1)
			shorter := roots[0].Append(make([]byte, 0, len(b)))
			parent.Children = children
			err := v.UnmarshalBER(shorter)
			next, _ := errors.AsType[*asn1.Error](err)
			if err == nil || next != nil && next.Offset >= child.Start && topField(next.Path) != topField(fault.Path) {
				return shorter, err
			}
		}
	}
	return nil, nil
}

func topField(path string) string {
	if i := strings.IndexAny(path, ".["); i >= 0 {
		return path[:i]
	}
	return path
}
