package capture

import (
	"bytes"
	"hash/crc32"
	"net/netip"
	"regexp"
	"strconv"
	"time"
)

// sipLifetime is how long a transaction may repeat a message: 64 times RFC 3261's T1.
const sipLifetime = 32 * time.Second

var (
	sipStart  = regexp.MustCompile(`^(?:\r\n)*(?:SIP/2\.0 \d|[A-Z]{3,9} (?i:sips?|tel|urn):)`)
	sipLength = regexp.MustCompile(`(?im)^(?:content-length|l)[ \t]*:[ \t]*(\d{1,9})`)
	sipISUP   = regexp.MustCompile(`(?im)^(?:content-type|c)[ \t]*:[ \t]*application/isup`)
)

// sipKey names a datagram, to know it again.
type sipKey struct {
	from, to netip.AddrPort
	digest   uint32
}

func startsSIP(b []byte) bool { return sipStart.Match(b[:min(len(b), 32)]) }

// sipSize returns the length of the message that b starts with, and whether its headers state
// that. It is 0 if the headers have not ended.
func sipSize(b []byte) (size int, stated bool) {
	header, _, ended := bytes.Cut(b, []byte("\r\n\r\n"))
	if !ended {
		return 0, false
	}
	size = len(header) + len("\r\n\r\n")
	found := sipLength.FindSubmatch(header)
	if found == nil {
		return size, false
	}
	body, _ := strconv.Atoi(string(found[1]))
	return size + body, true
}

// readSIP reads a message that has a datagram or a chunk to itself.
func (r *Reader) readSIP(b []byte) {
	b = bytes.TrimLeft(b, "\r\n")
	size, stated := sipSize(b)
	key := sipKey{r.from, r.to, crc32.Checksum(b, castagnoli)}
	switch first, seen := r.sipSeen.Get(key); {
	case !sipISUP.Match(b):
		r.skip("SIP without ISUP")
	case size > len(b):
		r.fail(SIP, len(b), "the message ends %d octets before its Content-Length says", size-len(b))
	case seen && r.time.Sub(first) < sipLifetime:
		r.stats.Retransmissions++
	default:
		if r.sipSeen.Put(key, r.time); stated {
			b = b[:size]
		}
		r.deliver(SIP, b)
	}
}

// takeSIP delivers those of b's whole messages that carry ISUP, and returns the rest.
func (r *Reader) takeSIP(s *stream, b []byte) []byte {
	for {
		b = bytes.TrimLeft(b, "\r\n") // which keep a connection alive
		size, _ := sipSize(b)
		switch {
		case size > maxMessage || size == 0 && len(b) > maxMessage || bytes.Contains(b, []byte("\n")) && !startsSIP(b):
			// After a gap, a later segment starts a message again.
			s.isSIP, s.carries = false, false
			r.stats.Incomplete++
			return nil
		case size == 0 || size > len(b):
			return b
		case sipISUP.Match(b[:size]):
			r.deliver(SIP, b[:size])
		default:
			r.skip("SIP without ISUP")
		}
		s.carries, b = true, b[size:]
	}
}
