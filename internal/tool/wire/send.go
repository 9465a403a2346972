package wire

import (
	"hash/crc32"
	"slices"

	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// maxUnit is what a narrowband signal unit holds after ITU's routing label.
const maxUnit = 268

// ISUP returns the MTP3 message for the octets of one on l's circuit.
func (l *Leg[T]) ISUP(octets []byte) mtp3.Message {
	return mtp3.Message{SI: mtp3.ISUP, SLS: mtp3.SLS(l.CIC & 0x0f), Data: octets}
}

// SendISUP sends m on l's circuit.
func (s *Stage[T]) SendISUP(l *Leg[T], m *isup.Message) error {
	m.CIC = l.CIC
	b, err := dissect.EncodeISUP(m, s.Link.Variant)
	if err != nil {
		return err
	}
	return s.Send(l, l.ISUP(b))
}

// SendTCAP sends m between l's addresses.
func (s *Stage[T]) SendTCAP(l *Leg[T], m *tcap.Message) error {
	b, err := m.Append(nil)
	if err != nil {
		return err
	}
	return s.SendSCCP(l, sccp.Message{Type: sccp.UDT, Class: sccp.Class1, Called: l.PeerAddress, Calling: l.OwnAddress, Data: b})
}

// SendSCCP sends m, in segments if it is too long for one signal unit.
func (s *Stage[T]) SendSCCP(l *Leg[T], m sccp.Message) error {
	// A dialogue keeps to one signalling link, so that its messages stay in order.
	label := mtp3.Message{SI: mtp3.SCCP, SLS: mtp3.SLS(crc32.ChecksumIEEE([]byte(l.OwnID.String())) & 0x0f)}
	var err error
	if label.Data, err = m.Append(nil, s.Link.Variant); err == nil && len(label.Data) <= maxUnit {
		return s.Send(l, label)
	}
	pieces, err := s.Segment(label, m, 0)
	if err != nil {
		return err
	}
	return s.Send(l, pieces...)
}

// Segment cuts m into pieces of that size. With size zero it makes m an XUDT, in pieces that any network carries.
func (s *Stage[T]) Segment(label mtp3.Message, m sccp.Message, size int) (all []mtp3.Message, err error) {
	const safeSize, hops = 200, 15
	if size == 0 {
		s.references++
		size, m.Type, m.Class, m.HopCounter, m.HasSegmentation = safeSize, sccp.XUDT, sccp.Class1, hops, true
		m.Segmentation.Reference = s.references & 0xffffff
	}
	pieces := slices.Collect(slices.Chunk(m.Data, size))
	for i, piece := range pieces {
		m.Data, m.Segmentation.First, m.Segmentation.Remaining = piece, i == 0, uint8(len(pieces)-1-i)
		if label.Data, err = m.Append(nil, s.Link.Variant); err != nil {
			return nil, err
		}
		all = append(all, label)
	}
	return all, nil
}
