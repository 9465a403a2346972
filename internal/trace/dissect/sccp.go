package dissect

import (
	"errors"
	"fmt"

	"github.com/mapgw/mapgw/internal/trace/ansitcap"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
)

const incompleteSCCP = "SCCP segment"

// reassemblyKey names a segmented message (Q.714 4.1.1.2.1), and the link: both
// sides of an STP may be in one capture.
type reassemblyKey struct {
	link      link
	opc, dpc  mtp3.PointCode
	calling   sccp.Address
	reference uint32
}

func (d *Dissector) readSCCP(r *Record, b []byte) {
	s := r.newSCCP()
	r.SCCP = s
	switch err := s.Parse(b, r.Variant); {
	case errors.Is(err, sccp.ErrConnectionOriented):
		data, f := connectionData(b)
		if f == unreadable {
			r.failf("sccp", len(b), "%v ends before its parts do", s.Type)
		}
		r.leave(radioProtocol(data, "SCCP connection"), data)
		return
	case err != nil:
		r.fail("sccp", err)
		if r.Payload = b; len(b) == 0 {
			r.SCCP = nil
		}
		return
	}
	s.Connectionless = true
	d.readSCCPUser(r)
}

// readSCCPUser reads the data of a connectionless message.
func (d *Dissector) readSCCPUser(r *Record) {
	s := r.SCCP
	if s.HasSegmentation && (!s.Segmentation.First || s.Segmentation.Remaining > 0) && !d.reassemble(r) {
		return
	}
	switch {
	case s.Called.SSN == sccp.SSNManagement && !isTCAP(s.Data) && !ansitcap.Starts(s.Data):
		var err error
		if r.Management, err = parseManagement(s.Data, r.Variant); err != nil {
			r.Payload = s.Data
			r.fail("sccp", err)
		}
	case isTCAP(s.Data):
		d.readTCAP(r, s.Data)
	case ansitcap.Starts(s.Data):
		d.readANSITCAP(r, s.Data)
	case len(s.Data) > 0:
		r.leave(radioProtocol(s.Data, "SCCP user data"), s.Data)
	}
}

// parseManagement insists on a defined type and on its length, since any octets would do otherwise.
func parseManagement(b []byte, v mtp3.Variant) (*sccp.Management, error) {
	const firstOfANSI = 253
	m := new(sccp.Management)
	if err := m.Parse(b, v); err != nil {
		return nil, err
	}
	if again, _ := m.Append(nil, v); len(again) != len(b) || m.Type < sccp.SSA || m.Type > sccp.SSC && m.Type < firstOfANSI {
		return nil, fmt.Errorf("%d octets that start with %#02x are no management message", len(b), b[0])
	}
	return m, nil
}

// reassemble reports whether r completes its message, and then gives it the whole data.
func (d *Dissector) reassemble(r *Record) bool {
	s := r.SCCP
	key := reassemblyKey{calling: s.Calling, reference: s.Segmentation.Reference}
	if r.MTP3 != nil {
		key.opc, key.dpc = r.MTP3.OPC, r.MTP3.DPC
	}
	if r.Relayed {
		key.link = link{r.Source, r.Destination}
	}
	earlier, _ := d.reassemblies.Get(key)
	switch {
	case s.Type.IsService():
		// Only the first segment is returned (Q.714 4.1.1.2.3), so no more will come.
		r.leave(incompleteSCCP, s.Data)
		return false
	case s.Segmentation.First:
		d.abandoned, earlier = append(d.abandoned, earlier...), nil
	case len(earlier) == 0 || earlier[len(earlier)-1].SCCP.Segmentation.Remaining != s.Segmentation.Remaining+1:
		r.leave(incompleteSCCP, s.Data)
		return false
	}
	if s.Segmentation.Remaining > 0 {
		r.held = true
		d.reassemblies.Put(key, append(earlier, r))
		return false
	}
	d.reassemblies.Delete(key)
	var whole []byte
	for _, segment := range earlier {
		whole = append(whole, segment.SCCP.Data...)
	}
	s.Data, s.Segments = append(whole, s.Data...), earlier
	return true
}

// isTCAP reports whether b starts with the tag of a message of Q.773.
func isTCAP(b []byte) bool {
	return len(b) > 0 && (b[0] == 0x61 || b[0] == 0x62 || b[0] == 0x64 || b[0] == 0x65 || b[0] == 0x67)
}

// connectionFormats gives, by message type, the octets before the pointers, the
// number of mandatory variable parts, and whether an optional part follows (Q.713 4).
var connectionFormats = map[sccp.MessageType]struct {
	fixed, variable int
	optional        bool
}{
	1: {5, 1, true}, 2: {8, 0, true}, 3: {5, 0, true}, 4: {8, 0, true}, 5: {7, 0, false}, 6: {5, 1, false}, 7: {6, 1, false},
	8: {6, 0, false}, 11: {4, 1, false}, 12: {4, 0, false}, 13: {8, 0, false}, 14: {7, 0, false}, 15: {5, 0, false}, 16: {11, 0, false},
}

// connectionData returns the user's data in a connection-oriented message, and how well its lengths agree.
func connectionData(b []byte) (data []byte, _ fit) {
	const nameData = 0x0f
	f := connectionFormats[sccp.MessageType(b[0])]
	end := f.fixed + f.variable
	if f.optional {
		end++
	}
	if end > len(b) {
		return nil, unreadable
	}
	if f.variable > 0 {
		at := f.fixed + int(b[f.fixed])
		if at < end || at >= len(b) || at+1+int(b[at]) > len(b) {
			return nil, unreadable
		}
		if end = at + 1 + int(b[at]); !f.optional {
			data = b[at+1 : end]
		}
	}
	if pointer := f.fixed + f.variable; f.optional && b[pointer] != 0 {
		at := pointer + int(b[pointer])
		for ; at+1 < len(b) && b[at] != 0 && at+2+int(b[at+1]) <= len(b); at += 2 + int(b[at+1]) {
			if b[at] == nameData {
				data = b[at+2 : at+2+int(b[at+1])]
			}
		}
		if at > len(b) || at < len(b) && b[at] != 0 {
			return nil, unreadable
		}
		end = max(end, at+1)
	}
	if end != len(b) {
		return data, loose
	}
	return data, likely
}

// radioProtocol tells BSSAP (TS 48.006 9.3) and RANAP (TS 25.413 9.3.2) by their headers' lengths.
func radioProtocol(b []byte, otherwise string) string {
	switch {
	case len(b) < 3:
	case len(b) > 4 && b[0]&0x9f == 0 && b[2]&0x3f == 0 &&
		(int(b[3]) == len(b)-4 || b[3]&0xc0 == 0x80 && int(b[3]&0x3f)<<8|int(b[4]) >= len(b)-5):
		return "RANAP"
	case b[0] == 0 && int(b[1]) == len(b)-2, b[0] == 1 && int(b[2]) == len(b)-3:
		return "BSSAP"
	}
	return otherwise
}
