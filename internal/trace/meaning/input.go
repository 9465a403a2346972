package meaning

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/sms"
)

// Plain returns the JSON of a value with each readable form replaced by what encoding/json takes
// for v's type. Whatever that already takes keeps its meaning, so digits alone are hexadecimal.
// Faults other than in a readable form are left for encoding/json to report.
func Plain(v any, text []byte) ([]byte, error) {
	if !json.Valid(text) {
		return text, nil
	}
	return plain(reflect.TypeOf(v), bytes.TrimSpace(text), "")
}

func plain(t reflect.Type, text json.RawMessage, path string) (json.RawMessage, error) {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	_, isOctets := octetsOf(reflect.Zero(t))
	switch {
	case isOctets || t.Kind() == reflect.Int32:
		return plainLeaf(t, text, path)
	case t.Kind() == reflect.Struct && text[0] == '{':
		return plainObject(t, text, path)
	case t.Kind() == reflect.Slice && text[0] == '[':
		var items []json.RawMessage
		err := json.Unmarshal(text, &items)
		for i := 0; i < len(items) && err == nil; i++ {
			items[i], err = plain(t.Elem(), items[i], fmt.Sprintf("%s[%d]", path, i))
		}
		if err != nil {
			return nil, err
		}
		return json.Marshal(items)
	}
	return text, nil
}

// memberType returns the type of a member of t's JSON, or nil.
func memberType(t reflect.Type, name string) reflect.Type {
	for _, field := range reflect.VisibleFields(t) {
		if name != "" && strings.EqualFold(jsonName(field), name) {
			return field.Type
		}
	}
	// The types that write their own JSON: named bits, and an address with its nature and plan.
	if with, ok := t.MethodByName("With"); ok && name == "bits" {
		return with.Type.In(1)
	}
	if get, ok := t.MethodByName(map[string]string{"nature": "Nature", "plan": "Plan"}[name]); ok {
		return get.Type.Out(0)
	}
	return nil
}

func plainObject(t reflect.Type, text json.RawMessage, path string) (json.RawMessage, error) {
	var members map[string]json.RawMessage
	err := json.Unmarshal(text, &members)
	// In this order a USSD string follows its coding scheme.
	for _, name := range slices.SortedFunc(maps.Keys(members), func(a, b string) int { return strings.Compare(strings.ToLower(a), strings.ToLower(b)) }) {
		inner := strings.TrimPrefix(path+"."+name, ".")
		switch member := memberType(t, name); {
		case err != nil:
		case member == ussdType:
			if err = plainUSSD(members, name); err != nil {
				err = fmt.Errorf("%s: %w", inner, err)
			}
		case member == tpduType && members[name][0] == '{':
			b, fault := packTPDU(members[name])
			if members[name] = hexJSON(b); fault != nil {
				err = fmt.Errorf("%s: %w", inner, fault)
			}
		case member != nil:
			members[name], err = plain(member, members[name], inner)
		}
	}
	if err != nil {
		return nil, err
	}
	return json.Marshal(members)
}

func hexJSON(b []byte) json.RawMessage { return fmt.Appendf(nil, `"%x"`, b) }

func isHex(s string) bool {
	_, err := hex.DecodeString(s)
	return err == nil && s != ""
}

// shownHex is octets as a tree shows them, with or without their note.
var shownHex = regexp.MustCompile(`^0[xX]((?:[0-9a-fA-F]{2})+)(?: \(.*\))?$`)

// oddHex is more likely hexadecimal with a digit missing than anything else.
var oddHex = regexp.MustCompile(`^[0-9a-fA-F]{3,}$`)

func unquoted(s string) string {
	if text, err := strconv.Unquote(s); err == nil && s[0] == '"' {
		return text
	}
	return s
}

func plainLeaf(t reflect.Type, text json.RawMessage, path string) (json.RawMessage, error) {
	var s string
	switch {
	case json.Unmarshal(text, reflect.New(t).Interface()) == nil:
		return text, nil
	case text[0] == '{' && writesOwnJSON(t) && t != reflect.TypeFor[cap.CalledPartyBCDNumber]():
		return plainFields(text)
	case json.Unmarshal(text, &s) != nil:
		return text, nil
	}
	s = strings.TrimSpace(s)
	if found := shownHex.FindStringSubmatch(s); found != nil && t.Kind() != reflect.Int32 {
		if t.Kind() == reflect.Uint8 {
			return json.Marshal("0x" + found[1]) // "cd" alone would be a name
		}
		b, _ := hex.DecodeString(found[1]) // the pattern has checked it
		return octetsJSON(t, b), nil
	}
	if name, ok := nameInAnyCase(t, s); ok {
		return json.Marshal(name)
	}
	f := formOf(t, path[strings.LastIndexByte(path, '.')+1:])
	if f.parse == nil || oddHex.MatchString(s) {
		return text, nil
	}
	b := f.parse(s)
	switch {
	case b == nil && (t.Name() == "SSCode" || writesOwnJSON(t)): // whose own errors say more
		return text, nil
	case b == nil:
		return nil, fmt.Errorf("%s: %q is neither hexadecimal nor a form like %q", path, s, f.example)
	case t.Kind() == reflect.Uint8:
		return fmt.Appendf(nil, `"0x%x"`, b), nil
	}
	return octetsJSON(t, b), nil
}

func octetsJSON(t reflect.Type, b []byte) json.RawMessage {
	if writesOwnJSON(t) {
		return fmt.Appendf(nil, `{"hex":"%x"}`, b)
	}
	return hexJSON(b)
}

// nameInAnyCase finds the name of an enumeration's value, a code or a bit, which may have its note after it.
func nameInAnyCase(t reflect.Type, s string) (string, bool) {
	s, _, _ = strings.Cut(s, " (")
	if t.Kind() != reflect.Slice {
		for n := range 256 {
			if v, ok := reflect.ValueOf(n).Convert(t).Interface().(fmt.Stringer); ok && strings.EqualFold(v.String(), s) {
				return v.String(), true
			}
		}
	}
	return "", false
}

// plainUSSD packs a string that is given as text, or as {"text": …}, and adds its coding scheme if that is missing.
func plainUSSD(members map[string]json.RawMessage, name string) error {
	const codingName = "ussd-DataCodingScheme"
	var given struct{ Text *string }
	var s string
	if json.Unmarshal(members[name], &s) == nil {
		switch found := shownHex.FindStringSubmatch(s); {
		case isHex(s) || s == "":
			return nil
		case found != nil:
			members[name] = json.RawMessage(strconv.Quote(found[1]))
			return nil
		case oddHex.MatchString(s):
			return fmt.Errorf(`%q is not pairs of hexadecimal digits; as text it is {"text": %[1]q}`, s)
		}
		given.Text = new(unquoted(s))
	} else if json.Unmarshal(members[name], &given) != nil || given.Text == nil {
		return fmt.Errorf(`it is hexadecimal, text such as %q, or {"text": "12"}`, formOf(ussdType, "").example)
	}
	var coding *sms.USSDCoding
	for key, value := range members {
		if o, err := strconv.ParseUint(strings.TrimPrefix(strings.Trim(string(value), `"`), "0x"), 16, 8); strings.EqualFold(key, codingName) {
			if coding = new(sms.USSDCoding(o)); err != nil {
				return nil // and encoding/json says what is wrong with it
			}
		}
	}
	used, b, err := packUSSD(*given.Text, coding)
	if members[name] = hexJSON(b); coding == nil {
		members[codingName] = hexJSON([]byte{byte(used)})
	}
	return err
}
