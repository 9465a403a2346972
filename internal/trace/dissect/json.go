package dissect

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"net/netip"
	"strconv"
	"strings"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// writer appends JSON, and puts in the commas.
type writer []byte

// key starts a member, or with no name an item.
func (w *writer) key(name string) {
	b := *w
	if last := b[len(b)-1]; last != '{' && last != '[' {
		b = append(b, ',')
	}
	if name != "" {
		b = append(append(append(b, '"'), name...), '"', ':')
	}
	*w = b
}

func (w *writer) open(name string, bracket byte) { w.key(name); *w = append(*w, bracket) }
func (w *writer) close(bracket byte)             { *w = append(*w, bracket) }

func number[T ~int | ~int8 | ~int32 | ~uint8 | ~uint16 | ~uint32 | ~uint64](w *writer, name string, n T) {
	w.key(name)
	if uint64(n) < 10 {
		*w = append(*w, '0'+byte(n))
	} else {
		*w = strconv.AppendInt(*w, int64(n), 10)
	}
}

// word writes a name of ours or digits, which need no escapes.
func (w *writer) word(name, s string) { w.open(name, '"'); *w = append(append(*w, s...), '"') }

// text writes any string.
func (w *writer) text(name, s string) {
	if !strings.ContainsFunc(s, needsEscape) {
		w.word(name, s)
		return
	}
	w.key(name)
	quoted, _ := json.Marshal(Printable(s))
	*w = append(*w, quoted...)
}

// needsEscape includes the characters that encoding/json keeps out of HTML.
func needsEscape(c rune) bool {
	return c < ' ' || c > '~' || c == '"' || c == '\\' || c == '<' || c == '>' || c == '&'
}

func (w *writer) flag(name string, set bool) {
	if set {
		w.key(name)
		*w = append(*w, "true"...)
	}
}

func (w *writer) octets(name string, b []byte) {
	if len(b) > 0 {
		w.open(name, '"')
		*w = append(hex.AppendEncode(*w, b), '"')
	}
}

func (w *writer) endpoint(name string, a netip.AddrPort) {
	if a.IsValid() {
		w.open(name, '"')
		*w = append(a.AppendTo(*w), '"')
	}
}

func (w *writer) value(name string, v gsmmap.Value) {
	w.key(name)
	start := len(*w)
	// DEL is the one control character of an IA5String that JSON lets through.
	if *w = gsmmap.AppendJSON(*w, v); bytes.IndexByte((*w)[start:], 0x7f) >= 0 {
		*w = append((*w)[:start], bytes.ReplaceAll((*w)[start:], []byte{0x7f}, []byte(`\u007f`))...)
	}
}

// anyValue writes a value of MAP or CAP that need not be a whole parameter.
func (w *writer) anyValue(name string, v any) {
	text, err := json.Marshal(v)
	if err != nil {
		text = []byte("null")
	}
	w.key(name)
	*w = append(*w, bytes.ReplaceAll(text, []byte{0x7f}, []byte(`\u007f`))...)
}

// MarshalJSON implements json.Marshaler with [Record.AppendJSON].
func (r *Record) MarshalJSON() ([]byte, error) { return r.AppendJSON(nil), nil }

// AppendJSON appends the record as the object that docs/decode.md describes, with each part said once.
func (r *Record) AppendJSON(b []byte) []byte { return r.appendJSON(b, false) }

// AppendJSONWithOctets also has the octets of CAP, SUA, BICC and ANSI TCAP, which programs that read decode's output may rely on.
func (r *Record) AppendJSONWithOctets(b []byte) []byte { return r.appendJSON(b, true) }

