package tcap

import (
	"math/rand/v2"
	"testing"
)

func TestSlotsFindEachDialogueByItsWholeID(t *testing.T) {
	var s slots
	var open []*Dialogue
	random := rand.New(rand.NewPCG(1, 2))
	for range 2 { // the table is dropped in between
		for range 5000 {
			d := new(Dialogue)
			s.add(d, random.Uint32)
			open = append(open, d)
		}
		if len(s.all()) != len(open) {
			t.Fatalf("it lists %d of %d", len(s.all()), len(open))
		}
		for _, d := range open {
			if s.find(d.id) != d || s.find(d.id^1<<31) != nil {
				t.Fatalf("id %08x is not told from others", d.id)
			}
			if s.remove(d); s.find(d.id) != nil {
				t.Fatalf("id %08x is still found", d.id)
			}
		}
		if open = nil; len(s.dialogues) > 0 {
			t.Errorf("an empty table keeps %d slots", len(s.dialogues))
		}
	}
}
