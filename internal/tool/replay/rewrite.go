package replay

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/trace/bertree"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// The elements of Q.773 that are mapped.
const (
	tagOTID       = asn1.Application + 8
	tagDTID       = asn1.Application + 9
	tagComponents = asn1.Application + 12
	tagLinkedID   = asn1.Context + 0
)

// carried are the fields whose live octets take the place of the recorded ones in later messages.
var carried = []string{"callReferenceNumber", "lmsi"}

// rewrite returns the messages that carry a recorded one in l.
func (p *player) rewrite(l *leg, r *dissect.Record) ([]mtp3.Message, error) {
	m := *r.MTP3
	m.OPC, m.DPC = l.ownCode, l.peerCode
	if p.Link.Variant != mtp3.ANSI {
		m.SLS &= 0x0f
	}
	var err error
	if r.ISUP != nil {
		if m.Data, err = p.rewriteISUP(r, l.cic); l.cic != r.ISUP.CIC {
			m.SLS = mtp3.SLS(l.cic & 0x0f)
		}
		return []mtp3.Message{m}, err
	}
	s := r.SCCP.Message
	if s.Data, err = p.rewriteTCAP(l, r); err != nil {
		return nil, err
	}
	if err := errors.Join(p.rewriteAddress(&s.Called, r), p.rewriteAddress(&s.Calling, r)); err != nil {
		return nil, err
	}
	if l.ownAddress = s.Calling; l.peerAddress != (sccp.Address{}) {
		s.Called = l.peerAddress
	}
	if len(r.SCCP.Segments) == 0 {
		if m.Data, err = s.Append(nil, p.Link.Variant); err == nil {
			return []mtp3.Message{m}, nil
		}
	}
	return p.segment(m, s, r.SCCP.Segments)
}

// segment cuts a message as the capture had it cut, or else into pieces that any network carries.
func (p *player) segment(m mtp3.Message, s sccp.Message, recorded []*dissect.Record) (all []mtp3.Message, err error) {
	const safeSize, hops = 200, 15
	size := safeSize
	if len(recorded) > 0 {
		size = max(len(recorded[0].SCCP.Data), 1)
	} else {
		p.references++
		s.Type, s.Class, s.HopCounter, s.HasSegmentation = sccp.XUDT, sccp.Class1, hops, true
		s.Segmentation.Reference = p.references
	}
	pieces := slices.Collect(slices.Chunk(s.Data, size))
	for i, piece := range pieces {
		s.Data, s.Segmentation.First, s.Segmentation.Remaining = piece, i == 0, uint8(len(pieces)-1-i)
		if m.Data, err = s.Append(nil, p.Link.Variant); err != nil {
			return nil, err
		}
		all = append(all, m)
	}
	return all, nil
}

// crossesVariant reports whether r is of an ANSI network and the live one is not, or the reverse.
func (p *player) crossesVariant(r *dissect.Record) bool {
	return (r.Variant == mtp3.ANSI) != (p.Link.Variant == mtp3.ANSI)
}

func (p *player) rewriteAddress(a *sccp.Address, r *dissect.Record) (err error) {
	// The forms and translation types of titles mean nothing in the other kind of network.
	if digits := a.Title.Digits.String(); digits != "" && p.crossesVariant(r) {
		*a, err = sccp.E164Address(p.values.title(digits), a.SSN)
		return err
	}
	if a.HasPointCode {
		a.PointCode = p.Rules.pointCode(a.PointCode)
	}
	if old := a.Title.Digits.String(); p.values.title(old) != old {
		a.Title.Digits, err = sccp.ParseDigits(p.values.title(old))
	}
	return err
}

func (p *player) rewriteISUP(r *dissect.Record, cic isup.CIC) ([]byte, error) {
	m, changed := r.ISUP.Clone(), p.crossesVariant(r)
	for i, parameter := range m.Parameters {
		if old, ok := dissect.Number(parameter); ok && parameter.Code != isup.ParamSubsequentNumber && p.values.number(old) != old {
			m.Parameters[i].Data, changed = dissect.WithNumber(parameter, p.values.number(old)), true
		}
	}
	if m.CIC = cic; changed {
		return dissect.EncodeISUP(m, p.Link.Variant)
	}
	b := slices.Clone(r.MTP3.Data)
	if cic != r.ISUP.CIC {
		binary.LittleEndian.PutUint16(b, uint16(cic))
	}
	return b, nil
}

