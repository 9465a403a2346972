package dissect

import (
	"fmt"
	"net/netip"
	"strings"

	"github.com/mapgw/mapgw/internal/osmo/gsup"
	gsmmap "github.com/mapgw/mapgw/map"
)

func (d *Dissector) readGSUP(r *Record) {
	var err error
	if r.GSUP, err = gsup.Parse(r.Octets); err != nil {
		r.fail("gsup", err)
	}
	if r.GSUP == nil || len(r.GSUP.Facility) == 0 {
		return
	}
	t := &TCAP{IsMAP: true}
	if t.Components, err = r.GSUP.Components(); err != nil {
		r.failf("gsup", 0, "its components are malformed")
		r.Payload = r.GSUP.Facility
	}
	alone := &end{dialogue: new(dialogue)}
	for i := range t.Components {
		t.Operations = append(t.Operations, alone.operation(&t.Components[i]))
	}
	r.Facility = t
	new(ValueReader).readMAP(r, t)
}

// gsupNames are the abbreviations of the requests that stand for one of MAP's.
var gsupNames = map[gsup.Type]gsmmap.Opcode{gsup.MOForwardSM: gsmmap.OpMOForwardSM, gsup.MTForwardSM: gsmmap.OpMTForwardSM}

func (r *Record) gsupLabel(short shortNames) string {
	m := r.GSUP
	name := m.Type.String()
	if op, ok := gsupNames[m.Type.Request()]; ok && short != nil {
		name = strings.Replace(name, m.Type.Request().String(), short[op], 1)
	}
	switch {
	case r.Facility != nil && len(r.Facility.Components) > 0:
		return r.Facility.label(short)
	case m.RPCause != 0:
		return fmt.Sprint(name, " RP cause ", uint8(m.RPCause))
	case m.Cause != 0:
		return fmt.Sprint(name, " ", m.Cause)
	case m.MSISDN != "":
		return fmt.Sprint(name, " ", m.MSISDN)
	case m.Type == m.Type.Request():
		return fmt.Sprint(name, " ", m.IMSI)
	}
	return name
}

func (w *writer) gsup(m *gsup.Message, facility *TCAP) {
	w.open("gsup", '{')
	w.word("type", m.Type.String())
	w.word("imsi", m.IMSI.String())
	if m.MSISDN != "" {
		w.word("msisdn", m.MSISDN)
	}
	if m.Cause != 0 {
		number(w, "cause", m.Cause)
	}
	w.flag("cs", m.CS)
	w.flag("withdrawn", m.Withdrawn)
	if m.Vectors != nil {
		number(w, "vectors", len(m.Vectors))
	}
	w.octets("auts", m.AUTS)
	if m.Source != "" {
		w.text("source", m.Source)
	}
	if m.Destination != "" {
		w.text("destination", m.Destination)
	}
	if m.IMEI != "" {
		w.text("imei", m.IMEI)
	}
	w.flag("imeiRefused", m.IMEIRefused)
	if state := m.Session.State; state >= gsup.Begin && state <= gsup.End {
		number(w, "session", m.Session.ID)
		w.word("sessionState", [...]string{gsup.Begin: "begin", "continue", "end"}[state])
	}
	if facility != nil {
		w.components(facility, false)
	}
	w.shortMessage(&m.ShortMessage)
	w.close('}')
}

func (w *writer) shortMessage(m *gsup.ShortMessage) {
	if m.Reference != nil {
		number(w, "sm-RP-MR", *m.Reference)
	}
	w.party("sm-RP-DA", m.To)
	w.party("sm-RP-OA", m.From)
	w.octets("sm-RP-UI", m.TPDU)
	if m.RPCause != 0 {
		number(w, "sm-RP-Cause", m.RPCause)
	}
	w.flag("moreMessagesToSend", m.More)
	w.flag("memoryAvailable", m.MemoryAvailable)
}

func (w *writer) party(name string, p gsup.Party) {
	if p == (gsup.Party{}) {
		return
	}
	switch w.open(name, '{'); {
	case !p.IMSI.IsZero():
		w.word("imsi", p.IMSI.String())
	case !p.MSISDN.IsZero():
		w.word("msisdn", p.MSISDN.Digits())
	default:
		w.word("serviceCentre", p.ServiceCentre.Digits())
	}
	w.close('}')
}

// Exchange names the GSUP messages that belong together: a session, or else a request and its answer.
type Exchange struct {
	imsi gsmmap.IMSI
	kind gsup.Type
	// id is the session's, or the short message's reference.
	id uint32
	// asker is the end that has sent the request. In a session, where both may ask, it is the lesser address.
	asker netip.AddrPort
}

// Exchange returns the exchange of a record that has GSUP, and whether the record starts it, and ends it.
func (r *Record) Exchange() (e Exchange, starts, ends bool) {
	m := r.GSUP
	e, starts = Exchange{imsi: m.IMSI, kind: m.Type.Request(), asker: r.Source}, m.Type == m.Type.Request()
	if m.Session.State != 0 {
		if e.id = m.Session.ID; r.Destination.Compare(r.Source) < 0 {
			e.asker = r.Destination
		}
		return e, m.Session.State == gsup.Begin, m.Session.State == gsup.End || m.Type == m.Type.Error()
	}
	if m.Reference != nil {
		e.id = uint32(*m.Reference)
	}
	if !starts {
		e.asker = r.Destination
	}
	return e, starts, !starts
}
