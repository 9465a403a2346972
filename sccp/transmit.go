package sccp

import (
	"errors"
	"fmt"
	"time"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

const (
	maxSegments = maxRemaining + 1
	// headroom is left free in segments where it can be. A translator cannot
	// split a segment again, so it needs room to lengthen the addresses.
	headroom = 8
)

// path is what a message needs for its routing label.
type path struct {
	dpc      mtp3.PointCode
	sls      mtp3.SLS
	priority mtp3.Priority
	waited   time.Duration // by a message that is relayed
}

// transmit sends m in its own type if that takes at most limit octets, and
// otherwise in the form that suits (Q.714 4.1.1.1).
func (n *Node) transmit(m *Message, p path, limit int) *failure {
	buf := n.buffers.Get().(*[]byte)
	defer n.buffers.Put(buf)

	err := n.encode(buf, m)
	switch {
	case err == nil && (len(*buf) <= limit || m.Type.long()):
		return n.transfer(*buf, p)
	case err != nil && !errors.Is(err, ErrTooLong):
		return &failure{ErrorInLocalProcessing, err}
	case m.Type.IsService():
		return n.truncate(buf, *m, p, limit)
	case m.HasSegmentation && (!m.Segmentation.First || m.Segmentation.Remaining > 0):
		return &failure{SegmentationFailure, fmt.Errorf("%w: translation has lengthened a full segment", ErrTooLong)}
	}
	long := *m
	if long.Type == UDT {
		long.HopCounter = n.cfg.HopCounter
	}
	if long.HasSegmentation {
		long.unsegment()
	}
	if !n.cfg.LongAsLUDT {
		return n.segment(buf, &long, p)
	}
	if len(m.Data) > MaxData {
		return tooLong(len(m.Data), MaxData)
	}
	long.Type = LUDT
	return n.emit(buf, &long, p)
}

func tooLong(size, limit int) *failure {
	return &failure{SegmentationFailure, fmt.Errorf("%w: %d octets, where %d fit", ErrTooLong, size, limit)}
}

// truncate sends as much of a returned message as fits: its start is what
// identifies it to its sender.
func (n *Node) truncate(buf *[]byte, m Message, p path, limit int) *failure {
	room := n.room(buf, m, limit)
	if room <= 0 {
		return tooLong(len(m.Data), 0)
	}
	m.Data = m.Data[:min(room, len(m.Data))]
	return n.emit(buf, &m, p)
}

// segment sends m as XUDTs of about equal size, of which the first is no
// shorter than any other (Q.714 4.1.1.1.2). It changes m.
func (n *Node) segment(buf *[]byte, m *Message, p path) *failure {
	data := m.Data
	m.Segmentation = Segmentation{First: true, Class: m.Class, Reference: n.reference.Add(1) & maxReference}
	m.Type, m.Class, m.HasSegmentation = XUDT, Class1, true
	room := n.room(buf, *m, n.cfg.MessageSize)
	if most := min(maxSegments*room, MaxData); len(data) > most || room == 0 {
		return tooLong(len(data), most)
	}
	count := min(max(divideUp(len(data), max(room-headroom, 1)), 1), maxSegments)
	for left := count; left > 0; left-- {
		size := divideUp(len(data), left)
		m.Data, data = data[:size], data[size:]
		m.Segmentation.Remaining = uint8(left - 1)
		if f := n.emit(buf, m, p); f != nil {
			return f
		}
		// One notice is enough, and only the first segment means anything to the user.
		m.Segmentation.First, m.ReturnOnError = false, false
	}
	return nil
}

func divideUp(a, b int) int { return (a + b - 1) / b }

// room returns how much data m can hold within limit octets.
func (n *Node) room(buf *[]byte, m Message, limit int) int {
	if m.Data = nil; n.encode(buf, &m) != nil {
		return 0
	}
	if m.Type.long() {
		return MaxData
	}
	room := 0xff
	if m.hasOptional() {
		room -= m.Type.format().pointer(*buf, 3)
	}
	return max(0, min(room, limit-len(*buf)))
}

func (n *Node) encode(buf *[]byte, m *Message) (err error) {
	*buf, err = m.Append((*buf)[:0], n.cfg.Variant)
	return err
}

func (n *Node) emit(buf *[]byte, m *Message, p path) *failure {
	if err := n.encode(buf, m); err != nil {
		return &failure{ErrorInLocalProcessing, err}
	}
	return n.transfer(*buf, p)
}

func (n *Node) transfer(b []byte, p path) *failure {
	err := n.net.Send(mtp3.Message{DPC: p.dpc, SI: mtp3.SCCP, SLS: p.sls & n.slsMask(), Priority: p.priority, Data: b, Waited: p.waited})
	switch {
	case err == nil:
		n.sent.Add(1)
		return nil
	case errors.Is(err, mtp3.ErrCongested):
		return &failure{NetworkCongestion, err}
	}
	return &failure{MTPFailure, err}
}
