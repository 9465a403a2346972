package sccp

import (
	"fmt"
	"strconv"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// ManagementType is the format identifier of a management message (Q.713 5.1.1).
type ManagementType uint8

// The management messages.
const (
	SSA ManagementType = 1 + iota // subsystem allowed
	SSP                           // subsystem prohibited
	SST                           // subsystem status test
	SOR                           // subsystem out-of-service request
	SOG                           // subsystem out-of-service grant
	SSC                           // SCCP or subsystem congested
)

func (t ManagementType) String() string {
	if t < SSA || t > SSC {
		return "management type " + strconv.Itoa(int(t))
	}
	return [...]string{SSA: "SSA", "SSP", "SST", "SOR", "SOG", "SSC"}[t]
}

// Management is the data of a message to [SSNManagement] (Q.713 5.3).
type Management struct {
	Type            ManagementType
	SSN             SSN            // the affected subsystem
	PointCode       mtp3.PointCode // and its signalling point
	Multiplicity    uint8          // 0 to 3
	CongestionLevel uint8          // 1 to 8, in SSC only
}

// Parse reads b, with a point code of variant v, into m.
func (m *Management) Parse(b []byte, v mtp3.Variant) error {
	size := 3 + pointCodeLen(v)
	if len(b) > 0 && ManagementType(b[0]) == SSC {
		size++
	}
	if len(b) < size {
		return fmt.Errorf("sccp: a management message of %d octets, where %d are needed", len(b), size)
	}
	*m = Management{Type: ManagementType(b[0]), SSN: SSN(b[1]), PointCode: readPointCode(b[2:], v), Multiplicity: b[2+pointCodeLen(v)] & 3}
	if m.Type == SSC {
		m.CongestionLevel = b[size-1] & 0xf
	}
	return nil
}

// Append appends m, with a point code of variant v, to b.
func (m *Management) Append(b []byte, v mtp3.Variant) ([]byte, error) {
	if m.PointCode > v.MaxPointCode() || m.Multiplicity > 3 || m.CongestionLevel > 0xf {
		return b, fmt.Errorf("sccp: %s: the point code, multiplicity or congestion level is out of range", m.Type)
	}
	b = append(appendPointCode(append(b, byte(m.Type), byte(m.SSN)), m.PointCode, v), m.Multiplicity)
	if m.Type == SSC {
		b = append(b, m.CongestionLevel)
	}
	return b, nil
}
