//go:build corpus

package corpus_test

import (
	"bytes"
	"testing"

	gsmmap "github.com/mapgw/mapgw/map"
)

// unreadableMAP gives, for each vector that is refused, what it breaks.
var unreadableMAP = map[string]string{
	"map-fead647525":       "TS 29.002 17.7.1: NumberOfRequestedVectors is 1 to 5",
	"map-8a59a924f6":       "X.680 31.2.7: the tag of a CHOICE, here cellIdOrSai, is explicit",
	"map-779addcdcc-fixed": "TS 29.002 17.7.1: HopCounter is 0 to 3",
	"map-062324b894-fixed": "TS 29.002 17.7.8: an IMEI has 8 octets",
	"map-be0655aa7a-fixed": "TS 29.002 17.7.8: an IMEI has 8 octets",
}

// readMAP tries the vector's version first. Where that is a guess, it tries the other syntax too.
func readMAP(v vector) (value gsmmap.Value, err error) {
	syntaxes := []gsmmap.Context{0, gsmmap.ContextNetworkLocUp.In(2)}
	if v.Version < 3 {
		syntaxes[0], syntaxes[1] = syntaxes[1], syntaxes[0]
	}
	for _, c := range syntaxes {
		candidate := c.NewParameter(gsmmap.ErrorCode(v.Opcode))
		switch v.Part {
		case "argument", "invoke":
			candidate = c.NewArgument(gsmmap.Opcode(v.Opcode))
		case "result":
			candidate = c.NewResult(gsmmap.Opcode(v.Opcode))
		}
		if candidate == nil {
			continue
		}
		failure := candidate.UnmarshalBER(v.Octets)
		if failure == nil {
			return candidate, nil
		} else if err == nil {
			err = failure
		}
	}
	return nil, err
}

func TestMAPVectors(t *testing.T) {
	vectors, same := loadVectors(t, "map"), 0
	for _, v := range vectors {
		value, err := readMAP(v)
		if (value == nil) != (unreadableMAP[v.ID] != "") {
			t.Errorf("%s (%d %s v%d): the error is %v, and it is listed as %q", v.ID, v.Opcode, v.Part, v.Version, err, unreadableMAP[v.ID])
		}
		if value == nil {
			continue
		}
		again, err := value.AppendBER(nil)
		if same++; err != nil || !bytes.Equal(again, v.Octets) {
			t.Errorf("%s (%d %s): %v\n got %x\nwant %x", v.ID, v.Opcode, v.Part, err, again, []byte(v.Octets))
		}
	}
	t.Logf("%d of %d encode back to the same octets", same, len(vectors))
}
