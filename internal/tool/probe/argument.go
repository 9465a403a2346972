package probe

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/tool/mapfill"
	"github.com/mapgw/mapgw/internal/trace/meaning"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Field is a part of an argument that has a flag of its own.
type Field struct {
	Flag, Usage string
	check       func(string) error
	// paths holds its places in the various arguments.
	paths []string
}

func checkNumber(s string) error { _, err := gsmmap.ParseAddress(s); return err }
func checkIMSI(s string) error   { _, err := gsmmap.ParseIMSI(s); return err }
func checkOctets(s string) error { return new(asn1.Octets).UnmarshalText([]byte(s)) }

func checkKey(s string) error {
	if n, err := strconv.ParseUint(s, 10, 31); err != nil || fmt.Sprint(n) != s {
		return fmt.Errorf("%q is not a number from 0 to 2147483647", s)
	}
	return nil
}

// serviceKey is the one flag whose field is a number in JSON.
const serviceKey = "service-key"

// Fields returns the fields that have flags.
func Fields() []Field {
	return []Field{
		{"msisdn", "the subscriber's `number`", checkNumber, []string{"msisdn", "subscriberIdentity.msisdn", "targetMS.msisdn"}},
		{"imsi", "the subscriber's `IMSI`", checkIMSI, []string{"imsi", "identity.imsi", "subscriberIdentity.imsi", "targetMS.imsi", "iMSI"}},
		{"msc-number", "the MSC's `number`", checkNumber, []string{"msc-Number"}},
		{"vlr-number", "the VLR's `number`", checkNumber, []string{"vlr-Number"}},
		{"gmsc-address", "the GMSC's `number`", checkNumber, []string{"gmsc-OrGsmSCF-Address", "gmsc-Address"}},
		{"call-reference", "the call reference number, in `hex`", checkOctets, []string{"callReferenceNumber"}},
		{"forward-to", "the forwarded-to `number`", checkNumber, []string{"forwardingData.forwardedToNumber", "forwardedToNumber"}},
		{"called", "in CAP, the called `number`", checkNumber, []string{"calledPartyNumber", "destinationSubscriberNumber"}},
		{"calling", "in CAP, the calling `number`", checkNumber, []string{"callingPartyNumber"}},
		{serviceKey, "in CAP, the service `key`", checkKey, []string{"serviceKey"}},
	}
}

// usual holds what an argument has beside its flags when no JSON is given. OWN and PEER are the global titles.
var usual = map[gsmmap.Opcode]string{
	gsmmap.OpSendRoutingInfo:        `{"interrogationType":"basicCall","gmsc-OrGsmSCF-Address":"OWN"}`,
	gsmmap.OpProvideRoamingNumber:   `{"msc-Number":"PEER"}`,
	gsmmap.OpProvideSubscriberInfo:  `{"requestedInfo":{"locationInformation":true,"subscriberState":true}}`,
	gsmmap.OpResumeCallHandling:     `{"basicServiceGroup":{"ext-Teleservice":"11"},"forwardingData":{"forwardingOptions":"04"},"allInformationSent":true}`,
	gsmmap.OpUpdateLocation:         `{"msc-Number":"OWN","vlr-Number":"OWN"}`,
	gsmmap.OpPurgeMS:                `{"vlr-Number":"OWN"}`,
	gsmmap.OpSendAuthenticationInfo: `{"numberOfRequestedVectors":1}`,
	gsmmap.OpAnyTimeInterrogation:   `{"requestedInfo":{"locationInformation":true,"subscriberState":true},"gsmSCF-Address":"OWN"}`,
	gsmmap.OpSendRoutingInfoForSM:   `{"sm-RP-PRI":true,"serviceCentreAddress":"OWN"}`,
	gsmmap.OpReset:                  `{"sendingNodenumber":{"hlr-Number":"OWN"}}`,
}

// Argument is what the user has said of an operation's argument.
type Argument struct {
	Op gsmmap.Opcode
	// Version is the one asked for, or zero.
	Version gsmmap.Version
	JSON    []byte            // may be nil
	Flags   map[string]string // by Field.Flag; they override JSON
}

// IMSI returns the subscriber that the argument names at its top, or "".
func (a Argument) IMSI() string {
	var top struct{ IMSI string }
	_ = json.Unmarshal(a.JSON, &top) // Value reports faults
	return cmp.Or(Digits(a.Flags["imsi"]), top.IMSI)
}

// Value returns the argument, once it has been checked. It is nil for an operation that has none.
func (a Argument) Value(r Route) (gsmmap.Value, error) {
	v := gsmmap.Context(0).NewArgument(a.Op)
	if v == nil {
		if a.JSON != nil || len(a.Flags) > 0 {
			return nil, fmt.Errorf("%v has no argument", a.Op)
		}
		return nil, nil
	}
	text, err := a.text(r)
	if err != nil {
		return nil, err
	}
	if err = ParseValue(v, text); err == nil {
		return v, nil
	}
	// What decode prints for an older dialogue is in that one's syntax.
	hint := fmt.Sprintf("'mapgw send %v --template' shows what it takes.", a.Op)
	if old := a.Op.Context().In(1).NewArgument(a.Op); a.JSON != nil && ParseValue(old, text) == nil {
		if a.Version == 1 || a.Version == 2 {
			return old, nil
		}
		hint = "It is valid in the syntax of versions 1 and 2: add --version 2."
	}
	if fault, ok := errors.AsType[*asn1.Error](err); ok && a.JSON == nil {
		if flags := a.flagsFor(fault.Path); flags != nil {
			return nil, fmt.Errorf("%v needs a valid %s", a.Op, strings.Join(flags, " or "))
		}
	}
	return nil, fmt.Errorf("the argument of %v: %w\n%s", a.Op, err, hint)
}

