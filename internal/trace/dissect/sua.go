package dissect

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"net/netip"

	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
)

// The messages of SUA's own classes (RFC 3868).
var suaNames = map[m3ua.MessageType]string{
	suaCLDT: "CLDT", suaCLDR: "CLDR", 0x801: "CORE", 0x802: "COAK", 0x803: "COREF", 0x804: "RELRE", 0x805: "RELCO",
	0x806: "RESCO", 0x807: "RESRE", 0x808: "CODT", 0x809: "CODA", 0x80a: "COERR", 0x80b: "COIT",
}

const (
	suaCLDT, suaCLDR = 0x701, 0x702

	suaRoutingContext  = 0x0006
	suaHopCounter      = 0x0101
	suaSource          = 0x0102
	suaDestination     = 0x0103
	suaCause           = 0x0106
	suaData            = 0x010b
	suaImportance      = 0x0113
	suaClass           = 0x0115
	suaSequenceControl = 0x0116
	suaSegmentation    = 0x0117
	suaTitle           = 0x8001
	suaPointCode       = 0x8002
	suaSSN             = 0x8003
)

// word returns a parameter of four octets as a number.
func word(parameters []byte, tag uint16) (uint32, bool) {
	if b, ok := parameter(parameters, tag); ok && len(b) >= 4 {
		return binary.BigEndian.Uint32(b), true
	}
	return 0, false
}

// readSUA gives a connectionless message the SCCP layer and the routing label that a gateway would.
func (d *Dissector) readSUA(r *Record) {
	kind, b, ok := body(r)
	if !ok {
		return
	}
	r.Control, b = nameOf(kind, suaNames), b[headerSize:]
	if r.former = b; kind != suaCLDT && kind != suaCLDR {
		if data, ok := parameter(b, suaData); ok {
			r.leave(radioProtocol(data, "SUA connection"), data)
		} else {
			r.Payload = b
		}
		return
	}
	s := &SCCP{Connectionless: true}
	if err := parseConnectionless(&s.Message, kind, b); err != nil {
		r.failf("sua", headerSize, "%s: %v", r.Control, err)
		r.Payload = b
		return
	}
	if !d.variant.Present && max(s.Called.PointCode, s.Calling.PointCode) > mtp3.ITU.MaxPointCode() {
		r.Variant = mtp3.China // the variant that has 24 bits and ITU's titles
	}
	sequence, _ := word(b, suaSequenceControl)
	r.SCCP, r.MTP3 = s, &mtp3.Message{
		OPC: d.standIn(r.Source, r.Destination), DPC: d.standIn(r.Destination, r.Source),
		SI: mtp3.SCCP, NI: mtp3.National, SLS: mtp3.SLS(sequence & 0xf), Data: s.Data,
	}
	r.MadeUp = [2]bool{true, true}
	d.noteRelay(r)
	r.MTP3.Data, _ = s.Append(nil, r.Variant) // it stays empty if this variant has no form for the addresses
	if d.readSCCPUser(r); r.TCAP == nil && r.ANSITCAP == nil {
		r.setLabel(r.ownLabel())
	}
}

func parseConnectionless(m *sccp.Message, kind m3ua.MessageType, b []byte) error {
	const returnOnError, firstSegment, maxHops = 0x80, 1 << 31, 15
	var hasData bool
	m.Data, hasData = parameter(b, suaData)
	class, _ := word(b, suaClass)
	cause, _ := word(b, suaCause)
	if kind == suaCLDT && (!hasData || sccp.Class(class&3) > sccp.Class1) {
		return errors.New("it has no whole Data, or a protocol class that is not connectionless")
	}
	if err := errors.Join(parseSUAAddress(&m.Calling, b, suaSource), parseSUAAddress(&m.Called, b, suaDestination)); err != nil {
		return err
	}
	if n, ok := word(b, suaSegmentation); ok {
		m.HasSegmentation = true
		m.Segmentation = sccp.Segmentation{First: n&firstSegment != 0, Remaining: uint8(n >> 24 & 0xf), Reference: n & 0xffffff}
	}
	if n, ok := word(b, suaImportance); ok {
		m.HasImportance, m.Importance = true, uint8(n&7)
	}
	hops, counted := word(b, suaHopCounter)
	types := [...]sccp.MessageType{sccp.UDT, sccp.UDTS}
	if counted || m.HasSegmentation || m.HasImportance || len(m.Data) > 0xff {
		if types, m.HopCounter = [...]sccp.MessageType{sccp.XUDT, sccp.XUDTS}, uint8(hops); !counted {
			m.HopCounter = maxHops
		}
	}
	if m.Type = types[kind-suaCLDT]; kind == suaCLDR {
		m.Cause = sccp.ReturnCause(cause)
	} else {
		m.Class, m.ReturnOnError = sccp.Class(class&3), class&returnOnError != 0
	}
	return nil
}

