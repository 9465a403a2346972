package replay

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"

	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
)

// end is all that a message says of its sender, or of its receiver.
type end struct {
	pointCode mtp3.PointCode
	host      netip.AddrPort
	title     string
	ssn       sccp.SSN
}

func endsOf(r *dissect.Record) (from, to end) {
	from, to = end{pointCode: r.MTP3.OPC, host: r.Source}, end{pointCode: r.MTP3.DPC, host: r.Destination}
	if s := r.SCCP; s != nil {
		from.title, from.ssn = s.Calling.Title.Digits.String(), s.Calling.SSN
		to.title, to.ssn = s.Called.Title.Digits.String(), s.Called.SSN
	}
	return from, to
}

// unlike names e in a way that tells it from the other end, where the point code does not.
func (e end) unlike(other end) string {
	switch {
	case e.pointCode != other.pointCode:
		return ""
	case e.title != "" && e.title != other.title:
		return "gt:" + e.title
	case e.ssn != other.ssn:
		return fmt.Sprint("ssn:", e.ssn)
	case e.host.Addr() != other.host.Addr():
		return e.host.Addr().String()
	case e.host != other.host:
		return e.host.String()
	}
	return ""
}

// Side names a node in a capture, by one of the things that its messages say of it.
type Side struct {
	by sideKind
	end
}

type sideKind uint8

const (
	byPointCode sideKind = iota
	byTitle
	bySSN
	byAddress
	byPort
)

// ParseSide reads a point code, a global title, an IP address with or without a port, or "ssn:" and a
// subsystem number. A title that is short enough to be a point code needs "gt:" before it.
func ParseSide(text string, v mtp3.Variant) (Side, error) {
	const longestPointCode = 8 // digits
	title, marked := strings.CutPrefix(text, "gt:")
	if title = strings.TrimPrefix(title, "+"); (marked || len(title) > longestPointCode) && title != "" && strings.Trim(title, "0123456789") == "" {
		return Side{byTitle, end{title: title}}, nil
	}
	if number, ok := strings.CutPrefix(text, "ssn:"); ok {
		if ssn, err := strconv.ParseUint(number, 10, 8); err == nil {
			return Side{bySSN, end{ssn: sccp.SSN(ssn)}}, nil
		}
	}
	if host, err := netip.ParseAddr(text); err == nil {
		return Side{byAddress, end{host: netip.AddrPortFrom(host, 0)}}, nil
	}
	if host, err := netip.ParseAddrPort(text); err == nil {
		return Side{byPort, end{host: host}}, nil
	}
	pc, err := v.ParsePointCode(text)
	if err != nil {
		err = fmt.Errorf("%w; nor is it a global title, an IP address or ssn:NUMBER", err)
	}
	return Side{byPointCode, end{pointCode: pc}}, err
}

func (s Side) is(e end) bool {
	switch s.by {
	case byTitle:
		return e.title == s.title
	case bySSN:
		return e.ssn == s.ssn
	case byAddress:
		return e.host.Addr().Unmap() == s.host.Addr().Unmap()
	case byPort:
		return e.host == s.host
	default:
		return e.pointCode == s.pointCode
	}
}

// as returns e with what s says of it.
func (s Side) as(e end) end {
	switch s.by {
	case byTitle:
		e.title = s.title
	case bySSN:
		e.ssn = s.ssn
	default:
	}
	return e
}

// sideOf returns the index of the first of the sides that e is, or -1.
func sideOf(sides []Side, e end) int {
	for i, s := range sides {
		if s.is(e) {
			return i
		}
	}
	return -1
}