func (r *Record) appendJSON(b []byte, withOctets bool) []byte {
	w := writer(append(b, '{'))
	number(&w, "frame", r.Frame)
	if !r.Time.IsZero() {
		w.open("time", '"')
		w = append(r.Time.UTC().AppendFormat(w, "2006-01-02T15:04:05.999999999Z07:00"), '"')
	}
	w.endpoint("source", r.Source)
	w.endpoint("destination", r.Destination)
	w.flag("relayed", r.Relayed)
	w.carrier(r)
	if r.MTP3 != nil && r.Protocol != capture.SUA {
		w.mtp3(r)
	}
	if r.SCCP != nil {
		w.sccp(r.SCCP)
	}
	if r.GSUP != nil {
		w.gsup(r.GSUP, r.Facility)
	}
	if m := r.Management; m != nil {
		w.open("sccpManagement", '{')
		w.word("type", m.Type.String())
		number(&w, "pointCode", m.PointCode)
		number(&w, "ssn", m.SSN)
		if m.Type == sccp.SSC {
			number(&w, "congestionLevel", m.CongestionLevel)
		}
		w.close('}')
	}
	if r.TCAP != nil {
		w.tcap(r.TCAP, withOctets)
	}
	if r.ANSITCAP != nil {
		w.ansiTCAP(r.ANSITCAP)
	}
	if r.CallControl() != nil {
		w.callControl(r)
	}
	if r.Bare != nil {
		w.bare(r)
	}
	if r.Undecoded != "" {
		w.word("undecoded", r.Undecoded)
	}
	if withOctets && r.former != nil {
		w.octets("payload", r.former)
	} else {
		w.octets("payload", r.Payload)
	}
	if r.Fault != nil {
		w.text("error", r.Fault.Error())
	}
	if len(r.Doubts) > 0 {
		w.open("doubts", '[')
		for _, doubt := range r.Doubts {
			w.text("", doubt)
		}
		w.close(']')
	}
	return append(w, '}')
}

var variantNames = [...]string{mtp3.ITU: "itu", mtp3.ANSI: "ansi", mtp3.China: "china", mtp3.Japan: "japan"}

func (w *writer) mtp3(r *Record) {
	m := r.MTP3
	w.open("mtp3", '{')
	number(w, "opc", m.OPC)
	number(w, "dpc", m.DPC)
	number(w, "si", m.SI)
	number(w, "ni", m.NI)
	number(w, "sls", m.SLS)
	if m.Priority != 0 {
		number(w, "priority", m.Priority)
	}
	w.word("variant", variantNames[r.Variant])
	if r.Control != "" {
		w.word("type", r.Control)
	}
	w.close('}')
}

func (w *writer) sccp(s *SCCP) {
	w.open("sccp", '{')
	w.word("type", s.Type.String())
	if s.Connectionless {
		if s.Type.IsService() {
			w.word("returnCause", s.Cause.String())
		} else {
			number(w, "class", s.Class)
			w.flag("returnOnError", s.ReturnOnError)
		}
		w.address("called", &s.Called)
		w.address("calling", &s.Calling)
		if s.Type >= sccp.XUDT {
			number(w, "hopCounter", s.HopCounter)
		}
		if s.HasImportance {
			number(w, "importance", s.Importance)
		}
		w.segmentation(s)
	}
	w.close('}')
}

func (w *writer) segmentation(s *SCCP) {
	if len(s.Segments) > 0 {
		w.open("earlierFrames", '[')
		for _, segment := range s.Segments {
			number(w, "", segment.Frame)
		}
		w.close(']')
	} else if s.HasSegmentation {
		w.open("segmentation", '{')
		w.flag("first", s.Segmentation.First)
		number(w, "remaining", s.Segmentation.Remaining)
		number(w, "reference", s.Segmentation.Reference)
		w.close('}')
	}
}

func (w *writer) address(name string, a *sccp.Address) {
	w.open(name, '{')
	if g := &a.Title; g.Form != sccp.NoTitle {
		w.word("digits", g.Digits.String())
		if g.Form >= sccp.TitleType {
			number(w, "translationType", g.TranslationType)
		}
		if g.Form >= sccp.TitleTypePlan {
			number(w, "plan", g.Plan)
		}
		if g.Form == sccp.TitleNature || g.Form == sccp.TitleFull {
			number(w, "nature", g.Nature)
		}
	}
	if a.HasPointCode {
		number(w, "pointCode", a.PointCode)
	}
	if a.SSN != 0 || a.ZeroSSN {
		number(w, "ssn", a.SSN)
	}
	w.flag("routeOnSSN", a.RouteOnSSN)
	w.close('}')
}