func parseSUAAddress(a *sccp.Address, parameters []byte, tag uint16) (err error) {
	const routeOnTitle, indicators, titleHeader = 1, 4, 8
	name := map[uint16]string{suaSource: "source", suaDestination: "destination"}[tag]
	b, _ := parameter(parameters, tag)
	if len(b) < indicators {
		return fmt.Errorf("it has no whole %s address", name)
	}
	a.RouteOnSSN, b = binary.BigEndian.Uint16(b) != routeOnTitle, b[indicators:]
	pc, hasPC := word(b, suaPointCode)
	ssn, _ := word(b, suaSSN)
	a.PointCode, a.HasPointCode, a.SSN = mtp3.PointCode(pc&0xffffff), hasPC, sccp.SSN(ssn)
	title, ok := parameter(b, suaTitle)
	if !ok {
		return nil
	}
	if len(title) < titleHeader || sccp.TitleForm(title[3]) > sccp.TitleFull || int(title[4]) > 2*len(title[titleHeader:]) {
		return fmt.Errorf("the global title of its %s address is malformed", name)
	}
	digits := []byte(hex.EncodeToString(title[titleHeader:]))
	for i := 0; i < len(digits); i += 2 {
		digits[i], digits[i+1] = digits[i+1], digits[i]
	}
	g := &a.Title
	if g.Form = sccp.TitleForm(title[3]); g.Form == sccp.NoTitle {
		return nil
	}
	g.TranslationType, g.Plan, g.Nature = sccp.TranslationType(title[5]), sccp.NumberingPlan(title[6]), sccp.Nature(title[7])
	g.Digits, err = sccp.ParseDigits(string(digits[:title[4]]))
	return err
}

// standIn returns a point code for the host at one end of an SUA link. They count down from ITU's highest.
func (d *Dissector) standIn(host, peer netip.AddrPort) mtp3.PointCode {
	if host.Addr() != peer.Addr() {
		host = netip.AddrPortFrom(host.Addr(), 0)
	}
	pc, ok := d.standIns.Get(host)
	if !ok {
		pc = mtp3.ITU.MaxPointCode() - mtp3.PointCode(d.hosts%(2*maxLinks))
		d.hosts++
		d.standIns.Put(host, pc)
	}
	return pc
}

// suaLabel is the two point codes of an SUA message, from and to.
type suaLabel struct {
	codes  [2]mtp3.PointCode
	madeUp [2]bool
}

// ownLabel returns the point codes in r's addresses, and its stand-ins where they have none.
func (r *Record) ownLabel() suaLabel {
	l := suaLabel{[2]mtp3.PointCode{r.MTP3.OPC, r.MTP3.DPC}, r.MadeUp}
	for i, a := range [...]*sccp.Address{&r.SCCP.Calling, &r.SCCP.Called} {
		if a.HasPointCode {
			l.codes[i], l.madeUp[i] = a.PointCode, false
		}
	}
	return l
}

func (l suaLabel) reversed() suaLabel {
	return suaLabel{[2]mtp3.PointCode{l.codes[1], l.codes[0]}, [2]bool{l.madeUp[1], l.madeUp[0]}}
}

func (r *Record) setLabel(l suaLabel) {
	r.MTP3.OPC, r.MTP3.DPC, r.MadeUp = l.codes[0], l.codes[1], l.madeUp
}

// keepLabel gives every SUA message of a dialogue the point codes of its first, since the addresses may change.
func keepLabel(r *Record, sender *end) {
	dlg := sender.dialogue
	forward := (sender.index == 0) != r.SCCP.Type.IsService()
	if dlg.label == nil {
		if dlg.label = new(r.ownLabel()); !forward {
			*dlg.label = dlg.label.reversed()
		}
	}
	if forward {
		r.setLabel(*dlg.label)
	} else {
		r.setLabel(dlg.label.reversed())
	}
}
