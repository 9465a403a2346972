package sccp

import (
	"bytes"
	"cmp"
	"container/list"
	"errors"
	"fmt"
	"time"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

const (
	defaultReassemblies      = 4096
	defaultReassemblyTimeout = 15 * time.Second
)

var errStraySegment = errors.New("sccp: a segment whose first segment is missing")

// Reassembler joins segments (Q.714 4.1.1.2). It has no clock of its own, so
// that it can follow a capture's. The zero value is ready. It is not safe for
// concurrent use.
type Reassembler struct {
	// Limit bounds the unfinished messages, each of at most [MaxData] octets.
	// The default is 4096.
	Limit int
	// Timeout is T(reassembly). The default is 15 s.
	Timeout time.Duration
	// Abandoned, if set, gets the first segment of each message that will not
	// be finished, for the return procedure.
	Abandoned func(opc mtp3.PointCode, first *Message, cause ReturnCause)

	open  map[reassemblyKey]*list.Element
	byAge list.List // of *reassembly
}

type reassemblyKey struct {
	opc, dpc  mtp3.PointCode
	calling   Address
	reference uint32
}

type reassembly struct {
	key       reassemblyKey
	first     Message
	data      []byte
	remaining uint8
	deadline  time.Time
}

// Add takes a message that went from opc to dpc at the time now, and reports
// whether m is whole. If m is a last segment, Add makes it the whole message.
// An unsegmented or returned message is whole as it is. Add keeps none of m's
// octets.
func (r *Reassembler) Add(now time.Time, opc, dpc mtp3.PointCode, m *Message) (whole bool, err error) {
	if !m.HasSegmentation || m.Type.IsService() {
		return true, nil
	}
	r.Expire(now)
	s := m.Segmentation
	key := reassemblyKey{opc, dpc, m.Calling, s.Reference}
	e := r.open[key]
	if s.First {
		if e != nil {
			r.abandon(e)
		}
		return r.start(now, key, m)
	}
	if e == nil {
		return false, errStraySegment
	}
	p := e.Value.(*reassembly)
	switch {
	case s.Remaining != p.remaining-1:
		r.abandon(e)
		return false, fmt.Errorf("sccp: a segment says that %d remain, not %d: %w", s.Remaining, p.remaining-1, ErrorInMessageTransport)
	case len(p.data)+len(m.Data) > MaxData:
		r.abandon(e)
		return false, fmt.Errorf("%w: %w", ErrTooLong, ErrorInMessageTransport)
	}
	p.data = append(p.data, m.Data...)
	if p.remaining--; p.remaining > 0 {
		return false, nil
	}
	r.remove(e)
	*m = p.first
	m.Data = p.data
	m.unsegment()
	return true, nil
}

func (m *Message) unsegment() {
	m.Class, m.HasSegmentation, m.Segmentation = m.Segmentation.Class, false, Segmentation{}
}

func (r *Reassembler) start(now time.Time, key reassemblyKey, m *Message) (whole bool, err error) {
	if m.Segmentation.Remaining == 0 {
		m.unsegment()
		return true, nil
	}
	p := &reassembly{
		key: key, first: *m, remaining: m.Segmentation.Remaining,
		deadline: now.Add(cmp.Or(r.Timeout, defaultReassemblyTimeout)),
	}
	if r.Len() >= cmp.Or(r.Limit, defaultReassemblies) || len(m.Data) > MaxData {
		r.report(p, CannotReassemble)
		return false, fmt.Errorf("sccp: no room beside %d unfinished messages: %w", r.Len(), CannotReassemble)
	}
	p.data = append(make([]byte, 0, min(MaxData, len(m.Data)*(1+int(p.remaining)))), m.Data...)
	p.first.Data, p.first.Other = p.data, bytes.Clone(m.Other)
	if r.open == nil {
		r.open = map[reassemblyKey]*list.Element{}
	}
	r.open[key] = r.byAge.PushBack(p)
	return false, nil
}

// Expire abandons the messages whose time is up. It returns when the next
// one's will be, or the zero time if none is left.
func (r *Reassembler) Expire(now time.Time) time.Time {
	for e := r.byAge.Front(); e != nil; e = r.byAge.Front() {
		if deadline := e.Value.(*reassembly).deadline; deadline.After(now) {
			return deadline
		}
		r.abandon(e)
	}
	return time.Time{}
}

// Len returns the number of unfinished messages.
func (r *Reassembler) Len() int { return len(r.open) }

func (r *Reassembler) remove(e *list.Element) *reassembly {
	p := r.byAge.Remove(e).(*reassembly)
	delete(r.open, p.key)
	return p
}

func (r *Reassembler) abandon(e *list.Element) { r.report(r.remove(e), ErrorInMessageTransport) }

func (r *Reassembler) report(p *reassembly, cause ReturnCause) {
	if r.Abandoned != nil {
		r.Abandoned(p.key.opc, &p.first, cause)
	}
}
