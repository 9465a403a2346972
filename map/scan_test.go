package gsmmap_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/mapgw/mapgw/internal/tool/mapfill"
	"github.com/mapgw/mapgw/internal/trace/bertree"
	gsmmap "github.com/mapgw/mapgw/map"
)

// To give up is always correct, so no other test would notice it.
func TestTheQuickWayTakesEveryField(t *testing.T) {
	scanned := 0
	for i, p := range mapfill.Parameters() {
		random := rand.New(rand.NewPCG(4, uint64(i)))
		for _, optional := range []float64{1, 0, 0.5, 0.5} {
			b := encode(mapfill.Random(random, p.New(), optional))
			if ok, has := gsmmap.Scan(p.New(), b); ok {
				scanned++
			} else if has && len(b) < 1<<16 {
				t.Errorf("%v: gave up on %x", p, []byte(b))
			}
		}
	}
	if scanned < 500 {
		t.Error("values scanned: ", scanned)
	}
}

// damage changes one octet of b, cuts it off, or changes one element and mends the lengths around it.
func damage(random *rand.Rand, b []byte) []byte {
	roots, _ := bertree.Parse(slices.Clone(b))
	all := slices.Collect(roots[0].All())
	e := all[random.IntN(len(all))]
	switch how, n := random.IntN(6), len(e.Children); {
	case how == 0:
		return slices.Clip(b[:random.IntN(len(b))])
	case how <= 2:
		b = slices.Clone(b)
		b[min(e.Start+random.IntN(3), len(b)-1)] ^= 1 << random.IntN(8)
		return b
	case n == 0:
		e.Contents = slices.Repeat([]byte{byte(random.Uint32())}, max(0, len(e.Contents)+random.IntN(5)-2))
	case how == 3:
		at := random.IntN(n)
		e.Children = slices.Delete(e.Children, at, at+1)
	default:
		e.Children = slices.Insert(e.Children, random.IntN(n+1), e.Children[random.IntN(n)])
	}
	return roots[0].Append(nil)
}

// Only a zero value is read in the quick way.
func TestFreshAndReusedValuesAgreeOnDamagedInput(t *testing.T) {
	for i, p := range mapfill.Parameters() {
		random := rand.New(rand.NewPCG(5, uint64(i)))
		full := encode(mapfill.Template(p.New(), true))
		for range 10 {
			sound := encode(mapfill.Random(random, p.New(), 0.4))
			for range 15 {
				b, fresh, reused := damage(random, sound), p.New(), p.New()
				if err := reused.UnmarshalBER(full); err != nil {
					t.Fatal(err)
				}
				got, want := fresh.UnmarshalBER(b), reused.UnmarshalBER(b)
				if fmt.Sprint(got) != fmt.Sprint(want) || got == nil && !reflect.DeepEqual(fresh, reused) {
					t.Fatalf("%v from %x:\n fresh %s, %v\nreused %s, %v", p, b, toJSON(fresh), got, toJSON(reused), want)
				}
			}
		}
	}
}
