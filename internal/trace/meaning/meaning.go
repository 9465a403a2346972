// Package meaning says in words what the packed and coded fields of a message hold, for the views
// that people read, and takes those words back as input. Text from the wire is always quoted,
// with escapes for whatever a terminal would act on.
package meaning

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"reflect"
	"strings"

	"github.com/mapgw/mapgw/internal/base/jsontree"
	"github.com/mapgw/mapgw/internal/osmo/gsup"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sms"
)

// A form is the readable form of an ASN.1 type.
type form struct {
	// show returns "" for octets that it cannot read. b is not empty.
	show func(b []byte, at place) string
	// parse is the inverse, or nil. It returns nil for text that it cannot read.
	parse func(text string) []byte
	// example is for the error that follows.
	example string
}

// place is where a field stands, for those whose meaning depends on that.
type place struct {
	parent reflect.Value // a struct, or nothing
	name   string
	op     gsmmap.Opcode
}

// beside returns the field of the same SEQUENCE that has one of the names, or nothing.
func (at place) beside(names ...string) reflect.Value {
	if at.parent.IsValid() {
		for field, v := range at.parent.Fields() {
			for _, name := range names {
				if jsonName(field) == name {
					return reflect.Indirect(v)
				}
			}
		}
	}
	return reflect.Value{}
}

func jsonName(f reflect.StructField) string {
	name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
	return name
}

// anywhere is for a form that needs no place.
func anywhere(show func([]byte) string) func([]byte, place) string {
	return func(b []byte, _ place) string { return show(b) }
}

// forms is by the name of the generated type, which MAP's editions and CAP share.
var forms = map[string]form{
	"USSDString":           {show: ussdString, example: "*#100#"},
	"NameString":           {show: ussdString},
	"RequestorIDString":    {show: ussdString},
	"LCSCodewordString":    {show: ussdString},
	"USSDDataCodingScheme": {show: anywhere(ussdCoding)},
	"SignalInfo":           {show: signalInfo},

	"ExtTeleserviceCode":   octetForm(func(o byte) string { return named(gsmmap.TeleserviceCode(o)) }, "telephony"),
	"ExtBearerServiceCode": octetForm(func(o byte) string { return named(gsmmap.BearerServiceCode(o)) }, "dataCDA-9600bps"),
	"SSCode":               octetForm(func(o byte) string { return supplementaryServices[gsmmap.SSCode(o).String()] }, "cfu"),
	"SSStatus":             octetForm(ssStatus, "provisioned, registered, active"),
	"ExtSSStatus":          octetForm(ssStatus, "provisioned, registered, active"),
	"ForwardingOptions":    forwardingForm,
	"ExtForwOptions":       forwardingForm,
	"Category":             categoryForm,
	"CauseValue":           causeValueForm,

	"PLMNID":                                 areaForm(),
	"LAIFixedLength":                         areaForm(lac),
	"CellGlobalIDOrServiceAreaIDFixedLength": areaForm(lac, cell),
	"GlobalCellID":                           areaForm(lac, cell),
	"RAIdentity":                             areaForm(lac, areaPart{"RAC", 1, 0, 8}),
	"TAID":                                   areaForm(areaPart{"TAC", 2, 0, 16}),
	"NRTAID":                                 areaForm(areaPart{"TAC", 3, 0, 24}),
	"EUTRANCGI":                              areaForm(areaPart{"ECI", 4, 0, 28}),
	"NRCGI":                                  areaForm(areaPart{"NCI", 5, 4, 36}),
	"GeographicalInformation":                positionForm,
	"ExtGeographicalInformation":             positionForm,
	"AddGeographicalInformation":             positionForm,
	"GeodeticInformation":                    geodeticForm,

	"APN":              nameForm,
	"APNOIReplacement": nameForm,
	"FQDN":             nameForm,
	"DiameterIdentity": plainForm,
	"SIPURI":           plainForm,
	"GSNAddress":       nodeAddressForm,
	"PDPAddress":       pdpAddressForm,
	"PDPType":          pdpTypeForm,
	"ExtPDPType":       pdpTypeForm,

	"LocationNumber": locationNumberForm,
}

// formOf returns the form of a type in a field of that name, or the zero form.
func formOf(t reflect.Type, field string) form {
	for _, f := range [...]form{forms[strings.TrimPrefix(t.Name(), "v2")], capForms[t.Name()], fieldForms[field]} {
		if f.show != nil {
			return f
		}
	}
	return form{}
}

// named returns the name of a one-octet code, or "" if it has none.
func named(code fmt.Stringer) string {
	if name := code.String(); !strings.HasPrefix(name, "0x") {
		return name
	}
	return ""
}

