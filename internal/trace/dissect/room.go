package dissect

import (
	"slices"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/tcap"
)

// room is the memory of a record, with that of the layers that it has had.
type room struct {
	record Record
	m3ua   m3ua.Message
	octets []byte
	sccp   *SCCP
	tcap   *tcapRoom
}

// tcapRoom holds a message of one component in one allocation.
type tcapRoom struct {
	TCAP
	components [1]tcap.Component
	operations [1]Operation
}

// maxKeptOctets keeps a few long messages from making every spare room large.
const maxKeptOctets = 1024

// Recycle gives back a record that nothing refers to any more, so that a later one can use its memory.
func (d *Dissector) Recycle(r *Record) {
	// What is remembered of other protocols may lie in their octets.
	if r.Protocol == capture.M3UA && r.room != nil && cap(r.room.octets) <= maxKeptOctets {
		d.spareRooms = append(d.spareRooms, r.room)
	}
}

// newRecord returns a record with a copy of m's octets.
func (d *Dissector) newRecord(m *capture.Message) *Record {
	var in *room
	if last := len(d.spareRooms) - 1; last >= 0 && m.Octets != nil {
		in, d.spareRooms = d.spareRooms[last], d.spareRooms[:last]
		in.record, in.m3ua, in.octets = Record{}, m3ua.Message{}, append(in.octets[:0], m.Octets...)
	} else {
		in = &room{octets: slices.Clone(m.Octets)}
	}
	r := &in.record
	r.Message, r.Variant, r.room = *m, d.variant.Value, in
	r.Octets = slices.Clip(in.octets)
	return r
}

// emptied makes *p point to a zero value, in the old one's memory if there is one.
func emptied[T any](p **T) *T {
	if *p == nil {
		*p = new(T)
	} else {
		var zero T
		**p = zero
	}
	return *p
}

func (r *Record) newSCCP() *SCCP {
	if r.room == nil {
		return new(SCCP)
	}
	return emptied(&r.room.sccp)
}

func (r *Record) newTCAP() *TCAP {
	var in *tcapRoom
	if r.room == nil {
		in = new(tcapRoom)
	} else {
		in = emptied(&r.room.tcap)
	}
	in.Components, in.Operations = in.components[:0], in.operations[:0]
	return &in.TCAP
}
