package meaning

import (
	"net/netip"
	"regexp"
	"strconv"
	"strings"
)

var nameLabel = regexp.MustCompile(`^[\w*-]{1,63}$`)

// nameForm is an access point name or a domain name, with a length before each label.
var nameForm = form{
	example: "internet.example",
	show: anywhere(func(b []byte) string {
		var labels []string
		for len(b) > 0 {
			end := 1 + int(b[0])
			if end > len(b) || !nameLabel.Match(b[1:end]) {
				return ""
			}
			labels, b = append(labels, string(b[1:end])), b[end:]
		}
		return strings.Join(labels, ".")
	}),
	parse: func(text string) (b []byte) {
		for label := range strings.SplitSeq(text, ".") {
			if !nameLabel.MatchString(label) {
				return nil
			}
			b = append(append(b, byte(len(label))), label...)
		}
		return b
	},
}

// plainForm is octets that are text.
var plainForm = form{
	show:  anywhere(func(b []byte) string { return strconv.Quote(string(b)) }),
	parse: func(text string) []byte { return []byte(unquoted(text)) },
}

func ipText(b []byte) string {
	if ip, ok := netip.AddrFromSlice(b); ok {
		return ip.String()
	}
	return ""
}

func parseIP(text string) []byte {
	ip, _ := netip.ParseAddr(text) // the zero address has no octets
	return ip.AsSlice()
}

// addressHeader is the first octet of a GSN address: its type, 0 for IPv4 and 1 for IPv6, and its length.
func addressHeader(ip []byte) byte { return byte(len(ip)/16<<6 | len(ip)) }

var nodeAddressForm = form{
	example: "192.0.2.1",
	show: anywhere(func(b []byte) string {
		if b[0] != addressHeader(b[1:]) {
			return ""
		}
		return ipText(b[1:])
	}),
	parse: func(text string) []byte {
		if ip := parseIP(text); ip != nil {
			return append([]byte{addressHeader(ip)}, ip...)
		}
		return nil
	},
}

var pdpAddressForm = form{example: "192.0.2.1", parse: parseIP, show: func(b []byte, at place) string {
	// An X.25 address may have four octets too.
	if kind, _ := octetsOf(at.beside("pdp-Type")); len(kind) == 2 && kind[0]&0xf != organizationIETF {
		return ""
	}
	return ipText(b)
}}

const organizationIETF = 1

// pdpTypes is by organization and number (TS 24.008 10.5.6.4).
var pdpTypes = map[[2]byte]string{{0, 1}: "PPP", {0, 2}: "non-IP", {1, 0x21}: "IPv4", {1, 0x57}: "IPv6", {1, 0x8d}: "IPv4v6"}

var pdpTypeForm = form{
	example: "IPv4",
	show:    anywhere(func(b []byte) string { return pdpTypes[[2]byte{b[0] & 0xf, b[len(b)-1]}] }),
	parse: func(text string) []byte {
		for code, name := range pdpTypes {
			if strings.EqualFold(name, text) {
				return []byte{0xf0 | code[0], code[1]}
			}
		}
		return nil
	},
}
