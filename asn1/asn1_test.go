package asn1

import (
	"bytes"
	stdasn1 "encoding/asn1"
	"encoding/hex"
	"encoding/json"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

func unhex(t testing.TB, s string) []byte {
	t.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// recode walks any input and writes it again in the definite form.
func recode(d *Decoder, e *Encoder) {
	if !d.Constructed() {
		e.Octets(d.Tag(), d.Contents(), 0, Unbounded)
		return
	}
	m, s := e.Open(d.Tag()), d.Enter()
	for i := 0; d.Tag() != TagEnd; i++ {
		recode(d, e)
		d.NextItem(i)
	}
	d.Leave(s)
	e.Close(m)
}

func canonical(b []byte) ([]byte, error) {
	d, e := NewDecoder(b), NewEncoder(nil)
	recode(&d, &e)
	if err := d.Finish(); err != nil {
		return nil, err
	}
	return e.Finish()
}

func TestEveryFormOfLengthAndTag(t *testing.T) {
	for in, want := range map[string]string{
		"30 80 a1 80 30 80 04 01 aa 00 00 00 00 05 00 00 00": "30 09 a1 05 30 03 04 01 aa 05 00",
		"30 81 03 04 01 aa":          "30 03 04 01 aa",
		"04 84 00 00 00 01 aa":       "04 01 aa",
		"30 80 04 02 00 00 00 00":    "30 04 04 02 00 00",
		"bf 1f 80 9f 81 00 00 00 00": "bf 1f 04 9f 81 00 00",
		"df ff ff ff 7f 00":          "df ff ff ff 7f 00",
	} {
		if got, err := canonical(unhex(t, in)); err != nil || !bytes.Equal(got, unhex(t, want)) {
			t.Errorf("%s gave % x, %v; want %s", in, got, err, want)
		}
	}
}

func TestFaultsNameTheirPlace(t *testing.T) {
	for in, want := range map[string]string{
		"30":                            "element is cut off (at offset 0)",
		"30 04 05 00 04 01":             "element is cut off (at offset 4)",
		"30 06 05 00 30 02 04 01":       "[1]: element is cut off (at offset 6)",
		"04 88 ff ff ff ff ff ff ff ff": "element is cut off (at offset 0)",
		"04 ff":                         "length octet 0xff is reserved (at offset 0)",
		"04 80 00 00":                   "primitive element has an indefinite length (at offset 0)",
		"30 80 05 00":                   "end-of-contents octets are missing (at offset 0)",
		"30 02 00 00":                   "end-of-contents octets are out of place (at offset 2)",
		"9f 80 01 00":                   "tag number is too long (at offset 0)",
		"9f 81 80 80 80 00 00":          "tag number is too long (at offset 0)",
		"05 00 05 00":                   "octets follow the value (at offset 2)",
		strings.Repeat("30 80", 33):     "elements are nested too deeply (at offset 64)",
	} {
		if _, err := canonical(unhex(t, in)); err == nil || err.Error() != want {
			t.Errorf("%s gave %v, want %s", in, err, want)
		}
	}
}

// The standard library's DER encoder is the reference for lengths and integers.
func TestLengthsAtEveryDepth(t *testing.T) {
	for size := range 300 {
		want, _ := stdasn1.Marshal(bytes.Repeat([]byte{0xab}, size+size/290*65240))
		for depth := 1; depth <= MaxDepth+1; depth++ {
			want, _ = stdasn1.Marshal(stdasn1.RawValue{Class: 2, Tag: depth, IsCompound: true, Bytes: want})
			if depth > 4 && size != 0 {
				break
			}
			got, err := canonical(want)
			if depth > MaxDepth != (err != nil) || err == nil && !bytes.Equal(got, want) {
				t.Fatalf("%d octets at depth %d: %v", size, depth, err)
			}
		}
	}
}

func TestIntegers(t *testing.T) {
	values := []int64{0, 127, 128, -128, -129, 255, 256, math.MaxUint32, math.MaxInt64, math.MinInt64}
	r := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		values = append(values, int64(r.Uint64())>>r.IntN(64))
	}
	for _, n := range values {
		want, _ := stdasn1.Marshal(n)
		e := NewEncoder(nil)
		e.Int(TagInteger, n, math.MinInt64, math.MaxInt64)
		got, _ := e.Finish()
		d := NewDecoder(want)
		if back := d.Int(math.MinInt64, math.MaxInt64); !bytes.Equal(got, want) || back != n {
			t.Fatalf("%d is % x and reads as %d, want % x", n, got, back, want)
		}
	}
}

func TestConstructedStrings(t *testing.T) {
	in := unhex(t, "a5 80 04 01 01 24 06 04 01 02 04 01 03 00 00")
	d := NewDecoder(in)
	if got := d.Octets(3, 3); !bytes.Equal(got, []byte{1, 2, 3}) || d.Finish() != nil {
		t.Errorf("got % x, %v", got, d.Err())
	}
	// The example of X.690 8.6.4.2.
	in = unhex(t, "23 80 03 03 00 0a 3b 03 05 04 5f 29 1c d0 00 00")
	before := bytes.Clone(in)
	d = NewDecoder(in)
	if got := d.BitString(0, 64); got.Length != 44 || !bytes.Equal(got.Bytes, unhex(t, "0a3b5f291cd0")) || d.Finish() != nil {
		t.Errorf("got %+v, %v", got, d.Err())
	}
	if !bytes.Equal(in, before) {
		t.Error("joining the segments changed the input")
	}
	for _, bad := range []string{"03 00", "03 01 01", "03 02 08 00", "23 08 03 02 01 00 03 02 00 00", "23 02 04 00"} {
		d = NewDecoder(unhex(t, bad))
		if d.BitString(0, 64); d.Err() == nil {
			t.Errorf("%s was accepted", bad)
		}
	}
}

func TestObjectIdentifiers(t *testing.T) {
	for _, id := range []stdasn1.ObjectIdentifier{{0, 4, 0, 0, 1, 0, 5, 3}, {1, 2, 840, 113549}, {2, 999, 3}} {
		want, _ := stdasn1.Marshal(id)
		var oid OID
		if err := oid.UnmarshalText([]byte(id.String())); err != nil || !bytes.Equal(oid, want[2:]) || oid.String() != id.String() {
			t.Errorf("%v is % x (%v), %v", id, []byte(oid), oid, err)
		}
	}
	for _, bad := range []string{"", "1", "3.1", "1.40", "1..2", "1.x"} {
		if new(OID).UnmarshalText([]byte(bad)) == nil {
			t.Errorf("%q was accepted", bad)
		}
	}
	for _, bad := range []string{"06 00", "06 01 81", "06 02 80 01"} {
		if d := NewDecoder(unhex(t, bad)); d.OID() != nil || d.Err() == nil {
			t.Errorf("%s was accepted", bad)
		}
	}
}

type testBit uint8

func (b testBit) String() string { return "b" + strconv.Itoa(int(b)) }

func TestNamedBits(t *testing.T) {
	encode := func(b Bits[testBit]) string {
		e := NewEncoder(nil)
		b.Encode(&e, TagBitString, 4, 12)
		wire, err := e.Finish()
		if err != nil {
			return err.Error()
		}
		return hex.EncodeToString(wire)
	}
	for want, b := range map[string]Bits[testBit]{
		"03020480":                    NewBits[testBit](0),
		"0303064040":                  NewBits[testBit](1, 9),
		"size is 13, must be 0 to 12": NewBits[testBit](12),
	} {
		if got := encode(b); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	for wire, text := range map[string]string{
		"030100":     `{"bits":[],"length":0}`,
		"03020780":   `{"bits":["b0"],"length":1}`,
		"030300a000": `{"bits":["b0","b2"],"length":16}`,
	} {
		var b, back Bits[testBit]
		d := NewDecoder(unhex(t, wire))
		b.Decode(&d, 12)
		j, _ := json.Marshal(b)
		if err := json.Unmarshal(j, &back); err != nil || string(j) != text || encode(back) != wire {
			t.Errorf("%s became %s and %s, %v", wire, j, encode(back), err)
		}
	}
	for _, bad := range []string{`{"bits":["x"]}`, `{"bits":["b3"],"length":3}`, `{"bit":[]}`, `"1"`} {
		if json.Unmarshal([]byte(bad), new(Bits[testBit])) == nil {
			t.Errorf("%s was accepted", bad)
		}
	}
}

func TestAFailedEncodingLeavesTheBufferAsItWas(t *testing.T) {
	e := NewEncoder([]byte{1, 2})
	e.Null(TagNull)
	e.Raw(Raw{0x04, 0x05})
	e.Failed("inner")
	e.FailedItem(3)
	e.Failed("outer")
	if b, err := e.Finish(); len(b) != 2 || err == nil || err.Error() != "outer[3].inner: element is cut off" {
		t.Errorf("got % x, %v", b, err)
	}
}

func FuzzDecoder(f *testing.F) {
	f.Add(unhex(f, "30 80 bf 1f 03 04 01 aa 23 04 03 02 04 f0 00 00"))
	f.Fuzz(func(t *testing.T, in []byte) {
		for _, read := range []func(*Decoder){
			func(d *Decoder) { d.Octets(0, Unbounded) },
			func(d *Decoder) { d.namedBits(64) },
			func(d *Decoder) { d.Int(0, 9) },
			func(d *Decoder) { _ = d.OID().String() },
		} {
			d := NewDecoder(in)
			read(&d)
		}
		once, err := canonical(in)
		if err != nil || len(in) == 0 {
			return
		}
		if twice, err := canonical(once); err != nil || !bytes.Equal(once, twice) {
			t.Errorf("% x became % x, %v", once, twice, err)
		}
	})
}