// flagsFor returns the flags that fill the field at path, or a field inside it.
func (a Argument) flagsFor(path string) (flags []string) {
	if a.Op == gsmmap.OpSendIMSI {
		return []string{"--msisdn"}
	}
	for _, f := range Fields() {
		if slices.ContainsFunc(f.paths, func(p string) bool { return strings.HasPrefix(p+".", path+".") }) {
			flags = append(flags, "--"+f.Flag)
		}
	}
	return flags
}

// text returns the JSON with the flags' values in it.
func (a Argument) text(r Route) ([]byte, error) {
	text := a.JSON
	if number, ok := a.Flags["msisdn"]; a.Op == gsmmap.OpSendIMSI && text == nil && (!ok || len(a.Flags) == 1) {
		return json.Marshal(Digits(number)) // the argument is the bare number
	}
	if text == nil {
		peer := r.Peer.Title.Digits.String()
		for title, pc := range labPoints {
			if peer == "" && pc == r.Via {
				peer = title
			}
		}
		text = []byte(strings.NewReplacer("OWN", r.Own.Title.Digits.String(), "PEER", peer).Replace(cmp.Or(usual[a.Op], "{}")))
	}
	return withFlags(text, a.Flags, a.Op.String(), Template(a.Op, true))
}

// withFlags puts the flags' values into an argument. template has every field that it may have.
func withFlags(text []byte, flags map[string]string, op string, template []byte) ([]byte, error) {
	var all map[string]json.RawMessage
	_ = json.Unmarshal(template, &all) // it stays empty for a type without fields
	for _, f := range Fields() {
		value, given := flags[f.Flag]
		if !given {
			continue
		}
		if err := f.check(Digits(value)); err != nil {
			return nil, fmt.Errorf("--%s: %w", f.Flag, err)
		}
		i := slices.IndexFunc(f.paths, func(p string) bool { return all[strings.Split(p, ".")[0]] != nil })
		if i < 0 {
			return nil, fmt.Errorf("--%s: the argument of %v has no such field", f.Flag, op)
		}
		var err error
		if value = Digits(value); f.Flag != serviceKey {
			value = `"` + value + `"` // it has been checked
		}
		if text, err = set(text, strings.Split(f.paths[i], "."), value); err != nil {
			return nil, fmt.Errorf("the argument of %v: %w", op, err)
		}
	}
	return text, nil
}

func set(object []byte, path []string, value string) ([]byte, error) {
	if len(path) == 0 {
		return []byte(value), nil
	}
	var members map[string]json.RawMessage
	if object != nil {
		if err := json.Unmarshal(object, &members); err != nil {
			return nil, explain(object, err)
		}
	}
	if members == nil {
		members = map[string]json.RawMessage{}
	}
	var err error
	if members[path[0]], err = set(members[path[0]], path[1:], value); err != nil {
		return nil, err
	}
	return json.Marshal(members)
}

// ParseValue reads JSON, in which fields may have their readable forms, into v, and checks that it can be sent.
func ParseValue(v gsmmap.Value, text []byte) error {
	text, err := meaning.Plain(v, text)
	if err != nil {
		return err
	}
	dec := json.NewDecoder(bytes.NewReader(text))
	dec.DisallowUnknownFields()
	if err := dec.Decode(v); err != nil {
		return explain(text, err)
	}
	if _, err := dec.Token(); !errors.Is(err, io.EOF) {
		return errors.New("more text follows the JSON value")
	}
	_, err = v.AppendBER(nil)
	return err
}

// explain words encoding/json's errors for someone who does not know the Go types.
func explain(text []byte, err error) error {
	if bad, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d is not JSON: %w", 1+bytes.Count(text[:max(bad.Offset-1, 0)], []byte("\n")), err)
	}
	if bad, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("%s cannot be a JSON %s", cmp.Or(bad.Field, "it"), bad.Value)
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the JSON is empty or cut off")
	}
	return errors.New(strings.TrimPrefix(err.Error(), "json: "))
}

// Template returns a valid argument, with only the mandatory fields
// unless all is set. It is nil if the operation has no argument.
func Template(op gsmmap.Opcode, all bool) []byte {
	return template(gsmmap.Context(0).NewArgument(op), all)
}

func template(v gsmmap.Value, all bool) []byte {
	if v == nil {
		return nil
	}
	text, _ := json.MarshalIndent(mapfill.Template(v, all), "", "  ") // a valid value always has a JSON form
	return append(text, '\n')
}
