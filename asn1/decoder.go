package asn1

import "slices"

// Decoder is a cursor that stands on one element at a time. Look at
// [Decoder.Tag], read the element or [Decoder.Enter] it, and go on with
// [Decoder.Next]. After an error the tag is [TagEnd] and reads return zero.
//
// The slices that it returns refer to the input.
type Decoder struct {
	input []byte
	scope
	// The element's contents are body to bodyEnd.
	body, bodyEnd int
	tag           Tag
	constructed   bool
	err           *Error
}

// NewDecoder returns a decoder that stands on the first element of b.
func NewDecoder(b []byte) (d Decoder) {
	d.Reset(b)
	return d
}

// Reset makes d what [NewDecoder] returns, and saves copying that.
func (d *Decoder) Reset(b []byte) {
	d.input, d.err = b, nil
	d.next, d.end, d.depth = 0, len(b), 0
	d.Next("")
}

// shortTags gives the tag of an identifier of one octet, or else TagEnd.
var shortTags = func() (tags [256]Tag) {
	for first := range Tag(len(tags)) {
		if first&highTagNumber != highTagNumber {
			tags[first] = first<<24&classMask | first&highTagNumber
		}
	}
	return tags
}()

func (d *Decoder) stop(at int) {
	d.tag, d.constructed = TagEnd, false
	d.start, d.body, d.bodyEnd, d.next = at, at, at, at
}

// Tag returns the element's tag.
func (d *Decoder) Tag() Tag { return d.tag }

// Constructed reports whether the element holds other elements.
func (d *Decoder) Constructed() bool { return d.constructed }

// Next moves to the following element. field is the name of the one just read,
// and joins the path if reading it failed.
func (d *Decoder) Next(field string) {
	at := d.next
	switch {
	case d.err != nil:
		d.failedIn(field)
	case at == d.end:
		d.stop(at)
	default:
		if d.short(at); d.tag == TagEnd || d.next > d.end {
			d.seek(at)
		}
	}
}

// NextItem is [Decoder.Next] after item i of a list.
func (d *Decoder) NextItem(i int) {
	d.FailedItem(i)
	d.Next("")
}

// short takes the element to have a header of two octets, as nearly all have. If it has
// not, the tag is TagEnd or the element ends too late. This is just small enough to inline,
// which the whole step is not: so Next, Enter and TakeOctets each spell that out. With the
// step in Next alone, decoding takes a sixth more instructions.
func (d *Decoder) short(at int) {
	if b := d.input; uint(at+1) >= uint(len(b)) || b[at+1] >= indefinite {
		d.tag = TagEnd
	} else {
		first, next := b[at], at+2+int(b[at+1])
		d.tag, d.constructed = shortTags[first], first&constructedBit != 0
		d.start, d.body, d.bodyEnd, d.next = at, at+2, next, next
	}
}

// seek moves to an element in any form.
func (d *Decoder) seek(at int) {
	el, fault := locate(d.input[:d.end], at, d.depth)
	d.tag, d.constructed = el.tag, el.constructed
	d.start, d.body, d.bodyEnd, d.next = el.start, el.body, el.bodyEnd, el.next
	if fault != "" {
		d.Fail(fault)
	}
}

//go:noinline
func (d *Decoder) failedIn(field string) { d.err.within(field) }

// Failed reports whether there is an error, and if so adds field to its path.
func (d *Decoder) Failed(field string) bool {
	if d.err == nil {
		return false
	}
	d.failedIn(field)
	return true
}

// FailedItem is [Decoder.Failed] for item i of a list.
func (d *Decoder) FailedItem(i int) bool {
	if d.err == nil {
		return false
	}
	d.failedInItem(i)
	return true
}

//go:noinline
func (d *Decoder) failedInItem(i int) { d.err.withinItem(i) }

// Scope is the place to which [Decoder.Leave] returns.
type Scope struct{ scope }

type scope struct {
	start, next int // of the element, and of the one after it
	end, depth  int // of the enclosing element's contents
}

// Enter moves to the first element inside this one.
func (d *Decoder) Enter() Scope {
	s, at := Scope{d.scope}, d.body
	d.end = d.bodyEnd
	switch d.depth++; {
	case !d.constructed:
		d.Fail("element is primitive, must be constructed")
	case d.depth > MaxDepth:
		d.Fail(tooDeep)
	case at == d.end:
		d.stop(at)
	default:
		if d.short(at); d.tag == TagEnd || d.next > d.end {
			d.seek(at)
		}
	}
	return s
}

// Leave ends what [Decoder.Enter] began; [Decoder.Next] then moves past the
// element that was entered. An element that is still unread is an error.
func (d *Decoder) Leave(s Scope) {
	if d.tag != TagEnd {
		d.Unexpected()
	}
	d.scope = s.scope
}

// Rest moves past all remaining elements and returns them, or nil if there are
// none. They are a later version's extensions, so one that bears a known tag is
// repeated or out of order, and is an error.
func (d *Decoder) Rest(known []Tag) Raw {
	if d.tag == TagEnd {
		return nil
	}
	return d.rest(known)
}

func (d *Decoder) rest(known []Tag) Raw {
	start := d.start
	for d.tag != TagEnd {
		if slices.Contains(known, d.tag) {
			d.Fail("element " + d.tag.String() + " is out of order")
		}
		d.Next("")
	}
	if d.err != nil {
		return nil
	}
	return d.input[start:d.end:d.end]
}

// Fail records an error at this element, unless there already is one.
func (d *Decoder) Fail(reason string) {
	if d.err == nil {
		d.err = &Error{Offset: d.start, Reason: reason}
		d.stop(d.start)
	}
}

// Unexpected fails because this element does not belong here.
func (d *Decoder) Unexpected() {
	if d.tag == TagEnd {
		d.Fail("value is missing")
	} else {
		d.Fail("unexpected element " + d.tag.String())
	}
}

// Missing fails because the mandatory field should be here and is not.
func (d *Decoder) Missing(field string) {
	if d.err != nil {
		return
	}
	reason := "mandatory field is missing"
	if d.tag != TagEnd {
		reason += ", found " + d.tag.String()
	}
	d.Fail(reason)
	d.err.Path = field
}

// Expect reports whether the element has the tag, and fails if not.
func (d *Decoder) Expect(tag Tag) bool {
	if d.tag == tag {
		return true
	}
	d.Unexpected()
	return false
}

// Err returns the first error.
func (d *Decoder) Err() error {
	if d.err == nil {
		return nil
	}
	return d.err
}

// Finish returns the first error. Call it after reading the outermost element:
// octets that follow that one are an error.
func (d *Decoder) Finish() error {
	if d.err == nil && d.next != d.end {
		d.start = d.next
		d.Fail("octets follow the value")
	}
	return d.Err()
}

// Reuse returns *p, and allocates it first if it is nil.
func Reuse[T any](p **T) *T {
	if *p == nil {
		*p = new(T)
	}
	return *p
}

// Grow lengthens a list by one item and returns that item. Where the list has
// spare capacity, the item is as it was left, so that its memory is reused.
func Grow[L ~[]T, T any](list *L) *T {
	n := len(*list)
	if n == cap(*list) {
		*list = slices.Grow(*list, max(n, 3))
	}
	*list = (*list)[:n+1]
	return &(*list)[n]
}
