package tcap

import (
	"bytes"
	"encoding/binary"

	"github.com/mapgw/mapgw/asn1"
)

// usualName is the length of every application context name of MAP's and CAP's.
const usualName = 7

// usualPortion is a dialogue portion as nearly all are: an AARQ, or an AARE that accepts, without
// user information. Those differ only in the name, so the elements around it need not be taken one by one.
type usualPortion struct {
	apdu          APDU
	version       Version
	before, after string
}

var usualPortions = [...]usualPortion{
	newUsualPortion(AARQ, Version1), newUsualPortion(AARE, Version1),
	newUsualPortion(AARQ, DefaultVersion), newUsualPortion(AARE, DefaultVersion),
}

func newUsualPortion(apdu APDU, version Version) usualPortion {
	name, e := bytes.Repeat([]byte{0x7f}, usualName), asn1.NewEncoder(nil)
	(&DialoguePortion{Type: apdu, Version: version, Context: name}).encode(&e)
	octets, _ := e.Finish()
	before, after, _ := bytes.Cut(octets, name)
	return usualPortion{apdu, version, string(before), string(after)}
}

// isUsualName asks too that each arc has one octet, since the name is then sure to be well formed.
func isUsualName(name []byte) bool {
	return len(name) == usualName && (binary.BigEndian.Uint32(name)|binary.BigEndian.Uint32(name[3:]))&0x80808080 == 0
}

// parseUsual reports false, and leaves p alone, unless the whole element b is a usual portion.
func (p *DialoguePortion) parseUsual(b []byte) bool {
	for i := range usualPortions {
		u := &usualPortions[i]
		start, end := len(u.before), len(u.before)+usualName
		if len(b) == end+len(u.after) && string(b[:start]) == u.before && string(b[end:]) == u.after && isUsualName(b[start:end]) {
			p.Type, p.Version, p.Context = u.apdu, u.version, b[start:end:end]
			return true
		}
	}
	return false
}

// encodeUsual reports false, and writes nothing, unless p is a usual portion.
func (p *DialoguePortion) encodeUsual(e *asn1.Encoder) bool {
	if p.UserInformation != nil || p.Rejected || p.Diagnostic != UserNull || !isUsualName(p.Context) {
		return false
	}
	for i := range usualPortions {
		if u := &usualPortions[i]; u.apdu == p.Type && u.version == p.Version {
			var room [64]byte
			e.Raw(append(append(append(room[:0], u.before...), p.Context...), u.after...))
			return true
		}
	}
	return false
}
