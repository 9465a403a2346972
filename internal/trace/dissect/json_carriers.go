package dissect

import (
	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// carrier writes the layer below MTP3.
func (w *writer) carrier(r *Record) {
	switch r.Protocol {
	case capture.M3UA:
		if r.M3UA != nil && len(r.Octets) >= headerSize {
			w.m3ua(r.M3UA)
		}
	case capture.SIP:
		if r.SIP != nil {
			w.sip(r.SIP)
		}
	case capture.SUA:
		w.open("sua", '{')
		if r.Control != "" {
			w.word("type", r.Control)
			if rc, ok := word(r.Octets[headerSize:], suaRoutingContext); ok {
				number(w, "routingContext", rc)
			}
		}
		w.close('}')
	case capture.M2UA, capture.M2PA, capture.MTP2:
		w.open(string(r.Protocol), '{')
		if r.MTP3 != nil {
			w.word("type", "DATA")
		} else if r.Control != "" {
			w.word("type", r.Control)
		}
		w.close('}')
	}
}

func (w *writer) m3ua(m *m3ua.Message) {
	w.open("m3ua", '{')
	w.word("type", m.Type.String())
	optional(w, "networkAppearance", m.NetworkAppearance)
	if len(m.RoutingContexts) > 0 {
		w.open("routingContexts", '[')
		for _, rc := range m.RoutingContexts {
			number(w, "", rc)
		}
		w.close(']')
	}
	optional(w, "correlationID", m.CorrelationID)
	if m.Type != m3ua.DATA {
		w.management(m)
	}
	w.close('}')
}

func optional[T ~uint8 | ~uint32](w *writer, name string, o m3ua.Optional[T]) {
	if o.Present {
		number(w, name, o.Value)
	}
}

// list writes a list of objects, unless it is empty.
func list[T any](w *writer, name string, items []T, members func(*T)) {
	if len(items) == 0 {
		return
	}
	w.open(name, '[')
	for i := range items {
		w.open("", '{')
		members(&items[i])
		w.close('}')
	}
	w.close(']')
}

func (w *writer) management(m *m3ua.Message) {
	list(w, "affected", m.Affected, func(r *mtp3.Range) { number(w, "pointCode", r.PointCode); number(w, "mask", r.Mask) })
	optional(w, "concerned", m.Concerned)
	optional(w, "congestion", m.Congestion)
	optional(w, "aspIdentifier", m.ASPIdentifier)
	if m.UserCause.Present {
		number(w, "user", m.UserCause.Value.User)
		number(w, "cause", m.UserCause.Value.Cause)
	}
	if m.TrafficMode != 0 {
		w.word("trafficMode", m.TrafficMode.String())
	}
	if m.ErrorCode != 0 {
		w.word("errorCode", m.ErrorCode.Error())
	}
	if m.Status != 0 {
		w.word("status", m.Status.String())
	}
	list(w, "registrations", m.Registrations, func(r *m3ua.Registration) {
		number(w, "id", r.ID)
		number(w, "pointCode", r.Key.PointCode)
		optional(w, "routingContext", r.Key.RoutingContext)
	})
	list(w, "results", m.RegistrationResults, func(r *m3ua.RegistrationResult) {
		number(w, "id", r.ID)
		w.word("status", r.Status.String())
		number(w, "routingContext", r.RoutingContext)
	})
	list(w, "deregistrationResults", m.DeregistrationResults, func(r *m3ua.DeregistrationResult) {
		w.word("status", r.Status.String())
		number(w, "routingContext", r.RoutingContext)
	})
	w.octets("heartbeat", m.Heartbeat)
	w.octets("diagnostic", m.Diagnostic)
	if m.Info != "" {
		w.text("info", m.Info)
	}
	list(w, "unknown", m.Unknown, func(p *m3ua.Parameter) { number(w, "tag", p.Tag); w.octets("hex", p.Value) })
}
