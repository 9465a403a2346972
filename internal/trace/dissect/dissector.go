package dissect

import (
	"cmp"
	"hash/maphash"
	"net/netip"
	"slices"
	"time"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/base/recent"
	"github.com/mapgw/mapgw/internal/trace/ansitcap"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// Bounds on what a Dissector remembers. Each map holds up to twice its size.
const (
	maxLinks        = 1024
	maxSightings    = 2048
	maxReassemblies = 512
	maxDialogues    = 1 << 15
	// relayTime is the longest that an STP is taken to hold a message.
	relayTime = time.Second
)

// Dissector turns messages into records. It is not safe for concurrent use.
type Dissector struct {
	emit    func(*Record)
	variant m3ua.Optional[mtp3.Variant]
	assumed Assumed
	seed    maphash.Seed
	count   int

	leavesValues bool
	spareRooms   []*room

	votes        recent.Map[link, *votes]
	sightings    recent.Map[uint64, sighting]
	reassemblies recent.Map[reassemblyKey, []*Record]
	abandoned    []*Record
	dialogues    dialogues
	ansi         dialogues
	capSpeakers  recent.Map[capSpeaker, cap.Phase]
	standIns     recent.Map[netip.AddrPort, mtp3.PointCode]
	hosts        int // that have had a stand-in
}

// link is the two ends of a link, in the direction of a message.
type link [2]netip.AddrPort

type sighting struct {
	link link
	time time.Time
}

// New returns a dissector that passes each record to emit.
func New(emit func(*Record)) *Dissector {
	d := &Dissector{emit: emit, seed: maphash.MakeSeed()}
	d.votes.Size, d.sightings.Size, d.reassemblies.Size = maxLinks, maxSightings, maxReassemblies
	d.reassemblies.Forget = func(_ reassemblyKey, segments []*Record) { d.abandoned = append(d.abandoned, segments...) }
	d.ansi.ends.Size, d.ansi.count = maxDialogues, ansiDialogues
	d.dialogues.ends.Size, d.standIns.Size, d.capSpeakers.Size = maxDialogues, maxLinks, maxLinks
	return d
}

// SetVariant ends the guessing of the variant.
func (d *Dissector) SetVariant(v mtp3.Variant) { d.variant = m3ua.Some(v) }

// Packet dissects what an M3UA tap has just seen. Frames count the packets.
func (d *Dissector) Packet(p m3ua.Packet) {
	d.count++
	m := capture.Message{Frame: d.count, Time: time.Now(), Source: p.Remote, Destination: p.Local, Protocol: capture.M3UA, Octets: p.Octets}
	if p.Sent {
		m.Source, m.Destination = p.Local, p.Remote
	}
	d.Message(m)
}

// Message dissects m, and does not keep its octets. A segment of an SCCP
// message gives no record until the message is whole or has been given up.
func (d *Dissector) Message(m capture.Message) { d.finish(d.read(m)) }

// Pasted is [Dissector.Message] in a given variant, with the doubts that its reading leaves.
func (d *Dissector) Pasted(m capture.Message, v mtp3.Variant, doubts []string) {
	before := d.variant
	d.variant = m3ua.Some(v)
	r := d.read(m)
	d.variant, r.Doubts = before, append(doubts, r.Doubts...)
	d.finish(r)
}

func (d *Dissector) read(m capture.Message) *Record {
	r := d.newRecord(&m)
	switch {
	case m.Err != nil:
		r.fail(string(m.Protocol), m.Err)
		r.Payload = r.Octets
	case m.Protocol == capture.M3UA:
		r.M3UA = &r.room.m3ua
		d.readM3UA(r)
	case m.Protocol == capture.M2UA:
		d.readM2UA(r)
	case m.Protocol == capture.M2PA:
		d.readM2PA(r)
	case m.Protocol == capture.MTP2:
		d.readMTP2(r)
	case m.Protocol == capture.MTP3:
		d.readMTP3(r, r.Octets)
	case m.Protocol == capture.SUA:
		d.readSUA(r)
	case m.Protocol == capture.SCCP:
		d.readBare(r, mtp3.SCCP)
	case m.Protocol == capture.ISUP:
		d.readBare(r, mtp3.ISUP)
	case m.Protocol == capture.GSUP:
		d.readGSUP(r)
	case m.Protocol == capture.BICC:
		d.readBare(r, siBICC)
	case m.Protocol == capture.SIP:
		d.readSIP(r)
	case m.Protocol == ISUPBody:
		d.readISUPBody(r, r.Octets)
	case m.Protocol == capture.TCAP && ansitcap.Starts(r.Octets):
		d.readANSITCAP(r, r.Octets)
	case m.Protocol == capture.TCAP:
		d.readTCAP(r, r.Octets)
	case m.Protocol == Components:
		d.readComponents(r)
	case m.Protocol == BER:
		readBER(r)
	}
	return r
}

func (d *Dissector) finish(r *Record) {
	d.emitAbandoned()
	if !r.held {
		d.emit(r)
	}
}

// Transfer dissects a message that MTP3 has just carried. Frames count the messages.
func (d *Dissector) Transfer(m mtp3.Message) {
	d.count++
	m.Data = slices.Clone(m.Data)
	r := &Record{Message: capture.Message{Frame: d.count, Time: time.Now()}, MTP3: &m}
	r.Variant = d.choose(r, func(v mtp3.Variant) fit { return userFit(&m, v) })
	d.readUser(r, &m)
	d.finish(r)
}

// Flush gives the segments of the messages that are still incomplete.
func (d *Dissector) Flush() {
	d.reassemblies.Clear()
	d.emitAbandoned()
}

func (d *Dissector) emitAbandoned() {
	slices.SortStableFunc(d.abandoned, func(a, b *Record) int { return cmp.Compare(a.Frame, b.Frame) })
	for _, r := range d.abandoned {
		r.leave(incompleteSCCP, r.SCCP.Data)
		d.emit(r)
	}
	d.abandoned = nil
}

// readBare reads a user part's message that comes without a routing label.
func (d *Dissector) readBare(r *Record, si mtp3.ServiceIndicator) {
	m := mtp3.Message{SI: si, Data: r.Octets}
	r.Variant = d.choose(r, func(v mtp3.Variant) fit { return userFit(&m, v) })
	d.readUser(r, &m)
}

// userParts names the service indicators (Q.704 14.2.1).
var userParts = [...]string{4: "TUP", 6: "DUP", 7: "DUP", 8: "MTP testing", 9: "B-ISUP", 10: "SISUP", 12: "ALCAP", 14: "H.248", 15: ""}

func (d *Dissector) readUser(r *Record, m *mtp3.Message) {
	switch {
	case m.SI == mtp3.SCCP:
		d.readSCCP(r, m.Data)
	case m.SI == mtp3.ISUP:
		r.readISUP(m.Data, 0)
	case m.SI == siBICC:
		r.readBICC(m.Data)
	case m.SI <= siSpecialTest:
		r.Control, r.Payload = networkMessage(m), m.Data
	case int(m.SI) < len(userParts) && userParts[m.SI] != "":
		r.leave(userParts[m.SI], m.Data)
	default:
		r.leave("unknown user part", m.Data)
	}
}

// noteRelay marks r if its message has just passed on another link.
func (d *Dissector) noteRelay(r *Record) {
	m, here := r.MTP3, link{r.Source, r.Destination}
	digest := maphash.Bytes(d.seed, m.Data) ^ uint64(m.OPC)<<32 ^ uint64(m.DPC)
	if first, ok := d.sightings.Get(digest); ok && first.link != here && r.Time.Sub(first.time).Abs() < relayTime {
		r.Relayed = true
		return
	}
	d.sightings.Put(digest, sighting{here, r.Time})
}
