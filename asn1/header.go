package asn1

// MaxDepth is how deeply elements may nest. TCAP around the deepest MAP value needs half of it.
const MaxDepth = 32

// element locates one encoding in the input.
type element struct {
	tag         Tag
	constructed bool
	// The identifier is at start and the contents are body to bodyEnd. next is
	// past bodyEnd where end-of-contents octets follow.
	start, body, bodyEnd, next int
}

const (
	cutOff  = "element is cut off"
	tooDeep = "elements are nested too deeply"
)

// locate reads the header at b[at:]. If that fails it returns why, and el.start is the place.
func locate(b []byte, at, depth int) (el element, fault string) {
	el.start = at
	first := b[at]
	at++
	el.tag, el.constructed = Tag(first)<<24&classMask, first&constructedBit != 0
	number := Tag(first & highTagNumber)
	if number == highTagNumber {
		number = 0
		for more := true; more; at++ {
			switch {
			case at >= len(b):
				return el, cutOff
			case number > numberMask>>7 || number == 0 && b[at] == moreOctets:
				return el, "tag number is too long"
			}
			number, more = number<<7|Tag(b[at]&^moreOctets), b[at]&moreOctets != 0
		}
	}
	if el.tag |= number; el.tag == TagEnd {
		return el, "end-of-contents octets are out of place"
	}
	if at >= len(b) {
		return el, cutOff
	}
	length := int(b[at])
	el.body = at + 1
	switch {
	case length == indefinite:
		return locateEnd(b, el, depth)
	case length == 0xff:
		return el, "length octet 0xff is reserved"
	case length > indefinite:
		if el.body += length - indefinite; el.body > len(b) {
			return el, cutOff
		}
		length = 0
		for _, o := range b[at+1 : el.body] {
			if length > len(b)>>8 {
				return el, cutOff
			}
			length = length<<8 | int(o)
		}
	}
	if length > len(b)-el.body {
		return el, cutOff
	}
	el.bodyEnd = el.body + length
	el.next = el.bodyEnd
	return el, ""
}

// locateEnd finds the end-of-contents octets of an indefinite length (X.690 8.1.3.6).
func locateEnd(b []byte, el element, depth int) (element, string) {
	if !el.constructed {
		return el, "primitive element has an indefinite length"
	}
	if depth >= MaxDepth {
		return el, tooDeep
	}
	for at := el.body; at+2 <= len(b); {
		if b[at] == 0 && b[at+1] == 0 {
			el.bodyEnd, el.next = at, at+2
			return el, ""
		}
		inner, fault := locate(b, at, depth+1)
		if fault != "" {
			return inner, fault
		}
		at = inner.next
	}
	return el, "end-of-contents octets are missing"
}