// treeOf returns a TCAP message's elements, or nil if its BER is broken.
func treeOf(r *dissect.Record) *bertree.Element {
	if all, ok := bertree.Parse(r.SCCP.Data); ok && len(all) == 1 {
		return all[0]
	}
	return nil
}

// transactionID returns the octets of a message's originating or destination id.
func transactionID(r *dissect.Record, tag asn1.Tag) string {
	if tree := treeOf(r); tree != nil && tree.Child(tag) != nil {
		return string(tree.Child(tag).Contents)
	}
	return ""
}

// rewriteTCAP edits elements in place, so that all else keeps its octets.
func (p *player) rewriteTCAP(l *leg, r *dissect.Record) ([]byte, error) {
	tree := treeOf(r)
	if tree == nil {
		return nil, fmt.Errorf("its TCAP cannot be read: %w", r.Fault)
	}
	replacements := p.replacements(r)
	for _, part := range tree.Children {
		switch {
		case part.Tag == tagOTID:
			part.Contents = []byte(p.ownID(l, string(part.Contents)))
		case part.Tag == tagDTID && l.peerID != "":
			part.Contents = []byte(l.peerID)
		case part.Tag == tagComponents:
			l.mapInvokeIDs(part.Children, r.TCAP.Components)
			fallthrough
		default:
			replaceWithin(part, replacements)
		}
	}
	return tree.Append(nil), nil
}

// replacement is contents to replace, after so many octets that stay.
type replacement struct {
	kept     int
	old, new []byte
}

func (p *player) replacements(r *dissect.Record) (all []replacement) {
	for _, id := range identities(r) {
		if old, live := id.Digits(), p.values.number(id.Digits()); live != old && id.IMSI != nil {
			all = append(all, replacement{0, tbcd(old), tbcd(live)})
		} else if live != old {
			all = append(all, replacement{1, tbcd(old), tbcd(live)})
		}
	}
	for _, op := range r.TCAP.Operations {
		for _, name := range carried {
			if field, ok := dissect.Find(op.Value, name); ok && p.values.octets[name+string(field.Bytes())] != nil {
				all = append(all, replacement{0, field.Bytes(), p.values.octets[name+string(field.Bytes())]})
			}
		}
	}
	return all
}

func identities(r *dissect.Record) []dissect.Identity {
	all := dissect.Identities(r.TCAP.PDU)
	for _, op := range r.TCAP.Operations {
		all = append(all, dissect.Identities(op.Value)...)
	}
	return all
}

func replaceWithin(part *bertree.Element, replacements []replacement) {
	for e := range part.All() {
		if e.Constructed || e.Tag == asn1.TagInteger {
			continue
		}
		for _, r := range replacements {
			if len(e.Contents) > r.kept && bytes.Equal(e.Contents[r.kept:], r.old) {
				e.Contents = slices.Concat(e.Contents[:r.kept], r.new)
				break
			}
		}
	}
}

// tbcd is TBCD-STRING (TS 29.002 17.7.8).
func tbcd(digits string) []byte {
	b := bytes.Repeat([]byte{0xf0}, (len(digits)+1)/2)
	for i := range len(digits) {
		if value := byte(strings.IndexByte("0123456789*#abc", digits[i])) & 0xf; i%2 == 0 {
			b[i/2] |= value
		} else {
			b[i/2] = b[i/2]&0x0f | value<<4
		}
	}
	return b
}

// mapInvokeIDs makes answers and linked operations name the live peer's invokes.
func (l *leg) mapInvokeIDs(elements []*bertree.Element, components []tcap.Component) {
	for i, c := range components[:min(len(components), len(elements))] {
		id, element := c.InvokeID, elements[i].Child(asn1.TagInteger)
		if c.Type == tcap.Invoke {
			id, element = c.LinkedID, elements[i].Child(tagLinkedID)
		}
		if live, ok := l.invokeIDs[id]; ok && element != nil && !dissect.RejectsAnswer(&c) {
			element.Contents = []byte{byte(live)}
		}
	}
}
