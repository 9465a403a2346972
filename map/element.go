package gsmmap

import "github.com/mapgw/mapgw/asn1"

// These methods are for the codecs of protocols that import MAP's types under tags of their own, as CAP does.

// DecodeElement reads the decoder's element, which must have lo to hi octets.
func (a *Address) DecodeElement(d *asn1.Decoder, lo, hi int) {
	a.decode(d.Octets(lo, min(hi, maxAddressLength)))
}

// EncodeElement appends the address, which must have lo to hi octets, under a tag.
func (a *Address) EncodeElement(e *asn1.Encoder, tag asn1.Tag, lo, hi int) { a.encode(e, tag, lo, hi) }

// DecodeElement reads the decoder's element, which must have lo to hi octets.
func (s *tbcd) DecodeElement(d *asn1.Decoder, lo, hi int) {
	s.decode(d.Octets(lo, min(hi, len(s.octets))))
}

// EncodeElement appends the digits, which must fill lo to hi octets, under a tag.
func (s *tbcd) EncodeElement(e *asn1.Encoder, tag asn1.Tag, lo, hi int) { s.encode(e, tag, lo, hi) }
