package dissect

import (
	"encoding/hex"
	"testing"
)

func TestBERThatIsNotWholeElementsIsShownAsOctets(t *testing.T) {
	for octets, want := range map[string]string{
		"a1058001aa0500":       `[{"tag":"[1]","elements":[{"tag":"[0]","hex":"aa"},{"tag":"[UNIVERSAL 5]"}]}]`,
		"a1058001aa05017f6400": `[{"tag":"[1]","hex":"8001aa0501"},{"tag":"[APPLICATION 100]","elements":[]}]`,
		"8001aa0501":           `[]`,
	} {
		b, _ := hex.DecodeString(octets)
		w := writer("[")
		if w.ber("", b); string(w[1:]) != want {
			t.Errorf("%s:\n got %s\nwant %s", octets, w[1:], want)
		}
	}
}