// octetsOf returns the contents of an OCTET STRING.
func octetsOf(v reflect.Value) ([]byte, bool) {
	switch {
	case v.Kind() == reflect.Uint8:
		return []byte{byte(v.Uint())}, true
	case v.Kind() == reflect.Slice && v.Type().Elem() == reflect.TypeFor[byte]():
		return v.Bytes(), true
	}
	return nil, false
}

// Annotate adds notes to n, which is the JSON of a value of MAP or CAP. op is the MAP operation that it belongs to, or zero.
func Annotate(n *jsontree.Node, value any, op gsmmap.Opcode) {
	annotate(n, reflect.ValueOf(value), place{op: op})
}

func annotate(n *jsontree.Node, v reflect.Value, at place) {
	if v = reflect.Indirect(v); n == nil || !v.IsValid() {
		return
	}
	if b, ok := octetsOf(v); ok {
		f := formOf(v.Type(), at.name)
		if writesOwnJSON(v.Type()) {
			annotateOwnJSON(n, f, b, at)
		} else if n.Hex = n.Quoted && len(b) > 0 && n.Text == hex.EncodeToString(b); f.show != nil && len(b) > 0 {
			n.Note = f.show(b, at)
		}
		return
	}
	switch v.Kind() {
	case reflect.Int32:
		if tenths[at.name] {
			n.Note = fmt.Sprint(float64(v.Int())/10, " s")
		}
	case reflect.Struct:
		for field, inner := range v.Fields() {
			if name := jsonName(field); name != "" {
				annotate(n.Member(name), inner, place{v, name, at.op})
			} else if field.Anonymous && field.IsExported() {
				annotate(n, inner, at)
			}
		}
	case reflect.Slice:
		for i := range min(v.Len(), len(n.Children)) {
			annotate(&n.Children[i], v.Index(i), at)
		}
	}
}

// Tree returns a record's JSON with its notes.
func Tree(r *dissect.Record) (jsontree.Node, error) {
	tree, err := jsontree.Parse(r.AppendJSON(nil))
	if err != nil {
		return tree, err
	}
	annotateLayer(&tree, "")
	if r.Bare != nil {
		Annotate(tree.Member("value"), r.Bare.Value, r.Bare.Opcode)
	}
	if t := r.TCAP; t != nil {
		annotateComponents(tree.Member("tcap"), t)
	}
	if r.Facility != nil {
		annotateComponents(tree.Member("gsup"), r.Facility)
	}
	if text := gsupMessage(r); text != "" {
		tree.Member("gsup").Member("sm-RP-UI").Note = text
	}
	return tree, nil
}

func annotateComponents(layer *jsontree.Node, t *dissect.TCAP) {
	if portion := layer.Member("portion"); portion != nil {
		Annotate(portion.Member("map"), t.PDU, 0)
	}
	for i, op := range t.Operations {
		if !t.IsMAP {
			op.Opcode = 0
		}
		Annotate(layer.Member("components").Children[i].Member("value"), op.Value, op.Opcode)
	}
}

// gsupMessage describes the short message that GSUP forwards, if there is one.
func gsupMessage(r *dissect.Record) string {
	switch m := r.GSUP; {
	case m == nil || len(m.TPDU) == 0:
	case m.Type == gsup.MOForwardSM:
		return ShortMessage(sms.MO, m.TPDU)
	case m.Type == gsup.MTForwardSM:
		return ShortMessage(sms.MT, m.TPDU)
	}
	return ""
}

// Gist returns the short messages and USSD strings in a record, for a view of one line.
func Gist(r *dissect.Record) string {
	t := cmp.Or(r.TCAP, r.Facility)
	if t == nil || !t.IsMAP {
		return gsupMessage(r)
	}
	var parts []string
	for _, op := range t.Operations {
		at := place{parent: reflect.Indirect(reflect.ValueOf(op.Value)), op: op.Opcode}
		if at.parent.Kind() != reflect.Struct || !carriesText[op.Opcode] {
			continue
		}
		for _, at.name = range [...]string{"ussd-String", "sm-RP-UI"} {
			if b, _ := octetsOf(at.beside(at.name)); len(b) > 0 {
				parts = append(parts, formOf(at.beside(at.name).Type(), "").show(b, at))
			}
		}
	}
	return strings.Join(parts, ", ")
}

var carriesText = map[gsmmap.Opcode]bool{
	gsmmap.OpProcessUnstructuredSSRequest: true, gsmmap.OpUnstructuredSSRequest: true, gsmmap.OpUnstructuredSSNotify: true,
	gsmmap.OpMOForwardSM: true, gsmmap.OpMTForwardSM: true,
}
