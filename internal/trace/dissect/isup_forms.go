package dissect

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc64"
	"regexp"
	"strconv"
	"strings"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// BICC is a message of Q.1902.3, which is ISUP's with a call instance code of four octets in place of the CIC.
type BICC struct {
	*isup.Message
	Instance uint32
}

const siBICC mtp3.ServiceIndicator = 13

const cicSize = 2

// withoutInstance returns a BICC message as one of ISUP on circuit 0.
func withoutInstance(b []byte) []byte { return append([]byte{0, 0}, b[min(len(b), 4):]...) }

var offsetText = regexp.MustCompile(`offset \d+`)

// shifted corrects the offsets in an error from a message that had octets put before it, or taken off.
func shifted(err error, added int) error {
	if added == 0 {
		return err
	}
	return fmt.Errorf("%s", offsetText.ReplaceAllStringFunc(err.Error(), func(s string) string {
		n, _ := strconv.Atoi(strings.TrimPrefix(s, "offset "))
		return fmt.Sprint("offset ", max(n-added, 0))
	}))
}

// readISUP reads b, whose first few octets may have been added for a CIC that the message lacks.
func (r *Record) readISUP(b []byte, added int) {
	var err error
	if r.ISUP, err = parseISUP(b, r.Variant); err != nil {
		r.fail("isup", shifted(err, added))
		r.Payload = b[added:]
	}
}

func (d *Dissector) readISUPBody(r *Record, body []byte) {
	b := append([]byte{0, 0}, body...)
	r.Variant = d.choose(r, func(v mtp3.Variant) fit { return isupFit(b, v) })
	r.readISUP(b, cicSize)
}

func (r *Record) readBICC(b []byte) {
	m, err := parseISUP(withoutInstance(b), r.Variant)
	if r.former = b; err != nil {
		r.fail("bicc", shifted(err, -cicSize))
		r.Payload = b
	}
	if m != nil {
		r.BICC = &BICC{m, binary.LittleEndian.Uint32(b)}
	}
}

// CallControl returns the record's message of ISUP or BICC, or nil.
func (r *Record) CallControl() *isup.Message {
	if r.BICC != nil {
		return r.BICC.Message
	}
	return r.ISUP
}

// CIC returns the circuit or call instance code. ISUP in SIP has none.
func (r *Record) CIC() (uint32, bool) {
	switch {
	case r.BICC != nil:
		return r.BICC.Instance, true
	case r.ISUP == nil || r.Protocol == capture.SIP || r.Protocol == ISUPBody:
		return 0, false
	}
	return uint32(r.ISUP.CIC), true
}

// Circuit names a circuit in both directions.
type Circuit struct {
	Low, High mtp3.PointCode
	CIC       isup.CIC
	// call stands for the CIC in BICC and SIP.
	call uint64
}

var ecma = crc64.MakeTable(crc64.ECMA)

// Circuit returns the circuit of a record that has ISUP or BICC.
func (r *Record) Circuit() Circuit {
	c := Circuit{CIC: r.CallControl().CIC}
	if m := r.MTP3; m != nil {
		c.Low, c.High = min(m.OPC, m.DPC), max(m.OPC, m.DPC)
	}
	if r.BICC != nil {
		c.call = 1<<32 | uint64(r.BICC.Instance)
	} else if r.SIP != nil {
		// A proxy keeps the Call-ID, and each of its sides is a leg.
		from, to := r.Source.Addr().String(), r.Destination.Addr().String()
		c.call = crc64.Checksum([]byte(min(from, to)+max(from, to)+r.SIP.CallID), ecma)
	}
	return c
}

// callControl writes ISUP or BICC, with what package isup does not know: their other headers, and ANSI's own parts.
func (w *writer) callControl(r *Record) {
	m, name := r.CallControl(), "isup"
	cic, hasCIC := r.CIC()
	if r.BICC != nil {
		name = "bicc"
	} else if hasCIC && r.Variant != mtp3.ANSI {
		w.key(name)
		*w = m.AppendJSON(*w)
		return
	}
	w.open(name, '{')
	if w.word("type", r.MessageName()); hasCIC {
		number(w, "cic", cic)
	}
	_, members, _ := bytes.Cut(m.AppendJSON(nil), []byte(`"cic":`))
	*w = append(*w, bytes.TrimLeft(members[:len(members)-1], "0123456789")...)
	if r.Variant == mtp3.ANSI {
		w.ansiParameters(m)
	}
	w.close('}')
}
