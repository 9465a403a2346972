package dissect

import (
	"bufio"
	"bytes"
	"cmp"
	"io"
	"mime"
	"mime/multipart"
	"net/textproto"
	"strings"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// SIP is the message that carries ISUP in SIP-I (Q.1912.5) or SIP-T (RFC 3204).
type SIP struct {
	// Start is a request's method, or a response's status code.
	Start  string
	CallID string
}

func (d *Dissector) readSIP(r *Record) {
	in := textproto.NewReader(bufio.NewReader(bytes.NewReader(r.Octets)))
	first, _ := in.ReadLine()
	header, err := in.ReadMIMEHeader()
	words := strings.Fields(first)
	if err != nil || len(words) < 2 {
		r.failf("sip", 0, "the start line or the headers are malformed")
		return
	}
	// RFC 3261 gives some headers a name of one letter too.
	r.SIP = &SIP{Start: words[0], CallID: cmp.Or(header.Get("Call-ID"), header.Get("i"))}
	if strings.HasPrefix(first, "SIP/") {
		r.SIP.Start = words[1]
	}
	part, version, ok := isupPart(cmp.Or(header.Get("Content-Type"), header.Get("c")), in.R, 0)
	switch version = strings.ToLower(version); {
	case !ok:
		r.failf("sip", 0, "the body has no whole part of type application/isup")
	case !d.variant.Present && (strings.HasPrefix(version, "ansi") || version == "gr317"):
		r.Variant = mtp3.ANSI
		r.readISUP(append([]byte{0, 0}, part...), 2)
	default:
		d.readISUPBody(r, part)
	}
}

// isupPart returns the first part of a body that is ISUP, and the version that its type names.
func isupPart(contentType string, body io.Reader, depth int) (octets []byte, version string, ok bool) {
	const maxDepth = 2
	kind, parameters, _ := mime.ParseMediaType(contentType) // the type is good even if a parameter is not
	if kind == "application/isup" {
		octets, err := io.ReadAll(body)
		return octets, parameters["version"], err == nil
	}
	if !strings.HasPrefix(kind, "multipart/") || depth == maxDepth {
		return nil, "", false
	}
	for parts := multipart.NewReader(body, parameters["boundary"]); !ok; {
		part, err := parts.NextRawPart()
		if err != nil {
			break
		}
		octets, version, ok = isupPart(part.Header.Get("Content-Type"), part, depth+1)
	}
	return octets, version, ok
}

func (w *writer) sip(s *SIP) {
	w.open("sip", '{')
	w.text("type", s.Start)
	w.text("callID", s.CallID)
	w.close('}')
}
