package meaning

import (
	"cmp"
	"math/bits"
	"regexp"
	"strconv"
	"strings"

	"github.com/mapgw/mapgw/internal/base/jsontree"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
)

// isupParameter describes the contents of an ISUP parameter that MAP or CAP carries: its digits, and then its fields.
func isupParameter(code isup.ParameterCode, b []byte) string {
	m := isup.Message{Parameters: []isup.Parameter{{Code: code, Data: b}}}
	tree, _ := jsontree.Parse(m.AppendJSON(nil)) // an error leaves no member
	annotateLayer(&tree, "")
	p := tree.Member(code.String())
	if p != nil && p.Kind == jsontree.List && len(p.Children) == 1 {
		p = &p.Children[0]
	}
	if p == nil {
		return ""
	}
	var parts []string
	for _, f := range p.Children {
		switch {
		case f.Text == "false" || f.Text == "" || f.Name == "name" || f.Name == "coding" && f.Text == "0":
		case f.Text == "true":
			parts = append(parts, f.Name)
		case f.Name == "digits":
			parts = append([]string{f.Text}, parts...)
		case f.Name == "cause":
			parts = append([]string{"cause " + f.Text + " " + p.Member("name").Text}, parts...)
		default:
			parts = append(parts, f.Name+" "+cmp.Or(f.Note, f.Shown()))
		}
	}
	return strings.Join(parts, ", ")
}

func parameterForm(code isup.ParameterCode) form {
	return form{show: anywhere(func(b []byte) string { return isupParameter(code, b) })}
}

var categoryForm = octetForm(func(o byte) string { return categories[int(o)] }, "ordinary subscriber")

var causeValueForm = octetForm(func(o byte) string { return isup.Cause(o & 0x7f).String() }, "user busy")

// numberFields gives the place of each field in the two octets before a number's digits (Q.763 3.9 and 3.10).
var numberFields = map[string]struct {
	octet int
	mask  byte
}{"nature": {0, 0x7f}, "plan": {1, 0x70}, "presentation": {1, 0x0c}, "screening": {1, 0x03}, "incomplete": {1, 0x80}, "innnotallowed": {1, 0x80}}

var numberText = regexp.MustCompile(`^\+?[0-9A-Fa-f]+$`)

// numberForm takes "+DIGITS" for an international number, and digits followed by fields as they are shown.
// usual is the parameter's octets before its digits.
func numberForm(code isup.ParameterCode, usual ...byte) form {
	f := parameterForm(code)
	f.example = "+447700900001"
	f.parse = func(text string) []byte {
		parts := strings.Split(strings.ToLower(text), ",")
		digits, header := strings.ReplaceAll(parts[0], " ", ""), append([]byte(nil), usual...)
		if !numberText.MatchString(digits) {
			return nil
		}
		for _, part := range parts[1:] {
			name, value, _ := strings.Cut(strings.TrimSpace(part), " ")
			n, known := codeOf(codes[name], value)
			switch field, ok := numberFields[name]; {
			case name == "endofpulsing":
				digits += "f"
			case name == "qualifier" && known && code == isup.ParamGenericNumber:
				header[0] = n
			case ok && known && n <= field.mask>>bits.TrailingZeros8(field.mask):
				o := &header[len(header)-2+field.octet]
				*o = *o&^field.mask | n<<bits.TrailingZeros8(field.mask)
			default:
				return nil
			}
		}
		return dissect.WithNumber(isup.Parameter{Code: code, Data: header}, strings.TrimPrefix(digits, "+"))
	}
	return f
}

// codeOf finds a field's code by its meaning or its number. A flag has neither, and is 1.
func codeOf(meanings names, text string) (byte, bool) {
	if meanings == nil {
		return 1, text == ""
	}
	for code, name := range meanings {
		if strings.EqualFold(name, text) {
			return byte(code), true
		}
	}
	n, err := strconv.ParseUint(text, 10, 8)
	return byte(n), err == nil
}

// The octets before the digits of an international E.164 number, and of one that the network provides.
const international, e164, networkProvided = 0x04, 0x10, 0x03

var locationNumberForm = numberForm(isup.ParamLocationNumber, international, e164|networkProvided)

// The information elements that an ExternalSignalInfo holds.
const elementBearer, elementLowLayer, elementHighLayer = 0x04, 0x7c, 0x7d

// callControlElements describes the bearer capabilities and compatibility information of TS 24.008 or Q.931.
func callControlElements(b []byte, protocol string) string {
	var parts []string
	for len(b) > 0 {
		if b[0] >= 0x80 { // an element of one octet, such as the repeat indicator
			b = b[1:]
			continue
		}
		if len(b) < 3 || b[1] == 0 || len(b) < 2+int(b[1]) {
			return ""
		}
		id, contents := b[0], b[2:2+int(b[1])]
		switch b = b[2+len(contents):]; {
		case protocol != "gsm-0408" && protocol != "ets-300102-1":
			return ""
		case id == elementBearer && protocol == "gsm-0408":
			parts = append(parts, "bearer capability: "+mobileBearer(contents))
		case id == elementBearer:
			parts = append(parts, "bearer capability: "+cmp.Or(isupParameter(isup.ParamUserServiceInformation, contents), "malformed"))
		case id == elementLowLayer:
			parts = append(parts, "low layer: "+cmp.Or(isupParameter(isup.ParamUserServiceInformation, contents), "malformed"))
		case id == elementHighLayer:
			parts = append(parts, "high layer: "+cmp.Or(isupParameter(isup.ParamUserTeleserviceInformation, contents), "malformed"))
		}
	}
	return strings.Join(parts, "; ")
}

var (
	mobileCapabilities = [8]string{"speech", "unrestricted digital", "3.1 kHz audio", "fax group 3", "reserved", "other capability", "reserved", "speech or fax group 3"}
	speechVersions     = names{0: "FR v1", 2: "FR v2", 4: "FR v3", 6: "FR v4", 8: "FR v5", 1: "HR v1", 5: "HR v3", 7: "HR v4", 11: "HR v6"}
	userRates          = names{1: "0.3", 2: "1.2", 3: "2.4", 4: "4.8", 5: "9.6", 6: "12.0"}
)

// mobileBearer reads TS 24.008 10.5.4.5. Each group of octets ends with one whose top bit is set.
func mobileBearer(b []byte) string {
	const last, otherExtension, layer1Mask, layer1, asynchronous = 0x80, 0x40, 0x60, 0x20, 0x01
	parts := []string{mobileCapabilities[b[0]&7]}
	for group, start := 3, 0; start < len(b); group++ {
		end := start
		for end < len(b)-1 && b[end]&last == 0 {
			end++
		}
		switch octets := b[start : end+1]; {
		case group == 3:
			for _, o := range octets[1:] {
				if version := speechVersions[int(o&0xf)]; o&otherExtension == 0 && version != "" {
					parts = append(parts, version)
				}
			}
		case group == 6 && octets[0]&layer1Mask == layer1:
			parts = append(parts, [...]string{"synchronous", "asynchronous"}[octets[0]&asynchronous])
			if len(octets) > 1 && userRates[int(octets[1]&0xf)] != "" {
				parts = append(parts, "user rate "+userRates[int(octets[1]&0xf)]+" kbit/s")
			}
		}
		start = end + 1
	}
	return strings.Join(parts, ", ")
}
