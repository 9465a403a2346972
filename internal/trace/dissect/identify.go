package dissect

import (
	"encoding/binary"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/tcap"
)

// Identify returns the protocol in which b is one whole message. Failing that,
// sure is false and p is what b starts like, or "".
func Identify(b []byte) (p capture.Protocol, sure bool) {
	if len(b) < 3 {
		return "", false
	}
	byClass := [...]capture.Protocol{6: capture.M2UA, 7: capture.SUA, 8: capture.SUA, 10: capture.M2UA, 11: capture.M2PA}
	if len(b) >= headerSize && b[0] == 1 && b[1] == 0 && int(b[2]) < len(byClass) && b[4] == 0 && b[5] == 0 {
		if p = byClass[b[2]]; p == "" {
			p = capture.M3UA
		}
		if size := int(binary.BigEndian.Uint32(b[4:])); (size+3)/4 == (len(b)+3)/4 {
			return p, true
		}
	}
	if isTCAP(b) {
		if p = capture.TCAP; new(tcap.Message).Parse(b) == nil {
			return p, true
		}
	}
	const mtp2Header = 3
	best := unreadable
	for _, try := range []struct {
		p   capture.Protocol
		fit func(mtp3.Variant) fit
	}{
		{capture.SCCP, func(v mtp3.Variant) fit { return sccpFit(b, v) }},
		{capture.MTP3, func(v mtp3.Variant) fit { return labelledFit(b, v) }},
		{capture.ISUP, func(v mtp3.Variant) fit { return isupFit(b, v) }},
		{capture.MTP2, func(v mtp3.Variant) fit {
			if size := int(b[2] & 63); size > 2 && (size == len(b)-mtp2Header || size == 63 && len(b) > size) {
				return labelledFit(b[mtp2Header:], v)
			}
			return impossible
		}},
	} {
		for _, v := range variants {
			if f := try.fit(v); f >= unusual {
				return try.p, true
			} else if f > best && (p == "" || best > unreadable) {
				best, p = f, try.p
			}
		}
	}
	if p == "" && (b[0] == 0x09 || b[0] == 0x11) {
		p = capture.SCCP
	}
	return p, false
}

func labelledFit(b []byte, v mtp3.Variant) fit {
	if m, ok := parseLabel(b, v); ok {
		return userFit(&m, v)
	}
	return impossible
}
