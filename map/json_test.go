package gsmmap_test

import (
	"encoding/json"
	"math/rand/v2"
	"testing"

	"github.com/mapgw/mapgw/internal/tool/mapfill"
	gsmmap "github.com/mapgw/mapgw/map"
)

func TestAppendJSONEqualsEncodingJSON(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 8))
	for _, p := range mapfill.Parameters() {
		values := []gsmmap.Value{p.New(), mapfill.Template(p.New(), true)}
		for _, optional := range []float64{0.1, 0.3, 0.5, 0.8} {
			v, decoded := mapfill.Random(r, p.New(), optional), p.New()
			b, err := v.AppendBER(nil)
			if err != nil || decoded.UnmarshalBER(b) != nil {
				t.Fatalf("%v does not survive BER: %v", p, err)
			}
			values = append(values, v, decoded)
		}
		for _, v := range values {
			want, err := json.Marshal(v)
			if got := gsmmap.AppendJSON([]byte("x"), v); err != nil || string(got) != "x"+string(want) {
				t.Fatalf("%v: %v\n got %s\nwant x%s", p, err, got, want)
			}
		}
	}
}
