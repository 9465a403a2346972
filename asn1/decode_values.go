package asn1

// Raw returns the whole element, with its header.
func (d *Decoder) Raw() Raw { return d.input[d.start:d.next:d.next] }

// Contents returns the element's contents octets, whatever its form.
func (d *Decoder) Contents() []byte { return d.input[d.body:d.bodyEnd:d.bodyEnd] }

func (d *Decoder) primitive(lo, hi int) []byte {
	if d.constructed {
		d.Fail("element is constructed, must be primitive")
	}
	b := d.Contents()
	if !d.Size(len(b), lo, hi) {
		return nil
	}
	return b
}

// Size reports whether lo <= n <= hi, and fails if not.
func (d *Decoder) Size(n, lo, hi int) bool {
	if n < lo || n > hi {
		d.badSize(n, lo, hi)
		return false
	}
	return true
}

func (d *Decoder) badSize(n, lo, hi int) { d.Fail(outside("size", int64(n), int64(lo), int64(hi))) }

// Null reads a NULL and returns true.
func (d *Decoder) Null() bool {
	d.primitive(0, 0)
	return true
}

// Bool reads a BOOLEAN.
func (d *Decoder) Bool() bool {
	b := d.primitive(1, 1)
	return b != nil && b[0] != 0
}

// Int reads an INTEGER or ENUMERATED that must lie in lo to hi.
func (d *Decoder) Int(lo, hi int64) int64 {
	if d.bodyEnd-d.body == 1 && !d.constructed {
		if n := int64(int8(d.input[d.body])); lo <= n && n <= hi {
			return n
		}
	}
	return d.longInt(lo, hi)
}

func (d *Decoder) longInt(lo, hi int64) int64 {
	b := d.primitive(1, 8)
	if b == nil {
		return 0
	}
	n := int64(int8(b[0]))
	for _, o := range b[1:] {
		n = n<<8 | int64(o)
	}
	if n < lo || n > hi {
		d.Fail(outside("value", n, lo, hi))
		return 0
	}
	return n
}

// Octets reads an OCTET STRING of lo to hi octets. Only a constructed one is copied.
func (d *Decoder) Octets(lo, hi int) []byte {
	if b := d.Contents(); lo <= len(b) && len(b) <= hi && !d.constructed {
		return b
	}
	return d.octetsInAnyForm(lo, hi)
}

// TakeOctets is [Decoder.Octets] and then [Decoder.Next]. Most fields are read
// so, and one call instead of two makes decoding a tenth faster.
func (d *Decoder) TakeOctets(field string, lo, hi int) []byte {
	// A primitive element ends with its contents.
	if body, at := d.body, d.next; lo <= at-body && at-body <= hi && !d.constructed && d.err == nil {
		if at == d.end {
			d.stop(at)
		} else if d.short(at); d.tag == TagEnd || d.next > d.end {
			return d.seekPast(body, at)
		}
		return d.input[body:at:at]
	}
	b := d.octetsInAnyForm(lo, hi)
	d.Next(field)
	return b
}

// seekPast keeps its caller from saving registers.
//
//go:noinline
func (d *Decoder) seekPast(body, at int) []byte {
	d.seek(at)
	return d.input[body:at:at]
}

func (d *Decoder) octetsInAnyForm(lo, hi int) []byte {
	b := d.Contents()
	if d.constructed {
		b = d.joinOctets([]byte{})
	}
	if !d.Size(len(b), lo, hi) {
		return nil
	}
	return b
}

// joinOctets appends the segments of a constructed string (X.690 8.7.3).
func (d *Decoder) joinOctets(b []byte) []byte {
	if !d.constructed {
		return append(b, d.Contents()...)
	}
	s := d.Enter()
	for ; d.tag == TagOctetString; d.Next("") {
		b = d.joinOctets(b)
	}
	d.Leave(s)
	return b
}

// Octet reads an OCTET STRING of one octet.
func (d *Decoder) Octet() byte {
	if b := d.Octets(1, 1); b != nil {
		return b[0]
	}
	return 0
}

// Text reads a character string of lo to hi characters. They must be in
// alphabet, or, if that is empty, in IA5.
func (d *Decoder) Text(alphabet string, lo, hi int) string {
	s := string(d.Octets(lo, hi))
	if fault := checkAlphabet(s, alphabet); fault != "" {
		d.Fail(fault)
		return ""
	}
	return s
}

// OID reads an OBJECT IDENTIFIER.
func (d *Decoder) OID() OID {
	oid := OID(d.primitive(1, Unbounded))
	if !oid.valid() {
		d.Fail(badOID)
		return nil
	}
	return oid
}

// BitString reads a BIT STRING of lo to hi bits.
func (d *Decoder) BitString(lo, hi int) BitString {
	s := d.joinBits(BitString{})
	if !d.Size(s.Length, lo, hi) {
		return BitString{}
	}
	return s
}

// joinBits appends a BIT STRING, or its segments, to s (X.690 8.6).
func (d *Decoder) joinBits(s BitString) BitString {
	if d.constructed {
		scope := d.Enter()
		for ; d.tag == TagBitString; d.Next("") {
			s = d.joinBits(s)
		}
		d.Leave(scope)
		return s
	}
	b := d.Contents()
	if len(b) == 0 || b[0] > 7 || len(b) == 1 && b[0] != 0 || s.Length%8 != 0 {
		d.Fail("bit string has a wrong count of unused bits")
		return BitString{}
	}
	s.Length += 8*len(b[1:]) - int(b[0])
	if s.Bytes == nil {
		s.Bytes = b[1:]
	} else {
		s.Bytes = append(s.Bytes, b[1:]...)
	}
	return s
}

// namedBits reads a BIT STRING with named bits. Trailing zeros carry no meaning
// there (X.680 22.7), so the size limits only which bits may be set.
func (d *Decoder) namedBits(hi int) bitSet {
	octets, length := d.Contents(), 0
	if len(octets) > 1 && octets[0] <= 7 && !d.constructed {
		octets, length = octets[1:], 8*len(octets[1:])-int(octets[0])
	} else {
		s := d.joinBits(BitString{})
		octets, length = s.Bytes, s.Length
	}
	if !d.Size(length, 0, 64) {
		return bitSet{}
	}
	s := sizedBits(octets, length)
	d.Size(s.used(), 0, hi)
	return s
}
