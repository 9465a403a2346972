package tcap

import "slices"

// minSlots is the size of an empty table.
const minSlots = 64

// slots holds a shard's dialogues. Ids are ours to choose, so each is one whose slot is free, and none needs a search.
type slots struct {
	dialogues []*Dialogue // a power of two of them, of which at most half are in use
	count     int
}

func (s *slots) of(id uint32) **Dialogue {
	return &s.dialogues[id/shardCount&uint32(len(s.dialogues)-1)]
}

// add gives d an id from random.
func (s *slots) add(d *Dialogue, random func() uint32) {
	if s.count++; 2*s.count > len(s.dialogues) {
		old := s.dialogues
		s.dialogues = make([]*Dialogue, max(2*len(old), minSlots))
		for _, d := range old {
			if d != nil {
				*s.of(d.id) = d
			}
		}
	}
	for d.id = random(); *s.of(d.id) != nil; {
		d.id = random()
	}
	*s.of(d.id) = d
}

func (s *slots) remove(d *Dialogue) {
	*s.of(d.id) = nil
	if s.count--; s.count == 0 && len(s.dialogues) > 16*minSlots {
		s.dialogues = nil
	}
}

func (s *slots) find(id uint32) *Dialogue {
	if s.count > 0 {
		if d := *s.of(id); d != nil && d.id == id {
			return d
		}
	}
	return nil
}

func (s *slots) all() []*Dialogue {
	return slices.DeleteFunc(slices.Clone(s.dialogues), func(d *Dialogue) bool { return d == nil })
}
