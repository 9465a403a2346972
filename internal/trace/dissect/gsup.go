package dissect

import (
	"fmt"

	"github.com/mapgw/mapgw/internal/osmo/gsup"
)

func readGSUP(r *Record) {
	var err error
	if r.GSUP, err = gsup.Parse(r.Octets); err != nil {
		r.fail("gsup", err)
	}
}

func gsupLabel(m *gsup.Message) string {
	switch {
	case m.Cause != 0:
		return fmt.Sprint(m.Type, " ", m.Cause)
	case m.MSISDN != "":
		return fmt.Sprint(m.Type, " ", m.MSISDN)
	case m.Type == m.Type.Request():
		return fmt.Sprint(m.Type, " ", m.IMSI)
	}
	return m.Type.String()
}

func (w *writer) gsup(m *gsup.Message) {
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
	w.close('}')
}
