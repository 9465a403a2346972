package milenage

import (
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
)

type testSet struct {
	name                              string
	k, op, rand, opc                  [16]byte
	sqn, f5, f5star                   [6]byte
	amf                               [2]byte
	f1, f1star, f2, f3, f4, concealed []byte
}

func testSets(t *testing.T) (sets []testSet) {
	text, err := os.ReadFile("testdata/ts35208.txt")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		if strings.HasPrefix(line, "#") {
			continue
		}
		fields := strings.Fields(line)
		at := func(i int) []byte {
			b, err := hex.DecodeString(fields[i])
			if err != nil {
				t.Fatal(err)
			}
			return b
		}
		s := testSet{
			name: fields[0], k: [16]byte(at(1)), op: [16]byte(at(2)), rand: [16]byte(at(3)), sqn: [6]byte(at(4)), amf: [2]byte(at(5)), opc: [16]byte(at(6)),
			f1: at(7), f1star: at(8), f2: at(9), f3: at(10), f4: at(11), f5: [6]byte(at(12)), f5star: [6]byte(at(13)),
		}
		for i := range s.sqn {
			s.concealed = append(s.concealed, s.sqn[i]^s.f5[i])
		}
		sets = append(sets, s)
	}
	if len(sets) != 19 {
		t.Fatalf("there are %d sets", len(sets))
	}
	return sets
}

func TestThePublishedSets(t *testing.T) {
	for _, s := range testSets(t) {
		c, hex := New(s.k, s.opc), func(parts ...any) string { return fmt.Sprintf(strings.Repeat("%x", len(parts)), parts...) }
		r, temp := c.Respond(s.rand), c.temp(s.rand)
		for _, f := range []struct{ name, got, want string }{
			{"OPc", hex(OPc(s.k, s.op)), hex(s.opc)},
			{"f1 and f1*", hex(c.out1(temp, s.sqn, s.amf)), hex(s.f1, s.f1star)},
			{"f2", hex(r.RES), hex(s.f2)},
			{"f3", hex(r.CK), hex(s.f3)},
			{"f4", hex(r.IK), hex(s.f4)},
			{"f5*", hex(c.anonymityKey(5, temp)), hex(s.f5star)},
			{"AUTN", hex(c.AUTN(s.rand, sqnOf(s.sqn), s.amf)), hex(s.concealed, s.amf, s.f1)},
		} {
			if f.got != f.want {
				t.Errorf("set %s: %s is %s, want %s", s.name, f.name, f.got, f.want)
			}
		}
	}
}

// osmo-auc-gen gives this SRES and Kc for set 1, and finds the set's SQN in this AUTS.
func TestWhatTheSetsLeaveOut(t *testing.T) {
	s := testSets(t)[0]
	c := New(s.k, s.opc)
	r := c.Respond(s.rand)
	const want = "46f8416a eae4be823af9a08b ba853f3c123ccf44e93596e355c6"
	if got := fmt.Sprintf("%x %x %x", r.SRES(), r.Kc(), c.AUTS(s.rand, sqnOf(s.sqn))); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestACardTakesOnlyAFreshAndGenuineToken(t *testing.T) {
	s := testSets(t)[0]
	c, sqn := New(s.k, s.opc), sqnOf(s.sqn)
	genuine := c.AUTN(s.rand, sqn, s.amf)
	for _, row := range []struct {
		name        string
		flipped     int // an octet, or -1
		last, after SQN
		want        error
	}{
		{"fresh", -1, sqn - 1, sqn, nil},
		{"repeated", -1, sqn, sqn, ErrSynchronisation},
		{"old", -1, sqn + 1, sqn + 1, ErrSynchronisation},
		{"another SQN", 5, 0, 0, ErrMAC},
		{"another AMF", 6, 0, 0, ErrMAC},
		{"another MAC", 15, 0, 0, ErrMAC},
	} {
		card, autn := USIM{c, row.last}, genuine
		if row.flipped >= 0 {
			autn[row.flipped] ^= 1
		}
		r, err := card.Authenticate(s.rand, autn)
		if !errors.Is(err, row.want) || card.SQN != row.after || (r == c.Respond(s.rand)) != (row.want == nil) {
			t.Errorf("%s: %x, %v, with SQN %x afterwards", row.name, r.RES, err, card.SQN)
		}
	}

	auts := c.AUTS(s.rand, sqn)
	if got, err := c.Resynchronise(s.rand, auts); got != sqn || err != nil {
		t.Errorf("the AUTS gives %x, %v", got, err)
	}
	auts[0] ^= 1
	if got, err := c.Resynchronise(s.rand, auts); got != 0 || !errors.Is(err, ErrMAC) {
		t.Errorf("a changed AUTS gives %x, %v", got, err)
	}
}
