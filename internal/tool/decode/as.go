package decode

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/internal/tool/mapfill"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	gsmmap "github.com/mapgw/mapgw/map"
)

// As is what a bare value is said to be: the types that it may have, in the order in which they are tried.
type As []valueType

// valueType is one type that a bare value may have.
type valueType struct {
	name  string // for people
	flags string // that choose it
	op    gsmmap.Opcode
	// lastResort marks an error of an operation, since many errors have the same shape.
	lastResort bool
	read       func([]byte) (any, error)
}

func parameterType(p mapfill.Parameter) valueType {
	t := valueType{name: p.Name() + " " + string(p.Part), flags: "--as " + p.Name() + ":" + string(p.Part)}
	if p.Part != mapfill.Error && p.Phase == 0 {
		t.op = gsmmap.Opcode(p.Code)
	}
	if p.Old {
		t.name, t.flags = t.name+" of versions 1 and 2", t.flags+" --context map2"
	} else if p.Phase != 0 && p.Phase != latestPhase {
		t.name, t.flags = fmt.Sprint(t.name, " of phase ", p.Phase), fmt.Sprint(t.flags, " --context cap", p.Phase)
	}
	t.read = func(b []byte) (any, error) {
		v := p.New()
		return v, v.UnmarshalBER(b)
	}
	return t
}

const latestPhase = 4

// parameters returns every parameter that the context allows. One that several editions or phases share comes once.
func parameters(context dissect.Assumed) (all []mapfill.Parameter) {
	if !context.CAP {
		all = mapfill.Parameters()
	}
	for phase := cap.Phase(latestPhase); phase >= 2 && !context.MAP; phase-- {
		all = append(all, mapfill.CAPParameters(phase)...)
	}
	type identity struct {
		name string
		part mapfill.Part
		t    reflect.Type
	}
	seen := map[identity]bool{}
	return slices.DeleteFunc(all, func(p mapfill.Parameter) bool {
		if context.Version != 0 {
			return context.MAP && p.Old != (context.Version <= 2) || context.CAP && p.Phase != cap.Phase(context.Version)
		}
		id := identity{p.Name(), p.Part, reflect.TypeOf(p.New())}
		again := seen[id]
		seen[id] = true
		return again
	})
}

// plainName lets names agree whatever their case and hyphens.
func plainName(name string) string {
	return strings.TrimPrefix(strings.ToLower(strings.NewReplacer("-", "", "_", "").Replace(name)), "v2")
}

// namesOf returns the names of a parameter's operation or error, and of its type.
func namesOf(p mapfill.Parameter) []string {
	names := []string{plainName(p.Name()), plainName(reflect.TypeOf(cap.Canonical(p.New())).Elem().Name())}
	if p.Part == mapfill.Argument { // some of CAP's are aliases, whose names a type does not keep
		names = append(names, plainName(p.Name())+"arg")
	}
	return names
}

// ParseAs reads the name of an operation, an error or an ASN.1 type. After an operation, ":argument", ":result" or ":error" may follow.
func ParseAs(text string, context dissect.Assumed) (as As, _ error) {
	name, part, _ := strings.Cut(strings.TrimSpace(text), ":")
	op, inMAP := dissect.OpcodeNamed(name)
	capOp, inCAP := dissect.CAPOpcodeNamed(name)
	all := parameters(context)
	for _, p := range all {
		t := parameterType(p)
		performs, reports := inMAP && p.Code == int32(op), inMAP && slices.Contains(op.Errors(), gsmmap.ErrorCode(p.Code))
		if p.Phase != 0 {
			performs, reports = inCAP && p.Code == int32(capOp), inCAP && slices.Contains(capOp.Errors(), cap.ErrorCode(p.Code))
		}
		t.lastResort = p.Part == mapfill.Error && reports
		named := t.lastResort || p.Part != mapfill.Error && performs || slices.Contains(namesOf(p), plainName(name))
		if named && strings.HasPrefix(string(p.Part), strings.ToLower(part)) {
			as = append(as, t)
		}
	}
	if as == nil && part == "" {
		as = innerTypes(name, all)
	}
	if as == nil {
		return nil, fmt.Errorf("%q is no operation or error with a parameter, and no ASN.1 type; try sri, sri:result, absentSubscriber or LocationInformation", text)
	}
	return as, nil
}

// reading is a bare value in one type.
type reading struct {
	valueType
	value any
	text  []byte
	// flaws ranks it: elements that the type does not define, and being a last resort.
	flaws int
}

// readings returns the types that b fits, the likeliest first, and the first type's error.
func (as As) readings(b []byte) (all []reading, first error) {
	for _, t := range as {
		v, err := t.read(b)
		if err != nil {
			first = cmp.Or(first, fmt.Errorf("it is no %s: %w", t.name, err))
			continue
		}
		r := reading{valueType: t, value: v}
		if r.text, _ = json.Marshal(v); bytes.Contains(r.text, []byte(`"_unknown"`)) {
			r.flaws += 2
		}
		if t.lastResort {
			r.flaws++
		}
		all = append(all, r)
	}
	slices.SortStableFunc(all, func(a, b reading) int { return cmp.Compare(a.flaws, b.flaws) })
	return all, first
}

const maxNamed = 5

// apply reads a bare value as the user has said.
func (as As) apply(r *dissect.Record) {
	all, err := as.readings(r.Octets)
	if all == nil {
		r.Fault = &dissect.Fault{Layer: "ber", Err: err}
		return
	}
	best := all[0]
	r.Bare, r.Fault, r.Payload = &dissect.Bare{Name: best.name, Value: best.value, Opcode: best.op}, nil, nil
	if best.flaws >= 2 {
		r.Doubts = append(r.Doubts, "it has elements that this type does not define")
	}
	for _, other := range all[1:] {
		if other.flaws == best.flaws && len(r.Doubts) < maxNamed && (other.lastResort || !bytes.Equal(other.text, best.text)) {
			r.Doubts = append(r.Doubts, fmt.Sprintf("it may also be the %s: %s", other.name, other.flags))
		}
	}
	if i := slices.IndexFunc(all, func(r reading) bool { return r.flaws == 1 }); i > 0 && best.flaws == 0 {
		r.Doubts = append(r.Doubts, fmt.Sprintf("it may also be an error, such as %s", all[i].flags))
	}
}

// suggest names the parameters that a value of an unknown type fits.
func suggest(r *dissect.Record, every As) {
	all, _ := every.readings(r.Octets)
	var flags []string
	for _, fit := range all {
		if flag, _, _ := strings.Cut(fit.flags, " --context"); fit.flaws == 0 && !slices.Contains(flags, flag) {
			flags = append(flags, flag)
		}
	}
	switch {
	case flags == nil:
		r.Doubts = append(r.Doubts, "--as names its operation or its ASN.1 type")
	case len(flags) > maxNamed:
		r.Doubts = append(r.Doubts, fmt.Sprintf("it fits %s and %d more", strings.Join(flags[:maxNamed], ", "), len(flags)-maxNamed))
	default:
		r.Doubts = append(r.Doubts, "it fits "+strings.Join(flags, ", "))
	}
}

// bareReader returns what completes the record of a bare value.
func (o *Options) bareReader() func(*dissect.Record) {
	if o.As != nil {
		return o.As.apply
	}
	var every As
	return func(r *dissect.Record) {
		if every == nil {
			for _, p := range parameters(o.Context) {
				every = append(every, parameterType(p))
			}
		}
		if r.Bare != nil {
			suggest(r, every)
		}
	}
}
