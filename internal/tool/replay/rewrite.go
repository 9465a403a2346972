package replay

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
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

// rewrite returns the messages that carry a recorded one in t.
func (p *player) rewrite(t *thread, r *dissect.Record) ([]mtp3.Message, error) {
	l, m := t.leg, *r.MTP3
	if p.Link.Variant != mtp3.ANSI {
		m.SLS &= 0x0f
	}
	var err error
	if r.ISUP != nil {
		if m.Data, err = p.rewriteISUP(r, l.CIC); l.CIC != r.ISUP.CIC {
			m.SLS = mtp3.SLS(l.CIC & 0x0f)
		}
		return []mtp3.Message{m}, err
	}
	s := r.SCCP.Message
	if s.Data, err = p.rewriteTCAP(t, r); err != nil {
		return nil, err
	}
	if err := errors.Join(p.rewriteAddress(&s.Called, r, l.Peer), p.rewriteAddress(&s.Calling, r, l.Own)); err != nil {
		return nil, err
	}
	if l.OwnAddress = s.Calling; l.PeerAddress != (sccp.Address{}) {
		s.Called = l.PeerAddress
	}
	// It is cut as the capture had it cut.
	if len(r.SCCP.Segments) > 0 {
		return p.stage.Segment(m, s, max(len(r.SCCP.Segments[0].SCCP.Data), 1))
	}
	if m.Data, err = s.Append(nil, p.Link.Variant); err == nil {
		return []mtp3.Message{m}, nil
	}
	return p.stage.Segment(m, s, 0)
}

// crossesVariant reports whether r is of an ANSI network and the live one is not, or the reverse.
func (p *player) crossesVariant(r *dissect.Record) bool {
	return (r.Variant == mtp3.ANSI) != (p.Link.Variant == mtp3.ANSI)
}

// rewriteAddress takes the live point code of the address's end, for a capture whose point codes do not tell the ends apart.
func (p *player) rewriteAddress(a *sccp.Address, r *dissect.Record, live mtp3.PointCode) (err error) {
	// The forms and translation types of titles mean nothing in the other kind of network.
	if digits := a.Title.Digits.String(); digits != "" && p.crossesVariant(r) {
		*a, err = sccp.E164Address(p.values.title(digits), a.SSN)
		return err
	}
	if a.HasPointCode && r.MTP3.OPC == r.MTP3.DPC {
		a.PointCode = live
	} else if a.HasPointCode {
		a.PointCode = p.plan.Rules.pointCodeOf(end{pointCode: a.PointCode, title: a.Title.Digits.String(), ssn: a.SSN})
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

func octetsOf(id tcap.TransactionID) []byte {
	b, _ := hex.DecodeString(id.String())
	return b
}

// rewriteTCAP edits elements in place, so that all else keeps its octets.
func (p *player) rewriteTCAP(t *thread, r *dissect.Record) ([]byte, error) {
	tree := treeOf(r)
	if tree == nil {
		return nil, fmt.Errorf("its TCAP cannot be read: %w", r.Fault)
	}
	l, replacements := t.leg, p.replacements(r)
	for _, part := range tree.Children {
		switch {
		case part.Tag == tagOTID:
			// In a later loop the peer could take the recorded id for the earlier dialogue's.
			if p.loop == 1 {
				p.stage.Identify(l, r.TCAP.OTID)
			}
			p.stage.Identify(l, tcap.TransactionID{})
			part.Contents = octetsOf(l.OwnID)
		case part.Tag == tagDTID && !l.PeerID.IsZero():
			part.Contents = octetsOf(l.PeerID)
		case part.Tag == tagComponents:
			t.mapInvokeIDs(part.Children, r.TCAP.Components)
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
	for _, parameter := range isupNumbers(r) {
		if old, ok := dissect.Number(parameter); ok && p.values.number(old) != old {
			all = append(all, replacement{0, parameter.Data, dissect.WithNumber(parameter, p.values.number(old))})
		}
	}
	if old := dialled(r); p.values.number(old) != old {
		all = append(all, replacement{1, tbcd(old), tbcd(p.values.number(old))})
	}
	for _, op := range r.TCAP.Operations {
		for _, name := range carried {
			if field, ok := dissect.Find(op.Value, name); ok {
				if live, ok := p.values.octets.Get(name + string(field.Bytes())); ok {
					all = append(all, replacement{0, field.Bytes(), live})
				}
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
func (t *thread) mapInvokeIDs(elements []*bertree.Element, components []tcap.Component) {
	for i, c := range components[:min(len(components), len(elements))] {
		id, element := c.InvokeID, elements[i].Child(asn1.TagInteger)
		if c.Type == tcap.Invoke {
			id, element = c.LinkedID, elements[i].Child(tagLinkedID)
		}
		if live, ok := t.invokeIDs[id]; ok && element != nil && !dissect.RejectsAnswer(&c) {
			element.Contents = []byte{byte(live)}
		}
	}
}
