package codec

import (
	"sync"
	"unsafe"

	"github.com/mapgw/mapgw/asn1"
)

// A value that is kept holds on to the blocks that its parts lie in, so they are small. Go puts
// a header before a block, so each limit is just below a size that its allocator has.
const (
	blockItems = 48 - 1
	blockBytes = 3072 - 8
	// A longer list has an allocation of its own.
	maxSharedItems = 8
)

// Slab hands out the parts of decoded values from blocks of several, since most of an allocation's
// cost does not depend on its size. It hands out each part once, and the garbage collector frees the blocks.
type Slab[T any] struct {
	block []T
	used  int
}

// New returns a zero T.
func (s *Slab[T]) New() *T {
	if s.used == len(s.block) {
		s.refill(1)
	}
	s.used++
	return &s.block[s.used-1]
}

// List returns an empty list with room for the items of d's element, but for no more than limit.
// Its capacity ends there, so that an append never reaches another value's items.
func (s *Slab[T]) List(d *asn1.Decoder, limit int) []T {
	return s.Items(min(CountElements(d.Contents(), 0), limit))[:0]
}

// Items returns n zero items, with no room for more.
func (s *Slab[T]) Items(n int) []T {
	if n == 0 || n > maxSharedItems {
		return make([]T, n)
	}
	if s.used+n > len(s.block) {
		s.refill(n)
	}
	s.used += n
	return s.block[s.used-n : s.used : s.used]
}

func (s *Slab[T]) refill(atLeast int) {
	var item T
	fitting := blockBytes / max(int(unsafe.Sizeof(item)), 1)
	s.block, s.used = make([]T, max(atLeast, min(fitting, blockItems))), 0
}

// CountElements counts those in b[at:]. It is exact for low tag numbers and the lengths that [Enter] reads.
// Otherwise it is a guess, which only costs time.
func CountElements(b []byte, at int) (n int) {
	for ; at+1 < len(b); n++ {
		if length := int(b[at+1]); length < longForm {
			at += 2 + length
		} else {
			_, at = ScanRaw(b, at)
		}
	}
	return n
}

// Loan is one decoding's use of S, which is a struct of slabs. It borrows them only when it first
// needs them, which it does not where a value is reused.
type Loan[S any] struct {
	From  *sync.Pool
	slabs *S
}

// Slabs returns the slabs, which no other goroutine has until [Loan.End].
func (l *Loan[S]) Slabs() *S {
	if l.slabs == nil {
		l.borrow()
	}
	return l.slabs
}

func (l *Loan[S]) borrow() {
	if l.slabs, _ = l.From.Get().(*S); l.slabs == nil {
		l.slabs = new(S)
	}
}

// End gives the slabs back.
func (l *Loan[S]) End() {
	if l.slabs != nil {
		l.From.Put(l.slabs)
	}
}
